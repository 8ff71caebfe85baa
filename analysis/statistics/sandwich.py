"""Standard errors that hold whatever the covariance of a participant's values may be."""

import numpy as np

from analysis.core.arrays import Floats
from analysis.statistics.least_squares import invert_root
from analysis.statistics.likelihood import Likelihood

# A leverage this close to 1 means that the model fits a participant exactly, in some respect.
_TOLERANCE = 1e-6


class Sandwich:
    """The bias-reduced cluster-robust estimator, CR2, with participants as clusters (Bell, McCaffrey 2002).

    The fitted covariance is the working model, under which the squared error is unbiased and from which
    its degrees of freedom follow. For a complete table of one group this gives the paired t test.
    """

    def __init__(self, fit: Likelihood) -> None:
        self._covariance = fit.covariance
        self._x = fit.whiten(fit.table.x)
        self._residuals = fit.whiten(fit.marginal_residuals[:, :, None])[:, :, 0]
        leverages = self._x @ fit.covariance @ self._x.transpose(0, 2, 1)
        self._adjustments = invert_root(np.eye(leverages.shape[1]) - leverages, _TOLERANCE)

    def estimate_error(self, contrast: Floats) -> tuple[float, float] | None:
        """The standard error and degrees of freedom of a weighted sum of the coefficients.

        There is none if some of the sum rests on one participant alone, whose error then leaves no trace.
        """
        influences = self._x @ (self._covariance @ contrast)
        adjusted = np.einsum("iab,ib->ia", self._adjustments, influences)
        scores = (adjusted * self._residuals).sum(axis=1)

        through_fit = np.einsum("ia,iap->ip", adjusted, self._x)
        score_covariance = np.diag((adjusted**2).sum(axis=1)) - through_fit @ self._covariance @ through_fit.T
        expectation = float(np.trace(score_covariance))
        if expectation < (1 - _TOLERANCE) * float(contrast @ self._covariance @ contrast):
            return None
        df = expectation**2 / float((score_covariance**2).sum())
        return float(np.linalg.norm(scores)), df
