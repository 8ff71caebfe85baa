"""Gradient-boosted trees as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from analysis.core.arrays import Floats, Ints, Strings
from analysis.core.compiled import compiled


@dataclass(frozen=True)
class Forest:
    """A row per node, the trees one after another. A leaf has the feature -1, and its value as threshold."""

    # Of the features.
    names: Strings
    # The first node of each tree.
    roots: Ints
    # A row goes on to the node `left` if that one of its features is at most the threshold, else to `right`.
    feature: Ints
    threshold: Floats
    left: Ints
    right: Ints

    def predict(self, features: Mapping[str, np.ndarray]) -> Floats:
        """The natural log of the odds for each row: the sum of the leaves that it reaches.

        `features` has a column for each of `names`. They are read in single precision, as in the fit.
        """
        rows = np.column_stack([features[name] for name in self.names]).astype(np.float32)
        return _walk(rows, self.roots, self.feature, self.threshold, self.left, self.right)


@cache
def load_forest(path: Path) -> Forest:
    """From a NumPy archive with an array for each field. It may hold others too."""
    with np.load(path) as arrays:
        return Forest(**{field.name: arrays[field.name] for field in fields(Forest)})


@compiled()
def _walk(rows: Floats, roots: Ints, feature: Ints, threshold: Floats, left: Ints, right: Ints) -> Floats:
    total = np.zeros(len(rows))
    for root in roots:
        for row in range(len(rows)):
            node = root
            while feature[node] >= 0:
                node = left[node] if rows[row, feature[node]] <= threshold[node] else right[node]
            total[row] += threshold[node]
    return total
