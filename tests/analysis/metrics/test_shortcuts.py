"""What is computed a quicker way equals the plain way, or the library's."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import PchipInterpolator
from scipy.spatial.distance import pdist

from analysis.metrics.families.entropy import compute_sample_entropy
from analysis.metrics.overlap import join_windows
from analysis.metrics.pchip import interpolate_pchip
from analysis.metrics.range_sums import reduce_ranges, sum_products


def swelling_noise(count):
    """Its spread grows, so that each window has a tolerance of its own."""
    return np.random.default_rng(1).normal(size=count) * np.geomspace(1, 30, count)


def count_sample_entropy(x):
    def count(m):
        return np.sum(pdist(sliding_window_view(x, m)[: len(x) - 2], "chebyshev") < 0.15 * x.std(ddof=1))

    return math.log(count(2) / count(3))


@pytest.mark.parametrize("starts", [np.arange(0, 300, 2), np.arange(90) * 5 // 3, np.arange(60) // 2])
def test_sample_entropy_of_windows_compared_together_equals_a_count_of_all_pairs(starts):
    windows = sliding_window_view(np.round(swelling_noise(600)), 200)[starts]
    # As the outlier rule would: in some windows, but not in their neighbours.
    windows[25, 50] = 0.5
    windows[40, 199] = 0.5
    expected = [count_sample_entropy(x) for x in windows]
    joined = join_windows(windows, np.diff(starts))
    assert compute_sample_entropy(windows, joined) == pytest.approx(expected, abs=1e-12)


def test_joined_windows_share_only_the_values_that_are_equal():
    starts = np.array([0, 2, 4, 4, 30, 28])
    windows = sliding_window_view(np.arange(50.0), 10)[starts]
    windows[1, 0] = -1
    joined = join_windows(windows, np.diff(starts))
    assert joined.starts.tolist() == [0, 10, 12, 12, 22, 32]
    assert np.array_equal(sliding_window_view(joined.values, 10)[joined.starts], windows)


@pytest.mark.parametrize("count", [3, 4, 200])
def test_pchip_equals_scipys(count):
    random = np.random.default_rng(count)
    for _ in range(40):
        x = np.cumsum(random.uniform(0.3, 2, count))
        # Rounded, so that some stretches are level.
        y = np.round(random.normal(800, 3, count))
        at = np.r_[x, np.linspace(x[0], x[-1], 50)]
        assert interpolate_pchip(x, y, at) == pytest.approx(PchipInterpolator(x, y)(at), abs=1e-10)


def test_sums_within_ranges_equal_those_of_each_slice():
    x, y = 1e5 + np.arange(50.0), 800 + swelling_noise(50)
    first, stop = np.array([0, 5, 3, 40, 47, 20, 50]), np.array([50, 9, 30, 43, 50, 22, 50])
    slices = [slice(*edges) for edges in zip(first[:5], stop[:5], strict=True)]
    too_short = [math.nan] * 2
    sums = [y[own].sum() for own in slices]
    products = [np.cov(x[own], y[own])[0, 1] * (len(x[own]) - 1) for own in slices]
    assert reduce_ranges(np.add, y, (first, stop)) == pytest.approx(sums + too_short, nan_ok=True)
    assert sum_products(x, y, (first, stop)) == pytest.approx(products + too_short, nan_ok=True)
