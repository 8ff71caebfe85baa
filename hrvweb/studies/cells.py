"""The values in the participants' tables. Pages, sheets, runs and the API all write them here."""

import json
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Aggregate, F, Min, Model, OuterRef, QuerySet, Subquery, TextField

from analysis.core.errors import InputError
from analysis.sheets.profile import Profile
from hrvweb.common.inserting import insert_rows
from hrvweb.history.models import Change
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import requeue
from hrvweb.studies.models import Cell, Column, Label, Participant, Session, Study

CODE, GROUP, CELL = "code", "group", "cell"
# Fewer than SQLite takes in one statement.
_BATCH = 900
_LINKS = "participant_id", "column_id", "label_id", "session_id"


class Blank(Enum):
    """No value. None will not do, since a program may store that as an attribute."""

    BLANK = "blank"


BLANK = Blank.BLANK


class Place(NamedTuple):
    """Where a value stands, by ids. A cell without a column is an exclusion."""

    participant: int
    kind: str = CELL
    column: int | None = None
    label: int | None = None
    session: int | None = None


class Titles:
    """The words for a study's places."""

    def __init__(self, study: Study) -> None:
        self.codes = dict(study.participants.values_list("pk", "code"))
        self.columns = dict(study.columns.values_list("pk", "name"))
        self.labels = dict(study.conditions.values_list("pk", "name"))
        self.sessions = dict(study.sessions.values_list("pk", "name"))

    def __call__(self, place: Place) -> str:
        """Without the participant."""
        if place.kind != CELL:
            return place.kind.capitalize()
        name = self.columns[place.column] if place.column else "Exclusion"
        if place.label:
            name += f" in {self.labels[place.label]}"
        return f"{name}, session {self.sessions[place.session]}" if place.session else name

    def knows(self, place: Place) -> bool:
        return (
            place.participant in self.codes
            and (place.column is None or place.column in self.columns)
            and (place.label is None or place.label in self.labels)
            and (place.session is None or place.session in self.sessions)
        )


def cells_of(study: Study) -> QuerySet[Cell]:
    return Cell.objects.filter(participant__study=study)


def read_values(participants: Iterable[Participant], cells: QuerySet[Cell]) -> dict[Place, Any]:
    """The codes and groups of these participants, and these cells."""
    values: dict[Place, Any] = {}
    for one in participants:
        values[Place(one.pk, CODE)] = one.code
        values[Place(one.pk, GROUP)] = one.group
    rows = cells.values_list("participant", "column", "label", "session", "value")
    for participant, column, label, session, value in rows:
        values[Place(participant, CELL, column, label, session)] = value
    return values


def read_profiles(participants: Iterable[Participant]) -> dict[int, Profile]:
    """By the participant's id, with the names that columns and conditions have now."""
    profiles = {one.pk: Profile() for one in participants}
    # A study may have 100,000 cells, so the database gives all values under one heading in one row.
    rows = (
        Cell.objects.filter(participant__in=profiles)
        .values("column", "label", "session")
        .annotate(people=_Joined("participant"), values=_Joined("value"), first=Min("pk"))
        .annotate(
            column_name=_look_up(Column, "column", "name"),
            is_score=_look_up(Column, "column", "is_score"),
            label_name=_look_up(Label, "label", "name"),
            position=_look_up(Label, "label", "position"),
            session_name=_look_up(Session, "session", "name"),
        )
        .order_by("column_id", F("position").asc(nulls_last=True), "label_id", "first")
        .values_list("column_name", "is_score", "label_name", "session_name", "people", "values")
    )
    for column, is_score, label, session, people, values in rows:
        for participant, value in zip(json.loads(f"[{people}]"), json.loads(f"[{values}]"), strict=True):
            profile = profiles[participant].in_session(session or "")
            if column is None:
                profile.exclusions[label or ""] = value
            elif is_score:
                profile.scores.setdefault(column, {})[label or ""] = value
            else:
                profile.attributes[column] = value
    return profiles


def _look_up(model: type[Model], link: str, field: str) -> Subquery:
    """A field of the row that a group of cells links to. A join would look it up for every cell."""
    return Subquery(model._base_manager.filter(pk=OuterRef(link)).order_by().values(field))


class _Joined(Aggregate):
    """A field's values in a group, as JSON with commas between. Two of these list the rows in one order."""

    function = "STRING_AGG"
    template = "%(function)s(COALESCE(CAST(%(expressions)s AS TEXT), 'null'), ',')"
    output_field = TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, function="GROUP_CONCAT", **context)


def write_values(
    study: Study, values: Mapping[Place, Any], runs: Mapping[Place, UUID | None] | None = None
) -> list[Change]:
    """Write those that differ from what is stored, and give them for the history. Call it under the lock.

    `runs` says which values are the ratings of a run, or with None that they are not.
    """
    titles, runs = Titles(study), runs or {}
    ids = {place.participant for place in values}
    people = {one.pk: one for one in study.participants.filter(pk__in=ids)}
    cells = {
        Place(cell.participant_id, CELL, cell.column_id, cell.label_id, cell.session_id): cell
        for cell in Cell.objects.filter(participant__in=ids)
    }
    changes, gone, new = [], [], []
    for place, value in values.items():
        cell = cells.get(place)
        if place.kind != CELL:
            old = getattr(people[place.participant], place.kind)
            value = _set_field(people[place.participant], place.kind, value)
        else:
            old = cell.value if cell else BLANK
        # A rating that a sheet gives too no longer stands and falls with its run.
        keeps_source = cell is None or cell.run == runs.get(place, cell.run)
        if keeps_source and value == old and isinstance(value, bool) == isinstance(old, bool):
            continue
        if cell:
            gone.append(cell.pk)
        links = dict(zip(_LINKS, (place.participant, place.column, place.label, place.session), strict=True))
        if place.kind == CELL and value is not BLANK:
            new.append((*links.values(), value, runs.get(place)))
        change = Change(**links, kind=place.kind, what=titles(place), old_run=cell.run if cell else None)
        change.old, change.new = (None if one is BLANK else one for one in (old, value))
        changes.append(change)
    for start in range(0, len(gone), _BATCH):
        Cell.objects.filter(pk__in=gone[start : start + _BATCH]).delete()
    insert_rows(Cell, (*_LINKS, "value", "run"), new)
    return changes


def check_code(participant: Participant, code: str) -> str:
    """A new code for a participant, tidied. Raises `InputError` if another has it."""
    code = " ".join(code.split())
    if not code:
        raise InputError("The participant has no code. Give one, such as P01.")
    if participant.study.participants.filter(code__iexact=code).exclude(pk=participant.pk).exists():
        raise InputError(f"Another participant has the code “{code}”. Choose a different one.")
    return code


def _set_field(participant: Participant, field: str, value: Any) -> str:
    text = "" if value is BLANK else value
    if text == getattr(participant, field):
        return text
    if field == CODE:
        text = check_code(participant, text)
        # The code picks the participant's row in a label sheet.
        requeue(Job.objects.filter(recording__participant=participant))
    if len(text) > 100:
        raise InputError(f"The {field} of {participant} is longer than 100 letters. Shorten it.")
    setattr(participant, field, text)
    participant.save(update_fields=[field])
    return text
