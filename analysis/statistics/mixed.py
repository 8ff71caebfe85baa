"""The linear mixed model of a sample: its terms, and contrasts of its marginal means."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from analysis.core.arrays import Floats
from analysis.statistics.differences import Difference, from_estimate
from analysis.statistics.fixed_effects import FixedEffects, Weights
from analysis.statistics.likelihood import Table
from analysis.statistics.linear import (
    WITHIN,
    FTest,
    Sample,
    Term,
    check_normality,
    check_variances,
    complete_f_test,
    list_terms,
    reason_not_testable,
)
from analysis.statistics.random_effects import choose_intercepts, find_pure_error
from analysis.statistics.reml import RemlFit, fit_reml, fit_strata
from analysis.statistics.rules import SAME_CHANGE, is_constant
from analysis.statistics.sandwich import Sandwich
from analysis.statistics.sphericity import estimate_epsilon, find_contrasts, find_sphericity_p

# Above the usual level, because small studies have little power to show unequal variances.
_DOUBTING_P = 0.2
_SINGULAR = "the fit is singular: participants differ no more than chance would have them"
_NO_OPTIMUM = "these values do not tell the differences between participants from the residual error"
_ABSENT_LEVEL = "a condition or group to be compared has no values"
_LONE_PARTICIPANT = "a condition or group to be compared rests on one participant"


class MixedModel:
    """value ~ within * (between + moderator) + covariates, with random intercepts, by REML.

    There is an intercept for the participant, and for the participant crossed with each within term below
    the highest. Tests are of type III with Satterthwaite's degrees of freedom, and equal those of R's
    lmerTest. Contrasts equal those of emmeans. If the model cannot be fitted, `reason` says why, and so
    does every result.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample.drop_unused()
        self._fixed = FixedEffects(self._sample)
        self._present = np.isfinite(self._sample.values).T
        self._n = len(self._present)
        self._fit: RemlFit | None = None

        y = self._sample.values.T[self._present]
        between_df = self._n - self._fixed.n_between - len(sample.covariates)
        residual_df = min(between_df, len(y) - self._fixed.x.shape[2])
        self.reason = reason_not_testable(list(self._fixed.columns), y, self._n, residual_df, "a value")
        self.reason = self.reason or self._fixed.reason_not_estimable()
        if self.reason:
            return

        self._magnitude = float(np.abs(y).max())
        self._centre = float(y.mean())
        centred = np.where(self._present, self._sample.values.T - self._centre, 0)
        table = Table(centred, self._fixed.x, self._present)
        intercepts = choose_intercepts(self._sample, table)
        if is_constant(find_pure_error(list(intercepts.values()), table), self._magnitude):
            self.reason = SAME_CHANGE.text
            return
        self._fit = fit_reml(table, list(intercepts.values()))
        if self._fit is None:
            self.reason = _NO_OPTIMUM
            return
        # The other intercepts often have no variance, and that tells a user nothing.
        self._is_singular = () in intercepts and self._fit.optimum.variances[0] == 0

    def test_terms(self, corrected: bool = False) -> list[FTest]:
        """The sample's terms, then the covariates.

        Where the conditions' variances differ, the pooled error gives too small a p. With `corrected`,
        both degrees of freedom are multiplied by the Greenhouse-Geisser epsilon of the term's part within
        participants. It comes from the residuals, with each missing one predicted by the model. With several
        factors, the intercepts' variances may then be negative too, so that a complete table without
        covariates gives the ANOVA's rows.
        """
        if self._fit is None:
            return self._refuse_terms()
        fit = self._lift_bounds(self._fit) if corrected else self._fit
        tests = []
        for term in self._fixed.columns:
            f, df1, df2 = fit.test(self._fixed.state_hypothesis(term))
            epsilon = self._find_epsilon(term, fit.filled_residuals) if corrected else None
            tests.append(complete_f_test(term, self._n, f, df1, df2, epsilon))
        for name in self._sample.covariates:
            f, df1, df2 = fit.test(self._fixed.state_covariate_hypothesis(name))
            test = complete_f_test((name,), self._n, f, df1, df2, epsilon=None)
            tests.append(replace(test, is_covariate=True))
        cautions = self._check_fit(self._fit.residuals[self._present])
        return [replace(test, cautions=cautions) for test in tests]

    def compare(self, weights: Weights, n: int, corrected: bool = False) -> Difference:
        """A weighted sum of the cells' marginal means, which is reported as resting on `n` participants.

        `weights` gives, by factor, a weight for each level, and a cell's weight is their product. Those of
        at least one factor must sum to zero. A factor that is not named is averaged over, so that each
        group counts equally. The moderator is at its mean. With `corrected`, the standard error and its
        degrees of freedom are cluster-robust, and do not assume equal variances.
        """
        if self._fit is None:
            return Difference(n=n, reason=self.reason)
        contrast = self._fixed.weigh_cells(weights)
        if contrast is None or not contrast.any():
            return Difference(n=n, reason=_ABSENT_LEVEL)
        estimate, standard_error, df = self._fit.estimate(contrast)
        if corrected:
            robust = self._sandwich.estimate_error(contrast)
            if robust is None:
                return Difference(n=n, reason=_LONE_PARTICIPANT)
            standard_error, df = robust
            if is_constant(np.array([0, standard_error]), self._magnitude):
                return Difference(n=n, reason=SAME_CHANGE.text)
        return from_estimate(estimate, standard_error, df, n)

    def estimate_mean(self, weights: Weights) -> float | None:
        """A weighted sum of the marginal means as in `compare`, but its weights need not sum to zero."""
        contrast = self._fixed.weigh_cells(weights)
        if self._fit is None or contrast is None:
            return None
        total = math.prod(sum(by_level.values()) for by_level in weights.values())
        # The intercept comes first, and the values were centred.
        contrast[0] = total
        return float(contrast @ self._fit.optimum.coefficients) + total * self._centre

    @property
    def has_unequal_variances(self) -> bool:
        """Whether the residuals speak against the covariance that the model assumes.

        Each term within participants is tested for sphericity, and so are all of them together, each scaled
        to its own variance.
        """
        if self._fit is None:
            return False
        within = self._sample.within
        terms = [term for term in self._fixed.columns if set(term) <= set(within)]
        by_term = [self._fit.filled_residuals @ find_contrasts(within, term) for term in terms]
        scaled = [scores / scores.std() for scores in by_term if not is_constant(scores, self._magnitude)]
        together = [np.hstack(scaled)] if len(scaled) > 1 else []
        residual_df = self._n - self._fixed.n_between
        return any(find_sphericity_p(scores, residual_df) < _DOUBTING_P for scores in (*scaled, *together))

    @cached_property
    def _sandwich(self) -> Sandwich:
        assert self._fit is not None
        return Sandwich(self._fit.optimum)

    def _refuse_terms(self) -> list[FTest]:
        refused = FTest(factors=(WITHIN,), n=self._n, reason=self.reason)
        of_terms = [replace(refused, factors=term) for term in self._fixed.columns] or [refused]
        of_covariates = [
            replace(refused, factors=(name,), is_covariate=True) for name in self._sample.covariates
        ]
        return [*of_terms, *of_covariates]

    def _lift_bounds(self, fit: RemlFit) -> RemlFit:
        """An intercept that is held at zero pools its term's error with the residual, which shrinks that.

        The fit stays as it is where the values do not tell every term's error apart.
        """
        within = self._sample.within
        terms = [(), *list_terms([name for name, levels in within.items() if len(levels) > 1], [])]
        variances = fit.optimum.variances
        if len(variances) < len(terms) or variances[1:].all():
            return fit
        return fit_strata(fit.optimum.table, [find_contrasts(within, term) for term in terms]) or fit

    def _find_epsilon(self, term: Term, residuals: Floats) -> float | None:
        scores = residuals @ find_contrasts(self._sample.within, term)
        return None if is_constant(scores, self._magnitude) else estimate_epsilon(scores)

    def _check_fit(self, residuals: Floats) -> tuple[str, ...]:
        participant, cell = np.nonzero(self._present)
        groups = [levels[participant] for levels in self._sample.between.values()]
        conditions = [levels[cell] for levels in self._sample.cell_levels.values()]
        return (
            *check_normality(residuals),
            *check_variances(residuals, groups, "groups"),
            *check_variances(residuals, conditions, "conditions"),
            *([_SINGULAR] if self._is_singular else []),
        )
