"""The one place that decides what a study reports. Sentences, tables, figures and stars only word it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.notes import Cause
from analysis.metrics.catalogue import describe_outcome
from analysis.statistics.multiplicity import adjust
from analysis.statistics.rules import ALPHA
from analysis.study.design import Design
from analysis.study.findings.contrasts import Contrast, add_sides, adjust_families, estimate_all
from analysis.study.findings.follow_up import list_leading, list_usual
from analysis.study.findings.models import (
    CORRECTED,
    MIXED,
    ModelData,
    Term,
    fit_terms,
    lead_with_corrected,
    prepare_data,
)
from analysis.study.layout import Layout
from analysis.study.observations.arranging import arrange
from analysis.study.observations.frame import explain_left_out
from analysis.study.observations.outcome import Outcome

NOT_TESTED = Cause("not-tested", "no model could be fitted: {}")


@dataclass(frozen=True)
class Story:
    """One outcome's models and contrasts. `outcome` has what was tested, and why any value stayed out."""

    outcome: Outcome
    # Those of the leading model.
    data: ModelData
    terms: Sequence[Term]
    contrasts: Sequence[Contrast]


@dataclass(frozen=True)
class _Draft:
    """What does not depend on the other outcomes. `data` has the covariates."""

    outcome: Outcome
    data: ModelData
    terms: list[Term]
    usual: list[Contrast]

    @property
    def is_in_doubt(self) -> bool:
        """Whether the mixed model leads, and the variances do not look as it assumes."""
        leads = any(term.leads and term.model == MIXED and term.p is not None for term in self.terms)
        return leads and self.data.mixed.has_unequal_variances

    def correct(self) -> "_Draft":
        return replace(self, terms=lead_with_corrected(self.terms, self.data))


def tell_stories(
    outcomes: Mapping[str, Outcome],
    layouts: Mapping[str, Layout],
    design: Design,
    covariates: Mapping[str, Outcome | np.ndarray],
    names: Sequence[str] | None = None,
) -> dict[str, Story]:
    """For each of the design's outcomes. Those that are not primary have rows that lead, but none reported.

    `layouts` has those that are not the design's. The mixed model assumes equal variances. Where they differ,
    and a test of a primary outcome is significant only on that assumption, the corrected model leads instead.

    `names` narrows the outcomes. It has all of the primary ones, or none.
    """
    drafts = {
        name: _draft(outcomes[name], layouts.get(name, design.layout), design, covariates)
        for name in (design.outcomes if names is None else names)
    }
    primary = {name: drafts[name] for name in design.primary if name in drafts}
    reported = _report(primary)
    if corrected := {name: draft.correct() for name, draft in primary.items() if draft.is_in_doubt}:
        checked = _report(primary | corrected)
        if overturned := [name for name in corrected if _is_overturned(reported[name], checked[name])]:
            reported = _report(primary | {name: corrected[name] for name in overturned})
    return {name: reported.get(name) or _finish(draft) for name, draft in drafts.items()}


def mark_leading(contrast: Contrast, terms: Sequence[Term]) -> Contrast:
    """A contrast that goes with the model whose factors' `terms` these are."""
    is_reported = any(term.reported for term in terms)
    has_effect = any(term.factors == contrast.follows and term.is_significant for term in terms)
    is_finding = is_reported and has_effect and contrast.is_significant
    return replace(contrast, leads=True, reported=is_reported, is_finding=is_finding)


def _draft(
    measured: Outcome, layout: Layout, design: Design, covariates: Mapping[str, Outcome | np.ndarray]
) -> _Draft:
    """An outcome is no covariate of itself."""
    outcome = arrange(measured, layout)
    others = {name: values for name, values in covariates.items() if name != outcome.name}
    plain = prepare_data(measured, outcome, layout, design, {})
    adjusted = prepare_data(measured, outcome, layout, design, others) if others else plain
    usual = [] if describe_outcome(outcome.name).ratio_of else list_usual(plain, adjusted)
    return _Draft(outcome, adjusted, fit_terms(plain, adjusted), usual)


def _report(drafts: Mapping[str, _Draft]) -> dict[str, Story]:
    """The leading models' terms are reported. Those of their factors are Holm-adjusted all together."""
    family = [
        term for draft in drafts.values() for term in draft.terms if term.leads and not term.is_covariate
    ]
    adjusted = dict(zip(family, adjust(family), strict=True))
    stories = {}
    for name, draft in drafts.items():
        terms = [replace(adjusted.get(term, term), reported=term.leads) for term in draft.terms]
        stories[name] = _finish(replace(draft, terms=terms))
    return stories


def _finish(draft: _Draft) -> Story:
    leading = [term for term in draft.terms if term.leads and not term.is_covariate]
    outcome = _record_left_out(draft.outcome, draft.data, leading)
    contrasts = [add_sides(row, draft.data) for row in _choose_contrasts(draft, leading)]
    return Story(outcome, draft.data, draft.terms, contrasts)


def _is_overturned(story: Story, corrected: Story) -> bool:
    standing = {test for test, p in _list_p_values(corrected) if p < ALPHA}
    return any(p < ALPHA and test not in standing for test, p in _list_p_values(story))


def _list_p_values(story: Story) -> Iterator[tuple[tuple[object, ...], float]]:
    """Of what is reported, before adjustment and after. Their names do not depend on the model."""
    rows: dict[object, Term | Contrast] = {term.factors: term for term in story.terms if term.reported}
    rows |= {row.key[1:]: row for row in story.contrasts if row.reported}
    for name, row in rows.items():
        for is_adjusted, p in enumerate((row.p, row.p_adjusted)):
            if p is not None:
                yield (name, is_adjusted), p


def _choose_contrasts(draft: _Draft, terms: Sequence[Term]) -> list[Contrast]:
    """The usual ones, then those that lead and are not among them."""
    if all(term.p is None for term in terms):
        return draft.usual
    significant = [term.factors for term in terms if term.is_significant]
    leading = list_leading(draft.data, significant, CORRECTED if terms[0].model == CORRECTED else MIXED)
    follows = {row.key: row.follows for row in leading}
    usual_keys = {row.key for row in draft.usual}
    contrasts = [
        *draft.usual,
        *estimate_all([row for row in leading if row.key not in usual_keys], draft.data),
    ]
    if any(term.reported for term in terms):
        # Else a reported p would be multiplied for tests that the reader never sees.
        family = [row for row in contrasts if row.between_groups and row.key in follows]
        readjusted = {row.key: row for row in adjust_families(family)}
        contrasts = [readjusted.get(row.key, row) for row in contrasts]
    return [
        mark_leading(replace(row, follows=follows[row.key]), terms) if row.key in follows else row
        for row in contrasts
    ]


def _record_left_out(outcome: Outcome, data: ModelData, terms: Sequence[Term]) -> Outcome:
    outcome = outcome.leave_out(dict(explain_left_out(data.frame, data.layout, data.design, data.covariates)))
    if any(term.p is not None for term in terms):
        return outcome
    everything = [(code, cell) for cell in outcome.cells for code in data.design.codes]
    return outcome.leave_out(dict.fromkeys(everything, NOT_TESTED.of(terms[0].reason)))
