"""A study's quiz, for reading: scores, motivation classes and the fast indices by class."""

from typing import Any

from analysis.core.spans import format_time
from analysis.core.tables import pick
from analysis.metrics.baseline import INDICES, RATIOS
from analysis.metrics.catalogue import METRICS, leading_first
from analysis.quiz.motivation import CLASSES, FEATURES
from analysis.study.findings.descriptives import Descriptives
from analysis.study.papers.quiz import EVERYONE, PAPER, QuizResult
from frontend.figures.style import Figure, Part, axis, figure, nothing, plain, titled
from frontend.filters import number
from frontend.palette import ACCENT, DANGER, MUTED, next_colour, translucent
from frontend.study.view import StudyView

QUIZ_METRICS = (*leading_first(INDICES), *leading_first(RATIOS))
_NAMES = {**CLASSES, EVERYONE: "Everyone"}


def tabulate_scores(quiz: QuizResult) -> dict[str, Any]:
    reasons = list(dict.fromkeys(session.reason for session in quiz.sessions if session.reason))
    rows = [
        {
            "participant": session.participant,
            "cells": _format_scores(vars(session)),
            "motivation": _NAMES[session.motivation],
            "mark": reasons.index(session.reason) + 1 if session.reason else "",
        }
        for session in quiz.sessions
    ]
    means = _format_scores({"score_pct": None, **quiz.thresholds}) if quiz.thresholds else []
    return {"rows": rows, "means": means, "footnotes": reasons, "warnings": quiz.warnings}


def tabulate_classes(quiz: QuizResult, metric: str) -> dict[str, Any]:
    decimals = METRICS[metric].decimals

    def describe(row: Descriptives) -> dict[str, Any]:
        return {"n": row.n, **{name: number(getattr(row, name), decimals) for name in ("median", "q1", "q3")}}

    gaps = (
        f"{row.participant}, {row.during}: {row.reason}" for row in quiz.indices if row.values[metric] is None
    )
    return {
        "metric": METRICS[metric],
        "parts": [row.label for row in pick(quiz.by_class[EVERYONE], metric=metric)],
        "rows": [
            (_NAMES[name], [describe(row) for row in pick(rows, metric=metric)])
            for name, rows in quiz.by_class.items()
        ],
        "gaps": list(gaps),
    }


def class_boxes(view: StudyView) -> Figure:
    """After Malinovic 2019, Figures 3.13 to 3.16."""
    quiz = view.result.found_by(PAPER)
    if quiz is None or view.metric not in QUIZ_METRICS:
        return nothing(f"This needs a study with a quiz, and one of the metrics {', '.join(QUIZ_METRICS)}.")
    parts = [row.label for row in pick(quiz.by_class[EVERYONE], metric=view.metric) if row.n]
    if not parts:
        return nothing(f"All withheld: {next(row.reason for row in quiz.indices if row.reason)}.")
    colours = _colour_parts(view, quiz)
    traces = [_draw_part(view, quiz, part, colours[part]) for part in parts]
    across = axis(type="category", showgrid=False)
    return figure(traces, xaxis=across, yaxis=axis(titled(view.metric)), boxmode="group")


def _format_scores(values: dict[str, Any]) -> list[str]:
    scores = [number(values[name], 1) for name in ("score_pct", *FEATURES[1:])]
    return [*scores, format_time(values["duration_s"])]


def _colour_parts(view: StudyView, quiz: QuizResult) -> dict[str, str]:
    """The baseline and the trials keep the colours of their labels."""
    baseline = view.colours.get(view.result.design.baseline or "", MUTED)
    colours = {"baseline": baseline, "right answers": ACCENT, "wrong answers": DANGER}
    longest = max(quiz.sessions, key=lambda session: len(session.trials))
    for at, trial in enumerate(longest.trials, 1):
        own, taken = view.colours.get(trial.label), list(colours.values())
        colours[f"quiz {at}"] = own if own and own not in taken else next_colour(taken)
    return colours


def _draw_part(view: StudyView, quiz: QuizResult, part: str, colour: str) -> Part:
    rows = {
        _NAMES[name]: pick(rows, metric=view.metric, label=part)[0] for name, rows in quiz.by_class.items()
    }
    points = [
        (name, value, plain(person.code))
        for name, row in rows.items()
        for value, person in zip(row.values, view.result.design.participants, strict=True)
        if value is not None
    ]
    x, y, codes = zip(*points, strict=True)
    return {
        "type": "box",
        "name": part.capitalize(),
        "x": x,
        "y": y,
        "text": codes,
        "boxpoints": "all",
        "pointpos": 0,
        "jitter": 0,
        "quartilemethod": "inclusive",
        "line": {"color": colour, "width": 1.3},
        "fillcolor": translucent(colour, 0.14),
        "marker": {"size": 5, "color": colour},
        "hoveron": "points",
        "hovertemplate": f"%{{text}}, {part}: %{{y:.{METRICS[view.metric].decimals}f}}<extra></extra>",
    }
