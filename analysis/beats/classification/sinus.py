"""Stretches in which the sinus node does not seem to set the pace: an irregular rhythm, or a paced one."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.classification import forests
from analysis.beats.classification.pacing import looks_paced
from analysis.beats.classification.rhythm_features import describe_rhythm, list_described_rows
from analysis.beats.signals.quantiles import roll_quantile
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap


@dataclass(frozen=True)
class Tuning:
    """How the model's log odds of an irregular rhythm become episodes.

    None defines a feature, so a change needs no refit. They were chosen with the folds of `fitting.beats` in
    view.
    """

    # With fewer intervals between beats of the usual shape, the rhythm is not judged.
    fewest_intervals: int = 24
    shortest_episode_s: float = 20.0
    # An irregular episode passes these log odds somewhere. It extends as far as they are above zero.
    sure_odds: float = 2.5
    # Where there are P waves, the median `p_correlation` of so many beats is above this.
    p_wave_beats: int = 33
    p_wave_correlation: float = 0.65
    # The log odds rise by this much for each unit that it falls short, within these limits.
    p_wave_weight: float = 16.0
    p_wave_odds_limits: tuple[float, float] = (-8, 2)


_TUNING = Tuning()


def find_non_sinus(start_s: Floats, end_s: Floats, shapes: np.ndarray, usual: Bools) -> tuple[Gap, ...]:
    """The episodes, in order of time, each with the reason "irregular" or "paced".

    Each argument has a row for each interval. `start_s` and `end_s` are the times of its two beats. `shapes`
    has the `SHAPE` record of the beat that ends it, or is empty without an ECG. `usual` is False beside a
    beat of another shape, which says nothing of the rhythm beneath it.

    Boosted trees, fitted on atrial fibrillation, weigh the features of `describe_rhythm`. Where a rhythm also
    looks paced, it is called that. The method is hrvweb's own, and docs/measurements.md gives its accuracy.
    """
    if usual.sum() < _TUNING.fewest_intervals:
        return ()
    rr_s = end_s - start_s
    odds = _weigh_timing(rr_s, end_s, usual)
    if len(shapes):
        odds += _weigh_p_waves(shapes, end_s, usual)
    paced = looks_paced(rr_s, shapes, usual)

    stretches = [(first, stop, "paced") for first, stop in runs(paced)]
    for first, stop in runs((odds > 0) & ~paced):
        if odds[first:stop].max() > _TUNING.sure_odds:
            stretches.append((first, stop, "irregular"))
    episodes = [
        Gap(float(start_s[first]), float(end_s[stop - 1]), reason)
        for first, stop, reason in sorted(stretches)
    ]
    return tuple(gap for gap in episodes if gap.end_s - gap.start_s >= _TUNING.shortest_episode_s)


def _weigh_timing(rr_s: Floats, end_s: Floats, usual: Bools) -> Floats:
    """The model's log odds, drawn out from the intervals at which it judges to all of them."""
    odds = forests.get("irregular").predict(describe_rhythm(rr_s[usual]))
    judged_s = end_s[usual][list_described_rows(usual.sum())]
    return np.interp(end_s, judged_s, odds)


def _weigh_p_waves(shapes: np.ndarray, end_s: Floats, usual: Bools) -> Floats:
    """What to add to the log odds. An irregular rhythm with P waves is the sinus node's, or ectopy."""
    median = roll_quantile(shapes["p_correlation"][usual], _TUNING.p_wave_beats)
    shortfall = _TUNING.p_wave_correlation - np.interp(end_s, end_s[usual], median)
    lowest, highest = _TUNING.p_wave_odds_limits
    return np.clip(_TUNING.p_wave_weight * shortfall, lowest, highest)
