"""A proposal in words, for the pages, the API and the command line alike."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from analysis.sheets.corrections import (
    ATTRIBUTE,
    CONDITION,
    EXCLUSION,
    KEYS,
    NUMBER,
    PARTICIPANT,
    SCORE,
    SESSION,
    UNUSED,
)
from analysis.sheets.proposal import CHOSEN, REASONS, UNPLACED, Column, Proposal
from analysis.sheets.values import Values
from analysis.text.sheet import list_some

_TITLES = {
    PARTICIPANT: "Participant",
    SESSION: "Session",
    CONDITION: "Condition",
    ATTRIBUTE: "Attributes",
    SCORE: "Scores",
    EXCLUSION: "Exclusion",
}
_LONGEST_HEADING = 50
_MOST_PRINTED = 40


def summarise_columns(proposal: Proposal, most: int = 12) -> list[tuple[str, str]]:
    """A title and its columns, for each role and for each reason not to use some."""
    lines = []
    for role, title in _TITLES.items():
        if columns := [column for column in proposal.columns if column.role == role]:
            lines.append((title, list_some(map(_describe_column, columns), most)))
    for reason, headings in _group_unused(proposal).items():
        lines.append(("Not used", f"{list_some(map(_shorten, headings), most)} ({REASONS[reason]})"))
    return lines


def describe_proposal(proposal: Proposal) -> str:
    """For a terminal."""
    lines = [f"{proposal.name} is read so:"]
    lines += [f"  {title + ':':<13}{text}" for title, text in summarise_columns(proposal, _MOST_PRINTED)]
    for role in KEYS:
        matches = [one for one in proposal.matches if one.role == role and one.written != one.name]
        if pairs := [f"{one.written} = {one.name or 'not used'}" for one in matches]:
            lines.append(f"  {'Matched:':<13}{list_some(pairs, _MOST_PRINTED)}")
    return "\n".join([*lines, *(f"  {sentence}" for sentence in proposal.matching)])


def describe_unused(proposal: Proposal, reasons: Collection[str] = REASONS) -> Iterator[str]:
    """A sentence for each reason why columns are dropped, of these `reasons`, unless the user chose that."""
    for reason, headings in _group_unused(proposal).items():
        if reason not in reasons or reason == CHOSEN:
            continue
        if reason == UNPLACED:
            yield (
                f"{proposal.name}: participants have several values of {_quote(headings)}, and no column "
                "tells them apart, so none is stored. Give a column the role of condition or session."
            )
        else:
            yield f"{proposal.name}: not stored ({REASONS[reason]}): {_quote(headings)}."


def describe_values(name: str, columns: Mapping[str, Values]) -> Iterator[str]:
    """What was left out of these columns, or read from among words."""
    coded = {heading: values.coded for heading, values in columns.items() if values.coded}
    if cells := [cell for found in coded.values() for cell in found]:
        count = "once" if len(cells) == 1 else f"{len(cells):,} times"
        yield f"{name}: {_quote(cells)} counts as no answer, {count}, under {_quote(coded)}."
    worded = {heading: values.worded for heading, values in columns.items() if values.worded}
    if worded:
        examples = _quote((cells[0] for cells in worded.values()), 3)
        yield f"{name}: cells such as {examples} count as their numbers, under {_quote(worded)}."
    for heading, values in columns.items():
        if values.slips:
            yield f"“{_shorten(heading)}” of {name} has cells that are no numbers: {_quote(values.slips)}."
        if values.huge:
            yield (
                f"“{_shorten(heading)}” of {name} has numbers that are too large to calculate with, which "
                f"are left out: {_quote(values.huge)}."
            )


def describe_kept(name: str, kept: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Of usual codes for no answer that count as values, each with its headings."""
    for code, headings in kept.items():
        yield (
            f"{name}: “{code}” counts as a value under {_quote(headings)}. If it means no answer, give it as "
            "a missing code."
        )


def _group_unused(proposal: Proposal) -> dict[str, list[str]]:
    unused = [column for column in proposal.columns if column.role == UNUSED]
    groups = {reason: [one.heading for one in unused if one.reason == reason] for reason in REASONS}
    return {reason: headings for reason, headings in groups.items() if headings}


def _describe_column(column: Column) -> str:
    facts = []
    if column.role in (ATTRIBUTE, EXCLUSION) and column.type != NUMBER:
        facts.append(column.type.replace("-", " "))
    if column.missing_codes:
        facts.append(f"missing: {', '.join(column.missing_codes)}")
    return f"{_shorten(column.heading)} ({'; '.join(facts)})" if facts else _shorten(column.heading)


def _quote(words: Iterable[str], most: int = 12) -> str:
    return list_some((f"“{_shorten(word)}”" for word in dict.fromkeys(words)), most)


def _shorten(text: str) -> str:
    """A survey's long headings differ at their ends as often as at their starts."""
    half = _LONGEST_HEADING // 2
    return text if len(text) <= _LONGEST_HEADING else f"{text[:half]}…{text[-half:]}"
