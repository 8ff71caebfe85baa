"""The one path from analysed recordings to a study's results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.settings import Settings
from analysis.metrics.catalogue import BREATHING, METRICS
from analysis.metrics.definitions import Trait
from analysis.pipeline.analyse import software_versions
from analysis.settings.resolve import settings_as_dict
from analysis.sheets.profile import Profile
from analysis.study.design import Design, resolve_design
from analysis.study.findings.associations import associate
from analysis.study.findings.comparisons import compare_ranks
from analysis.study.findings.descriptives import describe, subtract_baseline
from analysis.study.findings.rank_tests import Tester
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import UNFLAGGED, check_robustness, drop_flagged
from analysis.study.findings.story import Story, tell_stories
from analysis.study.inputs import Study, StudyRecording
from analysis.study.observations.exclusions import withhold_overcorrected
from analysis.study.observations.outcome import Outcome
from analysis.study.observations.people import (
    collect_covariates,
    describe_sample,
    list_ignored,
    tabulate_scores,
)
from analysis.study.observations.segments import (
    SegmentRow,
    find_thresholds,
    measure_quality,
    tabulate_segments,
)
from analysis.study.observations.stretches import Stretches, equalise
from analysis.study.observations.table import Observations, tabulate_metrics
from analysis.study.papers.interface import Material
from analysis.study.papers.stages import PAPERS, run_papers
from analysis.study.result import Provenance, StudyResult
from analysis.study.warnings import list_warnings

# Takes the name of the stage and the share of all the work that is done.
Progress = Callable[[str, float], None]
# The share of the work that is done when the papers' analyses begin.
_BEFORE_PAPERS = 0.3


def analyse_study(
    study: Study, progress: Progress = lambda stage, share: None, earlier: StudyResult | None = None
) -> StudyResult:
    """All statistics and classification. What the data cannot support gets a reason instead of a figure.

    Each paper's analysis is taken from the `earlier` result if its inputs have not changed since.
    """
    progress("Collecting the segments", 0.0)
    warnings: list[str] = []
    design = resolve_design(study, warnings)
    profiles = [study.profiles.get(code, Profile()) for code in design.codes]
    ignored = list_ignored(study.choices, study.profiles.values())
    recordings = [withhold_overcorrected(recording) for recording in study.recordings]
    segments, compared, stretches = choose_values(recordings, design, study.settings)
    measured = [name for name in METRICS if any(name in row.values for row in segments)]
    metrics = tabulate_metrics(measured, compared, design, study.exclusions)
    scores = tabulate_scores(profiles, design, warnings)
    covariates = collect_covariates(study.choices.covariates, profiles, metrics | scores, design, warnings)

    progress("Fitting the models", 0.05)
    stories = tell_stories(metrics, design, covariates)
    observations = Observations(
        metrics=metrics | {name: story.outcome for name, story in stories.items()},
        scores={name: score for name, score in scores.items() if name not in ignored},
        segments=segments,
        stretches=tuple(stretches),
        buffer_s=study.settings.buffer_s,
        exclusions=tuple(study.exclusions),
    )
    measured_covariates = [name for name in covariates if name in metrics and name not in scores]
    variants = _tabulate_variants(study, design, compared, measured_covariates)
    findings = {}
    for done, (name, story) in enumerate(stories.items()):
        progress("Testing", 0.1 + (_BEFORE_PAPERS - 0.1) * done / len(stories))
        findings[name] = _collect_findings(story, observations, study.settings, variants)
    if BREATHING not in findings and _needs_breathing(metrics, design):
        findings[BREATHING] = _describe(metrics[BREATHING], design)

    stages = run_papers(
        Material(recordings, study.settings, design, observations),
        earlier.stages if earlier else {},
        lambda activity, share: progress(activity, _BEFORE_PAPERS + (1 - _BEFORE_PAPERS) * share),
    )
    result = StudyResult(
        provenance=Provenance(
            choices=replace(study.choices, ignored_scores=ignored),
            labels=study.labels,
            baseline=study.baseline,
            settings=settings_as_dict(study.settings),
            versions=software_versions(),
            recordings=tuple(study.used),
            covariates=tuple(covariates),
        ),
        design=design,
        observations=observations,
        findings=findings,
        stages=stages,
        attributes={code: study.profiles[code].attributes for code in design.codes if code in study.profiles},
        sample=tuple(describe_sample(profiles, design, ignored)),
        quality=tuple(measure_quality(segments, label) for label in design.labels),
        warnings=(),
    )
    warnings += list_warnings(result)
    warnings += [warning for name, paper in PAPERS.items() for warning in paper.warn(stages[name].found)]
    return replace(result, warnings=tuple(dict.fromkeys(warnings)))


def choose_values(
    recordings: Sequence[StudyRecording], design: Design, settings: Settings
) -> tuple[tuple[SegmentRow, ...], list[SegmentRow], list[Stretches]]:
    """The segments as measured, the same with the values to test, and the stretches that those come from."""
    thresholds = find_thresholds(recordings, design)
    segments = tabulate_segments(recordings, design, settings, thresholds)
    return segments, *equalise(segments, recordings, design, settings, thresholds)


def _tabulate_variants(
    study: Study, design: Design, compared: Sequence[SegmentRow], covariates: Sequence[str]
) -> dict[str, Mapping[str, Outcome]]:
    """The primary outcomes under each other way of processing, with these metrics that are `covariates`."""
    if not study.choices.robustness:
        return {}
    variants: dict[str, Mapping[str, Outcome]] = {}
    for name, reanalysis in study.reanalyses.items():
        recordings = [withhold_overcorrected(recording) for recording in reanalysis.recordings]
        segments = choose_values(recordings, design, reanalysis.settings)[1]
        variants[name] = tabulate_metrics([*design.primary, *covariates], segments, design)
    unflagged = [drop_flagged(row, design.primary) for row in compared]
    return variants | {UNFLAGGED: tabulate_metrics(design.primary, unflagged, design)}


def _collect_findings(
    story: Story,
    observations: Observations,
    settings: Settings,
    variants: Mapping[str, Mapping[str, Outcome]],
) -> Findings:
    metric, values, design = story.outcome.name, story.outcome.by_label, story.data.design
    tester = Tester.of(metric, observations, design, settings)
    scores = {name: score.by_label for name, score in observations.scores.items()}
    changes = subtract_baseline(values, design)
    return replace(
        _describe(story.outcome, design),
        changes=tuple(describe(metric, label, change) for label, change in changes.items()),
        frame=story.data.frame,
        terms=tuple(story.terms),
        contrasts=tuple(story.contrasts),
        rank_tests=tuple(compare_ranks(metric, values, design, tester)),
        associations=() if METRICS[metric].ratio_of else tuple(associate(metric, values, scores, design)),
        robustness=tuple(check_robustness(story, variants)) if variants and metric in design.primary else (),
    )


def _describe(outcome: Outcome, design: Design) -> Findings:
    rows = (describe(outcome.name, label, outcome.by_label[label]) for label in design.labels)
    return Findings(outcome.name, descriptives=tuple(rows))


def _needs_breathing(metrics: Mapping[str, Outcome], design: Design) -> bool:
    """HF cannot be read without the breathing rate, so that is described even where it is not tested."""
    has_values = BREATHING in metrics and np.isfinite(list(metrics[BREATHING].by_label.values())).any()
    return bool(has_values) and any(Trait.HF in METRICS[name].traits for name in design.metrics)
