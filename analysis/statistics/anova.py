"""The repeated-measures ANOVA."""

from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.statistics.fixed_effects import FixedEffects
from analysis.statistics.linear import (
    WITHIN,
    FTest,
    Sample,
    Term,
    check_normality,
    check_variances,
    complete_f_test,
    reason_not_testable,
)
from analysis.statistics.rules import SAME_CHANGE, is_constant
from analysis.statistics.sphericity import estimate_epsilon, find_contrasts


def fit_anova(sample: Sample) -> list[FTest]:
    """Type III tests of the sample's terms, on the participants who have every cell.

    Terms within participants get the Greenhouse-Geisser correction. The moderator is centred on those
    participants, and covariates are not used. The result equals that of R's `afex::aov_ez`.
    """
    has_every_cell = np.isfinite(sample.values).all(axis=0) & (len(sample.values) > 0)
    complete = sample.select(np.asarray(has_every_cell))
    y = complete.values.T
    n = len(y)
    # Every contrast of the cells is regressed on the same columns, those of a design with a single cell.
    between = FixedEffects(replace(complete, within={}, values=np.zeros((1, n)), covariates={}))

    terms = sample.terms
    reason = reason_not_testable(terms, y, n, n - between.n_between, "every condition")
    reason = reason or between.reason_not_estimable()
    if reason:
        return [FTest(factors=term, n=n, reason=reason) for term in terms or [(WITHIN,)]]
    cautions = _check_residuals(complete, between.x[:, 0])
    tests = (_test_term(term, complete, between) for term in terms)
    return [test if test.reason else replace(test, cautions=cautions) for test in tests]


def _test_term(term: Term, complete: Sample, between: FixedEffects) -> FTest:
    y = complete.values.T
    x = between.x[:, 0]
    n = len(y)
    between_part = tuple(name for name in term if name not in complete.within)
    if between_part and between_part not in between.columns:
        return FTest(factors=term, n=n, reason="only one group has every condition")
    # A term that is wholly within participants tests the intercept.
    columns = between.columns[between_part] if between_part else np.array([0])

    scores = y @ find_contrasts(complete.within, term)
    inverse = np.linalg.inv(x.T @ x)
    coefficients = inverse @ x.T @ scores
    residuals = scores - x @ coefficients
    if is_constant(residuals, float(np.abs(y).max())):
        return FTest(factors=term, n=n, reason=SAME_CHANGE.text)

    tested = coefficients[columns]
    effect_ss = float(np.trace(tested.T @ np.linalg.solve(inverse[np.ix_(columns, columns)], tested)))
    error_ss = float((residuals**2).sum())
    df1 = float(tested.size)
    df2 = float(scores.shape[1] * (n - x.shape[1]))
    f = (effect_ss / df1) / (error_ss / df2)
    return complete_f_test(term, n, f, df1, df2, estimate_epsilon(residuals))


def _check_residuals(complete: Sample, x: Floats) -> tuple[str, ...]:
    y = complete.values.T
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    has_repeats = y.shape[1] > 1
    within = residuals - residuals.mean(axis=1, keepdims=True) if has_repeats else residuals
    return (*check_normality(within), *check_variances(residuals, complete.between.values(), "groups"))
