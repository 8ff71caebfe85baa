"""Whether the beats that were found are heartbeats, and which of them cannot be trusted.

Most rules judge a beat with its neighbours, by a running median or mean. *Irregularity* is the absolute
natural log of the ratio of two intervals: 0.1 means that they differ by about 10 %.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.templates import Template
from analysis.beats.ecg.trace import RATE_HZ
from analysis.beats.gaps import LONGEST_INTERVAL_S
from analysis.beats.signals.quantiles import roll_quantile
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats

# Fewer beats than this cannot be judged.
FEWEST_BEATS = 4
# A channel whose score reaches this holds heartbeats.
HEARTBEATS_SCORE = 0.5
# A peak this many times as tall as the beats may be a spike.
SPIKE_HEIGHT = 4


@dataclass(frozen=True)
class Tuning:
    """Limits of signal quality, set on the MIT-BIH, iAmp, eegmat and device files (docs/measurements.md)."""

    window_beats: int = 15

    # The mean frequency of a pulse wave's slope is 3 to 5 Hz; of a wide paced beat's, about 6.5 Hz.
    slowest_qrs_hz: float = 5.0
    # The weaker of rises and falls, as a share of the slope's power: ECG has 0.25 or more, a pulse 0.12 or
    # less.
    least_return: float = 0.15
    # Over this share of the beats must have a template that passes those two tests.
    least_qrs_share: float = 0.3

    # Convincing beats are this probable, and either steady, or distinct and rhythmic.
    convincing_probability: float = 0.9
    steady_log_snr: float = 1.6
    steady_irregularity: float = 0.1
    distinct_log_snr: float = 2.0
    distinct_correlation: float = 0.8
    distinct_rejected_probability: float = 0.15
    # Even fibrillation is steadier than chance events, whose intervals differ by 0.5 or more.
    rhythmic_irregularity: float = 0.35
    # Bigeminy repeats itself after two intervals, and trigeminy after three.
    rhythmic_lags: tuple[int, ...] = (1, 2, 3)
    # Beats this probable need no rhythm.
    certain_probability: float = 0.98

    # An ECG has convincing beats for this share of the time, or this many in a row whatever else it holds.
    least_convincing_share: float = 0.4
    long_run_beats: int = 40
    # The score of a channel that is convincing throughout rises with its log SNR, up to 1.
    full_score: float = 0.6
    score_per_log_snr: float = 0.1
    highest_log_snr: float = 4

    # There are no heartbeats where the peaks are faint, improbable and irregular.
    absent_log_snr: float = 1.9
    absent_probability: float = 0.75
    absent_irregularity: float = 0.2
    # Even there, a beat that reaches both of these is kept.
    good_probability: float = 0.9
    good_correlation: float = 0.85

    # A peak of `SPIKE_HEIGHT` is a spike if it correlates less than this, and one of this height in any case.
    spike_correlation: float = 0.9
    certain_spike_height: float = 8

    # A beat's doubt grows by this weight as its correlation falls short of a value, by so much at most.
    shortfall_weight: float = 0.5
    shortfall_from_correlation: float = 0.7
    largest_shortfall: float = 0.3
    # A beat with more doubt than this is doubtful.
    doubtful: float = 0.15
    # A cluster has this mean doubt over so many beats. Each counts only up to a cap, so one is not enough.
    cluster_doubt: float = 0.18
    cluster_beats: int = 7
    cluster_doubt_cap: float = 0.6
    # It takes in doubtful beats this near, and clusters join across twice as many beats.
    cluster_reach_beats: int = 2
    # Rubbing an electrode makes bold waves that keep neither shape nor time.
    rubbing_correlation: float = 0.8
    rubbing_irregularity: float = 0.3


_TUNED = Tuning()


@dataclass(frozen=True)
class BeatMeasures:
    """What is known of each beat, in time order."""

    time_s: Floats
    # That it is a beat.
    probability: Floats
    # The summed probabilities of the candidates rejected since the beat before.
    rejected_probability: Floats
    # The natural log of its height over the noise, in the output of its matched filter.
    log_snr: Floats
    # With the template that timed it.
    correlation: Floats
    # The natural log of its peak-to-peak height over that of the taller beats nearby.
    log_height: Floats


def are_qrs_complexes(templates: list[Template]) -> bool:
    """Whether enough of the beats have a template that is shaped like a QRS complex."""
    qrs_beats = sum(template.count for template in templates if _is_qrs_shaped(template))
    all_beats = sum(template.count for template in templates)
    return qrs_beats > _TUNED.least_qrs_share * all_beats


def score_heartbeats(beats: BeatMeasures, intact_s: float) -> float:
    """How surely the beats are heartbeats, from 0 to 1. `intact_s` is the time that has a signal.

    The score rises with the share of that time that convincing beats fill, and is `HEARTBEATS_SCORE` at
    40 %. Among good channels, the cleanest scores highest.
    """
    convincing = _find_convincing(beats)
    # Each beat stands for the interval before it, and the first for as long as the second.
    before_first_s = 2 * beats.time_s[0] - beats.time_s[1]
    intervals_s = np.minimum(np.diff(beats.time_s, prepend=before_first_s), LONGEST_INTERVAL_S)
    share = min(intervals_s[convincing].sum() / intact_s, 1)
    longest_run = np.diff(runs(convincing)).max(initial=0)
    if longest_run >= _TUNED.long_run_beats:
        share = max(share, _TUNED.least_convincing_share)
    log_snr = np.clip(np.median(beats.log_snr), 0, _TUNED.highest_log_snr)
    top_score = _TUNED.full_score + _TUNED.score_per_log_snr * log_snr
    return float(np.interp(share, [0, _TUNED.least_convincing_share, 1], [0, HEARTBEATS_SCORE, top_score]))


def find_noise_peaks(beats: BeatMeasures) -> Bools:
    """Which beats are peaks of mere noise, taken for want of anything better, as when an electrode is off."""
    are_faint = _running_median(beats.log_snr) < _TUNED.absent_log_snr
    are_improbable = _running_mean(beats.probability) < _TUNED.absent_probability
    are_irregular = _measure_irregularity(beats.time_s) > _TUNED.absent_irregularity
    is_poor = (beats.probability < _TUNED.good_probability) | (beats.correlation < _TUNED.good_correlation)
    is_noise = are_faint & are_improbable & are_irregular & is_poor
    # A window that straddles the edge of such a stretch misses its last few peaks.
    return ndimage.binary_dilation(is_noise, iterations=_TUNED.window_beats // 2, mask=is_poor)


def find_spikes(beats: BeatMeasures) -> Bools:
    """Which beats are artefacts: far taller than those nearby and unlike them, or taller still."""
    is_tall = beats.log_height > np.log(SPIKE_HEIGHT)
    is_unlike = beats.correlation < _TUNED.spike_correlation
    is_huge = beats.log_height > np.log(_TUNED.certain_spike_height)
    return (is_tall & is_unlike) | is_huge


def find_noisy(beats: BeatMeasures) -> Bools:
    """Which beats lie in a cluster of doubtful ones, or among waves that keep neither shape nor time.

    A lone doubt is left to the correction and the reviewer.
    """
    are_unlike = _running_median(beats.correlation) < _TUNED.rubbing_correlation
    are_irregular = _measure_irregularity(beats.time_s) > _TUNED.rubbing_irregularity
    noisy = _find_clusters(_measure_doubt(beats)) | (are_unlike & are_irregular)
    # A few beats between two such clusters are no safer than those within.
    return noisy | ndimage.binary_closing(noisy, iterations=_TUNED.cluster_reach_beats)


def _is_qrs_shaped(template: Template) -> bool:
    """A QRS complex is quick and comes back. A pulse wave is slow, and a test signal steps."""
    # Padded to a second, so that the bins are 1 Hz apart.
    power = np.abs(np.fft.rfft(template.slope, RATE_HZ)) ** 2
    hz = np.arange(len(power))
    is_quick = power @ hz >= _TUNED.slowest_qrs_hz * power.sum()
    rises = np.sum(np.maximum(template.slope, 0) ** 2)
    falls = np.sum(np.minimum(template.slope, 0) ** 2)
    comes_back = min(rises, falls) > _TUNED.least_return * (rises + falls)
    return bool(is_quick and comes_back)


def _find_convincing(beats: BeatMeasures) -> Bools:
    """Beats among probable ones that either stand clear and look alike, or keep a steady rhythm."""
    log_snr = _running_median(beats.log_snr)
    probability = _running_mean(beats.probability)
    lags = [lag for lag in _TUNED.rhythmic_lags if lag + 1 < len(beats.time_s)]
    by_lag = {lag: _measure_irregularity(beats.time_s, lag) for lag in lags}
    least_irregularity = np.min(list(by_lag.values()), axis=0)

    steady = (log_snr > _TUNED.steady_log_snr) & (by_lag[1] < _TUNED.steady_irregularity)
    distinct = log_snr > _TUNED.distinct_log_snr
    distinct &= _running_median(beats.correlation) > _TUNED.distinct_correlation
    distinct &= _running_mean(beats.rejected_probability) < _TUNED.distinct_rejected_probability
    rhythmic = least_irregularity < _TUNED.rhythmic_irregularity
    rhythmic |= probability > _TUNED.certain_probability
    return (probability > _TUNED.convincing_probability) & (steady | (distinct & rhythmic))


def _measure_doubt(beats: BeatMeasures) -> Floats:
    """The probability that a beat is false, plus that of one missed before it, plus some for a poor shape."""
    shortfall = np.clip(_TUNED.shortfall_from_correlation - beats.correlation, 0, _TUNED.largest_shortfall)
    return 1 - beats.probability + beats.rejected_probability + _TUNED.shortfall_weight * shortfall


def _find_clusters(doubt: Floats) -> Bools:
    """Around each stretch of high mean doubt, the beats from its first doubtful one to its last."""
    mean_doubt = _running_mean(np.minimum(doubt, _TUNED.cluster_doubt_cap), _TUNED.cluster_beats)
    around = ndimage.binary_dilation(mean_doubt > _TUNED.cluster_doubt, iterations=_TUNED.cluster_reach_beats)
    in_cluster = np.zeros(len(doubt), bool)
    for start, stop in runs(around):
        doubtful = start + np.flatnonzero(doubt[start:stop] > _TUNED.doubtful)
        if len(doubtful):
            in_cluster[doubtful[0] : doubtful[-1] + 1] = True
    return in_cluster


def _measure_irregularity(time_s: Floats, lag: int = 1) -> Floats:
    """For each beat, the running median of how much an interval differs from the one `lag` before."""
    log_intervals = np.log(np.diff(time_s))
    differences = np.abs(log_intervals[lag:] - log_intervals[:-lag])
    return _running_median(np.pad(differences, (lag, 1), mode="edge"))


def _running_mean(values: Floats, count: int = _TUNED.window_beats) -> Floats:
    return ndimage.uniform_filter1d(values, count, mode="mirror")


def _running_median(values: Floats) -> Floats:
    return roll_quantile(values, _TUNED.window_beats)
