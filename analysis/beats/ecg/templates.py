"""QRS templates, learnt from the recording. Lengths are in samples of the 200 Hz trace, of 5 ms each.

Shapes are compared on the slope (the first difference), in which the baseline's drift counts for little.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.r_peak import locate_peaks
from analysis.beats.signals.waves import Samples, find_peaks, make_taper, shifted, snippets
from analysis.core.arrays import Bools, Floats, Ints

# A template reaches this far (120 ms) to each side of its middle.
REACH = 24
# How far a beat may slide to meet a template (50 ms).
SLIDE = 10
_TAPER = make_taper(2 * REACH + 1)
_GOLDEN_RATIO = 0.618034


@dataclass(frozen=True)
class Tuning:
    """How beats are grouped by shape. These are hrvweb's choices: in the paper, the user picks a template."""

    most_templates: int = 6
    # Templates are learnt from a sample of about this many beats.
    most_examples: int = 400
    # Any template but the commonest needs this many members, as does a picked one.
    fewest_members: int = 3
    # The standard deviation of the Gaussian that smooths slopes before they are grouped.
    smoothing: float = 1.5
    # The most typical beat is the one whose correlations with all beats exceed this by the most in sum.
    typical_correlation: float = 0.7
    # Beats that correlate this well with it give a draft; those that do so with the draft are members.
    draft_correlation: float = 0.8
    member_correlation: float = 0.85

    # A picked complex is the steepest point this near the pick (80 ms), averaged with its like within 30 s.
    pick_reach: int = 16
    pick_context: int = 6000
    # A wave is like a picked template from this correlation on, if their sizes differ by under this factor.
    alike_correlation: float = 0.8
    alike_size_factor: float = 3


_TUNED = Tuning()


@dataclass(frozen=True)
class Template:
    """The mean of beats of one shape."""

    # `2 * REACH + 1` values, tapered at both ends, with a norm of about 1.
    slope: Samples
    # How many samples after its middle the R peak lies.
    peak: float
    # Its members' share of the beats that were sampled, and how many beats that share stands for.
    share: float
    count: float
    # The norm of a typical member's slope, in the trace's unit.
    size: float
    # Where its middle lies on each member, in the samples that it was learnt from.
    members: Ints


def learn_templates(samples: Floats, beats: Ints) -> list[Template]:
    """Group the `beats`, which are positions in `samples`, by shape. The commonest shape comes first.

    Each round takes the commonest shape among the beats that remain. Rare shapes get no template.
    """
    # A golden-ratio sample is even, yet does not fall in step with bigeminy as every second beat would.
    lots = (np.arange(len(beats)) * _GOLDEN_RATIO) % 1
    examples = beats[lots < _TUNED.most_examples / len(beats)]
    slopes = slopes_around(samples, examples, REACH + SLIDE)
    slopes = ndimage.gaussian_filter1d(slopes, _TUNED.smoothing, axis=1)
    remaining = np.arange(len(examples))
    templates: list[Template] = []
    while len(remaining) and len(templates) < _TUNED.most_templates:
        is_member, shift = _find_commonest_shape(slopes[remaining])
        if templates and is_member.sum() < _TUNED.fewest_members:
            break
        members = examples[remaining[is_member]] + shift[is_member]
        templates.append(_average_beats(samples, members, len(members) / len(examples), len(beats)))
        remaining = remaining[~is_member]
    return templates


def pick_template(samples: Floats, near: int) -> Template | None:
    """The mean of the wave near this sample and its like within half a minute; None if it does not recur."""
    start = max(near - _TUNED.pick_context, 0)
    stretch = samples[start : near + _TUNED.pick_context]
    steepness = np.abs(np.diff(stretch, prepend=stretch[:1]))
    picked_at = np.array([near - start])
    around = snippets(steepness, picked_at, _TUNED.pick_reach)
    steepest = picked_at - _TUNED.pick_reach + around.argmax(axis=1)
    picked_wave = _average_beats(stretch, steepest)
    members = find_alike(stretch, find_peaks(steepness, distance=2 * SLIDE), picked_wave)
    if len(members) < _TUNED.fewest_members:
        return None
    return _average_beats(stretch, members)


def find_alike(samples: Floats, at: Ints, template: Template) -> Ints:
    """The sorted places, within `SLIDE` of any of `at`, of waves of about the template's shape and size."""
    slopes = slopes_around(samples, at, REACH + SLIDE)
    correlations = correlate(slopes, template.slope)
    has_shape = correlations.max(axis=1) >= _TUNED.alike_correlation
    size_ratio = np.linalg.norm(slopes, axis=1) / template.size
    has_size = (size_ratio > 1 / _TUNED.alike_size_factor) & (size_ratio < _TUNED.alike_size_factor)
    aligned = np.clip(at + correlations.argmax(axis=1) - SLIDE, 0, len(samples) - 1)
    return np.unique(aligned[has_shape & has_size])


def slopes_around(samples: Floats, at: Ints, reach: int) -> Samples:
    """A row of `2 * reach + 1` slopes around each position. A slope is a sample less the one before."""
    return np.diff(snippets(samples, at, reach + 1)[:, :-1], axis=1).astype(np.float32)


def correlate(slopes: Samples, template: Samples) -> Samples:
    """Each row's correlation with a template's slope, at every shift that keeps the template inside the row.

    The result has a row for each row and a column for each shift, from -1 to 1. Unlike Pearson's, this
    correlation takes off no mean, and weighs the samples by the taper, so that the middle counts most.
    """
    slopes = slopes / (np.abs(slopes).max(axis=1, keepdims=True) + np.float32(1e-30))
    shifts = slopes.shape[1] - len(template) + 1
    row_energy = slopes**2 @ shifted(_TAPER, shifts)
    # The template is tapered already, so its square holds the taper once too often.
    template_energy = np.sum(template**2 / np.maximum(_TAPER, 1e-3))
    products = slopes @ shifted(template, shifts)
    return products / (np.sqrt(row_energy * template_energy) + np.float32(1e-20))


def _average_beats(samples: Floats, members: Ints, share: float = 1, n_beats: int = 1) -> Template:
    """The template of aligned beats, centred on the steep part of their QRS. Each counts the same."""
    # Three times as wide as a template: room to centre it, and to find the baseline before it.
    slopes = slopes_around(samples, members, 3 * REACH)
    qrs = slice(2 * REACH, -2 * REACH)
    sizes = np.linalg.norm(slopes[:, qrs], axis=1, keepdims=True) + np.float32(1e-20)
    mean_slope = (slopes / sizes).mean(axis=0)
    power = mean_slope[qrs] ** 2
    centroid = power @ np.arange(-REACH, REACH + 1) / (power.sum() + 1e-20)
    shift = round(float(centroid))
    middle = 3 * REACH + shift
    centred = mean_slope[middle - 2 * REACH : middle + 2 * REACH + 1]
    mean_wave = np.cumsum(centred)
    return Template(
        slope=centred[REACH:-REACH] * _TAPER,
        peak=float(locate_peaks(mean_wave[None])[0]),
        share=share,
        count=share * n_beats,
        size=float(np.median(sizes)),
        members=members + shift,
    )


def _find_commonest_shape(slopes: Samples) -> tuple[Bools, Ints]:
    """Which rows have the commonest shape (at least one), and the shift that aligns each row with it."""
    tapered = slopes[:, SLIDE:-SLIDE] * _TAPER
    units = tapered / (np.linalg.norm(tapered, axis=1, keepdims=True) + np.float32(1e-20))
    pairwise = units @ units.T
    excess = pairwise - _TUNED.typical_correlation
    most_typical = excess.clip(0, 1, out=excess).sum(axis=1).argmax()
    with_typical = pairwise[most_typical]
    in_draft = with_typical >= min(_TUNED.draft_correlation, with_typical.max())
    correlations = correlate(slopes, units[in_draft].mean(axis=0))
    best = correlations.max(axis=1)
    is_member = best >= min(_TUNED.member_correlation, best.max())
    return is_member, correlations.argmax(axis=1) - SLIDE
