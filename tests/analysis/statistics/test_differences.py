import numpy as np
import pytest

from analysis.statistics.differences import compare_group_means, fit_slope

X = np.array([1, 4, 2, 8, 5, 7, 3, 9, np.nan])
Y = np.array([2.0, 5, 1, 9, 9, 12, 6, 11, 4])
GROUPS = np.array(list("aaaabbbbc"))


def test_a_weighted_sum_of_group_means_has_welch_and_satterthwaites_df():
    samples = [np.array([1, 4, 2, 8, np.nan]), np.array([5.0, 7, 3, 9, 20]), np.array([2, 2.5, 4])]
    difference = compare_group_means(samples, [1, -2, 1])
    assert difference.n == 12
    assert (difference.estimate, difference.t, difference.df) == pytest.approx(
        (-11.016667, -1.784396, 4.618823)
    )


def test_every_group_needs_three_values_and_one_must_vary():
    assert "too few" in compare_group_means([Y, Y[:2]], [-1, 1]).reason
    assert "do not vary" in compare_group_means([np.ones(4), np.zeros(4)], [-1, 1]).reason


def test_a_slope_within_groups_is_that_of_rs_lm():
    slope = fit_slope(X, Y, GROUPS)
    assert (slope.n, slope.df) == (8, 5)
    assert (slope.estimate, slope.t, slope.p) == pytest.approx((1.030769231, 5.706176029, 0.002308501507))


@pytest.mark.parametrize(
    ("x", "y", "reason"),
    [
        (np.full(9, np.nan), Y, "too few"),
        ((GROUPS == "a").astype(float), Y, "do not vary"),
        (X, np.ones(9), "do not vary"),
        (X, 2 * X, "on a line"),
    ],
)
def test_a_slope_that_cannot_be_tested_gets_a_reason(x, y, reason):
    assert reason in fit_slope(x, y, GROUPS).reason
