"""Copying a sheet to the participants. The file itself is not kept, so erasing a person leaves nothing."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Exists, OuterRef, QuerySet

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets.conditions import is_conditions_sheet, propose_conditions
from analysis.sheets.corrections import (
    ATTRIBUTE,
    CONDITION,
    PARTICIPANT,
    SCORE,
    SESSION,
    UNCORRECTED,
    Corrections,
)
from analysis.sheets.grid import Grid, read_grid
from analysis.sheets.headings import Splits, rename_in_headings
from analysis.sheets.profile import Profile
from analysis.sheets.proposal import Known, Proposal
from analysis.sheets.reading import propose_sheet
from analysis.sheets.wording import describe_unused
from analysis.text.sheet import list_some
from hrvweb.history.models import Action, Change, Event
from hrvweb.studies.cells import BLANK, GROUP, Place, read_profiles, write_values
from hrvweb.studies.columns import find_columns, list_columns, rename_attributes, split_columns
from hrvweb.studies.factors import take_conditions_sheet
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names, index_former_labels
from hrvweb.studies.participants import place_profiles
from hrvweb.studies.protocol import find_or_add_conditions
from hrvweb.studies.sessions import list_sessions
from hrvweb.studies.taken import TakenSheet
from hrvweb.studies.usage import awaits_labels, pools_named
from hrvweb.studies.withdrawing import describe_withdrawn, find_withdrawn
from hrvweb.studies.withholding import decide_exports

_NUMBERED = re.compile(r"(.*?)[\W_]*\d+")


def read_sent_sheet(file: UploadedFile) -> Grid:
    limits.check_bytes(file.size or 0, limits.MAX_SHEET_BYTES, "The sheet")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "sheet")).write_bytes(file.read())
        return read_grid(path, file.name or "")


def read_corrections(sent: Any) -> Corrections:
    """From an object, or from that as JSON text."""
    try:
        plain = json.loads(sent or "{}") if isinstance(sent, str) else sent
    except (ValueError, RecursionError):
        raise InputError("The sheet’s corrections are not JSON. Send them as a JSON object.") from None
    return Corrections.from_plain(plain)


def recall_known(study: Study, former_codes: Mapping[str, str] | None = None) -> Known:
    """`former_codes` leads from codes that a sheet may use to those of the participants."""
    scores = list_columns(study).filter(is_score=True)
    return Known(
        codes=list(study.participants.values_list("code", flat=True)),
        labels=list(study.colours),
        sessions=[session.name for session in list_sessions(study)],
        scores=[name for one in scores for name in (one.name, *(name for name, _ in one.former_names))],
        former_codes=former_codes or {},
        former_labels=index_former_labels(study.conditions),
        former_sessions=Names(study.sessions.all()).renames,
    )


def propose(
    grid: Grid,
    known: Known,
    kind: str = "participants",
    corrections: Corrections = UNCORRECTED,
    participant_column: str = "",
    label_column: str | None = None,
) -> Proposal:
    """The two columns are short for those roles. An empty `label_column` says that there is none."""
    grid, roles = grid.headed_by(corrections.heading_row), dict(corrections.column_roles)
    if participant_column:
        roles[participant_column] = PARTICIPANT
    is_chosen = kind == "exclude" or bool(roles)
    if kind == "conditions" or (not is_chosen and is_conditions_sheet(grid, known.codes)):
        return propose_conditions(grid, known)
    if label_column:
        roles[label_column] = SESSION if _holds_sessions(grid, label_column, known) else CONDITION
    return propose_sheet(
        grid,
        known,
        replace(corrections, column_roles=roles),
        are_exclusions=kind == "exclude",
        has_conditions=label_column != "",
    )


def preview_sheet(study: Study, grid: Grid, known: Known | None = None, **options: Any) -> Proposal:
    """What `take_sheet` would do. `options` are those of `propose`."""
    proposal = propose(grid, known or recall_known(study), **options)
    strays = [f"“{one.name}”" for one in proposal.matches if one.name in proposal.labels and not one.is_known]
    if strays and proposal.names[CONDITION]:
        proposal.warnings.append(
            f"The study has no conditions {list_some(strays)} as yet. Their scores are kept apart, unless "
            "you match them under “Who and what matched”."
        )
    if replaced := _count_replaced(study, proposal):
        proposal.warnings.append(f"It would replace {replaced:,} of the values that are there.")
    proposal.warnings += describe_withdrawn(study, find_withdrawn(study, proposal), is_done=False)
    return proposal


def take_sheet(
    study: Study, grid: Grid, former_codes: Mapping[str, str] | None = None, **options: Any
) -> TakenSheet:
    """Store it, or raise `OpenQuestion` where two readings fit. `options` are those of `propose`."""
    with changing_study(study):
        known = recall_known(study, former_codes)
        proposal = propose(grid, known, **options)
        grid = grid.headed_by(proposal.heading_row)
        if proposal.is_of_conditions:
            return take_conditions_sheet(study, grid)
        proposal.require_answers(lambda one: f"corrections={json.dumps(one.as_plain(), ensure_ascii=False)}")
        people = dict(study.participants.values_list("code", "pk"))
        taken, groups = TakenSheet(**vars(proposal)), {}
        taken.warnings += describe_unused(taken)
        for code, profile in taken.profiles.items():
            for name in [name for name in profile.attributes if label_key(name) == "group"]:
                groups[Place(people[code], GROUP)] = str(profile.attributes.pop(name))[:100]
        _follow_headings(study, taken, known)
        splits = split_columns(study, _list_names(taken, "attributes"))
        taken.warnings += _doubt_conditions(study, taken, splits, grid)
        taken.warnings += _doubt_columns(study, taken, splits, grid.name)
        taken.warnings += _doubt_sessions(study, taken, grid.name)
        profiles = {people[code]: profile for code, profile in taken.profiles.items()}
        # Time points that no recording has get their order from their ids.
        find_or_add_conditions(study, taken.labels)
        withdrawn = find_withdrawn(study, taken)
        taken.warnings += describe_withdrawn(study, withdrawn, is_done=True)
        values = dict.fromkeys(withdrawn, BLANK) | groups | place_profiles(study, profiles, any_case=True)
        taken.conclude(study, grid, write_values(study, values, runs=dict.fromkeys(values)))
        _export_chosen(study, taken)
    return taken


def list_sheets(study: Study) -> QuerySet[Event]:
    """The history's entries for those that were added and not undone, the newest first."""
    uploads = study.events.filter(action=Action.UPLOADED, participant=None, is_undone=False)
    return uploads.filter(Exists(Change.objects.filter(event=OuterRef("pk"))))


def _holds_sessions(grid: Grid, heading: str, known: Known) -> bool:
    written = grid.distinct(grid.headings.index(heading)) if heading in grid.headings else []
    return bool(known.vocabulary(SESSION).match(written)) and not known.vocabulary(CONDITION).match(written)


def _count_replaced(study: Study, proposal: Proposal) -> int:
    people = list(study.participants.filter(code__in=proposal.profiles))
    stored, count = read_profiles(people), 0
    for person in people:
        old = {("", "group", None): person.group, **_index_values(stored[person.pk])}
        new = _index_values(proposal.profiles[person.code])
        count += sum(str(old.get(place, "")) not in ("", str(value)) for place, value in new.items())
    return count


def _index_values(profile: Profile) -> dict[tuple[str, str, str | None], Any]:
    """By session, column and label."""
    values: dict[tuple[str, str, str | None], Any] = {}
    for session, part in profile.parts.items():
        values |= {(session, label_key(name), None): value for name, value in part.attributes.items()}
        for name, by_label in part.scores.items():
            values |= {(session, label_key(name), label): value for label, value in by_label.items()}
    return values


def _export_chosen(study: Study, taken: TakenSheet) -> None:
    """A private column is stored only at the user's word, which holds for the exports too."""
    for role in (ATTRIBUTE, SCORE):
        headings = [one.heading for one in taken.columns if one.is_private and one.role == role]
        columns = find_columns(study, headings, role == SCORE, any_case=True).values() if headings else ()
        if undecided := {column.pk: True for column in columns if column.in_exports is None}:
            decide_exports(study, undecided)


def _list_names(reading: Proposal, part: str) -> list[str]:
    profiles = [one for profile in reading.profiles.values() for one in profile.parts.values()]
    return list(dict.fromkeys(name for one in profiles for name in getattr(one, part)))


def _follow_headings(study: Study, reading: Proposal, known: Known) -> None:
    """Give headings such as `stai_stress` the present name of their condition, and say so."""
    headings = _list_names(reading, "attributes")
    renames = _find_outdated(study, headings, known)
    wanted = Counter(label_key(renames.get(heading, heading)) for heading in headings)
    shared = [old for old, new in renames.items() if wanted[label_key(new)] > 1]
    if shared:
        listed = list_some(f"“{heading}”" for heading in shared)
        reading.warnings.append(
            f"These columns count for no condition, as two would give the same score: {listed}."
        )
    renames = {old: new for old, new in renames.items() if old not in shared}

    # A lone column kept its heading when its condition was renamed, and may have company now.
    taken = {label_key(column.name) for column in list_columns(study)}
    rename_attributes(study, {old: new for old, new in renames.items() if label_key(new) not in taken})
    for profile in reading.profiles.values():
        profile.attributes = {renames.get(name, name): value for name, value in profile.attributes.items()}

    matched = {old: new for old, new in renames.items() if old in headings}
    for part in ("attributes", "scores"):
        columns = find_columns(study, _list_names(reading, part), part == "scores", any_case=True)
        matched |= {old: one.name for old, one in columns.items() if label_key(old) != label_key(one.name)}
    if matched:
        listed = list_some(f"“{old}” is now {name}" for old, name in matched.items())
        reading.matching.append(f"Columns were matched by their earlier names ({listed}).")


def _find_outdated(study: Study, headings: list[str], known: Known) -> dict[str, str]:
    """New headings for those, in the sheet or the study, that have a condition's earlier name."""
    present = set(map(label_key, known.labels))
    former = {old: new for old, new in known.former_labels.items() if label_key(old) not in present}
    splits = split_columns(study, headings, former)
    # item_1 and item_2 are no conditions' scores if there is an item_3 besides.
    numbered = {found[1] for one in headings if one not in splits and (found := _NUMBERED.fullmatch(one))}
    outdated = {
        heading: (name, label)
        for heading, (name, label) in splits.items()
        if label in former and name not in numbered
    }
    return rename_in_headings(outdated, former, known.labels)


def _doubt_conditions(study: Study, reading: Proposal, splits: Splits, grid: Grid) -> Iterator[str]:
    labels, file = list(study.colours), grid.name
    known = set(map(label_key, ["", *labels, *(pools_named(study) or [])]))
    strays = [f"“{label}”" for label in reading.labels if label_key(label) not in known]
    if strays and labels and not awaits_labels(study):
        yield (
            f"No recording has these conditions of {file}: {list_some(strays)}. Their scores are kept, and "
            "can count only if the score is a primary outcome. If they are other names for "
            f"{list_some(labels)}, undo the sheet and correct it."
        )
    headings = _list_names(reading, "attributes")
    in_headings = [splits[heading][1] for heading in headings if heading in splits]
    in_rows = grid.column(grid.headings.index(reading.label_column)) if reading.label_column else []
    yield from _doubt_reused("condition", (*in_rows, *in_headings), Names(study.conditions).passed_on, file)


def _doubt_sessions(study: Study, reading: Proposal, file: str) -> Iterator[str]:
    names = (name for profile in reading.profiles.values() for name in profile.sessions)
    return _doubt_reused("session", names, Names(study.sessions.all()).passed_on, file)


def _doubt_reused(kind: str, words: Iterable[str], passed_on: Mapping[str, str], file: str) -> Iterator[str]:
    """A warning for each word that was once the name of another thing of this kind."""
    for key, word in {label_key(word): word for word in words}.items():
        if other := passed_on.get(key):
            yield (
                f"“{word}” in {file} is taken as the {kind} that has this name now. Earlier it was the "
                f"name of “{other}”. If the sheet means that one, undo it and correct it."
            )


def _doubt_columns(study: Study, reading: Proposal, splits: Splits, file: str) -> Iterator[str]:
    headings = _list_names(reading, "attributes")
    swapped = Names(list_columns(study)).passed_on
    names = [name for name in (*headings, *_list_names(reading, "scores")) if name not in splits]
    if moved := [
        f"“{name}” (now {swapped[label_key(name)]})" for name in names if label_key(name) in swapped
    ]:
        yield (
            f"Columns of {file} went to those that have their names now. Earlier these were the names of "
            f"others: {list_some(moved)}. If the sheet means those, undo it and correct it."
        )
    attributes = list_columns(study).filter(is_score=False).values_list("name", flat=True)
    scores = set(map(label_key, _list_names(reading, "scores")))
    if both := [f"“{name}”" for name in attributes if label_key(name) in scores]:
        yield (
            f"{file} gives {list_some(both)} by condition, and there is an attribute of that name too. If "
            "that is out of date, remove it under Columns."
        )
