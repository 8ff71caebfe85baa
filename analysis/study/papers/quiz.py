"""Scores and motivation classes, and the fast indices by class: Malinovic 2019, 2.3 and 3.1 to 3.5."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from analysis.core.tables import MetricTable
from analysis.metrics.baseline import INDICES, NO_THRESHOLD, RATIOS
from analysis.metrics.findings import NOISE_MS2
from analysis.quiz.model import Question, Quiz
from analysis.quiz.motivation import CLASSES, FEATURES, UNCLASSIFIED, classify_motivation, find_thresholds
from analysis.study.design import Design
from analysis.study.model import (
    Descriptives,
    QuizIndices,
    QuizResult,
    QuizSession,
    SegmentRow,
    StudyRecording,
)
from analysis.study.values import average, find_fast_thresholds, summarise, to_number

METRICS = (*INDICES, *RATIOS)
EVERYONE = "all"


@dataclass(frozen=True)
class _Sitting:
    """One quiz, and the recordings that it labels, each with the quiz in its own seconds."""

    placed: list[tuple[StudyRecording, Quiz]]

    @property
    def participant(self) -> str:
        return self.placed[0][0].participant

    @property
    def quiz(self) -> Quiz:
        return self.placed[0][1]


def analyse_quizzes(
    recordings: Sequence[StudyRecording], segments: Sequence[SegmentRow], design: Design
) -> QuizResult | None:
    """None for a study without a quiz."""
    if not (sittings := _list_sittings(recordings)):
        return None
    sessions = [_score(sitting, design) for sitting in sittings]
    whole = [_select_features(session) for session in sessions if not session.reason]
    thresholds = find_thresholds(whole)
    sessions = [_classify(session, thresholds, len(whole)) for session in sessions]
    indices = []
    for sitting, session in zip(sittings, sessions, strict=True):
        own = [recording for recording in recordings if recording.participant == session.participant]
        rows = [row for row in segments if row.participant == session.participant]
        for during, values in _measure(sitting, rows, find_fast_thresholds(own, design), design.baseline):
            reason = _explain(values, during, "fast" in own[0].windows)
            indices.append(
                QuizIndices(session.participant, session.file, session.motivation, during, values, reason)
            )
    warnings = tuple(_list_warnings(sittings, design))
    return QuizResult(
        tuple(sessions), thresholds, tuple(indices), _summarise_classes(indices, design), warnings
    )


def _list_sittings(recordings: Sequence[StudyRecording]) -> list[_Sitting]:
    """A run that labels two recordings, as when the logger was restarted, counts once."""
    sittings: dict[tuple[object, ...], _Sitting] = {}
    for recording in recordings:
        if quiz := recording.quiz:
            key = recording.participant, quiz.duration_s, *((q.answer, q.taken_s) for q in quiz.questions)
            sittings.setdefault(key, _Sitting([])).placed.append((recording, quiz))
    return list(sittings.values())


def _find_score(questions: Sequence[Question]) -> float | None:
    return 100 * fmean(question.correct for question in questions) if questions else None


def _score(sitting: _Sitting, design: Design) -> QuizSession:
    quiz = sitting.quiz
    scores = [*(_find_score(trial.questions) for trial in quiz.trials), None]
    times = [*(trial.per_question_s for trial in quiz.trials), None]
    reason = ""
    if not quiz.complete:
        reason = "a phase was cut short, or the log has no end"
    elif len(quiz.trials) != 2 or None in times[:2]:
        reason = "the classes need exactly two quizzes, both with timed answers"
    return QuizSession(
        participant=sitting.participant,
        group=next(one.group for one in design.participants if one.code == sitting.participant),
        file="; ".join(recording.file for recording, _ in sitting.placed),
        questions=len(quiz.questions),
        score_pct=_find_score(quiz.questions),
        score_1_pct=scores[0],
        score_2_pct=scores[1],
        per_question_1_s=times[0],
        per_question_2_s=times[1],
        duration_s=quiz.duration_s,
        motivation=UNCLASSIFIED,
        reason=reason,
        trials=quiz.trials,
    )


def _select_features(session: QuizSession) -> dict[str, float]:
    return {name: getattr(session, name) for name in FEATURES}


def _classify(session: QuizSession, thresholds: Mapping[str, float], count: int) -> QuizSession:
    if session.reason or count < 2:
        return replace(session, reason=session.reason or "there is no other whole session to compare it with")
    motivation = classify_motivation(_select_features(session), thresholds)
    unfitting = "its scores and times fit none of the four classes"
    return replace(session, motivation=motivation, reason=unfitting * (motivation == UNCLASSIFIED))


def _measure(
    sitting: _Sitting, rows: Sequence[SegmentRow], thresholds: Mapping[str, float], baseline: str | None
) -> Iterator[tuple[str, dict[str, float | None]]]:
    """The baseline and the trials have the values of their segments, and questions those of their windows."""
    yield "baseline", _average_rows([row for row in rows if row.compared_as == baseline])
    for index in range(len(sitting.quiz.trials)):
        trials = {recording.key: quiz.trials[index] for recording, quiz in sitting.placed}
        inside = [
            row
            for row in rows
            if (trial := trials.get(row.key)) and trial.start_s < (row.start_s + row.end_s) / 2 < trial.end_s
        ]
        yield f"quiz {index + 1}", _average_rows(inside)
    tables = [(one.windows["fast"], quiz) for one, quiz in sitting.placed if "fast" in one.windows]
    for during, correct in (("right answers", True), ("wrong answers", False)):
        values: dict[str, float | None] = dict.fromkeys(METRICS)
        chosen = [(table, _find_windows(table, quiz, correct)) for table, quiz in tables]
        for name in INDICES:
            found = np.concatenate([[], *(table.values[name][windows] for table, windows in chosen)])
            values[name] = to_number(float(average(found)))
            if name in thresholds and (total := np.nansum(found)) > NOISE_MS2:
                values[f"r_{name}"] = float(found[found > thresholds[name]].sum() / total)
        yield during, values


def _average_rows(rows: Sequence[SegmentRow]) -> dict[str, float | None]:
    columns = {name: np.array([row.values.get(name) for row in rows], np.float64) for name in METRICS}
    return {name: to_number(float(average(column))) for name, column in columns.items()}


def _find_windows(table: MetricTable, quiz: Quiz, correct: bool) -> np.ndarray:
    """Those whose centre passes while such a question is on the screen, and that touch no pause."""
    centre_s, chosen = (table.start_s + table.end_s) / 2, np.zeros(len(table), bool)
    for question in quiz.questions:
        if question.correct == correct:
            chosen |= (centre_s >= question.start_s) & (centre_s < question.end_s)
    for pause in quiz.pauses:
        chosen &= (table.end_s <= pause.start_s) | (table.start_s >= pause.end_s)
    return chosen


def _explain(values: Mapping[str, float | None], during: str, is_measured: bool) -> str:
    if None not in values.values():
        return ""
    if not is_measured:
        return "the fast family is off in the settings"
    if all(values[name] is not None for name in INDICES):
        return NO_THRESHOLD.text
    if during.endswith("answers"):
        return "no such question with a usable window"
    return "no segment has a value: the table of segments says why"


def _summarise_classes(indices: Sequence[QuizIndices], design: Design) -> dict[str, tuple[Descriptives, ...]]:
    """Two sessions of one participant in one class are averaged."""
    # "quiz 3" sorts between the baseline and the answers, wherever it first occurs.
    parts = sorted({row.during for row in indices}, key=lambda part: (part[0], len(part), part))
    summaries = {}
    for name in (*CLASSES, EVERYONE):
        found: dict[tuple[str, str], list[QuizIndices]] = {}
        for row in indices:
            if name in (row.motivation, EVERYONE):
                found.setdefault((row.participant, row.during), []).append(row)
        if found:
            summaries[name] = tuple(
                summarise(
                    metric,
                    part,
                    np.array([_mean(found.get((code, part), []), metric) for code in design.codes]),
                )
                for metric in METRICS
                for part in parts
            )
    return summaries


def _mean(rows: Sequence[QuizIndices], metric: str) -> float:
    return float(average(np.array([row.values[metric] for row in rows], np.float64)))


def _list_warnings(sittings: Sequence[_Sitting], design: Design) -> Iterator[str]:
    codes = [sitting.participant for sitting in sittings]
    if absent := [code for code in design.codes if code not in codes]:
        yield f"No quiz is attached to a recording of: {', '.join(absent)}."
    if repeated := [code for code in design.codes if codes.count(code) > 1]:
        yield f"Each session is classed alone, and these participants have several: {', '.join(repeated)}."
    whole = (sitting.quiz for sitting in sittings if sitting.quiz.complete)
    if len({tuple(len(trial.questions) for trial in one.trials) for one in whole}) > 1:
        yield "The sessions differ in their number of questions, so their classes do not compare."
