"""The contrasts of one outcome: which are always made, which lead, and how each is estimated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from analysis.core.arrays import Floats
from analysis.metrics.catalogue import METRICS
from analysis.statistics.differences import Difference, compare_paired, compare_welch
from analysis.statistics.linear import BETWEEN, INTERACTION, WITHIN
from analysis.statistics.multiplicity import adjust
from analysis.statistics.rules import ALPHA, LEAST_PEOPLE, LEAST_PER_GROUP, TOO_FEW
from analysis.study.findings.models import ModelData


@dataclass(frozen=True, kw_only=True)
class Contrast(Difference):
    """A row of contrasts.csv: b less a, which are two conditions, or two groups if `between_groups`.

    Conditions are compared in one `group`, or in everyone. Groups are compared under one `condition`, in its
    change `since` another, or with neither in the mean over the model's conditions.
    """

    metric: str
    model: str
    a: str
    b: str
    group: str = ""
    between_groups: bool = False
    condition: str = ""
    since: str = ""
    p_adjusted: float | None = None
    # Whether it goes with the leading model, and whether that is a primary outcome's.
    leads: bool = False
    reported: bool = False
    # A finding: it is reported, and both it and its term of the model are significant once adjusted.
    is_finding: bool = False

    @property
    def key(self) -> tuple[object, ...]:
        return self.model, self.a, self.b, self.group, self.between_groups, self.condition, self.since

    @property
    def label(self) -> str:
        return f"{self.condition} - {self.since}" if self.since else self.condition

    @property
    def term(self) -> str:
        """The term of the model that it follows up."""
        if self.group or self.since:
            return INTERACTION
        return BETWEEN if self.between_groups else WITHIN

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
        if difference is None or not METRICS[self.metric].log_of:
            return None
        return float(100 * np.expm1(difference))


def list_usual(plain: ModelData, adjusted: ModelData) -> list[Contrast]:
    """Those that every outcome gets, whether or not they lead.

    They are the paired tests in everyone and in each group, the mixed model's pairs, and Welch's tests under
    each condition and of each change from baseline.
    """
    metric, design = plain.metric, plain.design
    groups = design.groups if len(design.groups) > 1 else ()
    paired = [
        row for group in ("", *groups) for row in pair_conditions(metric, "paired", design.pairs, group)
    ]
    marginal = pair_conditions(metric, "mixed", design.pairs)
    places = [(label, "") for label in design.tested_labels]
    if design.baseline:
        places += [(label, design.baseline) for label in design.tested_labels if label != design.baseline]
    welch = _pair_groups(metric, "welch", groups, places)
    return [*estimate_all(paired, plain), *estimate_all(marginal, adjusted), *estimate_all(welch, plain)]


def list_leading(data: ModelData, has_interaction: bool) -> list[Contrast]:
    """Those that go with the leading model, as yet without estimates.

    After a significant interaction they are each pair of conditions in each group, and the differences
    between those effects. Otherwise they are the pairs of each main effect.
    """
    frame, design = data.frame, data.design
    within = choose_within_model(data)
    between = "mixed" if frame.covariates else "welch"
    pairs = [(a, b) for a, b in design.pairs if a in frame.labels and b in frame.labels]
    if has_interaction:
        effects = [
            row for group in frame.groups for row in pair_conditions(data.metric, within, pairs, group)
        ]
        # A change is one from the baseline, whichever way the user named its pair.
        changes = [(a, b) if b == design.baseline else (b, a) for a, b in pairs]
        return [*effects, *_pair_groups(data.metric, between, frame.groups, changes)]
    condition = frame.labels[0] if len(frame.labels) == 1 else ""
    return [
        *pair_conditions(data.metric, within, pairs),
        *_pair_groups(data.metric, between, frame.groups, [(condition, "")]),
    ]


def choose_within_model(data: ModelData) -> str:
    """Paired tests, because the mixed model's pooled error is wrong where variances differ.

    The mixed model takes their place if it has covariates, or if no one has two conditions to pair.
    """
    if data.frame.covariates:
        return "mixed"
    is_unpaired = len(data.frame.labels) > 1 and np.isfinite(data.sample.values).sum() == data.sample.n
    return "mixed" if is_unpaired else "paired"


def estimate_all(rows: Iterable[Contrast], data: ModelData) -> list[Contrast]:
    """Holm's adjustment runs over the pairs of conditions in each group, and over the rows between groups."""
    families: dict[tuple[bool, str], list[Contrast]] = {}
    for row in rows:
        families.setdefault((row.between_groups, row.group), []).append(
            replace(row, **vars(estimate(row, data)))
        )
    return [row for family in families.values() for row in adjust(family)]


def estimate(row: Contrast, data: ModelData) -> Difference:
    """The row's contrast in these data, by the row's `model`."""
    if row.model == "mixed":
        return _compare_marginal_means(row, data)
    compare = compare_welch if row.between_groups else compare_paired
    return compare(*select_sides(row, data))


def select_sides(row: Contrast, data: ModelData) -> tuple[Floats, Floats]:
    """The values of a and of b, before any adjustment for covariates."""
    values, memberships = data.values, data.design.memberships
    if not row.between_groups:
        members = memberships == row.group if row.group else data.frame.includes(data.design)
        return values[row.a][members], values[row.b][members]
    if row.since:
        compared = values[row.condition] - values[row.since]
    elif row.condition:
        compared = values[row.condition]
    else:
        compared = np.mean([values[label] for label in data.frame.labels], axis=0)
    return compared[memberships == row.a], compared[memberships == row.b]


def _compare_marginal_means(row: Contrast, data: ModelData) -> Difference:
    if row.between_groups:
        groups = {row.b: 1.0, row.a: -1.0}
        labels = {label: weight for label, weight in ((row.condition, 1.0), (row.since, -1.0)) if label}
    else:
        groups = {row.group: 1.0} if row.group else {}
        labels = {row.b: 1.0, row.a: -1.0}
    sample, frame = data.sample, data.frame
    in_model = np.isfinite(sample.values).sum(axis=0) > 0
    sides = [in_model & (sample.groups == group) for group in groups] or [in_model]
    n = int(np.sum(sides))
    if cause := frame.refusal or next(filter(None, map(frame.labels_out.get, labels)), None):
        return Difference(n=n, reason=cause.text)
    has_value = [np.isfinite(sample.under(label)) for label in labels] or [in_model]
    fewest = min(int((side & present).sum()) for side in sides for present in has_value)
    least, where = (LEAST_PER_GROUP, "group") if row.between_groups else (LEAST_PEOPLE, "condition")
    if fewest < least:
        return Difference(n=n, reason=TOO_FEW.of(least, f"a value in each {where}", fewest).text)
    return data.mixed.compare(labels, groups, n)


def pair_conditions(
    metric: str, model: str, pairs: Sequence[tuple[str, str]], group: str = ""
) -> list[Contrast]:
    """A row for each pair, in that group or in everyone, as yet without an estimate."""
    return [Contrast(metric=metric, model=model, a=a, b=b, group=group) for a, b in pairs]


def _pair_groups(
    metric: str, model: str, groups: Sequence[str], places: Sequence[tuple[str, str]]
) -> list[Contrast]:
    """Each of the `places` is a condition, and the one that is subtracted from it."""
    return [
        Contrast(metric=metric, model=model, a=a, b=b, between_groups=True, condition=condition, since=since)
        for condition, since in places
        for a, b in combinations(groups, 2)
    ]
