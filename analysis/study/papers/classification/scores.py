"""Accuracies from predictions, which are rows of person, true label and chosen label."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Ints
from analysis.study.papers.classification.rows import Classes, Classification


def score(
    row: Classification, trained: Sequence[Ints], held_out: Sequence[Ints], classes: Classes
) -> Classification:
    """The training figure is the plain share right, as in the paper; the held-out one is class-balanced.

    In the mode "individual" each person has a classifier, and the figures are means over people.
    """
    if not trained:
        return row
    training = np.vstack(trained)
    people = _split_by_person(training, classes)
    shares = {code: _share_right(rows) for code, rows in people.items()}
    personal = row.mode == "individual"
    row = replace(
        row,
        training_pct=_mean(list(shares.values())) if personal else _share_right(training),
        chance_pct=_mean([_chance(rows) for rows in people.values()]) if personal else _chance(training),
        person_training_pct=shares,
    )
    return _score_held_out(row, np.vstack(held_out), classes) if held_out else row


def _score_held_out(row: Classification, predictions: Ints, classes: Classes) -> Classification:
    people = _split_by_person(predictions, classes)
    shares = {code: _balance(rows) for code, rows in people.items()}
    personal = row.mode == "individual"
    labels = np.unique(predictions[:, 1:])
    confusion = np.zeros((len(labels), len(labels)), np.int64)
    np.add.at(confusion, tuple(np.searchsorted(labels, predictions[:, 1:]).T), 1)
    return replace(
        row,
        held_out_pct=_mean(list(shares.values())) if personal else _balance(predictions),
        chance_pct=_mean([_chance(rows) for rows in people.values()]) if personal else _chance(predictions),
        labels=tuple(classes.labels[label] for label in labels),
        confusion=tuple(map(tuple, confusion.tolist())),
        person_held_out_pct=shares,
    )


def _split_by_person(predictions: Ints, classes: Classes) -> dict[str, Ints]:
    codes = classes.codes
    return {
        codes[person]: predictions[predictions[:, 0] == person] for person in np.unique(predictions[:, 0])
    }


def _share_right(predictions: Ints) -> float:
    return 100 * float(np.mean(predictions[:, 1] == predictions[:, 2]))


def _balance(predictions: Ints) -> float:
    """The mean over labels of the share right. Rounded, so that equal accuracies tie when ranked."""
    true = predictions[:, 1]
    return round(_mean([_share_right(predictions[true == label]) for label in np.unique(true)]), 9)


def _chance(predictions: Ints) -> float:
    return 100 / len(np.unique(predictions[:, 1]))


def _mean(values: Sequence[float]) -> float:
    return float(np.mean(values))
