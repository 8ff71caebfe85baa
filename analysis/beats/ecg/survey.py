"""One pass over a trace with MF-HT: its beats, timed, and all that is needed to judge them.

Positions and lengths are in samples of the 200 Hz trace, of 5 ms each.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.mf_ht import NO_TEMPLATE, BeatSearch, search_trace
from analysis.beats.ecg.quality import FEWEST_BEATS, BeatMeasures, are_qrs_complexes, score_heartbeats
from analysis.beats.ecg.selection import SAME_COMPLEX, SHORTEST_INTERVAL
from analysis.beats.ecg.templates import REACH, Template
from analysis.beats.ecg.timing import measure_heights, time_beats
from analysis.beats.ecg.trace import Trace
from analysis.beats.signals.damage import INTACT
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import keep_apart
from analysis.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Tuning:
    """Limits of signal quality, set on the MIT-BIH, iAmp, eegmat and device files (docs/measurements.md)."""

    # A beat at the edge of the signal must correlate this well with its template, or it may be a blip.
    edge_correlation: float = 0.85
    # A rejected candidate is not worth listing unless it is more probable than this.
    least_listed_probability: float = 1e-4
    # The "taller beats nearby" have this percentile of the heights of so many.
    taller_percentile: float = 80
    taller_beats: int = 21


_TUNED = Tuning()


@dataclass(frozen=True)
class Survey:
    beats: BeatMeasures
    # The commonest shape.
    main: Template
    # The candidates that were weighed and not chosen, in time order.
    rejected_s: Floats
    rejected_probability: Floats
    # How surely the beats are heartbeats, from 0 to 1: see `quality.score_heartbeats`.
    score: float


def survey_trace(trace: Trace, picked: Template | None, progress: Callable[[float], None]) -> Survey | None:
    """Search the trace for beats, time and measure them, and score the whole. None if there is hardly a beat.

    `picked` is a template to use in place of learnt ones, and `progress` is told the share done.
    """
    search = search_trace(trace, picked, progress)
    chosen = search.beats
    if len(chosen) < FEWEST_BEATS:
        return None
    timing = time_beats(trace.samples, chosen["at"], chosen["template"], search.templates)
    # Timing may have moved one beat past another.
    order = np.argsort(timing.peak)
    is_at_edge = trace.is_at_edge(timing.peak[order])
    is_kept = _find_keepable(trace, timing.peak[order], timing.correlation[order], is_at_edge)
    if np.count_nonzero(is_kept & ~is_at_edge) < FEWEST_BEATS:
        return None
    rows = order[is_kept]
    peak = timing.peak[rows]

    rejected_at, rejected_probability = _list_rejected(search, peak)
    beats = BeatMeasures(
        time_s=peak / trace.fs,
        probability=chosen["probability"][rows].astype(float),
        rejected_probability=_sum_before_beats(peak, rejected_at, rejected_probability),
        log_snr=chosen["log_snr"][rows].astype(float),
        correlation=timing.correlation[rows],
        log_height=_compare_heights(trace.samples, peak),
    )
    intact_s = np.count_nonzero(trace.damage == INTACT) / trace.fs
    score = score_heartbeats(beats, intact_s) if are_qrs_complexes(search.templates) else 0.0
    return Survey(beats, timing.main, rejected_at / trace.fs, rejected_probability, score)


def _find_keepable(trace: Trace, peak: Floats, correlation: Floats, is_at_edge: Bools) -> Bools:
    """Which R peaks lie inside the trace, are no blip at an edge, and do not repeat the one before."""
    is_inside = (peak > 0) & (peak < len(trace.samples) - 1)
    is_no_blip = ~is_at_edge | (correlation > _TUNED.edge_correlation)
    is_new = np.diff(peak, prepend=-np.inf) > SAME_COMPLEX
    return is_inside & is_no_blip & is_new


def _list_rejected(search: BeatSearch, peak: Floats) -> tuple[Floats, Floats]:
    """The place and probability of the best candidate on each wave that is not a beat."""
    is_listed = search.candidates["probability"] > _TUNED.least_listed_probability
    rejected = search.candidates[is_listed & ~search.candidates["is_beat"]]
    template_peaks = np.array([template.peak for template in search.templates])
    to_peak = np.where(rejected["template"] == NO_TEMPLATE, 0, template_peaks[rejected["template"]])
    place = rejected["at"] + to_peak
    rows = np.flatnonzero(_is_far_from(place, peak, SAME_COMPLEX))
    rows = rows[np.argsort(place[rows])]
    probability = rejected["probability"].astype(float)
    rows = rows[keep_apart(place[rows], probability[rows], SAME_COMPLEX)]
    return place[rows], probability[rows]


def _sum_before_beats(peak: Floats, rejected_at: Floats, probability: Floats) -> Floats:
    """For each beat, the summed probability of the candidates rejected since the one before."""
    # A candidate that close to a beat is another part of it, not a beat missed.
    could_be_beat = _is_far_from(rejected_at, peak, SHORTEST_INTERVAL)
    next_beat = np.searchsorted(peak, rejected_at)
    sums = np.bincount(next_beat, np.where(could_be_beat, probability, 0), minlength=len(peak) + 1)
    return sums[:-1].astype(float)


def _compare_heights(samples: Floats, peak: Floats) -> Floats:
    """The natural log of each beat's height over that of the taller beats nearby."""
    at = np.round(peak).astype(np.int64)
    heights = measure_heights(samples, peak, REACH) + 1e-30
    taller = running_quantile(at, heights, at, _TUNED.taller_beats, _TUNED.taller_percentile)
    return np.log(heights / taller)


def _is_far_from(place: Floats, peak: Floats, reach: int) -> Bools:
    """Whether none of the sorted peaks lies within `reach` of each place."""
    return np.searchsorted(peak, place - reach) == np.searchsorted(peak, place + reach)
