"""Gradient-boosted trees as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from analysis.core.arrays import Floats, Ints, Strings
from analysis.core.compiled import compiled

# So many rows fit the processor's cache.
_BATCH = 1024


@dataclass(frozen=True)
class Forest:
    """A row per node, the trees one after another, and each node before its children.

    A leaf has the feature -1, and its value as threshold.
    """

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
        columns = np.array([features[name] for name in self.names], np.float32)
        limits = _round_down(self.threshold)
        return _walk(columns, self.roots, self.feature, limits, self.left, self.right, self.threshold)


@cache
def load_forest(path: Path) -> Forest:
    """From a NumPy archive with an array for each field. It may hold others too."""
    with np.load(path) as arrays:
        return Forest(**{field.name: arrays[field.name] for field in fields(Forest)})


def _round_down(thresholds: Floats) -> np.ndarray:
    """To single precision, so that every comparison with a feature comes out the same."""
    nearest = thresholds.astype(np.float32)
    return np.where(nearest > thresholds, np.nextafter(nearest, -np.inf), nearest)


@compiled()
def _walk(
    columns: Floats, roots: Ints, feature: Ints, limits: Floats, left: Ints, right: Ints, leaves: Floats
) -> Floats:
    """Each node in turn passes on the rows that have reached it.

    That makes more comparisons than following each row down, but as vector instructions, without branches.
    """
    total = np.zeros(columns.shape[1])
    for first in range(0, len(total), _BATCH):
        sums = total[first : first + _BATCH]
        reached = np.empty(len(sums), np.int32)
        for tree, root in enumerate(roots):
            reached[:] = root
            stop = roots[tree + 1] if tree + 1 < len(roots) else len(feature)
            for node in range(root, stop):
                if feature[node] < 0:
                    continue
                values = columns[feature[node], first : first + _BATCH]
                limit, if_below, if_above = limits[node], left[node], right[node]
                # With all in 32 bits, an instruction takes twice as many rows.
                here = np.int32(node)
                for row in range(len(reached)):
                    child = if_below if values[row] <= limit else if_above
                    reached[row] = child if reached[row] == here else reached[row]
            for row in range(len(reached)):
                sums[row] += leaves[reached[row]]
    return total
