"""Searching and filtering recordings."""

from functools import partial

from django.db.models import Q, QuerySet
from django_filters import rest_framework as filters

from hrvweb.jobs.models import Status
from hrvweb.recordings.models import Recording
from hrvweb.studies.search import Search, json_holds


class RecordingFilter(filters.FilterSet):
    study = filters.NumberFilter("study__pk")
    search = Search(
        *("participant__code", "participant__group", "name", "label", "session__name"),
        also=partial(json_holds, "analysis__labels"),
        label="Words in the participant's code or group, the file's name, its labels or its session.",
    )
    participant = filters.CharFilter("participant__code", "iexact")
    group = filters.CharFilter("participant__group")
    session = filters.CharFilter("session__name", "iexact")
    label = filters.CharFilter(method="with_label", label="The label of the file or of one of its segments.")
    status = filters.ChoiceFilter("job__status", choices=Status.choices)

    class Meta:
        model = Recording
        fields = {"name": ["exact", "icontains"], "sha256": ["exact"], "review": ["exact"]}

    def with_label(self, recordings: QuerySet, name: str, label: str) -> QuerySet:
        return recordings.filter(Q(label__iexact=label) | json_holds("analysis__labels", label, str))
