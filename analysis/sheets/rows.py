"""Whose each row of a sheet is, and of which condition and session."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from analysis.core.errors import InputError
from analysis.sheets.corrections import CONDITION, KEYS, PARTICIPANT, SESSION, Corrections
from analysis.sheets.grid import Grid
from analysis.sheets.keys import SESSION as SESSION_HEADING
from analysis.sheets.keys import TIME_POINT
from analysis.sheets.matching import Vocabulary, describe_match, squeeze
from analysis.sheets.proposal import Known, Match, Proposal
from analysis.text.numbers import is_number
from analysis.text.sheet import list_some
from analysis.text.surveys import list_previews, list_unfinished


class Placed(NamedTuple):
    """A row, by the study's names. One without a `code` is not used."""

    number: int
    code: str
    session: str
    label: str


def place_rows(
    proposal: Proposal, grid: Grid, keys: Mapping[str, int], known: Known, corrections: Corrections
) -> list[Placed]:
    """`keys` has the places of the columns, by their roles. The proposal is told how they matched."""
    names = {role: [""] * len(grid.rows) for role in KEYS}
    is_used = [True] * len(grid.rows)
    for role in (role for role in (PARTICIPANT, CONDITION, SESSION) if role in keys):
        cells = grid.column(keys[role]) if role == PARTICIPANT else grid.names(keys[role])
        matched = _match_column(proposal, grid, keys[role], role, known, corrections.matches(role))
        names[role] = [matched.get(cell, "") for cell in cells]
        is_used = [
            was and (not cell or bool(matched[cell])) for was, cell in zip(is_used, cells, strict=True)
        ]
    written = zip(grid.rows, grid.column(keys[PARTICIPANT]), names[PARTICIPANT], strict=True)
    if lost := dict.fromkeys(text or f"row {row.number}" for row, text, code in written if not code):
        proposal.warnings.append(
            f"{grid.name} has rows that match no participant, which are not used: {list_some(lost, 40)}."
        )
    return [
        Placed(
            row.number,
            names[PARTICIPANT][at] if is_used[at] else "",
            names[SESSION][at],
            names[CONDITION][at],
        )
        for at, row in enumerate(grid.rows)
    ]


def drop_previews(grid: Grid) -> tuple[Grid, list[str]]:
    """Without the rows from trying a survey out, and with the warning about them."""
    previews = list_previews(grid.headings, [row.cells for row in grid.rows])
    if not previews:
        return grid, []
    if len(previews) == len(grid.rows):
        # So the lab ran its survey that way.
        return grid, [f"Every row of {grid.name} is marked as a preview or test. They are used all the same."]
    numbers = list_some(grid.rows[at].number for at in sorted(previews))
    rows = tuple(row for at, row in enumerate(grid.rows) if at not in previews)
    return replace(grid, rows=rows), [
        f"These rows of {grid.name} are marked as a preview, a test or spam, and are not used: {numbers}."
    ]


def find_unfinished(proposal: Proposal, grid: Grid, rows: Sequence[Placed]) -> set[int]:
    """The places of the participants' responses that were broken off. The proposal is told of them."""
    found = {at for at in list_unfinished(grid.headings, [row.cells for row in grid.rows]) if rows[at].code}
    if found:
        whose = list_some(f"{rows[at].code} (row {rows[at].number})" for at in sorted(found))
        proposal.warnings.append(
            f"These responses of {grid.name} were not finished, so their totals may be too low: {whose}. "
            "They count unless you match them to no one, or delete their rows."
        )
    return found


def doubt_sessions(proposal: Proposal, grid: Grid, rows: Sequence[Placed], known: Known) -> Iterator[str]:
    if not proposal.session_column:
        unused = [
            grid.headings[at]
            for at in grid.places
            if grid.is_headed(at, SESSION_HEADING) and grid.distinct(at)
        ]
        if unused and not known.sessions and proposal.label_column not in ("", *unused):
            yield (
                f"The study has no sessions, and no one in {grid.name} has a condition twice. So its scores "
                f"go by condition alone, and not by “{unused[0]}”."
            )
        return
    rows = [row for row in rows if row.code]
    unknown = dict.fromkeys(f"“{row.session}”" for row in rows if row.session not in ("", *known.sessions))
    if unknown and known.is_complete:
        theirs = f" The study’s sessions are: {list_some(known.sessions)}." if known.sessions else ""
        yield (
            f"No recording has these sessions of {grid.name}: {list_some(unknown)}. Their scores are kept "
            f"apart, under these names.{theirs}"
        )
    if blank := [row.number for row in rows if not row.session]:
        yield f"These rows of {grid.name} name no session, so they hold for every one: {list_some(blank)}."


def _match_column(
    proposal: Proposal, grid: Grid, at: int, role: str, known: Known, chosen: Mapping[str, str]
) -> dict[str, str]:
    """From each of its words to a name, which is empty where the rows are not to be used."""
    vocabulary = known.vocabulary(role)
    if role == PARTICIPANT:
        proposed = _match_people(grid.column(at), vocabulary)
    else:
        proposed = _match_others(grid, at, vocabulary, role)
    matched = {
        text: _find_chosen(chosen[text], vocabulary, grid) if text in chosen else name
        for text, name in proposed.items()
    }
    present = set(vocabulary.names)
    proposal.matches += [Match(role, text, name, name in present) for text, name in matched.items()]

    found = {text: name for text, name in matched.items() if name in present and name == proposed[text]}
    proposal.by_number |= any(vocabulary.is_by_number(text, name) for text, name in found.items())
    how = describe_match(found, vocabulary)
    if corrected := [text for text, name in matched.items() if name != proposed[text]]:
        pairs = (f"“{text}” is {matched[text] or 'not used'}" for text in corrected)
        how += f", as you chose ({list_some(pairs, 3)})"
    if role == PARTICIPANT:
        what = f"matches {len(present.intersection(matched.values()))} of {len(present)} participants"
    else:
        what = f"gives the {role}s"
    proposal.matching.append(f"{grid.name}: the column “{grid.headings[at]}” {what}{how}.")
    return matched


def _match_people(cells: Sequence[str], codes: Vocabulary) -> dict[str, str]:
    matched = codes.match(cells)
    # A sheet that has someone's present code means someone else by the earlier one.
    by_present = {code for text, code in matched.items() if not codes.is_former(text)}
    outdated = {text for text, code in matched.items() if codes.is_former(text) and code in by_present}
    return {text: "" if text in outdated else matched.get(text, "") for text in cells if text}


def _match_others(grid: Grid, at: int, known: Vocabulary, role: str) -> dict[str, str]:
    """A name that the study lacks as yet keeps the sheet's spelling."""
    written = grid.distinct(at)
    names = written
    are_bare = role == CONDITION and grid.is_headed(at, TIME_POINT) and all(map(is_number, written))
    if are_bare and len(known.match(written)) < len(written) and not known.match(written, by_number=False):
        # With their word, the samples 1 to 6 are never taken for the blocks 1 and 2.
        names = [f"{grid.headings[at]} {text}" for text in written]
    matched, spelling = known.match(names), dict[str, str]()
    return {
        text: matched.get(name) or spelling.setdefault(squeeze(name), name)
        for text, name in zip(written, names, strict=True)
    }


def _find_chosen(name: str, known: Vocabulary, grid: Grid) -> str:
    if not name or name in known.names:
        return name
    found = known.match([name], by_number=False).get(name)
    if found is None and known.are_people:
        raise InputError(
            f"A row of {grid.name} was to go to “{name}”, but the study has no such participant. "
            f"Check who matches whom. The participants are: {list_some(known.names)}."
        )
    return found or name
