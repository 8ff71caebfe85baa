"""Samples that were logged twice or out of turn. Their own stamps and values show which."""

from bisect import bisect_right, insort
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.readers.source import Read

_CHUNK = 1 << 20
_MOST_PIECES = 50_000
# Where stamps go back by less than this and the samples differ, it is jitter. By more, a new recording.
_RESTART_S = 1.0
# From and to which sample.
_Piece = tuple[int, int]


@dataclass(frozen=True)
class Order:
    """The pieces to keep, in the order of time."""

    starts: Ints
    lengths: Ints
    n_dropped: int

    @property
    def count(self) -> int:
        return int(self.lengths.sum())

    @property
    def warning(self) -> str:
        if self.n_dropped:
            return (
                f"{self.n_dropped:,} samples were logged twice. They count once, in the order of their time "
                "stamps."
            )
        return "Some samples were logged out of turn. They were put in the order of their time stamps."

    def arrange(self, read: Read) -> Read:
        ends = np.cumsum(self.lengths)
        begins = ends - self.lengths

        def read_arranged(start: int, stop: int) -> Floats:
            parts = [np.empty(0)]
            for at in range(np.searchsorted(ends, start, "right"), np.searchsorted(begins, stop)):
                shift = int(self.starts[at] - begins[at])
                parts.append(read(int(max(start, begins[at])) + shift, int(min(stop, ends[at])) + shift))
            return np.concatenate(parts)

        return read_arranged


def are_exact(stamps: Floats) -> bool:
    """Whether each sample has a stamp of its own, as from the sensor."""
    steps = np.diff(stamps)
    typical = np.median(steps) if len(steps) else 0
    return bool(typical > 0 and np.mean(np.abs(steps - typical) < 0.4 * typical) > 0.85)


def put_in_order(read_stamps: Read, read_values: Read, count: int) -> Order | None:
    """None if nothing is out of order, or if the stamps cannot tell."""
    head = read_stamps(0, min(count, _CHUNK))
    if are_exact(head):
        pieces = _sort_samples(read_stamps, read_values, count, float(np.median(np.diff(head))))
    else:
        pieces = (
            _drop_repeated_packets(read_stamps, read_values, count)
            if np.mean(np.diff(head) == 0) > 0.8
            else []
        )
    if not pieces:
        return None
    starts, stops = np.array(pieces).T
    if starts[0] == 0 and stops[-1] == count and (starts[1:] == stops[:-1]).all():
        return None
    return Order(starts, stops - starts, count - int((stops - starts).sum()))


def _sort_samples(read_stamps: Read, read_values: Read, count: int, step: float) -> list[_Piece]:
    edges, goes_back = [0], False
    for first in range(0, count - 1, _CHUNK):
        steps = np.diff(read_stamps(first, min(count, first + _CHUNK + 1)))
        is_odd = (steps <= 0) | (steps > 1.9 * step)
        # One wrong stamp makes two odd steps that cancel.
        cancel = is_odd[:-1] & is_odd[1:] & (np.abs(steps[:-1] + steps[1:] - 2 * step) < step / 2)
        is_odd &= ~np.r_[cancel, False] & ~np.r_[False, cancel]
        edges += (first + 1 + np.flatnonzero(is_odd)).tolist()
        goes_back |= bool((steps[is_odd] <= 0).any())
    if not goes_back or len(edges) > _MOST_PIECES:
        return []

    def stamp(at: int) -> float:
        return float(read_stamps(at, at + 1)[0])

    def find(time_s: float, start: int, stop: int) -> int:
        return start + bisect_right(range(start, stop), time_s - step / 4, key=stamp)

    done: list[_Piece] = []
    # Of the present recording: each piece's first and last stamp, and its samples.
    placed: list[tuple[float, float, int, int]] = []
    for start, stop in zip(edges, [*edges[1:], count], strict=True):
        fresh, at = list[_Piece](), start
        for first_s, last_s, own_start, own_stop in placed[
            max(bisect_right(placed, (stamp(start), np.inf)) - 1, 0) :
        ]:
            if first_s > stamp(stop - 1):
                break
            low, high = find(first_s, at, stop), find(last_s + step / 2, at, stop)
            if low == high:
                continue
            twin, length = find(stamp(low), own_start, own_stop), min(high - low, 1000)
            length = min(length, own_stop - twin)
            if not length or not np.array_equal(
                read_values(low, low + length), read_values(twin, twin + length), equal_nan=True
            ):
                if stamp(start - 1) - stamp(start) < _RESTART_S:
                    return []
                done, placed, fresh, at = done + [piece[2:] for piece in placed], [], [], start
                break
            fresh.append((at, low))
            at = high
        for low, high in (*fresh, (at, stop)):
            if low < high:
                insort(placed, (stamp(low), stamp(high - 1), low, high))
    return done + [piece[2:] for piece in placed]


def _drop_repeated_packets(read_stamps: Read, read_values: Read, count: int) -> list[_Piece]:
    """Where a packet shares one stamp, a copy shows by its samples, whenever it arrived."""
    repeated: list[_Piece] = []
    for first in range(0, count, _CHUNK):
        stop = min(count, first + _CHUNK)
        edges, values = np.flatnonzero(np.diff(read_stamps(first, stop))) + 1, read_values(first, stop)
        if len(edges) < 10:
            continue
        size = int(np.median(np.diff(edges)))
        for low, high in pairwise([*edges.tolist(), len(values)]):
            for at in range(low, high - size + 1, size):
                packet = values[at : at + size]
                if (
                    at >= size
                    and packet[0] == values[at - size]
                    and (packet == values[at - size : at]).all()
                    and len(set(packet)) > 4
                ):
                    repeated.append((first + at, first + at + size))
    bounds = [0, *(edge for piece in repeated for edge in piece), count]
    return [(low, high) for low, high in zip(bounds[::2], bounds[1::2], strict=True) if low < high]
