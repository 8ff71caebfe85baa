"""A row of tests.csv: one rank test or t test, or the reason why it cannot be made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.catalogue import FAMILIES, METRICS
from analysis.metrics.definitions import FOR_LF, Trait
from analysis.statistics import ranks
from analysis.statistics.multiplicity import Method, adjust
from analysis.statistics.rules import (
    ALPHA,
    CONSTANT,
    LEAST_PEOPLE,
    LEAST_PER_GROUP,
    SAME_CHANGE,
    TOO_FEW,
    UNCHANGED,
    is_constant,
)
from analysis.study.design import Design
from analysis.study.observations.frame import explain_empty_cell
from analysis.study.observations.table import Observations

Scope = Literal["labels", "baseline-subtracted", "minutes", "groups", "accuracies", "one-sided"]
TestName = Literal["friedman", "signed-rank", "paired-t", "kruskal", "rank-sum"]

TEST_COLUMNS = (
    "metric scope minute test a b n statistic p p_adjusted adjustment effect effect_low effect_high "
    "effect_name label reason note left_out"
)
SHORT_FOR_LF = Cause("short-for-lf", "LF is poorly estimated in {}")
_COARSE = Cause("coarse-p", "with so few participants p cannot go under {:.2g}")
_PAIRED = ("friedman", "signed-rank", "paired-t")
_LEAST_LF_S = FOR_LF[0]
_LEAST_LF_CYCLES = 2


@dataclass(frozen=True)
class RankTest:
    """`a` and `b` are empty for all labels at once; a positive effect means b > a.

    They name labels, but groups under the scope "groups" and feature sets under "accuracies".
    `label` says where groups, or minutes 1 and 4, were compared. `reason` says why there is no p;
    `cautions` are about one that there is. `n` counts participants, and `left_out` names the others.
    """

    metric: str
    scope: Scope
    test: TestName
    a: str = ""
    b: str = ""
    minute: int | None = None
    label: str = ""
    n: int = 0
    statistic: float | None = None
    p: float | None = None
    p_adjusted: float | None = None
    # holm, bonferroni or none
    adjustment: str = "none"
    # kendall-w or epsilon-squared; or, with a 95 % interval, rank-biserial or cohen-dz
    effect_name: str = ""
    effect: float | None = None
    effect_low: float | None = None
    effect_high: float | None = None
    reason: str = ""
    cautions: tuple[Cause, ...] = ()
    left_out: tuple[str, ...] = ()
    # Of a signed-rank or Friedman test: the quartiles under each label, among the participants in it.
    quartiles: tuple[tuple[float, ...], ...] = ()

    @property
    def note(self) -> str:
        return "; ".join(caution.text for caution in self.cautions)


@dataclass(frozen=True)
class Tester:
    """Fills in the rows of one metric."""

    codes: tuple[str, ...]
    seed: int
    # Why no one has a value under a label.
    empty_labels: Mapping[str, Cause] = field(default_factory=dict)
    # For a metric of LF that has values all the same: the labels with segments too short for LF power, and
    # what is wrong with its windows.
    short_labels: tuple[str, ...] = ()
    short_windows: str = ""

    @classmethod
    def of(cls, metric: str, observations: Observations, design: Design, settings: Settings) -> "Tester":
        outcome = observations.outcomes[metric]
        empty = {
            label: cause
            for label in design.all_labels
            if (cause := explain_empty_cell(outcome, (label,), label))
        }
        about = METRICS[metric]
        if Trait.LF not in about.traits or about.least_s:
            return cls(design.codes, design.seed, empty)
        short = [
            row.compared_as
            for row in observations.segments
            if row.length_s - 2 * settings.buffer_s < _LEAST_LF_S
        ]
        return cls(
            design.codes, design.seed, empty, tuple(dict.fromkeys(short)), _doubt_windows(metric, settings)
        )

    def run(self, row: RankTest, samples: Sequence[Floats], labels: Sequence[str] = ()) -> RankTest:
        """Each sample has a value or NaN for each participant. `labels` are those that they come from."""
        present = np.isfinite(np.reshape(samples, (len(samples), len(self.codes))))
        is_paired = row.test in _PAIRED
        used = present.sum(axis=0) >= (len(samples) if is_paired else 1)
        left_out = tuple(code for code, is_used in zip(self.codes, used, strict=True) if not is_used)
        row = replace(row, n=int(used.sum()), left_out=left_out)
        if row.reason:
            return row
        samples = [sample[used & np.isfinite(sample)] for sample in samples]
        if cause := reason_not_testable(row.test, samples, of_groups=row.scope == "groups"):
            empty = next((self.empty_labels[label] for label in labels if label in self.empty_labels), None)
            return replace(row, reason=(empty or cause).text)
        tested = self._test(row.test, samples)
        cautions = [_COARSE.of(tested.least_p)] if tested.least_p > ALPHA else []
        has_quartiles = row.test in ("friedman", "signed-rank")
        quartiles = np.quantile(samples, [0.25, 0.5, 0.75], axis=1).T.tolist() if has_quartiles else []
        return replace(
            row,
            statistic=tested.statistic,
            p=tested.p,
            p_adjusted=tested.p,
            effect_name=tested.effect_name,
            effect=tested.effect[0],
            effect_low=tested.effect[1],
            effect_high=tested.effect[2],
            cautions=(*cautions, *row.cautions, *self._doubt_lf(labels)),
            quartiles=tuple(map(tuple, quartiles)),
        )

    def _test(self, name: TestName, samples: Sequence[Floats]) -> ranks.Tested:
        if name == "friedman":
            return ranks.friedman(samples, self.seed)
        if name == "kruskal":
            return ranks.kruskal(samples, self.seed)
        of_two = {"signed-rank": ranks.signed_rank, "paired-t": ranks.paired_t, "rank-sum": ranks.rank_sum}
        return of_two[name](*samples)

    def _doubt_lf(self, labels: Sequence[str]) -> list[Cause]:
        doubts = []
        if short := [f"“{label}”" for label in dict.fromkeys(labels) if label in self.short_labels]:
            doubts.append(f"{' and '.join(short)} segments under the {_LEAST_LF_S:g} s that LF power needs")
        if self.short_windows:
            doubts.append(self.short_windows)
        return [SHORT_FOR_LF.of(", and in ".join(doubts))] if doubts else []


def adjust_tests(rows: Sequence[RankTest], method: Method = "holm") -> list[RankTest]:
    """Adjusts the rows as one family, and names the method in those that have a p."""
    return [row if row.p is None else replace(row, adjustment=method) for row in adjust(rows, method)]


def reason_not_testable(test: TestName, samples: Sequence[Floats], of_groups: bool = False) -> Cause | None:
    """The `samples` hold no NaN, and for a paired test are in one order."""
    sides = "group" if of_groups else "condition"
    least = LEAST_PER_GROUP if of_groups and test == "rank-sum" else LEAST_PEOPLE
    fewest = min(map(len, samples))
    if fewest < least and test in _PAIRED:
        return TOO_FEW.of(least, f"values in {'both' if len(samples) == 2 else 'all'} {sides}s", fewest)
    if fewest < least:
        return TOO_FEW.of(least, f"a value in each {sides}", fewest)
    values = np.concatenate(samples)
    if is_constant(values):
        return CONSTANT
    magnitude = float(np.abs(values).max())
    if test in _PAIRED and is_constant(np.subtract(samples, samples[0]), magnitude):
        return UNCHANGED
    if test == "paired-t" and is_constant(samples[1] - samples[0], magnitude):
        return SAME_CHANGE
    return None


def _doubt_windows(metric: str, settings: Settings) -> str:
    """Only for a family whose windows have a setting of their own, which may be short."""
    if not (setting := FAMILIES[METRICS[metric].family].window_setting):
        return ""
    window_s = getattr(settings, setting)
    cycles = window_s * settings.lf_low_hz
    return (
        f"{window_s:g} s windows, which hold {cycles:.2g} cycles of its slow end"
        if cycles < _LEAST_LF_CYCLES
        else ""
    )
