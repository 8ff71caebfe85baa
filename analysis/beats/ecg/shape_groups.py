"""Which beats of a recording look alike, as those of one ectopic focus do."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.shape_template import find_normal_beats
from analysis.beats.ecg.shape_windows import cut_waves, cut_window, normalise
from analysis.beats.signals.waves import Samples, batches
from analysis.core.arrays import Bools, Floats, Ints

UNGROUPED = -1
_GOLDEN_SECTION = 0.618034


@dataclass(frozen=True)
class Tuning:
    """How beats are grouped by the correlation of their complexes.

    All are part of the features' definitions, so a change needs a refit. They were chosen with the folds of
    `fitting.beats` in view.
    """

    # Shapes are learnt from about this many beats, since each is compared with every other.
    sample_beats: int = 600
    # Beats that correlate this well have one shape. So many of them found a group.
    same_correlation: float = 0.9
    fewest_members: int = 3
    most_groups: int = 12
    # A beat that correlates this well with a group's mean can help to found no other.
    taken_correlation: float = 0.87
    # Any beat that lacks the dominant shape joins the nearest group, if it correlates this well with it.
    joining_correlation: float = 0.85
    # Beats on time that are added to each `group_rr_ratio`, so that a small group counts for less.
    prior_beats: int = 2


_TUNING = Tuning()


def group_beats(
    samples: Floats, positions: Floats, early: Bools, log_rr_ratio: Floats
) -> tuple[Ints, dict[str, np.ndarray]]:
    """Each beat's group, and by name the fields of `SHAPE` that come from the groups.

    `positions` are the R peaks in `samples`. `early` marks the beats that may be premature, and
    `log_rr_ratio` is the log of the interval before each beat over that after it.

    Group 0 has the dominant shape. The others are founded greedily from the remaining beats, the commonest
    shape first. A beat that is like none of them is `UNGROUPED`.
    """
    sample = _sample_rows(len(positions))
    sampled = _read_complexes(samples, positions[sample])
    normal = find_normal_beats(sampled @ sampled.T, early[sample])
    dominant = normalise(sampled[normal].mean(axis=0))
    dominant_correlation = np.concatenate(
        [_read_complexes(samples, positions[rows]) @ dominant for rows in batches(np.arange(len(positions)))]
    )

    others = np.flatnonzero(dominant_correlation < _TUNING.same_correlation)
    founders = others[_sample_rows(len(others))]
    centres = _find_centres(dominant, _read_complexes(samples, positions[founders]))

    group = np.zeros(len(positions), np.int64)
    for rows in batches(others):
        correlations = _read_complexes(samples, positions[rows]) @ centres.T
        joins = correlations.max(axis=1) >= _TUNING.joining_correlation
        group[rows] = np.where(joins, correlations.argmax(axis=1), UNGROUPED)
    return group, _describe_groups(group, centres, dominant_correlation, log_rr_ratio)


def _read_complexes(samples: Floats, positions: Floats) -> Samples:
    return normalise(cut_window(cut_waves(samples, positions), "complex"))


def _sample_rows(count: int) -> Ints:
    """An even sample of so many rows. Steps of the golden ratio do not fall in step with bigeminy."""
    share = _TUNING.sample_beats / max(count, 1)
    return np.flatnonzero(np.arange(count) * _GOLDEN_SECTION % 1 < share)


def _find_centres(dominant: Samples, complexes: Samples) -> Samples:
    """A normalised row for each group: the dominant shape, then the mean of each cluster of `complexes`."""
    centres = [dominant]
    correlations = complexes @ complexes.T
    while len(centres) < _TUNING.most_groups:
        same = correlations > _TUNING.same_correlation
        members = same.sum(axis=1)
        if members.max(initial=0) < _TUNING.fewest_members:
            break
        centre = normalise(complexes[same[members.argmax()]].mean(axis=0))
        centres.append(centre)
        remaining = complexes @ centre < _TUNING.taken_correlation
        complexes = complexes[remaining]
        correlations = correlations[np.ix_(remaining, remaining)]
    return np.array(centres)


def _describe_groups(
    group: Ints, centres: Samples, dominant_correlation: np.ndarray, log_rr_ratio: Floats
) -> dict[str, np.ndarray]:
    grouped = group != UNGROUPED
    # The ungrouped beats are counted in bin 0.
    bins = group - UNGROUPED
    sizes = np.bincount(bins)
    mean_ratio = np.bincount(bins, log_rr_ratio) / (sizes + _TUNING.prior_beats)
    centre_correlation = centres @ centres[0]
    return {
        "dominant_correlation": dominant_correlation,
        "group_share": np.where(grouped, sizes[bins] / len(group), 0),
        "group_rr_ratio": mean_ratio[bins],
        "group_correlation": np.where(grouped, centre_correlation[group], dominant_correlation),
    }
