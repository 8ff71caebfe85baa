"""A contrast of one outcome, and how it is estimated."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod

import numpy as np

from analysis.core.arrays import Bools, Floats, average
from analysis.core.spans import LABEL
from analysis.metrics.catalogue import describe_outcome
from analysis.metrics.definitions import Metric
from analysis.statistics.differences import Difference, compare_group_means, compare_paired, compare_welch
from analysis.statistics.linear import BETWEEN
from analysis.statistics.multiplicity import adjust
from analysis.statistics.rules import ALPHA, LEAST_PEOPLE, LEAST_PER_GROUP, TOO_FEW
from analysis.study.findings.models import CORRECTED, MIXED, ModelData

PAIRED, WELCH = "paired", "welch"
# By factor, the weight of each level. A factor that is not named is averaged over.
_Weights = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Hold:
    """Another factor of a contrast, held at one `level`; or with `since`, at that level less another."""

    factor: str
    level: str
    since: str = ""

    @property
    def text(self) -> str:
        return f"{self.level} - {self.since}" if self.since else self.level


@dataclass(frozen=True, kw_only=True)
class Contrast(Difference):
    """A row of contrasts.csv: b less a, which are two levels of `factor`.

    It is the mean over the model's other factors, but for those that it `holds`.
    """

    metric: str
    model: str
    a: str
    b: str
    factor: str = LABEL
    between_groups: bool = False
    holds: tuple[Hold, ...] = ()
    # The kind of change from baseline that the outcome is, if any.
    change: str = ""
    # The factors of the model's term that it follows up, if it leads.
    follows: tuple[str, ...] = ()
    p_adjusted: float | None = None
    # Whether it goes with the leading model, and whether that is a primary outcome's.
    leads: bool = False
    reported: bool = False
    # A finding: it is reported, and both it and its term of the model are significant once adjusted.
    is_finding: bool = False
    # Of a finding without `mean_a` and `mean_b`: the values of a and b, to tell a rise from a fall.
    sides: tuple[float, ...] = ()

    @property
    def key(self) -> tuple[object, ...]:
        return self.model, self.factor, self.a, self.b, frozenset(self.holds)

    @property
    def outcome(self) -> Metric:
        return describe_outcome(self.metric, self.change)

    @property
    def group(self) -> str:
        """The column of that name: the group that it is made in."""
        return next((hold.text for hold in self.holds if hold.factor == BETWEEN), "")

    @property
    def label(self) -> str:
        """The column of that name: the condition, or the change, in which groups are compared."""
        return next((hold.text for hold in self.holds if hold.factor == LABEL and self.between_groups), "")

    @property
    def at(self) -> str:
        """The column of that name: whatever else it holds."""
        elsewhere = (BETWEEN, LABEL) if self.between_groups else (BETWEEN,)
        return ",".join(f"{hold.factor}={hold.text}" for hold in self.holds if hold.factor not in elsewhere)

    @property
    def differences(self) -> list[Hold]:
        """The holds that make it a difference between effects."""
        return [hold for hold in self.holds if hold.since]

    @property
    def is_significant(self) -> bool:
        """Once adjusted. That alone does not make it a finding."""
        return self.p_adjusted is not None and self.p_adjusted < ALPHA

    @property
    def change_pct(self) -> float | None:
        """For a logarithm: the same difference, as a change of the metric itself."""
        return self._as_percent(self.estimate)

    @property
    def change_low_pct(self) -> float | None:
        return self._as_percent(self.low)

    @property
    def change_high_pct(self) -> float | None:
        return self._as_percent(self.high)

    def _as_percent(self, difference: float | None) -> float | None:
        if difference is None or not self.outcome.log_of:
            return None
        return float(100 * np.expm1(difference))


def estimate_all(rows: Iterable[Contrast], data: ModelData) -> list[Contrast]:
    """With their estimates, and adjusted."""
    return adjust_families(replace(row, **vars(estimate(row, data))) for row in rows)


def adjust_families(rows: Iterable[Contrast]) -> list[Contrast]:
    """Holm's adjustment runs over the rows of one model, factor, group and `at`."""
    families: dict[tuple[str, ...], list[Contrast]] = {}
    for row in rows:
        families.setdefault((row.model, row.factor, row.group, row.at), []).append(row)
    return [row for family in families.values() for row in adjust(family)]


def estimate(row: Contrast, data: ModelData) -> Difference:
    """The row's contrast in these data, by the row's `model`."""
    if row.model in (MIXED, CORRECTED):
        return _compare_marginal_means(row, data)
    if not row.between_groups:
        return compare_paired(*select_sides(row, data))
    weights = _weigh(row)
    groups = _weigh_groups(weights, data)
    if len(groups) == 2:
        return compare_welch(*select_sides(row, data))
    values = _combine(weights, data)
    return compare_group_means([values[members] for members, _ in groups], [weight for _, weight in groups])


def add_sides(row: Contrast, data: ModelData) -> Contrast:
    """A finding with its `sides`, by the same model as its estimate, which is their difference."""
    if not row.is_finding or row.mean_a is not None:
        return row
    sides = []
    for level in (row.a, row.b):
        weights = {**_weigh(row), row.factor: {level: 1.0}}
        if row.model in (MIXED, CORRECTED):
            sides.append(data.mixed.estimate_mean(weights) or 0.0)
        else:
            values, groups = _combine(weights, data), _weigh_groups(weights, data)
            sides.append(sum(weight * float(average(values[members])) for members, weight in groups))
    return replace(row, sides=tuple(sides))


def select_sides(row: Contrast, data: ModelData) -> tuple[Floats, Floats]:
    """Everyone's values of a and of b, before any adjustment for covariates. NaN for those not in it."""
    weights = _weigh(row)
    sides = []
    for level in (row.a, row.b):
        one_sided = {**weights, row.factor: {level: 1.0}}
        sides.append(np.where(_select_members(one_sided, data), _combine(one_sided, data), np.nan))
    return sides[0], sides[1]


def _weigh(row: Contrast) -> _Weights:
    weights = {row.factor: {row.b: 1.0, row.a: -1.0}}
    for hold in row.holds:
        weights[hold.factor] = {hold.level: 1.0, hold.since: -1.0} if hold.since else {hold.level: 1.0}
    return weights


def _spread(weights: _Weights, grid: Mapping[str, tuple[str, ...]]) -> dict[tuple[str, ...], float]:
    """The weight of each combination of the grid's factors."""
    by_factor = [
        weights.get(name) or {level: 1 / len(levels) for level in levels} for name, levels in grid.items()
    ]
    combinations = product(*(own.items() for own in by_factor))
    return {tuple(level for level, _ in one): prod(weight for _, weight in one) for one in combinations}


def _combine(weights: _Weights, data: ModelData) -> Floats:
    """Each participant's weighted sum of their cells. NaN unless they have all of those."""
    parts = [weight * data.values[place] for place, weight in _spread(weights, data.frame.within).items()]
    return np.sum(parts, axis=0) if parts else np.full(len(data.design.codes), np.nan)


def _select_members(weights: _Weights, data: ModelData) -> Bools:
    """Those in the model. A group that it lacks can still be tested on its own."""
    named = {factor: tuple(weights[factor]) for factor in data.design.between if factor in weights}
    return replace(data.frame, between={**data.frame.between, **named}).includes(data.design)


def _weigh_groups(weights: _Weights, data: ModelData) -> list[tuple[Bools, float]]:
    """The members and the weight of each combination of groups. Those that are averaged count equally."""
    factors = {name: data.frame.between.get(name, ()) for name in data.design.between}
    grid = {name: levels for name, levels in factors.items() if levels or name in weights}
    return [
        (
            _select_members({name: {level: 1.0} for name, level in zip(grid, groups, strict=True)}, data),
            weight,
        )
        for groups, weight in _spread(weights, grid).items()
    ]


def _compare_marginal_means(row: Contrast, data: ModelData) -> Difference:
    weights, sample, frame = _weigh(row), data.sample, data.frame
    present = dict(zip(frame.places, np.isfinite(sample.values), strict=True))
    in_model = np.isfinite(sample.values).any(axis=0)
    named = {factor: weights[factor] for factor in frame.between if factor in weights}
    sides = [
        in_model
        & _select_members({name: {level: 1.0} for name, level in zip(named, groups, strict=True)}, data)
        for groups in product(*named.values())
    ]
    n = int(np.sum(sides))
    left_out = (frame.explain_level(factor, level) for factor, levels in weights.items() for level in levels)
    if cause := frame.refusal or next(filter(None, left_out), None):
        return Difference(n=n, reason=cause.text)
    is_held = any(factor in weights for factor in frame.within)
    has_value = [present[place] for place in _spread(weights, frame.within)] if is_held else [in_model]
    fewest = min(int((side & has_it).sum()) for side in sides for has_it in has_value)
    least, where = (LEAST_PER_GROUP, "group") if row.between_groups else (LEAST_PEOPLE, "condition")
    if fewest < least:
        return Difference(n=n, reason=TOO_FEW.of(least, f"a value in each {where}", fewest).text)
    return data.mixed.compare(weights, n, corrected=row.model == CORRECTED)
