"""How each reported difference within participants depends on the moderator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Numbers, Strings, to_numbers
from analysis.statistics.differences import Difference, fit_slope
from analysis.statistics.multiplicity import adjust
from analysis.statistics.rules import ALPHA
from analysis.study.findings.contrasts import Contrast, select_sides
from analysis.study.findings.models import ModelData, Term


@dataclass(frozen=True, kw_only=True)
class Slope(Difference):
    """A row of slopes.csv. Its `estimate` is the change in the contrast for one unit of the moderator."""

    # None for the outcome itself, as the mean over the model's cells.
    contrast: Contrast | None
    # Each participant's difference or mean, in the order of the design.
    differences: Numbers
    # Whether each group has an intercept of its own, as in the model.
    adjusts_for_groups: bool
    reported: bool
    p_adjusted: float | None = None
    # It is significant once adjusted, and so is the term of its factors with the moderator.
    is_finding: bool = False


def fit_slopes(contrasts: Sequence[Contrast], terms: Sequence[Term], data: ModelData) -> list[Slope]:
    """The reported slopes, Holm-adjusted together. Where they adjust for groups, the plain ones follow.

    The outcome itself gets one if it has no difference within participants, or depends on the moderator.
    """
    if not data.frame.moderator:
        return []
    reported, plain = [], []
    rows: list[Contrast | None] = [row for row in contrasts if row.reported and not row.between_groups]
    main = [
        term
        for term in terms
        if term.factors == (data.frame.moderator,) and term.reported and term.p is not None
    ]
    if main and (main[0].is_significant or not rows):
        rows.append(None)
    for row in rows:
        groups = _list_pooled_groups(row, data)
        reported.append(_fit(row, data, groups, is_reported=True))
        if groups is not None:
            plain.append(_fit(row, data, None, is_reported=False))
    moderated = [
        set(term.factors) for term in terms if term.is_significant and data.frame.moderator in term.factors
    ]

    def is_finding(slope: Slope) -> bool:
        row = slope.contrast
        factors = {row.factor, *(hold.factor for hold in row.differences)} if row else set()
        is_significant = slope.p_adjusted is not None and slope.p_adjusted < ALPHA
        return is_significant and (
            any(factors <= term for term in moderated) if row else main[0].is_significant
        )

    return [*(replace(slope, is_finding=is_finding(slope)) for slope in adjust(reported)), *adjust(plain)]


def _list_pooled_groups(row: Contrast | None, data: ModelData) -> Strings | None:
    """Each participant's combination of the groups that the contrast is made across, if there are any."""
    held = {hold.factor for hold in row.holds} if row else set()
    pooled = [data.design.between[factor] for factor in data.frame.between if factor not in held]
    return np.array([repr(levels) for levels in zip(*pooled, strict=True)]) if pooled else None


def _fit(row: Contrast | None, data: ModelData, groups: Strings | None, is_reported: bool) -> Slope:
    if row:
        a, b = select_sides(row, data)
        values = b - a
    else:
        values = data.sample.values.mean(axis=0)
    found = fit_slope(
        data.design.moderator_values, values, np.full(len(values), "") if groups is None else groups
    )
    return Slope(
        contrast=row,
        differences=to_numbers(values),
        adjusts_for_groups=groups is not None,
        reported=is_reported,
        **vars(found),
    )
