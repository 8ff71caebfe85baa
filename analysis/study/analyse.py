"""The one path from analysed recordings to a study's results."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from analysis.core.settings import Settings
from analysis.metrics.catalogue import BREATHING, METRICS
from analysis.sheets.profile import Profile
from analysis.study import comparisons
from analysis.study.absences import explain_absences
from analysis.study.associations import associate
from analysis.study.contrasts import contrast_groups, contrast_pairs
from analysis.study.correlations import correlate_classa, correlate_fast
from analysis.study.courses import collect_minutes, summarise_minutes, trace_classa
from analysis.study.design import Design, resolve_design
from analysis.study.estimates import Association, Contrast, Headline, Stretches, Term
from analysis.study.lengths import blame_windows, caution_tests, warn_of_lengths
from analysis.study.model import Comparison, Exclusion, SegmentRow, StudyOptions, StudyRecording, StudyResult
from analysis.study.models import ModelData, choose_model, fit_anova, fit_mixed, list_headlines
from analysis.study.papers.classification.points import collect_points, list_tracks
from analysis.study.papers.classification.trials import classify
from analysis.study.papers.quiz import analyse_quizzes
from analysis.study.people import collect_covariates, describe_sample, tabulate_scores
from analysis.study.robustness import check_robustness
from analysis.study.stretches import equalise
from analysis.study.values import (
    Values,
    collect_values,
    find_fast_thresholds,
    list_parts,
    measure_quality,
    subtract_baseline,
    summarise_values,
    tabulate_segments,
    to_numbers,
)
from analysis.text.sheet import list_some

# Takes the name of the stage and the share of all the work that is done.
Progress = Callable[[str, float], None]
_STANDARD = Settings()


def analyse_study(
    recordings: Sequence[StudyRecording],
    exclusions: Sequence[Exclusion],
    options: StudyOptions,
    progress: Progress | None = None,
    settings: Settings = _STANDARD,
    profiles: Mapping[str, Profile] | None = None,
    variants: Mapping[str, tuple[Settings, Sequence[StudyRecording]]] | None = None,
) -> StudyResult:
    """All statistics and classification. What the data cannot support gets a reason instead of a figure.

    `settings` are those that the recordings were analysed with, and `variants` the same under others.
    """
    report = progress or (lambda stage, share: None)
    report("Collecting the segments", 0.0)
    design, profiles = resolve_design(recordings, options), profiles or {}
    segments, compared, stretches = choose_values(recordings, design, settings)
    values, warnings = collect_values(compared, design, tuple(METRICS)), list(design.warnings)
    minutes = collect_minutes(recordings, design, settings)
    explained = explain_absences(list_tests(values, minutes, design, report), segments, design)
    tests = tuple(caution_tests(explained, segments, design, settings))
    scores = tabulate_scores(profiles, design, warnings)
    covariates = collect_covariates(options.covariates, profiles, {**values, **scores}, design, warnings)
    scores = {name: own for name, own in scores.items() if name not in options.ignored_scores}
    models, findings, contrasts, associations = fit_models(values, covariates, scores, design)
    varied = {
        name: collect_values(choose_values(own, design, others)[1], design, design.primary)
        for name, (others, own) in (variants or {}).items()
    }
    parts = list_parts(recordings, design)
    points = collect_points(parts, design)
    classification, regions = classify(
        points, design, lambda share: report("Classifying", 0.3 + 0.65 * share)
    )
    report("Preparing the figures", 0.95)
    parts_compared = [part for part in parts if part.label in design.labels]
    quiz = analyse_quizzes(recordings, segments, design)
    warnings += [
        *_list_warnings(segments, design),
        *_warn_of_breathing(values, design, covariates),
        *warn_of_lengths(segments, stretches, design, settings),
        *(quiz.warnings if quiz else ()),
    ]
    return StudyResult(
        options=options,
        baseline=design.baseline,
        labels=design.labels,
        all_labels=design.all_labels,
        pairs=design.pairs,
        metrics=design.metrics,
        participants=design.participants,
        groups=design.groups,
        segments=segments,
        summaries=summarise_values(values, design),
        changes=summarise_values(subtract_baseline(values, design), design),
        quality=tuple(measure_quality(segments, design)),
        tests=(*tests, *comparisons.compare_accuracies(classification, design)),
        correlations=(*correlate_classa(values, design), *correlate_fast(parts_compared)),
        classification=classification,
        tracks=tuple(list_tracks(points, parts)),
        regions=regions,
        trajectories=tuple(trace_classa(parts_compared, design)),
        minutes=tuple(course for metric in minutes for course in summarise_minutes(metric, minutes[metric])),
        quiz=quiz,
        sparse_labels=design.sparse_labels,
        exclusions=tuple(exclusions),
        warnings=tuple(dict.fromkeys(warnings)),
        attributes={code: profiles[code].attributes for code in design.codes if code in profiles},
        scores={name: {label: to_numbers(one) for label, one in own.items()} for name, own in scores.items()},
        sample=tuple(describe_sample(profiles, design, options.ignored_scores)),
        stretches=tuple(stretches),
        primary=design.primary,
        covariates=tuple(covariates),
        models=tuple(models),
        findings=tuple(findings),
        contrasts=tuple(contrasts),
        associations=tuple(associations),
        robustness=tuple(check_robustness(compared, varied, design)) if variants else (),
    )


def choose_values(
    recordings: Sequence[StudyRecording], design: Design, settings: Settings
) -> tuple[tuple[SegmentRow, ...], list[SegmentRow], list[Stretches]]:
    """The segments as measured, the same with the values to test, and the stretches that those come from."""
    thresholds = {
        code: find_fast_thresholds([one for one in recordings if one.participant == code], design)
        for code in design.codes
    }
    segments = tuple(
        blame_windows(tabulate_segments(recordings, design, settings.buffer_s, thresholds), settings)
    )
    return segments, *equalise(segments, recordings, design, settings, thresholds)


def list_tests(values: Values, minutes: Values, design: Design, report: Progress) -> Iterator[Comparison]:
    changes = subtract_baseline(values, design)
    for done, metric in enumerate(design.metrics):
        report("Testing", 0.05 + 0.25 * done / len(design.metrics))
        yield from comparisons.compare_labels(metric, values[metric], design)
        yield from comparisons.compare_changes(metric, changes[metric], design)
        yield from comparisons.compare_groups(metric, changes[metric], design)
        yield from comparisons.compare_one_sided(metric, values[metric], design)
        if METRICS[metric].family == "wavelet":
            yield from comparisons.compare_minutes(metric, minutes[metric], design)


def fit_models(
    values: Values, covariates: Mapping[str, np.ndarray], scores: Values, design: Design
) -> tuple[list[Term], list[Headline], list[Contrast], list[Association]]:
    terms: list[Term] = []
    contrasts: list[Contrast] = []
    associations: list[Association] = []
    leads = dict.fromkeys(design.primary, "anova")
    for metric in design.metrics:
        if METRICS[metric].ratio_of:
            terms.append(Term(metric, "anova", "label", 0, reason=comparisons.OWN_MEAN))
            continue
        data = ModelData.of(metric, values[metric], design, covariates)
        mixed, marginal = fit_mixed(data, design.pairs)
        terms += [*fit_anova(data), *mixed]
        contrasts += [*contrast_pairs(metric, values[metric], design), *marginal]
        contrasts += contrast_groups(metric, values[metric], design)
        associations += associate(metric, values[metric], scores, design)
        if metric in leads:
            leads[metric] = choose_model(data)
    return terms, list_headlines(terms, leads), contrasts, associations


def _warn_of_breathing(values: Values, design: Design, covariates: Mapping[str, np.ndarray]) -> Iterator[str]:
    """Slower breathing raises HF and RMSSD by itself."""
    contrasts = contrast_pairs(BREATHING, values[BREATHING], design) if values.get(BREATHING) else ()
    differing = [
        f"{abs(row.estimate):.1f} a minute {'faster' if row.estimate > 0 else 'slower'} in “{row.b}” than "
        f"in “{row.a}”"
        for row in contrasts
        if row.estimate
        and row.p is not None
        and not row.group
        and abs(row.estimate) >= 1
        and (row.p_adjusted or row.p) < 0.05
    ]
    if differing and BREATHING not in covariates:
        yield (
            f"Breathing differs between conditions: it was {list_some(differing, 3)}. That alone changes HF "
            "and RMSSD. "
            "Report it, and consider the breathing rate as a covariate."
        )


def _list_warnings(segments: Sequence[SegmentRow], design: Design) -> Iterator[str]:
    if not segments:
        yield "No recording could be used, so there is nothing to compare."
    elif len(design.labels) < 2 and len(design.groups) < 2:
        yield "There are fewer than two conditions to compare. Label the recordings, or choose more."
    for label in design.labels:
        present = dict.fromkeys(row.participant for row in segments if row.compared_as == label)
        if label in design.sparse_labels:
            yield (
                f"“{label}” occurs only in {', '.join(present)}, so it is in no test. Correct its name, or "
                "pool it or leave it out under “Choose what to compare”."
            )
        elif absent := [code for code in design.codes if code not in present]:
            yield f"No “{label}” segment for: {', '.join(absent)}. Paired tests of it leave them out."
