"""Which of a participant's cells is the baseline of each of their others."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from analysis.core.spans import SESSION, label_key
from analysis.statistics.rules import LEAST_PEOPLE
from analysis.study.factors import Cell, Factors, Presence
from analysis.study.inputs import Exclusion


@dataclass(frozen=True)
class Baselines:
    """`name` is a label; or a level of a factor that the labels are split into, such as "pre"."""

    factors: Factors
    presence: Presence
    name: str | None
    exclusions: Sequence[Exclusion] = ()

    @cached_property
    def cells(self) -> list[Cell]:
        if by_label := [cell for cell in self.presence if cell[0] == self.name]:
            return by_label
        return [cell for cell in self.presence if self._find_split(cell)]

    def find(self, cell: Cell) -> tuple[Cell, ...]:
        """A participant's baseline is the first of these that they have.

        Where people have one in each session it is that session's alone, so that no one who lacks it gets
        another day's. Otherwise it is whichever they have, the most alike first.
        """
        alike = [other for other in self.cells if not self._differs(cell, other, self._other_splits)]
        nearest = sorted(
            alike, key=lambda other: [self._differs(cell, other, [name]) for name in self.factors.recorded]
        )
        if nearest and is_repeated(map(self._list_recorded, nearest)):
            n_with_both = len(self._list_recorded(nearest[0]) & self.presence[cell])
            if n_with_both >= _least_of(len(self.presence[cell])):
                return (nearest[0],)
        return tuple(nearest)

    def list_borrowers(self, cell: Cell) -> set[str]:
        """The participants whose baseline for this cell is from another session, or from none."""
        remaining, borrowers = set(self.presence[cell]), set[str]()
        for other in self.find(cell):
            if self._differs(cell, other, self.factors.recorded):
                borrowers |= remaining & self.presence[other]
            remaining -= self.presence[other]
        return borrowers

    def _list_recorded(self, cell: Cell) -> frozenset[str]:
        """Who was recorded in it. One that was left out still shows that the session had a baseline."""
        place = label_key(cell[0]), label_key(self.factors.level_in(cell, SESSION))
        return self.presence[cell] | self._excluded.get(place, set())

    @cached_property
    def _excluded(self) -> dict[tuple[str, str], set[str]]:
        """By the keys of the label and the session."""
        excluded: dict[tuple[str, str], set[str]] = {}
        for one in self.exclusions:
            for label in one.labels:
                excluded.setdefault((label_key(label), label_key(one.session)), set()).add(one.participant)
        return excluded

    @cached_property
    def _other_splits(self) -> list[str]:
        """With a level as the baseline, each level of the other factors has its own."""
        split = self._find_split(self.cells[0]) if self.cells and self.cells[0][0] != self.name else None
        return [name for name in self.factors.splits if split and name != split]

    def _find_split(self, cell: Cell) -> str | None:
        return next(
            (name for name in self.factors.splits if self.factors.level_in(cell, name) == self.name), None
        )

    def _differs(self, cell: Cell, other: Cell, names: Iterable[str]) -> bool:
        return any(self.factors.level_in(cell, name) != self.factors.level_in(other, name) for name in names)


def is_repeated(holders: Iterable[Iterable[str]]) -> bool:
    """Whether people have a baseline more than once, given who has each. A few who redid it do not count."""
    counts = Counter(code for codes in holders for code in codes)
    return sum(count > 1 for count in counts.values()) >= _least_of(len(counts))


def _least_of(n_people: int) -> int:
    return max(1, min(LEAST_PEOPLE, n_people // 2))
