"""Columns that say who is left out, and why."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets.corrections import (
    ATTRIBUTE,
    CONDITION,
    EXCLUSION,
    NO_EXCLUDES,
    SESSION,
    TEXT,
    UNUSED,
    YES_EXCLUDES,
    Corrections,
)
from analysis.sheets.grid import Grid
from analysis.sheets.keys import REASON
from analysis.sheets.matching import Vocabulary
from analysis.sheets.profile import Profile
from analysis.sheets.proposal import Answer, Known, Proposal, Question
from analysis.sheets.rows import Placed
from analysis.text.numbers import is_number, parse_number
from analysis.text.sheet import list_some
from analysis.text.times import split_words

NO_REASON = "no reason was given"
_REMARK = r"comments?|notes?"
_DECISION = r"status|decision|action|verdict|entscheidung"
_EXCLUDING = r"(.+ )?(exclu(de|ded|sion)|ausschluss|ausgeschlossen)( .+)?|excl|drop(ped)?|omit(ted)?|removed?"
_INCLUDING = r"(inclu(de|ded|sion)|keep|einschluss)( .+)?|incl|use|usable|valid"
_OUT_WORD = r"excl(ude|uded|usion)?|ausschluss|ausgeschlossen|drop(ped)?|omit(ted)?|removed?"
_IN_WORD = r"incl(ude|uded|usion)?|keep|einschluss|use|usable|valid"
# Any other word beside those may turn the sense, or name another signal.
_PLAIN = re.compile(
    r"from|in|for|of|the|this|to|be|is|do|should|final|flag|yes|no|y|n|ja|nein|0|1|true|false|participant|subject"
    r"|person|vp|case|data|recording|segment|study|sample|analys[ie]s|hrv?|e[ck]g|ppg|rr|ibi"
)
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "si", "sí", "checked", "✓"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "unchecked"}
# These mean the same under any heading.
_OUT = {"exclude", "excluded", "drop", "dropped", "omit", "out", "reject", "rejected", "invalid"}
_IN = {"include", "included", "keep", "ok", "in", "retain", "retained", "valid"}
_NO_REASONS = {*_NO, *_IN, "none", "not excluded"}
# In words.
_LONGEST_NAME = 4


class _Heading(NamedTuple):
    """What one such as `exclude_rest` says."""

    label: str
    session: str
    # `YES_EXCLUDES` or `NO_EXCLUDES`, if it leaves no doubt of that.
    type: str


def is_about_exclusion(grid: Grid, at: int, known: Known) -> bool:
    return grid.is_headed(at, REASON) or says_whether(grid, at, known)


def says_whether(grid: Grid, at: int, known: Known) -> bool:
    """Whether it is plainly headed "exclude" or "include", and answers that with yes and no."""
    return _is_yes_no(grid, at) and bool(_read_heading(grid, at, known).type)


def propose_type(grid: Grid, at: int, known: Known) -> str:
    if grid.is_headed(at, REASON) or not _list_words(grid, at) & (_YES | _NO | _OUT | _IN):
        return TEXT
    return _read_heading(grid, at, known).type or (
        NO_EXCLUDES if grid.is_headed(at, _INCLUDING) else YES_EXCLUDES
    )


def find_exclusion_columns(
    grid: Grid, free: Sequence[int], known: Known, lists_everyone: bool, has_chosen: bool
) -> tuple[list[int], list[Question]]:
    """Of the `free` columns of a sheet of exclusions, those that say whether and why.

    `has_chosen` says that the user has given some other column that role.
    """
    reasons = [at for pattern in (REASON, _REMARK) for at in free if grid.is_headed(at, pattern)]
    others = [at for at in free if at not in reasons and grid.distinct(at)]
    unclear = [at for at in others if _is_unclear(grid, at, known, lists_everyone)]
    # Where each of a few rows has its reason, an “ok” under “signal” takes no one back.
    is_list = not lists_everyone and any(all(grid.column(at)) for at in reasons)
    flags = [
        at
        for at in others
        if says_whether(grid, at, known)
        or (grid.is_headed(at, _EXCLUDING) and at not in unclear)
        or (_list_words(grid, at) <= _OUT | _IN and (not is_list or grid.is_headed(at, _DECISION)))
    ]
    worded = [at for at in others if not _is_yes_no(grid, at) and not all(map(is_number, grid.distinct(at)))]
    reasons = reasons[:1] or [at for at in worded[-1:] if at not in flags]
    has_every_reason = any(all(grid.column(at)) for at in reasons)
    if not (flags or has_chosen or (has_every_reason and not lists_everyone)):
        varying = [at for at in others if len(set(map(label_key, grid.names(at)))) > 1]
        unclear += [at for at in varying if _is_yes_no(grid, at) and at not in unclear]
    return [*flags, *reasons], [_ask_which_way(grid, at, known) for at in unclear]


def ask_directions(grid: Grid, places: Sequence[int], known: Known) -> list[Question]:
    """Of columns that the user made ones of exclusion, those whose yes could mean either."""
    answered = [
        at for at in places if _list_words(grid, at) & (_YES | _NO) and not grid.is_headed(at, REASON)
    ]
    return [_ask_which_way(grid, at, known) for at in answered if not _read_heading(grid, at, known).type]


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


def doubt_attributes(grid: Grid, places: Sequence[int], known: Known) -> Iterator[str]:
    """Among other columns, one headed "exclude" may be a record of anything, and excludes no one unasked."""
    for at in places:
        if not grid.is_headed(at, _EXCLUDING):
            continue
        has_reasons = _read_heading(grid, at, known).type and not all(map(is_number, grid.distinct(at)))
        if _is_yes_no(grid, at) or has_reasons:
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
    verdicts = list(_list_verdicts(grid, rows, types, known, is_every_row))
    excluded = {row: reason for row, reason in verdicts if reason}
    out = {(row.code, row.session, row.label) for row in excluded}
    for row in (row for row, _ in verdicts if (row.code, row.session, row.label) not in out):
        proposal.withdrawn.setdefault(row.code, Profile()).in_session(row.session).exclusions[row.label] = ""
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


def _read_heading(grid: Grid, at: int, known: Known) -> _Heading:
    words = split_words(grid.headings[at])
    label, words = _take_name(words, known.vocabulary(CONDITION))
    session, words = _take_name(words, known.vocabulary(SESSION))
    if re.search(r"\b(0 (yes|ja)|1 (no|nein))\b", " ".join(words)):
        return _Heading(label, session, "")
    rest = " ".join(word for word in words if not _PLAIN.fullmatch(word))
    is_negated = words[:1] == ["no"]
    if re.fullmatch(rf"{_OUT_WORD}|(not|nicht) ({_IN_WORD})", rest):
        return _Heading(label, session, NO_EXCLUDES if is_negated else YES_EXCLUDES)
    if re.fullmatch(rf"{_IN_WORD}|(not|nicht) ({_OUT_WORD})", rest):
        return _Heading(label, session, YES_EXCLUDES if is_negated else NO_EXCLUDES)
    return _Heading(label, session, "")


def _take_name(words: list[str], names: Vocabulary) -> tuple[str, list[str]]:
    """The longest of the names that is among the words, and the other words."""
    spans = sorted(combinations(range(len(words) + 1), 2), key=lambda span: span[0] - span[1])
    texts = {" ".join(words[start:end]): (start, end) for start, end in spans if end - start <= _LONGEST_NAME}
    for text, name in names.match([text for text in texts if not is_number(text)], by_number=False).items():
        start, end = texts[text]
        return name, words[:start] + words[end:]
    return "", words


def _is_unclear(grid: Grid, at: int, known: Known, lists_everyone: bool) -> bool:
    """Such as "exclude_EDA" or "Passed exclusion screening", unless it only ticks a list of the excluded."""
    if not _list_words(grid, at) & (_YES | _NO) or _read_heading(grid, at, known).type:
        return False
    is_ticked_list = all(grid.column(at)) and _list_words(grid, at) <= _YES and not lists_everyone
    return grid.is_headed(at, f"{_EXCLUDING}|{_INCLUDING}") and not is_ticked_list


def _list_verdicts(
    grid: Grid, rows: Sequence[Placed], types: Mapping[int, str], known: Known, is_every_row: bool
) -> Iterator[tuple[Placed, str]]:
    """Each part with the reason why it is excluded, or with none where the sheet says that it is not.

    Without a column of yes and no, a row that gives a reason is excluded; with `is_every_row`, any is.
    """
    parts = {at: _read_heading(grid, at, known)[:2] for at in types}
    flags = {at: kind for at, kind in types.items() if kind in (YES_EXCLUDES, NO_EXCLUDES)}
    texts = {at: grid.names(at) for at in types if at not in flags}
    for label, session in dict.fromkeys(parts[at] for at in flags or texts) or [("", "")]:
        own_flags = [at for at in flags if parts[at] == (label, session)]
        sources = [(label, session), ("", "")] if flags else [(label, session)]
        own_texts = [cells for at, cells in texts.items() if parts[at] in sources]
        for place, row in enumerate(rows):
            if label and row.label not in ("", label):
                continue
            if session and row.session not in ("", session):
                continue
            given = [cells[place] for cells in own_texts if cells[place]]
            reason = "; ".join(cell for cell in given if _as_word(cell) not in _NO_REASONS)
            if own_flags:
                is_excluded = any(_excludes(grid, at, place, flags[at]) for at in own_flags)
                is_answered = any(grid.column(at)[place] for at in own_flags)
            else:
                is_excluded = bool(reason) or (is_every_row and not (given or label or session))
                is_answered = bool(given)
            if row.code and (is_excluded or is_answered):
                part = row._replace(label=label or row.label, session=session or row.session)
                yield part, (reason or NO_REASON) if is_excluded else ""


def _excludes(grid: Grid, at: int, place: int, kind: str) -> bool:
    cell = grid.column(at)[place]
    word = _as_word(cell)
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
    return set(map(_as_word, filter(None, set(grid.column(at)))))


def _as_word(cell: str) -> str:
    """1.00 is 1."""
    return f"{parse_number(cell):g}" if is_number(cell) else label_key(cell)


def _is_yes_no(grid: Grid, at: int) -> bool:
    words = _list_words(grid, at)
    return bool(words) and words <= _YES | _NO | _OUT | _IN


def _ask_which_way(grid: Grid, at: int, known: Known) -> Question:
    heading = grid.headings[at]
    roles = {heading: EXCLUSION}
    part = " in ".join(filter(None, _read_heading(grid, at, known)[:2])) or "all results"
    return Question(
        f"Does “{heading}” of {grid.name} say who is excluded from {part}?",
        (
            Answer("Yes excludes", Corrections(column_roles=roles, column_types={heading: YES_EXCLUDES})),
            Answer("No excludes", Corrections(column_roles=roles, column_types={heading: NO_EXCLUDES})),
            Answer("It does not", Corrections(column_roles={heading: UNUSED})),
        ),
    )
