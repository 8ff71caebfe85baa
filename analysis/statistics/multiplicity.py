"""Adjusting p values for the number of tests."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

Method = Literal["holm", "bonferroni"]
Row = TypeVar("Row", bound=Any)


def adjust(rows: Sequence[Row], method: Method = "holm") -> list[Row]:
    """The rows with `p_adjusted` set from their `p`. A row whose `p` is None is no member of the family.

    Bonferroni multiplies each p by the family's size m. Holm (1979) multiplies the k-th smallest by
    m - k + 1, and lets none fall below the one before it. Both equal R's `p.adjust`.
    """
    ascending = sorted((row.p, index) for index, row in enumerate(rows) if row.p is not None)
    adjusted = list(rows)
    previous = 0.0
    for rank, (p, index) in enumerate(ascending):
        factor = len(ascending) - rank if method == "holm" else len(ascending)
        previous = max(previous, min(1.0, p * factor))
        adjusted[index] = replace(rows[index], p_adjusted=previous)
    return adjusted
