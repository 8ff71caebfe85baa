"""All that a study found about one metric."""

from dataclasses import dataclass, field

from analysis.study.findings.associations import Association
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.descriptives import Descriptives
from analysis.study.findings.models import Term
from analysis.study.findings.rank_tests import RankTest
from analysis.study.findings.robustness import Robustness
from analysis.study.observations.frame import ModelFrame


@dataclass(frozen=True)
class Findings:
    """Empty for a metric that was not tested."""

    metric: str
    # Under each label, and as changes from baseline.
    descriptives: tuple[Descriptives, ...] = ()
    changes: tuple[Descriptives, ...] = ()
    # That of the leading model.
    frame: ModelFrame = field(default_factory=ModelFrame)
    terms: tuple[Term, ...] = ()
    contrasts: tuple[Contrast, ...] = ()
    rank_tests: tuple[RankTest, ...] = ()
    associations: tuple[Association, ...] = ()
    robustness: tuple[Robustness, ...] = ()

    @property
    def leading_terms(self) -> list[Term]:
        """With those of the covariates."""
        return [term for term in self.terms if term.leads]

    @property
    def factor_terms(self) -> list[Term]:
        """The leading model's tests of condition, group and their interaction, made or not."""
        return [term for term in self.leading_terms if not term.is_covariate]

    @property
    def tested_terms(self) -> list[Term]:
        return [term for term in self.factor_terms if term.p is not None]

    @property
    def leading_contrasts(self) -> list[Contrast]:
        """Those of conditions, then those between groups."""
        return sorted((row for row in self.contrasts if row.leads), key=lambda row: row.between_groups)
