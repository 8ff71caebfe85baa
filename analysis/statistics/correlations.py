"""Correlations with 95 % intervals: across participants, and within them."""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy import special

from analysis.core.arrays import Bools, Floats, average
from analysis.statistics import exact
from analysis.statistics.effects import bound_correlation
from analysis.statistics.ranks import MOST_SHUFFLED
from analysis.statistics.rules import CONSTANT, LEAST_PEOPLE, TOO_FEW, is_constant


@dataclass(frozen=True, kw_only=True)
class Correlation:
    """`n` counts participants, and `reason` says why there is no `r`."""

    n: int = 0
    r: float | None = None
    low: float | None = None
    high: float | None = None
    p: float | None = None
    df: int | None = None
    reason: str = ""


def pearson(x: Floats, y: Floats) -> Correlation:
    """Pearson's r over the participants with both values, with its t test and Fisher's interval."""
    x, y = drop_missing(x, y)
    if reason := _reason_not_testable(x, y):
        return Correlation(n=len(x), reason=reason)
    return _correlate_centred(x - x.mean(), y - y.mean(), n=len(x), df=len(x) - 2)


def spearman(x: Floats, y: Floats, seed: int) -> Correlation:
    """Spearman's rho, which is Pearson's r of the ranks. In a small sample its p is from permutations.

    Ranks vary more than Fisher's formula allows, so the interval is that of Bonett and Wright (2000).
    """
    x, y = drop_missing(x, y)
    n = len(x)
    if reason := _reason_not_testable(x, y):
        return Correlation(n=n, reason=reason)
    x_ranks, y_ranks = scipy.stats.rankdata([x, y], axis=1)
    of_ranks = pearson(x_ranks, y_ranks)
    assert of_ranks.r is not None and of_ranks.p is not None
    low, high = bound_correlation(of_ranks.r, np.sqrt((1 + of_ranks.r**2 / 2) / (n - 3)))
    if n <= MOST_SHUFFLED:
        p = exact.spearman_p(x_ranks, y_ranks, seed)
    else:
        p = max(of_ranks.p, exact.least_spearman_p(n))
    return replace(of_ranks, low=low, high=high, p=p)


def repeated_measures(x: Floats, y: Floats) -> Correlation:
    """The correlation of each participant's values about their own mean (Bakdash and Marusich, 2017).

    `x` and `y` have a row per level and a column per participant, with NaN for what is missing. Each
    participant's mean costs one degree of freedom.
    """
    present = np.isfinite(x + y)
    counts = present.sum(axis=0)
    n = int((counts > 0).sum())
    n_repeated = int((counts > 1).sum())
    if n_repeated < LEAST_PEOPLE:
        return Correlation(n=n, reason=TOO_FEW.of(LEAST_PEOPLE, "both values twice", n_repeated).text)
    x = _centre_within(x, present)
    y = _centre_within(y, present)
    if is_constant(x) or is_constant(y):
        return Correlation(n=n, reason=f"{CONSTANT.text} within participants")
    return _correlate_centred(x, y, n=n, df=len(x) - n - 1)


def drop_missing(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The pairs in which neither value is NaN."""
    both = np.isfinite(x + y)
    return x[both], y[both]


def _reason_not_testable(x: Floats, y: Floats) -> str:
    if len(x) < LEAST_PEOPLE:
        return TOO_FEW.of(LEAST_PEOPLE, "both values", len(x)).text
    return CONSTANT.text if is_constant(x) or is_constant(y) else ""


def _centre_within(values: Floats, present: Bools) -> Floats:
    means = average(np.where(present, values, np.nan))
    return (values - means)[present]


def _correlate_centred(x: Floats, y: Floats, n: int, df: int) -> Correlation:
    r = float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1))
    low, high = bound_correlation(r, (df - 1) ** -0.5)
    # The t test of r, in a form that stays finite for a perfect correlation.
    p = float(special.betainc(df / 2, 0.5, 1 - r**2))
    return Correlation(n=n, r=r, low=low, high=high, p=p, df=df)
