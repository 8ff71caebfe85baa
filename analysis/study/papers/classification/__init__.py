"""Telling conditions apart by LF and HF: lf-hf-2017, Tables 1 and 2, and held-out figures beside them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.tables import Table
from analysis.study.findings.rank_tests import TEST_COLUMNS, RankTest, Tester, TestName, adjust_tests
from analysis.study.papers.classification.points import Origin, Points, collect_points, list_tracks
from analysis.study.papers.classification.rows import MODES, PLANES, Classes, Classification, Regions, Track
from analysis.study.papers.classification.trials import classify
from analysis.study.papers.interface import Material, Paper, Progress

_COLUMNS = "features mode training_pct held_out_pct chance_pct reason note labels"
_SHARED = "participants share their classifiers, so their accuracies cannot be tested"
_FLATTERED = "two features fit their training points better than one, even in noise"
_TESTS: tuple[TestName, ...] = ("signed-rank", "rank-sum")


@dataclass(frozen=True)
class Found:
    accuracies: tuple[Classification, ...]
    regions: tuple[Regions, ...]
    tracks: tuple[Track, ...]
    tests: tuple[RankTest, ...]


@dataclass(frozen=True)
class _Inputs:
    points: Points
    origins: Sequence[Origin]
    classes: Classes


def _read(material: Material) -> _Inputs:
    design = material.design
    classes = Classes(design.codes, design.labels, design.baseline, design.seed)
    return _Inputs(*collect_points(material.parts, classes), classes)


def _run(inputs: _Inputs, progress: Progress) -> Found:
    accuracies, regions = classify(inputs.points, inputs.classes, progress)
    tracks = tuple(list_tracks(inputs.points, inputs.origins))
    return Found(accuracies, regions, tracks, tuple(_compare_accuracies(accuracies, inputs.classes)))


def _tabulate(found: Found) -> Iterator[tuple[str, Table]]:
    yield "classification", Table.of_rows(_COLUMNS, found.accuracies)
    by_person = [
        (code, row.features, row.mode, share, row.person_held_out_pct.get(code))
        for row in found.accuracies
        for code, share in row.person_training_pct.items()
    ]
    yield "accuracies", Table(("participant", "features", "mode", "training_pct", "held_out_pct"), by_person)
    yield "tests", Table.of_rows(TEST_COLUMNS, found.tests)


def _compare_accuracies(accuracies: Sequence[Classification], classes: Classes) -> Iterator[RankTest]:
    """Each participant's accuracy with one feature against that with both of its plane."""
    for mode in MODES:
        held_out = {row.features: row.person_held_out_pct for row in accuracies if row.mode == mode}
        reason = "" if mode == "individual" else _SHARED
        yield from _compare_features(f"{mode}_held_out_pct", held_out, reason, classes)
    training = {row.features: row.person_training_pct for row in accuracies if row.mode == "individual"}
    yield from _compare_features("individual_training_pct", training, _FLATTERED, classes)


def _compare_features(
    name: str, by_features: Mapping[str, Mapping[str, float]], reason: str, classes: Classes
) -> Iterator[RankTest]:
    def in_order(features: str) -> Floats:
        return np.array([by_features[features].get(code, np.nan) for code in classes.codes], np.float64)

    tester = Tester(classes.codes, classes.seed)
    pairs = [(single, plane.pair) for plane in PLANES for single in (plane.lf, plane.hf, plane.ratio)]
    for test in _TESTS:
        rows = [RankTest(name, "accuracies", test, a, b, reason=reason) for a, b in pairs]
        yield from adjust_tests([tester.run(row, [in_order(row.a), in_order(row.b)]) for row in rows])


PAPER = Paper("classification", "Classifying", Found, _read, _run, _tabulate, weight=12)
