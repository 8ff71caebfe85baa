"""Parts from which the readers build their channels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats, Ints
from analysis.core.errors import InputError, NeedsRate
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, Marker, ReadOptions, RecordingData, Signal
from analysis.core.spans import Gap, format_time, merge_gaps
from analysis.readers.source import Read
from analysis.text.times import parse_moment

# A clipped R peak touches the rail for less than this, and its beat can still be timed.
RAIL_S = 0.1
# The step at a join could pass for a beat, so its gap reaches this far to each side.
JOIN_S = 0.1


@dataclass(frozen=True)
class SampleRuns:
    """Where stored samples lie on the time axis: run `k` begins with sample `stored[k]`, at `placed[k]`."""

    stored: Ints
    placed: Ints
    n_stored: int

    @classmethod
    def unbroken(cls, n_stored: int) -> "SampleRuns":
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64), n_stored)

    @classmethod
    def of_blocks(
        cls, stored: Sequence[int], starts_s: Sequence[float], n_stored: int, fs: float
    ) -> "SampleRuns":
        """Blocks that begin at these times. One whose time is NaN, or too early, follows the one before."""
        placed = [0]
        for length, pause_s in zip(np.diff(stored), np.diff(starts_s), strict=True):
            limits.check_duration(np.nan_to_num(pause_s))
            placed.append(placed[-1] + int(max(length, round(np.nan_to_num(pause_s) * fs))))
        return cls(np.array(stored, np.int64), np.array(placed, np.int64), n_stored)

    def list_joins(self, fs: float) -> list[float]:
        """The times at which a run follows the one before with no pause."""
        return (self.placed[1:][np.diff(self.placed) == np.diff(self.stored)] / fs).tolist()

    @property
    def n_samples(self) -> int:
        return int(self.placed[-1] + self.n_stored - self.stored[-1])

    def scale(self, factor: int) -> "SampleRuns":
        return SampleRuns(self.stored * factor, self.placed * factor, self.n_stored * factor)

    def locate(self, stored: np.ndarray) -> Floats:
        """The places of these stored samples."""
        run = np.maximum(np.searchsorted(self.stored, stored, "right") - 1, 0)
        return (self.placed[run] + stored - self.stored[run]).astype(np.float64)

    def describe_losses(self, fs: float) -> list[str]:
        count = np.count_nonzero(np.diff(self.placed) > np.diff(self.stored))
        lost_s = (self.n_samples - self.n_stored) / fs
        if not count:
            return []
        places = "one place" if count == 1 else f"{count:,} places"
        return [f"Samples are missing in {places}, {lost_s:,.2f} s in all. That time is kept as a gap."]

    def make_signal(self, name: str, unit: str, fs: float, read_stored: Read) -> Signal:
        # Garbled times spread a few samples over weeks, which would take gigabytes to analyse.
        if len(self.stored) > 100 and self.n_samples > max(1000 * self.n_stored, DAY_S * fs):
            raise InputError(
                f"The times in this file jump in {len(self.stored) - 1:,} places, by days in all, so it is "
                "damaged. Copy or export it again."
            )
        ends = self.placed + np.diff(self.stored, append=self.n_stored)

        def read(start: int, stop: int) -> Floats:
            samples = np.full(stop - start, np.nan)
            for run in range(np.searchsorted(ends, start, "right"), np.searchsorted(self.placed, stop)):
                low, high = int(max(start, self.placed[run])), int(min(stop, ends[run]))
                shift = int(self.stored[run] - self.placed[run])
                samples[low - start : high - start] = read_stored(low + shift, high + shift)
            return samples

        return Signal(name, unit, fs, max(self.n_samples, 0), read)


def decode_int24(raw: np.ndarray, big_endian: bool) -> np.ndarray:
    """Two's complement numbers from bytes, three at a time."""
    triples = raw.reshape(-1, 3)
    high, middle, low = (triples if big_endian else triples[:, ::-1]).T
    numbers = high.view(np.int8).astype(np.int32)
    for byte in (middle, low):
        numbers <<= 8
        numbers |= byte
    return numbers


def mask_rails(signal: Signal, low: float, high: float) -> Signal:
    """NaN wherever the signal stays at an end of its range for RAIL_S or longer."""
    margin = max(2, round(RAIL_S * signal.fs))

    def read(start: int, stop: int) -> Floats:
        first = max(0, start - margin)
        samples = signal.read(first, min(signal.n_samples, stop + margin))
        railed = (samples <= low) | (samples >= high)
        stays = np.flatnonzero(np.diff(railed, prepend=False, append=False)).reshape(-1, 2)
        for begin, end in stays[stays[:, 1] - stays[:, 0] >= margin]:
            samples[begin:end] = np.nan
        return samples[start - first : stop - first]

    return replace(signal, read=read)


def calibrate(signal: Signal, gain: float, offset: float = 0.0) -> Signal:
    return replace(signal, read=lambda start, stop: signal.read(start, stop) * gain + offset)


def require_rate(options: ReadOptions) -> float:
    if options.fs is None:
        raise NeedsRate
    return options.fs


def start_clock(clock_s: float, has_date: bool = True, utc_offset_s: float | None = None) -> Clock:
    """The clock of a file that gives only the time of its first sample."""
    return Clock(np.zeros(1), np.array([float(clock_s)]), has_date, utc_offset_s)


def read_clock(text: str, date_order: str | None = None) -> Clock | None:
    """From the written time of the first sample, with or without its date."""
    moment = parse_moment(text, date_order)
    if moment is None:
        return None
    has_date = len(moment.days) == 1
    return start_clock(
        moment.time_of_day_s + DAY_S * sum(moment.days) * has_date, has_date, moment.utc_offset_s
    )


def gather_channels(
    format: str,
    channels: Iterable[Signal],
    warnings: Iterable[str] = (),
    clock: Clock | None = None,
    markers: Iterable[Marker] = (),
    joins_s: Iterable[float] = (),
) -> RecordingData:
    """A recording of those channels that have samples, each under a name of its own.

    At `joins_s` it was stopped and started again, after a pause of unknown length.
    """
    named: dict[str, Signal] = {}
    for number, channel in enumerate(channels, 1):
        limits.check_rate(channel.fs)
        limits.check_samples(channel.n_samples)
        name = stem = channel.name.strip() or f"ch{number}"
        copy = 1
        while name.casefold() in named:
            copy += 1
            name = f"{stem} ({copy})"
        if channel.n_samples:
            named[name.casefold()] = replace(channel, name=name)
    if not named:
        raise InputError("This file holds no samples. Copy it from the device again.")
    limits.check_channels(len(named))
    return RecordingData(
        format,
        "ecg",
        max(channel.duration_s for channel in named.values()),
        tuple(named.values()),
        clock=clock,
        markers=tuple(sorted(markers, key=lambda marker: marker.time_s)),
        gaps=merge_gaps(
            gaps := [Gap(max(at - JOIN_S, 0), at + JOIN_S, "recordings joined") for at in joins_s]
        ),
        warnings=(*warnings, *(_describe_joins(gaps) if gaps else ())),
    )


def _describe_joins(gaps: list[Gap]) -> Iterator[str]:
    more = f" and {len(gaps) - 1:,} more times" * (len(gaps) > 1)
    yield (
        f"The recording was stopped and started again at {format_time(gaps[0].end_s - JOIN_S)}{more}. The "
        "file "
        "does not say for how long, so later times leave the pause out. No interval is taken across it."
    )
