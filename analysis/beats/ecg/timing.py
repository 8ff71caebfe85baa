"""Timing beats between samples, so that like beats are timed alike all through a recording."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.ecg.templates import REACH, SLIDE, Template, correlate, locate_peaks, slopes_around
from analysis.beats.signals.waves import batches, refine_peaks, snippets
from analysis.core.arrays import Floats, Ints

MOST_ANCHORS = 16
KINDRED = 0.85
# A beat this like the main template is timed by it, whichever template found it.
PLAINLY_MAIN = 0.8
NUDGE = 4
# A wide beat may have been found by its pacing spike or its last slope.
WIDE_SLIDE = 28
# 60 ms to each side of the R peak.
HEIGHT_REACH = 12


@dataclass(frozen=True)
class Timing:
    # Of the R peak, in trace samples.
    peak: Floats
    # The correlation with the template that timed the beat, or with the main one if none did.
    likeness: Floats
    main: Template


def time_beats(samples: Floats, at: Ints, shape: Ints, templates: list[Template]) -> Timing:
    """Slide each beat to its best match with its anchor; one without a template takes its own peak.

    Kindred templates share one anchor, the commonest of them. Timing each beat by its own template
    would add a step to the intervals wherever two like templates take turns.
    """
    anchors, anchor_of, offset = _choose_anchors(templates)
    peak, likeness = _align(samples, at, anchors[0], WIDE_SLIDE)
    other = likeness < PLAINLY_MAIN
    for index, anchor in enumerate(anchors):
        mine = np.flatnonzero(other & (shape >= 0) & (anchor_of[shape] == index))
        peak[mine], likeness[mine] = _align(samples, at[mine] + offset[shape[mine]], anchor, NUDGE)
    for part in batches(np.flatnonzero(other & ((shape < 0) | (anchor_of[shape] < 0)))):
        peak[part] = at[part] + locate_peaks(snippets(samples, at[part], 2 * REACH))
    return Timing(peak, likeness, anchors[0])


def time_peaks(samples: Floats, at: Ints, polarity: float, reach: int) -> Floats:
    """The highest point within reach of each place, or the lowest if the R waves point down."""
    waves = polarity * snippets(samples, at, reach + 1)
    return np.unique(at - reach - 1 + refine_peaks(waves, waves[:, 1:-1].argmax(axis=1) + 1))


def find_polarity(template: Template) -> float:
    """1 if the template's R wave points up, else -1."""
    peak = REACH + round(template.peak)
    before, after = template.slope[max(peak - 6, 0) : peak + 1], template.slope[peak + 1 : peak + 8]
    return 1.0 if before.sum() > after.sum() else -1.0


def measure_likeness(samples: Floats, peak: Floats, template: Template) -> Floats:
    return _align(samples, np.round(peak - template.peak).astype(np.int64), template, SLIDE)[1]


def measure_heights(samples: Floats, peak: Floats, reach: int = HEIGHT_REACH) -> Floats:
    """Peak to peak within reach. Both ends are read between samples, or the grid would add noise."""
    heights = np.zeros(len(peak))
    for part in batches(np.arange(len(peak))):
        waves = snippets(samples, np.round(peak[part]).astype(np.int64), reach)
        for rows in (waves, -waves):
            top = rows.argmax(axis=1)
            inner = np.clip(top, 1, 2 * reach - 1)
            index = np.arange(len(rows))
            rise = (rows[index, inner + 1] - rows[index, inner - 1]) * (refine_peaks(rows, top) - top) / 4
            heights[part] += rows[index, top] + rise * (top == inner)
    return heights


def _choose_anchors(templates: list[Template]) -> tuple[list[Template], Ints, Ints]:
    """The anchors, commonest first; for each template its anchor (or -1) and the shift to meet it."""
    slopes = np.pad([template.slope for template in templates], ((0, 0), (SLIDE, SLIDE)))
    counts = np.array([template.count for template in templates])
    anchors: list[Template] = []
    anchor_of, offset = np.full(len(templates), -1), np.zeros(len(templates), np.int64)
    while len(anchors) < MOST_ANCHORS and len(left := np.flatnonzero(anchor_of < 0)):
        leaders = left[np.argsort(-counts[left], kind="stable")[:20]]
        matches = [correlate(slopes[left], templates[leader].slope) for leader in leaders]
        best = np.argmax([counts[left] @ np.maximum(match.max(axis=1) - KINDRED, 0) for match in matches])
        kin = (matches[best].max(axis=1) >= KINDRED) | (left == leaders[best])
        anchor_of[left[kin]], offset[left[kin]] = len(anchors), matches[best][kin].argmax(axis=1) - SLIDE
        anchors.append(templates[leaders[best]])
    return [anchors[0], *(_agree(anchor, anchors[0]) for anchor in anchors[1:])], anchor_of, offset


def _agree(anchor: Template, main: Template) -> Template:
    """Move the R peak of a near relative to where the main template would put it.

    The two then time a beat alike, also where one peaks at R and the other at S.
    """
    match = correlate(np.pad(anchor.slope, SLIDE)[None], main.slope)
    peak = float(refine_peaks(match, match.argmax(axis=1))[0]) - SLIDE + main.peak
    reach, least = (3, PLAINLY_MAIN) if find_polarity(anchor) == find_polarity(main) else (9, 0.7)
    return replace(anchor, peak=peak) if match.max() > least and abs(peak - anchor.peak) <= reach else anchor


def _align(samples: Floats, at: Ints, template: Template, slide: int) -> tuple[Floats, Floats]:
    peak, likeness = np.zeros(len(at)), np.zeros(len(at))
    for part in batches(np.arange(len(at))):
        match = correlate(slopes_around(samples, at[part], REACH + slide), template.slope)
        peak[part] = at[part] - slide + refine_peaks(match, match.argmax(axis=1)) + template.peak
        likeness[part] = match.max(axis=1)
    return peak, likeness
