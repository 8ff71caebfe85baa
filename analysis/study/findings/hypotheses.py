"""The correlations that a study's authors chose as hypotheses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from analysis.core.spans import label_key
from analysis.statistics.multiplicity import adjust
from analysis.study.findings.associations import Association
from analysis.study.findings.correlator import Correlator
from analysis.study.findings.record import Findings


def report_hypotheses(
    findings: Mapping[str, Findings],
    chosen: Mapping[str, Sequence[str]],
    correlator: Correlator,
    warnings: list[str],
) -> dict[str, Findings]:
    """The same findings, with only the `chosen` correlations, reported and Holm-adjusted all together."""

    @cache
    def correlate(metric: str) -> list[Association]:
        return list(correlator.correlate(findings[metric])) if metric in findings else []

    def find_rows(metric: str, score: str) -> list[Association]:
        rows = [row for row in correlate(label_key(metric)) if label_key(row.score) == label_key(score)]
        return _choose_rows(rows, findings[label_key(metric)].change) if rows else []

    family: dict[Association, None] = {}
    for first, others in chosen.items():
        for second in others:
            rows = find_rows(first, second) or find_rows(second, first)
            family |= dict.fromkeys(rows)
            if not rows:
                warnings.append(
                    f"The correlation of “{first}” with “{second}” is not in the paper. It takes a metric "
                    "that is tested, and a score or number with values in its conditions that is neither "
                    "left out nor a category."
                )
    reported = dict(zip(family, adjust([replace(row, reported=True) for row in family]), strict=True))
    hypotheses = {
        metric: tuple(reported[row] for row in correlate(metric) if row in reported)
        for metric in {row.metric for row in family}
    }
    return {name: replace(one, associations=hypotheses.get(name, ())) for name, one in findings.items()}


def _choose_rows(rows: Sequence[Association], change: str) -> list[Association]:
    """Within people if the score was given anew in each condition; else Pearson's, condition by condition.

    Where the study tests a `change`, so does the hypothesis.
    """
    across = [row for row in rows if row.method == "pearson"]
    if change:
        return [row for row in across if row.scope == "change"]
    return [row for row in rows if row.scope == "within"] or across
