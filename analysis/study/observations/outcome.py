"""One outcome's part of the table: a value per participant and cell, and a reason for each that is omitted.

An outcome is a metric or a score. A cell has one level of each of its factors, however many there are.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.core.arrays import Floats, Numbers
from analysis.core.notes import Cause
from analysis.study.factors import Cell

# A value per participant under each label or in each cell, with NaN where there is none.
ByLabel = Mapping[str, Floats]
ByCell = Mapping[Cell, Floats]


class Entry(NamedTuple):
    """What one segment or one sheet's cell gives: a value, or the reason why it has none."""

    participant: str
    cell: Cell
    value: float | Cause


@dataclass(frozen=True)
class Omission:
    """These participants lack a value in this cell, or it stays out of the leading model."""

    cell: Cell
    cause: Cause
    participants: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """`values` has a row per cell and a column per participant. An empty level in a cell stands for all."""

    name: str
    factors: tuple[str, ...]
    cells: tuple[Cell, ...]
    participants: tuple[str, ...]
    values: tuple[Numbers, ...]
    omissions: tuple[Omission, ...] = ()
    # Repeats that gave nothing, while another in their cell gave the value.
    lost_repeats: tuple[Omission, ...] = ()

    @cached_property
    def by_cell(self) -> ByCell:
        return {cell: np.array(row, np.float64) for cell, row in zip(self.cells, self.values, strict=True)}

    @cached_property
    def by_label(self) -> ByLabel:
        """For an outcome whose one factor is the condition."""
        return {label: values for (label,), values in self.by_cell.items()}

    @cached_property
    def causes(self) -> Mapping[tuple[str, Cell], Cause]:
        """By participant and cell."""
        return {
            (code, omission.cell): omission.cause
            for omission in self.omissions
            for code in omission.participants
        }

    def leave_out(self, causes: Mapping[tuple[str, Cell], Cause]) -> "Outcome":
        """The same values, with more of them staying out of the model. An earlier reason stands."""
        new = {place: cause for place, cause in causes.items() if place not in self.causes}
        return replace(self, omissions=(*self.omissions, *group_omissions(new.items())))


def tabulate_outcome(
    name: str,
    factors: tuple[str, ...],
    cells: Sequence[Cell],
    participants: Sequence[str],
    entries: Iterable[Entry],
    explain_absence: Callable[[str, Cell], Cause],
) -> Outcome:
    """A participant's entries in one cell are averaged, each counting once.

    `explain_absence` gives the reason for a participant who has no entry in a cell.
    """
    measured: dict[tuple[str, Cell], list[float]] = {}
    withheld: dict[tuple[str, Cell], Cause] = {}
    for participant, cell, value in entries:
        if isinstance(value, Cause):
            withheld.setdefault((participant, cell), value)
        else:
            measured.setdefault((participant, cell), []).append(value)
    means = {place: sum(repeats) / len(repeats) for place, repeats in measured.items()}
    empty = [(code, cell) for cell in cells for code in participants if (code, cell) not in means]
    return Outcome(
        name,
        factors,
        tuple(cells),
        tuple(participants),
        values=tuple(tuple(means.get((code, cell)) for code in participants) for cell in cells),
        omissions=group_omissions((place, withheld.get(place) or explain_absence(*place)) for place in empty),
        lost_repeats=group_omissions((place, cause) for place, cause in withheld.items() if place in means),
    )


def group_omissions(causes: Iterable[tuple[tuple[str, Cell], Cause]]) -> tuple[Omission, ...]:
    grouped: dict[tuple[Cell, Cause], list[str]] = {}
    for (code, cell), cause in causes:
        grouped.setdefault((cell, cause), []).append(code)
    return tuple(Omission(cell, cause, tuple(codes)) for (cell, cause), codes in grouped.items())
