"""Searching and filtering lists. A page and the API take the same parameters."""

import json
from collections.abc import Callable
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django_filters import rest_framework as filters

from hrvweb.studies.models import Participant, Role, Study


class Search(filters.CharFilter):
    """Every word must occur in one of the fields."""

    def __init__(self, *fields: str, label: str, in_json: str = "") -> None:
        super().__init__(label=label, max_length=200)
        self.searched, self.in_json = fields, in_json

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        for word in value.split():
            found = json_holds(self.in_json, word, lambda text: text[1:-1]) if self.in_json else Q()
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


class ParticipantFilter(filters.FilterSet):
    # A number and not a choice, which would tell an outsider whether the study exists.
    study = filters.NumberFilter("study__pk")
    search = Search("code", "group", in_json="attributes", label="Words in the code, group or attributes.")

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


def json_holds(field: str, text: str, trim: Callable[[str], str]) -> Q:
    # SQLite keeps “ü” in JSON as an escape, and PostgreSQL as it is.
    escaped, plain = (trim(json.dumps(text, ensure_ascii=flag)) for flag in (True, False))
    return Q(**{f"{field}__icontains": escaped}) | Q(**{f"{field}__icontains": plain})
