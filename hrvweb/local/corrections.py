"""Corrections that are given for all of a study's sheets at once, as keywords."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.core.errors import InputError
from analysis.sheets.corrections import EVERY_COLUMN, NAMES, Corrections
from analysis.sheets.grid import Grid
from analysis.sheets.proposal import Question
from analysis.text.sheet import list_some


def take_corrections(keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove them from `keywords`."""
    given = {name: keywords.pop(name, None) for name in NAMES}
    return {name: value for name, value in given.items() if value is not None}


def share_out(given: Mapping[str, Any], grids: Mapping[str, Grid]) -> dict[str, Corrections]:
    """Each sheet gets those of its own columns. A prefix, as in `scores:id`, means one sheet alone.

    `heading_row` is one number, or one for each sheet's keyword.
    """
    if given and not grids:
        raise InputError(
            f"{next(iter(given))} corrects a sheet of participants, scores or exclusions. Give one."
        )
    rows = given.get("heading_row")
    rows = rows if isinstance(rows, Mapping) else dict.fromkeys(grids, rows)
    if unknown := [sheet for sheet in rows if sheet not in grids]:
        raise InputError(f"heading_row names the sheet “{unknown[0]}”. The sheets are: {list_some(grids)}.")
    plain = Corrections.from_plain({**given, "heading_row": None}).as_plain()
    shared, headings = {}, []
    for sheet, grid in grids.items():
        heading_row = Corrections.from_plain({"heading_row": rows.get(sheet)}).heading_row
        own = grid.headed_by(heading_row).headings
        parts = {name: _pick(part, sheet, list(grids)) for name, part in plain.items()}
        for name in (name for name in parts if not name.startswith("match")):
            parts[name] = {key: value for key, value in parts[name].items() if key in (*own, EVERY_COLUMN)}
        shared[sheet] = Corrections(**parts, heading_row=heading_row)
        headings += [*own, *(f"{sheet}:{heading}" for heading in (*own, EVERY_COLUMN))]
    if lacking := [heading for heading in Corrections(**plain).headings if heading not in headings]:
        listed = list_some(dict.fromkeys(one for grid in grids.values() for one in grid.headings), 30)
        raise InputError(f"No sheet has the column “{lacking[0]}”. The columns are: {listed}.")
    return shared


def tie_to_sheet(question: Question, sheet: str) -> Question:
    """With answers that hold for this sheet alone."""
    answers = []
    for answer in question.answers:
        parts = answer.corrections.as_plain().items()
        tied = {name: {f"{sheet}:{key}": value for key, value in part.items()} for name, part in parts}
        answers.append(replace(answer, corrections=Corrections.from_plain(tied)))
    return replace(question, answers=tuple(answers))


def as_keywords(corrections: Corrections) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in corrections.as_plain().items())


def _pick(part: Mapping[str, Any], sheet: str, sheets: list[str]) -> dict[str, Any]:
    prefixes = tuple(f"{one}:" for one in sheets)
    for_all = {key: value for key, value in part.items() if not key.startswith(prefixes)}
    own = {key.removeprefix(f"{sheet}:"): value for key, value in part.items() if key.startswith(f"{sheet}:")}
    return for_all | own
