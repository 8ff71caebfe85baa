"""A copy of a channel that can be drawn at any zoom without reading more than a screenful.

The folder holds the samples, and the lowest and highest of each block of 64, 64² and 64³ of them.
"""

import json
import math
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.recording import Signal

_FACTOR = 64
_LEVELS = 4
_CHUNK = 4 * _FACTOR ** (_LEVELS - 1)


@dataclass(frozen=True)
class Stretch:
    """Points to join with a line: the samples, or else each column's lowest and highest in turn."""

    start_s: float
    step_s: float
    values: Floats
    decimated: bool


def write_trace(signal: Signal, folder: Path) -> None:
    with ExitStack() as stack:
        files = [stack.enter_context((folder / f"{level}.f32").open("wb")) for level in range(_LEVELS)]
        for start in range(0, signal.n_samples, _CHUNK):
            samples = signal.read(start, min(start + _CHUNK, signal.n_samples)).astype("<f4")
            files[0].write(samples.tobytes())
            low = high = samples
            for file in files[1:]:
                low, high = _extremes(low, high, _FACTOR)
                file.write(np.column_stack([low, high]).tobytes())
    (folder / "trace.json").write_text(json.dumps({"fs": signal.fs, "n_samples": signal.n_samples}))


def read_trace(folder: Path, start_s: float, end_s: float, columns: int) -> Stretch:
    """At most `2 * columns` points between two times, with no peak lost. NaN marks missing samples."""
    header = json.loads((folder / "trace.json").read_text())
    fs, count = header["fs"], header["n_samples"]
    first = min(max(math.floor(start_s * fs), 0), count)
    stop = min(max(math.ceil(end_s * fs) + 1, first), count)
    if stop - first <= 2 * columns:
        return Stretch(first / fs, 1 / fs, _read(folder, 0, first, stop).astype(float), decimated=False)

    level = min(int(math.log((stop - first) / columns, _FACTOR)), _LEVELS - 1)
    block = _FACTOR**level
    first, stop = first // block, -(-stop // block)
    if level:
        low, high = _read(folder, level, 2 * first, 2 * stop).reshape(-1, 2).T
    else:
        low = high = _read(folder, 0, first, stop)
    per_column = -(-len(low) // columns)
    values = np.column_stack(_extremes(low, high, per_column)).ravel().astype(float)
    step_s = block * per_column / fs / 2
    return Stretch(first * block / fs + step_s / 2, step_s, values, decimated=True)


def _read(folder: Path, level: int, first: int, stop: int) -> np.ndarray:
    return np.fromfile(folder / f"{level}.f32", "<f4", count=stop - first, offset=4 * first)


def _extremes(low: np.ndarray, high: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    edges = np.arange(0, len(low), size)
    return np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges)
