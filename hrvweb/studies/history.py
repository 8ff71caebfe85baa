"""A study's history, as a page and in the API."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from django_filters import rest_framework as filters
from rest_framework import serializers
from rest_framework.generics import ListAPIView, get_object_or_404

from hrvweb.history.models import Action, Event
from hrvweb.studies.access import fetch, render_tab, visible_to
from hrvweb.studies.models import Study
from hrvweb.studies.search import Search, narrow


class EventFilter(filters.FilterSet):
    search = Search("participant__code", "file", "text", label="Words in the code, file name or text.")
    user = filters.CharFilter("username", "iexact")
    action = filters.ChoiceFilter(choices=Action.choices)
    participant = filters.CharFilter("participant__code", "iexact")
    recording = filters.NumberFilter("recording__pk")
    since = filters.DateFilter("time", "date__gte", label="The first day, in UTC.")
    until = filters.DateFilter("time", "date__lte", label="The last day, in UTC.")


class EventSerializer(serializers.ModelSerializer):
    user = serializers.CharField(source="username", help_text="Empty for the command line.")
    participant = serializers.CharField(allow_null=True, help_text="The code as it is now.")

    class Meta:
        model = Event
        fields = ("id", "time", "user", "action", "participant", "recording", "file", "text")
        read_only_fields = fields


class History(ListAPIView):
    """Who did what in a study, the newest first."""

    queryset = Event.objects.none()
    serializer_class = EventSerializer
    filterset_class = EventFilter

    def get_queryset(self) -> Any:
        study = get_object_or_404(visible_to(self.request.user, Study), pk=self.kwargs["pk"])
        return study.events.select_related("participant")


@require_safe
def history(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    events = narrow(request, EventFilter, study.events.select_related("participant"))
    people = study.events.exclude(username="").order_by("username").values_list("username", "username")
    context = {
        "page": Paginator(events, 100).get_page(request.GET.get("page")),
        "people": people.distinct(),
        "actions": Action.choices,
    }
    return render_tab(request, study, "history", "history/history.html", **context)
