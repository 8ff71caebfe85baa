"""How each beat's waves compare with the person's own normal beat, and which beats look alike.

Lengths are in samples of the 200 Hz trace. Nothing here depends on scale or polarity.
"""

from functools import cache

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.trace import Trace
from analysis.beats.morphology import SHAPE, WIDE
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import Samples, batches
from analysis.core.arrays import Bools, Floats, Ints

BEFORE, AFTER = 60, 90
ZONES = {"p": (-50, -12), "pr": (-30, -8), "qrs": (-10, 10), "complex": (-18, 26), "t": (26, 76)}
MOST_GROUPS = 12
UNGROUPED = -1
_ALIKE = 0.9
_FEWEST_MEMBERS = 3
# The normal beat is found anew for each block of beats, among them and their neighbours.
_BLOCK, _CONTEXT = 48, 36
_TINY = 1e-20


def describe_shapes(trace: Trace, time_s: Floats, confidence: Floats) -> tuple[np.ndarray, Ints]:
    """A `SHAPE` record for each beat, and its group. Group 0 has the usual shape."""
    shapes = np.zeros(len(time_s), SHAPE)
    if len(time_s) < _FEWEST_MEMBERS:
        return shapes, np.zeros(len(time_s), np.int64)
    place, (early, rush) = time_s * trace.fs, _find_early(time_s)
    for start in range(0, len(place), _BLOCK):
        first = max(min(start - _CONTEXT, len(place) - _BLOCK - 2 * _CONTEXT), 0)
        near = slice(first, first + _BLOCK + 2 * _CONTEXT)
        own = slice(start - first, start - first + _BLOCK)
        for name, values in _compare(cut_waves(trace.samples, place[near]), early[near]).items():
            shapes[name][start : start + _BLOCK] = values[own]
    group, shapes["dominant_correlation"], centres = _group(trace.samples, place, early)
    sizes = np.bincount(group + 1)
    shapes["group_share"] = (sizes / len(group))[group + 1] * (group >= 0)
    shapes["group_prematurity"] = (np.bincount(group + 1, rush) / (sizes + 2))[group + 1]
    shapes["group_correlation"] = np.where(
        group >= 0, (centres @ centres[0])[group], shapes["dominant_correlation"]
    )
    shapes["confidence"], (shapes["hidden_beat_steepness"], shapes["hidden_beat_position"]) = (
        confidence,
        _measure_stir(trace, place),
    )
    spikes = np.searchsorted(trace.spikes_s, [time_s - 0.3, time_s + 0.05])
    shapes["pacing_spike"] = spikes[1] > spikes[0]
    return shapes, group


def centre_wide_beats(trace: Trace, time_s: Floats, shapes: np.ndarray) -> Floats:
    """Move wide beats towards the middle of their complex. A template of slopes finds one of its flanks.

    Where the usual beat is wide, all move alike, so that no interval between normal beats changes.
    """

    def find_middle(rows: Ints) -> Floats:
        waves = cut_waves(trace.samples, time_s[rows] * trace.fs).astype(float)
        level = np.median(waves[:, BEFORE - 50 : BEFORE + 50], axis=1, keepdims=True)
        power = (waves[:, BEFORE - 16 : BEFORE + 17] - level) ** 2
        return power @ np.arange(-16, 17) / (power.sum(axis=1) + _TINY**2) / trace.fs

    # In a fast heart, a tall T wave makes a narrow complex look wide.
    if len(time_s) < 2 or np.median(np.diff(time_s)) < 0.45:
        return time_s
    shift_s = np.zeros(len(time_s))
    if np.median(shapes["width"]) > WIDE:
        shift_s += np.clip(
            np.median(find_middle(np.arange(0, len(time_s), len(time_s) // 999 + 1))), -0.015, 0.015
        )
    for rows in batches(
        np.flatnonzero((shapes["complex_correlation"] < 0.85) & (shapes["relative_width"] > 0.05))
    ):
        shift_s[rows] = np.clip(find_middle(rows), -0.025, 0.025)
    return np.clip(time_s + shift_s, 0, (len(trace.samples) - 1) / trace.fs)


def cut_waves(samples: Floats, place: Floats) -> Samples:
    """A row for each beat, read between samples, from `BEFORE` its peak to `AFTER`."""
    index = np.floor(place).astype(np.int64)
    rows = samples.take(index[:, None] + np.arange(-BEFORE, AFTER + 2), mode="clip")
    rows -= rows[:, BEFORE, None]
    return (rows[:, :-1] + np.diff(rows) * (place - index)[:, None]).astype(np.float32)


def _find_early(time_s: Floats) -> tuple[Bools, Floats]:
    """Beats that may be premature, and the log of each beat's interval over its next."""
    rr = np.pad(np.diff(time_s), 1, mode="edge")
    index = np.arange(len(time_s))
    rush = np.clip(np.log(rr[:-1] / rr[1:]), -1, 1)
    return (rush < -0.2) | (rr[:-1] < 0.8 * running_quantile(index, rr[:-1], index, 31, 60)), rush


def _zone(waves: Samples, name: str) -> Samples:
    """That part of each row, less the line that drift lays through it."""
    return waves[..., BEFORE + ZONES[name][0] : BEFORE + ZONES[name][1] + 1] @ _make_leveller(name)


@cache
def _make_leveller(name: str) -> Samples:
    ramp = np.linspace(-1, 1, ZONES[name][1] - ZONES[name][0] + 1)
    drift = np.outer(ramp, ramp) / (ramp @ ramp) * (name in ("p", "pr", "t"))
    return (np.eye(len(ramp)) - 1 / len(ramp) - drift).astype(np.float32)


def _median(values: np.ndarray) -> np.ndarray:
    """Along the first axis. On so few values, NumPy's spends most of its time on checks."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def _norm(rows: Samples) -> Samples:
    return np.sqrt(np.einsum("...i,...i", rows, rows)) + np.float32(_TINY)


def _unit(rows: Samples) -> Samples:
    return rows / _norm(rows)[..., None]


def _find_normal(units: Samples, early: Bools) -> Bools:
    """The beats of the commonest shape among those that come on time."""
    weight, likeness = np.where(early, 0.15, 1), units @ units.T
    seed = likeness[(np.maximum(likeness - 0.75, 0) @ weight * weight).argmax()]
    alike = seed >= min(_ALIKE, np.quantile(seed, 0.8))
    return alike & ~early if (alike & ~early).sum() >= _FEWEST_MEMBERS else alike


def _compare(waves: Samples, early: Bools) -> dict[str, np.ndarray]:
    waves = waves / (np.abs(waves).max() + np.float32(_TINY))
    wide = _zone(waves, "complex")
    units = _unit(wide)
    normal = _find_normal(units, early)
    beat = _median(waves[normal])
    size, found = _norm(_zone(beat, "qrs")), {}
    for name in ZONES:
        own, model = _zone(waves, name), _zone(beat, name)
        distance = _norm(own - model) / size + 0.002
        product, length = own @ model, _norm(model)
        found[f"{name}_correlation"] = product / length / _norm(own)
        found[f"{name}_gain"] = (product / (length + 0.002 * size) ** 2).clip(-5, 5)
        found[f"{name}_distance"] = np.log(distance)
        found[f"{name}_relative_distance"] = np.log(distance / _median(distance[normal]))
    # A wider complex has less slope for its size, and noise has more.
    breadth = np.log(_norm(wide) / _norm(np.diff(wide)))
    rough = np.log(
        _norm(np.diff(np.diff(waves)[:, np.r_[: BEFORE - 14, BEFORE + 24 : BEFORE + 70]])) / size + 1e-4
    )
    neighbours = np.pad(np.einsum("ij,ij->i", units[1:], units[:-1]), 1, mode="edge")
    return found | {
        "relative_amplitude": np.log(_norm(wide) / _norm(_zone(beat, "complex"))),
        "relative_width": breadth - _median(breadth[normal]),
        "width": breadth,
        "relative_noise": rough - _median(rough[normal]),
        "previous_beat_correlation": neighbours[:-1],
        "next_beat_correlation": neighbours[1:],
        "similar_beat_share": (units @ units.T > 0.95).mean(axis=1),
        "normal_p_amplitude": np.full(len(waves), np.log(_norm(_zone(beat, "p")) / size + 1e-4)),
        "normal_p_correlation": np.full(len(waves), _median(found["p_correlation"][normal])),
    }


def _group(samples: Floats, place: Floats, early: Bools) -> tuple[Ints, Floats, Samples]:
    """Each beat's group, its likeness to the usual shape, and the groups' mean shapes."""

    def read(rows: Ints) -> Samples:
        return _unit(_zone(cut_waves(samples, place[rows]), "complex"))

    # A golden-ratio sample does not fall in step with bigeminy.
    rows = np.flatnonzero(np.arange(len(place)) * 0.618034 % 1 < 600 / len(place))
    units = read(rows)
    centres = _unit(units[_find_normal(units, early[rows])].mean(axis=0))[None]
    usual = np.concatenate([read(part) @ centres[0] for part in batches(np.arange(len(place)))])
    others = np.flatnonzero(usual < _ALIKE)
    units = read(others[np.arange(len(others)) * 0.618034 % 1 < 600 / max(len(others), 1)])
    likeness = units @ units.T
    while (
        len(centres) < MOST_GROUPS
        and (votes := (likeness > _ALIKE).sum(axis=1)).max(initial=0) >= _FEWEST_MEMBERS
    ):
        centres = np.vstack([centres, _unit(units[likeness[votes.argmax()] > _ALIKE].mean(axis=0))])
        left = units @ centres[-1] < _ALIKE - 0.03
        units, likeness = units[left], likeness[np.ix_(left, left)]
    group = np.zeros(len(place), np.int64)
    for part in batches(others):
        match = read(part) @ centres.T
        group[part] = np.where(match.max(axis=1) >= _ALIKE - 0.05, match.argmax(axis=1), UNGROUPED)
    return group, usual, centres


def _measure_stir(trace: Trace, place: Floats) -> Floats:
    """The steepest wave in mid-interval before each beat: its share of a beat's steepness, and of the way."""
    stir, at = np.zeros((2, len(place))), np.round(place).astype(np.int64)
    lengths = np.diff(at, prepend=at[0])
    index = np.arange(len(at))
    # Only a long interval can hide a beat.
    long = (lengths > 1.4 * running_quantile(index, lengths, index, 21, 35)) & (lengths < 4 * trace.fs)
    for row in np.flatnonzero(long & (lengths > 60)):
        steepness = ndimage.uniform_filter1d(np.abs(np.diff(trace.samples[at[row - 1] : at[row]])), 8)
        skip = round(0.3 * lengths[row])
        ends = np.abs(np.diff(cut_waves(trace.samples, place[max(row - 4, 0) : row + 4])))[
            :, BEFORE - 12 : BEFORE + 12
        ]
        usual = np.median(ndimage.uniform_filter1d(ends, 8, axis=1).max(axis=1))
        top = skip + steepness[skip:-skip].argmax()
        stir[:, row] = steepness[top] / (usual + _TINY), top / lengths[row]
    return stir
