"""Searching and filtering lists. A page and the API take the same parameters."""

import json
from collections.abc import Callable
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django_filters import rest_framework as filters

from hrvweb.studies.models import Cell, Participant, Role, Study


class Search(filters.CharFilter):
    """Every word must occur in one of the fields. SQLite ignores the case of ASCII letters only."""

    def __init__(self, *fields: str, label: str, also: Callable[[str], Q] | None = None) -> None:
        super().__init__(label=label, max_length=200)
        self.searched, self.also = fields, also

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        for word in value.split():
            found = self.also(word) if self.also else Q()
            for name in self.searched:
                found |= Q(**{f"{name}__icontains": word})
            qs = qs.filter(found)
        return qs


class StudyFilter(filters.FilterSet):
    search = Search("name", "description", label="Words in the name or description.")
    role = filters.ChoiceFilter(choices=Role.choices, method="with_role", label="Your role in it.")

    class Meta:
        model = Study
        fields = {"name": ["exact", "icontains"], "simulated": ["exact"]}

    def with_role(self, studies: QuerySet, name: str, role: str) -> QuerySet:
        return studies.filter(pk__in=self.request.user.memberships.filter(role=role).values("study"))


def _in_attributes(word: str) -> Q:
    attributes = Cell.objects.filter(participant=OuterRef("pk"), column__is_score=False)
    return Q(Exists(attributes.filter(json_holds("value", word) | Q(column__name__icontains=word))))


class ParticipantFilter(filters.FilterSet):
    # A number and not a choice, which would tell an outsider whether the study exists.
    study = filters.NumberFilter("study__pk")
    search = Search("code", "group", also=_in_attributes, label="Words in the code, group or attributes.")

    class Meta:
        model = Participant
        fields = {"code": ["exact", "icontains"], "group": ["exact"]}


def narrow(request: HttpRequest, filterset: Any, rows: QuerySet) -> QuerySet:
    """The rows that a page's address asks for. A value that makes no sense matches nothing."""
    chosen = filterset(request.GET, rows, request=request)
    return chosen.qs if chosen.is_valid() else rows.none()


def list_groups(study: Study) -> list[tuple[str, str]]:
    groups = study.participants.exclude(group="").order_by("group").values_list("group", "group")
    return list(groups.distinct())


def json_holds(field: str, text: str, trim: Callable[[str], str] = lambda quoted: quoted[1:-1]) -> Q:
    # SQLite keeps “ü” in JSON as an escape, and PostgreSQL as it is.
    escaped, plain = (trim(json.dumps(text, ensure_ascii=flag)) for flag in (True, False))
    return Q(**{f"{field}__icontains": escaped}) | Q(**{f"{field}__icontains": plain})
