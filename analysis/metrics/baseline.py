"""The fast indices against a participant's baseline mean: Malinovic 2019, Eq. 5."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause, Note
from analysis.core.spans import label_key
from analysis.core.tables import MetricTable
from analysis.metrics.catalogue import METRICS, sort_columns
from analysis.metrics.findings import NOISE_MS2
from analysis.metrics.model import BaselineSums
from analysis.metrics.windows import Spans

RATIOS = tuple(name for name, metric in METRICS.items() if metric.ratio_of)
INDICES = tuple(METRICS[name].ratio_of for name in RATIOS)
NO_THRESHOLD = Cause("no-baseline", "no baseline with usable windows")
_NO_LF = Cause("no-lf", "no LF power")


def sum_baseline(fast: MetricTable, labels: Iterable[str]) -> BaselineSums:
    """Over the windows with one of these labels. An index without a value is left out."""
    keys = set(map(label_key, labels))
    spellings = {label for label in set(fast.label) if label and label_key(label) in keys}
    rows = np.array([label in spellings for label in fast.label], bool)
    counts = {index: int(np.isfinite(fast.values[index][rows]).sum()) for index in INDICES}
    return {index: (float(np.nansum(fast.values[index][rows])), n) for index, n in counts.items() if n}


def pool_thresholds(recordings: Sequence[BaselineSums]) -> dict[str, float]:
    """The baseline mean of each index, over all recordings of one participant."""
    parts = {index: [sums[index] for sums in recordings if index in sums] for index in INDICES}
    return {index: fsum(s for s, _ in own) / sum(n for _, n in own) for index, own in parts.items() if own}


def share_above(windows: Floats, threshold: float | None) -> float | Cause:
    """The ratio R: the sum of the windows' values above the threshold, over the sum of them all.

    `windows` has one fast index, with NaN where it is withheld. `threshold` is that index's mean in the
    participant's baseline. R lies between 0 and 1; where there is none, this gives the reason.
    """
    if threshold is None:
        return NO_THRESHOLD
    total = np.nansum(windows)
    if not total > NOISE_MS2:
        return _NO_LF
    return float(windows[windows > threshold].sum() / total)


def add_ratios(
    segments: MetricTable, fast: MetricTable, thresholds: Mapping[str, float], buffer_s: float = 0.0
) -> MetricTable:
    """The segment table with its R ratios, and their notes, worked out afresh from these thresholds."""
    spans = Spans(segments.start_s, segments.end_s).shrink(buffer_s)
    first, last = spans.locate_windows(Spans(fast.start_s, fast.end_s))
    ratios = {name: np.full(len(segments), np.nan) for name in RATIOS}
    notes = []
    for row, old_notes in enumerate(segments.notes):
        missing = {}
        for index, name in zip(INDICES, RATIOS, strict=True):
            ratio = share_above(fast.values[index][first[row] : last[row]], thresholds.get(index))
            if np.isnan(segments.values[index][row]):
                missing[name] = next(
                    n.cause for n in old_notes if n.withheld and index in (n.metrics or INDICES)
                )
            elif isinstance(ratio, Cause):
                missing[name] = ratio
            else:
                ratios[name][row] = ratio
        notes.append(_renew_notes(old_notes, missing))
    return replace(segments, values=sort_columns({**segments.values, **ratios}), notes=notes)


def _renew_notes(notes: Sequence[Note], missing: Mapping[str, Cause]) -> tuple[Note, ...]:
    """A ratio shares the flags of its index. `missing` gives the reason for each ratio without a value."""
    renewed, unexplained = [], dict(missing)
    for note in notes:
        others = tuple(name for name in note.metrics if name not in RATIOS)
        if note.withheld:
            own = tuple(name for name in RATIOS if unexplained.get(name) == note.cause)
            unexplained = {name: cause for name, cause in unexplained.items() if name not in own}
        else:
            own = tuple(f"r_{name}" for name in INDICES if name in others and f"r_{name}" not in missing)
        if others or own or not note.metrics:
            renewed.append(replace(note, metrics=others + own) if note.metrics else note)
    for cause in dict.fromkeys(unexplained.values()):
        renewed.append(Note(cause, True, tuple(name for name in unexplained if unexplained[name] == cause)))
    return tuple(renewed)
