"""What the ANOVA and the mixed model share: their data, their terms, and checks before and after a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.core.arrays import Floats, Strings
from analysis.statistics.rules import CONSTANT, LEAST_PEOPLE, TOO_FEW, is_constant

# The factor within participants, the one between them, and their interaction.
WITHIN, BETWEEN, INTERACTION = "label", "group", "label:group"

_NO_TERMS = "it needs two conditions or two groups with values"
_LEAST_RESIDUAL_DF = 2
# Only departures large enough to matter get a caution, so that it is read.
_MOST_SKEWNESS = 2
_MOST_KURTOSIS = 7
_MOST_VARIANCE_RATIO = 9
_LEAST_FOR_VARIANCE = 8


@dataclass(frozen=True)
class Sample:
    """`values` has a row per level and a column per participant, with NaN for all that stays out.

    `groups` has each participant's, and is empty text throughout if the model has no groups. A covariate
    has the shape of `values`, in numbers or in words.
    """

    levels: tuple[str, ...]
    values: Floats
    groups: Strings
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)

    def under(self, level: str) -> Floats:
        return self.values[self.levels.index(level)]

    @property
    def n(self) -> int:
        """The participants with any value."""
        return int(np.isfinite(self.values).any(axis=0).sum())

    @property
    def is_complete(self) -> bool:
        """Whether everyone with any value has them all."""
        return int(np.isfinite(self.values).all(axis=0).sum()) >= self.n

    @property
    def terms(self) -> list[str]:
        present = np.isfinite(self.values)
        groups = set(self.groups[present.any(axis=0)].tolist())
        return list_terms(int(present.any(axis=1).sum()), len(groups))


@dataclass(frozen=True, kw_only=True)
class FTest:
    """One term of a model. `effect` is partial eta squared, and `reason` says why there is no p."""

    term: str
    n: int
    df1: float | None = None
    df2: float | None = None
    f: float | None = None
    p: float | None = None
    epsilon: float | None = None
    effect: float | None = None
    reason: str = ""
    # About the fit of the whole model.
    cautions: tuple[str, ...] = ()
    is_covariate: bool = False


def list_terms(n_levels: int, n_groups: int) -> list[str]:
    """Those whose factors have two levels or more."""
    fewest = {WITHIN: n_levels, BETWEEN: n_groups, INTERACTION: min(n_levels, n_groups)}
    return [term for term, n in fewest.items() if n > 1]


def code_sum_to_zero(levels: np.ndarray) -> Floats:
    """A column for each level but the last in sorted order, which is -1 in all. This is R's `contr.sum`."""
    indicators = (levels[:, None] == np.unique(levels)).astype(float)
    return indicators[:, :-1] - indicators[:, -1:]


def reason_not_testable(terms: Sequence[str], y: Floats, n: int, residual_df: int, needed: str) -> str:
    """Why no model is fitted to the values `y`, or nothing. Each of the `n` participants has `needed`."""
    if not terms:
        return _NO_TERMS
    if n < LEAST_PEOPLE or residual_df < _LEAST_RESIDUAL_DF:
        least = max(LEAST_PEOPLE, n + _LEAST_RESIDUAL_DF - residual_df)
        return TOO_FEW.of(least, needed, n).text
    return CONSTANT.text if is_constant(y) else ""


def check_normality(residuals: Floats) -> list[str]:
    """A caution if the residuals are strongly skewed or have heavy tails."""
    standardised = (residuals - residuals.mean()) / (residuals.std() or 1.0)
    if abs(np.mean(standardised**3)) > _MOST_SKEWNESS or np.mean(standardised**4) > _MOST_KURTOSIS:
        return ["the residuals are far from normal: prefer a logarithm or the rank tests"]
    return []


def check_variances(residuals: Floats, levels: Strings, levels_are: str) -> list[str]:
    """A caution if the residuals' variance differs much between the `levels`, one of which each has."""
    by_level = [residuals[levels == level] for level in np.unique(levels)]
    variances = [part.var() for part in by_level if part.size >= _LEAST_FOR_VARIANCE]
    if variances and max(variances) > _MOST_VARIANCE_RATIO * min(variances):
        return [f"the variances differ much between {levels_are}"]
    return []
