"""An outcome's ANOVA and mixed model, and which of them leads."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.core.notes import Cause
from analysis.metrics.catalogue import describe_outcome
from analysis.statistics.anova import fit_anova
from analysis.statistics.linear import NOT_NORMAL, WITHIN, FTest, Sample, list_terms
from analysis.statistics.mixed import MixedModel
from analysis.statistics.rules import ALPHA
from analysis.study.crossing import list_places
from analysis.study.design import Design
from analysis.study.factors import Cell
from analysis.study.layout import Layout
from analysis.study.observations.arranging import gather, spread_over
from analysis.study.observations.frame import Covariates, ModelFrame, choose_frame, draw_sample
from analysis.study.observations.outcome import ByCell, Outcome

# The last is the mixed model, with tests that do not assume equal variances.
ANOVA, MIXED, CORRECTED = "anova", "mixed", "mixed-corrected"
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
        """The cautions, with the cure that suits this outcome."""
        about = describe_outcome(self.metric)
        cure = ""
        if about.family:
            cure = ": prefer its logarithm or the rank tests" if about.log_name else ": prefer the rank tests"
        return "; ".join(caution + cure if caution == NOT_NORMAL else caution for caution in self.cautions)

    @property
    def is_significant(self) -> bool:
        p = self.p if self.p_adjusted is None else self.p_adjusted
        return p is not None and p < ALPHA


@dataclass(frozen=True)
class ModelData:
    """One outcome's values by their place in its layout, with the frame that selects from them."""

    metric: str
    values: ByCell
    frame: ModelFrame
    layout: Layout
    design: Design
    covariates: Covariates

    @cached_property
    def sample(self) -> Sample:
        return draw_sample(self.values, self.frame, self.design, self.covariates)

    @cached_property
    def mixed(self) -> MixedModel:
        return MixedModel(self.sample)


def prepare_data(
    measured: Outcome,
    arranged: Outcome,
    layout: Layout,
    design: Design,
    covariates: Mapping[str, Outcome | np.ndarray],
) -> ModelData:
    """`arranged` is the `measured` outcome in its layout. An array has one value for each participant."""
    values = place_values(measured, layout, layout.change)
    placed = {
        name: place_values(spread_over(covariate, layout), layout)
        if isinstance(covariate, Outcome)
        else dict.fromkeys(values, covariate)
        for name, covariate in covariates.items()
    }
    frame = choose_frame(arranged, values, layout, design, placed)
    return ModelData(measured.name, values, frame, layout, design, placed)


def place_values(outcome: Outcome, layout: Layout, change: str = "") -> dict[Cell, np.ndarray]:
    """At every place of the layout's grid, and for one factor also under a baseline that is not compared."""
    values = dict.fromkeys(list_places(layout.grid), np.full(len(outcome.participants), np.nan))
    values |= {place: gather(outcome, laid, change) for place, laid in layout.by_place.items()}
    if not (layout.is_factorial or change):
        values |= {(laid.name,): gather(outcome, laid) for laid in layout.references}
    return values


def fit_terms(plain: ModelData, adjusted: ModelData) -> list[Term]:
    """The ANOVA of the `plain` data, and the mixed model of the data with the covariates, if there are any.

    The ANOVA leads if there is no covariate and everyone in it has every cell, else the mixed model.
    """
    if describe_outcome(plain.metric).ratio_of:
        return [
            Term(metric=plain.metric, model=ANOVA, factors=(WITHIN,), n=0, reason=OWN_MEAN.text, leads=True)
        ]
    leading = ANOVA if plain.sample.is_complete and not adjusted.covariates else MIXED
    tests = {
        ANOVA: _refuse(plain) or fit_anova(plain.sample),
        MIXED: _refuse(adjusted) or adjusted.mixed.test_terms(),
    }
    return [
        Term(metric=plain.metric, model=model, leads=model == leading, **vars(test))
        for model, made in tests.items()
        for test in made
    ]


def lead_with_corrected(terms: list[Term], adjusted: ModelData) -> list[Term]:
    """The same rows, and after them those of the corrected mixed model, which now lead."""
    tests = adjusted.mixed.test_terms(corrected=True)
    corrected = [Term(metric=adjusted.metric, model=CORRECTED, leads=True, **vars(test)) for test in tests]
    return [*(replace(term, leads=False) for term in terms), *corrected]


def _refuse(data: ModelData) -> list[FTest]:
    frame = data.frame
    if frame.refusal is None:
        return []
    within = [factor for factor, levels in frame.within.items() if len(levels) > 1]
    terms = list_terms(within, list(data.design.between_levels), [frame.moderator] if frame.moderator else [])
    refused = FTest(factors=(WITHIN,), n=data.sample.n, reason=frame.refusal.text)
    of_factors = [replace(refused, factors=factors) for factors in terms] or [refused]
    return [*of_factors, *(replace(refused, factors=(name,), is_covariate=True) for name in data.covariates)]
