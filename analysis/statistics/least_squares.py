"""Least squares for tall matrices of well-scaled columns, through their small matrix of cross products."""

import numpy as np

from analysis.core.arrays import Floats

# A direction whose sum of squares is below this, per row, is rounding error in columns of about unit size.
_LEAST_MEAN_SQUARE = 1e-12


def find_rank(x: Floats) -> int:
    """How many of the columns of `x` are linearly independent."""
    return int((np.linalg.eigvalsh(x.T @ x) > _LEAST_MEAN_SQUARE * len(x)).sum())


def find_residuals(y: Floats, x: Floats) -> Floats:
    """What is left of the vector `y` after regression on the columns of `x`, which may repeat each other."""
    sums_of_squares, directions = np.linalg.eigh(x.T @ x)
    varies = sums_of_squares > _LEAST_MEAN_SQUARE * len(x)
    scaled = directions[:, varies] / np.sqrt(sums_of_squares[varies])
    return y - x @ (scaled @ (scaled.T @ (x.T @ y)))


def invert_root(matrices: Floats, least: float) -> Floats:
    """The inverse square root of each symmetric matrix, without the eigenvalues that are below `least`."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrices)
    scales = np.where(eigenvalues > least, np.maximum(eigenvalues, least) ** -0.5, 0)
    return (eigenvectors * scales[..., None, :]) @ np.swapaxes(eigenvectors, -1, -2)
