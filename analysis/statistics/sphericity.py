"""The contrasts of cells that a term tests, and how far their variances are from equal."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from analysis.core.arrays import Floats
from analysis.statistics.linear import Term, cross_factors


def find_contrasts(within: Mapping[str, tuple[str, ...]], term: Term) -> Floats:
    """Orthonormal columns, with a row per cell, that span the term's part within participants.

    A term without such a part has one column, which gives a participant's mean but for a constant factor.
    """
    parts = []
    for name, levels in within.items():
        n_levels = len(levels)
        # The first column of this orthonormal basis gives the mean, the others the contrasts.
        basis = np.linalg.qr(np.column_stack([np.ones(n_levels), np.eye(n_levels)[:, 1:]]))[0]
        parts.append(basis[:, 1:] if name in term else basis[:, :1])
    return cross_factors(parts)


def estimate_epsilon(residuals: Floats) -> float | None:
    """Greenhouse and Geisser's epsilon, from residuals of the shape (participants, orthonormal contrasts).

    It is 1 where the contrasts are independent with equal variances. One contrast needs none.
    """
    n_contrasts = residuals.shape[1]
    if n_contrasts < 2:
        return None
    products = residuals.T @ residuals
    return float(np.trace(products) ** 2 / (n_contrasts * (products**2).sum()))


def find_sphericity_p(scores: Floats, residual_df: int) -> float:
    """The p of John's test that the columns of `scores` are uncorrelated, with equal variances.

    `scores` are residuals, a row per participant. Unlike Mauchly's, this test needs no more participants
    than columns. Its statistic is a function of the Greenhouse-Geisser epsilon.
    """
    epsilon = estimate_epsilon(scores)
    if epsilon is None:
        return 1.0
    k = scores.shape[1]
    statistic = residual_df * k / 2 * (1 / epsilon - 1)
    return float(special.chdtrc((k + 2) * (k - 1) / 2, statistic))
