"""Whether the beats that were found are heartbeats, and where they cannot be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.templates import Template
from analysis.beats.ecg.trace import RATE_HZ
from analysis.beats.gaps import LONGEST_INTERVAL_S
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats

FEWEST_BEATS = 4
WINDOW_BEATS = 15
# Times the height of the taller beats nearby.
SPIKE_HEIGHT = 4
# This many convincing beats in a row are an ECG, however much else the recording holds.
LONG_RUN = 40
# The main frequency of a pulse wave's slope is 3 to 5 Hz; of a wide paced beat's, about 6.5 Hz.
SLOWEST_QRS_HZ = 5.0
# The weaker of rises and falls, as a share of the slope's power: ECG has 0.25 or more, a pulse 0.12 or less.
LEAST_RETURN = 0.15


@dataclass(frozen=True)
class Marks:
    """What is known of each beat, in time order."""

    time_s: Floats
    # That it is a beat; and the sum of the chances of the candidates passed over since the last one.
    chance: Floats
    passed_chance: Floats
    # The log of its height over the background, and its correlation with its template.
    clearance: Floats
    likeness: Floats
    # The log of its height over that of the taller beats nearby.
    excess: Floats


def is_qrs_shaped(template: Template) -> bool:
    """A QRS complex is quick and comes back. A pulse wave is slow, and a test signal steps."""
    power = np.abs(np.fft.rfft(template.slope, RATE_HZ)) ** 2
    rises, falls = (np.sum(np.maximum(sign * template.slope, 0) ** 2) for sign in (1, -1))
    quick = power @ np.arange(len(power)) >= SLOWEST_QRS_HZ * power.sum()
    return bool(quick and min(rises, falls) > LEAST_RETURN * (rises + falls))


def find_convincing(marks: Marks) -> Bools:
    """Beats among others that are sure, and either stand clear and look alike, or keep a steady rhythm."""
    clearance, chance = _median(marks.clearance), _mean(marks.chance)
    # Bigeminy repeats itself after two intervals, and trigeminy after three.
    unsteadiness = [_median(_unsteadiness(marks.time_s, lag)) for lag in (1, 2, 3) if lag + 1 < len(chance)]
    # Even fibrillation is steadier than chance events, whose intervals differ by 0.5 or more.
    rhythmic = (np.min(unsteadiness, axis=0) < 0.35) | (chance > 0.98)
    distinct = (clearance > 2.0) & (_median(marks.likeness) > 0.8) & (_mean(marks.passed_chance) < 0.15)
    steady = (clearance > 1.6) & (unsteadiness[0] < 0.1)
    return (chance > 0.9) & (distinct & rhythmic | steady)


def score_heartbeats(marks: Marks, live_s: float) -> float:
    """From 0 to 1; a half where convincing beats fill 40 % of the time that has a signal."""
    convincing = find_convincing(marks)
    intervals = np.diff(marks.time_s, prepend=2 * marks.time_s[0] - marks.time_s[1])
    share = min(np.minimum(intervals, LONGEST_INTERVAL_S)[convincing].sum() / live_s, 1)
    if np.diff(runs(convincing)).max(initial=0) >= LONG_RUN:
        share = max(share, 0.4)
    # Among good channels, the cleanest scores highest.
    best = 0.6 + 0.1 * np.clip(np.median(marks.clearance), 0, 4)
    return float(np.interp(share, [0, 0.4, 1], [0, 0.5, best]))


def find_invented(marks: Marks) -> Bools:
    """Peaks of mere noise, taken for want of anything better."""
    absent = (_median(marks.clearance) < 1.9) & (_mean(marks.chance) < 0.75)
    absent &= _median(_unsteadiness(marks.time_s, 1)) > 0.2
    poor = (marks.chance < 0.9) | (marks.likeness < 0.85)
    # A window that straddles the edge of such a stretch misses its last few peaks.
    return ndimage.binary_dilation(absent & poor, iterations=WINDOW_BEATS // 2, mask=poor)


def find_spikes(marks: Marks) -> Bools:
    return (marks.excess > np.log(SPIKE_HEIGHT)) & (marks.likeness < 0.9) | (
        marks.excess > np.log(2 * SPIKE_HEIGHT)
    )


def find_noisy(marks: Marks) -> Bools:
    """Beats in a cluster of doubtful ones. A lone doubt is left to the correction and the reviewer."""
    doubt = 1 - marks.chance + marks.passed_chance + np.clip(0.7 - marks.likeness, 0, 0.3) / 2
    doubtful = doubt > 0.15
    crowded = _mean(np.minimum(doubt, 0.6), 7) > 0.18
    noisy = np.zeros(len(doubt), bool)
    for start, stop in runs(ndimage.binary_dilation(crowded, iterations=2)):
        inside = start + np.flatnonzero(doubtful[start:stop])
        if len(inside):
            noisy[inside[0] : inside[-1] + 1] = True
    # Rubbing an electrode makes bold waves that keep neither shape nor time.
    noisy |= (_median(marks.likeness) < 0.8) & (_median(_unsteadiness(marks.time_s, 1)) > 0.3)
    # A few beats between two such clusters are no safer than those within.
    return noisy | ndimage.binary_closing(noisy, iterations=2)


def _unsteadiness(time_s: Floats, lag: int) -> Floats:
    """By what share each interval differs from the one `lag` before."""
    logs = np.log(np.diff(time_s))
    return np.pad(np.abs(logs[lag:] - logs[:-lag]), (lag, 1), mode="edge")


def _mean(values: Floats, count: int = WINDOW_BEATS) -> Floats:
    return ndimage.uniform_filter1d(values, count, mode="mirror")


def _median(values: Floats) -> Floats:
    half = WINDOW_BEATS // 2
    return ndimage.median_filter(np.pad(values, half, mode="reflect"), WINDOW_BEATS)[half:-half]
