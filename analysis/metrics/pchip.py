"""The shape-preserving cubic of Fritsch and Butland (1984), with the ends of Moler (2004, 3.6).

It gives what `scipy.interpolate.PchipInterpolator` does, whose import takes as long as an hour's metrics.
"""

import numpy as np

from analysis.core.arrays import Floats


def interpolate_pchip(x: Floats, y: Floats, at: Floats) -> Floats:
    """The curve through three or more points, read at `at`. `x` rises strictly."""
    widths = np.diff(x)
    secants = np.diff(y) / widths
    slopes = _choose_slopes(widths, secants)
    bend = (slopes[:-1] + slopes[1:] - 2 * secants) / widths
    quadratic = (secants - slopes[:-1]) / widths - bend
    cubic = bend / widths

    piece = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(widths) - 1)
    offset = at - x[piece]
    square = offset * offset
    return y[piece] + slopes[piece] * offset + quadratic[piece] * square + cubic[piece] * (square * offset)


def _choose_slopes(widths: Floats, secants: Floats) -> Floats:
    """At each point, a weighted harmonic mean of the secants beside it, or 0 at a turn or a rest."""
    goes_on = np.flatnonzero(secants[:-1] * secants[1:] > 0)
    weight_before = 2 * widths[goes_on + 1] + widths[goes_on]
    weight_after = widths[goes_on + 1] + 2 * widths[goes_on]
    reciprocals = weight_before / secants[goes_on] + weight_after / secants[goes_on + 1]
    slopes = np.zeros(len(widths) + 1)
    slopes[goes_on + 1] = 1 / (reciprocals / (weight_before + weight_after))
    slopes[0] = _choose_end_slope(widths, secants)
    slopes[-1] = _choose_end_slope(widths[::-1], secants[::-1])
    return slopes


def _choose_end_slope(widths: Floats, secants: Floats) -> float:
    """That of a parabola through the first three points, limited so that the curve does not overshoot."""
    slope = ((2 * widths[0] + widths[1]) * secants[0] - widths[0] * secants[1]) / (widths[0] + widths[1])
    if np.sign(slope) != np.sign(secants[0]):
        return 0.0
    if np.sign(secants[0]) != np.sign(secants[1]) and abs(slope) > 3 * abs(secants[0]):
        return float(3 * secants[0])
    return float(slope)
