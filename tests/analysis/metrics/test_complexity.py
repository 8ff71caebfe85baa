import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist

from analysis.core.spans import Segment
from analysis.metrics.families.entropy import compute_permutation_entropy, compute_sample_entropy
from analysis.metrics.families.nonlinear import compute_beat_entropies, compute_dfa
from analysis.metrics.outliers import replace_outliers
from analysis.metrics.overlap import join_windows
from tests.analysis.metrics.support import measure_beats, natural, times_of, values_of, white_noise


def unbroken(values):
    return values[None], np.ones((1, len(values)), bool)


def test_sample_entropy_of_white_noise_follows_theory():
    # Two normal values lie within r SD of each other with probability erf(r / 2).
    x = white_noise(10_000)
    (entropy,) = compute_sample_entropy(x[None], join_windows(x[None]))
    assert entropy == pytest.approx(-math.log(math.erf(0.075)), rel=0.01)
    assert compute_beat_entropies(*unbroken(x))["sampen_beats"] == pytest.approx(
        -math.log(math.erf(0.1)), rel=0.01
    )


def test_sliding_sample_entropy_equals_a_count_of_all_pairs():
    starts = np.array([0, 4, 8, 8, 12, 16, 500, 504])
    windows = sliding_window_view(np.round(white_noise(800)), 200)[starts]
    windows[4, 50] = 2000

    def count(x, m):
        return np.sum(pdist(sliding_window_view(x, m)[: len(x) - 2], "chebyshev") < 0.15 * x.std(ddof=1))

    expected = [math.log(count(x, 2) / count(x, 3)) for x in windows]
    joined = join_windows(windows, np.diff(starts))
    assert compute_sample_entropy(windows, joined) == pytest.approx(expected)


def test_permutation_entropy_runs_from_order_to_noise():
    rows = np.array([np.arange(100_000.0), white_noise(100_000)])
    assert compute_permutation_entropy(rows) == pytest.approx([0, 1], abs=0.001)
    assert compute_permutation_entropy(np.array([[1.0, 2, 3] * 101 + [1, 2]])) == pytest.approx(
        math.log(3, 720)
    )


def test_rounding_noise_does_not_break_ties():
    assert compute_permutation_entropy(800 + white_noise(500)[None] * 1e-10) == 0


def test_approximate_entropy_of_coin_tosses_is_log_2():
    tosses = np.random.default_rng(0).choice([700.0, 900.0], 3000)
    assert compute_beat_entropies(*unbroken(tosses))["apen"] == pytest.approx(math.log(2), rel=0.01)


def test_dfa_tells_white_noise_from_a_random_walk():
    noise = white_noise(50_000)
    assert compute_dfa(*unbroken(noise))["dfa_alpha2"] == pytest.approx(0.5, abs=0.03)
    walk = compute_dfa(*unbroken(np.cumsum(noise - 800)))
    assert [walk["dfa_alpha1"], walk["dfa_alpha2"]] == pytest.approx([1.5, 1.5], abs=0.04)


def test_dfa_boxes_do_not_cross_gaps():
    nn_ms, follows = unbroken(white_noise(1000))
    follows[0, 333] = False
    jump = 500 * (np.arange(1000) >= 333)
    for name, slope in compute_dfa(nn_ms, follows).items():
        assert compute_dfa(nn_ms + jump, follows)[name] == pytest.approx(slope)


def test_the_poincare_plot_of_white_noise_is_round():
    got = values_of(measure_beats(times_of(white_noise(3000)), families="nonlinear", step_s=3600))
    assert [got["sd1_ms"], got["sd2_ms"]] == pytest.approx([40, 40], rel=0.04)


def test_a_triangular_histogram_gives_its_base():
    bins = np.arange(-9, 10)
    nn_ms = np.random.default_rng(0).permutation(np.repeat(800 + bins * 1000 / 128, 3 * (10 - abs(bins))))
    got = values_of(measure_beats(times_of(nn_ms), families="nonlinear"))
    assert [got["tri_index"], got["tinn_ms"]] == pytest.approx([10, 20 * 1000 / 128])


def test_the_stress_index_follows_its_formula():
    times = times_of([800, 880, 720, 800, 800] * 100)
    got = values_of(measure_beats(times, [Segment("clear of the ends", 50, 350)], families="nonlinear"))
    assert got["stress_index"] == pytest.approx(math.sqrt(60 / (2 * 0.8 * 0.16)), rel=0.005)


@pytest.mark.parametrize(("slope", "angle", "pq1", "pq3"), [(1, 45, 1, 0), (-1, 225, 0, 1)])
def test_a_steady_change_of_rate_fills_one_quadrant(slope, angle, pq1, pq3):
    result = measure_beats(times_of(900 + slope * np.arange(150)), families="classa,classa_long")
    fine = {name: column[20] for name, column in result.windows["classa"].values.items()}
    assert fine == pytest.approx({"ras_deg": angle * 37 / 40, "pq1": pq1 * 37 / 40, "pq24": 0}, rel=0.001)
    assert result.windows["classa_long"].values["pq3"][20] == pytest.approx(pq3 * 31 / 34)


def test_a_sinusoid_turns_twice_a_cycle():
    times = np.arange(0, 200, 0.5)
    result = measure_beats(times + 0.02 * np.sin(2 * np.pi * 0.21 * times), families="classa")
    assert values_of(result)["pq24"] == pytest.approx(2 * 0.21 / 4 * 37 / 40, rel=0.02)


def test_outliers_become_the_median_between_the_quartiles():
    rows = np.random.default_rng(0).lognormal(6.7, np.linspace(0.05, 0.5, 300)[:, None], (300, 41))
    for row, cleaned in zip(rows, replace_outliers(rows), strict=True):
        q1, q3 = np.percentile(row, [25, 75])
        middle = np.median(row[(row >= q1) & (row <= q3)])
        assert cleaned == pytest.approx(np.where((row < q1 / 1.5) | (row > 1.5 * q3), middle, row))


def test_the_classa_preset_keeps_outliers_from_every_metric():
    clean = natural(330)
    faulty = np.delete(clean, [150, 151])
    for name in ("sdnn_ms", "hf_ms2"):
        truth, kept, replaced = (
            values_of(measure_beats(times, preset="classa-2019", outlier_rule=rule))[name]
            for times, rule in ((clean, "all"), (faulty, "classa"), (faulty, "all"))
        )
        assert abs(replaced - truth) < abs(kept - truth) / 2
