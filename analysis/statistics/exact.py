"""Exact and permutation p for small samples, with or without ties. All are two-sided."""

from functools import lru_cache
from itertools import permutations
from math import factorial

import numpy as np

from analysis.core.arrays import Floats, Ints

SHUFFLES = 20_000
_MOST_LISTED = 8


def rank(values: Floats) -> Floats:
    """From 1, with ties at their mean rank. SciPy's takes ten times as long on a small sample."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1) / 2


def signed_rank_p(ranks: Floats, smaller_sum: float) -> float:
    """Over all ways to give the ranks their signs."""
    doubled = np.round(2 * ranks).astype(np.int64)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1.0
    for step in doubled:
        chances[step:] += chances[:-step].copy()
    return min(1.0, 2 * float(chances[: round(2 * smaller_sum) + 1].sum() / chances.sum()))


def rank_sum_p(ranks: Floats, n_first: int) -> float:
    """Over all ways to pick the first sample from the ranks."""
    doubled = np.round(2 * ranks).astype(np.int64)
    ways = np.zeros((n_first + 1, doubled.sum() + 1))
    ways[0, 0] = 1.0
    for step in doubled:
        ways[1:, step:] += ways[:-1, :-step].copy()
    seen = doubled[:n_first].sum()
    return min(1.0, 2 * float(min(ways[-1, : seen + 1].sum(), ways[-1, seen:].sum()) / ways[-1].sum()))


def friedman_p(ranks: Floats, seed: int) -> float:
    """`ranks` has a row per participant."""
    rows = tuple(sorted(map(tuple, np.sort(ranks).tolist())))
    return _share_beyond(_shuffle_rows(rows, seed), float((ranks.sum(axis=0) ** 2).sum()), drawn=True)


def kruskal_p(ranks: Floats, sizes: tuple[int, ...], seed: int) -> float:
    """`ranks` lists one sample after the other."""
    null = _shuffle_samples(tuple(np.sort(ranks).tolist()), sizes, seed)
    return _share_beyond(null, float(_spread_of_sums(ranks, sizes)), drawn=len(ranks) > _MOST_LISTED)


def spearman_p(x_ranks: Floats, y_ranks: Floats, seed: int) -> float:
    x, y = x_ranks - x_ranks.mean(), y_ranks - y_ranks.mean()
    null = _shuffle_pairs(tuple(np.sort(x).tolist()), tuple(np.sort(y).tolist()), seed)
    return _share_beyond(null, abs(float(x @ y)), drawn=len(x) > _MOST_LISTED)


def least_spearman_p(n: int) -> float:
    return 2 / factorial(min(n, 100))


def _share_beyond(null: Floats, seen: float, drawn: bool) -> float:
    """Among drawn shuffles the sample itself counts too, so that p is never zero."""
    return float(len(null) - np.searchsorted(null, seen - 1e-6) + drawn) / (len(null) + drawn)


@lru_cache(maxsize=16)
def _list_orders(n: int, seed: int) -> Ints:
    if n <= _MOST_LISTED:
        return np.array(list(permutations(range(n))))
    return np.random.default_rng(seed).permuted(np.tile(np.arange(n), (SHUFFLES, 1)), axis=1)


# The null distribution depends only on the pattern of ties, which most metrics share.
@lru_cache(maxsize=64)
def _shuffle_rows(rows: tuple[tuple[float, ...], ...], seed: int) -> Floats:
    orders, rng = _list_orders(len(rows[0]), seed), np.random.default_rng(seed)
    sums = np.sum([np.array(row)[orders][rng.integers(len(orders), size=SHUFFLES)] for row in rows], axis=0)
    return np.sort((sums**2).sum(axis=1))


@lru_cache(maxsize=64)
def _shuffle_samples(ranks: tuple[float, ...], sizes: tuple[int, ...], seed: int) -> Floats:
    return np.sort(_spread_of_sums(np.array(ranks)[_list_orders(len(ranks), seed)], sizes))


@lru_cache(maxsize=128)
def _shuffle_pairs(x: tuple[float, ...], y: tuple[float, ...], seed: int) -> Floats:
    return np.sort(np.abs(np.array(x)[_list_orders(len(x), seed)] @ np.array(y)))


def _spread_of_sums(ranks: Floats, sizes: tuple[int, ...]) -> Floats:
    return (np.add.reduceat(ranks, np.cumsum((0, *sizes[:-1])), axis=-1) ** 2 / sizes).sum(axis=-1)
