"""A linear model with a random intercept per participant, by REML, with Satterthwaite's degrees of freedom.

statsmodels has the fit but not those degrees of freedom. This follows the definitions of R's lmerTest.
"""

import numpy as np
from scipy import special

from analysis.core.arrays import Floats, Ints

# Of the variance between participants over that within them.
_LOG_RATIOS = (-16.0, 18.0)


class MixedFit:
    """`x` must have full rank. Where no one has two values, this is an ordinary linear model."""

    def __init__(self, y: Floats, x: Floats, person: Ints) -> None:
        # The covariance is diagonal once each person's values are turned into their mean and its contrasts.
        _, person, counts = np.unique(person, return_inverse=True, return_counts=True)
        both = np.column_stack([x, y])
        means = np.array([np.bincount(person, column) for column in both.T]).T / counts[:, None]
        within = both - means[person]
        self._within, self._between = within.T @ within, means * np.sqrt(counts)[:, None]
        self._counts, self.residual_df = counts, len(y) - x.shape[1]
        self._has_repeats = len(y) - len(counts) > np.linalg.matrix_rank(within[:, :-1])
        ratio = self._find_ratio() if self._has_repeats else 0.0
        self.is_singular = bool(self._has_repeats and ratio == 0)
        products = self._weigh(1 / (1 + ratio * counts), 1)
        inverse = np.linalg.inv(products[:-1, :-1])
        self.coefficients = inverse @ products[:-1, -1]
        self.variance = float(products[-1, -1] - products[-1, :-1] @ self.coefficients) / self.residual_df
        self.covariance, self._ratio = self.variance * inverse, ratio
        left = y - x @ self.coefficients
        self.residuals = left - (np.bincount(person, left) * ratio / (1 + ratio * counts))[person]
        self._slopes, self._spread = self._differentiate() if ratio else (np.empty(0), np.empty(0))

    def estimate(self, contrast: Floats) -> tuple[float, float, float]:
        """Its value, standard error and degrees of freedom."""
        variance = float(contrast @ self.covariance @ contrast)
        df = float(self.residual_df)
        if self._ratio:
            gradient = self._slopes @ contrast @ contrast
            df = 2 * variance**2 / float(gradient @ self._spread @ gradient)
        return float(contrast @ self.coefficients), float(np.sqrt(variance)), df

    def test(self, contrasts: Floats) -> tuple[float, float, float, float]:
        """Both degrees of freedom, F and p, for all rows being zero."""
        directions = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)[1].T @ contrasts
        value, error, df = np.array([self.estimate(one) for one in directions]).T
        f, q = float(np.mean((value / error) ** 2)), len(df)
        if np.ptp(df) < 1e-8 or df.min() <= 2:
            df2 = float(df[0]) if np.ptp(df) < 1e-8 else 2.0
        else:
            expected = float((df / (df - 2)).sum())
            df2 = 2 * expected / (expected - q)
        return float(q), df2, f, float(special.fdtrc(q, df2, f))

    def _weigh(self, between: Floats, within: float) -> Floats:
        return within * self._within + (self._between.T * between) @ self._between

    def _slope(self, log_ratio: float) -> float:
        """Of the REML deviance, with the residual variance profiled out."""
        weights = 1 / (1 + np.exp(log_ratio) * self._counts)
        products, change = self._weigh(weights, 1), self._weigh(self._counts * weights**2, 0)
        solved = np.linalg.solve(products[:-1, :-1], np.column_stack([change[:-1, :-1], products[:-1, -1]]))
        left = np.append(-solved[:, -1], 1)
        misfit = self.residual_df * (left @ change @ left) / (left @ products @ left)
        return float(self._counts @ weights - np.trace(solved[:, :-1]) - misfit)

    def _find_ratio(self) -> float:
        from scipy.optimize import brentq

        low, high = _LOG_RATIOS
        if self._slope(low) >= 0:
            return 0.0
        return float(np.exp(brentq(self._slope, low, high, xtol=1e-10) if self._slope(high) > 0 else high))

    def _differentiate(self) -> tuple[Floats, Floats]:
        """The coefficients' covariance by each of the two variances, and the covariance of those two."""
        between = 1 / (self.variance * (1 + self._ratio * self._counts))
        within, n_within = 1 / self.variance, self._counts.sum() - len(self._counts)
        # How the variance of the means, and of their contrasts, grows with each of the two.
        growth = ((self._counts, 0), (np.ones(len(between)), 1))
        first = [self._weigh(b * between**2, w * within**2) for b, w in growth]
        c, left, hessian = self.covariance, np.append(-self.coefficients, 1), np.zeros((2, 2))
        for i, j in np.ndindex(2, 2):
            b, w = growth[i][0] * growth[j][0], growth[i][1] * growth[j][1]
            second = self._weigh(b * between**3, w * within**3)
            trace = b @ between**2 + w * n_within * within**2 - 2 * np.trace(c @ second[:-1, :-1])
            trace += np.trace(c @ first[i][:-1, :-1] @ c @ first[j][:-1, :-1])
            misfit = left @ second @ left - (first[i] @ left)[:-1] @ c @ (first[j] @ left)[:-1]
            hessian[i, j] = 2 * misfit - trace
        return np.array([c @ one[:-1, :-1] @ c for one in first]), 2 * np.linalg.inv(hessian)
