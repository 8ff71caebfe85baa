"""Sheets of participants, scores and exclusions, as people and survey tools save them."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.core.errors import InputError
from analysis.core.limits import MAX_SCORE
from analysis.core.spans import label_key
from analysis.sheets.grid import Grid
from analysis.sheets.headings import split_headings
from analysis.sheets.keys import (
    SESSION,
    TIME_POINT,
    find_excluded,
    find_label_and_session,
    find_participants,
)
from analysis.sheets.matching import Vocabulary, describe_match, squeeze
from analysis.sheets.profile import Profile, merge_orders
from analysis.text.numbers import find_decimal_mark, is_number, parse_number
from analysis.text.sheet import list_some, read_sheet

# By participant, then by session and label: each value that was given, with the number of its first row.
_Cells = dict[str, dict[tuple[str, str], dict[Any, int]]]

_REASON = r"reasons?|why|grund|comment|note"
# A column is taken for numbers, and its few words for slips, from this share on.
_NUMERIC_SHARE = 0.8


@dataclass(frozen=True)
class Earlier:
    """What a study knew before this sheet: from earlier names to present ones, and its scores' names."""

    codes: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    scores: Collection[str] = ()
    sessions: Mapping[str, str] = field(default_factory=dict)


_NOTHING_EARLIER = Earlier()


@dataclass
class Reading:
    """`matching` says how rows were paired with the study; `warnings` what could not be used."""

    participant_column: str
    label_column: str = ""
    profiles: dict[str, Profile] = field(default_factory=dict)
    matching: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    by_number: bool = False
    session_column: str = ""
    # The conditions whose rows have scores, in the sheet's order.
    labels: list[str] = field(default_factory=list)


def read_grid(path: Path, name: str = "") -> Grid:
    """Titles above the headings, and a survey tool's further rows of headings, are passed over."""
    sheet, name = read_sheet(path, "sheet"), name or path.name
    widths = [sum(map(bool, row.cells)) for row in sheet.rows]
    first = next(
        at for at, width in enumerate(widths) if width >= min(max(2, 0.6 * max(widths)), max(widths))
    )
    titles, *body = sheet.rows[first:]
    second = next((at for at, row in enumerate(body[:2]) if '"ImportId"' in row.get(0)), -1)
    body = [row for row in body[second + 1 :] if row.cells != titles.cells]
    if not body or max(widths) < 2:
        raise InputError(f"{name} needs a row of headings, and under it rows of at least two columns.")
    seen, headings = Counter[str](), []
    for at in range(max(len(row.cells) for row in (titles, *body))):
        title = " ".join(titles.get(at).split()) or f"Column {at + 1}"
        seen[title] += 1
        headings.append(f"{title} ({seen[title]})" if seen[title] > 1 else title)
    return Grid(name, tuple(headings), tuple(body), sheet.warnings)


def read_people(
    grid: Grid,
    codes: Sequence[str],
    labels: Sequence[str],
    participant_column: str = "",
    label_column: str | None = None,
    earlier: Earlier = _NOTHING_EARLIER,
    sessions: Sequence[str] = (),
) -> Reading:
    """With a column of conditions, of sessions or of both, numbers are scores.

    What never changes within a person is an attribute, unless the study has a score of that name.
    """
    protocol, visits = Vocabulary(labels, earlier.labels), Vocabulary(sessions, earlier.sessions)
    for name in filter(None, (participant_column, label_column)):
        if name not in grid.headings:
            raise InputError(f"{grid.name} has no column “{name}”. It has: {list_some(grid.headings)}.")
    reading, owners, at_code = _match_people(grid, codes, protocol, earlier, participant_column)
    at_label, at_session = find_label_and_session(grid, at_code, protocol, visits, label_column)
    conditions = _name_conditions(grid, at_label, protocol, reading)
    occasions = _name_sessions(grid, at_session, visits, reading)
    reading.warnings += _doubt_sessions(grid, reading, owners, occasions, sessions)

    known_scores = set(map(label_key, earlier.scores))
    places = list(zip(occasions, conditions, strict=True))
    has_places = at_label is not None or at_session is not None
    unplaced = []
    for at, heading in enumerate(grid.headings):
        if at in (at_code, at_label, at_session):
            continue
        cells: _Cells = {}
        values = _read_values(grid, at, reading)
        for row, code, place, value in zip(grid.rows, owners, places, values, strict=True):
            if code and value is not None and (any(place) or at_label is None):
                cells.setdefault(code, {}).setdefault(place, {}).setdefault(value, row.number)
        steady = [code for code, by_place in cells.items() if len(set().union(*by_place.values())) == 1]
        is_numeric = not any(isinstance(value, str) for value in values)
        is_score = is_numeric and has_places
        if len(steady) == len(cells):
            is_given_once = all(len(by_place) == 1 for by_place in cells.values())
            is_score = is_score and (is_given_once or label_key(heading) in known_scores)
        elif not is_score and 2 * len(steady) < len(cells):
            # Text that varies is bookkeeping, such as the time of each answer.
            if is_numeric:
                unplaced.append(f"“{heading}”")
            continue
        _store(reading, grid, heading, cells, is_score)
    if unplaced:
        reading.warnings.append(
            f"{grid.name}: participants have several values of {list_some(unplaced)}, and no column tells "
            "them apart, so none was stored. Give the sheet a column “condition”, “session” or both."
        )
    if at_session is not None and at_label is None:
        _split_scores(reading, protocol, earlier.scores)
    scored = {label for profile in reading.profiles.values() for label in profile.labels}
    reading.labels = [label for label in _order_labels(owners, conditions) if label in scored]
    return reading


def read_exclusions(
    grid: Grid,
    codes: Sequence[str],
    labels: Sequence[str],
    earlier: Earlier = _NOTHING_EARLIER,
    sessions: Sequence[str] = (),
) -> Reading:
    """An empty condition or session stands for all. One that the study lacks is refused."""
    protocol, visits = Vocabulary(labels, earlier.labels), Vocabulary(sessions, earlier.sessions)
    reading, owners, at_code = _match_people(grid, codes, protocol, earlier)
    at_reason = next((at for at in grid.places if grid.is_headed(at, _REASON)), grid.places[-1])
    at_label, at_session = find_excluded(grid, at_code, protocol, visits)
    if at_session is not None and not sessions:
        reading.warnings.append(
            f"The study has no sessions, so “{grid.headings[at_session]}” of {grid.name} was not used: "
            "each exclusion holds on every day."
        )
        at_session = None
    conditions = _name_conditions(grid, at_label, protocol, reading)
    occasions = _name_sessions(grid, at_session, visits, reading)
    for row, code, label, session in zip(grid.rows, owners, conditions, occasions, strict=True):
        if not code:
            continue
        where = f"Row {row.number} of {grid.name}"
        label = _check_excluded(where, label, labels, "conditions")
        session = _check_excluded(where, session, sessions, "sessions")
        reasons = reading.profiles.setdefault(code, Profile()).in_session(session).exclusions
        reasons[label] = row.get(at_reason) or "no reason was given"
    return reading


def find_group_column(profiles: Mapping[str, Profile], asked: str = "") -> str:
    """The attribute that is named, or else one that is headed "group"."""
    names = {label_key(name): name for profile in profiles.values() for name in profile.attributes}
    if asked and label_key(asked) not in names:
        known = (
            f"Choose one of: {list_some(names.values(), 30)}." if names else "Give a sheet of participants."
        )
        raise InputError(f"No column “{asked}” has one value for each participant, to group them by. {known}")
    return names.get(label_key(asked or "group"), "")


def _check_excluded(where: str, name: str, known: Sequence[str], kind: str) -> str:
    if name in known:
        return name
    if label_key(name) in ("", "all"):
        return ""
    raise InputError(f"{where} excludes “{name}”. The {kind} are: {list_some(known)}.")


def _match_people(
    grid: Grid, names: Sequence[str], labels: Vocabulary, earlier: Earlier, column: str = ""
) -> tuple[Reading, list[str], int]:
    """Also gives each row's participant, empty if it has none, and the place of their column."""
    codes = Vocabulary(names, earlier.codes, are_people=True)
    at = grid.headings.index(column) if column else find_participants(grid, codes, labels)
    written = grid.column(at)
    matched = codes.match(written)
    # A sheet that has someone's present code means someone else by the earlier one.
    by_present = {code for text, code in matched.items() if not codes.is_former(text)}
    matched = {
        text: code for text, code in matched.items() if not (codes.is_former(text) and code in by_present)
    }
    reading = Reading(grid.headings[at], warnings=list(grid.warnings))
    found = set(matched.values())
    reading.matching.append(
        f"{grid.name}: the column “{grid.headings[at]}” matches {len(found)} of {len(codes.names)} "
        f"participants{_say_how(matched, codes, reading)}."
    )
    lost = dict.fromkeys(
        text or f"row {row.number}"
        for text, row in zip(written, grid.rows, strict=True)
        if text not in matched
    )
    if lost:
        reading.warnings.append(
            f"{grid.name} has rows that match no participant, which were not used: {list_some(lost, 40)}."
        )
    return reading, [matched.get(text, "") for text in written], at


def _say_how(matched: Mapping[str, str], known: Vocabulary, reading: Reading) -> str:
    reading.by_number |= any(known.is_by_number(text, name) for text, name in matched.items())
    return describe_match(matched, known)


def _name_conditions(grid: Grid, at: int | None, labels: Vocabulary, reading: Reading) -> list[str]:
    if at is None:
        return [""] * len(grid.rows)
    reading.label_column = grid.headings[at]
    cells, written = grid.names(at), grid.distinct(at)
    are_bare = grid.is_headed(at, TIME_POINT) and all(map(is_number, written))
    if are_bare and len(labels.match(written)) < len(written) and not labels.match(written, by_number=False):
        # With their word, the samples 1 to 6 are never taken for the blocks 1 and 2.
        cells = [f"{reading.label_column} {cell}" if cell else "" for cell in cells]
    said = f"{grid.name}: the column “{reading.label_column}” gives the conditions"
    return _name_cells(cells, labels, said, reading)


def _name_sessions(grid: Grid, at: int | None, sessions: Vocabulary, reading: Reading) -> list[str]:
    if at is None:
        return [""] * len(grid.rows)
    reading.session_column = grid.headings[at]
    said = f"{grid.name}: the column “{reading.session_column}” gives the sessions"
    return _name_cells(grid.names(at), sessions, said, reading)


def _name_cells(cells: Sequence[str], known: Vocabulary, said: str, reading: Reading) -> list[str]:
    """A name that the study lacks as yet keeps the sheet's spelling."""
    matched, spelling = known.match(cells), dict[str, str]()
    reading.matching.append(f"{said}{_say_how(matched, known, reading)}.")
    return [matched.get(text) or spelling.setdefault(squeeze(text), text) for text in cells]


def _order_labels(owners: Sequence[str], conditions: Sequence[str]) -> list[str]:
    by_person: dict[str, list[str]] = {}
    for code, label in zip(owners, conditions, strict=True):
        if code and label:
            by_person.setdefault(code, []).append(label)
    return merge_orders(by_person.values())


def _doubt_sessions(
    grid: Grid, reading: Reading, owners: Sequence[str], occasions: Sequence[str], sessions: Sequence[str]
) -> Iterator[str]:
    if not reading.session_column:
        unused = [
            grid.headings[at] for at in grid.places if grid.is_headed(at, SESSION) and grid.distinct(at)
        ]
        if unused and not sessions and reading.label_column not in ("", *unused):
            yield (
                f"The study has no sessions, and no one in {grid.name} has a condition twice. So its scores "
                f"go by condition alone, and not by “{unused[0]}”."
            )
        return
    rows = [(row, name) for row, code, name in zip(grid.rows, owners, occasions, strict=True) if code]
    if unknown := dict.fromkeys(f"“{name}”" for _, name in rows if name and name not in sessions):
        theirs = f" The study’s sessions are: {list_some(sessions)}." if sessions else ""
        yield (
            f"No recording has these sessions of {grid.name}: {list_some(unknown)}. Their scores are kept "
            f"apart, under these names.{theirs}"
        )
    if blank := [row.number for row, name in rows if not name]:
        yield f"These rows of {grid.name} name no session, so they hold for every one: {list_some(blank)}."


def _split_scores(reading: Reading, labels: Vocabulary, known_scores: Collection[str]) -> None:
    """With a row per session, `stai_rest` and `stai_task` are one score, as with a row per person."""
    parts = [part for profile in reading.profiles.values() for part in profile.parts.values()]
    headings = list(dict.fromkeys(name for part in parts for name in part.scores))
    names = [*labels.names, *filter(labels.is_former, labels.former)]
    splits = split_headings(headings, names, list(known_scores))
    present = labels.match([label for _, label in splits.values()], by_number=False)
    targets = {heading: (name, present.get(label, label)) for heading, (name, label) in splits.items()}
    wanted = Counter(targets.values())
    for heading, (name, label) in targets.items():
        for part in parts:
            if heading in part.scores and wanted[name, label] == 1:
                part.scores.setdefault(name, {})[label] = part.scores.pop(heading)[""]


def _read_values(grid: Grid, at: int, reading: Reading) -> list[Any]:
    cells = grid.column(at)
    decimal, filled = find_decimal_mark(cells), list(filter(None, cells))
    numbers = [parse_number(cell, decimal) for cell in cells]
    if sum(map(math.isfinite, numbers)) < _NUMERIC_SHARE * len(filled):
        spelling: dict[str, str] = {}
        return [spelling.setdefault(label_key(cell), cell) or None for cell in cells]
    if slips := [
        f"“{cell}”" for cell, number in zip(cells, numbers, strict=True) if cell and math.isnan(number)
    ]:
        reading.warnings.append(
            f"“{grid.headings[at]}” of {grid.name} has cells that are no numbers: {list_some(slips)}."
        )
    if huge := [f"“{cell}”" for cell, number in zip(cells, numbers, strict=True) if abs(number) > MAX_SCORE]:
        reading.warnings.append(
            f"“{grid.headings[at]}” of {grid.name} has numbers that are too large to calculate with, which "
            f"were left out: {list_some(huge)}."
        )
    return [_as_value(number) for number in numbers]


def _as_value(number: float) -> int | float | None:
    if math.isnan(number) or abs(number) > MAX_SCORE:
        return None
    return int(number) if number.is_integer() else number


def _store(reading: Reading, grid: Grid, heading: str, cells: _Cells, is_score: bool) -> None:
    clashes = []
    for code, session, label, found in _list_cells(cells, is_score):
        profile = reading.profiles.setdefault(code, Profile())
        if len(found) > 1:
            place = f"{code} in {label}" if label else code
            place += f", session {session}" if session else ""
            clashes.append(f"{place} (rows {list_some(found.values())})")
        elif is_score:
            profile.in_session(session).scores.setdefault(heading, {})[label] = next(iter(found))
        else:
            profile.attributes[heading] = next(iter(found))
    if clashes:
        reading.warnings.append(
            f"Rows of {grid.name} disagree on “{heading}”, which was left out for {list_some(clashes)}."
        )


def _list_cells(cells: _Cells, by_place: bool) -> Iterator[tuple[str, str, str, Mapping[Any, int]]]:
    for code, personal in cells.items():
        if by_place:
            yield from ((code, session, label, found) for (session, label), found in personal.items())
        else:
            yield code, "", "", {value: row for found in personal.values() for value, row in found.items()}
