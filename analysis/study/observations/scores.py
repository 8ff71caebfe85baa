"""Scores and numeric attributes as outcomes, and the layout of a score that is tested."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress
from math import isnan
from typing import NamedTuple

import numpy as np

from analysis.core.arrays import Floats, average
from analysis.core.errors import InputError
from analysis.core.limits import MAX_SCORE
from analysis.core.notes import Cause
from analysis.core.spans import SESSION, label_key
from analysis.metrics.catalogue import METRICS
from analysis.sheets.headings import split_headings
from analysis.sheets.matching import match_names
from analysis.sheets.profile import Profile, merge_orders
from analysis.study.choices import Choices
from analysis.study.design import Design
from analysis.study.factors import Cell
from analysis.study.inputs import BY_HAND
from analysis.study.layout import Layout, lay_out
from analysis.study.observations.arranging import NO_SCORE
from analysis.study.observations.exclusions import find_exclusion
from analysis.study.observations.outcome import Outcome, group_omissions
from analysis.study.observations.people import list_names, read_numbers
from analysis.study.observations.segments import SegmentRow
from analysis.text.sheet import list_some

# A score's name, and its cell as the sheet gives it.
_ScoreKey = tuple[str, Cell]


class _Column(NamedTuple):
    """A score under one label and session. Each field has an item per participant."""

    values: Floats
    cells: Sequence[Cell]
    # Empty for a score to which exclusions do not apply.
    exclusions: Sequence[str | None]


def tabulate_scores(
    profiles: Sequence[Profile], design: Design, segments: Sequence[SegmentRow], warnings: list[str]
) -> dict[str, Outcome]:
    """An outcome for each score, and for each numeric attribute, which holds under the empty label.

    `profiles` are in the order of the participants. Only a primary outcome keeps the time points at which no
    heart was recorded, and it goes without the values that were excluded by hand.
    """
    columns = list(_list_columns(profiles))
    counts_as = {**design.counts_as, **{label: label for label in design.all_labels}, "": ""}
    written = list(dict.fromkeys(label for _, label, _, _ in columns if label))
    matched = match_names(written, list(filter(None, counts_as))) | {label: label for label in counts_as}
    primary = set(map(label_key, design.primary))
    unlabelled = [name for name, label, _, _ in columns if not label]
    labelled = [name for name, label, _, _ in columns if label]
    splits = split_headings(unlabelled, [*design.counts_as, *design.all_labels], labelled)

    given: dict[_ScoreKey, list[Floats]] = {}
    unmatched = []
    for name, label, session, values in columns:
        if not label:
            name, label = splits.get(name, (name, ""))
        if label not in matched and label_key(name) not in primary:
            unmatched.append(label)
            continue
        cell = design.factors.locate(matched.get(label, label), {SESSION: session})
        given.setdefault((name, cell), []).append(values)
    if unmatched:
        warnings.append(
            f"These conditions have scores, but no recording: {list_some(dict.fromkeys(unmatched))}. They "
            "count only for a score that is a primary outcome."
        )

    recorded_as = _index_recorded_levels(design, segments)

    @cache
    def place(cell: Cell) -> list[Cell]:
        """For each participant, with the levels that their recordings have there."""
        label, session = counts_as.get(cell[0], cell[0]), design.factors.level_in(cell, SESSION)
        placed = []
        for code in design.codes:
            levels = recorded_as.get((code, label, session)) or recorded_as.get((code, "", session), {})
            placed.append(design.factors.locate(label, {**levels, SESSION: session}))
        return placed

    usable: dict[str, dict[Cell, Floats]] = {}
    for (name, cell), values in _keep_usable(given, design.codes, warnings).items():
        usable.setdefault(name, {})[cell] = values

    def exclude(cell: Cell) -> list[str | None]:
        """Each participant's reason, if they have one."""
        session = design.factors.level_in(cell, SESSION)
        return [find_exclusion(profile, cell[0], session) for profile in profiles]

    scores = {}
    for name, by_cell in usable.items():
        is_primary = label_key(name) in primary
        own = [_Column(by_cell[cell], place(cell), exclude(cell) if is_primary else ()) for cell in by_cell]
        scores[name] = _tabulate_score(name, own, design)
    return scores


def find_primary_scores(design: Design, scores: Mapping[str, Outcome]) -> Design:
    """With its primary scores as the study spells them. Raises `InputError` for one that it lacks."""
    spellings = {label_key(name): name for name in scores}
    primary = []
    for name in design.primary:
        if name in METRICS:
            primary.append(name)
        elif label_key(name) in spellings:
            primary.append(name if name in scores else spellings[label_key(name)])
        elif design.codes:
            known = f"The scores are: {list_some(scores, 30)}." if scores else "The study has no scores."
            raise InputError(f"There is no metric or score named {name}, to be a primary outcome. {known}")
    return replace(design, primary=tuple(dict.fromkeys(primary)))


def lay_out_score(score: Outcome, design: Design, choices: Choices, warnings: list[str]) -> Layout:
    """Without the study's baseline, its changes count from its first time point unless one is chosen."""
    factors = design.factors
    labels = list(dict.fromkeys(cell[0] for cell in score.cells))
    own_points = [label for label in labels if label and label not in design.all_labels]
    baseline = (
        factors.find_level(choices.change_from, labels) if choices.change and choices.change_from else None
    )
    if baseline is None and own_points and design.baseline not in labels:
        baseline = labels[0]
        if choices.change:
            warnings.append(
                f"The change in “{score.name}” counts from “{baseline}”, which comes first in its sheet. If "
                "that is not its baseline, choose what changes count from (change_from)."
            )
    compared = [*design.labels, *own_points, ""]
    # `only` may name the conditions of another outcome.
    compared = [label for label in compared if label in labels and factors.keeps(label)] or compared
    presence = {
        cell: frozenset(code for code in score.participants if score.causes.get((code, cell)) != NO_SCORE)
        for cell in factors.sort_cells(score.cells, labels if own_points else design.labels)
    }
    cells = [cell for cell in presence if cell[0] in compared]
    layout = lay_out(
        factors, presence, cells, baseline or design.baseline, choices.change, design.chosen_pairs
    )
    unsplit = [laid for laid in layout.cells if laid.cause and laid.cause.values[1] in factors.splits]
    if unplaced := [laid for laid in unsplit if laid.cell[0] in own_points]:
        warnings.append(
            f"“{score.name}” is tested without the conditions "
            f"{list_some(f'“{laid.name}”' for laid in unplaced)}, which have no "
            "recording and no level of the model’s factors."
        )
    return replace(layout, cells=tuple(laid for laid in layout.cells if laid not in unplaced))


def _index_recorded_levels(
    design: Design, segments: Sequence[SegmentRow]
) -> dict[tuple[str, str, str], dict[str, str]]:
    """By participant, label and session, the levels that all their segments have. No label stands for all.

    A score sheet gives no factor but those, and a manifest may say which drug each session had.
    """
    found: dict[tuple[str, str, str], list[Cell]] = {}
    for row in segments:
        session = design.factors.level_in(row.cell, SESSION)
        for label in (row.compared_as, ""):
            found.setdefault((row.participant, label, session), []).append(row.cell)
    shared = {}
    for key, cells in found.items():
        columns = zip(design.factors.names, zip(*cells, strict=True), strict=True)
        shared[key] = {name: levels[0] for name, levels in columns if len(set(levels)) == 1}
    return shared


def _keep_usable(
    given: Mapping[_ScoreKey, Sequence[Floats]], codes: Sequence[str], warnings: list[str]
) -> dict[_ScoreKey, Floats]:
    """A score may come both as `stai_rest` and as `stai` under "rest". Their mean is no one's answer."""
    usable, twice, huge = {}, list[str](), list[str]()
    for (name, cell), columns in given.items():
        finite = np.where(np.isfinite(columns), columns, np.nan)
        values = np.fmax.reduce(finite)
        is_twice = values > np.fmin.reduce(finite)
        is_huge = (np.abs(values) > MAX_SCORE) & ~is_twice
        where = f" in “{cell[0]}”" if cell[0] else ""
        twice += (f"“{name}” of {codes[at]}{where}" for at in np.flatnonzero(is_twice).tolist())
        huge += (f"“{name}” of {codes[at]}{where}" for at in np.flatnonzero(is_huge).tolist())
        values[is_twice | is_huge] = np.nan
        if np.isfinite(values).any():
            usable[name, cell] = values
    if twice:
        warnings.append(
            f"These scores were given twice, with different values, and are left out: {list_some(twice)}. "
            "Remove one of the two columns or values."
        )
    if huge:
        warnings.append(f"These scores are too large to calculate with, and are left out: {list_some(huge)}.")
    return usable


def _tabulate_score(name: str, columns: Sequence[_Column], design: Design) -> Outcome:
    """As `tabulate_outcome` does, but a column at a time, since a study may have hundreds of scores."""
    repeats: dict[Cell, list[Floats]] = {}
    excluded: dict[tuple[str, Cell], Cause] = {}
    for column in columns:
        is_given = np.isfinite(column.values).tolist()
        values = column.values.copy()
        for at, reason in enumerate(column.exclusions):
            if reason is not None and is_given[at]:
                excluded.setdefault((design.codes[at], column.cells[at]), BY_HAND.of(reason))
                values[at] = np.nan
        for cell in dict.fromkeys(compress(column.cells, is_given)):
            is_inside = [own == cell for own in column.cells]
            repeats.setdefault(cell, []).append(np.where(is_inside, values, np.nan))
    means = {cell: average(np.array(rows)) for cell, rows in repeats.items()}
    empty = [(design.codes[at], cell) for cell in means for at in np.flatnonzero(np.isnan(means[cell]))]
    omissions = group_omissions((place, excluded.pop(place, NO_SCORE)) for place in empty)
    return Outcome(
        name,
        design.factors.names,
        tuple(means),
        design.codes,
        values=tuple(tuple(None if isnan(one) else one for one in row.tolist()) for row in means.values()),
        omissions=omissions,
        lost_repeats=group_omissions(excluded.items()),
    )


def _list_columns(profiles: Sequence[Profile]) -> Iterator[tuple[str, str, str, Floats]]:
    """The name, the label, the session and each participant's value."""
    sessions = list_names(profile.parts for profile in profiles)
    score_names = list_names(part.scores for profile in profiles for part in profile.parts.values())
    parts = {session: [profile.parts.get(session, Profile()) for profile in profiles] for session in sessions}
    for name in score_names:
        for session in sessions:
            scores = [part.scores.get(name, {}) for part in parts[session]]
            for label in merge_orders(dict.fromkeys(map(tuple, scores))):
                yield name, label, session, np.array([score.get(label) for score in scores], np.float64)
    for name in list_names(profile.attributes for profile in profiles):
        values = read_numbers(profile.attributes.get(name) for profile in profiles)
        if values is not None and name not in score_names:
            yield name, "", "", values
