"""The correlations that a study's authors chose as hypotheses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.core.spans import label_key
from analysis.statistics.multiplicity import adjust
from analysis.study.findings.associations import Association
from analysis.study.findings.record import Findings


def report_hypotheses(
    findings: Mapping[str, Findings], chosen: Mapping[str, Sequence[str]], warnings: list[str]
) -> dict[str, Findings]:
    """The same findings, with the `chosen` correlations reported, and Holm-adjusted all together."""
    family: dict[Association, None] = {}
    for first, others in chosen.items():
        for second in others:
            rows = _find_rows(findings, first, second) or _find_rows(findings, second, first)
            family |= dict.fromkeys(rows)
            if not rows:
                warnings.append(
                    f"The correlation of “{first}” with “{second}” is not in the paper. It takes a metric "
                    "that is tested, and a score or number with values in its conditions that is neither "
                    "left out nor a category."
                )
    if not family:
        return dict(findings)
    reported = dict(zip(family, adjust([replace(row, reported=True) for row in family]), strict=True))
    return {
        name: replace(one, associations=tuple(reported.get(row, row) for row in one.associations))
        for name, one in findings.items()
    }


def _find_rows(findings: Mapping[str, Findings], metric: str, score: str) -> list[Association]:
    """Within people if the score was given anew in each condition; else Pearson's, condition by condition.

    Where the study tests changes, so does the hypothesis.
    """
    about = findings.get(label_key(metric), Findings(metric))
    rows = [row for row in about.associations if label_key(row.score) == label_key(score)]
    across = [row for row in rows if row.method == "pearson"]
    if about.change:
        return [row for row in across if row.scope == "change"]
    return [row for row in rows if row.scope == "within"] or across
