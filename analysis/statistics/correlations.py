"""Correlations with 95 % intervals: across participants, and within them."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from analysis.core.arrays import Bools, Floats, Ints, average
from analysis.statistics import exact
from analysis.statistics.effects import bound_correlations
from analysis.statistics.ranks import MOST_SHUFFLED
from analysis.statistics.rules import CONSTANT, LEAST_PEOPLE, TOO_FEW, find_constant_rows, is_constant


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


def pearson(xs: Floats, y: Floats) -> list[Correlation]:
    """Pearson's r of each row of `xs` with `y`, with its t test and Fisher's interval.

    A column is a participant, and each row takes those with both values.
    """
    present = np.isfinite(xs + y)
    n = present.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        r = _correlate_centred(_centre_rows(xs, present), _centre_rows(y, present))
        standard_error = 1 / np.sqrt(n - 3)
    return _list_correlations(n, r, standard_error, _test(r, n - 2), n - 2, _list_reasons(xs, y, present))


def spearman(xs: Floats, y: Floats, seed: int) -> list[Correlation]:
    """The same for Spearman's rho, Pearson's r of the ranks. In a small sample its p is from permutations.

    Ranks vary more than Fisher's formula allows, so the interval is that of Bonett and Wright (2000).
    """
    present = np.isfinite(xs + y)
    n = present.sum(axis=1)
    reasons = _list_reasons(xs, y, present)
    # What is missing ranks last, where it moves no other rank.
    x_ranks = scipy.stats.rankdata(np.where(present, xs, np.inf), axis=1)
    y_ranks = scipy.stats.rankdata(np.where(present, y, np.inf), axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        r = _correlate_centred(_centre_rows(x_ranks, present), _centre_rows(y_ranks, present))
        standard_error = np.sqrt((1 + r**2 / 2) / (n - 3))
    p = np.maximum(_test(r, n - 2), list(map(exact.least_spearman_p, n.tolist())))
    for row in np.flatnonzero(n <= MOST_SHUFFLED).tolist():
        if not reasons[row]:
            p[row] = exact.spearman_p(x_ranks[row, present[row]], y_ranks[row, present[row]], seed)
    return _list_correlations(n, r, standard_error, p, n - 2, reasons)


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
    r = _correlate_centred(x[None], y[None])
    df = np.array([len(x) - n - 1])
    return _list_correlations(np.array([n]), r, 1 / np.sqrt(df - 1), _test(r, df), df, [""])[0]


def drop_missing(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The pairs in which neither value is NaN."""
    both = np.isfinite(x + y)
    return x[both], y[both]


def _list_reasons(xs: Floats, y: Floats, present: Bools) -> list[str]:
    """For each row, why it cannot be tested. Empty if it can."""
    reasons = []
    constant = find_constant_rows(xs, present) | find_constant_rows(y, present)
    for n, is_flat in zip(present.sum(axis=1).tolist(), constant.tolist(), strict=True):
        if n < LEAST_PEOPLE:
            reasons.append(TOO_FEW.of(LEAST_PEOPLE, "both values", n).text)
        else:
            reasons.append(CONSTANT.text if is_flat else "")
    return reasons


def _centre_rows(values: Floats, present: Bools) -> Floats:
    """Each row less the mean of what is present in it, and zero elsewhere."""
    means = np.where(present, values, 0).sum(axis=1) / present.sum(axis=1)
    return np.where(present, values - means[:, None], 0)


def _centre_within(values: Floats, present: Bools) -> Floats:
    means = average(np.where(present, values, np.nan))
    return (values - means)[present]


def _correlate_centred(xs: Floats, ys: Floats) -> Floats:
    """Pearson's r of each pair of rows, whose means are zero."""
    spreads = np.sqrt((xs**2).sum(axis=1) * (ys**2).sum(axis=1))
    return np.clip((xs * ys).sum(axis=1) / spreads, -1, 1)


def _test(r: Floats, df: Ints) -> Floats:
    """The p of the t test of r, in a form that stays finite for a perfect correlation."""
    return special.betainc(df / 2, 0.5, 1 - r**2)


def _list_correlations(
    n: Ints, r: Floats, standard_error: Floats, p: Floats, df: Ints, reasons: list[str]
) -> list[Correlation]:
    low, high = bound_correlations(r, standard_error)
    rows = zip(n.tolist(), r.tolist(), low, high, p.tolist(), df.tolist(), reasons, strict=True)
    return [
        Correlation(n=n, reason=reason) if reason else Correlation(n=n, r=r, low=low, high=high, p=p, df=df)
        for n, r, low, high, p, df, reason in rows
    ]
