"""Which column of a sheet says whose a row is."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from analysis.core.errors import InputError
from analysis.labels.headings import PARTICIPANT as PARTICIPANT_HEADING
from analysis.sheets.corrections import PARTICIPANT, Corrections
from analysis.sheets.grid import Grid
from analysis.sheets.keys import CONDITION, weigh
from analysis.sheets.matching import Vocabulary
from analysis.sheets.proposal import Answer, Question
from analysis.text.numbers import is_number
from analysis.text.sheet import list_some
from analysis.text.surveys import REDCAP, names_participant

_HEADING = rf"{PARTICIPANT_HEADING}|record id"
_CODE = re.compile(r"[^\W\d_]+[ _-]?\d+")
# Weights that differ by less are a tie.
_MARGIN = 0.05
# Fewer numbers could be the participants' by chance.
_FEWEST_TO_RIVAL = 4
# A rating seldom has more steps.
_MOST_STEPS = 10
_NUMBERING = r"(.+ )?(id|code|no|nr|num|number|\w*nummer)( .+)?"
_TOP_ROWS = 5
_MOST_ANSWERS = 6


def find_participants(
    grid: Grid, codes: Vocabulary, labels: Vocabulary, private: Collection[int]
) -> int | Question:
    """Its place, or the question where no column fits or several do.

    A `private` column, such as a survey tool's counter, counts only if it has codes such as P01 or VP1.
    """
    if grid.survey.tool == REDCAP:
        # The record is most often the participant.
        private = [at for at in private if not grid.is_headed(at, _HEADING)]
    free = [at for at in grid.places if at not in private or _spells_codes(grid.distinct(at), codes)]
    weights = {at: _weigh(grid, at, codes, labels) for at in free}
    best = max(free, key=lambda at: weights[at], default=0)
    if not weights.get(best):
        _refuse_transposed(grid, codes)
        return _ask_for_any(grid, codes)
    rivals = [at for at in free if weights[at] > max(weights[best] - _MARGIN, 0)]
    best = rivals[0]
    if not _is_named(grid, best) and all(map(is_number, codes.match(grid.distinct(best)))):
        _refuse_transposed(grid, codes)
        rivals += [at for at in free if weights[at] and _is_named(grid, at)]
        # Bare numbers under "id" may only count the rows.
        if _counts_rows(grid.column(best)):
            rivals += [at for at in free if _rivals_counter(grid, at, best, codes)]
    pairings = {_pair(grid, at, codes): at for at in reversed(rivals)}
    if len(pairings) == 1:
        return best
    places = sorted(pairings.values())
    names = " or ".join(f"“{grid.headings[at]}”" for at in places)
    return Question(f"Which column of {grid.name} names the participant: {names}?", _offer(grid, places))


def _weigh(grid: Grid, at: int, codes: Vocabulary, labels: Vocabulary) -> float:
    is_named = _is_named(grid, at)
    is_headed = is_named or grid.is_headed(at, _HEADING)
    weight = weigh(grid, at, codes, is_headed, may_be_bare=at == 0)
    if not weight or weigh(grid, at, labels, grid.is_headed(at, CONDITION)) > weight + 0.3:
        return 0.0
    return weight + (0.2 if is_named else 0.0)


def _is_named(grid: Grid, at: int) -> bool:
    return names_participant(grid.headings[at]) or names_participant(grid.variables[at].description)


def _spells_codes(cells: Sequence[str], codes: Vocabulary) -> bool:
    worded = [cell for cell in cells if not is_number(cell)]
    coded = [cell for cell in worded if _CODE.fullmatch(cell)]
    return bool(codes.match(worded, by_number=False) or codes.match(coded))


def _counts_rows(cells: Sequence[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal()]
    return len(numbers) == len(cells) and numbers == sorted(numbers)


def _rivals_counter(grid: Grid, at: int, counter: int, codes: Vocabulary) -> bool:
    pairs = {pair for pair in zip(grid.column(counter), grid.column(at), strict=True) if all(pair)}
    if len(pairs) > len({count for count, _ in pairs}):
        # It tells one record's rows apart, as a trial's number does.
        return False
    counts = grid.distinct(counter)
    runs_past_study = len(codes.match(counts)) < len(counts)
    return _could_number_people(grid, at, codes, runs_past_study or grid.is_headed(counter, r"column \d+"))


def _could_number_people(grid: Grid, at: int, codes: Vocabulary, is_likely: bool) -> bool:
    """Whether most of the study is in it, and everyone about equally often, unlike in a rating.

    Where it `is_likely` for other reasons, some may have answered twice, or missed a condition.
    """
    rows_each = Counter(filter(None, grid.column(at)))
    if len(rows_each) < _FEWEST_TO_RIVAL:
        return False
    is_headed = grid.is_headed(at, _NUMBERING)
    found, possible = len(codes.match(list(rows_each))), min(len(codes.names), rows_each.total())
    if found < max(_FEWEST_TO_RIVAL, (0.6 if is_headed else 0.7 if is_likely else 0.8) * possible):
        return False
    usual, having_usual = Counter(rows_each.values()).most_common(1)[0]
    if having_usual == len(rows_each) or len(rows_each) >= 0.9 * rows_each.total():
        return True
    is_nearly_even = having_usual >= 0.6 * len(rows_each) and max(rows_each.values()) <= 2 * usual + 1
    return is_nearly_even and (is_likely or is_headed or found > _MOST_STEPS)


def _pair(grid: Grid, at: int, codes: Vocabulary) -> tuple[str | None, ...]:
    return tuple(map(codes.match(grid.column(at)).get, grid.column(at)))


def _offer(grid: Grid, places: Sequence[int]) -> tuple[Answer, ...]:
    headings = [grid.headings[at] for at in places[:_MOST_ANSWERS]]
    return tuple(Answer(f"“{one}”", Corrections(column_roles={one: PARTICIPANT})) for one in headings)


def _ask_for_any(grid: Grid, codes: Vocabulary) -> Question:
    if fitting := [at for at in grid.places if _could_number_people(grid, at, codes, is_likely=False)]:
        names = " or ".join(f"“{grid.headings[at]}”" for at in fitting[:_MOST_ANSWERS])
        return Question(
            f"No column of {grid.name} is headed as the participants’, but the numbers in {names} fit their "
            "codes. Which column names the participant?",
            _offer(grid, fitting),
        )
    return Question(
        f"No column of {grid.name} holds the participants’ codes. Add one with codes such as "
        f"{list_some(codes.names[:3]) or 'P01'}, or give a column the role “participant” and say who is who."
    )


def list_codes_across(grid: Grid, codes: Vocabulary) -> list[str]:
    """Those in one of the top rows, if the sheet has a column for each participant."""
    for row in grid.sheet.rows[:_TOP_ROWS]:
        found = codes.match([cell for cell in row.cells if not is_number(cell)], by_number=False)
        if len(found) > 1:
            return list(found)
    return []


def _refuse_transposed(grid: Grid, codes: Vocabulary) -> None:
    if found := list_codes_across(grid, codes):
        raise InputError(
            f"{grid.name} has a column for each participant ({list_some(found, 3)}), and hrvweb needs a "
            "row for each. Copy the table, and paste it with “Transpose” into a new sheet that has one "
            "row of headings."
        )
