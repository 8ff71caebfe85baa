"""A column's cells as numbers or text, without those that stand for no answer."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from analysis.core.limits import MAX_SCORE
from analysis.core.spans import label_key
from analysis.sheets.corrections import NUMBER, TEXT
from analysis.sheets.grid import Grid
from analysis.text.numbers import find_decimal_mark, is_number, parse_number
from analysis.text.surveys import SOSCI

# A column is taken for numbers, and its few words for slips, from this share on.
_NUMERIC_SHARE = 0.8
_AMOUNT = r"([+−-]?\d+(?:[.,]\d+)?)"
# "85%", and a scale's anchor such as "7 - very much" or "7 (very much)".
_ANCHORED = re.compile(rf"{_AMOUNT}(?:\s*%|(?:\s+[-–—]\s*|[-–—]\s+|\s*[=:(\n]\s*)[^\W\d_].*)", re.DOTALL)
# "25 years" and "Not at all 1".
_BEFORE_WORDS = re.compile(rf"{_AMOUNT}\s+([^\W\d_]\D*)")
_AFTER_WORDS = re.compile(rf"[^\W\d_]\D*?[\s(]{_AMOUNT}\)?")

_LARGE_NEGATIVE = {-9999, -999, -998, -997, -888, -777, -666, -99, -98, -97, -88, -77, -66}
_COMMONEST_CODES = {-9999, -999, -99, -9}
_SMALL_NEGATIVE = {-9, -8, -7, -1}
# Each is a code where no other value exceeds its bound.
_POSITIVE_BOUNDS = {77: 10, 88: 10, 97: 10, 98: 10, 99: 10, 777: 100, 888: 100, 999: 300, 9999: 3000}
_CODES = {*_LARGE_NEGATIVE, *_SMALL_NEGATIVE, *_POSITIVE_BOUNDS}
# Not answered, and "don't know".
_SOSCI_CODES = {-9, -8, -1}
# Fewer different values say too little of a column's range.
_FEWEST_VALUES = 3
# Above ages in most studies, and below heart rates, weights and percentages.
_FAR_BELOW_99 = 55
# Such a column has negative numbers of its own.
_SIGNED = (
    r"(.+ )?(change|diff(erence|erenz)?|delta|δ|reactivity|gain|shift|valence|valenz|bipolar"
    r"|handedness|laterality|ehi|lq)( .+)?"
)
# Such a column may run to 100.
_PERCENT = r"(.+ )?(vas|slider|percent(age)?|pct|prozent|accuracy)( .+)?"
# The ends of the usual rating scales.
_LONGEST_RATING, _LOWEST_RATING = 10, -5
# The anchors of a rating scale, unlike numbered categories, say how much or how often.
_DEGREE = re.compile(
    r"(?i)\b(not|never|rarely|seldom|sometimes|often|always|very|little|slightly|somewhat|quite|much|mild"
    r"|moderate(ly)?|severe|extremely|strongly|(dis)?agree|neutral|poor|good"
    r"|nicht|nie|selten|manchmal|oft|immer|sehr|wenig|etwas|ziemlich|eher)\b"
)


@dataclass
class Values:
    """One column's, by row, with None for no value."""

    type: str
    by_row: list[Any]
    # Cells that were left out, by the reason.
    coded: list[str] = field(default_factory=list)
    slips: list[str] = field(default_factory=list)
    huge: list[str] = field(default_factory=list)
    # Cells whose number was taken from among words.
    worded: list[str] = field(default_factory=list)
    # The places of the rows that have a code for no answer.
    unanswered: list[int] = field(default_factory=list)
    # Whether every cell has a number, if only as in "2: Bonn".
    is_numbered: bool = False


class Codes(NamedTuple):
    """The usual codes for no answer that a column has, by how they are taken."""

    missing: list[str]
    # Each may as well be a value, so the user is asked.
    doubtful: list[str]
    # Each fits among the values and counts as one, which the user is told.
    kept: list[str]


def propose_missing_codes(grid: Grid, places: Sequence[int], unfinished: Collection[int]) -> dict[int, Codes]:
    """By place. `unfinished` has the places of the rows whose responses were broken off.

    A usual code, such as -99, is one where it lies outside what the column's other values make possible.
    """
    is_sosci = grid.survey.tool == SOSCI
    numbers = {at: _list_numbers(grid, at) for at in places}
    fitting = {at: _find_fitting(grid, at, numbers[at]) for at in places}
    sure = {at: _find_codes(numbers[at], is_sosci) - fitting[at] for at in places}
    is_bipolar = any(number < 0 for at in places for number in numbers[at] - _CODES)
    unsure = {at: _find_unsure(sure[at], numbers[at] - _CODES, is_bipolar) for at in places}
    in_sheet = {code for at in places for code in sure[at] - unsure[at] if code < 0}
    proposed = {}
    for at in places:
        missing = sure[at] - unsure[at]
        rest = numbers[at] - missing - fitting[at]
        negative = {number for number in rest if number < 0}
        doubtful, kept = set(unsure[at]), set[float]()
        if negative <= in_sheet - {-1}:
            missing |= negative
        elif -9 in negative and len(rest) > 1 and (is_sosci or negative == {-9}):
            doubtful.add(-9)
        elif negative == {-1} and 0 not in rest and len(rest) > _FEWEST_VALUES:
            (kept if 1 in rest and -1 not in in_sheet else doubtful).add(-1)
        if 99 in rest and _lie_far_below_99(rest - {99}):
            doubtful.add(99)
        zeros = {place for place, cell in enumerate(grid.column(at)) if cell == "0"}
        if zeros and zeros <= set(unfinished) and max(rest, default=0) > 1:
            # A survey tool adds up no answers to 0.
            doubtful.add(0)
        declared = grid.variables[at].missing_codes
        proposed[at] = Codes(
            list(dict.fromkeys([*declared, *_write(missing)])), _write(doubtful - missing), _write(kept)
        )
    return proposed


def read_values(
    grid: Grid, at: int, missing_codes: Collection[str], is_used: Sequence[bool], chosen_type: str = ""
) -> Values:
    """`is_used` says of each row whether it is someone's. Only those are told of."""
    variable = grid.variables[at]
    # A label such as "none" is an answer.
    written = [
        row.get(at) if row.get(at) in variable.values else cell
        for row, cell in zip(grid.rows, grid.column(at), strict=True)
    ]
    distinct = list(dict.fromkeys(filter(None, written)))
    numbers = _read_numbers(distinct, variable.values, is_forced=False)
    code_words = set(map(label_key, missing_codes))
    code_numbers = {parse_number(code) for code in missing_codes if is_number(code)}
    coded = {cell for cell in distinct if label_key(cell) in code_words or numbers[cell] in code_numbers}
    cells = ["" if cell in coded else cell for cell in written]
    used = [cell for cell, is_someones in zip(written, is_used, strict=True) if cell and is_someones]

    proposed_type = _propose_type(grid, at, cells, is_used, numbers)
    if chosen_type == NUMBER and proposed_type != NUMBER:
        numbers = _read_numbers(distinct, variable.values, is_forced=True)
    values = Values(chosen_type or proposed_type, [])
    values.coded = [cell for cell in used if cell in coded]
    values.unanswered = [place for place, cell in enumerate(written) if cell in coded and is_used[place]]
    values.is_numbered = all(math.isfinite(numbers[cell]) for cell in cells if cell)
    if values.type != NUMBER:
        spelling: dict[str, str] = {}
        values.by_row = [spelling.setdefault(label_key(cell), cell) or None for cell in cells]
        return values
    values.by_row = [_as_value(numbers[cell]) if cell else None for cell in cells]
    for cell in (cell for cell in used if cell not in coded):
        if math.isnan(numbers[cell]):
            values.slips.append(cell)
        elif abs(numbers[cell]) > MAX_SCORE:
            values.huge.append(cell)
        elif not is_number(cell) and cell not in variable.values:
            values.worded.append(cell)
    return values


def _propose_type(
    grid: Grid, at: int, cells: Sequence[str], is_used: Sequence[bool], numbers: Mapping[str, float]
) -> str:
    filled = list(filter(None, cells))
    if filled and not any(map(is_number, set(filled))):
        # "1 - female" and "2 - male" are categories, whereas "1 - never" to "5 - always" are amounts.
        is_scale = len(set(filled)) > 2 and any(map(_DEGREE.search, set(filled)))
        is_amount = is_scale or "%" in filled[0] or grid.variables[at].values
        if not is_amount or grid.variables[at].is_categorical or grid.is_headed(at, "group"):
            return TEXT
    used = [cell for cell, is_someones in zip(cells, is_used, strict=True) if cell and is_someones]
    for some in (filled, used or filled):
        if sum(math.isfinite(numbers[cell]) for cell in some) >= _NUMERIC_SHARE * len(some):
            return NUMBER
    return TEXT


def _read_numbers(cells: Sequence[str], labelled: Mapping[str, float], is_forced: bool) -> dict[str, float]:
    """NaN for a cell that holds none."""
    patterns = [_ANCHORED]
    if is_forced or any(map(is_number, cells)):
        if is_forced or _are_anchors_first(cells):
            patterns.append(_AFTER_WORDS)
        before_words = [found for cell in cells if (found := _BEFORE_WORDS.fullmatch(cell))]
        # "30 min" and "1 hour" are not 30 and 1.
        if is_forced or len({label_key(found[2]) for found in before_words}) == 1:
            patterns.append(_BEFORE_WORDS)
    amounts = {}
    for cell in cells:
        found = next(filter(None, (pattern.fullmatch(cell) for pattern in patterns)), None)
        amounts[cell] = found[1] if found else cell
    decimal = find_decimal_mark(amounts.values())
    return {cell: labelled.get(cell, parse_number(amount, decimal)) for cell, amount in amounts.items()}


def _are_anchors_first(cells: Sequence[str]) -> bool:
    """Whether words before a number mark a scale's ends, as in "Very much 7" and unlike "Sertraline 50"."""
    worded = {parse_number(found[1]) for cell in cells if (found := _AFTER_WORDS.fullmatch(cell))}
    plain = {parse_number(cell) for cell in cells if is_number(cell)}
    plain |= {parse_number(found[1]) for cell in cells if (found := _ANCHORED.fullmatch(cell))}
    ends = {min(worded | plain), max(worded | plain)}
    return ends <= worded or (worded <= ends and len(plain) > 1)


def _as_value(number: float) -> int | float | None:
    if math.isnan(number) or abs(number) > MAX_SCORE:
        return None
    return int(number) if number.is_integer() else number


def _list_numbers(grid: Grid, at: int) -> set[float]:
    variable = grid.variables[at]
    cells = [cell for cell in grid.distinct(at) if cell not in variable.missing_codes]
    return set(filter(math.isfinite, _read_numbers(cells, variable.values, is_forced=False).values()))


def _find_codes(numbers: set[float], is_sosci: bool) -> set[float]:
    answers = numbers - _CODES
    # A bipolar scale has -1 among its answers, and a percentage may have 99.
    is_signed = any(number < 0 for number in answers)
    codes = set()
    is_rating = all(answer.is_integer() and answer >= _LOWEST_RATING for answer in answers)
    for number in numbers & _CODES:
        # Measurements have outliers, so the rarer codes must lie further off among them.
        ranges = 1 if is_rating or number in _COMMONEST_CODES else 3
        if number in _POSITIVE_BOUNDS:
            is_code = len(answers) > 1 and max(map(abs, answers)) <= _POSITIVE_BOUNDS[int(number)]
        elif is_signed:
            is_off_scale = is_sosci and number in _SOSCI_CODES and min(answers) >= _LOWEST_RATING
            is_code = number != -1 and (is_off_scale or _lies_apart(number, answers, ranges))
        elif number in _LARGE_NEGATIVE or (is_sosci and number in _SOSCI_CODES):
            is_code = True
        else:
            is_code = _lies_apart(number, answers, ranges) and (
                number == -9 or len(answers) >= _FEWEST_VALUES
            )
        if is_code:
            codes.add(number)
    return codes


def _find_fitting(grid: Grid, at: int, numbers: set[float]) -> set[float]:
    """The usual codes that are values under such a heading."""
    largest = max(map(abs, numbers - _CODES), default=0)
    fitting: set[float] = set()
    if grid.is_headed(at, _SIGNED):
        fitting |= {code for code in _LARGE_NEGATIVE - {-99} if -code <= min(largest, 100)}
        fitting |= {-1} if grid.survey.tool == SOSCI else _SMALL_NEGATIVE
    if largest > _LONGEST_RATING and grid.is_headed(at, _PERCENT):
        fitting |= {code for code in _POSITIVE_BOUNDS if code < 100}
    return fitting


def _find_unsure(codes: set[float], answers: set[float], is_bipolar: bool) -> set[float]:
    """Those that would fit a scale from -100 to 100, or a `is_bipolar` sheet's scale through 0."""
    unsure = {code for code in codes if -99 < code <= -66 and max(answers, default=0) == 100}
    return unsure | (codes & {-1} if is_bipolar and 0 in answers else set())


def _lie_far_below_99(numbers: set[float]) -> bool:
    bound = _FAR_BELOW_99 if len(numbers) > _FEWEST_VALUES else 2 * _LONGEST_RATING
    return len(numbers) > 1 and max(numbers) <= bound and _lies_apart(99, numbers, ranges=2)


def _write(codes: Collection[float]) -> list[str]:
    return [f"{code:g}" for code in sorted(codes)]


def _lies_apart(number: float, others: Collection[float], ranges: int) -> bool:
    """Whether it is further from the others than so many times their range."""
    if not others:
        return False
    low, high = min(others), max(others)
    return max(low - number, number - high) > ranges * (high - low)
