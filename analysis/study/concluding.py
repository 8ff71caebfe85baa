"""The half of a study's analysis that needs no recording: outcomes, models, tests and warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.digest import digest
from analysis.core.settings import Settings
from analysis.core.spans import label_key
from analysis.metrics.catalogue import BREATHING, EVENT_CHANGE, METRICS
from analysis.metrics.definitions import Trait
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.design import Design, choose_outcomes
from analysis.study.display import resolve_keys
from analysis.study.event_warnings import warn_of_events
from analysis.study.findings.comparisons import compare_ranks
from analysis.study.findings.correlator import Correlator
from analysis.study.findings.curves import trace_curves
from analysis.study.findings.descriptives import describe, describe_cells, describe_changes, list_means
from analysis.study.findings.hypotheses import report_hypotheses
from analysis.study.findings.rank_tests import Tester
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import check_robustness
from analysis.study.findings.slopes import fit_slopes
from analysis.study.findings.story import Story, tell_stories
from analysis.study.layout import Layout
from analysis.study.observations.arranging import arrange, focus_on_labels
from analysis.study.observations.outcome import Outcome
from analysis.study.observations.people import collect_covariates, list_column_names, list_ignored
from analysis.study.observations.sample import (
    describe_sample,
    list_categories,
    refuse_codes_as_amounts,
    warn_of_attributes,
)
from analysis.study.observations.scores import find_primary_scores, lay_out_score, tabulate_scores
from analysis.study.observations.table import Observations, tabulate_metrics, tabulate_responses
from analysis.study.papers.stages import PAPERS
from analysis.study.result import Progress, StudyResult
from analysis.study.selection import keep_sessions
from analysis.study.warnings import list_warnings


def draw_conclusions(
    measured: StudyResult, choices: Choices, profiles: Mapping[str, Profile], progress: Progress
) -> StudyResult:
    """The whole result. `measured` is from `measure_study`, or is an earlier result with the same basis.

    So `profiles` must be those that it was measured with, and `choices` must narrow to the same. Of its
    findings, those stay that the new choices cannot change.
    """
    progress("Collecting the outcomes", 0.0)
    basis, settings = measured.basis, Settings(**measured.provenance.settings)
    assert basis
    warnings = list(basis.warnings)
    profiles = keep_sessions(profiles, basis.sessions)
    design = choose_outcomes(measured.design, choices, profiles, warnings)
    choices = replace(choices, ignored_scores=list_ignored(choices, list_column_names(profiles.values())))
    participants = [profiles.get(code, Profile()) for code in design.codes]
    people = [profile.attributes for profile in participants]
    categories = _list_categories(participants, choices)
    scores = tabulate_scores(participants, design, measured.observations.segments, warnings)
    design = find_primary_scores(design, scores)
    refuse_codes_as_amounts(people, categories, design.primary, design.moderator)

    # The warnings read these too.
    needed = [*design.primary, *map(label_key, choices.covariates), BREATHING]
    metrics = _tabulate(needed, measured.observations, design)
    of_segments = {name: one for name, one in metrics.items() if name != EVENT_CHANGE.name}
    covariates = collect_covariates(
        choices.covariates, participants, of_segments | scores, categories, warnings
    )
    layouts = {
        name: lay_out_score(scores[name], design, choices, warnings)
        for name in design.primary
        if name not in METRICS
    }
    if design.event_layout:
        layouts[EVENT_CHANGE.name] = design.event_layout
    display_names = resolve_keys(choices.display_names, basis.levels, [*METRICS, *scores], warnings)

    progress("Fitting the models", 0.05)
    covariates_digest = digest(covariates)
    kept = _list_unchanged(measured, design) if covariates_digest == basis.covariates else []
    stale = [name for name in design.outcomes if name not in kept]
    outcomes = scores | metrics | _tabulate(stale, measured.observations, design)
    stories = tell_stories(outcomes, layouts, design, covariates, stale)
    findings = {}
    for done, name in enumerate(design.outcomes):
        progress("Testing", 0.3 + 0.7 * done / len(design.outcomes))
        if name in kept:
            findings[name] = measured.findings[name]
            continue
        findings[name] = _collect_findings(stories[name], outcomes[name], measured.observations, settings)
        if choices.robustness and name in design.primary:
            checks = check_robustness(stories[name], _drop_scores(basis.variants, scores, design))
            findings[name] = replace(findings[name], robustness=tuple(checks))
    tested = {
        name: measured.observations.outcomes[name] if name in kept else stories[name].outcome
        for name in design.outcomes
    }
    if BREATHING not in findings and _needs_breathing(metrics, design):
        findings[BREATHING] = _describe(metrics[BREATHING], design.layout, design)
        tested[BREATHING] = arrange(metrics[BREATHING], design.layout)

    uncorrelated = {*(choices.ignored_scores or ()), *categories}
    correlated = {name: score for name, score in scores.items() if name not in uncorrelated}
    result = replace(
        measured,
        provenance=replace(
            measured.provenance,
            choices=replace(choices, display_names=display_names),
            covariates=tuple(covariates),
        ),
        design=design,
        observations=replace(measured.observations, outcomes=tested, scores=correlated, layouts=layouts),
        findings=report_hypotheses(
            findings, choices.correlate, Correlator(correlated, layouts, design), warnings
        ),
        attributes={code: profiles[code].attributes for code in design.codes if code in profiles},
        sample=tuple(describe_sample(people, design, choices)),
        basis=replace(basis, covariates=covariates_digest),
    )
    warnings += list_warnings(result, outcomes)
    warnings += warn_of_events(result, settings)
    warnings += warn_of_attributes(people, choices)
    warnings += [text for name, paper in PAPERS.items() for text in paper.warn(result.stages[name].found)]
    return replace(result, warnings=tuple(dict.fromkeys(warnings)))


def _list_categories(profiles: Sequence[Profile], choices: Choices) -> list[str]:
    """Where a score and an attribute share a name, the results take the score."""
    rated = {name for profile in profiles for part in profile.parts.values() for name in part.scores}
    people = [profile.attributes for profile in profiles]
    return [name for name in list_categories(people, choices.categories) if name not in rated]


def _tabulate(names: Sequence[str], observations: Observations, design: Design) -> dict[str, Outcome]:
    """Those of these that are metrics of the study, as they were measured."""
    metrics = [name for name in observations.metrics if name in names]
    compared = observations.equalised or observations.segments
    outcomes = tabulate_metrics(metrics, compared, design, observations.exclusions)
    if observations.events and EVENT_CHANGE.name in names:
        outcomes[EVENT_CHANGE.name] = tabulate_responses(observations.events, design, observations.exclusions)
    return outcomes


def _list_unchanged(earlier: StudyResult, design: Design) -> list[str]:
    """The outcomes whose findings hold. The primary ones are adjusted together, so change together."""
    before = earlier.design
    changed = () if before.primary == design.primary else (*before.primary, *design.primary)
    return [name for name in before.outcomes if name not in changed]


def _drop_scores(
    variants: Mapping[str, Mapping[str, Outcome]], scores: Mapping[str, Outcome], design: Design
) -> dict[str, dict[str, Outcome]]:
    """A covariate that names both a metric and a score is the score, which no processing changes."""
    return {
        variant: {name: one for name, one in metrics.items() if name in design.primary or name not in scores}
        for variant, metrics in variants.items()
    }


def _collect_findings(
    story: Story, measured: Outcome, observations: Observations, settings: Settings
) -> Findings:
    data = story.data
    leading = [term for term in story.terms if term.leads]
    findings = replace(
        _describe(measured, data.layout, data.design),
        frame=data.frame,
        terms=tuple(story.terms),
        contrasts=tuple(story.contrasts),
        slopes=tuple(fit_slopes(story.contrasts, leading, data)),
    )
    if measured.name in observations.metrics:
        focused = replace(observations, outcomes={measured.name: focus_on_labels(measured, data.design)})
        return _test_ranks(findings, focused, data.design, settings)
    if observations.events and measured.name == EVENT_CHANGE.name:
        return replace(findings, curves=tuple(trace_curves(observations.events, data.layout, data.design)))
    return findings


def _describe(outcome: Outcome, layout: Layout, design: Design) -> Findings:
    findings = Findings(
        outcome.name,
        descriptives=tuple(describe_cells(outcome, layout, design)),
        changes=tuple(describe_changes(outcome, layout)),
        change=layout.change,
    )
    return replace(findings, means=tuple(list_means(findings.tested, design)))


def _test_ranks(findings: Findings, focused: Observations, design: Design, settings: Settings) -> Findings:
    metric = findings.metric
    by_label = focused.outcomes[metric].by_label
    rank_tests = tuple(compare_ranks(metric, by_label, design, Tester.of(metric, focused, design, settings)))
    findings = replace(findings, rank_tests=rank_tests)
    if design.factors.recorded or tuple(row.label for row in findings.descriptives) != design.labels:
        findings = replace(
            findings,
            focused=tuple(describe(metric, label, by_label[label], (label,)) for label in design.labels),
        )
    return findings


def _needs_breathing(metrics: Mapping[str, Outcome], design: Design) -> bool:
    """HF cannot be read without the breathing rate, so that is described even where it is not tested."""
    has_values = BREATHING in metrics and np.isfinite(list(metrics[BREATHING].by_cell.values())).any()
    return bool(has_values) and any(Trait.HF in METRICS[name].traits for name in design.metrics)
