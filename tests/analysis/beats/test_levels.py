"""The running level of an envelope equals SciPy's percentile filter."""

import numpy as np
import pytest
from scipy import ndimage

from analysis.beats.signals.quantiles import roll_level


@pytest.mark.parametrize(("size", "percent"), [(41, 35), (241, 50)])
@pytest.mark.parametrize("decimals", [0, 1, 7])
def test_it_equals_scipys_with_and_without_ties(size, percent, decimals):
    heights = (np.random.default_rng(0).exponential(2, 3000).round(decimals) + 1e-9).astype(np.float32)
    assert np.array_equal(
        roll_level(heights, size, percent), ndimage.percentile_filter(heights, percent, size)
    )
