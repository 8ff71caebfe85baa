"""Adding and changing participants, and undoing changes to their tables."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from django.db.models import QuerySet

from analysis.core.errors import InputError
from analysis.core.limits import MAX_SCORE
from analysis.sheets.profile import Profile
from hrvweb.common.hooks import Hook
from hrvweb.history.models import Change, Event
from hrvweb.history.services import record
from hrvweb.studies.cells import (
    BLANK,
    CELL,
    CODE,
    GROUP,
    Place,
    cells_of,
    check_code,
    read_values,
    write_values,
)
from hrvweb.studies.columns import find_or_add_columns
from hrvweb.studies.factors import LEVEL, restore_levels
from hrvweb.studies.locking import changing_row, changing_study
from hrvweb.studies.models import Participant, Study
from hrvweb.studies.protocol import find_or_add_conditions
from hrvweb.studies.sessions import find_or_add_session

# Called after an undo, which may have put back a deleted run's ratings. Answers with what it changed.
values_restored = Hook[[Study]]()
# The parts of a `Profile`, each with what picks its cells.
_PARTS: Mapping[str, Mapping[str, Any]] = {
    "attributes": {"column__is_score": False},
    "scores": {"column__is_score": True, "session": None},
    "exclusions": {"column": None, "session": None},
    "sessions": {"session__isnull": False},
}


def find_or_add_participant(study: Study, code: str, group: str = "") -> Participant:
    """Letter case and stray spaces do not make a new participant. A `group` replaces the one before."""
    with changing_study(study):
        participant = study.participants.filter(code__iexact=" ".join(code.split())).first()
        if participant is None:
            return study.participants.create(code=check_code(Participant(study=study), code), group=group)
        if group:
            save_values(study, {Place(participant.pk, GROUP): group})
            participant.group = group
        return participant


def add_participant(study: Study, code: str, group: str = "", **parts: Any) -> Participant:
    with changing_study(study):
        participant = study.participants.create(code=check_code(Participant(study=study), code), group=group)
        changes = write_values(study, place_profiles(study, {participant.pk: Profile.from_plain(parts)}))
        record(participant, "changed", "Added the participant", changes=changes)
    return participant


def change_participant(participant: Participant, **fields: Any) -> None:
    """Change the `code` or `group`, or replace a part of their `Profile`, such as `scores`, as a whole."""
    study = participant.study
    with changing_row(participant):
        values = {Place(participant.pk, name): fields.pop(name) for name in (GROUP, CODE) if name in fields}
        for part in fields:
            values |= dict.fromkeys(read_values([], participant.cells.filter(**_PARTS[part])), BLANK)
        save_values(study, values | place_profiles(study, {participant.pk: Profile.from_plain(fields)}))
        participant.refresh_from_db(fields=[CODE, GROUP])


def place_profiles(study: Study, profiles: Mapping[int, Profile], any_case: bool = False) -> dict[Place, Any]:
    """The values of profiles, given by participant's id. What they name is added as needed.

    With `any_case`, a column's letter case and spacing do not count.
    """
    everyone = profiles.values()
    attributes = find_or_add_columns(study, [n for one in everyone for n in one.attributes], False, any_case)
    score_names = [name for one in everyone for name in one.score_names]
    scores = find_or_add_columns(study, score_names, True, any_case)
    conditions = find_or_add_conditions(study, [label for one in everyone for label in one.labels])
    session_names = dict.fromkeys(name for one in everyone for name in one.sessions)
    sessions = {name: find_or_add_session(study, name) for name in session_names}
    values: dict[Place, Any] = {}

    def put(participant: int, column: int | None, label: str, session: str, value: Any) -> None:
        condition, visit = conditions.get(label), sessions.get(session)
        place = Place(
            participant, CELL, column, condition.pk if condition else None, visit.pk if visit else None
        )
        if values.setdefault(place, value) != value:
            where = " in ".join(f"“{one}”" for one in (condition, visit) if one)
            raise InputError(f"{where} has two values, under two of its names. Give only one.")

    for participant, profile in profiles.items():
        for name, value in profile.attributes.items():
            put(participant, attributes[name].pk, "", "", value)
        for session, part in profile.parts.items():
            for name, by_label in part.scores.items():
                for label, score in by_label.items():
                    put(participant, scores[name].pk, label, session, check_score(score))
            for label, reason in part.exclusions.items():
                put(participant, None, label, session, reason)
    return values


def check_score(value: float) -> float:
    if abs(value) > MAX_SCORE:
        raise InputError(f"The score {value:g} is too large to calculate with. Check its exponent.")
    return value


def save_values(study: Study, values: Mapping[Place, Any]) -> None:
    """Write what was typed or sent, and tell the history. Call it under the lock."""
    changes = write_values(study, values)
    for change in changes:
        if change.column_id is None:
            record_changes(study, _describe(change), [change])
    if cells := [change for change in changes if change.column_id]:
        are_scores = any(change.label_id or change.session_id for change in cells)
        text = "Changed the scores" if are_scores else "Changed the attributes"
        record_changes(study, text, cells)


def record_changes(study: Study, text: str, changes: Sequence[Change]) -> None:
    """The event is a participant's, if it concerns only one."""
    is_of_one = len({change.participant_id for change in changes}) == 1
    record(changes[0].participant if is_of_one else study, "changed", text, changes=changes)


def list_undoable(event: Event) -> QuerySet[Change]:
    return event.changes.exclude(kind="")


def undo_event(event: Event) -> tuple[int, list[Change]]:
    """Put back the values that it changed in the participants' tables, or in that of the factors.

    Gives how many, and the changes that are not undone because their values were changed again since.
    """
    study = event.study
    with changing_study(study):
        event.refresh_from_db(fields=["is_undone"])
        changes = list(list_undoable(event).select_related("participant"))
        if event.is_undone or not changes:
            raise InputError("This was undone already." if changes else "This cannot be undone.")
        restore = restore_levels if changes[0].kind == LEVEL else _restore_values
        undoing, overtaken = restore(study, changes)
        if not undoing:
            raise InputError("Nothing was undone, since all these values were changed again afterwards.")
        Event.objects.filter(pk=event.pk).update(is_undone=True)
        record(event.participant or study, "changed", f"Undid: {event.text}", changes=undoing)
        if withdrawn := values_restored(study):
            record_changes(study, "Removed the ratings of a run that had been deleted", withdrawn)
    return len(undoing), overtaken


def _restore_values(study: Study, changes: Sequence[Change]) -> tuple[list[Change], list[Change]]:
    stored = read_values(study.participants.all(), cells_of(study))
    values, runs, overtaken = {}, {}, []
    for change in changes:
        participant = cast(int, change.participant_id)
        place = Place(participant, change.kind, change.column_id, change.label_id, change.session_id)
        if stored.get(place) == change.new:
            values[place] = BLANK if change.old is None else change.old
            runs[place] = change.old_run
        elif stored.get(place) != change.old:
            overtaken.append(change)
    return write_values(study, values, runs), overtaken


def _describe(change: Change) -> str:
    if change.kind == CODE:
        return f"Changed the code from “{change.old}”"
    if change.kind == GROUP:
        return f"Changed the group to “{change.new or 'none'}”"
    what = f"“{change.label}”" if change.label_id else "the participant"
    if change.session_id:
        what += f" in the session “{change.session}”"
    return f"Excluded {what}: {change.new}" if change.new else f"Took {what} back in"
