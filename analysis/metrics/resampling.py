"""From uneven intervals to an even series."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from analysis.core.arrays import Bools, Floats
from analysis.metrics.pchip import interpolate_pchip
from analysis.metrics.windows import TIME_TOLERANCE_S


@dataclass(frozen=True)
class Tachogram:
    """Intervals in ms at their stamps. `follows` is False where no difference may be taken."""

    time_s: Floats
    nn_ms: Floats
    follows: Bools


def list_sample_times(beats: Tachogram, rate_hz: float) -> Floats:
    """Multiples of 1 / rate from the first stamp to the last. Anything beyond them would be invented."""
    if not len(beats.time_s):
        return np.empty(0)
    first = np.ceil((beats.time_s[0] - TIME_TOLERANCE_S) * rate_hz)
    last = np.floor((beats.time_s[-1] + TIME_TOLERANCE_S) * rate_hz)
    return np.arange(first, last + 1) / rate_hz


def resample(beats: Tachogram, time_s: Floats, interpolation: str, spline_degree: int = 3) -> Floats:
    """Interpolate each unbroken run of intervals on its own, and join the runs by straight lines."""
    if not len(time_s):
        return np.empty(0)
    series = np.interp(time_s, beats.time_s, beats.nn_ms)
    starts = np.flatnonzero(~beats.follows[1:]) + 1
    for stamps, nn_ms in zip(np.split(beats.time_s, starts), np.split(beats.nn_ms, starts), strict=True):
        if len(stamps) > 2:
            inside = slice(*np.searchsorted(time_s, stamps[[0, -1]]))
            series[inside] = _fit_curve(stamps, nn_ms, interpolation, spline_degree)(time_s[inside])
    return series


def _fit_curve(stamps: Floats, nn_ms: Floats, interpolation: str, degree: int) -> Callable[[Floats], Floats]:
    if interpolation == "pchip":
        return partial(interpolate_pchip, stamps, nn_ms)
    if degree == 3:
        return scipy.interpolate.CubicSpline(stamps, nn_ms)
    # A spline of high degree swings widely at its ends, so those are moved out into a mirror image.
    mirrored_s = np.pad(stamps, degree, "reflect", reflect_type="odd")
    return scipy.interpolate.make_interp_spline(mirrored_s, np.pad(nn_ms, degree, "reflect"), degree)
