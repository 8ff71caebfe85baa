"""A metric against scores and numeric attributes: across people, in their changes, and within them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.statistics.correlations import Correlation, pearson, repeated_measures, spearman
from analysis.statistics.multiplicity import adjust
from analysis.study.design import Design
from analysis.study.observations.outcome import ByLabel


@dataclass(frozen=True, kw_only=True)
class Association(Correlation):
    """A row of associations.csv."""

    metric: str
    score: str
    scope: str
    label: str
    method: str
    p_adjusted: float | None = None


def associate(
    metric: str, values: ByLabel, scores: Mapping[str, ByLabel], design: Design
) -> Iterator[Association]:
    """Each score's correlations with the metric. Those of one scope and method are Holm-adjusted."""
    for scope in ("level", "change"):
        points = {
            (name, label): paired
            for name, score in scores.items()
            for label in design.tested_labels
            if (paired := pair_up(values, score, scope, label, design.baseline))
        }
        for method in ("pearson", "spearman"):
            family = []
            for (name, label), (x, y) in points.items():
                found = pearson(x, y) if method == "pearson" else spearman(x, y, design.seed)
                family.append(
                    Association(
                        metric=metric, score=name, scope=scope, label=label, method=method, **vars(found)
                    )
                )
            yield from adjust(family)
    yield from adjust(list(_correlate_within(metric, values, scores, design)))


def pair_up(
    values: ByLabel, score: ByLabel, scope: str, label: str, baseline: str | None
) -> tuple[Floats, Floats] | None:
    """Each participant's score and metric. A score without a baseline of its own enters a change as it is."""
    rated = score.get(label, score.get(""))
    if rated is None:
        return None
    if scope == "level":
        return rated, values[label]
    if baseline is None or baseline == label:
        return None
    score_change = rated - score[baseline] if baseline in score else rated
    return score_change, values[label] - values[baseline]


def _correlate_within(
    metric: str, values: ByLabel, scores: Mapping[str, ByLabel], design: Design
) -> Iterator[Association]:
    for name, score in scores.items():
        labels = [label for label in design.tested_labels if label in score]
        if len(labels) > 1:
            x = np.array([score[label] for label in labels])
            y = np.array([values[label] for label in labels])
            found = repeated_measures(x, y)
            yield Association(
                metric=metric, score=name, scope="within", label="", method="repeated", **vars(found)
            )
