"""A breathing belt in a file of its own, laid on the time axis of the recording that it belongs to."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError, NeedsInput, NoHeartbeats
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, ReadOptions, RecordingData, Sensor, Signal
from analysis.core.spans import format_time
from analysis.labels.clocks import choose_clock, find_start, is_unset, to_elapsed
from analysis.readers import hash_data, open_recording
from analysis.readers.channels import list_breathing
from analysis.readers.source import find_beside

# Two files without clocks are taken to start together if their lengths differ by no more than this.
_LENGTH_SLACK_S = 2.0
_SHORTEST_S = 10.0
_LOWEST_HZ = 1.0


@dataclass(frozen=True)
class Belt:
    """No `channels` if the file could not be used. A warning then says why."""

    channels: list[tuple[Signal, Sensor]]
    warnings: tuple[str, ...] = ()
    # Of a file: its SHA-256, and when in the recording it starts.
    origin: tuple[str, float] | None = None


def find_belt_file(folder: Path | None, name: str) -> Path:
    """Folders in the name count for nothing, so it cannot lead out of `folder`."""
    path = find_beside(folder / "belt", name) if folder and folder.is_dir() else None
    if path is None or not path.is_file():
        raise InputError(f"The breathing file {name} was not found. Add it, or choose none.")
    return path


def open_belt(
    path: Path, recording: RecordingData, clock: Clock | None, options: ReadOptions, cleanup: ExitStack
) -> Belt:
    """The file's breathing channels, with sample 0 at the recording's start. They last as long as `cleanup`.

    The two files are aligned by their clocks. Without those, they must be equally long. A fault of the belt's
    file does not cost the recording its other values.
    """
    try:
        belt = _open(path, recording, options, cleanup)
        wanted = options.breathing_channel
        channels = list_breathing(belt, wanted) or list_breathing(belt, wanted or _name_only_channel(belt))
        own_clock = choose_clock(belt, ReadOptions(time_zone=options.time_zone))
        # A start that the user gave says that the recording's own clock is not to be trusted.
        trusted = None if options.clock_start else clock
        start_s, warnings = _align(belt, own_clock, recording, trusted, bool(options.time_zone))
    except InputError as error:
        return Belt([], (f"The breathing file {path.name} was not used. {error}",))
    placed = [
        (_shift(signal, start_s, recording.duration_s, path.name), sensor) for signal, sensor in channels
    ]
    named = tuple(f"{path.name}: {warning}" for warning in (*belt.warnings, *warnings))
    return Belt(placed, named, (hash_data(path), start_s))


def _open(path: Path, recording: RecordingData, options: ReadOptions, cleanup: ExitStack) -> RecordingData:
    """A table of a belt is slower than any ECG, so its time column is tried in seconds, then in ms."""
    as_wave = ReadOptions(kind="ecg", time_zone=options.time_zone, date_order=options.date_order)
    attempts = [as_wave, replace(as_wave, unit="s"), replace(as_wave, unit="ms")]
    # One that has as many samples as the ECG was sampled with it.
    attempts += [replace(as_wave, fs=channel.fs) for channel in recording.channels[:1]]
    faults = []
    for attempt in attempts:
        try:
            belt = cleanup.enter_context(open_recording(path, attempt))
        except InputError as error:
            faults.append(error)
            continue
        if attempt.fs and abs(belt.duration_s - recording.duration_s) > _LENGTH_SLACK_S:
            continue
        # A wrong unit is out by a thousand times.
        if belt.duration_s >= _SHORTEST_S and max(channel.fs for channel in belt.channels) >= _LOWEST_HZ:
            return belt
    if not faults:
        raise InputError("It is too short, or sampled too seldom, to show breaths.")
    if isinstance(faults[0], NeedsInput | NoHeartbeats):
        raise InputError("It gives no sampling rate. Add a column of times, headed time (s).")
    raise faults[0]


def _name_only_channel(belt: RecordingData) -> str:
    if len(belt.channels) != 1:
        names = ", ".join(channel.name for channel in belt.channels[:8])
        raise InputError(f"Name its breathing channel. It has: {names}.")
    return belt.channels[0].name


def _align(
    belt: RecordingData,
    belt_clock: Clock | None,
    recording: RecordingData,
    clock: Clock | None,
    has_zone: bool,
) -> tuple[float, tuple[str, ...]]:
    """When in the recording the belt's file starts, and warnings."""
    if belt_clock and clock and not is_unset(belt_clock) and not is_unset(clock):
        if {belt_clock.utc_offset_s, clock.utc_offset_s} == {0, None} and not has_zone:
            raise InputError("Only one of it and the recording is timed in UTC. Give the study’s time zone.")
        start_s = to_elapsed(clock, _read_on(clock, belt_clock))
        if start_s >= recording.duration_s or start_s + belt.duration_s <= 0:
            raise InputError("By their clocks, it and the recording have no time in common.")
        return start_s, ()
    # BIDS gives the start of each file from that of their task.
    if belt.format == recording.format == "bids":
        return recording.onset_origin_s - belt.onset_origin_s, ()
    if abs(belt.duration_s - recording.duration_s) > _LENGTH_SLACK_S:
        raise InputError(
            f"It lasts {format_time(belt.duration_s)} and the recording {format_time(recording.duration_s)}, "
            "and no clock says how they lie to each other. Export both with time stamps, or for the same "
            "stretch."
        )
    return 0.0, ("It has no clock in common with the recording, and was taken to start with it.",)


def _read_on(clock: Clock, other: Clock) -> float:
    """What `clock` showed when `other` began."""
    began_s = find_start(other)
    if clock.utc_offset_s is not None and other.utc_offset_s is not None:
        began_s += clock.utc_offset_s - other.utc_offset_s
    if clock.has_date and other.has_date:
        return began_s
    apart_s = (began_s - find_start(clock) + DAY_S / 2) % DAY_S - DAY_S / 2
    return find_start(clock) + apart_s


def _shift(signal: Signal, start_s: float, duration_s: float, file_name: str) -> Signal:
    offset = round(start_s * signal.fs)

    def read(start: int, stop: int) -> Floats:
        samples = np.full(stop - start, np.nan)
        first, last = max(start, offset), min(stop, offset + signal.n_samples)
        if first < last:
            samples[first - start : last - start] = signal.read(first - offset, last - offset)
        return samples

    # The name tells its trace, and the edits of its breaths, from those of another file or another start.
    name = f"{signal.name} in {file_name}" + (f", from {format_time(start_s, 1)}" if offset else "")
    return replace(signal, name=name, n_samples=int(duration_s * signal.fs), read=read)
