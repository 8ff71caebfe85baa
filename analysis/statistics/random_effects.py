"""Which random intercepts a mixed model has, and whether they leave any error to test against."""

from collections.abc import Sequence

import numpy as np

from analysis.core.arrays import Floats
from analysis.statistics.least_squares import find_rank, find_residuals, invert_root
from analysis.statistics.likelihood import Table
from analysis.statistics.linear import Sample, Term, cross_factors, list_terms

# The eigenvalues of a matrix of counts are zero, or far above this.
_LEAST_EIGENVALUE = 1e-8


def choose_intercepts(sample: Sample, table: Table) -> dict[Term, Floats]:
    """An intercept for the participant, under the empty term, and for each within term below the highest.

    Each is a matrix of indicators with a row per cell. One whose variance these data cannot tell from the
    fixed effects, the residual or the intercepts before it is left out. So where no one has two values
    there is none, and the model is an ordinary linear one.
    """
    factors = [name for name, levels in sample.within.items() if len(levels) > 1]
    below_highest = [(), *list_terms(factors, [])][:-1]
    seen_pairs = table.pairs.any(axis=0)
    covariances = [np.eye(len(seen_pairs))[seen_pairs]]
    chosen = {}
    for term in below_highest:
        indicators = _indicate_levels(sample, term)
        covariance = (indicators @ indicators.T)[seen_pairs]
        is_distinct = find_rank(np.column_stack([*covariances, covariance])) > len(covariances)
        if is_distinct and _is_estimable(indicators, table):
            chosen[term] = indicators
            covariances.append(covariance)
    return chosen


def find_pure_error(intercepts: Sequence[Floats], table: Table) -> Floats:
    """The residuals if the `intercepts` were fixed effects, or if that leaves none, without them."""
    if intercepts:
        y, x, df = _remove_intercepts(np.hstack(intercepts), table)
        if df > find_rank(x):
            return find_residuals(y, x)
    return find_residuals(table.y[table.present], table.x[table.present])


def _indicate_levels(sample: Sample, term: Term) -> Floats:
    parts = [
        np.eye(len(levels)) if name in term else np.ones((len(levels), 1))
        for name, levels in sample.within.items()
    ]
    return cross_factors(parts)


def _is_estimable(indicators: Floats, table: Table) -> bool:
    """Whether these intercepts take some of the df that the fixed effects leave, but not all of them."""
    n_values = int(table.present.sum())
    n_coefficients = table.x.shape[2]
    n_intercepts = np.count_nonzero(table.present @ indicators)
    if n_coefficients < n_intercepts < n_values - n_coefficients:
        return True
    _, x, df = _remove_intercepts(indicators, table)
    return 0 < df - find_rank(x) < n_values - n_coefficients


def _remove_intercepts(indicators: Floats, table: Table) -> tuple[Floats, Floats, int]:
    """The rows of y and x less each participant's regression on the indicators, and the df that remain."""
    products = (indicators @ indicators.T) * table.pairs
    inverse_root = invert_root(products, _LEAST_EIGENVALUE)
    projections = (inverse_root @ products @ inverse_root)[table.pattern_of]
    y = table.y - np.einsum("iab,ib->ia", projections, table.y)
    x = table.x - projections @ table.x
    n_fitted = round(float(np.einsum("iaa->", projections)))
    return y[table.present], x[table.present], int(table.present.sum()) - n_fitted
