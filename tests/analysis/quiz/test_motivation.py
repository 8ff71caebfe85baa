from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from analysis.quiz.model import RunEvent
from analysis.quiz.motivation import classify_motivation
from analysis.quiz.timeline import lay_quiz, lay_segments, list_periods
from analysis.study.export import list_tables
from analysis.study.papers.quiz import PAPER as QUIZ
from analysis.study.storage import pack_result, unpack_result
from tests.analysis.quiz.support import make_events
from tests.analysis.study.support import analyse, make_recording, make_table, one

# Malinovic 2019, Tables 2.2 and 2.3. The columns are TAll, TSCorrect1, TSCorrect2, PST1 and PST2.
THRESHOLDS = {
    "duration_s": 933,
    "score_1_pct": 40,
    "score_2_pct": 56,
    "per_question_1_s": 7,
    "per_question_2_s": 12,
}
TABLE = {
    ("lower", "greater", "greater", "lower", "lower"): "HM",
    ("greater", "greater", "greater", "greater", "greater"): "M",
    ("greater", "lower", "lower", "greater", "greater"): "LM",
    ("lower", "lower", "lower", "lower", "lower"): "UM",
}
PEOPLE = {
    "HM": make_events(right=(8, 24), taken_s=(4, 8)),
    "M": make_events(right=(7, 21), taken_s=(9, 16)),
    "LM": make_events(right=(2, 9), taken_s=(10, 18)),
    "UM": make_events(right=(1, 6), taken_s=(3, 6)),
    "unclassified": make_events(right=(9, 0), taken_s=(4, 7)),
}


def record(code, events, key=None):
    """Every index is 1 in windows centred on a rest, 5 on a wrongly answered question, and else 2."""
    periods = list_periods(events)
    quiz, segments = lay_quiz(periods, float), [s for period in periods for s in lay_segments(period, float)]
    start_s = np.arange(events[-1].time_s - 30)
    centre_s, index = start_s + 15, np.ones(len(start_s))
    for trial in quiz.trials:
        index[(centre_s >= trial.start_s) & (centre_s < trial.end_s)] = 2
    for event, before in zip(events[1:], events, strict=False):
        if event.kind == "answer" and not event.correct:
            index[(centre_s >= before.time_s + 5 * (before.kind == "answer")) & (centre_s < event.time_s)] = 5
    labels = [next((s.label for s in segments if s.start_s <= at <= s.end_s - 30), "") for at in start_s]
    names = ("l1", "l2", "l2_l1", "lf_hf_lomb")
    means = [index[np.array(labels) == s.label].mean() for s in segments]
    spans = [s.start_s for s in segments], [s.end_s for s in segments], [s.label for s in segments]
    windows = {
        "fast": make_table(
            start_s, start_s + 30, labels, **dict.fromkeys(names, index), lf_lomb_ms2=index, hf_lomb_ms2=index
        )
    }
    table = make_table(*spans, **dict.fromkeys(names, means))
    return replace(make_recording(code, ["x"], windows=windows), key=key or code, segments=table, quiz=quiz)


@pytest.fixture(scope="module")
def result():
    return analyse([record(name, events) for name, events in PEOPLE.items()], metrics=("l1",))


def test_every_pattern_gets_the_class_of_table_2_3_or_none():
    for pattern in product(("lower", "equal", "greater"), repeat=5):
        steps = [{"lower": -1, "equal": 0, "greater": 1}[side] for side in pattern]
        features = {name: value + step for (name, value), step in zip(THRESHOLDS.items(), steps, strict=True)}
        assert classify_motivation(features, THRESHOLDS) == TABLE.get(pattern, "unclassified")


def test_a_study_is_classed_by_its_own_means(result):
    assert {row.participant: row.motivation for row in result.found_by(QUIZ).sessions} == {
        name: name for name in PEOPLE
    }
    assert result.found_by(QUIZ).thresholds == pytest.approx(
        {
            "duration_s": 890,
            "score_1_pct": 54,
            "score_2_pct": 40,
            "per_question_1_s": 6,
            "per_question_2_s": 11,
        }
    )
    assert one(result.found_by(QUIZ).sessions, participant="LM").score_pct == pytest.approx(100 * 11 / 40)


def test_the_fast_indices_are_taken_by_class_and_during_wrong_answers(result):
    means = {row.label: row.mean for row in result.found_by(QUIZ).by_class["UM"] if row.metric == "l1"}
    assert list(means) == ["baseline", "quiz 1", "quiz 2", "right answers", "wrong answers"]
    assert (means["baseline"], means["right answers"], means["wrong answers"]) == (1, 2, 5)
    assert means["quiz 2"] == one(result.observations.segments, participant="UM", label="quiz 2").values["l1"]
    assert one(result.found_by(QUIZ).by_class["all"], metric="r_l1", label="wrong answers").values == (1,) * 5


def test_a_session_that_was_cut_short_has_scores_but_moves_no_threshold(result):
    cut = (*PEOPLE["HM"][:8], RunEvent("skip", 200), RunEvent("end", 200))
    recordings = [record(name, events) for name, events in {**PEOPLE, "cut": cut}.items()]
    quiz = analyse(recordings, metrics=("l1",)).found_by(QUIZ)
    last = quiz.sessions[-1]
    assert quiz.thresholds == result.found_by(QUIZ).thresholds
    assert (last.score_1_pct, last.per_question_1_s, last.motivation) == (100, 4, "unclassified")
    assert "cut short" in last.reason


def test_one_session_in_two_recordings_counts_once():
    (session,) = (
        analyse([record("P", PEOPLE["M"], key) for key in "ab"], metrics=("l1",)).found_by(QUIZ).sessions
    )
    assert "no other whole session" in session.reason


def test_the_quiz_is_stored_and_exported_only_where_there_is_one(result):
    assert unpack_result(pack_result(result)).found_by(QUIZ) == result.found_by(QUIZ)
    without = analyse([make_recording("P", ["rest"], hr_bpm=[60])])
    added = list_tables(result).keys() - list_tables(without).keys()
    assert (without.found_by(QUIZ), added) == (None, {"quiz", "questions", "quiz_indices", "motivation"})
