"""The half of a study's analysis that reads its recordings: the values to test, and the papers' analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.core.settings import Settings
from analysis.core.spans import label_key
from analysis.metrics.catalogue import EVENT_CHANGE, METRICS
from analysis.pipeline.analyse import software_versions
from analysis.settings.resolve import settings_as_dict
from analysis.study.choices import OPTIONS, Choices
from analysis.study.design import Design, lay_out_study
from analysis.study.findings.robustness import UNFLAGGED, drop_flagged
from analysis.study.inputs import Study, StudyRecording
from analysis.study.metric_choice import choose_metrics
from analysis.study.observations.arranging import focus_on_labels
from analysis.study.observations.events import tabulate_events
from analysis.study.observations.exclusions import withhold_overcorrected
from analysis.study.observations.outcome import Outcome
from analysis.study.observations.people import list_names
from analysis.study.observations.segments import (
    SegmentRow,
    find_thresholds,
    measure_quality,
    tabulate_segments,
)
from analysis.study.observations.stretches import Stretches, equalise
from analysis.study.observations.table import Observations, tabulate_metrics, tabulate_responses
from analysis.study.papers.interface import Material
from analysis.study.papers.stages import PAPERS, Stage, run_papers
from analysis.study.result import Basis, Progress, Provenance, StudyResult
from analysis.study.selection import keep_chosen, list_levels

# The choices that only the conclusions read. Any other, and so any new one, counts as read here.
_UNREAD = ("ignored_scores", *(name for name, option in OPTIONS.items() if option.of_paper))
# Testing one of these takes more of the recordings than their segments' values.
_NEED_RECORDINGS = frozenset(
    {EVENT_CHANGE.name, *(name for paper in PAPERS.values() for name in paper.follows)}
)


def narrow_choices(choices: Choices) -> Choices:
    """All that `measure_study` sees of them. While it stays the same, nothing need be measured again."""
    usual = Choices()
    narrowed = replace(choices, **{name: getattr(usual, name) for name in _UNREAD})
    if choices.robustness:
        return narrowed
    # A primary outcome is tested even if it is not among the metrics chosen.
    added = [name for name in choices.primary if name in _NEED_RECORDINGS] if choices.metrics else []
    return replace(narrowed, primary=(), metrics=tuple(dict.fromkeys([*choices.metrics, *added])))


def measure_study(study: Study, earlier: Mapping[str, Stage], progress: Progress) -> StudyResult:
    """A result without findings. A paper's analysis is taken from the `earlier` ones if it read the same."""
    progress("Collecting the segments", 0.0)
    warnings: list[str] = []
    levels = list_levels(study)
    study = keep_chosen(replace(study, choices=narrow_choices(study.choices)))
    design = lay_out_study(study, warnings)
    tested, primary = choose_metrics(study.choices, design.measured, design.usual_primary, [])
    design = replace(design, metrics=tested, primary=primary)
    recordings = [withhold_overcorrected(recording) for recording in study.recordings]
    segments, compared, stretches = choose_values(recordings, design, study.settings)
    has_responses = EVENT_CHANGE.name in design.metrics
    observations = Observations(
        outcomes={},
        scores={},
        segments=segments,
        stretches=tuple(stretches),
        buffer_s=study.settings.buffer_s,
        exclusions=tuple(study.exclusions),
        events=tabulate_events(study.recordings, design, study.settings) if has_responses else None,
        equalised=tuple(compared) if stretches else (),
    )
    metrics = tabulate_metrics(observations.metrics, compared, design, study.exclusions)
    focused = replace(
        observations, outcomes={name: focus_on_labels(one, design) for name, one in metrics.items()}
    )
    return StudyResult(
        provenance=Provenance(
            choices=study.choices,
            labels=study.labels,
            baseline=study.baseline,
            settings=settings_as_dict(study.settings),
            versions=software_versions(),
            recordings=tuple(study.used),
            covariates=(),
        ),
        design=design,
        observations=observations,
        findings={},
        stages=run_papers(Material(recordings, study.settings, design, focused), earlier, progress),
        attributes={},
        sample=(),
        quality=tuple(measure_quality(segments, label) for label in design.labels),
        warnings=(),
        basis=Basis(
            warnings=tuple(warnings),
            levels=_name_groupings(levels, design),
            sessions=tuple(list_names(profile.sessions for profile in study.profiles.values())),
            variants=_tabulate_variants(study, design, compared, list(metrics)),
        ),
    )


def choose_values(
    recordings: Sequence[StudyRecording], design: Design, settings: Settings
) -> tuple[tuple[SegmentRow, ...], list[SegmentRow], list[Stretches]]:
    """The segments as measured, the same with the values to test, and the stretches that those come from."""
    thresholds = find_thresholds(recordings, design)
    segments = tabulate_segments(recordings, design, settings, thresholds)
    return segments, *equalise(segments, recordings, design, settings, thresholds)


def _name_groupings(levels: Mapping[str, list[str]], design: Design) -> dict[str, tuple[str, ...]]:
    """The groups of an attribute stand once, under the name that the paper has for their factor."""
    named = dict(levels)
    for factor, attribute in zip(design.between, design.groupings, strict=True):
        if attribute:
            for name in {factor, attribute} - set(design.factors.names):
                named.pop(name, None)
            named[design.name_factor(factor)] = levels.get(attribute, [])
    return {name: tuple(own) for name, own in named.items()}


def _tabulate_variants(
    study: Study, design: Design, compared: Sequence[SegmentRow], measured: Sequence[str]
) -> dict[str, Mapping[str, Outcome]]:
    """The primary outcomes under each other way of processing, with the covariates that are `measured`."""
    if not study.choices.robustness:
        return {}
    primary = [name for name in design.primary if name in METRICS and name != EVENT_CHANGE.name]
    covariates = [name for name in map(label_key, study.choices.covariates) if name in measured]
    variants: dict[str, Mapping[str, Outcome]] = {}
    for name, reanalysis in study.reanalyses.items():
        recordings = [withhold_overcorrected(recording) for recording in reanalysis.recordings]
        segments = choose_values(recordings, design, reanalysis.settings)[1]
        variant = variants[name] = tabulate_metrics([*primary, *covariates], segments, design)
        if EVENT_CHANGE.name in design.primary:
            variant[EVENT_CHANGE.name] = tabulate_responses(
                tabulate_events(recordings, design, reanalysis.settings), design
            )
    unflagged = [drop_flagged(row, primary) for row in compared]
    return variants | {UNFLAGGED: tabulate_metrics(primary, unflagged, design)}
