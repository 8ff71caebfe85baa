"""One look at a trace with MF-HT: its beats, and all that is needed to judge them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.mf_ht import BeatSearch, search_trace
from analysis.beats.ecg.quality import FEWEST_BEATS, Marks, is_qrs_shaped, score_heartbeats
from analysis.beats.ecg.selection import SHORTEST_INTERVAL
from analysis.beats.ecg.templates import REACH, Template
from analysis.beats.ecg.timing import measure_heights, time_beats
from analysis.beats.ecg.trace import Trace
from analysis.beats.signals.damage import INTACT
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import keep_apart
from analysis.core.arrays import Floats


@dataclass(frozen=True)
class Survey:
    marks: Marks
    main: Template
    # The candidates passed over.
    passed_s: Floats
    passed_chance: Floats
    score: float


def survey_trace(trace: Trace, picked: Template | None, progress: Callable[[float], None]) -> Survey | None:
    """None if there is hardly a beat."""
    search = search_trace(trace, picked, progress)
    beats = search.beats
    if len(beats) < FEWEST_BEATS:
        return None
    timing = time_beats(trace.samples, beats["at"], beats["template"], search.templates)
    order = np.argsort(timing.peak)
    beats, peak, likeness = beats[order], timing.peak[order], timing.correlation[order]
    at = np.round(peak).astype(np.int64)
    cut_off = trace.is_at_edge(peak)
    whole = (peak > 0) & (peak < len(trace.samples) - 1) & (~cut_off | (likeness > 0.85))
    whole &= np.diff(peak, prepend=-np.inf) > SHORTEST_INTERVAL / 2
    if (whole & ~cut_off).sum() < FEWEST_BEATS:
        return None
    beats, peak, likeness, at = beats[whole], peak[whole], likeness[whole], at[whole]
    passed, passed_chance = _passed_over(search, peak)
    # A candidate that close to a beat is another part of it, not a beat missed.
    apart = np.searchsorted(peak, passed - SHORTEST_INTERVAL) == np.searchsorted(
        peak, passed + SHORTEST_INTERVAL
    )
    heights = measure_heights(trace.samples, peak, REACH) + 1e-30
    marks = Marks(
        peak / trace.fs,
        beats["probability"].astype(float),
        np.bincount(np.searchsorted(peak, passed), passed_chance * apart, len(peak) + 1)[:-1].astype(float),
        beats["log_snr"].astype(float),
        likeness,
        np.log(heights / running_quantile(at, heights, at, 21, 80)),
    )
    shaped = sum(template.count for template in search.templates if is_qrs_shaped(template))
    is_ecg = shaped > 0.3 * sum(template.count for template in search.templates)
    score = score_heartbeats(marks, np.count_nonzero(trace.damage == INTACT) / trace.fs) if is_ecg else 0.0
    return Survey(marks, timing.main, passed / trace.fs, passed_chance, score)


def _passed_over(search: BeatSearch, peak: Floats) -> tuple[Floats, Floats]:
    """The best candidate of each wave that is not a beat, unless it had no chance to speak of."""
    others = search.candidates[(search.candidates["probability"] > 1e-4) & ~search.candidates["is_beat"]]
    # A stranger's shape is -1, which takes the last entry.
    place = (
        others["at"] + np.array([template.peak for template in search.templates] + [0])[others["template"]]
    )
    free = np.searchsorted(peak, place - SHORTEST_INTERVAL / 2) == np.searchsorted(
        peak, place + SHORTEST_INTERVAL / 2
    )
    order = np.argsort(place[free])
    place, chance = place[free][order], others["probability"][free][order].astype(float)
    kept = keep_apart(place, chance, SHORTEST_INTERVAL // 2)
    return place[kept], chance[kept]
