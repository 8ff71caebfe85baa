"""Which columns of a sheet say of which condition and session a row is."""

from collections.abc import Sequence
from itertools import filterfalse
from typing import NamedTuple

from analysis.sheets.grid import Grid
from analysis.sheets.matching import Vocabulary, squeeze
from analysis.text.numbers import is_number

CONDITION = (
    r"labels?|(condition|phase|task|scenario|session|segment|stage|trial|block)( name)?|time ?point|bedingung"
)
SESSION = (
    r"((study|test|testing|lab) )?(session|ses|visit|day|occasion|wave|sitzung|termin|(mess|test)?tag)"
    r"( (name|label|id|no|nr|num|number))?"
)
TIME_POINT = r"(time ?point|sample|measurement|(mess)?zeitpunkt)( (id|no|nr|number))?"
# These head conditions only where they tell a person's rows apart.
_STIMULUS = rf"video|film|clip|picture|stimulus|.+ (id|no|nr|number)|{TIME_POINT}"
REASON = r"((exclusion|exclude) )?reasons?( (for|of) exclu\w+)?|why( excluded)?|(ausschluss)?grund"
# In a sheet of exclusions, these head the part that is excluded.
_PART = r"period|epoch|part|section|abschnitt"


class Keys(NamedTuple):
    """The places of the columns of conditions and of sessions."""

    label: int | None = None
    session: int | None = None


def find_label_and_session(
    grid: Grid, at_code: int, labels: Vocabulary, sessions: Vocabulary, chosen: Keys, has_labels: bool
) -> Keys:
    """The places of the two columns. Those in `chosen` are the user's word.

    In a study without sessions, a column is one of sessions only if a person has a condition in several.
    """

    def find_label(keys: Sequence[int]) -> int | None:
        return _find_conditions(grid, keys, labels) if chosen.label is None and has_labels else chosen.label

    if chosen.session is not None:
        return Keys(find_label([at_code, chosen.session]), chosen.session)
    taken = [at_code] if chosen.label is None else [at_code, chosen.label]
    for at_session in _list_session_columns(grid, taken, labels, sessions):
        at_label = find_label([at_code, at_session])
        if at_label is not None and varies(grid, at_session, [at_code, at_label]):
            return Keys(at_label, at_session)
        if sessions.names and _is_key(grid, at_session, at_code, at_label, sessions):
            return Keys(at_label, at_session)
    return Keys(find_label([at_code]), None)


def find_excluded(grid: Grid, at_code: int, labels: Vocabulary, sessions: Vocabulary) -> Keys:
    """The two columns in a sheet of exclusions, where a person may have one row."""
    free = [at for at in grid.places if at != at_code and not grid.is_headed(at, REASON)]
    taken = [at for at in grid.places if at not in free]
    at_session = next(iter(_list_session_columns(grid, taken, labels, sessions)), None)
    headed = [at for at in free if grid.is_headed(at, CONDITION)]
    if headed == [at_session] and not sessions.names:
        return Keys(at_session, None)
    free = [at for at in free if at != at_session and grid.distinct(at)]
    named = [at for at in free if labels.match(list(filterfalse(is_number, grid.distinct(at))), False)]
    headed = [at for pattern in (CONDITION, _PART) for at in free if grid.is_headed(at, pattern)]
    keys = [at_code] if at_session is None else [at_code, at_session]
    likely = [*(at for at in headed if at in named), *named, *headed]
    return Keys(
        likely[0] if likely else _find_conditions(grid.hide(set(taken) - {at_code}), keys, labels), at_session
    )


def _list_session_columns(
    grid: Grid, taken: Sequence[int], labels: Vocabulary, sessions: Vocabulary
) -> list[int]:
    """Those that may be one of sessions, by their headings or their values. The likeliest is first."""
    weights = {at: _weigh_sessions(grid, at, labels, sessions) for at in grid.places if at not in taken}
    return sorted((at for at in weights if weights[at]), key=lambda at: -weights[at])


def _weigh_sessions(grid: Grid, at: int, labels: Vocabulary, sessions: Vocabulary) -> float:
    written = grid.distinct(at)
    if not written:
        return 0.0
    by_name = len(sessions.match(written, by_number=False))
    as_labels = len(labels.match(written, by_number=False))
    share = len(sessions.match(written)) / len(written)
    if grid.is_headed(at, SESSION):
        return 0.0 if as_labels > share * len(written) else 1 + share
    if not all(map(is_number, written)):
        return share if by_name > as_labels and 2 * by_name >= len(written) else 0.0
    # Any rating could match by number.
    return share if share == 1 and grid.is_headed(at, TIME_POINT) and not labels.match(written) else 0.0


def _is_key(grid: Grid, at: int, at_code: int, at_label: int | None, sessions: Vocabulary) -> bool:
    """Whether it says when a row was measured, unlike a person's first drug or the weekday of their visit."""
    if varies(grid, at, [at_code]):
        return True
    written = grid.distinct(at)
    if grid.is_headed(at, SESSION):
        return at_label is not None or len(written) == 1 or bool(sessions.match(written))
    return grid.is_headed(at, CONDITION)


def varies(grid: Grid, at: int, keys: Sequence[int]) -> bool:
    """Whether rows that agree in the columns `keys` differ in this one."""
    rows = [row for row in _read_rows(grid, [*keys, at]) if all(row)]
    return len(set(rows)) > len({row[:-1] for row in rows})


def _read_rows(grid: Grid, places: Sequence[int]) -> list[tuple[str, ...]]:
    return list(zip(*(_squeeze_column(grid, at) for at in places), strict=True))


def _squeeze_column(grid: Grid, at: int) -> list[str]:
    squeezed = {cell: squeeze(cell) for cell in set(grid.column(at))}
    return [squeezed[cell] for cell in grid.column(at)]


def weigh(grid: Grid, at: int, known: Vocabulary, is_headed: bool, may_be_bare: bool = False) -> float:
    """How surely a column names these. Any rating could match by number, so bare ones need more."""
    written = grid.distinct(at)
    if not (is_headed or may_be_bare) and all(map(is_number, written)):
        return 0.0
    matched = known.match(written)
    worded = any(not is_number(text) for text in matched)
    if not matched or not (worded or is_headed or may_be_bare):
        return 0.0
    alike = [old for old, new in matched.items() if squeeze(old) == squeeze(new) or known.is_former(old)]
    same = len(alike) / len(matched)
    return (
        len(set(matched.values())) / min(len(known.names), len(written) + 1)
        + 0.5 * is_headed
        + 0.3 * worded
        + 0.4 * same
    )


def _find_conditions(grid: Grid, keys: Sequence[int], labels: Vocabulary) -> int | None:
    """By its values; or, before the study's are known, as the one that tells a person's rows apart.

    `keys` are the columns of the participants and of any sessions.
    """
    owners, weights = _read_rows(grid, keys), {}
    for at in (at for at in grid.places if at not in keys):
        is_headed = grid.is_headed(at, CONDITION) or (at == grid.survey.event and len(grid.distinct(at)) > 1)
        if not is_headed and len(set(owners)) >= 0.7 * len(owners):
            continue
        cells = _squeeze_column(grid, at)
        parts = len(set(zip(owners, cells, strict=True))) / len(owners)
        recurs = len(set(cells)) <= len(owners) / 2 or is_headed
        splits = len(set(owners)) < 0.7 * len(owners) and parts > 0.7 and recurs
        is_named = is_headed or not any(map(is_number, cells))
        known = weigh(grid, at, labels, is_headed) if splits or is_headed else 0.0
        weights[at] = known + (splits and is_named) * (0.5 + 0.2 * is_headed)
        if splits and not weights[at] and grid.is_headed(at, _STIMULUS):
            weights[at] = 0.4 + weigh(grid, at, labels, is_headed=True)
    return max(weights, key=lambda at: weights[at]) if any(weights.values()) else None
