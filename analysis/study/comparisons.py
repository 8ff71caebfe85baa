"""Which tests a study gets, and which of them are adjusted together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.metrics.catalogue import METRICS
from analysis.metrics.definitions import Trait
from analysis.study.design import Design
from analysis.study.inference import Tester, add_note, adjust
from analysis.study.model import PLANES, Classification, Comparison, TestName

ByLabel = Mapping[str, Floats]

PAIR_TESTS: Mapping[TestName, str] = {
    "signed-rank": "holm",
    "paired-t": "holm",
    "rank-sum": "holm",
    "kruskal": "bonferroni",
}
# wavelet-2011 sets the first minute of a task against the fourth.
EARLY_MINUTE, LATE_MINUTE = 1, 4
LAST_TESTED_MINUTE = 10
ONE_LABEL = "it needs two conditions to compare"
NO_BASELINE = "no recording has the baseline condition"
_WITHOUT = Cause("without-sparse", "without {}, which too few participants have")
OWN_MEAN = "the baseline’s ratio is taken against its own mean, so it cannot be set against another"
_UNTESTED = {
    "individual_held_out_pct": "",
    "individual_training_pct": "two features fit their training points better than one, even in noise",
}


def compare_labels(metric: str, values: ByLabel, design: Design) -> Iterator[Comparison]:
    tester = Tester(design.codes, design.seed)
    samples = [values[label] for label in design.tested_labels]
    reason = ONE_LABEL if len(samples) < 2 else _refuse_ratio(metric, design.tested_labels, design)
    sparse = " and ".join(f"“{label}”" for label in design.sparse_labels)
    overall: tuple[TestName, ...] = ("kruskal",) if len(samples) == 2 else ("friedman", "kruskal")
    for test in overall:
        row = tester.run(Comparison(metric, "labels", test, reason=reason), samples)
        yield add_note(row, _WITHOUT.of(sparse)) if sparse else row
    for test, method in PAIR_TESTS.items():
        rows = [
            tester.run(
                Comparison(metric, "labels", test, a, b, reason=_refuse_ratio(metric, (a, b), design)),
                [values[a], values[b]],
            )
            for a, b in design.pairs
        ]
        yield from adjust(rows, method)


def compare_changes(metric: str, changes: ByLabel, design: Design) -> list[Comparison]:
    """Rank-sum tests of values less the baseline, as in lf-hf-2017, Table 1."""
    tester, rows = Tester(design.codes, design.seed), []
    for a, b in design.pairs:
        if a in changes and b in changes:
            rows.append(
                tester.run(
                    Comparison(metric, "baseline-subtracted", "rank-sum", a, b), [changes[a], changes[b]]
                )
            )
        else:
            # Against a column of zeros, this test finds differences too often.
            zero = "the baseline’s own change is always zero: see this pair's signed-rank test"
            reason = zero if design.baseline else NO_BASELINE
            rows.append(Comparison(metric, "baseline-subtracted", "rank-sum", a, b, reason=reason))
    return adjust(rows, "holm")


def compare_one_sided(metric: str, values: ByLabel, design: Design) -> list[Comparison]:
    """Whether a leading fast index rises from the baseline, as in fast-2019, Table 3.7."""
    about, tester = METRICS[metric], Tester(design.codes, design.seed)
    if about.family != "fast" or about.ratio_of or Trait.LEADING not in about.traits or not design.baseline:
        return []
    rows = [
        tester.run(
            Comparison(metric, "one-sided", "paired-t", design.baseline, label),
            [values[design.baseline], values[label]],
        )
        for label in design.tested_labels
        if label != design.baseline
    ]
    return adjust(
        [replace(row, p=row.p and (row.p / 2 if (row.effect or 0) > 0 else 1 - row.p / 2)) for row in rows]
    )


def compare_groups(metric: str, changes: ByLabel, design: Design) -> Iterator[Comparison]:
    """The change from baseline under each label, between groups of participants."""
    if len(design.groups) < 2:
        return
    if not changes:
        reason = "it needs a condition besides the baseline" if design.baseline else NO_BASELINE
        yield Comparison(metric, "groups", "rank-sum", reason=reason)
    if len(design.groups) > 2:
        rows = [Comparison(metric, "groups", "kruskal", label=label) for label in changes]
        yield from adjust([_test_groups(row, design.groups, changes, design) for row in rows], "holm")
    pairs = list(combinations(design.groups, 2))
    rows = [
        Comparison(metric, "groups", "rank-sum", a, b, label=label) for label in changes for a, b in pairs
    ]
    yield from adjust([_test_groups(row, (row.a, row.b), changes, design) for row in rows], "holm")


def compare_minutes(metric: str, minutes: ByLabel, design: Design) -> Iterator[Comparison]:
    """`minutes` has, per label, a row per minute and a column per participant."""
    tester = Tester(design.codes, design.seed)
    rows = []
    for label, course in minutes.items():
        a, b = (f"{label} minute {minute}" for minute in (EARLY_MINUTE, LATE_MINUTE))
        if len(course) >= LATE_MINUTE:
            row = Comparison(metric, "minutes", "signed-rank", a, b, label=label)
            rows.append(tester.run(row, [course[EARLY_MINUTE - 1], course[LATE_MINUTE - 1]]))
    yield from adjust(rows, "holm")
    for i in range(LAST_TESTED_MINUTE):
        rows = [
            tester.run(
                Comparison(metric, "minutes", "signed-rank", a, b, i + 1), [minutes[a][i], minutes[b][i]]
            )
            for a, b in design.pairs
            if i < min(len(minutes[a]), len(minutes[b]))
        ]
        yield from adjust(rows, "holm")


def compare_accuracies(classification: Sequence[Classification], design: Design) -> Iterator[Comparison]:
    """Each participant's accuracy with one feature against that with both of its plane."""
    figures: dict[str, dict[str, Floats]] = {f"{row.mode}_held_out_pct": {} for row in classification}
    figures["individual_training_pct"] = {}
    for row in classification:
        figures[f"{row.mode}_held_out_pct"][row.features] = _in_order(row.person_held_out_pct, design)
        if row.mode == "individual":
            figures["individual_training_pct"][row.features] = _in_order(row.person_training_pct, design)
    tester = Tester(design.codes, design.seed)
    pairs = [(single, plane.pair) for plane in PLANES for single in (plane.lf, plane.hf, plane.ratio)]
    tests: tuple[TestName, ...] = ("signed-rank", "rank-sum")
    for metric, by_features in figures.items():
        reason = _UNTESTED.get(
            metric, "participants share their classifiers, so their accuracies cannot be tested"
        )
        for test in tests:
            rows = [
                tester.run(
                    Comparison(metric, "accuracies", test, a, b, reason=reason),
                    [by_features[a], by_features[b]],
                )
                for a, b in pairs
            ]
            yield from adjust(rows, "holm")


def _test_groups(row: Comparison, groups: Sequence[str], changes: ByLabel, design: Design) -> Comparison:
    own = np.array([participant.group for participant in design.participants])
    # Those of the other groups are not "left out"; those without a group are.
    members = np.isin(own, [*groups, ""])
    tester = Tester(tuple(np.array(design.codes)[members].tolist()), design.seed)
    return tester.run(row, [np.where(own == group, changes[row.label], np.nan)[members] for group in groups])


def _in_order(by_person: Mapping[str, float], design: Design) -> Floats:
    return np.array([by_person.get(code, np.nan) for code in design.codes], np.float64)


def _refuse_ratio(metric: str, labels: Sequence[str], design: Design) -> str:
    return OWN_MEAN if METRICS[metric].ratio_of and design.baseline in labels else ""
