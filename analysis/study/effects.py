"""Effect sizes, each with a 95 % percentile interval from resampling participants.

A resample is a row of counts, so that all of them are a few matrix products. Row 0 is the sample itself.
A positive effect means that the second values are the larger.
"""

from functools import lru_cache

import numpy as np

from analysis.core.arrays import Floats

RESAMPLES = 2000

# The estimate and the two ends of its interval.
Effect = tuple[float, float, float]


@lru_cache(maxsize=16)
def draw_counts(n: int, seed: int, stream: int = 0) -> Floats:
    counts = np.random.default_rng([abs(seed), stream]).multinomial(n, np.full(n, 1 / n), RESAMPLES)
    return np.vstack([np.ones(n), counts])


def matched_rank_biserial(differences: Floats, seed: int) -> Effect:
    """(W+ - W-) / (W+ + W-), zeros dropped. W+ - W- is the sum of the signs of the Walsh averages."""
    counts = draw_counts(len(differences), seed)[:, differences != 0]
    d = differences[differences != 0]
    signed = ((counts @ np.sign(d[:, None] + d)) * counts).sum(axis=1) + counts @ np.sign(d)
    n = counts.sum(axis=1)
    return _read_interval(signed, n * (n + 1))


def rank_biserial(a: Floats, b: Floats, counts_a: Floats, counts_b: Floats) -> Effect:
    """The share of pairs in which b is the larger, less the share in which a is."""
    signed = ((counts_a @ np.sign(b - a[:, None])) * counts_b).sum(axis=1)
    return _read_interval(signed, counts_a.sum(axis=1) * counts_b.sum(axis=1))


def kendall_w(ranks: Floats, seed: int) -> Effect:
    """Of a row of ranks per participant, corrected for ties."""
    n, k = ranks.shape
    counts, centred = draw_counts(n, seed), ranks - (k + 1) / 2
    return _read_interval(((counts @ centred) ** 2).sum(axis=1), n * (counts @ (centred**2).sum(axis=1)))


def cohen_dz(differences: Floats, seed: int) -> Effect:
    """The mean difference over the SD of the differences."""
    n = len(differences)
    counts, centred = draw_counts(n, seed), differences - differences.mean()
    shift = counts @ centred / n
    variance = (counts @ centred**2 - n * shift**2) / (n - 1)
    # A resample of one value has a variance of rounding error only.
    sd = np.sqrt(np.where(variance > 1e-12 * variance[0], variance, 0.0))
    return _read_interval(differences.mean() + shift, sd)


def _read_interval(top: Floats, bottom: Floats) -> Effect:
    effects = top[bottom > 0] / bottom[bottom > 0]
    low, high = np.quantile(effects[1:], [0.025, 0.975])
    return float(effects[0]), float(low), float(high)
