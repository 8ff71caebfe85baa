"""What a study's author should know before they publish, read off its table."""

from collections.abc import Iterator, Sequence

from analysis.core.settings import Settings
from analysis.metrics.catalogue import BREATHING, METRICS
from analysis.metrics.definitions import FOR_LF
from analysis.study.findings.contrasts import estimate_all, pair_conditions
from analysis.study.findings.models import ModelData
from analysis.study.findings.record import Findings
from analysis.study.inputs import UsedRecording, natural_key
from analysis.study.observations.cutting import NO_PLACE
from analysis.study.observations.frame import NO_COVARIATE, NO_GROUP, choose_frame
from analysis.study.observations.segments import follows_window_setting
from analysis.study.observations.stretches import TOO_SHORT_FOR_STRETCH
from analysis.study.result import StudyResult
from analysis.text.sheet import list_some

# A stretch under this share of its segment may say little about the rest.
_LEAST_SHARE_TESTED = 0.25
_LEAST_BREATHS_PER_MIN = 1
_LEAST_LF_S = FOR_LF[0]


def list_warnings(result: StudyResult) -> Iterator[str]:
    yield from _warn_of_labels(result)
    yield from _warn_of_models(result)
    yield from _warn_of_breathing(result)
    yield from _warn_of_stretches(result)
    yield from _warn_of_windows(result)
    yield from _warn_of_recordings(result.provenance.recordings)


def _warn_of_labels(result: StudyResult) -> Iterator[str]:
    design, segments = result.design, result.observations.segments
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


def _warn_of_models(result: StudyResult) -> Iterator[str]:
    """Only of what the user can mend. The paper accounts for everyone."""
    if ungrouped := _list_omitted(result, NO_GROUP.code):
        yield f"The models leave out those without a group: {_name_people(ungrouped)}. Give each of them one."
    by_cause: dict[str, list[tuple[str, str]]] = {}
    for findings in result.primary:
        for omission in result.observations.metrics[findings.metric].omissions:
            if omission.cause.code == NO_COVARIATE.code:
                places = [(code, omission.cell[0]) for code in omission.participants]
                by_cause.setdefault(omission.cause.values[0], []).extend(places)
    for name, places in by_cause.items():
        yield f"The mixed model leaves out the values that lack “{name}”, of {_name_people(places)}."
    outcomes: dict[tuple[str, str], list[str]] = {}
    for findings in result.primary:
        for limit in _list_limits(findings, result.design.sparse_labels):
            outcomes.setdefault(limit, []).append(METRICS[findings.metric].title)
    for (consequence, reason), titles in outcomes.items():
        yield f"{consequence}, because {reason}. This concerns: {', '.join(titles)}."


def _list_limits(findings: Findings, sparse_labels: Sequence[str]) -> Iterator[tuple[str, str]]:
    """What the leading model goes without, and why."""
    frame = findings.frame
    if not findings.tested_terms:
        if frame.covariates and any(term.p is not None for term in findings.terms if not term.leads):
            yield "The covariates leave no model to fit", findings.factor_terms[0].reason
        return
    for label, cause in frame.labels_out.items():
        if label not in sparse_labels:
            yield "A condition stays out of the model", cause.text
    for cause in frame.groups_out.values():
        yield "A group stays out of the model", cause.text
    if frame.why_ungrouped:
        yield "The groups are not compared", frame.why_ungrouped.text


def _warn_of_breathing(result: StudyResult) -> Iterator[str]:
    """Slower breathing raises HF and RMSSD by itself."""
    outcome, design = result.observations.metrics.get(BREATHING), result.design
    if outcome is None or BREATHING in result.provenance.covariates:
        return
    data = ModelData(BREATHING, outcome.by_label, choose_frame(outcome, design, {}), design, {})
    differing = []
    for row in estimate_all(pair_conditions(BREATHING, "paired", design.pairs), data):
        if row.is_significant and row.estimate is not None and abs(row.estimate) >= _LEAST_BREATHS_PER_MIN:
            pace = "faster" if row.estimate > 0 else "slower"
            differing.append(f"{abs(row.estimate):.1f} a minute {pace} in “{row.b}” than in “{row.a}”")
    if differing:
        yield (
            f"Breathing differs between conditions: it was {list_some(differing, 3)}. That alone changes HF "
            "and RMSSD. Report it, and consider the breathing rate as a covariate."
        )


def _warn_of_stretches(result: StudyResult) -> Iterator[str]:
    for cause, fault in (
        (TOO_SHORT_FOR_STRETCH, "are far shorter than the others"),
        (NO_PLACE, "have no usable stretch as long as the others’"),
    ):
        if lost := [f"“{label}” of {code}" for code, label in _list_omitted(result, cause.code)]:
            yield f"These segments {fault}, so only their heart rate is tested: {list_some(lost)}."
    small = [
        (stretches.length_s, row.compared_as)
        for stretches in result.observations.stretches
        if set(stretches.metrics) & set(result.design.primary)
        for row, span_s in zip(result.observations.segments, stretches.spans_s, strict=True)
        if span_s and stretches.length_s < _LEAST_SHARE_TESTED * row.length_s
    ]
    if small:
        shortest_s = min(length_s for length_s, _ in small)
        labels = list_some(dict.fromkeys(f"“{label}”" for _, label in small))
        yield (
            f"Variability is tested on a stretch of {shortest_s:.0f} s, which is under a quarter of some "
            f"segments of {labels}. To compare all of each, set “Stretch that is tested” to “The whole "
            "segment” (stretch=whole)."
        )


def _warn_of_windows(result: StudyResult) -> Iterator[str]:
    settings = Settings(**result.provenance.settings)
    of_lf = [name for name in result.design.metrics if METRICS[name].least_s == _LEAST_LF_S]
    if settings.window_s < _LEAST_LF_S and any(follows_window_setting(name, settings) for name in of_lf):
        yield (
            f"LF power, LF amplitude and their ratios are withheld however long the segment: they need "
            f"{_LEAST_LF_S:g} s, and the window length is {settings.window_s:g} s. A longer window gives "
            "them, in the segments that it fits."
        )


def _warn_of_recordings(used: Sequence[UsedRecording]) -> Iterator[str]:
    unlabelled = [recording.file for recording in used if not recording.labelled]
    if 0 < len(unlabelled) < len(used):
        yield f"Recordings without labels are in no comparison: {', '.join(unlabelled)}."
    pulses = [recording.file for recording in used if recording.input.kind == "ppg"]
    if len(pulses) == len(used) > 0:
        yield (
            "Every recording is a pulse wave, so these results are pulse rate variability. Call them so in "
            "your paper."
        )
    elif pulses:
        yield (
            f"This study mixes heart rate variability with pulse rate variability, from {list_some(pulses)}. "
            "The two differ, most of all under stress and in movement, so an effect may be one of the sensor."
        )
    if {"sensor", "qrs-heights"} <= {recording.input.breathing_source for recording in used}:
        yield (
            "Breathing rates come from a sensor in some recordings, and are estimates from the ECG in others."
        )
    by_content: dict[tuple[str, str | None], list[UsedRecording]] = {}
    for recording in used:
        by_content.setdefault((recording.input.sha256, recording.input.channel), []).append(recording)
    for copies in by_content.values():
        if len(copies) > 1:
            names = ", ".join(f"{copy.file} of {copy.participant}" for copy in copies)
            yield f"These recordings have the same content, and each is counted: {names}."


def _list_omitted(result: StudyResult, code: str) -> list[tuple[str, str]]:
    """Each participant and label that a primary outcome omits for a cause with this code."""
    outcomes = [result.observations.metrics[metric] for metric in result.design.primary]
    found = (
        (participant, omission.cell[0])
        for outcome in outcomes
        for omission in (*outcome.omissions, *outcome.lost_repeats)
        if omission.cause.code == code and omission.cell[0] in result.design.tested_labels
        for participant in omission.participants
    )
    return list(dict.fromkeys(found))


def _name_people(places: Sequence[tuple[str, str]]) -> str:
    return list_some(sorted({code for code, _ in places}, key=natural_key))
