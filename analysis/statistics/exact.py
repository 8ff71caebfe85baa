"""Two-sided p values for small samples, where SciPy has no exact one, or only a slow one.

Its exact distributions assume no ties, and for Friedman, Kruskal-Wallis and Spearman it has approximations
only. Its general permutation test would take seconds for each of a study's thousands of tests.
"""

from functools import lru_cache
from itertools import permutations
from math import factorial

import numpy as np

from analysis.core.arrays import Floats, Ints

SHUFFLES = 20_000
# Up to this many values, every order of them is tried: 40,320 at the most.
_MOST_ENUMERATED = 8


def signed_rank_p(ranks: Floats, smaller_sum: float) -> float:
    """Twice the share of all ways to sign the `ranks` whose positive sum is at most `smaller_sum`."""
    # Tied ranks end in a half, so twice the ranks are whole numbers that can index the counts.
    doubled = np.round(2 * ranks).astype(np.int64)
    ways = np.zeros(doubled.sum() + 1)
    ways[0] = 1.0
    for step in doubled:
        ways[step:] += ways[:-step].copy()
    tail = ways[: round(2 * smaller_sum) + 1].sum()
    return min(1.0, 2 * float(tail / ways.sum()))


def rank_sum_p(ranks: Floats, n_first: int) -> float:
    """Twice the smaller tail of the first `n_first` ranks' sum, over all ways to pick that many."""
    doubled = np.round(2 * ranks).astype(np.int64)
    # By the number of ranks picked, and their sum.
    ways = np.zeros((n_first + 1, doubled.sum() + 1))
    ways[0, 0] = 1.0
    for step in doubled:
        ways[1:, step:] += ways[:-1, :-step].copy()
    observed = doubled[:n_first].sum()
    tail = min(ways[-1, : observed + 1].sum(), ways[-1, observed:].sum())
    return min(1.0, 2 * float(tail / ways[-1].sum()))


def friedman_p(ranks: Floats, seed: int) -> float:
    """From shuffles within each participant. `ranks` has a row per participant and a column per level."""
    tie_patterns = tuple(sorted(map(tuple, np.sort(ranks).tolist())))
    observed = float((ranks.sum(axis=0) ** 2).sum())
    return _share_beyond(_shuffle_rows(tie_patterns, seed), observed, is_drawn=True)


def kruskal_p(ranks: Floats, sizes: tuple[int, ...], seed: int) -> float:
    """From shuffles across the samples. `ranks` lists one sample after the other, of these `sizes`."""
    null = _shuffle_samples(tuple(np.sort(ranks).tolist()), sizes, seed)
    observed = float(_spread_of_sums(ranks, sizes))
    return _share_beyond(null, observed, is_drawn=len(ranks) > _MOST_ENUMERATED)


def spearman_p(x_ranks: Floats, y_ranks: Floats, seed: int) -> float:
    """From shuffles of one set of ranks against the other."""
    x = x_ranks - x_ranks.mean()
    y = y_ranks - y_ranks.mean()
    null = _shuffle_pairs(tuple(np.sort(x).tolist()), tuple(np.sort(y).tolist()), seed)
    return _share_beyond(null, abs(float(x @ y)), is_drawn=len(x) > _MOST_ENUMERATED)


def least_spearman_p(n: int) -> float:
    """The chance that `n` ranks agree or disagree perfectly, below which no p can lie."""
    return 2 / factorial(min(n, 100))


def _share_beyond(null: Floats, observed: float, is_drawn: bool) -> float:
    """Among drawn shuffles the sample itself counts too, so that p is never zero."""
    beyond = len(null) - np.searchsorted(null, observed - 1e-6)
    itself = 1 if is_drawn else 0
    return float(beyond + itself) / (len(null) + itself)


@lru_cache(maxsize=16)
def _list_orders(n: int, seed: int) -> Ints:
    if n <= _MOST_ENUMERATED:
        return np.array(list(permutations(range(n))))
    return np.random.default_rng(seed).permuted(np.tile(np.arange(n), (SHUFFLES, 1)), axis=1)


# A null distribution depends only on the pattern of ties, which most outcomes share.
@lru_cache(maxsize=64)
def _shuffle_rows(rows: tuple[tuple[float, ...], ...], seed: int) -> Floats:
    orders = _list_orders(len(rows[0]), seed)
    rng = np.random.default_rng(seed)
    shuffled = [np.array(row)[orders][rng.integers(len(orders), size=SHUFFLES)] for row in rows]
    return np.sort((np.sum(shuffled, axis=0) ** 2).sum(axis=1))


@lru_cache(maxsize=64)
def _shuffle_samples(ranks: tuple[float, ...], sizes: tuple[int, ...], seed: int) -> Floats:
    return np.sort(_spread_of_sums(np.array(ranks)[_list_orders(len(ranks), seed)], sizes))


@lru_cache(maxsize=128)
def _shuffle_pairs(x: tuple[float, ...], y: tuple[float, ...], seed: int) -> Floats:
    return np.sort(np.abs(np.array(x)[_list_orders(len(x), seed)] @ np.array(y)))


def _spread_of_sums(ranks: Floats, sizes: tuple[int, ...]) -> Floats:
    """The part of Kruskal and Wallis's H that a shuffle changes."""
    starts = np.cumsum((0, *sizes[:-1]))
    return (np.add.reduceat(ranks, starts, axis=-1) ** 2 / sizes).sum(axis=-1)
