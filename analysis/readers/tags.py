"""The presses of a wristband's button, which have times and no names."""

from collections.abc import Iterable
from itertools import pairwise

from analysis.core.recording import Marker


def mark_tags(times_s: Iterable[float]) -> tuple[Marker, ...]:
    """A numbered phase between each two tags, as a label file of bare times gives."""
    ordered = sorted(set(times_s))
    phases = [
        Marker(start_s, f"phase {number}", end_s - start_s)
        for number, (start_s, end_s) in enumerate(pairwise(ordered), 1)
    ]
    return (*phases, Marker(ordered[-1], "last tag")) if ordered else ()
