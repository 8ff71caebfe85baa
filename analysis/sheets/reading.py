"""Sheets of participants, scores and exclusions, as people and survey tools save them."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.core.errors import InputError
from analysis.core.limits import MAX_SCORE
from analysis.core.spans import label_key
from analysis.labels.headings import PARTICIPANT
from analysis.sheets.matching import Vocabulary, squeeze
from analysis.sheets.profile import Profile
from analysis.text.numbers import find_decimal_mark, is_missing, is_number, parse_number
from analysis.text.sheet import Row, list_some, read_sheet
from analysis.text.times import split_words

_CONDITION = (
    r"labels?|(condition|phase|task|scenario|session|segment|stage|trial|block)( name)?|time ?point|bedingung"
)
_REASON = r"reasons?|why|grund|comment|note"
# A column is taken for numbers, and its few words for slips, from this share on.
_NUMERIC_SHARE = 0.8


@dataclass(frozen=True)
class Grid:
    name: str
    headings: tuple[str, ...]
    rows: tuple[Row, ...]
    warnings: tuple[str, ...]

    def column(self, at: int) -> list[str]:
        return ["" if is_missing(row.get(at)) else row.get(at) for row in self.rows]

    def is_headed(self, at: int, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, " ".join(split_words(self.headings[at]))))


@dataclass(frozen=True)
class Earlier:
    """What a study knew before this sheet: from earlier names to present ones, and its scores' names."""

    codes: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    scores: Collection[str] = ()


_NOTHING_EARLIER = Earlier()


@dataclass
class Reading:
    """`matching` says how rows were paired with the study; `warnings` what could not be used."""

    participant_column: str
    label_column: str
    profiles: dict[str, Profile] = field(default_factory=dict)
    matching: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    by_number: bool = False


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
) -> Reading:
    """With a column of conditions, numbers are scores.

    What never changes within a person is an attribute, unless the study has a score of that name.
    """
    people, protocol = Vocabulary(codes, earlier.codes), Vocabulary(labels, earlier.labels)
    reading, owners, at_label = _match(grid, people, protocol, participant_column, label_column)
    conditions = _name_conditions(grid, at_label, protocol, reading)
    known_scores = set(map(label_key, earlier.scores))
    for at, heading in enumerate(grid.headings):
        if heading in (reading.participant_column, reading.label_column):
            continue
        cells: dict[str, dict[str, dict[Any, int]]] = {}
        values = _read_values(grid, at, reading)
        for row, code, label, value in zip(grid.rows, owners, conditions, values, strict=True):
            if code and value is not None and (label or at_label is None):
                cells.setdefault(code, {}).setdefault(label, {}).setdefault(value, row.number)
        steady = [code for code, by_label in cells.items() if len(set().union(*by_label.values())) == 1]
        is_score = not any(isinstance(value, str) for value in values) and at_label is not None
        if len(steady) == len(cells):
            is_given_once = all(len(by_label) == 1 for by_label in cells.values())
            is_score = is_score and (is_given_once or label_key(heading) in known_scores)
        elif not is_score and 2 * len(steady) < len(cells):
            # Such as the time of each answer.
            continue
        _store(reading, grid, heading, cells, is_score)
    return reading


def read_exclusions(
    grid: Grid, codes: Sequence[str], labels: Sequence[str], earlier: Earlier = _NOTHING_EARLIER
) -> Reading:
    people, protocol = Vocabulary(codes, earlier.codes), Vocabulary(labels, earlier.labels)
    at_reason = next(
        (at for at in range(len(grid.headings)) if grid.is_headed(at, _REASON)), len(grid.headings) - 1
    )
    at_label = next((at for at in range(len(grid.headings)) if grid.is_headed(at, _CONDITION)), None)
    reading, owners, at_label = _match(
        grid, people, protocol, "", None if at_label is None else grid.headings[at_label]
    )
    conditions = _name_conditions(grid, at_label, protocol, reading)
    for row, code, label in zip(grid.rows, owners, conditions, strict=True):
        if label and label not in labels and label_key(label) != "all":
            raise InputError(
                f"Row {row.number} of {grid.name} excludes “{label}”. The conditions are: "
                f"{list_some(labels)}."
            )
        if code:
            reasons = reading.profiles.setdefault(code, Profile()).exclusions
            reasons[label if label in labels else ""] = row.get(at_reason) or "no reason was given"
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


def _match(
    grid: Grid, codes: Vocabulary, labels: Vocabulary, participant_column: str, label_column: str | None
) -> tuple[Reading, list[str], int | None]:
    for name in filter(None, (participant_column, label_column)):
        if name not in grid.headings:
            raise InputError(f"{grid.name} has no column “{name}”. It has: {list_some(grid.headings)}.")
    at = (
        grid.headings.index(participant_column)
        if participant_column
        else _find_participants(grid, codes, labels)
    )
    if label_column is None:
        at_label = _find_conditions(grid, at, labels)
    else:
        at_label = grid.headings.index(label_column) if label_column else None
    written = grid.column(at)
    matched = codes.match(written)
    # A sheet that has someone's present code means someone else by the earlier one.
    by_present = {code for text, code in matched.items() if not codes.is_former(text)}
    matched = {
        text: code for text, code in matched.items() if not (codes.is_former(text) and code in by_present)
    }
    reading = Reading(
        grid.headings[at], "" if at_label is None else grid.headings[at_label], warnings=list(grid.warnings)
    )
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
    return reading, [matched.get(text, "") for text in written], at_label


def _say_how(matched: Mapping[str, str], known: Vocabulary, reading: Reading) -> str:
    unlike = {text: name for text, name in matched.items() if squeeze(text) != squeeze(name)}
    renamed = [f"“{text}” is now {name}" for text, name in unlike.items() if known.is_former(text)]
    numbered = [f"“{text}” is {name}" for text, name in unlike.items() if not known.is_former(text)]
    reading.by_number |= bool(numbered)
    by_number = f", by their numbers ({numbered[0]})" if numbered else ""
    by_name = f", by their earlier names ({list_some(renamed)})" if renamed else ""
    return by_number + by_name


def _weigh(grid: Grid, at: int, known: Vocabulary, pattern: str) -> float:
    """How surely a column names these. Any rating could match by number, so bare ones need more."""
    written = list(dict.fromkeys(filter(None, grid.column(at))))
    matched, is_headed = known.match(written), grid.is_headed(at, pattern)
    worded = any(not is_number(text) for text in matched)
    if not matched or not (worded or is_headed or (at == 0 and pattern == PARTICIPANT)):
        return 0.0
    alike = [old for old, new in matched.items() if squeeze(old) == squeeze(new) or known.is_former(old)]
    same = len(alike) / len(matched)
    return (
        len(set(matched.values())) / min(len(known.names), len(written) + 1)
        + 0.5 * is_headed
        + 0.3 * worded
        + 0.4 * same
    )


def _find_participants(grid: Grid, codes: Vocabulary, labels: Vocabulary) -> int:
    weights = [_weigh(grid, at, codes, PARTICIPANT) for at in range(len(grid.headings))]
    weights = [
        0 if _weigh(grid, at, labels, _CONDITION) > weight + 0.3 else weight
        for at, weight in enumerate(weights)
    ]
    best = [at for at, weight in enumerate(weights) if weight > max(max(weights) - 0.05, 0)]
    if not best:
        raise InputError(
            f"No column of {grid.name} holds the participants’ codes. Add one with codes such as "
            f"{list_some(codes.names[:3]) or 'P01'}."
        )
    if len({tuple(map(codes.match(grid.column(at)).get, grid.column(at))) for at in best}) > 1:
        names = " or ".join(f"“{grid.headings[at]}”" for at in best)
        raise InputError(
            f"Which column of {grid.name} names the participant: {names}? Head that one “participant”."
        )
    return best[0]


def _find_conditions(grid: Grid, at_code: int, labels: Vocabulary) -> int | None:
    """By its values; or, before the study's are known, as the one that tells a person's rows apart."""
    codes, weights = list(map(squeeze, grid.column(at_code))), {}
    for at in (at for at in range(len(grid.headings)) if at != at_code):
        cells = list(map(squeeze, grid.column(at)))
        parts = len(set(zip(codes, cells, strict=True))) / len(codes)
        is_of_one_person = len(set(codes)) == 1 and grid.is_headed(at, _CONDITION)
        recurs = len(set(cells)) <= len(codes) / 2 or is_of_one_person
        splits = len(set(codes)) < 0.7 * len(codes) and parts > 0.7 and recurs
        is_named = grid.is_headed(at, _CONDITION) or not any(map(is_number, cells))
        known = _weigh(grid, at, labels, _CONDITION) if splits or grid.is_headed(at, _CONDITION) else 0.0
        weights[at] = known + (splits and is_named) * (0.5 + 0.2 * grid.is_headed(at, _CONDITION))
    return max(weights, key=lambda at: weights[at]) if any(weights.values()) else None


def _name_conditions(grid: Grid, at: int | None, labels: Vocabulary, reading: Reading) -> list[str]:
    """A condition that the study lacks as yet keeps the sheet's spelling."""
    if at is None:
        return [""] * len(grid.rows)
    matched, spelling = labels.match(grid.column(at)), dict[str, str]()
    reading.matching.append(
        f"{grid.name}: the column “{grid.headings[at]}” gives the conditions"
        f"{_say_how(matched, labels, reading)}."
    )
    return [matched.get(text) or spelling.setdefault(squeeze(text), text) for text in grid.column(at)]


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


def _store(
    reading: Reading,
    grid: Grid,
    heading: str,
    cells: Mapping[str, Mapping[str, Mapping[Any, int]]],
    is_score: bool,
) -> None:
    clashes = []
    for code, label, found in _list_cells(cells, is_score):
        profile = reading.profiles.setdefault(code, Profile())
        if len(found) > 1:
            place = f"{code} in {label}" if label else code
            clashes.append(f"{place} (rows {list_some(found.values())})")
        elif is_score:
            profile.scores.setdefault(heading, {})[label] = next(iter(found))
        else:
            profile.attributes[heading] = next(iter(found))
    if clashes:
        reading.warnings.append(
            f"Rows of {grid.name} disagree on “{heading}”, which was left out for {list_some(clashes)}."
        )


def _list_cells(
    cells: Mapping[str, Mapping[str, Mapping[Any, int]]], by_label: bool
) -> Iterator[tuple[str, str, Mapping[Any, int]]]:
    for code, personal in cells.items():
        if by_label:
            yield from ((code, label, found) for label, found in personal.items())
        else:
            yield code, "", {value: row for found in personal.values() for value, row in found.items()}
