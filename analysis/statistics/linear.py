"""What the ANOVA and the mixed model share: their data, their terms, and checks before and after a fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product

import numpy as np
from scipy import special

from analysis.core.arrays import Bools, Floats, Strings
from analysis.statistics.rules import CONSTANT, LEAST_PEOPLE, LEAST_RESIDUAL_DF, TOO_FEW, is_constant

# The usual factor within participants, and the first one between them.
WITHIN = "label"
BETWEEN = "group"

# The names of the factors that are crossed in a main effect or an interaction.
Term = tuple[str, ...]

NOT_NORMAL = "the residuals are far from normal"
_NO_TERMS = "it needs two conditions or two groups with values"
# Only departures large enough to matter get a caution, so that it is read.
_MOST_SKEWNESS = 2
_MOST_KURTOSIS = 7
_MOST_VARIANCE_RATIO = 9
_LEAST_FOR_VARIANCE = 8


@dataclass(frozen=True)
class Sample:
    """One outcome's values in a factorial design.

    `within` gives the levels of each factor within participants. `values` has a row per cell, in the order
    of `itertools.product` of those levels, and a column per participant, with NaN for all that stays out.
    `between` gives each participant's level of each factor between participants. A covariate has the shape
    of `values`, in numbers or in words. The `moderator`, of which there is one at most, has a number per
    participant; each model centres it on its own participants.
    """

    within: Mapping[str, tuple[str, ...]]
    values: Floats
    between: Mapping[str, Strings] = field(default_factory=dict)
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    moderator: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def n(self) -> int:
        """The participants with any value."""
        return int(np.isfinite(self.values).any(axis=0).sum())

    @property
    def is_complete(self) -> bool:
        """Whether everyone with any value has them all."""
        return int(np.isfinite(self.values).all(axis=0).sum()) >= self.n

    @property
    def terms(self) -> list[Term]:
        """Those of the factors that have values at two levels or more, and of the moderator."""
        used = self.drop_unused()
        within = [name for name, levels in used.within.items() if len(levels) > 1]
        between = [name for name, groups in used.between.items() if len(np.unique(groups)) > 1]
        return list_terms(within, between, list(self.moderator))

    @cached_property
    def cell_levels(self) -> dict[str, Strings]:
        """For each factor within participants, its level in each row of `values`."""
        cells = list(product(*self.within.values()))
        return {name: np.array([cell[i] for cell in cells], str) for i, name in enumerate(self.within)}

    def select(self, participants: Bools) -> "Sample":
        """The sample of just these participants."""
        return Sample(
            within=self.within,
            values=self.values[:, participants],
            between={name: groups[participants] for name, groups in self.between.items()},
            covariates={name: values[:, participants] for name, values in self.covariates.items()},
            moderator={name: values[participants] for name, values in self.moderator.items()},
        )

    def drop_unused(self) -> "Sample":
        """The sample without the participants and the levels that have no value at all."""
        present = np.isfinite(self.values)
        has_value = present.any(axis=1)
        within = {}
        cells = np.ones(len(present), bool)
        for name, levels in self.cell_levels.items():
            used = set(levels[has_value].tolist())
            within[name] = tuple(level for level in self.within[name] if level in used)
            cells &= np.array([level in used for level in levels.tolist()], bool)
        covariates = {name: values[cells] for name, values in self.covariates.items()}
        of_cells = replace(self, within=within, values=self.values[cells], covariates=covariates)
        return of_cells.select(np.asarray(present.any(axis=0)))


@dataclass(frozen=True, kw_only=True)
class FTest:
    """One term of a model. `effect` is partial eta squared, and `reason` says why there is no p."""

    factors: tuple[str, ...]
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

    @property
    def term(self) -> str:
        return ":".join(self.factors)


def list_terms(within: Sequence[str], between: Sequence[str], moderator: Sequence[str] = ()) -> list[Term]:
    """The main effects and interactions of the named factors, lower orders first.

    The moderator interacts with every term within participants, and not with groups.
    """
    names = [*within, *between, *moderator]
    terms = [term for order in range(1, len(names) + 1) for term in combinations(names, order)]
    return [term for term in terms if set(term).isdisjoint(between) or set(term).isdisjoint(moderator)]


def cross_factors(parts: Iterable[Floats]) -> Floats:
    """The Kronecker product of a vector or a matrix for each factor. The last factor varies fastest."""
    crossed = np.ones(1)
    for part in parts:
        crossed = np.kron(crossed, part).astype(float)
    return crossed


def complete_f_test(term: Term, n: int, f: float, df1: float, df2: float, epsilon: float | None) -> FTest:
    """F with its p and its effect, F df1 / (F df1 + df2). An `epsilon` first multiplies both df."""
    if epsilon is not None:
        df1 *= epsilon
        df2 *= epsilon
    p = float(special.fdtrc(df1, df2, f))
    effect = f * df1 / (f * df1 + df2)
    return FTest(factors=term, n=n, df1=df1, df2=df2, f=f, p=p, epsilon=epsilon, effect=effect)


def reason_not_testable(terms: Sequence[Term], y: Floats, n: int, residual_df: int, needed: str) -> str:
    """Why no model is fitted to the values `y`, or nothing. Each of the `n` participants has `needed`."""
    if not terms:
        return _NO_TERMS
    if n < LEAST_PEOPLE or residual_df < LEAST_RESIDUAL_DF:
        least = max(LEAST_PEOPLE, n + LEAST_RESIDUAL_DF - residual_df)
        return TOO_FEW.of(least, needed, n).text
    return CONSTANT.text if is_constant(y) else ""


def check_normality(residuals: Floats) -> list[str]:
    """A caution if the residuals are strongly skewed or have heavy tails."""
    standardised = (residuals - residuals.mean()) / (residuals.std() or 1.0)
    if abs(np.mean(standardised**3)) > _MOST_SKEWNESS or np.mean(standardised**4) > _MOST_KURTOSIS:
        return [NOT_NORMAL]
    return []


def check_variances(residuals: Floats, factors: Iterable[Strings], levels_are: str) -> list[str]:
    """A caution if the residuals' variance differs much between the levels of any of the `factors`.

    A factor gives a level for each row of the residuals.
    """
    for levels in factors:
        by_level = [residuals[levels == level] for level in np.unique(levels)]
        variances = [part.var() for part in by_level if part.size >= _LEAST_FOR_VARIANCE]
        if variances and max(variances) > _MOST_VARIANCE_RATIO * min(variances):
            return [f"the variances differ much between {levels_are}"]
    return []
