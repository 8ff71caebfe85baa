"""Which of a recording's sources of labels applies."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from analysis.core.errors import InputError
from analysis.core.recording import Clock, RecordingData
from analysis.core.spans import Segment, label_key
from analysis.labels import Labels, check_segments, labels_from_markers, labels_from_runs, read_labels
from analysis.labels.levels import carry_levels
from analysis.labels.picking import pick_phases
from analysis.labels.request import LabelRequest


def label_recording(recording: RecordingData, request: LabelRequest, clock: Clock | None) -> Labels:
    labels = labels_from_runs(request, clock, recording.duration_s)
    if not labels.run:
        own = _label_without_run(recording, request)
        labels = replace(own, warnings=labels.warnings + own.warnings)
    return _respell(labels, request.known_labels)


def _label_without_run(recording: RecordingData, request: LabelRequest) -> Labels:
    if request.segments:
        drawn = check_segments(request.segments, recording.duration_s)
        # A file's questions and levels outlast a change to its segments. A file that fails was replaced.
        with suppress(InputError):
            filed = _label_without_run(recording, replace(request, segments=None))
            levels = carry_levels(filed.segments, filed.levels, drawn.segments)
            return replace(drawn, quiz=filed.quiz, levels=levels)
        return drawn
    if request.segments is None and request.labels_file:
        read = read_labels(
            request.labels_file, recording, request.options, request.participant, request.session_names
        )
        return _rename(read, request)
    if request.whole_label:
        whole = (Segment(request.whole_label, 0.0, recording.duration_s),)
        # One that came with the upload may be from the file's name.
        return Labels(whole, _doubt_names(whole, request) if request.segments is None else ())
    if request.segments is not None:
        return Labels(())
    if request.options.phases and recording.markers:
        return _rename(pick_phases(recording.markers, recording, request.options, is_own_clock=True), request)
    return _rename(labels_from_markers(recording), request)


def _rename(labels: Labels, request: LabelRequest) -> Labels:
    def rename(word: str) -> str:
        return request.renames.get(label_key(word), word)

    quiz = labels.quiz
    if quiz:
        quiz = replace(quiz, trials=tuple(replace(trial, label=rename(trial.label)) for trial in quiz.trials))
    segments = tuple(replace(segment, label=rename(segment.label)) for segment in labels.segments)
    warnings = labels.warnings + _doubt_names(labels.segments, request)
    return replace(labels, segments=segments, quiz=quiz, warnings=warnings)


def _doubt_names(segments: Sequence[Segment], request: LabelRequest) -> tuple[str, ...]:
    return tuple(
        f"“{word}” in this recording’s labels is taken as the condition that had this name when they were "
        f"added. Earlier it was the name of “{request.passed_on[label_key(word)]}”. Check which is meant."
        for word in dict.fromkeys(segment.label for segment in segments)
        if label_key(word) in request.passed_on
    )


def _respell(labels: Labels, known: Sequence[str]) -> Labels:
    spelling = {label_key(label): label for label in known}
    segments = (replace(s, label=spelling.get(label_key(s.label), s.label)) for s in labels.segments)
    return replace(labels, segments=tuple(segments))
