"""What comes of a study's analysis. A missing number is None, never NaN."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.core.arrays import Bools
from analysis.study.choices import Choices
from analysis.study.design import Design
from analysis.study.findings.associations import SCOPES, Association
from analysis.study.findings.correlator import Correlator
from analysis.study.findings.rank_tests import RankTest
from analysis.study.findings.record import Findings
from analysis.study.inputs import UsedRecording
from analysis.study.layout import Layout
from analysis.study.observations.account import Account, account_for
from analysis.study.observations.outcome import Outcome
from analysis.study.observations.sample import Characteristic, describe_by_group
from analysis.study.observations.segments import LabelQuality, SegmentRow
from analysis.study.observations.table import Observations
from analysis.study.papers.interface import Found, Paper
from analysis.study.papers.stages import Stage

# Takes the name of the stage and the share of all the work that is done.
Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Provenance:
    """How a result was made. `labels` and `baseline` are as they were asked for."""

    choices: Choices
    labels: tuple[str, ...]
    baseline: str | None
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    recordings: tuple[UsedRecording, ...]
    # Those of the chosen covariates that the study has, as it spells them.
    covariates: tuple[str, ...]


@dataclass(frozen=True)
class Basis:
    """What else was read from the recordings, so that other conclusions can be drawn without them."""

    # Those about the design.
    warnings: tuple[str, ...]
    # Of every factor and attribute, for the display names.
    levels: Mapping[str, tuple[str, ...]]
    # Those whose scores `only` has kept.
    sessions: tuple[str, ...]
    # For the robustness checks: by each other way of processing, the primary outcomes and covariates.
    variants: Mapping[str, Mapping[str, Outcome]]
    # The digest of the covariates with which the findings were made.
    covariates: str = ""
    # The caller's fingerprint of all that was measured from, if it has one.
    fingerprint: str = ""


@dataclass(frozen=True)
class StudyResult:
    provenance: Provenance
    design: Design
    observations: Observations
    # By metric or score.
    findings: Mapping[str, Findings]
    # By the papers' names.
    stages: Mapping[str, Stage]
    # By participant: age, sex and whatever else the lab noted.
    attributes: Mapping[str, Mapping[str, Any]]
    sample: tuple[Characteristic, ...]
    quality: tuple[LabelQuality, ...]
    warnings: tuple[str, ...]
    # None in a result of versions 0.1.0 and 0.2.0.
    basis: Basis | None = None

    def about(self, metric: str) -> Findings:
        return self.findings.get(metric) or Findings(metric)

    def account_for(self, metric: str) -> Account:
        """Who entered the metric's leading model."""
        by_place = self.layout_of(metric).by_place
        cells = [by_place[place].cell for place in self.about(metric).frame.places if place in by_place]
        return account_for(self.observations.outcomes[metric], cells, self.observations.absentees)

    def layout_of(self, metric: str) -> Layout:
        return self.observations.layouts.get(metric, self.design.layout)

    def found_by(self, paper: Paper[Any, Found]) -> Found:
        return self.stages[paper.name].found

    @property
    def primary(self) -> list[Findings]:
        return [self.about(metric) for metric in self.design.primary]

    @property
    def hypotheses(self) -> list[Association]:
        return [row for findings in self.findings.values() for row in findings.associations if row.reported]

    def correlate(self, metric: str, scopes: Collection[str] = SCOPES) -> Iterator[Association]:
        """The metric's rows of associations.csv. They are worked out as they are read."""
        findings = self.about(metric)
        if self.basis is None:
            return (row for row in findings.associations if row.scope in scopes)
        hypotheses = {row.key: row for row in findings.associations}
        return (hypotheses.get(row.key, row) for row in self._correlator.correlate(findings, scopes))

    @cached_property
    def all_correlations(self) -> list[Association]:
        """Kept once they were asked for, since a program reads them page by page."""
        return [row for name in self.findings for row in self.correlate(name)]

    def has_correlations(self, scopes: Collection[str] = SCOPES) -> bool:
        """Whether any score could be tested against any metric."""
        return any(row.p is not None for name in self.findings for row in self.correlate(name, scopes))

    @cached_property
    def _correlator(self) -> Correlator:
        return Correlator(self.observations.scores, self.observations.layouts, self.design)

    @cached_property
    def characteristics(self) -> list[Characteristic]:
        people = [self.attributes.get(code, {}) for code in self.design.codes]
        return list(describe_by_group(people, self.is_analysed, self.design, self.provenance.choices))

    @cached_property
    def is_analysed(self) -> Bools:
        """For each participant, whether they are in a primary outcome's model. Without a model, all are."""
        modelled = [
            one.metric for one in self.primary if one.tested_terms and self.observations.has_omissions
        ]
        tested = {code for metric in modelled for code in self.account_for(metric).tested}
        return np.array([code in tested or not modelled for code in self.design.codes], bool)

    @property
    def compared_segments(self) -> list[SegmentRow]:
        """Those whose label is among the labels compared, with the values and notes that were tested."""
        rows = self.observations.equalised or self.observations.segments
        return [row for row in rows if row.compared_as in self.design.labels]

    @property
    def used_segments(self) -> list[SegmentRow]:
        """Those compared, and those from which their changes are taken."""
        return self._keep_used(self.observations.segments)

    @property
    def tested_segments(self) -> list[SegmentRow]:
        """The `used_segments`, with the values and notes of the stretches that were tested."""
        return self._keep_used(self.observations.equalised or self.observations.segments)

    def _keep_used(self, rows: Iterable[SegmentRow]) -> list[SegmentRow]:
        layout = self.design.layout
        origins = {cell for laid in layout.references for cell in laid.sources} if layout.change else set()
        return [row for row in rows if row.compared_as in self.design.labels or row.cell in origins]

    @property
    def rank_tests(self) -> list[RankTest]:
        """Those of every metric, and those of the papers that make any."""
        of_metrics = [row for findings in self.findings.values() for row in findings.rank_tests]
        return of_metrics + [
            row for stage in self.stages.values() for row in getattr(stage.found, "tests", ())
        ]

    @property
    def has_robustness(self) -> bool:
        return any(findings.robustness for findings in self.primary)
