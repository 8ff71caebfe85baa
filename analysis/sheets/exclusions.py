"""Columns that say who is left out, and why."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets.corrections import (
    ATTRIBUTE,
    EXCLUSION,
    NO_EXCLUDES,
    TEXT,
    UNUSED,
    YES_EXCLUDES,
    Corrections,
)
from analysis.sheets.grid import Grid
from analysis.sheets.keys import REASON
from analysis.sheets.profile import Profile
from analysis.sheets.proposal import Answer, Known, Proposal, Question
from analysis.sheets.rows import Placed
from analysis.text.numbers import is_number
from analysis.text.sheet import list_some

NO_REASON = "no reason was given"
_REMARK = r"comments?|notes?"
_EXCLUDING = r"(.+ )?(exclu(de|ded|sion)|ausschluss|ausgeschlossen)( .+)?|excl|drop(ped)?|omit(ted)?|removed?"
_INCLUDING = r"(inclu(de|ded|sion)|keep|einschluss)( .+)?|incl|use|usable|valid"
_YES = {"yes", "y", "true", "1", "1.0", "x", "ja", "j", "wahr", "oui", "si", "sí", "checked", "✓"}
_NO = {"no", "n", "false", "0", "0.0", "nein", "falsch", "non", "unchecked"}
# These mean the same under any heading.
_OUT = {"exclude", "excluded", "drop", "dropped", "omit", "out"}
_IN = {"include", "included", "keep", "ok", "in"}


def is_about_exclusion(grid: Grid, at: int) -> bool:
    return grid.is_headed(at, REASON) or says_whether(grid, at)


def says_whether(grid: Grid, at: int) -> bool:
    """Whether it is headed like "exclude" or "include", and answers that with yes and no."""
    return _is_yes_no(grid, at) and grid.is_headed(at, f"{_EXCLUDING}|{_INCLUDING}")


def propose_type(grid: Grid, at: int) -> str:
    if grid.is_headed(at, REASON) or not _list_words(grid, at) & (_YES | _NO | _OUT | _IN):
        return TEXT
    return NO_EXCLUDES if grid.is_headed(at, _INCLUDING) else YES_EXCLUDES


def find_exclusion_columns(
    grid: Grid, free: Sequence[int], lists_everyone: bool
) -> tuple[list[int], list[Question]]:
    """Of the `free` columns of a sheet of exclusions, those that say whether and why."""
    reasons = [at for pattern in (REASON, _REMARK) for at in free if grid.is_headed(at, pattern)]
    others = [at for at in free if at not in reasons and grid.distinct(at)]
    flags = [
        at
        for at in others
        if says_whether(grid, at) or grid.is_headed(at, _EXCLUDING) or _list_words(grid, at) <= _OUT | _IN
    ]
    worded = [at for at in others if not _is_yes_no(grid, at) and not all(map(is_number, grid.distinct(at)))]
    reasons = reasons[:1] or [at for at in worded[-1:] if at not in flags]
    has_every_reason = any(all(grid.column(at)) for at in reasons)
    if flags or (has_every_reason and not lists_everyone):
        return [*flags, *reasons], []
    varying = [at for at in others if len(set(map(label_key, grid.names(at)))) > 1]
    return reasons, [_ask_which_way(grid, at) for at in varying if _is_yes_no(grid, at)]


def ask_whether_excluding(grid: Grid, places: Sequence[int]) -> Question:
    headings = [grid.headings[at] for at in places]
    return Question(
        f"Does {grid.name} list participants who are to be excluded?",
        (
            Answer("Yes, exclude them", Corrections(column_roles=dict.fromkeys(headings, EXCLUSION))),
            Answer(
                "No, store it as an attribute", Corrections(column_roles=dict.fromkeys(headings, ATTRIBUTE))
            ),
        ),
    )


def doubt_attributes(grid: Grid, places: Sequence[int]) -> Iterator[str]:
    """Among other columns, one headed "exclude" may be a record of anything, and excludes no one unasked."""
    for at in places:
        if says_whether(grid, at) and grid.is_headed(at, _EXCLUDING):
            yield (
                f"“{grid.headings[at]}” of {grid.name} excludes no one, and is only stored. For it to "
                "exclude, give it the role “exclusion”."
            )


def exclude_rows(
    proposal: Proposal,
    grid: Grid,
    rows: Sequence[Placed],
    types: Mapping[int, str],
    known: Known,
    is_list: bool,
) -> None:
    """Add the exclusions to the proposal. An empty condition or session stands for all.

    `types` has those of the columns of exclusion. In a sheet that `is_list` of exclusions, a row needs no
    reason, unless it has a column that marks the excluded, or that would leave no one.
    """
    if proposal.session_column and not known.sessions and known.is_complete:
        proposal.warnings.append(
            f"The study has no sessions, so “{proposal.session_column}” of {grid.name} is not used: "
            "each exclusion holds on every day."
        )
        rows = [row._replace(session="") for row in rows]
    rows = [
        row._replace(
            label=_unless_all(row.label, known.labels), session=_unless_all(row.session, known.sessions)
        )
        for row in rows
    ]
    is_marked = any(grid.is_headed(at, _EXCLUDING) and not grid.is_headed(at, REASON) for at in grid.places)
    is_every_row = is_list and not is_marked and not _leaves_nothing(rows, known)
    reasons = _list_reasons(grid, types, is_every_row)
    excluded = {row: reason for row, reason in zip(rows, reasons, strict=True) if row.code and reason}
    if known.is_complete:
        proposal.questions += _ask_for_unknown(grid, excluded, known)
    for row, reason in excluded.items():
        proposal.profiles.setdefault(row.code, Profile()).in_session(row.session).exclusions[row.label] = (
            reason
        )
    parts = dict.fromkeys(" in ".join(filter(None, (row.code, row.label, row.session))) for row in excluded)
    proposal.matching.append(f"{grid.name} excludes {list_some(parts) or 'no one'}.")
    if known.is_complete and _leaves_nothing(excluded, known):
        proposal.questions.append(
            Question(
                f"{grid.name} would exclude every participant. List only those to leave out, or add a "
                "column “exclude” with yes and no."
            )
        )


def _leaves_nothing(rows: Iterable[Placed], known: Known) -> bool:
    """Whether these rows cover every condition and session of several participants, and so of all."""
    covered = {(row.code, row.session, row.label) for row in rows}
    places = product(known.codes, known.sessions or [""], known.labels or [""])
    return len(known.codes) > 1 and all(
        covered.intersection(product([code], ("", session), ("", label))) for code, session, label in places
    )


def _unless_all(name: str, known: Sequence[str]) -> str:
    return "" if label_key(name) == "all" and name not in known else name


def _ask_for_unknown(grid: Grid, rows: Iterable[Placed], known: Known) -> list[Question]:
    for row in rows:
        for name, names, kind in (
            (row.label, known.labels, "conditions"),
            (row.session, known.sessions, "sessions"),
        ):
            if name and name not in names:
                where = f"Row {row.number} of {grid.name}"
                return [Question(f"{where} excludes “{name}”. The {kind} are: {list_some(names)}.")]
    return []


def _list_reasons(grid: Grid, types: Mapping[int, str], is_every_row: bool) -> Iterator[str]:
    """For each row, why it is excluded, or nothing.

    Without a column of yes and no, a row that gives a reason is excluded; with `is_every_row`, any is.
    """
    flags = {at: kind for at, kind in types.items() if kind in (YES_EXCLUDES, NO_EXCLUDES)}
    texts = [grid.column(at) for at in types if at not in flags]
    for place in range(len(grid.rows)):
        reason = "; ".join(filter(None, (cells[place] for cells in texts)))
        if flags:
            is_excluded = any(_excludes(grid, at, place, kind) for at, kind in flags.items())
        else:
            is_excluded = is_every_row or bool(reason)
        yield (reason or NO_REASON) if is_excluded else ""


def _excludes(grid: Grid, at: int, place: int, kind: str) -> bool:
    cell = grid.column(at)[place]
    word = label_key(cell)
    if word in _YES | _NO:
        return (word in _YES) == (kind == YES_EXCLUDES)
    if word and word not in _OUT | _IN:
        raise InputError(
            f"Row {grid.rows[place].number} of {grid.name} has “{cell}” under “{grid.headings[at]}”, which "
            "is neither yes nor no. Write one of those, and give the reason in a column “reason”."
        )
    if not word and kind == NO_EXCLUDES:
        # Where only those to keep are ticked, an empty cell is the no.
        return not _list_words(grid, at) & (_NO | _OUT)
    return word in _OUT


def _list_words(grid: Grid, at: int) -> set[str]:
    return set(map(label_key, filter(None, grid.column(at))))


def _is_yes_no(grid: Grid, at: int) -> bool:
    words = _list_words(grid, at)
    return bool(words) and words <= _YES | _NO | _OUT | _IN


def _ask_which_way(grid: Grid, at: int) -> Question:
    heading = grid.headings[at]
    roles = {heading: EXCLUSION}
    return Question(
        f"Does “{heading}” of {grid.name} say who is excluded?",
        (
            Answer("Yes excludes", Corrections(column_roles=roles, column_types={heading: YES_EXCLUDES})),
            Answer("No excludes", Corrections(column_roles=roles, column_types={heading: NO_EXCLUDES})),
            Answer("It does not", Corrections(column_roles={heading: UNUSED})),
        ),
    )
