"""From a time stamp per sample to a sampling rate, dropouts and a clock.

Stamps may be exact, rounded, or given to whole packets on arrival. So a long step is a dropout only if the
stamps stay late after it, and every estimate is a quantile over some seconds.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Clock, Evidence, Marker, RecordingData, Signal
from analysis.readers.changing_rate import find_changing_rate
from analysis.readers.packet_order import put_in_order
from analysis.readers.signals import SampleRuns, gather_channels
from analysis.readers.source import Read

CHUNK = 1 << 20
NEAR_S = 3.0
ANCHOR_EVERY_S = 20.0
# A crystal is far better than this. Past it, the stated rate is wrong or samples were lost unseen.
RATE_TOLERANCE = 0.01
MAX_DROPOUTS = 200_000


@dataclass(frozen=True)
class Timeline:
    """`elapsed_s` and `stamps_s` tie the time axis to the stamps, from the first sample on."""

    fs: float
    runs: SampleRuns
    elapsed_s: Floats
    stamps_s: Floats
    warnings: tuple[str, ...]
    # The rates that the stamps point to, if more than one.
    rates: Mapping[float, str] = field(default_factory=dict)
    # From the samples as stored to those that `runs` places.
    arrange: Callable[[Read], Read] = lambda read: read

    @property
    def runs_forward(self) -> bool:
        return bool((np.diff(self.stamps_s) > 0).all())

    def make_signal(self, name: str, unit: str, read: Read, shift: int = 0) -> Signal:
        runs = replace(self.runs, placed=self.runs.placed + shift)
        return runs.make_signal(name, unit, self.fs, self.arrange(read))

    def gather(
        self,
        format: str,
        channels: list[Signal],
        warnings: Sequence[str] = (),
        clock: Clock | None = None,
        markers: Iterable[Marker] = (),
    ) -> RecordingData:
        joins_s = self.runs.list_joins(self.fs)
        recording = gather_channels(format, channels, (*warnings, *self.warnings), clock, markers, joins_s)
        return replace(recording, evidence=Evidence(rates=self.rates))


def measure_steps(stamps: Floats) -> tuple[float, float]:
    """The mean step between samples, and the longest ordinary one. Zeros if time does not advance."""
    steps = np.diff(stamps)
    steps = steps[np.isfinite(steps)]
    if not (steps > 0).any():
        return 0.0, 0.0
    ordinary = float(np.quantile(steps[steps > 0], 0.99, method="lower"))
    typical = float(np.median(steps))
    # Exact stamps with many dropouts have long steps that are common, yet not ordinary. Rounding can
    # double a step only if the step is one unit of the last decimal.
    is_exact = steps.min() > 0 and np.mean(np.abs(steps - typical) < 0.05 * typical) > 0.8
    if is_exact and ordinary > typical * (2.5 if abs((np.log10(typical) + 0.5) % 1 - 0.5) < 0.01 else 1.9):
        ordinary = typical
    ordinary = max(ordinary, typical + 2 * _measure_jitter(steps, typical))
    return float(steps[np.abs(steps) <= 1.4 * ordinary].mean()), ordinary


def lay_timeline(
    read: Read,
    count: int,
    stated_fs: float | None = None,
    insist: bool = False,
    read_values: Read | None = None,
) -> Timeline:
    """`read` gives stamps in seconds. A stated rate is kept if the stamps bear it out, or on `insist`.

    With `read_values`, for one channel, packets that were logged twice or out of turn are put right.
    """
    order = put_in_order(read, read_values, count) if read_values else None
    if order is None:
        return _lay_in_order(read, count, stated_fs, insist)
    line = _lay_in_order(order.arrange(read), order.count, stated_fs, insist)
    return replace(
        line, arrange=lambda own: line.arrange(order.arrange(own)), warnings=(order.warning, *line.warnings)
    )


def _lay_in_order(read: Read, count: int, stated_fs: float | None, insist: bool) -> Timeline:
    if grid := find_changing_rate(read, count):
        ends = np.array([0, grid.count / grid.fs])
        runs = SampleRuns.unbroken(grid.count)
        return Timeline(grid.fs, runs, ends, ends + grid.start_s, (grid.warning,), arrange=grid.arrange)
    step, ordinary = measure_steps(read(0, min(count, CHUNK)))
    if not step > 0:
        raise InputError(
            "The times in this file do not advance. Put its rows in order of time, or export it again."
        )
    limits.check_rate(1 / step)
    edges = [0, *_find_breaks(read, count, step, ordinary), count]
    anchors = [_anchor_run(read, start, stop, step) for start, stop in pairwise(edges)]
    measured_fs, rates = _measure_rate(anchors, step), _list_rates(anchors, step, ordinary)
    # Stamps that fall behind for a while do not speak against a rate that they bear out at other times.
    if (
        stated_fs
        and rates
        and min(rates) * (1 - RATE_TOLERANCE) < stated_fs < max(rates) * (1 + RATE_TOLERANCE)
    ):
        insist, rates = True, {}
    fs, warnings = _settle_rate(measured_fs, stated_fs, insist)
    runs = _place_runs(edges, anchors, fs)
    index, stamps = np.concatenate(anchors).T
    elapsed = runs.locate(index) / fs
    if elapsed[0] > 0:
        elapsed, stamps = np.r_[0, elapsed], np.r_[stamps[0] - elapsed[0], stamps]
    return Timeline(fs, runs, elapsed, stamps, (*warnings, *runs.describe_losses(fs)), rates)


def _list_rates(anchors: list[Floats], step: float, ordinary: float) -> dict[float, str]:
    """The rates in the fastest and in the slowest minute, if they are further apart than jitter explains."""
    spans = np.concatenate([run[3:] - run[:-3] for run in anchors])
    samples, seconds = spans[spans[:, 0] * step > ANCHOR_EVERY_S * 2].T
    if len(samples) < 2 or seconds.min() <= 0:
        return {}
    low, high = np.quantile(samples / seconds, [0.1, 0.9])
    if high / low - 1 < 1.5 * RATE_TOLERANCE + 0.2 * ordinary / ANCHOR_EVERY_S:
        return {}
    return {float(high): "some of the time stamps", float(low): "others"}


def _measure_jitter(steps: Floats, typical: float) -> float:
    """How early a packet's stamps may come. They are as often that late, and then nothing was lost."""
    early = typical - steps[(steps < 0.9 * typical) & (steps > -1)]
    # Rounding makes steps short by always the same amount.
    if len(early) < max(5, len(steps) / 2000) or early.std() < 0.3 * early.mean():
        return 0.0
    return float(np.quantile(early, 0.95))


def _find_breaks(read: Read, count: int, step: float, ordinary: float) -> list[int]:
    breaks: list[int] = []
    near = min(CHUNK, max(8, round(max(NEAR_S, 3 * ordinary) / step)))

    def measure_lag(start: int, stop: int) -> float:
        lags = read(start, stop) - np.arange(start, stop) * step
        return float(np.partition(lags, len(lags) // 10)[len(lags) // 10])

    for first in range(0, count - 1, CHUNK):
        stamps = read(first, min(count, first + CHUNK + 1))
        steps = np.diff(stamps)
        # Times written to so many digits grow coarser as they grow larger.
        if np.mean(steps == 0) > 0.01:
            ordinary = max(ordinary, measure_steps(stamps)[1])
        for at in np.flatnonzero((steps > 1.4 * ordinary) | (steps < -max(1.0, 2 * ordinary))):
            index, jump = first + int(at) + 1, steps[at]
            # After a stall the samples that queued up arrive at once, so look past them.
            ahead = near + int(min(CHUNK / 16, 1.5 * max(jump, 0) / step))
            before = measure_lag(max(index - near, breaks[-1] if breaks else 0), index)
            shift = measure_lag(index, min(count, index + ahead)) - before
            # Devices often stamp their first sample apart from the rest, and a last stamp may be cut.
            is_lone = (index == 1 and abs(jump) < 0.1) or index == count - 1
            if not is_lone and shift * np.sign(jump) > 0.5 * (abs(jump) - ordinary):
                breaks.append(index)
        if len(breaks) > MAX_DROPOUTS:
            raise InputError("The times in this file are too uneven for an ECG. Check its time column.")
    return breaks


def _anchor_run(read: Read, start: int, stop: int, step: float) -> Floats:
    """Rows of (sample number, stamp), each the centre of a piece of the run."""
    pieces = max(min(4, stop - start), round((stop - start) * step / ANCHOR_EVERY_S))
    anchors = []
    for low, high in pairwise(np.linspace(start, stop, min(pieces, stop - start) + 1).astype(int).tolist()):
        centre = (low + high - 1) / 2
        lags = np.sort(read(low, high) - (np.arange(low, high) - centre) * step)
        trim = len(lags) // 20
        anchors.append((centre, lags[trim : len(lags) - trim].mean()))
    return np.array(anchors)


def _measure_rate(anchors: list[Floats], step: float) -> float:
    samples, seconds = np.sum([run[-1] - run[0] for run in anchors], axis=0)
    if not seconds > 0:
        return 1 / step
    fs = float(samples / seconds)
    # A whole rate that the stamps cannot tell from the measured one is the true one.
    return float(round(fs)) if abs(fs - round(fs)) * seconds < 0.25 and abs(round(fs) / fs - 1) < 1e-3 else fs


def _settle_rate(measured: float, stated: float | None, insist: bool) -> tuple[float, list[str]]:
    if stated is None or abs(measured / stated - 1) <= RATE_TOLERANCE / 3:
        return stated or measured, []
    fs = stated if insist or abs(measured / stated - 1) <= RATE_TOLERANCE else measured
    return fs, [
        f"The time stamps give {measured:.5g} Hz, and the stated rate is {stated:g} Hz. The file was read at "
        f"{fs:.5g} Hz: if that is wrong, intervals are off by {100 * abs(measured / stated - 1):.1f} %."
    ]


def _place_runs(edges: list[int], anchors: list[Floats], fs: float) -> SampleRuns:
    stored = np.array(edges[:-1])
    starts_s = np.array(
        [run[0, 1] - (run[0, 0] - start) / fs for run, start in zip(anchors, stored, strict=True)]
    )
    limits.check_duration(float(np.maximum(np.diff(starts_s), 0).sum()) + (edges[-1] - edges[-2]) / fs)
    lost = np.maximum(1, np.round(np.maximum(np.diff(starts_s), 0) * fs) - np.diff(stored)).astype(np.int64)
    # Where time starts again, two recordings were joined.
    lost[[later[0, 1] < earlier[-1, 1] for earlier, later in pairwise(anchors)]] = 0
    return SampleRuns(stored, stored + np.r_[0, np.cumsum(lost)], edges[-1])
