"""Lists whose beats were timed to the nearest sample: the step of that grid, and the noise that it adds."""

from functools import lru_cache

import numpy as np

from analysis.core.arrays import Floats

_RATES_HZ = np.arange(25, 1101)
_MOST_INTERVALS = 300
_FEWEST_OFF_MEDIAN = 3
# The mean cosine of the intervals' phase on the grid. A list from 360 Hz, saved in whole ms, still has 0.8.
_LEAST_FIT = 0.75
_CYCLES_PER_BEAT = np.linspace(0.001, 0.999, 500)


def find_step_ms(nn_ms: Floats) -> float:
    """The step of the coarsest grid, of 25 to 1100 Hz, that the intervals lie on. Zero if there is none."""
    if len(nn_ms) <= _FEWEST_OFF_MEDIAN:
        return 0.0
    return _search_grids(tuple(nn_ms[:: 1 + len(nn_ms) // _MOST_INTERVALS].tolist()))


def predict_noise_ms2(step_ms: float, beats_hz: Floats, band: tuple[float, float], degree: int) -> Floats:
    """The power that rounding adds to a band of the even series, at each heart rate.

    Each beat is off by a uniform error of variance step² / 12, and an interval by the difference of two.
    So the density at v cycles a beat is 8 sin²(πv) step² / 12, times the squared gain of the spline.
    """
    cycles = _CYCLES_PER_BEAT
    gain = 1 / (1 + (cycles / (1 - cycles)) ** (degree + 1))
    density = 8 * np.sin(np.pi * cycles) ** 2 * step_ms**2 / 12 * gain**2
    power_below = np.cumsum(density) * (cycles[1] - cycles[0])
    low, high = (np.interp(edge_hz / beats_hz, cycles, power_below) for edge_hz in band)
    return np.asarray(high - low)


# The checks of robustness measure the same intervals a dozen times in a row.
@lru_cache(maxsize=4)
def _search_grids(intervals_ms: tuple[float, ...]) -> float:
    some_ms = np.array(intervals_ms)
    samples = np.outer(_RATES_HZ / 1000, some_ms - np.sort(some_ms)[len(some_ms) // 2])
    # Single precision is several times as quick.
    phases = (2 * np.pi * samples).astype(np.float32)
    resultants = np.cos(phases).mean(axis=1) + 1j * np.sin(phases).mean(axis=1)
    fits = np.abs(resultants)
    for at in np.flatnonzero(fits > _LEAST_FIT):
        if _lies_on_grid(samples[at] - np.angle(resultants[at]) / (2 * np.pi)):
            # Rates a little too low fit too, and so do multiples.
            is_near = (_RATES_HZ[at] <= _RATES_HZ) & (1.5 * _RATES_HZ[at] > _RATES_HZ)
            return 1000 / float(_RATES_HZ[np.argmax(fits * is_near)])
    return 0.0


def _lies_on_grid(samples: Floats) -> bool:
    """Steady intervals fit any coarse grid at one point. So the rest must fit too, and fill its steps."""
    levels = np.round(samples)
    others = samples[levels != 0]
    if len(others) < _FEWEST_OFF_MEDIAN or 1 not in np.diff(np.unique(levels)):
        return False
    return bool(np.cos(2 * np.pi * others).mean() > _LEAST_FIT)
