"""Ways to hold points out so that the classifier has seen nothing of what it is scored on."""

import numpy as np

from analysis.core.arrays import Bools, Ints
from analysis.study.papers.classification.points import Points

MOST_FOLDS = 10


def split_people(person: Ints, seed: int) -> list[Bools]:
    """The points of each fold. Up to ten people are left out one by one; more are dealt into ten folds."""
    people = np.random.default_rng(abs(seed)).permutation(np.unique(person))
    folds = min(MOST_FOLDS, len(people))
    return [np.isin(person, people[fold::folds]) for fold in range(folds)]


def split_time(points: Points) -> tuple[Bools, Bools]:
    """An earlier and a later block of one person's points under each label, which share no sample.

    Windows across the cut are in neither. A label without two windows clear of each other is in neither.
    """
    # On one axis, with each recording after the last.
    shift = points.recording * (points.end_s.max(initial=0.0) + 1)
    start = points.start_s + shift
    end = points.end_s + shift - 1e-6
    early = np.zeros(len(points), bool)
    late = np.zeros(len(points), bool)
    for label in np.unique(points.label):
        labelled = points.label == label
        cuts = np.sort(end[labelled])
        after = labelled.sum() - np.searchsorted(np.sort(start[labelled]), cuts)
        smaller = np.minimum(np.arange(1, len(cuts) + 1), after)
        if smaller.max() > 0:
            cut = cuts[smaller.argmax()]
            early |= labelled & (end <= cut)
            late |= labelled & (start >= cut)
    # Segments of different labels may overlap too.
    order = np.argsort(start[early])
    reach = np.append(-np.inf, np.maximum.accumulate(end[early][order]))
    late &= reach[np.searchsorted(start[early][order], end)] <= start
    both = np.isin(points.label, points.label[late])
    return early & both, late
