"""A study's result as tidy tables, for the caller to write."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from analysis.core.notes import reason_text
from analysis.core.tables import Table
from analysis.metrics.baseline import INDICES, RATIOS
from analysis.metrics.catalogue import METRICS
from analysis.study.estimates import Association, Characteristic, Contrast, Headline, Term, Variant
from analysis.study.model import LabelQuality, QuizResult, StudyResult

_EXCLUDED = "participant file reason label"
_TESTS = (
    "metric scope minute test a b n statistic p p_adjusted adjustment effect effect_low effect_high "
    "effect_name label reason note left_out"
)
_CORRELATIONS = "method x y participant file label start_s n r p p_adjusted reason note"
_CLASSIFICATION = "features mode training_pct held_out_pct chance_pct reason note labels"
_DESCRIPTIVES = "metric label n mean sd sem median q1 q3 least most"
_QUIZ = (
    "participant group file questions score_pct score_1_pct score_2_pct per_question_1_s per_question_2_s "
    "duration_s motivation reason"
)
_QUESTIONS = ("participant", "file", "trial", "question", "start_s", "end_s", "taken_s", "answer", "correct")
_COMPARED = ("participant", "group", "label", "metric", "value", "start_s", "end_s")


def list_tables(result: StudyResult) -> Iterator[tuple[str, Table]]:
    """Each by the name of its file.

    Write numbers in full: rounding makes ties, and rank tests on the file would then differ from ours.
    """
    yield "segments", _tabulate_segments(result)
    yield "excluded", _tabulate(_EXCLUDED, result.exclusions)
    yield "tests", _tabulate(_TESTS, result.tests)
    yield "correlations", _tabulate(_CORRELATIONS, result.correlations)
    yield "classification", _tabulate(_CLASSIFICATION, result.classification)
    yield "descriptives", _tabulate(_DESCRIPTIVES, result.summaries)
    scored = [
        (code, row.features, row.mode, share, row.person_held_out_pct.get(code))
        for row in result.classification
        for code, share in row.person_training_pct.items()
    ]
    yield "accuracies", Table(("participant", "features", "mode", "training_pct", "held_out_pct"), scored)
    yield "compared", Table(_COMPARED, list(_list_compared(result)))
    for name, kind, rows in (
        ("models", Term, result.models),
        ("primary", Headline, result.findings),
        ("sample", Characteristic, result.sample),
        ("quality", LabelQuality, result.quality),
        ("contrasts", Contrast, result.contrasts),
        ("associations", Association, result.associations),
        *[("robustness", Variant, result.robustness)] * bool(result.robustness),
    ):
        yield name, _tabulate(" ".join(field.name for field in fields(kind)), rows)
    if result.quiz:
        yield from _tabulate_quiz(result.quiz)


def _tabulate_quiz(quiz: QuizResult) -> Iterator[tuple[str, Table]]:
    yield "quiz", _tabulate(_QUIZ, quiz.sessions)
    questions: list[tuple[object, ...]] = [
        (
            one.participant,
            one.file,
            at,
            q.number or None,
            q.start_s,
            q.end_s,
            q.taken_s,
            q.answer,
            int(q.correct),
        )
        for one in quiz.sessions
        for at, trial in enumerate(one.trials, 1)
        for q in trial.questions
    ]
    yield "questions", Table(_QUESTIONS, questions)
    front, metrics = (
        _tabulate("participant file motivation during", quiz.indices),
        INDICES + RATIOS,
    )
    rows = [
        (*cells, *(row.values[name] for name in metrics), row.reason)
        for cells, row in zip(front.rows, quiz.indices, strict=True)
    ]
    yield "quiz_indices", Table((*front.header, *metrics, "reason"), rows)
    by_class = {name: _tabulate(_DESCRIPTIVES, rows).rows for name, rows in quiz.by_class.items()}
    header = ("motivation", *_DESCRIPTIVES.replace("label", "during").split())
    yield "motivation", Table(header, [(name, *row) for name, rows in by_class.items() for row in rows])


def _tabulate(columns: str, rows: Sequence[object]) -> Table:
    header = tuple(columns.split())
    cells = ([getattr(row, column) for column in header] for row in rows)
    return Table(header, [tuple("; ".join(c) if isinstance(c, tuple) else c for c in row) for row in cells])


def _tabulate_segments(result: StudyResult) -> Table:
    pooled = "compared_as" if any(row.label != row.compared_as for row in result.segments) else ""
    columns = f"participant group file start_s end_s label {pooled} coverage_pct corrected_pct"
    front = _tabulate(columns, result.segments)
    metrics = [name for name in METRICS if any(name in row.values for row in result.segments)]
    rows = [
        (*cells, *(row.values.get(name) for name in metrics), reason_text(row.notes))
        for cells, row in zip(front.rows, result.segments, strict=True)
    ]
    return Table((*front.header, *metrics, "reason"), rows)


def _list_compared(result: StudyResult) -> Iterator[tuple[object, ...]]:
    """A mean of repeated segments has no start and end."""
    places: dict[tuple[str, str], list[int]] = {}
    for at, row in enumerate(result.segments):
        places.setdefault((row.participant, row.compared_as), []).append(at)
    buffer_s = result.settings.get("buffer_s", 0.0)
    whole = [(row.start_s + buffer_s, row.end_s - buffer_s) for row in result.segments]
    cut = {metric: own.spans_s for own in result.stretches for metric in own.metrics}
    for summary in result.summaries:
        for person, value in zip(result.participants, summary.values, strict=True):
            if value is not None:
                first, *others = places[person.code, summary.label]
                span = (None if others else cut.get(summary.metric, whole)[first]) or (None, None)
                yield person.code, person.group, summary.label, summary.metric, value, *span
