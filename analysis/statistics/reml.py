"""A linear model with a random intercept per participant, by REML, with Satterthwaite's degrees of freedom.

statsmodels has the fit but not those degrees of freedom. This follows the definitions of R's lmerTest.

The covariance is diagonal once each participant's values are turned into their mean and the deviations from
it. A mean of m values has the variance σ² (1 + m ratio) / m, where the ratio is the variance between
participants over the residual variance σ². So every product with the inverse covariance is a weighted sum
of two matrices of cross products, whose last row and column belong to y.
"""

import numpy as np
from scipy import special

from analysis.core.arrays import Floats, Ints

# The range in which the logarithm of the ratio is sought.
_LOG_RATIOS = (-16.0, 18.0)


class RemlFit:
    """The fit of `y` on the columns of `x`, which must have full rank. `participant` numbers each row's.

    Where no one has two values, this is an ordinary linear model.
    """

    def __init__(self, y: Floats, x: Floats, participant: Ints) -> None:
        _, participant, counts = np.unique(participant, return_inverse=True, return_counts=True)
        columns = np.column_stack([x, y])
        sums = np.array([np.bincount(participant, column) for column in columns.T]).T
        means = sums / counts[:, None]
        deviations = columns - means[participant]
        self._within_products = deviations.T @ deviations
        self._scaled_means = means * np.sqrt(counts)[:, None]
        self._counts = counts
        self.residual_df = len(y) - x.shape[1]

        has_repeats = len(y) - len(counts) > np.linalg.matrix_rank(deviations[:, :-1])
        self._ratio = self._find_ratio() if has_repeats else 0.0
        self.is_singular = bool(has_repeats and self._ratio == 0)

        products = self._weigh(1 / (1 + self._ratio * counts), 1)
        inverse = np.linalg.inv(products[:-1, :-1])
        self.coefficients = inverse @ products[:-1, -1]
        self.variance = float(products[-1, -1] - products[-1, :-1] @ self.coefficients) / self.residual_df
        self.covariance = self.variance * inverse

        marginal_residuals = y - x @ self.coefficients
        shrinkage = self._ratio / (1 + self._ratio * counts)
        intercepts = shrinkage * np.bincount(participant, marginal_residuals)
        self.residuals = marginal_residuals - intercepts[participant]
        self._derivatives = self._differentiate() if self._ratio else None

    def estimate(self, contrast: Floats) -> tuple[float, float, float]:
        """The value, standard error and degrees of freedom of a weighted sum of the coefficients."""
        variance = float(contrast @ self.covariance @ contrast)
        df = float(self.residual_df)
        if self._derivatives:
            covariance_slopes, covariance_of_variances = self._derivatives
            gradient = covariance_slopes @ contrast @ contrast
            df = 2 * variance**2 / float(gradient @ covariance_of_variances @ gradient)
        return float(contrast @ self.coefficients), float(np.sqrt(variance)), df

    def test(self, contrasts: Floats) -> tuple[float, float, float, float]:
        """Both degrees of freedom, F and p, for all rows of `contrasts` being zero.

        The rows are turned into independent ones, whose degrees of freedom are then pooled so that F has
        the expectation of the mean of their squared t.
        """
        eigenvectors = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)[1]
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
        return float(df1), df2, f, float(special.fdtrc(df1, df2, f))

    def _weigh(self, of_means: Floats, of_deviations: float) -> Floats:
        between_products = (self._scaled_means.T * of_means) @ self._scaled_means
        return of_deviations * self._within_products + between_products

    def _deviance_slope(self, log_ratio: float) -> float:
        """The REML deviance's derivative by the ratio, with the residual variance profiled out."""
        weights = 1 / (1 + np.exp(log_ratio) * self._counts)
        products = self._weigh(weights, 1)
        decline = self._weigh(self._counts * weights**2, 0)
        solved = np.linalg.solve(products[:-1, :-1], np.column_stack([decline[:-1, :-1], products[:-1, -1]]))
        to_residuals = np.append(-solved[:, -1], 1)
        misfit = (to_residuals @ decline @ to_residuals) / (to_residuals @ products @ to_residuals)
        return float(self._counts @ weights - np.trace(solved[:, :-1]) - self.residual_df * misfit)

    def _find_ratio(self) -> float:
        from scipy.optimize import brentq

        low, high = _LOG_RATIOS
        if self._deviance_slope(low) >= 0:
            return 0.0
        if self._deviance_slope(high) <= 0:
            return float(np.exp(high))
        return float(np.exp(brentq(self._deviance_slope, low, high, xtol=1e-10)))

    def _differentiate(self) -> tuple[Floats, Floats]:
        """The coefficients' covariance by each of the two variances, and the covariance of those two."""
        mean_precision = 1 / (self.variance * (1 + self._ratio * self._counts))
        deviation_precision = 1 / self.variance
        n_deviations = self._counts.sum() - len(self._counts)
        # How the variances of the means and of the deviations grow with that between people, and with σ².
        mean_growth = (self._counts, np.ones(len(self._counts)))
        deviation_growth = (0, 1)
        first = [
            self._weigh(mean_growth[i] * mean_precision**2, deviation_growth[i] * deviation_precision**2)
            for i in range(2)
        ]
        covariance = self.covariance
        to_residuals = np.append(-self.coefficients, 1)
        hessian = np.zeros((2, 2))
        for i, j in np.ndindex(2, 2):
            of_means = mean_growth[i] * mean_growth[j]
            of_deviations = deviation_growth[i] * deviation_growth[j]
            second = self._weigh(of_means * mean_precision**3, of_deviations * deviation_precision**3)
            trace = of_means @ mean_precision**2 + of_deviations * n_deviations * deviation_precision**2
            trace -= 2 * np.trace(covariance @ second[:-1, :-1])
            trace += np.trace(covariance @ first[i][:-1, :-1] @ covariance @ first[j][:-1, :-1])
            misfit = to_residuals @ second @ to_residuals
            misfit -= (first[i] @ to_residuals)[:-1] @ covariance @ (first[j] @ to_residuals)[:-1]
            hessian[i, j] = 2 * misfit - trace
        slopes = np.array([covariance @ products[:-1, :-1] @ covariance for products in first])
        return slopes, 2 * np.linalg.inv(hessian)
