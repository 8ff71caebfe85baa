"""The part of a study that its rank tests and the source papers' analyses see: one value per label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.core.spans import SESSION, label_key
from analysis.study.factors import Cell, Factors, Presence


@dataclass(frozen=True)
class Focus:
    cells: tuple[Cell, ...] = ()
    # By each factor over which labels are repeated, the one level that is taken.
    levels: Mapping[str, str] = field(default_factory=dict)
    # The labels that lack that level, and are taken from the first that they have.
    borrowed: tuple[str, ...] = ()


def choose_focus(factors: Factors, presence: Presence, session: str, warnings: list[str]) -> Focus:
    """The chosen `session` or else the first, and the first level of the model's other recorded factors."""
    by_label: dict[str, list[Cell]] = {}
    for cell in presence:
        by_label.setdefault(cell[0], []).append(cell)
    levels, borrowed = {}, []
    for factor in (name for name in factors.recorded if name in factors.within):
        present = factors.order_levels(factor, (factors.level_in(cell, factor) for cell in presence))
        chosen = [level for level in present if factor == SESSION and label_key(level) == label_key(session)]
        if factor == SESSION and session and present and not chosen:
            warnings.append(
                f"No recording has the session “{session}”, so the rank tests take “{present[0]}”."
            )
        preferred = (*chosen, *present, "")
        taken = {}
        for label, cells in by_label.items():
            level = min((factors.level_in(cell, factor) for cell in cells), key=preferred.index)
            inside = [cell for cell in cells if factors.level_in(cell, factor) == level]
            if inside == cells or _is_repeated(inside, cells, presence):
                taken[label] = level
                by_label[label] = inside
            if by_label[label] != cells:
                levels[factor] = preferred[0]
        if factor in levels:
            borrowed += [label for label in by_label if taken.get(label) != preferred[0]]
    cells_taken = tuple(cell for cells in by_label.values() for cell in cells)
    return Focus(cells_taken, levels, tuple(dict.fromkeys(borrowed)))


def _is_repeated(inside: Sequence[Cell], cells: Sequence[Cell], presence: Presence) -> bool:
    """Not where the order was counterbalanced, so that people have the label on one day or on the other."""
    kept = frozenset[str]().union(*(presence[cell] for cell in inside))
    others = frozenset[str]().union(*(presence[cell] for cell in cells if cell not in inside))
    return len(others & kept) >= len(others - kept)
