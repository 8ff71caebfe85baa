"""The iAmp SD-card logger: blocks of 512 bytes, each with a header of 8 and then 24-bit samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.core import limits
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, RecordingData
from analysis.readers.signals import SampleRuns, decode_int24, gather_channels
from analysis.readers.source import CUT_SHORT, Read, Reader, Source

BLOCK = 512
HEADER = np.dtype([("mode", "u1"), ("channels", "u1"), ("overflows", "<u2"), ("clock", "<u4")])
RATES = {0x80 + step: 32000 >> step for step in range(7)} | {step: 16000 >> step for step in range(7)}
DOUBTFUL_MODE = 0x05
MV_PER_CODE = 400 / 2**24
RAIL = 2**23 - 1
# The amplifier rings for a moment after it leaves the rail at the start.
SETTLING_S = 0.25


def matches(source: Source) -> bool:
    head = source.head
    if len(head) < HEADER.itemsize or head[0] not in RATES or not 1 <= head[1] <= 8 or head[3] < 0x80:
        return False
    later = [head[at : at + 2] for at in range(BLOCK, len(head) - 1, BLOCK)]
    return not later or head[:2] in later or later[0] == b"\xff\xff"


def read(source: Source) -> RecordingData:
    mode, n_channels = source.head[:2]
    frames = (BLOCK - HEADER.itemsize) // (3 * n_channels)
    fs, warnings = _find_rate(mode, source.options.fs)
    headers, sound, remarks = _read_headers(source)
    warnings += remarks
    if not sound.all():
        warnings.append(f"{np.sum(~sound):,} damaged blocks of the file are kept as gaps.")
    runs, clock, remarks = _place_blocks(headers, sound, frames / fs)
    remarks += _check_rate_by_clock(clock, fs)
    runs = runs.scale(frames)
    channels = [
        runs.make_signal(f"ch{index + 1}", "mV", fs, _make_reader(source, sound, index, frames, fs))
        for index in range(n_channels)
    ]
    return gather_channels("iamp", channels, warnings + runs.describe_losses(fs) + remarks, clock)


def _find_rate(mode: int, given: float | None) -> tuple[float, list[str]]:
    if mode != DOUBTFUL_MODE:
        return float(RATES[mode]), []
    doubt = "The logger's mode means 500 Hz or 200 Hz. It was read as 500: give the rate if that is wrong."
    return (given, []) if given else (float(RATES[mode]), [doubt])


def _check_rate_by_clock(clock: Clock | None, fs: float) -> list[str]:
    if clock is None or len(clock.elapsed_s) < 4:
        return []
    ratio = float(np.ptp(clock.elapsed_s[1:-1]) / np.ptp(clock.clock_s[1:-1]))
    doubt = (
        f"The file was read at {fs:g} Hz, but the logger's clock gives {fs * ratio:.0f} Hz. Check the logger."
    )
    return [doubt] if abs(ratio - 1) > 0.02 else []


def _read_headers(source: Source) -> tuple[np.ndarray, Bools, list[str]]:
    """The header of each block up to the end of the data, which are sound, and warnings about that end."""
    raw = source.bytes.read_rows(0, BLOCK, 0, source.size // BLOCK, slice(HEADER.itemsize))
    ends = np.flatnonzero((raw == 0xFF).all(axis=1))
    headers = raw[: ends[0] if len(ends) else None].view(HEADER).ravel()
    sound = (headers["mode"] == source.head[0]) & (headers["channels"] == source.head[1])
    if not sound.any():
        raise InputError("This iAmp file ends before its first block does. Copy it from the card again.")
    count = np.flatnonzero(sound)[-1] + 1
    is_cut = bool(raw[count : len(headers)].any()) or (not len(ends) and source.size % BLOCK > 0)
    beyond = raw[len(headers) + 1 :].view(HEADER).ravel()
    warnings = [CUT_SHORT] * is_cut + _check_beyond_end(headers[count - 1], beyond)
    return headers[:count], sound[:count], warnings


def _check_beyond_end(last: np.void, beyond: np.ndarray) -> list[str]:
    """An erased block reads as the end mark. Blocks left by an older recording have another time."""
    alike = beyond[(beyond["mode"] == last["mode"]) & (beyond["channels"] == last["channels"])]
    if not len(alike) or not 0 <= int(alike["clock"][0]) - int(last["clock"]) <= 60:
        return []
    return [
        f"The recording seems to go on after the logger's end mark: {len(alike):,} more blocks were not "
        "read. The card may be damaged, so copy the file from it again."
    ]


def _place_blocks(
    headers: np.ndarray, sound: Bools, block_s: float
) -> tuple[SampleRuns, Clock | None, list[str]]:
    """Blocks on the time axis. An overflow or a jump of the clock opens a gap as long as the clock says."""
    headers = headers[np.maximum.accumulate(np.where(sound, np.arange(len(sound)), 0))]
    stamps, has_date = _mend_stamps(headers["clock"].astype(np.int64))
    overflows = headers["overflows"] & 0x7FFF
    overflowed = (overflows[1:] != overflows[:-1]) & (overflows[1:] > 0)
    steps = np.diff(stamps)
    jumped = sound[:-1] & (steps > 2 + block_s)
    starts = np.flatnonzero(np.r_[True, overflowed | jumped | (steps < -2)])
    # Stamps are rounded down, so the largest lead of stamp over sample time nearby is the true one.
    lead = stamps - np.arange(len(stamps)) * block_s
    reach = max(2, round(5 / block_s))
    edges = np.r_[starts, len(stamps)]
    lost_s = [
        lead[at : min(at + reach, after)].max() - lead[max(at - reach, before) : at].max()
        for before, at, after in zip(edges, edges[1:], edges[2:], strict=False)
    ]
    lost = np.maximum(1, np.round(np.array(lost_s) / block_s)).astype(np.int64)
    runs = SampleRuns(starts, starts + np.r_[0, np.cumsum(lost)], len(stamps))
    limits.check_duration(runs.n_samples * block_s)
    if (steps < -2).any():
        return runs, None, ["The logger's clock jumps back in this file, so its times of day are not used."]
    return runs, _fit_clock(runs.locate(np.arange(len(stamps))) * block_s, stamps, has_date), []


def _mend_stamps(stamps: Ints) -> tuple[Ints, bool]:
    """Seconds that run on through midnight, without lone wrong values, and whether they are Unix time."""
    if len(stamps) >= 3:
        stamps = np.sort(sliding_window_view(np.pad(stamps, 1, "reflect"), 3))[:, 1]
    has_date = bool(stamps[0] > DAY_S)
    if not has_date:
        stamps = stamps + DAY_S * np.r_[0, np.cumsum(np.diff(stamps) < -DAY_S / 2)]
    return stamps, has_date


def _fit_clock(elapsed_s: Floats, stamps: Ints, has_date: bool) -> Clock | None:
    """A point a minute, each the mean of its blocks. A stamp is half a second early on average."""
    if stamps[-1] == stamps[0] and elapsed_s[-1] > 2:
        return None
    minute = np.unique(elapsed_s // 60, return_inverse=True)[1]
    counts = np.bincount(minute)
    full = counts >= counts.max() / 4
    at = (np.bincount(minute, elapsed_s) / counts)[full]
    lead = (np.bincount(minute, stamps - elapsed_s) / counts)[full] + 0.5
    times = np.unique(np.r_[0, at, elapsed_s[-1]])
    return Clock(times, times + np.interp(times, at, lead), has_date)


def _make_reader(source: Source, sound: Bools, index: int, frames: int, fs: float) -> Read:
    n_channels = source.head[1]
    data = slice(HEADER.itemsize, HEADER.itemsize + 3 * frames * n_channels)

    def read_codes(start: int, stop: int) -> Floats:
        first, last = start // frames, -(-stop // frames)
        raw = source.bytes.read_rows(0, BLOCK, first, last, data).reshape(-1, n_channels, 3)[:, index]
        numbers = decode_int24(raw, big_endian=True)
        codes = numbers.astype(np.float64)
        codes[np.abs(numbers) >= RAIL] = np.nan
        codes.reshape(-1, frames)[~sound[first:last]] = np.nan
        return codes[start - first * frames : stop - first * frames]

    railed = np.flatnonzero(np.isnan(read_codes(0, min(round(fs), len(sound) * frames))))
    settled = railed[-1] + round(SETTLING_S * fs) if len(railed) else 0

    def read_mv(start: int, stop: int) -> Floats:
        samples = read_codes(start, stop)
        samples *= MV_PER_CODE
        samples[: max(0, settled - start)] = np.nan
        return samples

    return read_mv


READER = Reader("iAmp", matches, read, order=10)
