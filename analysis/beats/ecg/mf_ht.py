"""The matched filter and Hilbert transform detector (MF-HT).

After Algorithm 1 of Chanwimalueang and colleagues (2016): the differenced ECG passes a matched
filter, and the peaks of its Hilbert envelope are the candidates. Departures: the templates are learnt,
and there are several; noise is whitened first; peaks in the QRS band are candidates too; and the
choice among them weighs height and rhythm beside correlation, over the whole run at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from analysis.beats.ecg import evidence
from analysis.beats.ecg.evidence import band_clues, match_clues, measure_bands, weigh
from analysis.beats.ecg.frames import Frames
from analysis.beats.ecg.matching import MatchedFilters
from analysis.beats.ecg.selection import SHORTEST, choose_beats
from analysis.beats.ecg.templates import SLIDE, Template, find_alike, learn_templates
from analysis.beats.ecg.trace import RATE_HZ, Trace
from analysis.beats.signals.levels import Envelope
from analysis.beats.signals.waves import find_peaks, split_sections
from analysis.core.arrays import Bools, Floats, Ints

PASSES = 3
FEWEST_BEATS = 3
STRANGER = -1
# No rhythm can make a beat of a candidate with lower log odds.
HOPELESS = -7.0
# With a template that the user picked, other shapes need this much more evidence.
PICKED_LOG_ODDS = 4.0

CANDIDATE = np.dtype(
    [
        # The trace sample at which the middle of its template lies.
        ("at", np.int64),
        # The index of its template, or STRANGER.
        ("shape", np.int32),
        ("chosen", bool),
        ("chance", np.float32),
        # The log of its height over the background of its matched filter.
        ("clearance", np.float32),
    ]
)


@dataclass(frozen=True)
class BeatSearch:
    """All candidates in time order, as `CANDIDATE` records, and the templates that they refer to."""

    candidates: np.ndarray
    templates: list[Template]

    @property
    def beats(self) -> np.ndarray:
        return self.candidates[self.candidates["chosen"]]


def search_trace(trace: Trace, picked: Template | None, progress: Callable[[float], None]) -> BeatSearch:
    """Templates are learnt afresh for each section, since posture changes the QRS shape."""
    length = len(trace.samples)
    parts, templates = [np.empty(0, CANDIDATE)], list[Template]()
    for section in split_sections(length):
        first, start, stop, last = section.padded.start, section.start, section.stop, section.padded.stop
        found = _search_section(trace.samples[first:last], trace.live[first:last], picked)
        part = found.candidates
        part["at"] += first
        part["shape"][part["shape"] != STRANGER] += len(templates)
        # Two sections may place a beat on either side of their border, so both reach a little past it.
        parts.append(part[(part["at"] >= start - SHORTEST // 2) & (part["at"] < stop + SHORTEST // 2)])
        templates += found.templates
        progress(stop / length)
    candidates = np.concatenate(parts)
    candidates = candidates[np.argsort(candidates["at"], kind="stable")]
    chosen = np.flatnonzero(candidates["chosen"])
    candidates["chosen"][chosen[1:][np.diff(candidates["at"][chosen]) < SHORTEST // 2]] = False
    return BeatSearch(candidates, templates)


def _search_section(samples: Floats, live: Bools, picked: Template | None) -> BeatSearch:
    found = BeatSearch(np.empty(0, CANDIDATE), [])
    slope = np.diff(samples, prepend=samples[:1])
    steps = np.abs(slope[live])
    if len(steps) < 2 * RATE_HZ or (scale := np.percentile(steps[::3], 98)) == 0:
        return found
    # A lone spike is cut down, as it would ring in the filters for seconds.
    frames = Frames(np.clip(slope * live / scale, -1e3, 1e3).astype(np.float32), RATE_HZ)
    bands = measure_bands(frames, live)
    peaks = _peaks(bands["mid"], live)
    beats, trust = _guess_beats(bands, peaks)
    if picked is not None and len(alike := find_alike(samples, peaks, picked)) >= FEWEST_BEATS:
        beats, trust = alike, np.ones(len(alike))
    else:
        picked = None
    for _ in range(PASSES):
        if len(beats) < FEWEST_BEATS:
            break
        if picked is None:
            templates = learn_templates(samples, beats[trust >= min(0.9, np.median(trust))])
        else:
            templates = [replace(picked, members=alike, count=len(alike))]
        filters = MatchedFilters(frames, live, beats)
        at = _add_peaks(peaks, filters.envelope(templates[0]), live)
        candidates, odds = _weigh_candidates(at, bands, beats, filters, templates, picked is not None)
        chosen, candidates["chance"] = choose_beats(at, odds, beats, trust)
        candidates["chosen"][chosen] = True
        settled = len(chosen) == len(beats) and np.abs(at[chosen] - beats).max() <= SLIDE
        beats, trust, found = at[chosen], expit(odds[chosen]), BeatSearch(candidates, templates)
        if settled:
            break
    return found


def _peaks(envelope: Envelope, live: Bools) -> Ints:
    peaks = 2 * find_peaks(envelope.values, distance=8)
    return peaks[live[peaks]]


def _guess_beats(bands: dict[str, Envelope], at: Ints) -> tuple[Ints, Floats]:
    """Beats found without a template, and how far each is to be trusted."""
    clues = band_clues(bands, at)
    odds = np.logaddexp(weigh(clues, evidence.FIRST_SHARP), weigh(clues, evidence.FIRST_WIDE))
    at, odds = at[odds > HOPELESS], odds[odds > HOPELESS]
    chosen = np.empty(0, np.int64)
    for _ in range(2 if len(at) else 0):
        chosen, _chance = choose_beats(at, odds, at[chosen], expit(odds[chosen]))
    return at[chosen], expit(odds[chosen])


def _add_peaks(others: Ints, envelope: Envelope, live: Bools) -> Ints:
    """The peaks of the matched filter's envelope, and those of `others` that it does not have."""
    peaks = _peaks(envelope, live)
    peaks = peaks[envelope.height(peaks) > 1.5 * envelope.background(peaks)]
    new = np.searchsorted(peaks, others - SLIDE) == np.searchsorted(peaks, others + SLIDE, side="right")
    return np.sort(np.concatenate([peaks, others[new]]))


def _weigh_candidates(
    at: Ints,
    bands: dict[str, Envelope],
    beats: Ints,
    filters: MatchedFilters,
    templates: list[Template],
    picked: bool,
) -> tuple[np.ndarray, Floats]:
    """A record for each candidate, and its log odds of being a beat."""
    clues = band_clues(bands, at, beats)
    matches = [filters.match(template, at) for template in templates]
    known = np.array(
        [
            weigh(clues | match_clues(m, t.share), evidence.KNOWN)
            for m, t in zip(matches, templates, strict=True)
        ]
    )
    correlation = np.array([match.correlation for match in matches])
    best = (known + 4 * correlation).argmax(axis=0), np.arange(len(at))
    strange = (
        np.logaddexp(weigh(clues, evidence.SHARP), weigh(clues, evidence.WIDE)) - picked * PICKED_LOG_ODDS
    )
    fits = correlation[best] > 0.5
    candidates = np.zeros(len(at), CANDIDATE)
    candidates["at"] = np.where(fits, np.array([match.at for match in matches])[best], at)
    candidates["shape"] = np.where(fits, best[0], STRANGER)
    candidates["clearance"] = np.array([match.clearance for match in matches])[best]
    return candidates, np.logaddexp(known[best], strange)
