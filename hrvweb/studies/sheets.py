"""Copying a sheet to the participants. The file itself is not kept, so erasing a person leaves nothing."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Exists, OuterRef, QuerySet

from analysis.core import limits
from analysis.core.spans import label_key
from analysis.sheets.conditions import is_conditions_sheet
from analysis.sheets.grid import Grid
from analysis.sheets.headings import Splits, rename_in_headings
from analysis.sheets.reading import Earlier, Reading, read_exclusions, read_grid, read_people
from analysis.text.sheet import list_some
from hrvweb.history.models import Action, Change, Event
from hrvweb.studies.cells import GROUP, Place, write_values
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

_NUMBERED = re.compile(r"(.*?)[\W_]*\d+")


def read_sent_sheet(file: UploadedFile) -> Grid:
    limits.check_bytes(file.size or 0, limits.MAX_SHEET_BYTES, "The sheet")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "sheet")).write_bytes(file.read())
        return read_grid(path, file.name or "")


def recall_earlier(study: Study, codes: Mapping[str, str] | None = None) -> Earlier:
    """`codes` leads from codes that a sheet may use to those of the participants."""
    scores = list_columns(study).filter(is_score=True)
    names = [name for one in scores for name in (one.name, *(name for name, _ in one.former_names))]
    sessions = Names(study.sessions.all()).renames
    return Earlier(codes or {}, index_former_labels(study.conditions), names, sessions)


def take_sheet(
    study: Study,
    grid: Grid,
    kind: str = "participants",
    participant_column: str = "",
    label_column: str | None = None,
    former_codes: Mapping[str, str] | None = None,
) -> TakenSheet:
    with changing_study(study):
        people = dict(study.participants.values_list("code", "pk"))
        is_chosen = kind == "exclude" or bool(participant_column)
        if kind == "conditions" or (not is_chosen and is_conditions_sheet(grid, list(people))):
            return take_conditions_sheet(study, grid)
        labels, earlier = list(study.colours), recall_earlier(study, former_codes)
        codes, sessions = list(people), [session.name for session in list_sessions(study)]
        if kind == "exclude":
            reading = read_exclusions(grid, codes, labels, earlier, sessions)
        else:
            reading = read_people(grid, codes, labels, participant_column, label_column, earlier, sessions)
        taken, groups = TakenSheet(**vars(reading)), {}
        for code, profile in taken.profiles.items():
            for name in [name for name in profile.attributes if label_key(name) == "group"]:
                groups[Place(people[code], GROUP)] = str(profile.attributes.pop(name))[:100]
        _follow_headings(study, taken, labels, earlier)
        splits = split_columns(study, _list_names(taken, "attributes"))
        taken.warnings += _doubt_conditions(study, taken, splits, grid)
        taken.warnings += _doubt_columns(study, taken, splits, grid.name)
        taken.warnings += _doubt_sessions(study, taken, grid.name)
        profiles = {people[code]: profile for code, profile in taken.profiles.items()}
        # Time points that no recording has get their order from their ids.
        find_or_add_conditions(study, taken.labels)
        values = groups | place_profiles(study, profiles, any_case=True)
        taken.conclude(study, grid, write_values(study, values, runs=dict.fromkeys(values)))
    return taken


def list_sheets(study: Study) -> QuerySet[Event]:
    """The history's entries for those that were added and not undone, the newest first."""
    uploads = study.events.filter(action=Action.UPLOADED, participant=None, is_undone=False)
    return uploads.filter(Exists(Change.objects.filter(event=OuterRef("pk"))))


def _list_names(reading: Reading, part: str) -> list[str]:
    profiles = [one for profile in reading.profiles.values() for one in profile.parts.values()]
    return list(dict.fromkeys(name for one in profiles for name in getattr(one, part)))


def _follow_headings(study: Study, reading: Reading, labels: Sequence[str], earlier: Earlier) -> None:
    """Give headings such as `stai_stress` the present name of their condition, and say so."""
    headings = _list_names(reading, "attributes")
    renames = _find_outdated(study, headings, labels, earlier)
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


def _find_outdated(
    study: Study, headings: list[str], labels: Sequence[str], earlier: Earlier
) -> dict[str, str]:
    """New headings for those, in the sheet or the study, that have a condition's earlier name."""
    present = set(map(label_key, labels))
    former = {old: new for old, new in earlier.labels.items() if label_key(old) not in present}
    splits = split_columns(study, headings, former)
    # item_1 and item_2 are no conditions' scores if there is an item_3 besides.
    numbered = {found[1] for one in headings if one not in splits and (found := _NUMBERED.fullmatch(one))}
    outdated = {
        heading: (name, label)
        for heading, (name, label) in splits.items()
        if label in former and name not in numbered
    }
    return rename_in_headings(outdated, former, labels)


def _doubt_conditions(study: Study, reading: Reading, splits: Splits, grid: Grid) -> Iterator[str]:
    labels, file = list(study.colours), grid.name
    known = set(map(label_key, ["", *labels, *(pools_named(study) or [])]))
    strays = [f"“{label}”" for label in reading.labels if label_key(label) not in known]
    if strays and labels and not awaits_labels(study):
        yield (
            f"No recording has these conditions of {file}: {list_some(strays)}. Their scores are kept, and "
            "count when the score is chosen as a primary outcome. If they are other names for "
            f"{list_some(labels)}, undo the sheet and correct it."
        )
    headings = _list_names(reading, "attributes")
    in_headings = [splits[heading][1] for heading in headings if heading in splits]
    in_rows = grid.column(grid.headings.index(reading.label_column)) if reading.label_column else []
    yield from _doubt_reused("condition", (*in_rows, *in_headings), Names(study.conditions).passed_on, file)


def _doubt_sessions(study: Study, reading: Reading, file: str) -> Iterator[str]:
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


def _doubt_columns(study: Study, reading: Reading, splits: Splits, file: str) -> Iterator[str]:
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
