"""The one place that decides what a study reports. Sentences, tables, figures and stars only word it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analysis.core.notes import Cause
from analysis.metrics.catalogue import METRICS
from analysis.statistics.linear import INTERACTION
from analysis.statistics.multiplicity import adjust
from analysis.study.design import Design
from analysis.study.findings.contrasts import Contrast, estimate_all, list_leading, list_usual
from analysis.study.findings.models import ModelData, Term, fit_terms
from analysis.study.observations.frame import choose_frame, explain_left_out
from analysis.study.observations.outcome import Outcome
from analysis.study.observations.people import Covariates

NOT_TESTED = Cause("not-tested", "no model could be fitted: {}")


@dataclass(frozen=True)
class Story:
    """One outcome's models and contrasts. `outcome` now gives the reason for each value that stayed out."""

    outcome: Outcome
    # Those of the leading model.
    data: ModelData
    terms: Sequence[Term]
    contrasts: Sequence[Contrast]


def tell_stories(outcomes: Mapping[str, Outcome], design: Design, covariates: Covariates) -> dict[str, Story]:
    """For each of the design's metrics. Those that are not primary have rows that lead, but none reported."""
    data = {name: _prepare(outcomes[name], design, covariates) for name in design.metrics}
    terms = {name: fit_terms(*data[name]) for name in design.metrics}
    terms |= _report_terms({name: terms[name] for name in design.primary})
    stories = {}
    for name, (plain, adjusted) in data.items():
        leading = [term for term in terms[name] if term.leads and not term.is_covariate]
        contrasts = [] if METRICS[name].ratio_of else _choose_contrasts(plain, adjusted, leading)
        outcome = _record_left_out(outcomes[name], adjusted, leading)
        stories[name] = Story(outcome, adjusted, terms[name], contrasts)
    return stories


def mark_leading(contrast: Contrast, terms: Sequence[Term]) -> Contrast:
    """A contrast that goes with the model whose factors' `terms` these are."""
    is_reported = any(term.reported for term in terms)
    has_effect = any(term.term == contrast.term and term.is_significant for term in terms)
    is_finding = is_reported and has_effect and contrast.is_significant
    return replace(contrast, leads=True, reported=is_reported, is_finding=is_finding)


def _prepare(outcome: Outcome, design: Design, covariates: Covariates) -> tuple[ModelData, ModelData]:
    """Without the covariates, and with them. A metric is no covariate of itself."""

    def with_covariates(chosen: Covariates) -> ModelData:
        return ModelData(
            outcome.name, outcome.by_label, choose_frame(outcome, design, chosen), design, chosen
        )

    plain = with_covariates({})
    others = {name: values for name, values in covariates.items() if name != outcome.name}
    return plain, with_covariates(others) if others else plain


def _report_terms(terms: Mapping[str, Sequence[Term]]) -> dict[str, list[Term]]:
    """The leading models' terms are reported. Those of their factors are Holm-adjusted all together."""
    family = [term for rows in terms.values() for term in rows if term.leads and not term.is_covariate]
    adjusted = dict(zip(family, adjust(family), strict=True))
    return {
        name: [replace(adjusted.get(term, term), reported=term.leads) for term in rows]
        for name, rows in terms.items()
    }


def _choose_contrasts(plain: ModelData, adjusted: ModelData, terms: Sequence[Term]) -> list[Contrast]:
    """The usual ones, then those that lead and are not among them."""
    contrasts = list_usual(plain, adjusted)
    if all(term.p is None for term in terms):
        return contrasts
    has_interaction = any(term.term == INTERACTION and term.is_significant for term in terms)
    leading = list_leading(adjusted, has_interaction)
    usual_keys = {row.key for row in contrasts}
    contrasts += estimate_all([row for row in leading if row.key not in usual_keys], adjusted)
    leading_keys = {row.key for row in leading}
    if any(term.reported for term in terms):
        # Else a reported p would be multiplied for tests that the reader never sees.
        family = [row for row in contrasts if row.between_groups and row.key in leading_keys]
        readjusted = {row.key: row for row in adjust(family)}
        contrasts = [readjusted.get(row.key, row) for row in contrasts]
    return [mark_leading(row, terms) if row.key in leading_keys else row for row in contrasts]


def _record_left_out(outcome: Outcome, data: ModelData, terms: Sequence[Term]) -> Outcome:
    outcome = outcome.leave_out(dict(explain_left_out(data.frame, data.design, data.covariates)))
    if any(term.p is not None for term in terms):
        return outcome
    everything = [(code, (label,)) for label in data.design.labels for code in data.design.codes]
    return outcome.leave_out(dict.fromkeys(everything, NOT_TESTED.of(terms[0].reason)))
