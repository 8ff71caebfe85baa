"""An outcome's ANOVA and mixed model, and which of them leads."""

from dataclasses import dataclass, replace
from functools import cached_property

from analysis.core.notes import Cause
from analysis.metrics.catalogue import METRICS
from analysis.statistics.anova import fit_anova
from analysis.statistics.linear import WITHIN, FTest, Sample, list_terms
from analysis.statistics.mixed import MixedModel
from analysis.statistics.rules import ALPHA
from analysis.study.design import Design
from analysis.study.observations.frame import ModelFrame, draw_sample
from analysis.study.observations.outcome import ByLabel
from analysis.study.observations.people import Covariates

OWN_MEAN = Cause(
    "own-mean", "the baseline’s ratio is taken against its own mean, so it cannot be set against another"
)


@dataclass(frozen=True, kw_only=True)
class Term(FTest):
    """A row of models.csv. Only the factors' terms in a primary outcome's leading model are adjusted."""

    metric: str
    model: str
    p_adjusted: float | None = None
    # Whether it is of the leading model, and whether that is a primary outcome's.
    leads: bool = False
    reported: bool = False

    @property
    def note(self) -> str:
        return "; ".join(self.cautions)

    @property
    def is_significant(self) -> bool:
        p = self.p if self.p_adjusted is None else self.p_adjusted
        return p is not None and p < ALPHA


@dataclass(frozen=True)
class ModelData:
    """One metric's values with the frame that selects from them. `covariates` are the frame's."""

    metric: str
    values: ByLabel
    frame: ModelFrame
    design: Design
    covariates: Covariates

    @cached_property
    def sample(self) -> Sample:
        return draw_sample(self.values, self.frame, self.design, self.covariates)

    @cached_property
    def mixed(self) -> MixedModel:
        return MixedModel(self.sample)


def fit_terms(plain: ModelData, adjusted: ModelData) -> list[Term]:
    """The ANOVA of the `plain` data, and the mixed model of the data with the covariates, if there are any.

    The ANOVA leads if there is no covariate and everyone in it has every condition, else the mixed model.
    """
    if METRICS[plain.metric].ratio_of:
        return [Term(metric=plain.metric, model="anova", term=WITHIN, n=0, reason=OWN_MEAN.text, leads=True)]
    leading = "anova" if plain.sample.is_complete and not adjusted.covariates else "mixed"
    tests = {
        "anova": _refuse(plain) or fit_anova(plain.sample),
        "mixed": _refuse(adjusted) or adjusted.mixed.test_terms(),
    }
    return [
        Term(metric=plain.metric, model=model, leads=model == leading, **vars(test))
        for model, made in tests.items()
        for test in made
    ]


def _refuse(data: ModelData) -> list[FTest]:
    if data.frame.refusal is None:
        return []
    terms = list_terms(len(data.design.tested_labels), len(data.design.groups)) or [WITHIN]
    refused = FTest(term=WITHIN, n=data.sample.n, reason=data.frame.refusal.text)
    of_covariates = [replace(refused, term=name, is_covariate=True) for name in data.covariates]
    return [*(replace(refused, term=term) for term in terms), *of_covariates]
