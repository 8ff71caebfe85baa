"""A quiz's questions and a run's notes, on the time axis of a recording."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from analysis.core.recording import Marker
from analysis.quiz.model import Question
from frontend.figures.panels import Panel, View
from frontend.figures.style import Part, band, plain
from frontend.palette import ACCENT, DANGER, WARNING, translucent


def add_protocol(view: View, panels: Sequence[Panel]) -> list[Panel]:
    """Puts a strip of marks above the panels, and shades the wrongly answered questions in them."""
    quiz, run = view.result.quiz, view.result.run
    questions, notes = quiz.questions if quiz else [], run.notes if run else ()
    if not questions and not notes:
        return list(panels)
    right, wrong = ([one for one in questions if one.correct == correct] for correct in (True, False))
    marks = [
        _mark_answers("Right answer", right, "circle", ACCENT),
        _mark_answers("Wrong answer", wrong, "x", DANGER),
        _mark_notes(notes),
    ]
    stripes = [band(one.start_s, one.end_s, translucent(DANGER, 0.16)) for one in wrong]
    strip = Panel(
        "Questions" if questions else "Notes",
        "",
        [mark for mark in marks if mark["x"]],
        meaning="A mark stands where the answer was given. A wrongly answered question is shaded while it "
        "was on the screen." * bool(questions),
        height=34,
        y_options={"range": [0, 3], "showticklabels": False, "ticks": "", "showgrid": False},
    )
    return [replace(p, shapes=p.shapes if p.message else [*p.shapes, *stripes]) for p in (strip, *panels)]


def _mark_answers(name: str, questions: Sequence[Question], symbol: str, colour: str) -> Part:
    texts = [
        f"Question {one.number or ''}: {plain(one.answer) or 'no answer'} after {one.taken_s:.1f} s"
        for one in questions
    ]
    return _mark(name, [one.end_s for one in questions], texts, 1, {"symbol": symbol, "color": colour})


def _mark_notes(notes: Sequence[Marker]) -> Part:
    texts = ["<br>".join(map(plain, textwrap.wrap(note.text, 60))) for note in notes]
    return _mark("Note", [note.time_s for note in notes], texts, 2.2, {"symbol": "diamond", "color": WARNING})


def _mark(name: str, time_s: list[float], texts: list[str], height: float, marker: Part) -> Part:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "showlegend": True,
        "x": time_s,
        "y": [height] * len(time_s),
        "text": texts,
        "marker": {"size": 8, **marker},
        "hovertemplate": f"{name} at %{{customdata}}<br>%{{text}}<extra></extra>",
    }
