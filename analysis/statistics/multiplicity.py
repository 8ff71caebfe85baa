"""Adjusting p values for the number of tests."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

Method = Literal["holm", "bonferroni"]
Row = TypeVar("Row", bound=Any)


def adjust(rows: Sequence[Row], method: Method = "holm") -> list[Row]:
    """The rows with `p_adjusted` set from their `p`. A row whose `p` is None is no member of the family."""
    adjusted = adjust_p([row.p for row in rows], method)
    return [row if p is None else replace(row, p_adjusted=p) for row, p in zip(rows, adjusted, strict=True)]


def adjust_p(p_values: Sequence[float | None], method: Method = "holm") -> list[float | None]:
    """One family's p values, adjusted. None is no member, and stays None.

    Bonferroni multiplies each p by the family's size m. Holm (1979) multiplies the k-th smallest by
    m - k + 1, and lets none fall below the one before it. Both equal R's `p.adjust`.
    """
    ascending = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted = list(p_values)
    previous = 0.0
    for rank, (p, index) in enumerate(ascending):
        factor = len(ascending) - rank if method == "holm" else len(ascending)
        previous = max(previous, min(1.0, p * factor))
        adjusted[index] = previous
    return adjusted
