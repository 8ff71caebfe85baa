"""A metric against scores and numeric attributes: across people, in their changes, and within them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.statistics.correlations import Correlation, pearson, repeated_measures, spearman
from analysis.statistics.multiplicity import adjust, adjust_p
from analysis.statistics.rules import ALPHA
from analysis.study.choices import ABSOLUTE
from analysis.study.layout import Layout
from analysis.study.observations.arranging import gather, match_cells, spread_over
from analysis.study.observations.outcome import ByLabel, Outcome

SCOPES = LEVEL, CHANGE, WITHIN = "level", "change", "within"


@dataclass(frozen=True, kw_only=True)
class Association(Correlation):
    """A row of associations.csv."""

    metric: str
    score: str
    scope: str
    label: str
    method: str
    p_adjusted: float | None = None
    # In the scope "change": whether the score is a change too.
    is_of_changes: bool = False
    # Whether it is one of the study's hypotheses.
    reported: bool = False

    @property
    def key(self) -> tuple[str, ...]:
        return self.metric, self.score, self.scope, self.label, self.method

    @property
    def is_finding(self) -> bool:
        return self.reported and self.p_adjusted is not None and self.p_adjusted < ALPHA


@dataclass(frozen=True)
class Ratings:
    """A score in the cells of a layout, by their names."""

    levels: ByLabel
    # A score without a baseline of its own enters a change as it is.
    changes: ByLabel
    has_baseline: bool
    # The cells in which it was given anew, if it never stands for two of them.
    repeats: tuple[str, ...]


def place_score(score: Outcome, layout: Layout) -> Ratings:
    """In those of the layout's cells in which it was given, or for which it holds."""
    baseline_labels = {cell[0] for laid in layout.cells for cells in laid.baselines for cell in cells}
    has_baseline = any(cell[0] in baseline_labels for cell in score.cells)
    spread = spread_over(score, layout)
    levels, changes, sources = {}, {}, {}
    for laid in (*layout.references, *layout.cells):
        if matched := [own for cell in laid.sources for own in match_cells(score, cell)]:
            levels[laid.name] = gather(spread, laid)
            changes[laid.name] = gather(spread, laid, ABSOLUTE) if has_baseline else levels[laid.name]
            if any(map(any, matched)):
                sources[laid.name] = matched[0]
    is_given_anew = len(set(sources.values())) == len(sources)
    return Ratings(levels, changes, has_baseline, tuple(sources) if is_given_anew else ())


def associate(
    metric: str,
    values: ByLabel,
    changes: ByLabel,
    scores: Mapping[str, Ratings],
    seed: int,
    scopes: Collection[str] = SCOPES,
) -> Iterator[Association]:
    """Each score's correlations with the metric. Those of one scope and method are Holm-adjusted."""
    for scope, measured in ((LEVEL, values), (CHANGE, changes)):
        if scope in scopes:
            for method in ("pearson", "spearman"):
                yield from _correlate_across(metric, measured, scores, scope, method, seed)
    if WITHIN in scopes:
        yield from adjust(list(_correlate_within(metric, values, scores)))


def _correlate_across(
    metric: str, measured: ByLabel, scores: Mapping[str, Ratings], scope: str, method: str, seed: int
) -> Iterator[Association]:
    """One family, score by score. All scores under one label are correlated at once."""
    rated = {name: score.levels if scope == LEVEL else score.changes for name, score in scores.items()}
    found: dict[tuple[str, str], Correlation] = {}
    for label, y in measured.items():
        if names := [name for name in scores if label in rated[name]]:
            xs = np.array([rated[name][label] for name in names])
            rows = pearson(xs, y) if method == "pearson" else spearman(xs, y, seed)
            found |= {(name, label): row for name, row in zip(names, rows, strict=True)}
    places = [(name, label) for name in scores for label in measured if (name, label) in found]
    adjusted = adjust_p([found[place].p for place in places])
    for (name, label), p_adjusted in zip(places, adjusted, strict=True):
        yield Association(
            metric=metric,
            score=name,
            scope=scope,
            label=label,
            method=method,
            p_adjusted=p_adjusted,
            is_of_changes=scope == CHANGE and scores[name].has_baseline,
            **vars(found[name, label]),
        )


def _correlate_within(metric: str, values: ByLabel, scores: Mapping[str, Ratings]) -> Iterator[Association]:
    for name, score in scores.items():
        labels = [label for label in values if label in score.repeats]
        if len(labels) > 1:
            x = np.array([score.levels[label] for label in labels])
            y = np.array([values[label] for label in labels])
            found = repeated_measures(x, y)
            yield Association(
                metric=metric, score=name, scope=WITHIN, label="", method="repeated", **vars(found)
            )
