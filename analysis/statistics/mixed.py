"""The linear mixed model of a sample: its terms, and contrasts of its marginal means."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.statistics.differences import Difference, from_estimate
from analysis.statistics.linear import (
    BETWEEN,
    INTERACTION,
    WITHIN,
    FTest,
    Sample,
    check_normality,
    check_variances,
    code_sum_to_zero,
    reason_not_testable,
)
from analysis.statistics.reml import RemlFit
from analysis.statistics.rules import SAME_CHANGE, is_constant

_SINGULAR = "the fit is singular: participants differ no more than chance would have them"
_EMPTY_CELL = "a group lacks a condition"
_REDUNDANT = "the covariate “{}” does not vary, or repeats another term"


class MixedModel:
    """value ~ level * group + covariates + (1 | participant), by REML, with sum-to-zero coding.

    Tests are of type III with Satterthwaite's degrees of freedom, and equal those of R's lmerTest. Contrasts
    equal those of emmeans. If the model cannot be fitted, `reason` says why, and so does every result.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        present = np.isfinite(sample.values)
        level_index, participant = np.nonzero(present)
        y = sample.values[present]
        self._levels = np.array(sample.levels, str)[level_index]
        self._groups = sample.groups[participant]

        level_columns = code_sum_to_zero(self._levels)
        group_columns = code_sum_to_zero(self._groups)
        self._level_codes = dict(zip(self._levels.tolist(), level_columns, strict=True))
        self._group_codes = dict(zip(self._groups.tolist(), group_columns, strict=True))
        blocks = [
            np.ones((len(y), 1)),
            level_columns,
            group_columns,
            _multiply_columns(level_columns, group_columns),
            *(_code_covariate(values[present]) for values in sample.covariates.values()),
        ]
        x = np.hstack(blocks)
        # For each block after the intercept, the rows of the identity that pick its coefficients.
        ends = np.cumsum([block.shape[1] for block in blocks])
        self._selectors = np.split(np.eye(x.shape[1]), ends[:-1])[1:]

        between_df = sample.n - 1 - group_columns.shape[1] - len(sample.covariates)
        residual_df = min(between_df, len(y) - x.shape[1])
        self.reason = reason_not_testable(sample.terms, y, sample.n, residual_df, "a value")
        self.reason = self.reason or _reason_not_of_full_rank(x, ends[3:], list(sample.covariates))
        self.reason = self.reason or _reason_no_error(y, x, participant)
        self._fit = None if self.reason else RemlFit(y - y.mean(), x, participant)

    def test_terms(self) -> list[FTest]:
        """The factors' terms, then the covariates."""
        level, group, interaction, *covariates = self._selectors
        level_steps = _steps_from_first(len(level))
        group_steps = _steps_from_first(len(group))
        hypotheses = {
            WITHIN: level_steps @ level,
            BETWEEN: group_steps @ group,
            INTERACTION: np.kron(level_steps, group_steps) @ interaction,
        }
        tests = [self._test(term, hypotheses[term]) for term in self._sample.terms or [WITHIN]]
        for name, selector in zip(self._sample.covariates, covariates, strict=True):
            test = self._test(name, _steps_from_first(len(selector)) @ selector)
            tests.append(replace(test, is_covariate=True))
        cautions = self._check_fit()
        return [replace(test, cautions=cautions) for test in tests]

    def compare(self, levels: Mapping[str, float], groups: Mapping[str, float], n: int) -> Difference:
        """A weighted sum of the cells' marginal means, which is reported as resting on `n` participants.

        A cell's weight is that of its level times that of its group. One of the two sets must sum to zero.
        No weights stand for the plain mean over that factor, so that each group counts equally.
        """
        if self._fit is None:
            return Difference(n=n, reason=self.reason)
        level_total, level_code = _weigh_codes(levels, self._level_codes)
        group_total, group_code = _weigh_codes(groups, self._group_codes)
        level, group, interaction, *_ = self._selectors
        contrast = group_total * level_code @ level
        contrast += level_total * group_code @ group
        contrast += np.kron(level_code, group_code) @ interaction
        return from_estimate(*self._fit.estimate(contrast), n=n)

    def _test(self, term: str, hypothesis: Floats) -> FTest:
        if self._fit is None:
            return FTest(term=term, n=self._sample.n, reason=self.reason)
        df1, df2, f, p = self._fit.test(hypothesis)
        return FTest(term=term, n=self._sample.n, df1=df1, df2=df2, f=f, p=p)

    def _check_fit(self) -> tuple[str, ...]:
        if self._fit is None:
            return ()
        residuals = self._fit.residuals
        return (
            *check_normality(residuals),
            *check_variances(residuals, self._groups, "groups"),
            *check_variances(residuals, self._levels, "conditions"),
            *([_SINGULAR] if self._fit.is_singular else []),
        )


def _multiply_columns(first: Floats, second: Floats) -> Floats:
    products = first[:, :, None] * second[:, None, :]
    return products.reshape(len(first), first.shape[1] * second.shape[1])


def _code_covariate(values: np.ndarray) -> Floats:
    """One that does not vary gives a column of zeros, which is then refused."""
    if len(np.unique(values)) < 2:
        return np.zeros((len(values), 1))
    if values.dtype.kind == "U":
        return code_sum_to_zero(values)
    return ((values - values.mean()) / values.std())[:, None]


def _steps_from_first(n_columns: int) -> Floats:
    """Each level against the first. lmerTest tests these, and its degrees of freedom depend on that."""
    codes = code_sum_to_zero(np.arange(n_columns + 1))
    return codes[1:] - codes[0]


def _weigh_codes(weights: Mapping[str, float], codes: Mapping[str, Floats]) -> tuple[float, Floats]:
    """The sum of the weights, and the weighted sum of the levels' coded rows."""
    weights = weights or dict.fromkeys(codes, 1 / len(codes))
    weighted = [weight * codes[level] for level, weight in weights.items()]
    return sum(weights.values()), np.sum(weighted, axis=0)


def _reason_not_of_full_rank(x: Floats, ends: Ints, covariates: Sequence[str]) -> str:
    """`ends` are where the factors' columns end, and then those of each covariate."""
    reasons = [_EMPTY_CELL, *map(_REDUNDANT.format, covariates)]
    for end, reason in zip(ends, reasons, strict=True):
        if np.linalg.matrix_rank(x[:, :end]) < end:
            return reason
    return ""


def _reason_no_error(y: Floats, x: Floats, participant: Ints) -> str:
    with_participants = np.column_stack([x, participant[:, None] == np.unique(participant)])
    has_error_within = np.linalg.matrix_rank(with_participants) < len(y)
    fullest = with_participants if has_error_within else x
    residuals = y - fullest @ np.linalg.lstsq(fullest, y)[0]
    return SAME_CHANGE.text if is_constant(residuals, float(np.abs(y).max())) else ""
