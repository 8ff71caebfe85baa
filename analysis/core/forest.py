"""Gradient-boosted trees as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from analysis.core.arrays import Floats, Ints, Strings
from analysis.core.compiled import compiled


@dataclass(frozen=True)
class Forest:
    """A row per node, the trees one after another. A leaf has the feature -1, and its value as threshold."""

    names: Strings
    roots: Ints
    feature: Ints
    threshold: Floats
    left: Ints
    right: Ints

    def predict(self, features: Mapping[str, np.ndarray]) -> Floats:
        """The log odds of each row."""
        rows = np.column_stack([features[name] for name in self.names]).astype(np.float32)
        return _walk(rows, self.roots, self.feature, self.threshold, self.left, self.right)


@cache
def load_forest(path: Path) -> Forest:
    with np.load(path) as arrays:
        return Forest(**arrays)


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
