"""Timing beats between samples, so that like beats are timed alike all through a recording.

Each section has its own templates. Timing each beat by the one that found it would add a step to the
intervals wherever two similar templates take turns. So similar templates share one *reference*, which
times all their beats. The commonest reference is the *main* template.

Positions and lengths are in samples of the 200 Hz trace, of 5 ms each.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.ecg.r_peak import locate_peaks
from analysis.beats.ecg.templates import REACH, SLIDE, Template, correlate, slopes_around
from analysis.beats.signals.waves import Samples, batches, refine_peaks, snippets
from analysis.core.arrays import Floats, Ints

_NO_REFERENCE = -1


@dataclass(frozen=True)
class Tuning:
    """Rules of timing, chosen on the MIT-BIH records (docs/measurements.md)."""

    most_references: int = 16
    # Each reference is chosen among this many of the commonest templates that have none yet.
    contenders: int = 20
    # Templates that correlate this well share a reference.
    similar_correlation: float = 0.85
    # A beat that correlates this well with the main template is timed by it, whichever template found it.
    main_correlation: float = 0.8
    # How far a beat slides to meet the main template: a wide one may have been found by its pacing spike
    # or its last slope. To meet another reference, it is nearly in place already.
    main_slide: int = 28
    reference_slide: int = 4

    # A reference takes the main template's R peak if they correlate so well, and the peak moves no further.
    same_polarity_correlation: float = 0.8
    same_polarity_move: int = 3
    opposite_polarity_correlation: float = 0.7
    opposite_polarity_move: int = 9

    # Polarity is read from this many slopes on each side of the R peak.
    polarity_slopes: int = 7
    # Height is measured this far (60 ms) to each side of the R peak.
    height_reach: int = 12


_TUNED = Tuning()


@dataclass(frozen=True)
class Timing:
    # Where each beat's R peak lies, between samples.
    peak: Floats
    # Each beat's correlation with the template that timed it, or with the main one if none did.
    correlation: Floats
    main: Template


def time_beats(samples: Floats, at: Ints, template_index: Ints, templates: list[Template]) -> Timing:
    """Slide each beat to its best match with its reference, and read the R peak off that.

    For each beat, `at` is where it was found, and `template_index` the template that found it, or a negative
    number. A beat without a reference is timed at its own R peak.
    """
    references, reference_of, shift_of = _choose_references(templates)
    main = references[0]
    peak, correlation = _align(samples, at, main, _TUNED.main_slide)
    is_unlike_main = correlation < _TUNED.main_correlation
    beat_reference = np.where(template_index >= 0, reference_of[template_index], _NO_REFERENCE)
    for index, reference in enumerate(references):
        rows = np.flatnonzero(is_unlike_main & (beat_reference == index))
        shifted_at = at[rows] + shift_of[template_index[rows]]
        peak[rows], correlation[rows] = _align(samples, shifted_at, reference, _TUNED.reference_slide)
    for rows in batches(np.flatnonzero(is_unlike_main & (beat_reference == _NO_REFERENCE))):
        peak[rows] = at[rows] + locate_peaks(snippets(samples, at[rows], 2 * REACH))
    return Timing(peak, correlation, main)


def time_peaks(samples: Floats, at: Ints, polarity: float, reach: int) -> Floats:
    """The highest point within `reach` of each place, or the lowest if `polarity` is -1.

    The results lie between samples, and are sorted. Places that lead to the same point give it once.
    """
    # One sample more at each end, for the parabola.
    waves = polarity * snippets(samples, at, reach + 1)
    highest = waves[:, 1:-1].argmax(axis=1) + 1
    starts = at - reach - 1
    return np.unique(starts + refine_peaks(waves, highest))


def find_polarity(template: Template) -> float:
    """1 if the template's R wave points up, else -1."""
    turn = REACH + round(template.peak) + 1
    before = template.slope[max(turn - _TUNED.polarity_slopes, 0) : turn]
    after = template.slope[turn : turn + _TUNED.polarity_slopes]
    return 1.0 if before.sum() > after.sum() else -1.0


def measure_correlation(samples: Floats, peak: Floats, template: Template) -> Floats:
    """The best correlation, from -1 to 1, of the template with the beat at each R peak, within `SLIDE`."""
    middles = np.round(peak - template.peak).astype(np.int64)
    _, correlation = _align(samples, middles, template, SLIDE)
    return correlation


def measure_heights(samples: Floats, peak: Floats, reach: int = _TUNED.height_reach) -> Floats:
    """The peak-to-peak height within `reach` of each R peak, in the trace's unit.

    The top and the bottom are both read between samples, or the grid would add noise.
    """
    heights = np.zeros(len(peak))
    for rows in batches(np.arange(len(peak))):
        waves = snippets(samples, np.round(peak[rows]).astype(np.int64), reach)
        heights[rows] += _interpolate_maximum(waves)
        heights[rows] += _interpolate_maximum(-waves)
    return heights


def _interpolate_maximum(waves: Floats) -> Floats:
    """The top of a parabola through each row's highest sample, or that sample if it is at an end."""
    row = np.arange(len(waves))
    highest = waves.argmax(axis=1)
    inner = np.clip(highest, 1, waves.shape[1] - 2)
    shift = refine_peaks(waves, highest) - highest
    rise = (waves[row, inner + 1] - waves[row, inner - 1]) * shift / 4
    return waves[row, highest] + np.where(highest == inner, rise, 0)


def _choose_references(templates: list[Template]) -> tuple[list[Template], Ints, Ints]:
    """The references, commonest first; for each template, its reference's index and the shift to meet it."""
    slopes = np.pad([template.slope for template in templates], ((0, 0), (SLIDE, SLIDE)))
    counts = np.array([template.count for template in templates])
    references: list[Template] = []
    reference_of = np.full(len(templates), _NO_REFERENCE)
    shift_of = np.zeros(len(templates), np.int64)
    remaining = np.arange(len(templates))
    while len(remaining) and len(references) < _TUNED.most_references:
        contenders = remaining[np.argsort(-counts[remaining], kind="stable")[: _TUNED.contenders]]
        matches = [correlate(slopes[remaining], templates[index].slope) for index in contenders]
        best = np.argmax([_measure_support(match, counts[remaining]) for match in matches])
        winner, correlations = contenders[best], matches[best]
        is_similar = (correlations.max(axis=1) >= _TUNED.similar_correlation) | (remaining == winner)
        reference_of[remaining[is_similar]] = len(references)
        shift_of[remaining[is_similar]] = correlations[is_similar].argmax(axis=1) - SLIDE
        references.append(templates[winner])
        remaining = remaining[~is_similar]
    main, *others = references
    return [main, *(_adopt_main_peak(other, main) for other in others)], reference_of, shift_of


def _measure_support(correlations: Samples, counts: Floats) -> float:
    """The beats of the templates similar to a contender, each weighted by how very similar it is."""
    margins = np.maximum(correlations.max(axis=1) - _TUNED.similar_correlation, 0)
    return float(counts @ margins)


def _adopt_main_peak(reference: Template, main: Template) -> Template:
    """Move the R peak of a reference that resembles the main template to where that would put it.

    The two then time a beat alike, also where one peaks at R and the other at S.
    """
    correlations = correlate(np.pad(reference.slope, SLIDE)[None], main.slope)
    shift = float(refine_peaks(correlations, correlations.argmax(axis=1))[0]) - SLIDE
    peak = shift + main.peak
    if find_polarity(reference) == find_polarity(main):
        least_correlation = _TUNED.same_polarity_correlation
        furthest_move = _TUNED.same_polarity_move
    else:
        least_correlation = _TUNED.opposite_polarity_correlation
        furthest_move = _TUNED.opposite_polarity_move
    if correlations.max() > least_correlation and abs(peak - reference.peak) <= furthest_move:
        return replace(reference, peak=peak)
    return reference


def _align(samples: Floats, at: Ints, template: Template, slide: int) -> tuple[Floats, Floats]:
    """At the template's best match within `slide` of each place: its R peak, and the correlation."""
    peak = np.zeros(len(at))
    correlation = np.zeros(len(at))
    for rows in batches(np.arange(len(at))):
        correlations = correlate(slopes_around(samples, at[rows], REACH + slide), template.slope)
        best_shift = refine_peaks(correlations, correlations.argmax(axis=1))
        peak[rows] = at[rows] - slide + best_shift + template.peak
        correlation[rows] = correlations.max(axis=1)
    return peak, correlation
