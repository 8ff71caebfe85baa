"""The classifier of lf-hf-2017, with bounds on the work that one fit may take."""

import warnings

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.study.papers.classification.points import Points, thin
from analysis.study.papers.classification.rows import Mode, Plane, Regions

MOST_ITERATIONS = 3_000_000
GRID_MARGIN = 0.08
# How far from a point the regions reach, as a share of the points' extent.
_REACH = 0.16


class Svm:
    """A cubic polynomial SVM, standardised on its training points alone, with classes weighted equally."""

    def __init__(self, points: Points, most_points: int) -> None:
        from sklearn import config_context
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.svm import SVC

        rows = thin(points.person * (points.label.max() + 1) + points.label, most_points)
        x, y = points.x[rows], points.label[rows]
        self.thinned = len(rows) < len(points)
        self.mean = x.mean(axis=0)
        self.sd = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
        self.model = SVC(kernel="poly", degree=3, coef0=1, C=1, gamma="auto", max_iter=MOST_ITERATIONS)
        counts = np.bincount(y)
        weights = len(y) / (np.count_nonzero(counts) * counts[y])
        with warnings.catch_warnings(), config_context(assume_finite=True, skip_parameter_validation=True):
            # `stopped` reports the first; the second is a guess, from few points per class, at a misuse.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "The number of unique classes")
            self.model.fit((x - self.mean) / self.sd, y, sample_weight=weights)
        self.stopped = bool(self.model.fit_status_)

    def predict(self, x: Floats) -> Ints:
        return self.model.predict((x - self.mean) / self.sd)

    def map_regions(self, x: Floats, size: int, plane: Plane, mode: Mode, participant: str = "") -> Regions:
        """Its choices on a square grid, near the points `x`. Only a change from baseline can be negative."""
        from scipy.spatial import KDTree

        is_logarithmic = plane.is_skewed and mode != "baseline" and bool((x > 0).all())
        drawn = np.log(x) if is_logarithmic else x
        extent = np.where(np.ptp(drawn, axis=0) > 0, np.ptp(drawn, axis=0), 1.0)
        floor = -np.inf if is_logarithmic or mode == "baseline" else 0
        least = np.maximum(drawn.min(axis=0) - GRID_MARGIN * extent, floor)
        steps = np.linspace(least, drawn.max(axis=0) + GRID_MARGIN * extent, size).round(5)
        near = KDTree(drawn / extent).query(_cross(steps) / extent, distance_upper_bound=_REACH)[0] < np.inf
        values = np.exp(steps) if is_logarithmic else steps
        cells = np.full(size * size, -1)
        cells[near] = self.predict(_cross(values)[near]) if near.any() else -1
        rows = tuple("".join(map(chr, row)) for row in (cells.reshape(size, size) + ord("0")).tolist())
        across, up = map(tuple, values.T.tolist())
        return Regions(plane.name, mode, participant, across, up, rows, is_logarithmic)


def _cross(steps: Floats) -> Floats:
    """Every pair of a value from the first column and one from the second, row by row of the grid."""
    across, up = steps.T
    return np.column_stack([np.tile(across, len(up)), np.repeat(up, len(across))])
