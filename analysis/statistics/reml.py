"""A linear model with random intercepts, by REML, with Satterthwaite's degrees of freedom.

statsmodels has the fit but not those degrees of freedom. This follows the definitions of R's lmerTest.
"""

from collections.abc import Sequence

import numpy as np

from analysis.core.arrays import Floats
from analysis.statistics.least_squares import find_residuals
from analysis.statistics.likelihood import Likelihood, Table

# The least residual variance, as a share of the whole. It keeps the covariance invertible.
_LEAST_RESIDUAL_SHARE = 1e-8
_MOST_STEPS = 100
_MOST_HALVINGS = 20
# A step's length is about its square in standard errors of the variances.
_CONVERGED = 1e-16
_NEAR_OPTIMUM = 1.0
# The deviance's rounding error would hide the gain from a shorter step, so it is taken unchecked.
_TOO_SHORT_TO_CHECK = 1e-4
# Of a Hessian that is scaled to a unit diagonal.
_LEAST_CURVATURE = 1e-10


class RemlFit:
    """The likelihood at its optimum, with the tests that follow from it.

    A variance that is estimated as zero counts as known, as it does in lmerTest.
    """

    def __init__(self, optimum: Likelihood) -> None:
        self.optimum = optimum
        is_free = optimum.variances > 0
        self._covariance_slopes = optimum.covariance_slopes[is_free]
        hessian_root = np.linalg.cholesky(optimum.hessian[np.ix_(is_free, is_free)])
        # Times its transpose, this is the covariance of the variances: twice the inverse of the Hessian.
        self._variance_errors = np.sqrt(2) * np.linalg.inv(hessian_root).T

    @property
    def residuals(self) -> Floats:
        """Each value less the fixed effects and the predicted intercepts, by participant and cell."""
        return self.optimum.variances[-1] * self.optimum.weighted_residuals

    @property
    def filled_residuals(self) -> Floats:
        """Each value less the fixed effects. A missing one is predicted from its participant's others."""
        return self.optimum.weighted_residuals @ self.optimum.cell_covariance

    def estimate(self, contrast: Floats) -> tuple[float, float, float]:
        """The value, standard error and degrees of freedom of a weighted sum of the coefficients."""
        variance = float(contrast @ self.optimum.covariance @ contrast)
        gradient = self._covariance_slopes @ contrast @ contrast
        errors = gradient @ self._variance_errors
        df = 2 * variance**2 / float(errors @ errors)
        return float(contrast @ self.optimum.coefficients), variance**0.5, df

    def test(self, contrasts: Floats) -> tuple[float, float, float]:
        """F and both its degrees of freedom, for all rows of `contrasts` being zero.

        The rows are turned into independent ones, whose degrees of freedom are then pooled so that F has
        the expectation of the mean of their squared t.
        """
        eigenvectors = np.linalg.eigh(contrasts @ self.optimum.covariance @ contrasts.T)[1]
        independent = eigenvectors.T @ contrasts
        values, errors, dfs = np.array([self.estimate(row) for row in independent]).T
        f = float(np.mean((values / errors) ** 2))
        df1 = len(dfs)
        if np.ptp(dfs) < 1e-8:
            df2 = float(dfs[0])
        elif dfs.min() <= 2:
            df2 = 2.0
        else:
            expectation = float((dfs / (dfs - 2)).sum())
            df2 = 2 * expectation / (expectation - df1)
        return f, float(df1), df2


def fit_reml(table: Table, intercepts: Sequence[Floats]) -> RemlFit | None:
    """The fit of a table whose `x` has full rank. Each of the `intercepts` has a row per cell.

    There is none if the likelihood has no distinct optimum, or has it where no residual variance is left.
    """
    return _fit(table, [*intercepts, np.eye(table.y.shape[1])], n_positive=1)


def fit_strata(table: Table, strata: Sequence[Floats]) -> RemlFit | None:
    """The fit with a variance for each set of orthonormal contrasts of the cells, which together span them.

    That is the model of `fit_reml`, if its intercepts' variances could be negative. Having no intercepts,
    this fit has no use for `residuals`.
    """
    return _fit(table, strata, n_positive=len(strata))


def _fit(table: Table, components: Sequence[Floats], n_positive: int) -> RemlFit | None:
    """The last `n_positive` of the components must keep some variance."""
    try:
        with np.errstate(divide="raise", invalid="raise"):
            optimum = _maximise(table, components, n_positive)
            return None if optimum is None else RemlFit(optimum)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def _maximise(table: Table, components: Sequence[Floats], n_positive: int) -> Likelihood | None:
    """Newton's method within bounds, from equal shares of the variance that least squares leaves."""
    residuals = find_residuals(table.y[table.present], table.x[table.present])
    total = float(residuals @ residuals) / (len(residuals) - table.x.shape[2])
    bounds = np.zeros(len(components))
    bounds[-n_positive:] = _LEAST_RESIDUAL_SHARE * total
    current = Likelihood(table, components, np.full(len(components), total / len(components)))

    previous_length = np.inf
    for _ in range(_MOST_STEPS):
        target = _propose_variances(current, bounds)
        length = _measure_step(current, target)
        is_short = length < _TOO_SHORT_TO_CHECK
        # Short steps that no longer shrink are rounding error.
        if length < _CONVERGED or (is_short and length >= previous_length):
            return current if (target > bounds)[-n_positive:].all() else None
        previous_length = length
        for _ in range(_MOST_HALVINGS):
            candidate = Likelihood(table, components, target)
            if is_short or candidate.deviance < current.deviance:
                break
            target = (target + current.variances) / 2
        else:
            return None
        current = candidate
    return None


def _propose_variances(current: Likelihood, bounds: Floats) -> Floats:
    """By Fisher scoring, which is safe from afar; near the optimum by the faster observed Hessian."""
    scored = _minimise_quadratic(current, current.expected_hessian, bounds)
    if _measure_step(current, scored) > _NEAR_OPTIMUM:
        return scored
    return _minimise_quadratic(current, current.hessian, bounds)


def _minimise_quadratic(current: Likelihood, hessian: Floats, bounds: Floats) -> Floats:
    """The variances, none below its bound, at which the deviance's quadratic approximation is least."""
    from scipy.optimize import nnls

    is_free = (current.variances > bounds) | (current.gradient < 0)
    # About each variance's standard error. These differ by orders of magnitude.
    scales = np.diag(current.expected_hessian)[is_free] ** -0.5
    curvatures, directions = np.linalg.eigh(hessian[np.ix_(is_free, is_free)] * np.outer(scales, scales))
    # Where the deviance curves downward, its slope still shows the way.
    roots = np.sqrt(np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
    hessian_root = roots[:, None] * directions.T
    start = (current.variances - bounds)[is_free] / scales
    slopes = directions.T @ (current.gradient[is_free] * scales)
    variances = bounds.copy()
    variances[is_free] += scales * nnls(hessian_root, hessian_root @ start - slopes / roots)[0]
    return variances


def _measure_step(current: Likelihood, variances: Floats) -> float:
    step = variances - current.variances
    return float(step @ current.expected_hessian @ step)
