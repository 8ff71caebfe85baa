"""A sheet that splits conditions into factors: a row per condition, and a column per factor."""

import re
from collections.abc import Mapping, Sequence

from analysis.core.errors import InputError
from analysis.core.spans import LABEL, SESSION, label_key
from analysis.labels.headings import PARTICIPANT, is_time
from analysis.sheets.grid import Grid
from analysis.sheets.keys import CONDITION
from analysis.sheets.matching import Vocabulary, describe_match, match_names, squeeze
from analysis.sheets.proposal import Known, Proposal
from analysis.text.numbers import is_number
from analysis.text.sheet import list_some

# The results have factors of these names already.
RESERVED = (LABEL, SESSION, "group")
_LABEL = r"labels?|conditions?( (name|label))?|bedingung"
_FILE = r"(files?|recordings?|paths?|datei)( ?name)?|labels? file"
_TIME = (
    r"(start|begin|onset|from|von|ende?|stop|offset|to|until|bis|duration|length|dauer|time|timestamp)\b.*"
)
_REMARK = r"remarks?|comments?|notes?|description|bemerkung(en)?|kommentar"
# What `read_grid` calls a column without a heading.
_UNHEADED = re.compile(r"Column \d+")


def level_key(level: str) -> str:
    """What two spellings of one level have in common: letter case and spacing do not count."""
    return label_key(level).replace(" ", "")


def is_conditions_sheet(grid: Grid, codes: Sequence[str] = ()) -> bool:
    """Whether it has a row per condition, and no column of participants, files or times.

    With the participants' `codes`, their column is known under any heading.
    """
    at_label = _find_headed(grid)
    if at_label is None or any(_is_foreign(grid, at) for at in grid.places):
        return False
    worded = [
        text for at in grid.places if at != at_label for text in grid.distinct(at) if not is_number(text)
    ]
    if match_names(worded, codes, by_number=False):
        return False
    # A sheet of ratings repeats its conditions, whatever it calls its participants.
    return 2 * len(grid.distinct(at_label)) > len(grid.rows)


def read_conditions(
    grid: Grid, labels: Sequence[str], former: Mapping[str, str] | None = None
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """The level by factor and label, in the sheet's order; and warnings. Empty cells are left out.

    A label has the study's spelling where it matches one of `labels`. `former` leads from the earlier names
    of conditions to their present ones.
    """
    known = Vocabulary(labels, former or {})
    at_label = _find_labels(grid, known)
    written = grid.names(at_label)
    matched, spelling = known.match(written), dict[str, str]()
    conditions = [matched.get(text) or spelling.setdefault(squeeze(text), text) for text in written]
    warnings = list(grid.warnings)
    if how := describe_match(matched, known):
        warnings.append(f"{grid.name}: the column “{grid.headings[at_label]}” gives the conditions{how}.")

    factors: dict[str, dict[str, str]] = {}
    for at, heading in enumerate(grid.headings):
        if at == at_label or not (levels := _read_levels(grid, at, conditions)):
            continue
        if reason := _reason_not_factor(grid, at, factors):
            warnings.append(f"“{heading}” of {grid.name} was not used, as {reason}.")
        else:
            factors[heading] = levels
    if not factors:
        refusal = f"{grid.name} gives no levels. Beside the column “label”, it needs a column per factor."
        raise InputError(" ".join([refusal, *warnings]))

    if unnamed := [row.number for row, label in zip(grid.rows, conditions, strict=True) if not label]:
        warnings.append(f"These rows of {grid.name} name no condition: {list_some(unnamed)}.")
    if labels and (unknown := [f"“{text}”" for text in spelling.values() if text]):
        warnings.append(f"No recording has these conditions of {grid.name}: {list_some(unknown)}.")
    return factors, warnings


def propose_conditions(grid: Grid, known: Known) -> Proposal:
    """What `read_conditions` would give, in words."""
    factors, warnings = read_conditions(grid, known.labels, known.former_labels)
    described = [f"{name} ({list_some(dict.fromkeys(levels.values()))})" for name, levels in factors.items()]
    matching = f"It splits the conditions by {' and by '.join(described)}."
    return Proposal(
        grid.name, grid.heading_row, matching=[matching], warnings=warnings, is_of_conditions=True
    )


def _find_headed(grid: Grid) -> int | None:
    """A factor may well be called "task" or "phase", so only the first column counts as such."""
    for pattern in (r"labels?", _LABEL):
        for at in grid.places:
            if grid.is_headed(at, pattern):
                return at
    return 0 if grid.is_headed(0, CONDITION) else None


def _find_labels(grid: Grid, known: Vocabulary) -> int:
    def count_matches(at: int) -> int:
        worded = [text for text in grid.distinct(at) if not is_number(text)]
        return len(known.match(worded, by_number=False))

    at_label = _find_headed(grid)
    best = max(grid.places, key=count_matches)
    if count_matches(best) > (0 if at_label is None else count_matches(at_label)):
        at_label = best
    if at_label is None:
        raise InputError(f"No column of {grid.name} holds the conditions. Head that one “label”.")
    for at in grid.places:
        if at != at_label and grid.is_headed(at, PARTICIPANT):
            raise InputError(
                f"{grid.name} has the column “{grid.headings[at]}”, so it seems to be about participants. "
                "A sheet of conditions has one row for each. Remove that column, or add it as a sheet of "
                "participants."
            )
    return at_label


def _is_foreign(grid: Grid, at: int) -> bool:
    if grid.is_headed(at, PARTICIPANT) or grid.is_headed(at, _FILE):
        return True
    # A factor "time" may have the levels morning and evening.
    return grid.is_headed(at, _TIME) and any(map(is_time, grid.distinct(at)))


def _reason_not_factor(grid: Grid, at: int, factors: Mapping[str, object]) -> str:
    heading = grid.headings[at]
    if label_key(heading) in RESERVED:
        return "hrvweb uses that name itself. Give the column another heading"
    if grid.is_headed(at, _REMARK):
        return "it holds remarks"
    if _UNHEADED.fullmatch(heading):
        return "it has no heading"
    if label_key(re.sub(r" \(\d+\)$", "", heading)) in map(label_key, factors):
        return "an earlier column has the same heading"
    return ""


def _read_levels(grid: Grid, at: int, conditions: Sequence[str]) -> dict[str, str]:
    cells = [row.get(at) for row in grid.rows]
    # A dash is an empty cell, unless it is the opposite of a plus.
    names = cells if "+" in cells else grid.names(at)
    levels, spelling = dict[str, str](), dict[str, str]()
    for row, label, text in zip(grid.rows, conditions, names, strict=True):
        if not (label and text):
            continue
        level = spelling.setdefault(level_key(text), " ".join(text.split()))
        if levels.setdefault(label, level) != level:
            raise InputError(
                f"{grid.name} gives “{label}” both “{levels[label]}” and, in row {row.number}, “{level}” "
                f"under “{grid.headings[at]}”. Give each condition one row."
            )
    return levels
