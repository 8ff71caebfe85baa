"""Which beats are not the sinus node's: by timing, and in an ECG by their waves too."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.beats.classification import forests
from analysis.beats.classification.beat_features import describe_beats, shift
from analysis.core.arrays import Bools, Floats, Strings

Features = dict[str, np.ndarray]


@dataclass(frozen=True)
class Tuning:
    """How a model's odds become a verdict. Each limit is in the unit of the feature that it is set against.

    None defines a feature, so a change needs no refit. They were chosen with the folds of `fitting.beats` in
    view.
    """

    # The log odds above which a beat is marked. An early one that is let through does the more harm, and
    # timing alone must be far surer.
    least_odds: float = 0.4
    least_odds_if_early: float = -0.8
    least_odds_in_list: float = 2.0
    # A beat is early below this `rr_change+0`, or this `rr_over_long_median`: by about 6 or 10 %.
    early_change: float = -0.06
    early_over_median: float = -0.1

    # Whatever the odds, a beat is ectopic if it correlates less than this with both the template and the
    # dominant shape, and has more than this `relative_width`.
    bizarre_correlation: float = 0.5
    bizarre_width: float = 0.25

    # Deep breathing. The swing is `rr_over_long_median`, less its mean over so many beats.
    trend_beats: int = 21
    # Over so many beats it exceeds this root mean square, and this autocorrelation from beat to beat.
    swing_beats: int = 41
    least_swing: float = 0.06
    least_swing_autocorrelation: float = 0.45
    # A beat rides on it below this `prematurity`, and in an ECG above this `complex_correlation`.
    riding_prematurity: float = 0.12
    riding_correlation: float = 0.85

    # These only choose the reason that is shown. The shape differs below this `complex_correlation` or
    # beyond this `relative_amplitude`, and the P wave above this `p_relative_distance`.
    different_correlation: float = 0.9
    different_amplitude: float = 0.3
    different_p_distance: float = 0.5


_TUNING = Tuning()
# The features of a week's beats would take 400 MB at once. None looks further than 100 beats.
_BLOCK_BEATS = 2**17
_CONTEXT_BEATS = 2000


def find_ectopic(rr_ms: Floats, shapes: np.ndarray) -> tuple[Bools, Strings]:
    """Whether each beat is ectopic, and the plainest reason if it is: a key of `WHY`.

    `rr_ms` lie between the beats, with NaN in gaps. `shapes` has a `SHAPE` record for each beat, or is empty
    for a list of intervals.

    Boosted trees weigh the features of `describe_beats`. Two rules cover what their training data lack: a
    beat that rides on a deep breath is spared, and a bizarre wide one is marked. The method is hrvweb's own,
    and docs/measurements.md gives its accuracy.
    """
    count = len(rr_ms) + 1
    verdicts, reasons = [], []
    for start in range(0, count, _BLOCK_BEATS):
        first = max(start - _CONTEXT_BEATS, 0)
        stop = min(start + _BLOCK_BEATS + _CONTEXT_BEATS, count)
        is_ectopic, reason = _judge(rr_ms[first : stop - 1], shapes[first:stop])
        own = slice(start - first, start - first + _BLOCK_BEATS)
        verdicts.append(is_ectopic[own])
        reasons.append(reason[own])
    return np.concatenate(verdicts), np.concatenate(reasons)


def _judge(rr_ms: Floats, shapes: np.ndarray) -> tuple[Bools, Strings]:
    features = describe_beats(rr_ms, shapes)
    return _judge_ecg(features) if len(shapes) else _judge_list(features)


def _judge_list(features: Features) -> tuple[Bools, Strings]:
    likely = forests.get("ectopy_list").predict(features) > _TUNING.least_odds_in_list
    ectopic = likely & ~_rides_on_breath(features)
    return ectopic, np.full(len(ectopic), "early")


def _judge_ecg(features: Features) -> tuple[Bools, Strings]:
    early = features["rr_change+0"] < _TUNING.early_change
    early |= features["rr_over_long_median"] < _TUNING.early_over_median
    least_odds = np.where(early, _TUNING.least_odds_if_early, _TUNING.least_odds)
    likely = forests.get("ectopy_ecg").predict(features) > least_odds
    spared = _rides_on_breath(features) & (features["complex_correlation"] > _TUNING.riding_correlation)
    ectopic = (likely & ~spared) | _is_bizarre(features)
    return ectopic, _choose_reasons(features, early)


def _is_bizarre(features: Features) -> Bools:
    """Wide and quite unlike the normal beat. The model has seen too few of these that come on time."""
    correlation = np.maximum(features["complex_correlation"], features["dominant_correlation"])
    return (correlation < _TUNING.bizarre_correlation) & (features["relative_width"] > _TUNING.bizarre_width)


def _rides_on_breath(features: Features) -> Bools:
    """In deep, slow breathing the intervals swing by a third, and the waves change with them.

    A premature beat still stands out from both its neighbours. Few annotated records show such breathing.
    """
    deviation = features["rr_over_long_median"]
    swing = deviation - uniform_filter1d(deviation, _TUNING.trend_beats)
    variance = uniform_filter1d(swing**2, _TUNING.swing_beats)
    autocovariance = uniform_filter1d(swing * shift(swing, 1), _TUNING.swing_beats)
    deep = variance > _TUNING.least_swing**2
    smooth = autocovariance > _TUNING.least_swing_autocorrelation * variance
    return deep & smooth & (features["prematurity"] < _TUNING.riding_prematurity)


def _choose_reasons(features: Features, early: Bools) -> Strings:
    """What a reviewer would most readily see in each beat. The trees themselves give no reason."""
    different_shape = features["complex_correlation"] < _TUNING.different_correlation
    different_shape |= np.abs(features["relative_amplitude"]) > _TUNING.different_amplitude
    # A beat on time can only have been marked for a wave, so the one that differs more is named.
    different_shape |= ~early & (features["complex_relative_distance"] > features["p_relative_distance"])
    different_p = features["p_relative_distance"] > _TUNING.different_p_distance
    reasons = {
        "early-shape": early & different_shape,
        "shape": different_shape,
        "early-p": early & different_p,
        "early": early,
    }
    return np.select(list(reasons.values()), list(reasons), default="p")
