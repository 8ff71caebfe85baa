"""The contract that every reader meets."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.spans import Gap

Kind = Literal["ecg", "rr", "beats"]


@dataclass(frozen=True)
class ReadOptions:
    """What the user says where the file does not. `None` leaves it to the file."""

    kind: Kind | None = None
    fs: float | None = None
    channel: str | None = None
    # Of intervals, beat times or a time column.
    unit: Literal["s", "ms"] | None = None
    label_times: Literal["elapsed", "clock"] | None = None
    # Time of day of the first sample, hh:mm:ss, for a logger whose clock is missing or wrong.
    clock_start: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    # How to decode a raw binary file, as `key=value` pairs.
    layout: str | None = None


@dataclass(frozen=True)
class Signal:
    """One evenly sampled channel, read by range so that no recording has to fit in memory.

    Sample `i` lies at `i / fs` seconds. `read(start, stop)` takes sample numbers within
    `0 <= start <= stop <= n_samples`, and gives NaN where samples were lost or sat at the rail.
    """

    name: str
    unit: str
    fs: float
    n_samples: int
    read: Callable[[int, int], Floats]
    # What the file says was plugged in, where the name is only that of a socket.
    sensor: str = ""

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs

    @classmethod
    def of(cls, samples: Floats, fs: float, name: str = "ECG", unit: str = "") -> "Signal":
        """Wrap an array or a memory map."""
        return cls(
            name, unit, fs, len(samples), lambda start, stop: np.array(samples[start:stop], dtype=np.float64)
        )


@dataclass(frozen=True)
class Clock:
    """Ties the recording's time axis to the device's clock, which may drift against it.

    `clock_s` counts from the Unix epoch in the device's own zone if `has_date`, else from midnight.
    """

    elapsed_s: Floats
    clock_s: Floats
    has_date: bool
    # How far that zone is ahead of UTC, where the file says so. Unix time stamps give 0.
    utc_offset_s: float | None = None


@dataclass(frozen=True)
class Marker:
    """An event stored in the recording."""

    time_s: float
    text: str
    duration_s: float = 0.0


@dataclass(frozen=True)
class RecordingData:
    """An opened file: channels if `kind` is "ecg", else the times of its beats."""

    format: str
    kind: Kind
    duration_s: float
    channels: tuple[Signal, ...] = ()
    beat_times_s: Floats = field(default_factory=lambda: np.empty(0))
    # Where a list of beats or intervals is known to have left beats out.
    gaps: tuple[Gap, ...] = ()
    clock: Clock | None = None
    markers: tuple[Marker, ...] = ()
    warnings: tuple[str, ...] = ()
    # Where the onsets of a BIDS events file count from: such a recording may start before its task.
    onset_origin_s: float = 0.0
