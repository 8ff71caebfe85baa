"""How an outcome's cells are laid out for its model: the factors that it has, and each cell's baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from math import comb

from analysis.core.notes import Cause
from analysis.core.spans import EVENT, LABEL
from analysis.core.tables import group_by
from analysis.pipeline.result import UNLABELLED
from analysis.study.baselines import Baselines
from analysis.study.choices import ABSOLUTE
from analysis.study.crossing import Grid, is_crossed
from analysis.study.factors import Cell, Factors, Presence
from analysis.study.inputs import Exclusion, Study

# From a to b: a difference is b less a.
Pair = tuple[str, str]
# Beyond this, testing every pair leaves no power after adjustment.
MOST_LEVELS_FOR_ALL_PAIRS = 10
NO_LEVEL = Cause("no-level", "“{}” has no level of {}")


@dataclass(frozen=True)
class LaidCell:
    """One value per participant: the mean of those that they have in the table's cells `sources`."""

    name: str
    # The levels that its sources share. The others are empty.
    cell: Cell
    sources: tuple[Cell, ...]
    # For each source, the cells that can give its baseline. A participant's is the first that they have.
    baselines: tuple[tuple[Cell, ...], ...] = ()
    # Its level of each of the model's factors; or why it has none.
    place: Cell = ()
    cause: Cause | None = None
    # The participants whose baseline is not from the same session.
    borrowers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    # The model's factors. There is at least one, even if it has a single level.
    grid: Grid = field(default_factory=lambda: {LABEL: ()})
    # By factor: the pairs of levels to compare, and the level that is the baseline's.
    pairs: Mapping[str, tuple[Pair, ...]] = field(default_factory=dict)
    baseline_levels: Mapping[str, str] = field(default_factory=dict)
    cells: tuple[LaidCell, ...] = ()
    baseline: str | None = None
    # The baseline's cells, if they are not among `cells`.
    references: tuple[LaidCell, ...] = ()
    # The kind of change from baseline that is tested, if any.
    change: str = ""
    # Factors that were asked for and are not crossed, and those over which someone's values are averaged.
    uncrossed: tuple[str, ...] = ()
    averaged: tuple[str, ...] = ()
    sparse_labels: tuple[str, ...] = ()
    # Of events whose factors are not crossed: those whose combinations stand as the levels of the label.
    combined: tuple[str, ...] = ()

    @cached_property
    def by_place(self) -> Mapping[Cell, LaidCell]:
        return {laid.place: laid for laid in self.cells if laid.place}

    @cached_property
    def sources(self) -> tuple[Cell, ...]:
        """The table's cells that it is made of."""
        return tuple(cell for laid in (*self.references, *self.cells) for cell in laid.sources)

    @property
    def modelled(self) -> tuple[LaidCell, ...]:
        """The cells whose values enter the model: those with a place, and those that changes count from."""
        return *self.by_place.values(), *(self.references if self.change else ())

    @property
    def is_factorial(self) -> bool:
        return len(self.grid) > 1

    def lacks_pairs(self, factor: str) -> bool:
        """Whether some pairs of its levels are not compared."""
        return len(self.pairs.get(factor, ())) < comb(len(self.grid.get(factor, ())), 2)


def lay_out(
    factors: Factors,
    presence: Presence,
    compared: Sequence[Cell],
    baseline: str | None,
    change: str = "",
    chosen_pairs: Sequence[Pair] = (),
    exclusions: Sequence[Exclusion] = (),
) -> Layout:
    """The `compared` cells in a grid of the factors that vary for them.

    Where those are not crossed, a session or other recorded factor gives way if that averages nothing.
    Otherwise each condition is a level of one factor. `presence` also has the cells that are not compared.
    """
    baselines = Baselines(factors, presence, baseline, exclusions)
    baseline_cells = baselines.cells
    change = change if baseline_cells else ""
    tested = [cell for cell in compared if not (change and cell in baseline_cells)]
    wanted = _list_varying(factors, tested)
    names, places = _place_cells(factors, presence, tested, wanted)

    def lay(name: str, sources: Sequence[Cell], place: Cell = (), cause: Cause | None = None) -> LaidCell:
        borrowers = set[str]().union(*map(baselines.list_borrowers, sources))
        found = tuple(map(baselines.find, sources))
        return LaidCell(
            name, _share_levels(sources), tuple(sources), found, place, cause, tuple(sorted(borrowers))
        )

    cells = []
    for place, sources in group_by(tested, lambda cell: places.get(cell, ("", *cell))).items():
        if sources[0] in places:
            is_named = any(name == LABEL or name in factors.splits for name in names)
            shared = _share_levels(sources)[0]
            label = {} if is_named or shared == UNLABELLED else {LABEL: shared}
            cells.append(lay(name_place(label | dict(zip(names, place, strict=True))), sources, place))
        else:
            lacking = next(factor for factor in names if not factors.level_in(sources[0], factor))
            cause = NO_LEVEL.of(sources[0][0] or "a score", lacking)
            cells.append(lay(_name_cell(factors, presence, sources[0]), sources, cause=cause))
    apart = _place_conditions(factors, presence, [cell for cell in baseline_cells if cell not in tested])
    grid = {
        name: factors.order_levels(name, (place[at] for place in places.values())) or _list_blank(places)
        for at, name in enumerate(names)
    }
    baseline_levels = {} if change else _find_baseline_levels(factors, names, places, baseline)
    # A baseline that is not compared can still have changes taken from it.
    if not change and names == [LABEL] and (baseline,) in apart.values():
        baseline_levels = {LABEL: str(baseline)}
    return Layout(
        grid=grid,
        pairs={
            name: _pair_levels(name, grid[name], baseline_levels.get(name), chosen_pairs) for name in grid
        },
        baseline_levels=baseline_levels,
        cells=tuple(cells),
        baseline=baseline if baseline_cells else None,
        references=tuple(
            lay(name, sources) for (name,), sources in group_by(list(apart), apart.__getitem__).items()
        ),
        change=change,
        uncrossed=tuple(wanted) if names != wanted else (),
        averaged=tuple(name for name in _list_averaged(factors, presence, places) if name not in names),
    )


def lay_out_events(
    factors: Factors,
    presence: Presence,
    labels: Sequence[str],
    baseline: str | None,
    chosen_pairs: Sequence[Pair],
    study: Study,
) -> Layout:
    """The events in the conditions that are compared. If none lies in any, those that have no condition."""
    compared = [cell for cell in presence if cell[0] in labels]
    compared = compared or [cell for cell in presence if cell[0] in ("", UNLABELLED)]
    has_other_condition = any(cell[0] != baseline for cell in compared)
    # A response may be of either sign, so it has no percentage.
    change = ABSOLUTE if study.choices.change else ""
    origin = baseline if has_other_condition else None
    layout = lay_out(factors, presence, compared, origin, change, chosen_pairs, study.exclusions)
    cells = [laid.cell for laid in layout.by_place.values()]
    if layout.uncrossed and not set(layout.grid.get(LABEL, ())) <= {cell[0] for cell in cells}:
        names = (LABEL, *factors.recorded)
        varying = [name for name in names if len({factors.level_in(cell, name) for cell in cells}) > 1]
        return replace(layout, combined=tuple(varying))
    return layout


def name_place(levels: Mapping[str, str]) -> str:
    """Such as "task, day 2". A bare number gets its factor's name, as in "task, session 2"."""
    return ", ".join(name_level(factor, level) for factor, level in levels.items() if level)


def name_level(factor: str, level: str) -> str:
    return f"{factor} {level}" if factor != LABEL and not any(map(str.isalpha, level)) else level


def list_pairs(levels: Sequence[str], baseline: str | None) -> list[Pair]:
    """Every pair of the levels. Each runs from the baseline, or else from the earlier level."""
    return [(b, a) if b == baseline else (a, b) for a, b in combinations(levels, 2)]


def choose_pairs(levels: Sequence[str], baseline: str | None) -> tuple[Pair, ...]:
    """Every pair; or among many levels, each against the baseline or the first."""
    if len(levels) <= MOST_LEVELS_FOR_ALL_PAIRS:
        return tuple(list_pairs(levels, baseline))
    first = baseline if baseline and baseline in levels else levels[0]
    return tuple((first, level) for level in levels if level != first)


def _list_blank(places: Mapping[Cell, Cell]) -> tuple[str, ...]:
    """A score that each participant has once has one level, without a name."""
    return ("",) if places else ()


def _list_varying(factors: Factors, cells: Sequence[Cell]) -> list[str]:
    def varies(name: str) -> bool:
        levels = {factors.level_in(cell, name) for cell in cells}
        return len(levels if name in factors.recorded else levels - {""}) > 1

    varying = list(filter(varies, factors.within))
    is_split = any(name in factors.splits for name in factors.within)
    # A score's own time points are not split, and must not be averaged for that.
    if is_split and varies(LABEL) and not any(name in (LABEL, *factors.splits) for name in varying):
        varying.insert(0, LABEL)
    return varying or [LABEL]


def _place_cells(
    factors: Factors, presence: Presence, cells: Sequence[Cell], wanted: list[str]
) -> tuple[list[str], dict[Cell, Cell]]:
    """The model's factors, and the place among them of each cell that has one."""
    fewer = [
        [other for other in wanted if other != name] for name in reversed(wanted) if name in factors.recorded
    ]
    for names in filter(None, (wanted, *fewer)):
        places = {cell: tuple(factors.level_in(cell, name) for name in names) for cell in cells}
        places = {cell: place for cell, place in places.items() if all(place)} or places
        if set(_list_averaged(factors, presence, places)) & set(wanted) - set(names):
            continue
        by_place = group_by(list(places), places.__getitem__)
        people = {
            place: frozenset[str]().union(*map(presence.__getitem__, own)) for place, own in by_place.items()
        }
        grid = {name: tuple(dict.fromkeys(place[at] for place in by_place)) for at, name in enumerate(names)}
        if len(names) == 1 or is_crossed(grid, people):
            return names, places
    return [LABEL], _place_conditions(factors, presence, cells)


def _place_conditions(factors: Factors, presence: Presence, cells: Sequence[Cell]) -> dict[Cell, Cell]:
    """Each label is one level. One that people have in several sessions is one for each, to pair with theirs.

    Not if other labels were counterbalanced over the sessions: those are of no one day, and against one
    day's rest they would differ by whatever the days differ.
    """
    by_label = {label: own for (label,), own in group_by(cells, lambda cell: cell[:1]).items()}
    repeated = [
        label
        for label, own in by_label.items()
        if _list_averaged(factors, presence, dict.fromkeys(own, (label,)))
    ]
    if any(len(own) > 1 for label, own in by_label.items() if label not in repeated):
        repeated = []
    elif repeated and factors.kinds and any(factors.level_in(cell, EVENT) for cell in cells):
        # So that a condition with one kind of event is named like the others.
        repeated = list(by_label)
    return {
        cell: (_name_cell(factors, presence, cell) if cell[0] in repeated else cell[0],) for cell in cells
    }


def _list_averaged(factors: Factors, presence: Presence, places: Mapping[Cell, Cell]) -> list[str]:
    """The factors in which two cells differ that have one place and a participant in common."""
    averaged: set[str] = set()
    for own in group_by(list(places), places.__getitem__).values():
        for first, second in combinations(own, 2):
            if presence[first] & presence[second]:
                differing = {name for name, a, b in zip(factors.names, first, second, strict=True) if a != b}
                # Labels that differ in one of their factors are averaged over that.
                averaged |= differing - {LABEL} if differing & set(factors.splits) else differing
    return [name for name in factors.names if name in averaged]


def _find_baseline_levels(
    factors: Factors, names: Sequence[str], places: Mapping[Cell, Cell], baseline: str | None
) -> dict[str, str]:
    """Of the label, or of the factors that it is split into."""
    own = next((place for cell, place in places.items() if cell[0] == baseline), ())
    return {name: level for name, level in zip(names, own, strict=False) if name not in factors.recorded}


def _pair_levels(
    factor: str, levels: Sequence[str], baseline: str | None, chosen: Sequence[Pair]
) -> tuple[Pair, ...]:
    possible = tuple(pair for pair in chosen if factor in (LABEL, EVENT) and set(pair) <= set(levels))
    return possible or choose_pairs(levels, baseline)


def _name_cell(factors: Factors, presence: Presence, cell: Cell) -> str:
    recorded = {name: factors.level_in(cell, name) or f"no {name}" for name in factors.list_given(presence)}
    return name_place({LABEL: cell[0], **recorded})


def _share_levels(cells: Sequence[Cell]) -> Cell:
    return tuple(levels[0] if len(set(levels)) == 1 else "" for levels in zip(*cells, strict=True))
