"""Correlates a study's metrics with its scores on demand.

With hundreds of scores there are more such rows than all others together, and few are ever read. So a
result stores only its hypotheses, and the rest follow from the values that it holds.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.metrics.catalogue import METRICS
from analysis.study.design import Design
from analysis.study.findings.associations import SCOPES, Association, Ratings, associate, place_score
from analysis.study.findings.record import Findings
from analysis.study.layout import Layout
from analysis.study.observations.outcome import Outcome


@dataclass(frozen=True)
class Correlator:
    """`layouts` has those of the outcomes that do not share the design's."""

    scores: Mapping[str, Outcome]
    layouts: Mapping[str, Layout]
    design: Design
    # By the name in `layouts`, or the empty one for the design's.
    _placed: dict[str, dict[str, Ratings]] = field(default_factory=dict)

    def correlate(self, findings: Findings, scopes: Collection[str] = SCOPES) -> Iterator[Association]:
        """Only a metric that is tested has any. None is marked as a hypothesis."""
        metric, design = findings.metric, self.design
        if metric not in design.metrics or METRICS[metric].ratio_of:
            return iter(())
        values, changes = (
            {row.label: np.array(row.values, float) for row in rows if row.label not in design.sparse_labels}
            for rows in (findings.descriptives, findings.changes)
        )
        return associate(metric, values, changes, self._place_scores(metric), design.seed, scopes)

    def _place_scores(self, metric: str) -> dict[str, Ratings]:
        key = metric if metric in self.layouts else ""
        if key not in self._placed:
            layout = self.layouts.get(metric, self.design.layout)
            self._placed[key] = {name: place_score(score, layout) for name, score in self.scores.items()}
        return self._placed[key]
