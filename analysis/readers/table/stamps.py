"""The time axis of an ECG table, from its time column or its sample counter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, ReadOptions
from analysis.readers import names
from analysis.readers.packet_order import are_exact
from analysis.readers.signals import SampleRuns, start_clock
from analysis.readers.table.columns import Column
from analysis.readers.timeline import measure_steps
from analysis.text.times import SECONDS_IN, find_unix_scale

# Narrower than the factor between two units, so that at most one unit fits.
ECG_RATES_HZ = (40.0, 10_500.0)
LOWEST_RATE_HZ = 10.0


class Counter:
    """Finds lost samples from a counter that goes up by `step` and starts over after `period`."""

    def __init__(self, period: float = np.inf, step: float = 1) -> None:
        self._period, self._step = period, step
        self._last = np.nan
        self._count = 0
        self._breaks: list[np.ndarray] = [np.zeros((2, 1))]

    @classmethod
    def of(cls, column: Column) -> "Counter":
        starts_over = (np.diff(column.known) < 0).any()
        span = np.ptp(column.known) + column.step
        is_round = np.log2(span) % 1 == 0 or span % 100 == 0
        return cls(span if starts_over and is_round else np.inf, column.step)

    def add(self, values: Floats) -> None:
        steps = np.diff(values, prepend=self._last)
        if np.isfinite(self._period):
            steps %= self._period
        lost = np.round(steps / self._step) - 1
        # One wrong count makes two odd steps in a row, and loses nothing.
        odd = np.isfinite(lost) & (lost != 0)
        paired = odd[:-1] & odd[1:] & ((steps[:-1] + steps[1:]) % self._period == 2 * self._step)
        at = np.flatnonzero((lost > 0) & ~np.r_[paired, False] & ~np.r_[False, paired])
        self._breaks.append(np.array([self._count + at, np.minimum(lost[at], 1e12)]))
        self._count += len(values)
        self._last = values[-1]

    def restart(self) -> None:
        self._last = np.nan

    def find_runs(self) -> SampleRuns:
        stored, lost = np.concatenate(self._breaks, axis=1).astype(np.int64)
        return SampleRuns(stored, stored + np.cumsum(lost), self._count)


def choose_time(columns: Sequence[Column], options: ReadOptions) -> tuple[Column, float] | None:
    """The time column to go by, and its seconds per unit. A sensor's even stamps beat a phone's."""
    times = [column for column in columns if column.is_time or (column.is_counter and options.unit)]
    usable = [(column, scale) for column in times if (scale := _find_scale(column, options))]
    if not usable:
        return None
    column, scale = min(usable, key=lambda pair: (not are_exact(pair[0].known), pair[0].is_written_time))
    rate = 1 / (measure_steps(column.known)[0] * scale)
    if rate < LOWEST_RATE_HZ and options.fs:
        return None
    if rate < LOWEST_RATE_HZ:
        raise InputError(
            f"By its times, this table has {rate:.3g} rows a second: too few for an ECG, and no column holds "
            "intervals between beats. Export the ECG or the RR intervals."
        )
    return column, scale


def _find_scale(column: Column, options: ReadOptions) -> float | None:
    step = measure_steps(column.known)[0]
    if not step > 0:
        return None
    if column.is_written_time:
        return 1.0
    if stated := SECONDS_IN.get(options.unit or column.time_unit or ""):
        return stated
    low, high = ECG_RATES_HZ
    unix_scale = find_unix_scale(column.known[0])
    scales = [1.0, 1e-3, 1e-6, 1e-9] + ([DAY_S] if 20_000 < column.known[0] < 1e6 else [])
    fitting = next((scale for scale in scales if low <= 1 / (step * scale) <= high), None)
    return fitting or unix_scale or (1.0 if step < 1 else None)


def find_origin(columns: Sequence[Column], time: Column, scale: float) -> Clock | None:
    """The clock at the first value of the time column. A written time is local, so it is the better."""
    if written := next((column.clock for column in columns if column.clock), None):
        return written
    if find_unix_scale(time.known[0] * scale) == 1:
        return start_clock(time.known[0] * scale, utc_offset_s=0)
    for other in columns:
        if (
            other.is_time
            and names.names_time(other.heading)
            and (unix_scale := find_unix_scale(other.known[0]))
        ):
            return start_clock(other.known[0] * unix_scale, utc_offset_s=0)
    return None


def tie_clock(origin: Clock | None, elapsed_s: Floats, stamps_s: Floats) -> Clock | None:
    return origin and replace(origin, elapsed_s=elapsed_s, clock_s=origin.clock_s[0] + stamps_s)
