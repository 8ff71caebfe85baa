"""All that a study found about one outcome."""

from dataclasses import dataclass, field

from analysis.metrics.catalogue import describe_outcome
from analysis.metrics.definitions import Metric
from analysis.study.findings.associations import Association
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.curves import Curve
from analysis.study.findings.descriptives import Descriptives, Mean
from analysis.study.findings.models import Term
from analysis.study.findings.rank_tests import RankTest
from analysis.study.findings.robustness import Robustness
from analysis.study.findings.slopes import Slope
from analysis.study.observations.frame import ModelFrame


@dataclass(frozen=True)
class Findings:
    """Empty for a metric that was not tested."""

    metric: str
    # In each cell, and as changes from baseline.
    descriptives: tuple[Descriptives, ...] = ()
    changes: tuple[Descriptives, ...] = ()
    # That of the leading model.
    frame: ModelFrame = field(default_factory=ModelFrame)
    terms: tuple[Term, ...] = ()
    contrasts: tuple[Contrast, ...] = ()
    rank_tests: tuple[RankTest, ...] = ()
    # Its hypotheses; or, in a result without a `Basis`, all its correlations with scores.
    associations: tuple[Association, ...] = ()
    robustness: tuple[Robustness, ...] = ()
    # The kind of change from baseline that was tested, if any.
    change: str = ""
    means: tuple[Mean, ...] = ()
    slopes: tuple[Slope, ...] = ()
    # Under each label, as the rank tests see them. Empty where those are the `descriptives`.
    focused: tuple[Descriptives, ...] = ()
    # For an outcome that unfolds over the seconds after an event.
    curves: tuple[Curve, ...] = ()

    @property
    def outcome(self) -> Metric:
        return describe_outcome(self.metric, self.change)

    @property
    def tested(self) -> tuple[Descriptives, ...]:
        """One for each cell of its layout."""
        return self.changes if self.change else self.descriptives

    @property
    def by_label(self) -> tuple[Descriptives, ...]:
        return self.focused or self.descriptives

    @property
    def reported_slopes(self) -> list[Slope]:
        return [slope for slope in self.slopes if slope.reported]

    @property
    def leading_terms(self) -> list[Term]:
        """With those of the covariates."""
        return [term for term in self.terms if term.leads]

    @property
    def factor_terms(self) -> list[Term]:
        """The leading model's tests of the factors, the moderator and their interactions, made or not."""
        return [term for term in self.leading_terms if not term.is_covariate]

    @property
    def tested_terms(self) -> list[Term]:
        return [term for term in self.factor_terms if term.p is not None]

    @property
    def leading_contrasts(self) -> list[Contrast]:
        """Those within participants, then those between groups. An effect comes before its differences."""
        return sorted(
            (row for row in self.contrasts if row.leads),
            key=lambda row: (row.between_groups, len(row.differences)),
        )
