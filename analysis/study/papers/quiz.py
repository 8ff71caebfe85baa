"""Scores and motivation classes, and the fast indices by class: Malinovic 2019, 2.3 and 3.1 to 3.5."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from analysis.core.arrays import Bools, average, to_number
from analysis.core.notes import Cause
from analysis.core.spans import SESSION
from analysis.core.tables import MetricTable, Table
from analysis.metrics.baseline import INDICES, NO_THRESHOLD, RATIOS, share_above
from analysis.quiz.model import Question, Quiz, Trial
from analysis.quiz.motivation import CLASSES, FEATURES, UNCLASSIFIED, classify_motivation, find_thresholds
from analysis.study.findings.descriptives import DESCRIPTIVES_COLUMNS, Descriptives, describe
from analysis.study.inputs import StudyRecording
from analysis.study.observations import segments
from analysis.study.papers.interface import Material, Paper, Progress

METRICS = (*INDICES, *RATIOS)
EVERYONE = "all"
_ANSWERS = {"right answers": True, "wrong answers": False}
_SESSION_COLUMNS = (
    "participant group file questions score_pct score_1_pct score_2_pct per_question_1_s per_question_2_s "
    "duration_s motivation reason"
)
_QUESTION_COLUMNS = (
    "participant",
    "file",
    "trial",
    "question",
    "start_s",
    "end_s",
    "taken_s",
    "answer",
    "correct",
)

Values = Mapping[str, float | None]
# The recordings that one quiz labels, each with the quiz in its own seconds.
_Placed = Sequence[tuple[StudyRecording, Quiz]]


@dataclass(frozen=True)
class QuizSession:
    """A row of quiz.csv. 1 and 2 are the first and second trial. `reason` says why it is unclassified."""

    participant: str
    group: str
    file: str
    questions: int
    score_pct: float | None
    score_1_pct: float | None
    score_2_pct: float | None
    per_question_1_s: float | None
    per_question_2_s: float | None
    duration_s: float
    motivation: str
    reason: str
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class QuizIndices:
    """The fast indices and their ratios, `during` the baseline, a trial, or right or wrong answers."""

    participant: str
    file: str
    motivation: str
    during: str
    values: Values
    reason: str


@dataclass(frozen=True)
class QuizResult:
    sessions: tuple[QuizSession, ...]
    # The means over whole sessions that the classes are cut at.
    thresholds: Mapping[str, float]
    indices: tuple[QuizIndices, ...]
    # For each class that occurs, and for "all". A row's `label` is the indices' `during`.
    by_class: Mapping[str, tuple[Descriptives, ...]]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Sitting:
    """One participant's quiz, with the fast indices during each part of it."""

    participant: str
    group: str
    file: str
    quiz: Quiz
    indices: Mapping[str, Values]
    is_measured: bool


@dataclass(frozen=True)
class _Inputs:
    sittings: Sequence[_Sitting]
    codes: tuple[str, ...]


def _read(material: Material) -> _Inputs:
    """A run that labels two recordings, as when the logger was restarted, counts once."""
    runs: dict[tuple[object, ...], list[tuple[StudyRecording, Quiz]]] = {}
    for recording in material.all_recordings:
        if quiz := recording.quiz:
            answers = tuple((question.answer, question.taken_s) for question in quiz.questions)
            runs.setdefault((recording.participant, quiz.duration_s, answers), []).append((recording, quiz))
    groups = {person.code: person.group for person in material.design.participants}
    sittings = []
    for placed in runs.values():
        first, quiz = placed[0]
        files = "; ".join(recording.file for recording, _ in placed)
        indices = dict(_measure(placed, material))
        code = first.participant
        sittings.append(_Sitting(code, groups[code], files, quiz, indices, "fast" in first.windows))
    return _Inputs(sittings, material.design.codes)


def _run(inputs: _Inputs, progress: Progress) -> QuizResult | None:
    """None for a study without a quiz."""
    if not inputs.sittings:
        return None
    sessions = [_score(sitting) for sitting in inputs.sittings]
    whole = [_select_features(session) for session in sessions if not session.reason]
    thresholds = find_thresholds(whole)
    sessions = [_classify(session, thresholds, len(whole)) for session in sessions]
    indices = []
    for sitting, session in zip(inputs.sittings, sessions, strict=True):
        for during, values in sitting.indices.items():
            reason = _explain_missing(values, during, sitting.is_measured)
            indices.append(
                QuizIndices(session.participant, session.file, session.motivation, during, values, reason)
            )
    by_class = _describe_classes(indices, inputs.codes)
    return QuizResult(tuple(sessions), thresholds, tuple(indices), by_class, tuple(_list_warnings(inputs)))


def _tabulate(found: QuizResult | None) -> Iterator[tuple[str, Table]]:
    if found is None:
        return
    yield "quiz", Table.of_rows(_SESSION_COLUMNS, found.sessions)
    yield (
        "questions",
        Table(_QUESTION_COLUMNS, [row for session in found.sessions for row in _list_questions(session)]),
    )
    indices = [
        (row.participant, row.file, row.motivation, row.during, *map(row.values.get, METRICS), row.reason)
        for row in found.indices
    ]
    yield "quiz_indices", Table(("participant", "file", "motivation", "during", *METRICS, "reason"), indices)
    by_class = [
        (name, *cells)
        for name, rows in found.by_class.items()
        for cells in Table.of_rows(DESCRIPTIVES_COLUMNS, rows).rows
    ]
    yield (
        "motivation",
        Table(("motivation", *DESCRIPTIVES_COLUMNS.replace("label", "during").split()), by_class),
    )


def _list_questions(session: QuizSession) -> Iterator[tuple[object, ...]]:
    for number, trial in enumerate(session.trials, 1):
        for question in trial.questions:
            place = session.participant, session.file, number, question.number or None
            times = question.start_s, question.end_s, question.taken_s
            yield *place, *times, question.answer, int(question.correct)


def _find_score(questions: Sequence[Question]) -> float | None:
    return 100 * fmean(question.correct for question in questions) if questions else None


def _score(sitting: _Sitting) -> QuizSession:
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
        group=sitting.group,
        file=sitting.file,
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


def _classify(session: QuizSession, thresholds: Mapping[str, float], n_whole: int) -> QuizSession:
    if session.reason:
        return session
    if n_whole < 2:
        return replace(session, reason="there is no other whole session to compare it with")
    motivation = classify_motivation(_select_features(session), thresholds)
    if motivation == UNCLASSIFIED:
        return replace(session, reason="its scores and times fit none of the four classes")
    return replace(session, motivation=motivation)


def _measure(placed: _Placed, material: Material) -> Iterator[tuple[str, Values]]:
    """The baseline and the trials have the values of their segments, and questions those of their windows."""
    first, quiz = placed[0]
    rows = [row for row in material.observations.segments if row.participant == first.participant]
    baselines = [row for row in rows if row.compared_as == material.design.baseline]
    of_session = [
        row for row in baselines if material.design.factors.level_in(row.cell, SESSION) == first.session
    ]
    yield "baseline", _average([row.values for row in of_session or baselines])
    for index in range(len(quiz.trials)):
        trials = {recording.key: in_its_time.trials[index] for recording, in_its_time in placed}
        during = [row for row in rows if row.key in trials and _lies_in(row, trials[row.key])]
        yield f"quiz {index + 1}", _average([row.values for row in during])
    recordings = [
        recording for recording in material.all_recordings if recording.participant == first.participant
    ]
    thresholds = segments.find_thresholds(recordings, material.design)[first.key]
    for name, correct in _ANSWERS.items():
        yield name, _measure_answers(placed, correct, thresholds)


def _lies_in(row: segments.SegmentRow, trial: Trial) -> bool:
    return trial.start_s < (row.start_s + row.end_s) / 2 < trial.end_s


def _average(rows: Sequence[Values]) -> Values:
    columns = {name: np.array([row.get(name) for row in rows], np.float64) for name in METRICS}
    return {name: to_number(float(average(column))) for name, column in columns.items()}


def _measure_answers(placed: _Placed, correct: bool, thresholds: Mapping[str, float]) -> Values:
    tables = [(recording.windows["fast"], quiz) for recording, quiz in placed if "fast" in recording.windows]
    chosen = [(table, _find_windows(table, quiz, correct)) for table, quiz in tables]
    values: dict[str, float | None] = dict.fromkeys(METRICS)
    for index, ratio in zip(INDICES, RATIOS, strict=True):
        windows = np.concatenate([[], *(table.values[index][rows] for table, rows in chosen)])
        values[index] = to_number(float(average(windows)))
        share = share_above(windows, thresholds.get(index))
        values[ratio] = None if isinstance(share, Cause) else share
    return values


def _find_windows(table: MetricTable, quiz: Quiz, correct: bool) -> Bools:
    """Those whose centre passes while such a question is on the screen, and that touch no pause."""
    centre_s = (table.start_s + table.end_s) / 2
    chosen = np.zeros(len(table), bool)
    for question in quiz.questions:
        if question.correct == correct:
            chosen |= (centre_s >= question.start_s) & (centre_s < question.end_s)
    for pause in quiz.pauses:
        chosen &= (table.end_s <= pause.start_s) | (table.start_s >= pause.end_s)
    return chosen


def _explain_missing(values: Values, during: str, is_measured: bool) -> str:
    if None not in values.values():
        return ""
    if not is_measured:
        return "the fast family is off in the settings"
    if all(values[name] is not None for name in INDICES):
        return NO_THRESHOLD.text
    if during in _ANSWERS:
        return "no such question with a usable window"
    return "every value is withheld or missing: the table of segments says why"


def _describe_classes(
    indices: Sequence[QuizIndices], codes: Sequence[str]
) -> dict[str, tuple[Descriptives, ...]]:
    """Two sessions of one participant in one class are averaged."""
    # "quiz 3" sorts between the baseline and the answers, wherever it first occurs.
    parts = sorted({row.during for row in indices}, key=lambda part: (part[0], len(part), part))
    by_class = {}
    for name in (*CLASSES, EVERYONE):
        sessions: dict[tuple[str, str], list[Values]] = {}
        for row in indices:
            if name in (row.motivation, EVERYONE):
                sessions.setdefault((row.participant, row.during), []).append(row.values)
        if sessions:
            means = {part: [_average(sessions.get((code, part), [])) for code in codes] for part in parts}
            by_class[name] = tuple(
                describe(metric, part, np.array([values[metric] for values in means[part]], np.float64))
                for metric in METRICS
                for part in parts
            )
    return by_class


def _list_warnings(inputs: _Inputs) -> Iterator[str]:
    codes = [sitting.participant for sitting in inputs.sittings]
    if absent := [code for code in inputs.codes if code not in codes]:
        yield f"No quiz is attached to a recording of: {', '.join(absent)}."
    if repeated := [code for code in inputs.codes if codes.count(code) > 1]:
        yield f"Each session is classed alone, and these participants have several: {', '.join(repeated)}."
    whole = (sitting.quiz for sitting in inputs.sittings if sitting.quiz.complete)
    if len({tuple(len(trial.questions) for trial in quiz.trials) for quiz in whole}) > 1:
        yield "The sessions differ in their number of questions, so their classes do not compare."


def _warn(found: QuizResult | None) -> tuple[str, ...]:
    return found.warnings if found else ()


PAPER = Paper("quiz", "Scoring the quizzes", QuizResult | None, _read, _run, _tabulate, _warn)
