"""The shipped trees give what a plain walk from each root gives."""

import numpy as np
import pytest

from analysis.beats.classification import forests
from analysis.core.forest import Forest


def walk(forest, row):
    total = 0.0
    for node in forest.roots:
        while forest.feature[node] >= 0:
            is_below = row[forest.feature[node]] <= forest.threshold[node]
            node = forest.left[node] if is_below else forest.right[node]
        total += forest.threshold[node]
    return total


@pytest.mark.parametrize("model", sorted(path.stem for path in forests.FOLDER.glob("*.npz")))
def test_each_row_sums_the_leaves_that_it_reaches(model):
    forest = forests.get(model)
    rows = np.random.default_rng(0).normal(0, 0.5, (2500, len(forest.names))).astype(np.float32)
    rows[::7, ::3] = np.nan
    odds = forest.predict(dict(zip(forest.names, rows.T, strict=True)))
    sample = [*range(0, 2500, 100), 1023, 1024, 2499]
    assert odds[sample].tolist() == [walk(forest, row) for row in rows[sample]]


def test_a_threshold_between_two_numbers_of_single_precision_divides_them():
    below, above = np.float32(1), np.nextafter(np.float32(1), np.float32(2))
    for threshold in (float(below), float(above) - 1e-12):
        nodes = ([0], [0, -1, -1], [threshold, -1.0, 1.0], [1, 0, 0], [2, 0, 0])
        stump = Forest(np.array(["x"]), *map(np.array, nodes))
        assert stump.predict({"x": np.array([below, above])}).tolist() == [-1, 1]
