"""The matched filter and Hilbert transform detector (MF-HT).

After Algorithm 1 of Chanwimalueang and colleagues (2016): the differenced ECG passes a matched
filter, and the peaks of its Hilbert envelope are the candidates. Departures: the templates are learnt,
and there are several; noise is whitened first; peaks in the QRS band are candidates too; and the
choice among them weighs height and rhythm beside correlation, over the whole run at once.

Positions and lengths are in samples of the 200 Hz trace, of 5 ms each.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.ecg import evidence
from analysis.beats.ecg.evidence import Bands
from analysis.beats.ecg.frames import Frames
from analysis.beats.ecg.matching import MatchedFilters
from analysis.beats.ecg.selection import SAME_COMPLEX, choose_beats
from analysis.beats.ecg.templates import SLIDE, Template, find_alike, learn_templates
from analysis.beats.ecg.trace import RATE_HZ, Trace
from analysis.beats.signals.levels import Envelope
from analysis.beats.signals.waves import find_peaks, split_sections
from analysis.core.arrays import Bools, Floats, Ints

NO_TEMPLATE = -1

CANDIDATE = np.dtype(
    [
        # The trace sample at which the middle of its template lies, or without one, its envelope's peak.
        ("at", np.int64),
        # The index of its template, or NO_TEMPLATE.
        ("template", np.int32),
        ("is_beat", bool),
        # That a beat lies there, given its evidence and the rhythm.
        ("probability", np.float32),
        # The natural log of its height over the noise, in the output of its best matched filter.
        ("log_snr", np.float32),
    ]
)


@dataclass(frozen=True)
class Tuning:
    """The search. These are hrvweb's choices, not the paper's; docs/measurements.md has their accuracy."""

    # A section with less signal, or fewer beats, is given up.
    least_live_s: float = 2
    fewest_beats: int = 3
    # The slope is scaled by this percentile of its size, taken from one sample in so many.
    scale_percentile: float = 98
    scale_stride: int = 3
    # A lone spike is cut down to this many times the scale, as it would ring in the filters for seconds.
    steepest_slope: float = 1e3

    # Peaks of one envelope are at least this far apart (80 ms).
    peak_distance: int = 16
    # A peak of the matched filter's envelope is a candidate if it is this many times the background.
    least_times_background: float = 1.5

    # The first guess is made twice: for any rhythm, and then for the rhythm that this found.
    guess_passes: int = 2
    # No rhythm can make a beat of a candidate with lower log odds.
    hopeless_log_odds: float = -7.0

    # How often, at most, templates are learnt and beats chosen.
    most_passes: int = 3
    # Templates are learnt from the beats of this reliability, or from the better half if that is more.
    example_reliability: float = 0.9
    # A candidate's best template has the highest sum of log odds and this many times the correlation.
    correlation_weight: float = 4
    # A candidate that correlates no better than this with it has no template.
    least_correlation: float = 0.5
    # With a template that the user picked, other shapes need this much more evidence.
    picked_log_odds: float = 4.0


_TUNED = Tuning()


@dataclass(frozen=True)
class BeatSearch:
    """All candidates in time order, as `CANDIDATE` records, and the templates that they refer to."""

    candidates: np.ndarray
    templates: list[Template]

    @property
    def beats(self) -> np.ndarray:
        """The candidates that were chosen."""
        return self.candidates[self.candidates["is_beat"]]


def search_trace(trace: Trace, picked: Template | None, progress: Callable[[float], None]) -> BeatSearch:
    """Find the candidates of a whole trace, and choose the beats among them. They are not yet timed.

    Templates are learnt afresh for each section of five minutes, since posture changes the QRS shape. A
    `picked` template takes their place in every section where it recurs. `progress` is told the share done.
    """
    parts = [np.empty(0, CANDIDATE)]
    templates: list[Template] = []
    for section in split_sections(len(trace.samples)):
        found = _search_section(trace.samples[section.padded], trace.live[section.padded], picked)
        part = found.candidates
        part["at"] += section.padded.start
        part["template"][part["template"] != NO_TEMPLATE] += len(templates)
        # Two sections may place a beat on either side of their border, so both reach a little past it.
        parts.append(part[section.contains(part["at"], margin=SAME_COMPLEX)])
        templates += found.templates
        progress(section.stop / len(trace.samples))
    candidates = np.concatenate(parts)
    candidates = candidates[np.argsort(candidates["at"], kind="stable")]
    beat_rows = np.flatnonzero(candidates["is_beat"])
    is_found_twice = np.diff(candidates["at"][beat_rows]) < SAME_COMPLEX
    candidates["is_beat"][beat_rows[1:][is_found_twice]] = False
    return BeatSearch(candidates, templates)


def _search_section(samples: Floats, live: Bools, picked: Template | None) -> BeatSearch:
    """From a first guess, learn templates and choose beats in turn, until the beats stay the same.

    A beat's reliability is its probability by its evidence alone, without the rhythm.
    """
    found = BeatSearch(np.empty(0, CANDIDATE), [])
    frames = _frame_slope(samples, live)
    if frames is None:
        return found
    bands = evidence.measure_bands(frames, live)
    band_peaks = _find_live_peaks(bands["mid"], live)
    picked = None if picked is None else _find_members(picked, samples, band_peaks)
    if picked is None:
        beats, reliability = _guess_beats(bands, band_peaks)
    else:
        beats, reliability = picked.members, np.ones(len(picked.members))

    for _ in range(_TUNED.most_passes):
        if len(beats) < _TUNED.fewest_beats:
            break
        templates = _learn_from_reliable(samples, beats, reliability) if picked is None else [picked]
        filters = MatchedFilters(frames, live, beats)
        at = _list_candidates(filters.envelope(templates[0]), band_peaks, live)
        candidates, log_odds = _weigh_candidates(at, bands, beats, filters, templates, picked is not None)
        chosen, probability = choose_beats(at, log_odds, beats, reliability)
        candidates["probability"] = probability
        candidates["is_beat"][chosen] = True
        found = BeatSearch(candidates, templates)
        if len(chosen) == len(beats) and np.abs(at[chosen] - beats).max() <= SLIDE:
            break
        beats, reliability = at[chosen], _to_probability(log_odds[chosen])
    return found


def _to_probability(log_odds: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -log_odds))


def _frame_slope(samples: Floats, live: Bools) -> Frames | None:
    """The section's slope, free of its unit and zero where it is not live. None with too little signal."""
    slope = np.diff(samples, prepend=samples[:1])
    steepness = np.abs(slope[live])
    if len(steepness) < _TUNED.least_live_s * RATE_HZ:
        return None
    scale = np.percentile(steepness[:: _TUNED.scale_stride], _TUNED.scale_percentile)
    if scale == 0:
        return None
    scaled = np.clip(slope * live / scale, -_TUNED.steepest_slope, _TUNED.steepest_slope)
    return Frames(scaled.astype(np.float32), RATE_HZ)


def _find_live_peaks(envelope: Envelope, live: Bools) -> Ints:
    # An envelope has every second sample.
    peaks = 2 * find_peaks(envelope.values, distance=_TUNED.peak_distance // 2)
    return peaks[live[peaks]]


def _find_members(picked: Template, samples: Floats, peaks: Ints) -> Template | None:
    """The picked template with its members in this section, or None if it does not recur here."""
    members = find_alike(samples, peaks, picked)
    if len(members) < _TUNED.fewest_beats:
        return None
    return replace(picked, members=members, count=len(members))


def _guess_beats(bands: Bands, peaks: Ints) -> tuple[Ints, Floats]:
    """Beats found without a template, and the reliability of each."""
    log_odds = evidence.weigh_first_guess(evidence.band_features(bands, peaks))
    is_possible = log_odds > _TUNED.hopeless_log_odds
    at, log_odds = peaks[is_possible], log_odds[is_possible]
    chosen = np.empty(0, np.int64)
    if len(at):
        for _ in range(_TUNED.guess_passes):
            chosen, _probability = choose_beats(at, log_odds, at[chosen], _to_probability(log_odds[chosen]))
    return at[chosen], _to_probability(log_odds[chosen])


def _learn_from_reliable(samples: Floats, beats: Ints, reliability: Floats) -> list[Template]:
    least = min(_TUNED.example_reliability, np.median(reliability))
    return learn_templates(samples, beats[reliability >= least])


def _list_candidates(envelope: Envelope, band_peaks: Ints, live: Bools) -> Ints:
    """The peaks of the matched filter's envelope, and those of `band_peaks` that it does not have."""
    peaks = _find_live_peaks(envelope, live)
    peaks = peaks[envelope.height(peaks) > _TUNED.least_times_background * envelope.background(peaks)]
    first_near = np.searchsorted(peaks, band_peaks - SLIDE)
    first_beyond = np.searchsorted(peaks, band_peaks + SLIDE, side="right")
    is_new = first_near == first_beyond
    return np.sort(np.concatenate([peaks, band_peaks[is_new]]))


def _weigh_candidates(
    at: Ints, bands: Bands, beats: Ints, filters: MatchedFilters, templates: list[Template], is_picked: bool
) -> tuple[np.ndarray, Floats]:
    """A `CANDIDATE` record for each, and its log odds of being a beat of its best template or a new shape."""
    features = evidence.band_features(bands, at, beats)
    matches = [filters.match(template, at) for template in templates]
    # These four have a row for each template, and a column for each candidate.
    as_known = np.array(
        [
            evidence.weigh_known_shape(features | evidence.match_features(match, template.share))
            for match, template in zip(matches, templates, strict=True)
        ]
    )
    correlation = np.array([match.correlation for match in matches])
    matched_at = np.array([match.at for match in matches])
    log_snr = np.array([match.log_snr for match in matches])

    best_template = (as_known + _TUNED.correlation_weight * correlation).argmax(axis=0)
    best = best_template, np.arange(len(at))
    has_template = correlation[best] > _TUNED.least_correlation
    candidates = np.zeros(len(at), CANDIDATE)
    candidates["at"] = np.where(has_template, matched_at[best], at)
    candidates["template"] = np.where(has_template, best_template, NO_TEMPLATE)
    candidates["log_snr"] = log_snr[best]

    as_new = evidence.weigh_new_shape(features)
    if is_picked:
        as_new -= _TUNED.picked_log_odds
    return candidates, np.logaddexp(as_known[best], as_new)
