"""A study's history, as a page and in the API."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView, get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.core.errors import InputError
from analysis.text.sheet import list_some
from hrvweb.history.models import Action, Change, Event
from hrvweb.studies.access import fetch, render_tab, visible_to
from hrvweb.studies.api_base import MemberView
from hrvweb.studies.models import Study
from hrvweb.studies.participants import list_undoable, undo_event
from hrvweb.studies.search import Search, narrow
from hrvweb.studies.sheets import list_sheets


class EventFilter(filters.FilterSet):
    search = Search("participant__code", "file", "text", label="Words in the code, file name or text.")
    user = filters.CharFilter("username", "iexact")
    action = filters.ChoiceFilter(choices=Action.choices)
    participant = filters.CharFilter(method="of_participant")
    recording = filters.NumberFilter("recording__pk")
    since = filters.DateFilter("time", "date__gte", label="The first day, in UTC.")
    until = filters.DateFilter("time", "date__lte", label="The last day, in UTC.")

    def of_participant(self, events: QuerySet, name: str, code: str) -> QuerySet:
        changes = Change.objects.filter(event=OuterRef("pk"), participant__code__iexact=code)
        return events.filter(Q(participant__code__iexact=code) | Exists(changes))


class EventSerializer(serializers.ModelSerializer):
    user = serializers.CharField(source="username", help_text="Empty for the command line.")
    participant = serializers.CharField(allow_null=True, help_text="The code as it is now.")
    change_count = serializers.IntegerField(help_text="How many old and new values it holds.")

    class Meta:
        model = Event
        fields = (
            "id",
            "time",
            "user",
            "action",
            "participant",
            "recording",
            "file",
            "text",
            "change_count",
            "is_undone",
        )
        read_only_fields = fields


class ChangedValueSerializer(serializers.ModelSerializer):
    participant = serializers.CharField(allow_null=True, help_text="The code as it is now.")

    class Meta:
        model = Change
        fields = ("participant", "what", "old", "new")
        read_only_fields = fields


class UndoneSerializer(serializers.Serializer):
    undone = serializers.IntegerField(help_text="How many values were put back.")
    kept = ChangedValueSerializer(
        many=True, help_text="Not undone, as their values were changed again since."
    )


class History(ListAPIView):
    """Who did what in a study, the newest first."""

    queryset = Event.objects.none()
    serializer_class = EventSerializer
    filterset_class = EventFilter

    def get_queryset(self) -> Any:
        study = get_object_or_404(visible_to(self.request.user, Study), pk=self.kwargs["pk"])
        return _list_events(study)


class Changes(MemberView):
    model = Study

    @extend_schema(responses=ChangedValueSerializer(many=True))
    def get(self, request: Request, pk: int, event_id: int) -> Response:
        """The old and new values of an entry."""
        event = get_object_or_404(self.get_object().events, pk=event_id)
        page = self.paginate_queryset(event.changes.select_related("participant"))
        return self.get_paginated_response(ChangedValueSerializer(page, many=True).data)


class Undo(MemberView):
    model = Study

    @extend_schema(request=None, responses=UndoneSerializer)
    def post(self, request: Request, pk: int, event_id: int) -> Response:
        """Put back what an entry, such as a sheet's, changed in the tables of participants or factors."""
        undone, kept = undo_event(get_object_or_404(self.get_object().events, pk=event_id))
        return Response(UndoneSerializer({"undone": undone, "kept": kept}).data)


@require_safe
def history(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    events = narrow(request, EventFilter, _list_events(study))
    people = study.events.exclude(username="").order_by("username").values_list("username", "username")
    page = Paginator(events, 100).get_page(request.GET.get("page"))
    only_changes = Change.objects.filter(event__in=[one for one in page if one.change_count == 1])
    context = {
        "page": page,
        "single": {change.event_id: change for change in only_changes},
        "people": people.distinct(),
        "actions": Action.choices,
    }
    return render_tab(request, study, "history", "history/history.html", **context)


def event(request: HttpRequest, pk: int, event_id: int) -> HttpResponse:
    """An entry's old and new values. A POST undoes it."""
    study = fetch(request, Study, pk)
    found = get_object_or_404(study.events, pk=event_id)
    if request.method == "POST":
        _undo(request, found)
        return redirect("event", pk, event_id)
    page = Paginator(found.changes.select_related("participant"), 200).get_page(request.GET.get("page"))
    context = {"event": found, "page": page, "can_undo": list_undoable(found).exists()}
    context["later_sheets"] = list_sheets(study).filter(pk__gt=found.pk)
    return render_tab(request, study, "history", "history/event.html", **context)


def _undo(request: HttpRequest, found: Event) -> None:
    try:
        undone, kept = undo_event(found)
    except InputError as error:
        messages.error(request, str(error))
        return
    messages.success(
        request, f"Undone. {undone:,} {'value is as it was' if undone == 1 else 'values are as they were'}."
    )
    if kept:
        listed = list_some(
            f"{one.what} of {one.participant}" if one.participant else one.what for one in kept
        )
        messages.warning(request, f"These were changed again afterwards, and stay as they are: {listed}.")


def _list_events(study: Study) -> QuerySet:
    changes = Change.objects.filter(event=OuterRef("pk")).order_by().values("event")
    count = Subquery(changes.annotate(count=Count("pk")).values("count"))
    return study.events.select_related("participant").annotate(change_count=Coalesce(count, 0))
