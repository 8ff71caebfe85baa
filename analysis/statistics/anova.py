"""The repeated-measures ANOVA."""

from dataclasses import replace

import numpy as np
from scipy import special

from analysis.core.arrays import Floats, Strings
from analysis.statistics.linear import (
    BETWEEN,
    WITHIN,
    FTest,
    Sample,
    check_normality,
    check_variances,
    code_sum_to_zero,
    reason_not_testable,
)
from analysis.statistics.rules import SAME_CHANGE, is_constant


def fit_anova(sample: Sample) -> list[FTest]:
    """Type III tests of the sample's terms, on the participants who have every level.

    Terms within participants get the Greenhouse-Geisser correction. Covariates are not used. The result
    equals that of R's `afex::aov_ez`.
    """
    complete = np.isfinite(sample.values).all(axis=0) & bool(sample.levels)
    y = sample.values[:, complete].T
    groups = sample.groups[complete]
    n = len(y)
    x = np.column_stack([np.ones(n), code_sum_to_zero(groups)])
    terms = sample.terms
    if reason := reason_not_testable(terms, y, n, n - x.shape[1], "every condition"):
        return [FTest(term=term, n=n, reason=reason) for term in terms or [WITHIN]]
    cautions = _check_residuals(y, x, groups)
    tests = (_test_term(term, y, x) for term in terms)
    return [test if test.reason else replace(test, cautions=cautions) for test in tests]


def _test_term(term: str, y: Floats, x: Floats) -> FTest:
    """`y` has a row per participant, and `x` their intercept and coded group."""
    n, n_levels = y.shape
    # The first column of this orthonormal basis gives a participant's mean, the others their contrasts.
    basis = np.linalg.qr(np.column_stack([np.ones(n_levels), np.eye(n_levels)[:, 1:]]))[0]
    scores = y @ (basis[:, :1] if term == BETWEEN else basis[:, 1:])
    n_scores = scores.shape[1]

    inverse = np.linalg.inv(x.T @ x)
    coefficients = inverse @ x.T @ scores
    residuals = scores - x @ coefficients
    rows = slice(0, 1) if term == WITHIN else slice(1, None)
    tested = coefficients[rows]
    if not len(tested):
        return FTest(term=term, n=n, reason="only one group has every condition")
    if is_constant(residuals, float(np.abs(y).max())):
        return FTest(term=term, n=n, reason=SAME_CHANGE.text)

    effect_ss = float(np.trace(tested.T @ np.linalg.solve(inverse[rows, rows], tested)))
    error_products = residuals.T @ residuals
    error_ss = float(np.trace(error_products))
    epsilon = error_ss**2 / (n_scores * float((error_products**2).sum()))
    df1 = epsilon * n_scores * len(tested)
    df2 = epsilon * n_scores * (n - x.shape[1])
    f = (effect_ss / df1) / (error_ss / df2)
    return FTest(
        term=term,
        n=n,
        df1=df1,
        df2=df2,
        f=f,
        p=float(special.fdtrc(df1, df2, f)),
        epsilon=epsilon if n_scores > 1 else None,
        effect=effect_ss / (effect_ss + error_ss),
    )


def _check_residuals(y: Floats, x: Floats, groups: Strings) -> tuple[str, ...]:
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    has_repeats = y.shape[1] > 1
    within = residuals - residuals.mean(axis=1, keepdims=True) if has_repeats else residuals
    return (*check_normality(within), *check_variances(residuals, groups, "groups"))
