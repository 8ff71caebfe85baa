"""Which beats are not the sinus node's: by timing, and in an ECG by their waves too."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.beats.classification import forests
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Bools, Floats, Strings

# The log odds from which a beat is marked. An early one that is let through does the more harm, and timing
# alone must be far surer.
_LEAST_ODDS_IF_EARLY, _LEAST_ODDS, _LEAST_ODDS_IN_LIST = -0.8, 0.4, 2.0
_OF_NEIGHBOURS = (
    "complex_correlation",
    "complex_relative_distance",
    "p_correlation",
    "p_relative_distance",
    "t_relative_distance",
)
# They say nothing of the beat itself.
_UNUSED = ("hidden_beat_steepness", "hidden_beat_position", "pacing_spike")


def describe_beats(rr_ms: Floats, shapes: np.ndarray) -> dict[str, np.ndarray]:
    """The features of each beat. `rr_ms` lie between the beats, with NaN in gaps. `shapes` may be empty."""
    logs = np.pad(np.log(rr_ms / 1000), 1, constant_values=np.nan)
    known = np.flatnonzero(np.isfinite(logs))
    usual = np.interp(np.arange(len(logs)), known, roll_quantile(logs[known], 11))
    logs = np.where(np.isfinite(logs), logs, usual)
    # A premature beat and its pause even out in pairs, where a median would pick one of them.
    near = roll_quantile(np.log((np.exp(logs) + np.exp(_shift(logs, 1))) / 2), 9)
    step = np.abs(logs - _shift(logs, -1))
    low, middle, high = (roll_quantile(step, 61, share) + 0.004 for share in (0.25, 0.5, 0.75))
    fall, rise, both = (
        logs - _shift(logs, -1),
        _shift(logs, 1) - logs,
        np.logaddexp(logs, _shift(logs, 1)) - np.log(2),
    )
    seven = roll_quantile(logs, 7)
    features = {
        **{f"rr{k:+}": _shift(logs, k) - near for k in range(-3, 4)},
        **{f"step{k:+}": _shift(fall, k) for k in (-2, -1, 0, 1, 2)},
        "rate": near,
        "against_minute": logs - roll_quantile(logs, 91),
        "against_slow": logs - roll_quantile(logs, 31, 0.75),
        "against_fast": logs - roll_quantile(logs, 61, 0.15),
        "against_past": logs - _shift(seven, -4),
        "against_future": logs - _shift(seven, 5),
        "pair_against_before": both - _shift(logs, -1),
        "pair_against_near": both - near,
        "pause": _shift(logs, 1) - _shift(logs, -1),
        "jerk": np.minimum(-fall, rise),
        "low_step": low,
        "high_step": high,
        "smoothness": roll_quantile(np.abs(rise - fall), 61) / middle,
        "fall_in_steps": fall / middle,
        "rise_in_steps": rise / middle,
        "fall_in_high_steps": fall / high,
        "jerk_in_low_steps": np.minimum(-fall, rise) / low,
    }
    features = {name: values[:-1] for name, values in features.items()}
    if len(shapes):
        features |= {name: shapes[name] for name in shapes.dtype.names or () if name not in _UNUSED}
        features |= {f"{name}{k:+}": _shift(shapes[name], k) for name in _OF_NEIGHBOURS for k in (-1, 1)}
        features["p_near"] = roll_quantile(shapes["p_correlation"], 7)
    return features


def find_ectopic(rr_ms: Floats, shapes: np.ndarray) -> tuple[Bools, Strings]:
    """Whether each beat is ectopic, and the code of the plainest reason."""
    features = describe_beats(rr_ms, shapes)
    if not len(shapes):
        ectopic = forests.get("ectopy_list").predict(features) > _LEAST_ODDS_IN_LIST
        return ectopic & ~_rides_on_breath(features), np.full(len(ectopic), "early")
    early = (features["step+0"] < -0.06) | (features["against_minute"] < -0.1)
    ectopic = forests.get("ectopy_ecg").predict(features) > np.where(early, _LEAST_ODDS_IF_EARLY, _LEAST_ODDS)
    ectopic &= ~(_rides_on_breath(features) & (shapes["complex_correlation"] > 0.85))
    # Wide and quite unlike the normal beat. The model has seen too few of these that come on time.
    ectopic |= (np.maximum(shapes["complex_correlation"], shapes["dominant_correlation"]) < 0.5) & (
        shapes["relative_width"] > 0.25
    )
    unlike = (shapes["complex_correlation"] < 0.9) | (np.abs(shapes["relative_amplitude"]) > 0.3)
    unlike |= ~early & (shapes["complex_relative_distance"] > shapes["p_relative_distance"])
    causes = [early & unlike, unlike, early & (shapes["p_relative_distance"] > 0.5), early]
    return ectopic, np.select(causes, ["early-shape", "shape", "early-p", "early"], "p")


def _rides_on_breath(features: dict[str, np.ndarray]) -> Bools:
    """In deep, slow breathing the intervals swing by a third, and the waves change with them.

    A premature beat still stands out from both its neighbours. Few annotated records show such breathing.
    """
    swing = features["against_minute"]
    swing = swing - uniform_filter1d(swing, 21)
    power, memory = uniform_filter1d([swing**2, swing * _shift(swing, 1)], 41)
    return (power > 0.06**2) & (memory > 0.45 * power) & (features["jerk"] < 0.12)


def _shift(values: np.ndarray, by: int) -> np.ndarray:
    """Each row's value `by` rows later. The ends are repeated."""
    return values.take(np.arange(len(values)) + by, mode="clip")
