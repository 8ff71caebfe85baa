"""The columns of attributes and scores: which is which, and what they give each participant."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.core.spans import label_key
from analysis.sheets.corrections import ATTRIBUTE, CONDITION, NUMBER, SCORE, UNUSED
from analysis.sheets.headings import split_headings
from analysis.sheets.profile import Profile, merge_orders
from analysis.sheets.proposal import EMPTY, UNPLACED, VARYING_TEXT, Column, Known, Proposal
from analysis.sheets.rows import Placed
from analysis.sheets.values import Values
from analysis.text.sheet import list_some

# By participant, then by session and label: each value that was given, with the number of its first row.
Cells = dict[str, dict[tuple[str, str], dict[Any, int]]]


def gather_cells(rows: Sequence[Placed], values: Values) -> Cells:
    cells: Cells = {}
    for row, value in zip(rows, values.by_row, strict=True):
        if row.code and value is not None:
            place = cells.setdefault(row.code, {}).setdefault((row.session, row.label), {})
            place.setdefault(value, row.number)
    return cells


def propose_role(
    heading: str, cells: Cells, kind: str, has_places: bool, known: Known, enrolment: Mapping[str, Placed]
) -> tuple[str, str]:
    """The role, and the reason if it is not used. `has_places` says whether rows have conditions or sessions.

    With those, numbers are scores. What never changes within a person is an attribute, unless the study has
    a score of that name. So is what is asked only in each person's `enrolment` row.
    """
    if not cells:
        return UNUSED, EMPTY
    steady = sum(len(set().union(*by_place.values())) == 1 for by_place in cells.values())
    may_be_score = kind == NUMBER and has_places
    if steady < len(cells):
        if may_be_score:
            return SCORE, ""
        if 2 * steady < len(cells):
            return UNUSED, UNPLACED if kind == NUMBER else VARYING_TEXT
        return ATTRIBUTE, ""
    is_given_once = all(len(by_place) == 1 for by_place in cells.values())
    first = {code: [(row.session, row.label)] for code, row in enrolment.items()}
    is_of_enrolment = all(list(by_place) in ([("", "")], first.get(code)) for code, by_place in cells.items())
    is_known_score = label_key(heading) in map(label_key, known.scores)
    is_score = is_known_score or (is_given_once and not is_of_enrolment)
    return SCORE if may_be_score and is_score else ATTRIBUTE, ""


def fill_profiles(proposal: Proposal, heading: str, cells: Cells, is_score: bool) -> None:
    clashes, unlabelled = list[str](), list[int]()
    needs_label = is_score and bool(proposal.label_column)
    for code, session, label, found in _list_cells(cells, is_score):
        if needs_label and not (label or session):
            unlabelled += found.values()
        elif len(found) > 1:
            place = f"{code} in {label}" if label else code
            place += f", session {session}" if session else ""
            clashes.append(f"{place} (rows {list_some(found.values())})")
        elif is_score:
            profile = proposal.profiles.setdefault(code, Profile()).in_session(session)
            profile.scores.setdefault(heading, {})[label] = next(iter(found))
        else:
            proposal.profiles.setdefault(code, Profile()).attributes[heading] = next(iter(found))
    if clashes:
        proposal.warnings.append(
            f"Rows of {proposal.name} disagree on “{heading}”, which is left out for {list_some(clashes)}."
        )
    if unlabelled:
        rows = list_some(sorted(unlabelled))
        proposal.warnings.append(
            f"These rows of {proposal.name} name no condition, so give no score: {rows}."
        )


def withdraw(proposal: Proposal, column: Column, unanswered: Sequence[Placed], cells: Cells) -> None:
    """Note the rows that have a code for no answer, unless another row gives the value.

    A column that has nothing but such codes has no role, and may have been of either kind.
    """
    for row in unanswered:
        given = cells.get(row.code, {})
        profile = proposal.withdrawn.setdefault(row.code, Profile())
        if column.role != SCORE and not given:
            profile.attributes[column.heading] = None
        if column.role != ATTRIBUTE and (row.session, row.label) not in given:
            profile.in_session(row.session).scores.setdefault(column.heading, {})[row.label] = math.nan


def order_labels(proposal: Proposal, rows: Sequence[Placed]) -> list[str]:
    """The conditions that have scores, in the sheet's order."""
    scored = {label for profile in proposal.profiles.values() for label in profile.labels}
    by_person: dict[str, list[str]] = {}
    for row in rows:
        if row.code and row.label in scored:
            by_person.setdefault(row.code, []).append(row.label)
    return merge_orders(by_person.values())


def split_scores(proposal: Proposal, known: Known) -> None:
    """With a row per session, `stai_rest` and `stai_task` are one score, as with a row per person."""
    labels = known.vocabulary(CONDITION)
    profiles = [*proposal.profiles.values(), *proposal.withdrawn.values()]
    parts = [part for profile in profiles for part in profile.parts.values()]
    headings = list(dict.fromkeys(name for part in parts for name in part.scores))
    names = [*labels.names, *filter(labels.is_former, labels.former)]
    splits = split_headings(headings, names, list(known.scores))
    present = labels.match([label for _, label in splits.values()], by_number=False)
    targets = {heading: (name, present.get(label, label)) for heading, (name, label) in splits.items()}
    wanted = Counter(targets.values())
    for heading, (name, label) in targets.items():
        for part in parts:
            if heading in part.scores and wanted[name, label] == 1:
                part.scores.setdefault(name, {})[label] = part.scores.pop(heading)[""]


def _list_cells(cells: Cells, by_place: bool) -> Iterator[tuple[str, str, str, Mapping[Any, int]]]:
    for code, personal in cells.items():
        if by_place:
            yield from ((code, session, label, found) for (session, label), found in personal.items())
        else:
            yield code, "", "", {value: row for found in personal.values() for value, row in found.items()}
