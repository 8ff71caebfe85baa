"""Which levels, groups and participants enter an outcome's model, and why the others stay out."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from analysis.core.arrays import Bools
from analysis.core.notes import Cause
from analysis.core.spans import EVENT, LABEL
from analysis.metrics.catalogue import EVENT_CHANGE
from analysis.statistics.linear import BETWEEN, Sample
from analysis.statistics.rules import LEAST_PEOPLE, LEAST_PER_GROUP, TOO_FEW
from analysis.study.crossing import Grid, drop_level, find_thin_levels, list_places
from analysis.study.design import Design
from analysis.study.factors import Cell
from analysis.study.layout import Layout, name_place
from analysis.study.observations.outcome import ByCell, Outcome

# By name and place: each participant's number, NaN if they lack it; or their word, empty if they lack it.
Covariates = Mapping[str, Mapping[Cell, np.ndarray]]
# By place, for each participant: whether they have a value and the covariates.
_Usable = Mapping[Cell, Bools]

NO_GROUP = Cause("no-group", "no group")
NO_ATTRIBUTE = Cause("no-attribute", "no value of “{}”")
NO_COVARIATE = Cause("no-covariate", "no value of the covariate “{}”")
THIN_LABEL = Cause("thin-label", "“{}” has usable values from fewer than {} participants")
THIN_WITH_COVARIATES = Cause(
    "thin-label", "in “{}”, fewer than {} participants have a value and the covariates"
)
NO_SUCH_EVENTS = Cause("thin-label", "the combination “{}” has no events")
SMALL_GROUP = Cause("small-group", "the group “{}” has fewer than {} participants with usable values")
EMPTY_CELL = Cause("empty-cell", "no one in the group “{}” has a usable value in “{}”")
FEW_IN_GROUPS = Cause("few-in-groups", "too few participants with values are in groups that can be compared")
NO_VALUES = Cause("no-values", "every “{}” value is withheld or missing: {}")


@dataclass(frozen=True)
class ModelFrame:
    """The levels that a model has. Without a factor `between`, it takes everyone, whatever their group."""

    within: Grid = field(default_factory=dict)
    between: Grid = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    moderator: str = ""
    # By factor and level, why each of the others is not in it.
    levels_out: Mapping[str, Mapping[str, Cause]] = field(default_factory=dict)
    # By factor between participants, why its groups are not compared at all.
    why_ungrouped: Mapping[str, Cause] = field(default_factory=dict)
    # Why too little is left to fit it.
    refusal: Cause | None = None

    @property
    def places(self) -> list[Cell]:
        return list_places(self.within)

    def includes(self, design: Design) -> Bools:
        """For each participant, whether their groups and their moderator let them in."""
        included = (
            np.isfinite(design.moderator_values) if self.moderator else np.ones(len(design.codes), bool)
        )
        for factor, levels in self.between.items():
            included = included & np.isin(design.between[factor], levels)
        return included

    def explain_level(self, factor: str, level: str) -> Cause | None:
        """Why it is not in the model, if it is not."""
        return self.levels_out.get(factor, {}).get(level)

    def without(self, factor: str, level: str, cause: Cause) -> "ModelFrame":
        levels_out = {**self.levels_out, factor: {**self.levels_out.get(factor, {}), level: cause}}
        if factor in self.within:
            return replace(self, within=drop_level(self.within, factor, level), levels_out=levels_out)
        return replace(self, between=drop_level(self.between, factor, level), levels_out=levels_out)


def choose_frame(
    outcome: Outcome, values: ByCell, layout: Layout, design: Design, covariates: Covariates
) -> ModelFrame:
    """As much of the design as can be tested, so that a small group or an empty cell costs only itself.

    A cell needs five participants, a group three, and each group a value in each cell. If that leaves one
    group, or costs the comparison within participants, the model goes without those groups.
    """
    everything = ModelFrame(layout.grid, covariates=tuple(covariates), moderator=design.moderator)
    for label in layout.sparse_labels:
        if label in layout.grid.get(LABEL, ()):
            everything = everything.without(LABEL, label, THIN_LABEL.of(label, LEAST_PEOPLE))
    usable = {place: _find_usable(values, place, covariates) for place in everything.places}
    is_of_events = outcome.name == EVENT_CHANGE.name
    without_events = set(everything.places) - set(layout.by_place) if is_of_events else set()
    frame = _drop_thin_levels(everything, usable, design, without_events)
    for factor, levels in design.between_levels.items() if frame.places else ():
        grouped = _fit_groups(replace(frame, between={**frame.between, factor: levels}), usable, design)
        if isinstance(grouped, Cause):
            frame = replace(frame, why_ungrouped={**frame.why_ungrouped, factor: grouped})
        else:
            frame = grouped
    if frame.between or len(frame.places) >= min(2, len(everything.places)):
        return frame
    included = everything.includes(design)
    counts = sorted(int((present & included).sum()) for present in usable.values())
    needed = "a value and the covariates" if covariates or design.moderator else "a value"
    # Two conditions would do, unless crossed factors need them all.
    n_present = counts[0] if layout.is_factorial else counts[-2:][0]
    if n_present >= LEAST_PEOPLE:
        n_present = counts[0]
    where = "in each condition"
    if is_of_events and EVENT in layout.grid:
        others = (f" in each {design.name_factor(factor)}" for factor in layout.grid if factor != EVENT)
        where = f"for each event type{''.join(others)}"
    too_few = TOO_FEW.of(LEAST_PEOPLE, f"{needed} {where}", n_present)
    laid = (layout.by_place[place] for place in everything.places if place in layout.by_place)
    absences = (explain_empty_cell(outcome, one.cell, one.name) for one in laid)
    return replace(everything, refusal=next(filter(None, absences), too_few))


def draw_sample(values: ByCell, frame: ModelFrame, design: Design, covariates: Covariates) -> Sample:
    """The `values` that the frame lets into the model."""
    places = frame.places
    shape = len(places), len(design.codes)
    usable = np.reshape([_find_usable(values, place, covariates) for place in places], shape).astype(bool)
    table = np.reshape([values[place] for place in places], shape)
    return Sample(
        within=frame.within,
        values=np.where(usable & frame.includes(design), table, np.nan),
        between={factor: design.between[factor] for factor in frame.between},
        covariates={
            name: np.reshape([by_place[place] for place in places], shape)
            for name, by_place in covariates.items()
        },
        moderator={frame.moderator: design.moderator_values} if frame.moderator else {},
    )


def explain_left_out(
    frame: ModelFrame, layout: Layout, design: Design, covariates: Covariates
) -> Iterator[tuple[tuple[str, Cell], Cause]]:
    """Each participant and cell that `draw_sample` would leave out even with a value, and why."""
    personal = [_explain_person(frame, design, at) for at in range(len(design.codes))]
    for laid in layout.cells:
        of_levels = map(frame.explain_level, layout.grid, laid.place)
        of_cell = laid.cause or next(filter(None, of_levels), None)
        given = {name: _is_given(by_place[laid.place]) for name, by_place in covariates.items() if laid.place}
        for at, code in enumerate(design.codes):
            lacking = (NO_COVARIATE.of(name) for name, has_it in given.items() if not has_it[at])
            if cause := personal[at] or next(lacking, of_cell):
                yield (code, laid.cell), cause


def explain_empty_cell(outcome: Outcome, cell: Cell, name: str) -> Cause | None:
    """The commonest reason, if no one has a value in the cell: recruiting more people would not help."""
    if np.isfinite(outcome.by_cell[cell]).any():
        return None
    causes = Counter[Cause]()
    for omission in outcome.omissions:
        if omission.cell == cell:
            causes[omission.cause] += len(omission.participants)
    return NO_VALUES.of(name, causes.most_common(1)[0][0].text)


def _explain_person(frame: ModelFrame, design: Design, participant: int) -> Cause | None:
    for factor, levels in frame.between.items():
        level = str(design.between[factor][participant])
        if level not in levels:
            return frame.explain_level(factor, level) or (
                NO_GROUP if factor == BETWEEN else NO_ATTRIBUTE.of(factor)
            )
    if frame.moderator and np.isnan(design.moderator_values[participant]):
        return NO_ATTRIBUTE.of(frame.moderator)
    return None


def _is_given(covariate: np.ndarray) -> Bools:
    return covariate != "" if covariate.dtype.kind == "U" else np.isfinite(covariate)


def _find_usable(values: ByCell, place: Cell, covariates: Covariates) -> Bools:
    usable = np.isfinite(values[place])
    for by_place in covariates.values():
        usable &= _is_given(by_place[place])
    return usable


def _name(frame: ModelFrame, place: Cell) -> str:
    return name_place(dict(zip(frame.within, place, strict=True)))


def _drop_thin_levels(
    frame: ModelFrame, usable: _Usable, design: Design, without_events: Collection[Cell] = ()
) -> ModelFrame:
    included = frame.includes(design)
    counts = {place: int((present & included).sum()) for place, present in usable.items()}
    cause = THIN_WITH_COVARIATES if frame.covariates else THIN_LABEL
    for factor, level, place in find_thin_levels(frame.within, counts, LEAST_PEOPLE):
        name = _name(frame, place)
        reason = NO_SUCH_EVENTS.of(name) if place in without_events else cause.of(name, LEAST_PEOPLE)
        frame = frame.without(factor, level, reason)
    return frame


def _fit_groups(frame: ModelFrame, usable: _Usable, design: Design) -> ModelFrame | Cause:
    """Drops levels until every cell has a value. Gives the cause if that leaves nothing to compare."""
    least_places = min(2, len(frame.places))
    while True:
        members = _list_members(frame, design)
        counts = np.array(
            [[(usable[place] & own).sum() for own in members.values()] for place in frame.places]
        )
        if small := next(_list_small_groups(frame, usable, design), None):
            factor, level = small
            cause = SMALL_GROUP.of(design.name_group(level, factor), LEAST_PER_GROUP)
            frame = frame.without(factor, level, cause)
        elif counts.sum(axis=1).min() < LEAST_PEOPLE:
            cause = FEW_IN_GROUPS
            frame = _drop_thin_levels(frame, usable, design)
        elif not counts.all():
            row, column = np.argwhere(counts == 0)[0]
            place, groups = frame.places[row], list(members)[column]
            cause = EMPTY_CELL.of(
                ", ".join(map(design.name_group, groups, frame.between)), _name(frame, place)
            )
            frame = frame.without(*_choose_cheapest(frame, counts, place, groups), cause)
        else:
            return frame
        if min(map(len, frame.between.values())) < 2 or len(frame.places) < least_places:
            return cause


def _list_members(frame: ModelFrame, design: Design) -> dict[Cell, Bools]:
    """By each combination of groups."""
    included = frame.includes(design)
    levels = np.array([design.between[factor] for factor in frame.between]).T
    return {groups: included & (levels == groups).all(axis=1) for groups in product(*frame.between.values())}


def _list_small_groups(frame: ModelFrame, usable: _Usable, design: Design) -> Iterator[tuple[str, str]]:
    has_any = np.any([usable[place] for place in frame.places], axis=0) & frame.includes(design)
    for factor, levels in frame.between.items():
        for level in levels:
            if (has_any & (design.between[factor] == level)).sum() < LEAST_PER_GROUP:
                yield factor, level


def _choose_cheapest(frame: ModelFrame, counts: np.ndarray, place: Cell, groups: Cell) -> tuple[str, str]:
    """The level to drop for an empty cell: of a factor that keeps two, or else of the last grouping."""
    costs = {}
    for at, (factor, levels) in enumerate(frame.within.items()):
        if len(levels) > 2:
            costs[factor, place[at]] = counts[[other[at] == place[at] for other in frame.places]].sum()
    is_last_level = [other[-1] == groups[-1] for other in list_places(frame.between)]
    costs[list(frame.between)[-1], groups[-1]] = counts[:, is_last_level].sum()
    return min(costs, key=costs.__getitem__)
