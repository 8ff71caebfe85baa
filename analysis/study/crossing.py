"""Whether factors are crossed, and the largest grid of their levels in which no cell is too thin."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations, product

from analysis.statistics.rules import LEAST_PEOPLE
from analysis.study.factors import Cell, Presence

# By factor, its levels.
Grid = Mapping[str, tuple[str, ...]]
# Missing values leave most people with both of two cells. A counterbalanced order leaves next to none.
_LEAST_SHARE_WITH_BOTH = 0.25


def list_places(grid: Grid) -> list[Cell]:
    """Every combination of the levels. The last factor varies fastest."""
    return list(product(*grid.values()))


def drop_level(grid: Grid, factor: str, level: str) -> Grid:
    return {**grid, factor: tuple(other for other in grid[factor] if other != level)}


def find_thin_levels(grid: Grid, counts: Mapping[Cell, int], least: int) -> Iterator[tuple[str, str, Cell]]:
    """The levels to drop so that every cell has `least` people, each with its factor and a thin cell of it.

    Each is the one that costs the fewest values for each thin cell that it removes. A factor loses its
    second level only if no other can give way.
    """
    while thin := [place for place in list_places(grid) if counts.get(place, 0) < least]:
        costs = {}
        for at, (factor, levels) in enumerate(grid.items()):
            for level in dict.fromkeys(place[at] for place in thin):
                inside = [place for place in list_places(grid) if place[at] == level]
                removed = [place for place in inside if place in thin]
                lost = sum(counts[place] for place in inside if place not in thin)
                costs[factor, level, removed[0]] = (
                    len(levels) == 1,
                    lost > 0 and len(levels) == 2,
                    lost / len(removed),
                )
        factor, level, place = min(costs, key=costs.__getitem__)
        grid = drop_level(grid, factor, level)
        yield factor, level, place


def is_crossed(grid: Grid, presence: Presence) -> bool:
    """Whether people have each level of a factor together with the levels of the others.

    `presence` goes by the places of the grid. Some may be empty or thin, if two levels of each factor remain.
    """
    n_people = len(frozenset[str]().union(*presence.values()))
    least = max(1, min(LEAST_PEOPLE, n_people // 2))
    counts = {place: len(codes) for place, codes in presence.items()}
    for factor, level, _ in find_thin_levels(grid, counts, least):
        grid = drop_level(grid, factor, level)
    levels = list(grid.values())
    if min(map(len, levels)) < 2:
        return False
    return all(
        _go_together(levels, held, varied, presence) for held, varied in permutations(range(len(levels)), 2)
    )


def _go_together(levels: Sequence[Sequence[str]], held: int, varied: int, presence: Presence) -> bool:
    """Whether, at each level of one factor, the same people have the levels of the other."""
    people: dict[tuple[str, str], set[str]] = {}
    for place, codes in presence.items():
        people.setdefault((place[held], place[varied]), set()).update(codes)
    for level, (a, b) in product(levels[held], combinations(levels[varied], 2)):
        first, second = people[level, a], people[level, b]
        if len(first & second) < _LEAST_SHARE_WITH_BOTH * min(len(first), len(second)):
            return False
    return True
