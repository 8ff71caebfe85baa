"""Stretches in which the sinus node does not seem to set the pace: an irregular rhythm, or a paced one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.beats.classification import forests
from analysis.beats.morphology import WIDE
from analysis.beats.signals.quantiles import roll_quantile
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.spans import Gap

# The rhythm is judged every so many intervals, each time over these numbers of them.
STEP = 8
_SPANS = (32, 96)
FEWEST_INTERVALS = 24
# An episode lasts this long, and reaches these log odds somewhere. It extends as far as they are above zero.
_SHORTEST_S = 20.0
_SURE_ODDS = 2.5
# Beats with a P wave agree with the normal beat's by more than this.
_P_AGREEMENT = 0.65
_P_WEIGHT = 16.0


def find_non_sinus(start_s: Floats, end_s: Floats, ends: np.ndarray, usual: Bools) -> tuple[Gap, ...]:
    """Takes intervals. `ends` are the shapes of the beats that end them, if there is an ECG.

    `usual` is False beside a beat of another shape, which says nothing of the rhythm beneath it.
    """
    if usual.sum() < FEWEST_INTERVALS:
        return ()
    rr_s = (end_s - start_s)[usual]
    odds = forests.get("irregular").predict(describe_rhythm(rr_s))
    odds = np.interp(end_s, end_s[usual][_places(len(rr_s))], odds)
    if len(ends):
        # An irregular rhythm with a P wave before each beat is the sinus node's, or ectopy.
        agreement = np.interp(end_s, end_s[usual], roll_quantile(ends["p_correlation"][usual], 33))
        odds += np.clip(_P_WEIGHT * (_P_AGREEMENT - agreement), -8, 2)
    paced = _looks_paced(end_s - start_s, ends, usual)
    found = [(first, stop, "paced") for first, stop in runs(paced)]
    found += [
        (first, stop, "irregular")
        for first, stop in runs((odds > 0) & ~paced)
        if odds[first:stop].max() > _SURE_ODDS
    ]
    episodes = (Gap(float(start_s[first]), float(end_s[stop - 1]), why) for first, stop, why in sorted(found))
    return tuple(one for one in episodes if one.end_s - one.start_s >= _SHORTEST_S)


def describe_rhythm(rr_s: Floats) -> dict[str, Floats]:
    """Features around every `STEP`th interval. Breathing and ectopy both repeat, and chance does not."""
    logs: np.ndarray = np.log(rr_s).astype(np.float32)
    features: dict[str, Floats] = {}
    for span in _SPANS:
        size = min(span, len(logs))
        rows = sliding_window_view(logs, size)[np.clip(_places(len(logs)) - size // 2, 0, len(logs) - size)]
        ordered = np.sort(rows)
        spread = _share(ordered, 0.75) - _share(ordered, 0.25) + 0.004
        lags = [np.sort(np.abs(rows[:, lag:] - rows[:, :-lag])) for lag in range(1, 9)]
        typical = np.array([_share(steps, 0.5) for steps in lags]) + 0.002
        turns = np.diff(rows)
        ranks = np.argsort(np.argsort(rows)).astype(np.float32) / (size - 1) - 0.5
        own = {
            "rate": _share(ordered, 0.5),
            "spread": spread,
            "skew": (_share(ordered, 0.9) + _share(ordered, 0.1) - 2 * _share(ordered, 0.5)) / spread,
            # The narrowest range that holds a third of the intervals, and the widest hole among them.
            "crowding": (ordered[:, size // 3 :] - ordered[:, : -(size // 3)]).min(axis=1),
            "hole": np.diff(ordered[:, 2:-2]).max(axis=1) / spread,
            **{f"step{share}": _share(lags[0], share) for share in (0.1, 0.25, 0.5, 0.75, 0.9)},
            "step_in_spreads": typical[0] / spread,
            "lag2": typical[1] / typical[0],
            "lag3": typical[2] / typical[0],
            "least_lag": typical.min(axis=0),
            "lag_contrast": typical.max(axis=0) / typical.min(axis=0),
            "turns": (turns[:, 1:] * turns[:, :-1] < 0).mean(axis=1),
            **{f"memory{lag}": 12 * (ranks[:, lag:] * ranks[:, :-lag]).mean(axis=1) for lag in (1, 2, 3)},
        }
        features |= {f"{name}_{span}": values for name, values in own.items()}
    return features


def _places(count: int) -> Ints:
    return np.arange(STEP // 2, count, STEP)


def _share(ordered: np.ndarray, share: float) -> np.ndarray:
    return ordered[:, round(share * (ordered.shape[1] - 1))]


def _looks_paced(rr_s: Floats, ends: np.ndarray, usual: Bools) -> Bools:
    """A pacemaker shows by its spikes, by a metronome's beat, or by wide beats whose rate never drifts."""
    # A fast heart is nearly as steady by itself.
    paced = (_spread(rr_s, 61, 0.1) < 0.002) & (rr_s > 0.55) & (len(rr_s) > 60)
    if not len(ends):
        return paced
    paced |= roll_quantile(ends["pacing_spike"], 61, 0.7) > 0
    wide = usual & (ends["width"] > WIDE) & (rr_s > 0.5)
    if wide.sum() > 60:
        # Medians, since a tape recorder's flutter makes even paced intervals scatter.
        drift = _spread(roll_quantile(np.log(rr_s[wide]), 33), 1001, 0.2)
        no_p = (roll_quantile(ends["normal_p_correlation"][wide], 301) < 0.9) | (
            roll_quantile(ends["width"][wide], 61) > 1.7
        )
        locked = np.zeros(len(rr_s))
        locked[wide] = (drift < 0.018) & no_p
        paced |= roll_quantile(locked, 61, 0.65) > 0
    return paced


def _spread(values: Floats, count: int, tail: float) -> Floats:
    return roll_quantile(values, count, 1 - tail) - roll_quantile(values, count, tail)
