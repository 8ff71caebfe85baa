"""Differences with their t tests: within participants, between groups, and per unit of a number."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analysis.core.arrays import Floats, Strings, average_bins
from analysis.statistics.correlations import drop_missing
from analysis.statistics.effects import cohen_dz
from analysis.statistics.rules import (
    CONSTANT,
    LEAST_PEOPLE,
    LEAST_PER_GROUP,
    LEAST_RESIDUAL_DF,
    SAME_CHANGE,
    TOO_FEW,
    is_constant,
)

_ON_A_LINE = "the values lie exactly on a line"


@dataclass(frozen=True, kw_only=True)
class Difference:
    """b less a, with its 95 % interval. The means, SDs and dz are of the `n` participants in it.

    `reason` says why there is no estimate.
    """

    n: int = 0
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    df: float | None = None
    t: float | None = None
    p: float | None = None
    reason: str = ""
    mean_a: float | None = None
    sd_a: float | None = None
    mean_b: float | None = None
    sd_b: float | None = None
    dz: float | None = None
    dz_low: float | None = None
    dz_high: float | None = None


def compare_paired(a: Floats, b: Floats) -> Difference:
    """Student's paired t test, over the participants with both values. It equals R's `t.test`."""
    a, b = drop_missing(a, b)
    n = len(a)
    if n < LEAST_PEOPLE:
        return Difference(n=n, reason=TOO_FEW.of(LEAST_PEOPLE, "values in both conditions", n).text)
    changes = b - a
    if is_constant(changes, float(np.abs([a, b]).max())):
        return Difference(n=n, reason=SAME_CHANGE.text)
    standard_error = float(changes.std(ddof=1) / np.sqrt(n))
    difference = from_estimate(float(changes.mean()), standard_error, df=n - 1, n=n)
    dz, dz_low, dz_high = cohen_dz(changes)
    return replace(_add_means(difference, a, b), dz=dz, dz_low=dz_low, dz_high=dz_high)


def compare_welch(a: Floats, b: Floats) -> Difference:
    """Welch's t test of two groups, which does not assume equal variances. A NaN is left out."""
    difference = compare_group_means([a, b], [-1, 1])
    if difference.reason:
        return difference
    return _add_means(difference, a[np.isfinite(a)], b[np.isfinite(b)])


def compare_group_means(samples: Sequence[Floats], weights: Sequence[float]) -> Difference:
    """The t test of a weighted sum of independent groups' means, each group with its own variance.

    The degrees of freedom are Welch and Satterthwaite's. A NaN is left out.
    """
    groups = [values[np.isfinite(values)] for values in samples]
    sizes = np.array([len(values) for values in groups], int)
    n = int(sizes.sum())
    fewest = int(min(sizes, default=0))
    if fewest < LEAST_PER_GROUP:
        return Difference(n=n, reason=TOO_FEW.of(LEAST_PER_GROUP, "a value in each group", fewest).text)
    if all(weight == 0 or is_constant(values) for values, weight in zip(groups, weights, strict=True)):
        return Difference(n=n, reason=CONSTANT.text)
    estimate = float(np.dot(weights, [values.mean() for values in groups]))
    variance_by_group = np.square(weights) * [values.var(ddof=1) for values in groups] / sizes
    variance = float(variance_by_group.sum())
    df = variance**2 / float((variance_by_group**2 / (sizes - 1)).sum())
    return from_estimate(estimate, variance**0.5, df, n)


def fit_slope(x: Floats, y: Floats, groups: Strings) -> Difference:
    """The least-squares slope of `y` on `x`, with an intercept for each group: R's `lm(y ~ group + x)`.

    Each array has an entry per participant. A pair with a NaN is left out.
    """
    both = np.isfinite(x + y)
    x = x[both]
    y = y[both]
    names, group_index = np.unique(groups[both], return_inverse=True)
    n = len(x)
    n_coefficients = len(names) + 1
    least = max(LEAST_PEOPLE, n_coefficients + LEAST_RESIDUAL_DF)
    if n < least:
        return Difference(n=n, reason=TOO_FEW.of(least, "both values", n).text)

    x_centred = x - average_bins(group_index, x, len(names))[group_index]
    y_centred = y - average_bins(group_index, y, len(names))[group_index]
    y_magnitude = float(np.abs(y).max())
    if is_constant(x_centred, float(np.abs(x).max())) or is_constant(y_centred, y_magnitude):
        return Difference(n=n, reason=CONSTANT.text)
    x_ss = float(x_centred @ x_centred)
    slope = float(x_centred @ y_centred) / x_ss
    residuals = y_centred - slope * x_centred
    if is_constant(residuals, y_magnitude):
        return Difference(n=n, reason=_ON_A_LINE)
    df = n - n_coefficients
    residual_variance = float(residuals @ residuals) / df
    return from_estimate(slope, (residual_variance / x_ss) ** 0.5, df, n)


def from_estimate(estimate: float, standard_error: float, df: float, n: int) -> Difference:
    """The two-sided t test and the 95 % interval of an estimate from `n` participants."""
    half_width = float(special.stdtrit(df, 0.975)) * standard_error
    t = estimate / standard_error
    p = float(2 * special.stdtr(df, -abs(t)))
    return Difference(
        n=n, estimate=estimate, low=estimate - half_width, high=estimate + half_width, df=float(df), t=t, p=p
    )


def _add_means(difference: Difference, a: Floats, b: Floats) -> Difference:
    return replace(
        difference,
        mean_a=float(a.mean()),
        sd_a=float(a.std(ddof=1)),
        mean_b=float(b.mean()),
        sd_b=float(b.std(ddof=1)),
    )
