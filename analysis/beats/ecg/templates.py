"""QRS templates, learnt from the recording. Lengths are in samples of the 200 Hz trace."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.signals.waves import Samples, find_peaks, make_taper, refine_peaks, shifted, snippets
from analysis.core.arrays import Floats, Ints

REACH = 24
TAPER = make_taper(2 * REACH + 1)
# How far a beat may slide to meet a template.
SLIDE = 10
MOST_TEMPLATES = 6
MOST_EXAMPLES = 400
FEWEST_MEMBERS = 3
ALIKE = 0.85
# An earlier wave of this share of the largest counts as the R peak: an RS complex is timed at R.
FIRST_WAVE_SHARE = 0.5
# A top wider than this (40 ms) has no clear peak.
BROAD = 8


@dataclass(frozen=True)
class Template:
    """The mean of like beats, as a tapered slope. Its R peak lies `peak` samples from its middle."""

    slope: Samples
    peak: float
    # Of the beats that it was learnt from, and how many beats that share stands for.
    share: float
    count: float
    # The norm of a typical member's slope; `slope` itself is scaled to about 1.
    size: float
    members: Ints


def learn_templates(samples: Floats, beats: Ints) -> list[Template]:
    """Group the beats by shape, the commonest shape first."""
    total = len(beats)
    # A golden-ratio sample is even, yet does not fall in step with bigeminy as every second beat would.
    beats = beats[np.arange(total) * 0.618034 % 1 < MOST_EXAMPLES / total]
    slopes = slopes_around(samples, beats, REACH + SLIDE)
    slopes = ndimage.gaussian_filter1d(slopes, 1.5, axis=1)
    left = np.arange(len(beats))
    templates: list[Template] = []
    while len(left) and len(templates) < MOST_TEMPLATES:
        alike, shift = _gather(slopes[left])
        if templates and alike.sum() < FEWEST_MEMBERS:
            break
        members = beats[left[alike]] + shift[alike]
        templates.append(average_beats(samples, members, len(members) / len(beats), total))
        left = left[~alike]
    return templates


def average_beats(samples: Floats, members: Ints, share: float = 1, total: int = 1) -> Template:
    """The template of aligned beats, centred on the steep part of their QRS."""
    slopes = slopes_around(samples, members, 3 * REACH)
    sizes = np.linalg.norm(slopes[:, 2 * REACH : -2 * REACH], axis=1, keepdims=True) + np.float32(1e-20)
    slope = (slopes / sizes).mean(axis=0)
    power = slope[2 * REACH : -2 * REACH] ** 2
    centre = round(float(power @ np.arange(-REACH, REACH + 1) / (power.sum() + 1e-20)))
    slope = slope[REACH + centre : 5 * REACH + centre + 1]
    peak = float(locate_peaks(np.cumsum(slope)[None])[0])
    return Template(
        slope[REACH:-REACH] * TAPER, peak, share, share * total, float(np.median(sizes)), members + centre
    )


def pick_template(samples: Floats, near: int) -> Template | None:
    """The mean of the wave at this place and its like within half a minute; None if it does not recur."""
    first = max(near - 6000, 0)
    stretch = samples[first : near + 6000]
    steepness = np.abs(np.diff(stretch, prepend=stretch[:1]))
    at = np.array([near - first])
    single = average_beats(stretch, at - 16 + snippets(steepness, at, 16).argmax(axis=1))
    alike = find_alike(stretch, find_peaks(steepness, distance=2 * SLIDE), single)
    return average_beats(stretch, alike) if len(alike) >= FEWEST_MEMBERS else None


def find_alike(samples: Floats, at: Ints, template: Template) -> Ints:
    """Where, near any of `at`, a wave has the template's shape and about its size."""
    slopes = slopes_around(samples, at, REACH + SLIDE)
    match = correlate(slopes, template.slope)
    ratio = np.linalg.norm(slopes, axis=1) / template.size
    alike = (match.max(axis=1) >= 0.8) & (ratio > 1 / 3) & (ratio < 3)
    return np.unique(np.clip(at + match.argmax(axis=1) - SLIDE, 0, len(samples) - 1)[alike])


def locate_peaks(waves: np.ndarray) -> Floats:
    """How far the R peak lies from the middle of each row: at the first of its large deflections."""
    middle = waves.shape[1] // 2
    waves = waves - np.median(waves[:, middle - 40 : middle - 10], axis=1, keepdims=True)
    place = np.arange(waves.shape[1])
    inner = np.abs(waves) * (np.abs(place - middle) <= 20)
    first = (inner >= FIRST_WAVE_SHARE * inner.max(axis=1, keepdims=True)).argmax(axis=1)
    rows = np.arange(len(waves))
    upright = waves * np.sign(waves[rows, first])[:, None]
    lobe = np.cumsum(upright < 0.6 * upright[rows, first, None], axis=1)
    top = upright * (lobe == lobe[rows, first, None]) * (np.abs(place - middle) <= 24)
    peak = refine_peaks(upright, top.argmax(axis=1))
    # The highest point of a broad or notched top hops about, but its front stays put.
    crown = top > 0.7 * top.max(axis=1, keepdims=True)
    width = crown.sum(axis=1)
    front = crown.argmax(axis=1) + np.minimum(width / 2 - 0.5, BROAD / 2)
    return np.where(width > BROAD, front, peak) - middle


def slopes_around(samples: Floats, at: Ints, reach: int) -> Samples:
    return np.diff(snippets(samples, at, reach + 1)[:, :-1], axis=1).astype(np.float32)


def correlate(slopes: Samples, template: Samples) -> Samples:
    """Each row's correlation with the template, at every shift that keeps the template inside the row."""
    slopes = slopes / (np.abs(slopes).max(axis=1, keepdims=True) + np.float32(1e-30))
    shifts = slopes.shape[1] - len(template) + 1
    energy = slopes**2 @ shifted(TAPER, shifts)
    scale = np.sqrt(energy * np.sum(template**2 / np.maximum(TAPER, 1e-3)))
    return slopes @ shifted(template, shifts) / (scale + np.float32(1e-20))


def _gather(slopes: Samples) -> tuple[np.ndarray, Ints]:
    """Which rows have the commonest shape, and the shift that aligns each with it."""
    middles = slopes[:, SLIDE:-SLIDE] * TAPER
    units = middles / (np.linalg.norm(middles, axis=1, keepdims=True) + np.float32(1e-20))
    likeness = units @ units.T
    seed = np.maximum(likeness - 0.7, 0).sum(axis=1).argmax()
    template = units[likeness[seed] >= min(0.8, likeness[seed].max())].mean(axis=0)
    match = correlate(slopes, template)
    best = match.max(axis=1)
    return best >= min(ALIKE, best.max()), match.argmax(axis=1) - SLIDE
