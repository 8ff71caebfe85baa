"""Which rank tests each metric gets, and which of them are adjusted together. None of them is reported."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from analysis.core.notes import Cause
from analysis.metrics.catalogue import METRICS
from analysis.statistics.multiplicity import Method
from analysis.study.design import Design
from analysis.study.findings.descriptives import subtract_baseline
from analysis.study.findings.models import OWN_MEAN
from analysis.study.findings.rank_tests import RankTest, Tester, TestName, adjust_tests
from analysis.study.observations.outcome import ByLabel

ONE_LABEL = "it needs two conditions to compare"
NO_BASELINE = "no recording has the baseline condition"
_PAIR_TESTS: Mapping[TestName, Method] = {
    "signed-rank": "holm",
    "paired-t": "holm",
    "rank-sum": "holm",
    "kruskal": "bonferroni",
}
_WITHOUT = Cause("without-sparse", "without {}, which too few participants have")
# Against a column of zeros, the rank-sum test finds differences too often.
_ALWAYS_ZERO = "the baseline’s own change is always zero: see this pair's signed-rank test"


def compare_ranks(metric: str, values: ByLabel, design: Design, tester: Tester) -> Iterator[RankTest]:
    """Between all conditions and each pair, then of the changes from baseline: by condition, and by group."""
    yield from _compare_all(metric, values, design, tester)
    for test, method in _PAIR_TESTS.items():
        rows = []
        for a, b in design.pairs:
            row = RankTest(metric, "labels", test, a, b, reason=_refuse_ratio(metric, (a, b), design))
            rows.append(tester.run(row, [values[a], values[b]], (a, b)))
        yield from adjust_tests(rows, method)
    changes = subtract_baseline(values, design)
    yield from _compare_changes(metric, changes, design, tester)
    if len(design.groups) > 1:
        yield from _compare_groups(metric, changes, design, tester)


def _compare_all(metric: str, values: ByLabel, design: Design, tester: Tester) -> Iterator[RankTest]:
    labels = design.tested_labels
    reason = ONE_LABEL if len(labels) < 2 else _refuse_ratio(metric, labels, design)
    sparse = " and ".join(f"“{label}”" for label in design.sparse_labels)
    cautions = (_WITHOUT.of(sparse),) if sparse else ()
    tests: tuple[TestName, ...] = ("kruskal",) if len(labels) == 2 else ("friedman", "kruskal")
    for test in tests:
        row = RankTest(metric, "labels", test, reason=reason, cautions=cautions)
        yield tester.run(row, [values[label] for label in labels], labels)


def _compare_changes(metric: str, changes: ByLabel, design: Design, tester: Tester) -> list[RankTest]:
    """Rank-sum tests of values less the baseline, as in lf-hf-2017, Table 1."""
    rows = []
    for a, b in design.pairs:
        row = RankTest(metric, "baseline-subtracted", "rank-sum", a, b)
        if design.baseline and a in changes and b in changes:
            rows.append(tester.run(row, [changes[a], changes[b]], (a, b, design.baseline)))
        else:
            rows.append(replace(row, reason=_ALWAYS_ZERO if design.baseline else NO_BASELINE))
    return adjust_tests(rows)


def _compare_groups(metric: str, changes: ByLabel, design: Design, tester: Tester) -> Iterator[RankTest]:
    def test(row: RankTest, groups: Sequence[str]) -> RankTest:
        # Those of the other groups are not "left out"; those without a group are.
        concerned = np.isin(design.memberships, [*groups, ""])
        codes = tuple(np.array(design.codes)[concerned].tolist())
        samples = [
            np.where(design.memberships == group, changes[row.label], np.nan)[concerned] for group in groups
        ]
        return replace(tester, codes=codes).run(row, samples, (row.label, design.baseline or ""))

    if not changes:
        reason = "it needs a condition besides the baseline" if design.baseline else NO_BASELINE
        yield RankTest(metric, "groups", "rank-sum", reason=reason)
    if len(design.groups) > 2:
        overall = [RankTest(metric, "groups", "kruskal", label=label) for label in changes]
        yield from adjust_tests([test(row, design.groups) for row in overall])
    pairs = list(combinations(design.groups, 2))
    rows = [RankTest(metric, "groups", "rank-sum", a, b, label=label) for label in changes for a, b in pairs]
    yield from adjust_tests([test(row, (row.a, row.b)) for row in rows])


def _refuse_ratio(metric: str, labels: Sequence[str], design: Design) -> str:
    return OWN_MEAN.text if METRICS[metric].ratio_of and design.baseline in labels else ""
