"""Rank tests and the paired t test beside them, each with SciPy's statistic and an effect size.

The samples hold no NaN. Each p is two-sided, and is SciPy's unless the sample is too small for its
approximation and it has no exact method; `exact` then gives it, as it does any exact signed-rank p.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
import scipy

from analysis.core.arrays import Floats
from analysis.statistics import effects, exact

# The largest samples whose p is exact or from permutations.
MOST_DIFFERENCES = 50
MOST_DIFFERENCES_WITH_TIES = 18
MOST_RANKED = 24
MOST_SHUFFLED = 12
# A sample of up to this size has an exact rank-sum p against any other, as in SciPy.
_MOST_IN_SMALLER = 8


@dataclass(frozen=True)
class Tested:
    """`least_p` is the smallest p that a sample of this size can give."""

    statistic: float
    p: float
    effect_name: str
    effect: effects.Effect
    least_p: float = 0.0


def friedman(samples: Sequence[Floats], seed: int) -> Tested:
    """Friedman's chi-squared over three or more paired samples, with Kendall's W.

    W cannot be negative, so no interval around it could cover the zero of no effect, and it has none.
    """
    statistic, p = scipy.stats.friedmanchisquare(*samples)
    n = len(samples[0])
    if n <= MOST_SHUFFLED:
        p = exact.friedman_p(scipy.stats.rankdata(np.transpose(samples), axis=1), seed)
    w = float(statistic) / (n * (len(samples) - 1))
    return Tested(float(statistic), float(p), "kendall-w", (w, None, None))


def signed_rank(a: Floats, b: Floats) -> Tested:
    """Wilcoxon's test of b - a, without the pairs that are equal. The statistic is the smaller rank sum."""
    differences = (b - a)[b != a]
    ranks = scipy.stats.rankdata(np.abs(differences))
    total = float(ranks.sum())
    positive = float(ranks[differences > 0].sum())
    statistic = min(positive, total - positive)

    has_ties_or_zeros = len(np.unique(ranks)) < len(a)
    if len(ranks) <= (MOST_DIFFERENCES_WITH_TIES if has_ties_or_zeros else MOST_DIFFERENCES):
        p = exact.signed_rank_p(ranks, statistic)
    else:
        p = scipy.stats.wilcoxon(differences, method="asymptotic").pvalue

    null_variance = float((ranks**2).sum()) / total**2
    effect = effects.rank_biserial(2 * positive / total - 1, null_variance, step=2 / total)
    return Tested(statistic, float(p), "rank-biserial", effect, least_p=2 * 0.5 ** len(ranks))


def paired_t(a: Floats, b: Floats) -> Tested:
    """Student's paired test. As in SciPy its t is of a - b, while the effect dz is of b - a."""
    statistic, p = scipy.stats.ttest_rel(a, b)
    return Tested(float(statistic), float(p), "cohen-dz", effects.cohen_dz(b - a))


def kruskal(samples: Sequence[Floats], seed: int) -> Tested:
    """Kruskal and Wallis's H over independent samples, with epsilon squared, which is H / (n - 1)."""
    statistic, p = scipy.stats.kruskal(*samples)
    sizes = tuple(map(len, samples))
    if sum(sizes) <= MOST_RANKED:
        p = exact.kruskal_p(scipy.stats.rankdata(np.concatenate(samples)), sizes, seed)
    epsilon_squared = float(statistic) / (sum(sizes) - 1)
    return Tested(float(statistic), float(p), "epsilon-squared", (epsilon_squared, None, None))


def rank_sum(a: Floats, b: Floats) -> Tested:
    """Mann and Whitney's test of two independent samples. The statistic is the U of `a`."""
    ranks = scipy.stats.rankdata(np.concatenate([a, b]))
    smaller = min(len(a), len(b))
    is_small = len(ranks) <= MOST_RANKED or smaller <= _MOST_IN_SMALLER
    has_ties = len(np.unique(ranks)) < len(ranks)
    u, p = scipy.stats.mannwhitneyu(a, b, method="exact" if is_small and not has_ties else "asymptotic")
    if is_small and has_ties:
        smaller_first = ranks if len(a) == smaller else ranks[::-1]
        p = exact.rank_sum_p(smaller_first, smaller)

    n_pairs = len(a) * len(b)
    null_variance = 4 * float(ranks.var(ddof=1)) / (len(ranks) * n_pairs)
    effect = effects.rank_biserial(1 - 2 * float(u) / n_pairs, null_variance, step=2 / n_pairs)
    return Tested(float(u), float(p), "rank-biserial", effect, least_p=2 / comb(len(ranks), smaller))
