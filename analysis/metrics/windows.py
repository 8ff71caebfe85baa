"""Windows and segments as arrays, and computing over many of them at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.spans import Segment

# Times closer than this are the same time: sums of intervals carry rounding noise.
TIME_TOLERANCE_S = 1e-7
# Methods whose cost grows with the square of the length never see more than this at once.
LONGEST_PART_S = 3600.0
# Values in one batch: it bounds memory, and fits the processor's cache.
_BATCH_SIZE = 2**16

Columns = dict[str, Floats]
Ranges = tuple[Ints, Ints]


@dataclass(frozen=True)
class Spans:
    """Stretches [start, end) in seconds."""

    start_s: Floats
    end_s: Floats

    @classmethod
    def of(cls, segments: Sequence[Segment]) -> "Spans":
        return cls(
            np.array([s.start_s for s in segments], float), np.array([s.end_s for s in segments], float)
        )

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, rows: Bools | Ints | slice) -> "Spans":
        return Spans(self.start_s[rows], self.end_s[rows])

    @property
    def length_s(self) -> Floats:
        return np.round(self.end_s - self.start_s, 6)

    def shrink(self, by_s: float | Floats) -> "Spans":
        """Take `by_s` off both ends, down to nothing. A negative value widens."""
        middle = (self.start_s + self.end_s) / 2
        return Spans(np.minimum(self.start_s + by_s, middle), np.maximum(self.end_s - by_s, middle))

    def locate(self, time_s: Floats) -> Ranges:
        """The range of the sorted `time_s` that lies in each span."""
        return (
            np.searchsorted(time_s, self.start_s - TIME_TOLERANCE_S),
            np.searchsorted(time_s, self.end_s - TIME_TOLERANCE_S),
        )

    def locate_windows(self, windows: "Spans") -> Ranges:
        """The range of the sliding `windows` that lies wholly in each span."""
        first = np.searchsorted(windows.start_s, self.start_s - TIME_TOLERANCE_S)
        return first, np.maximum(first, np.searchsorted(windows.end_s, self.end_s + TIME_TOLERANCE_S))


def slide_windows(duration_s: float, length_s: float, step_s: float) -> Spans:
    """Windows that start at multiples of the step and end inside the recording."""
    count = max(0, int((duration_s - length_s + TIME_TOLERANCE_S) // step_s) + 1)
    start: Floats = np.round(np.arange(count) * float(step_s), 6)
    return Spans(start, np.round(start + length_s, 6))


def label_windows(windows: Spans, segments: Sequence[Segment], buffer_s: float) -> list[str]:
    """The label of the segment that holds each window. Where segments overlap, the shortest wins."""
    labels = [""] * len(windows)
    ordered = sorted(segments, key=lambda segment: segment.start_s - segment.end_s)
    first, last = Spans.of(ordered).shrink(buffer_s).locate_windows(windows)
    for segment, low, high in zip(ordered, first, last, strict=True):
        labels[low:high] = [segment.label] * (high - low)
    return labels


def split_long_spans(spans: Spans) -> tuple[Spans, Ints]:
    """Equal parts of at most LONGEST_PART_S, and the row of the span that each comes from."""
    counts = np.maximum(np.ceil(spans.length_s / LONGEST_PART_S), 1).astype(np.int64)
    row = np.repeat(np.arange(len(spans)), counts)
    place = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    length = (spans.end_s - spans.start_s)[row] / counts[row]
    start = spans.start_s[row] + place * length
    return Spans(start, np.where(place == counts[row] - 1, spans.end_s[row], start + length)), row


def sum_ranges(values: NDArray, ranges: Ranges) -> Floats:
    """For counts and rough means: a running sum is too noisy for a variance."""
    total = np.concatenate(([0.0], np.cumsum(values, dtype=float)))
    return total[ranges[1]] - total[ranges[0]]


def divide(top: Floats | float, bottom: Floats, floor: float = 0.0) -> Floats:
    """NaN where `bottom` is not above `floor`."""
    return top / np.where(bottom > floor, bottom, np.nan)


def map_ranges(
    compute: Callable[..., Mapping[str, Floats]],
    names: Sequence[str],
    ranges: Ranges,
    *arrays: NDArray,
    least: int = 3,
) -> Columns:
    """Call `compute` with a matrix per array, whose rows are ranges of one length. It must not write to them.

    Ranges with fewer than `least` values are left NaN.
    """
    columns = {name: np.full(len(ranges[0]), np.nan) for name in names}
    lengths = ranges[1] - ranges[0]
    for length in np.unique(lengths[lengths >= least]).tolist():
        views = [sliding_window_view(array, length) for array in arrays]
        for rows in _split_batches(np.flatnonzero(lengths == length), length):
            starts = _as_slice_if_even(ranges[0][rows])
            values = compute(*(view[starts] for view in views))
            for name in names:
                columns[name][rows] = values[name]
    return columns


def _as_slice_if_even(starts: Ints) -> slice | Ints:
    """A slice picks sliding windows without copying them."""
    steps = np.diff(starts)
    if len(steps) and steps[0] > 0 and (steps == steps[0]).all():
        return slice(starts[0], starts[-1] + 1, steps[0])
    return starts


def measure_sd(rows: Floats) -> Floats:
    """Each row's standard deviation, over n - 1. It takes half the time of NumPy's."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.sqrt(np.vecdot(centred, centred) / (rows.shape[1] - 1))


def _split_batches(rows: Ints, length: int) -> Iterator[Ints]:
    size = max(1, _BATCH_SIZE // length)
    for first in range(0, len(rows), size):
        yield rows[first : first + size]
