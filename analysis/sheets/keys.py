"""Which columns of a sheet say whose a row is, and of which condition and session."""

from collections.abc import Sequence

from analysis.core.errors import InputError
from analysis.labels.headings import PARTICIPANT
from analysis.sheets.grid import Grid
from analysis.sheets.matching import Vocabulary, squeeze
from analysis.text.numbers import is_number
from analysis.text.sheet import list_some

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


def find_participants(grid: Grid, codes: Vocabulary, labels: Vocabulary) -> int:
    weights = [_weigh(grid, at, codes, PARTICIPANT) for at in grid.places]
    weights = [
        0 if _weigh(grid, at, labels, CONDITION) > weight + 0.3 else weight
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


def find_label_and_session(
    grid: Grid, at_code: int, labels: Vocabulary, sessions: Vocabulary, label_column: str | None
) -> tuple[int | None, int | None]:
    """The places of the two columns. `label_column` is the user's word on the first, empty for none.

    In a study without sessions, a column is one of sessions only if a person has a condition in several.
    """
    at_chosen = grid.headings.index(label_column) if label_column else None
    taken = [at_code]
    if at_chosen is not None and (not sessions.names or labels.match(grid.distinct(at_chosen))):
        taken.append(at_chosen)

    def find_label(keys: Sequence[int]) -> int | None:
        if label_column is None:
            return _find_conditions(grid, keys, labels)
        return None if at_chosen in keys else at_chosen

    for at_session in _list_session_columns(grid, taken, labels, sessions):
        at_label = find_label([at_code, at_session])
        if at_label is not None and _varies(grid, at_session, [at_code, at_label]):
            return at_label, at_session
        if sessions.names and _is_key(grid, at_session, at_code, at_label, sessions):
            return at_label, at_session
    return find_label([at_code]), None


def find_excluded(
    grid: Grid, at_code: int, labels: Vocabulary, sessions: Vocabulary
) -> tuple[int | None, int | None]:
    """The columns of conditions and of sessions in a sheet of exclusions, where a person may have one row."""
    others = [at for at in grid.places if not grid.is_headed(at, f"{CONDITION}|{SESSION}")]
    at_session = next(iter(_list_session_columns(grid, others, labels, sessions)), None)
    headed = [at for at in grid.places if grid.is_headed(at, CONDITION)]
    if headed == [at_session] and not sessions.names:
        return at_session, None
    headed = [at for at in headed if at != at_session]
    if headed:
        # A column "session" that is left empty must not hide the one of conditions.
        return next(filter(grid.distinct, headed), headed[0]), at_session
    keys = [at_code] if at_session is None else [at_code, at_session]
    return _find_conditions(grid, keys, labels), at_session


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
    if _varies(grid, at, [at_code]):
        return True
    written = grid.distinct(at)
    if grid.is_headed(at, SESSION):
        return at_label is not None or len(written) == 1 or bool(sessions.match(written))
    return grid.is_headed(at, CONDITION)


def _varies(grid: Grid, at: int, keys: Sequence[int]) -> bool:
    """Whether rows that agree in the columns `keys` differ in this one."""
    rows = [row for row in _read_rows(grid, [*keys, at]) if all(row)]
    return len(set(rows)) > len({row[:-1] for row in rows})


def _read_rows(grid: Grid, places: Sequence[int]) -> list[tuple[str, ...]]:
    return list(zip(*(map(squeeze, grid.column(at)) for at in places), strict=True))


def _weigh(grid: Grid, at: int, known: Vocabulary, pattern: str) -> float:
    """How surely a column names these. Any rating could match by number, so bare ones need more."""
    written = grid.distinct(at)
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


def _find_conditions(grid: Grid, keys: Sequence[int], labels: Vocabulary) -> int | None:
    """By its values; or, before the study's are known, as the one that tells a person's rows apart.

    `keys` are the columns of the participants and of any sessions.
    """
    owners, weights = _read_rows(grid, keys), {}
    for at in (at for at in grid.places if at not in keys):
        cells = list(map(squeeze, grid.column(at)))
        is_headed = grid.is_headed(at, CONDITION)
        parts = len(set(zip(owners, cells, strict=True))) / len(owners)
        recurs = len(set(cells)) <= len(owners) / 2 or is_headed
        splits = len(set(owners)) < 0.7 * len(owners) and parts > 0.7 and recurs
        is_named = is_headed or not any(map(is_number, cells))
        known = _weigh(grid, at, labels, CONDITION) if splits or is_headed else 0.0
        weights[at] = known + (splits and is_named) * (0.5 + 0.2 * is_headed)
        if splits and not weights[at] and grid.is_headed(at, _STIMULUS):
            weights[at] = 0.4 + _weigh(grid, at, labels, _STIMULUS)
    return max(weights, key=lambda at: weights[at]) if any(weights.values()) else None
