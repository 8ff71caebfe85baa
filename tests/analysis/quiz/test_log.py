import re

import numpy as np
import pytest

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.core.tables import Table
from analysis.labels import read_labels, sheet_participants
from analysis.labels.runs import lay_run
from analysis.quiz.log import write_log
from analysis.quiz.model import RunLog
from analysis.readers.sheets import find_sheet_role
from frontend.tables import csv_chunks
from tests.analysis.quiz.support import LOCAL_S, UNIX_S, ZONE_S, make_events, make_run, spans, write_log_text

LOG = write_log_text(make_events(start_s=10))
PERIODS = [
    ("rest 1", 10, 130),
    ("quiz 1", 130, 250),
    ("rest 2", 250, 310),
    ("quiz 2", 310, 820),
    ("rest 3", 820, 940),
]
CLOCK = Clock(np.zeros(1), np.array([LOCAL_S - 10.0]), True)


@pytest.fixture
def read(tmp_path):
    def read(text, clock=None, participant="P01", encoding="utf-8", **options):
        (path := tmp_path / "log.csv").write_text(text, encoding)
        assert find_sheet_role(path) == "labels"
        return read_labels(
            path, RecordingData("test", "rr", 1000, clock=clock), ReadOptions(**options), participant
        )

    return read


def download(run):
    return "".join(csv_chunks(Table(*write_log(run, "P01"))))


def test_periods_become_segments_and_answers_become_questions(read):
    labels = read(LOG)
    assert (spans(labels), labels.warnings) == (PERIODS, ())
    first, second = labels.quiz.trials
    assert [(one.start_s, one.end_s, one.correct) for one in first.questions[4:6]] == [
        (178, 185, True),
        (190, 197, False),
    ]
    assert (first.per_question_s, second.per_question_s, labels.quiz.duration_s) == (7, 12, 930)


@pytest.mark.parametrize(
    "text",
    [
        LOG.replace(",", ";").replace("True", "WAHR").replace("False", "FALSCH"),
        LOG.replace("True", "1").replace("False", "0").replace("Submit Answer", "submit answer"),
        "Session 4\n\n" + LOG.replace("Is Correct", "is_correct").replace("Current Time", "Current time (s)"),
        LOG.replace("P01", "p1"),
        re.sub(r"(?m)(?<=\d)$", "000", LOG).replace("Current Time\n", "Current Time\n,,,,,s,ms\n"),
        write_log_text(make_events(right=(0, 0)), "P02") + LOG,
    ],
)
def test_other_spellings_and_other_peoples_rows_change_nothing(read, text):
    assert read(text, encoding="utf-16") == read(LOG)


def test_a_downloaded_log_is_placed_by_the_clock(read):
    text = download(RunLog("run", make_events(start_s=UNIX_S), ZONE_S))
    assert text.splitlines()[:2] == [LOG.splitlines()[0], "P01,Rest,,,,,2026-06-05T14:00:00.000+02:00"]
    assert read(text, CLOCK) == read(LOG) == read(text, clock_start="13:59:50")
    with pytest.raises(NeedsInput, match="no clock"):
        read(text)


def test_a_downloaded_log_keeps_the_runs_own_labels_pauses_and_skips(read):
    run = make_run(
        ("rest", 0, "stepper"), ("pause", 20), ("resume", 50), ("rest", 90, ""), ("quiz", 100, "sums"),
        ("answer", 104, "12", True, 1), ("skip", 130), ("end", 130),
    )  # fmt: skip
    from_log, from_run = read(download(run), CLOCK), lay_run(run, 10, CLOCK, 1000)
    assert spans(from_log) == [("stepper", 10, 30), ("stepper", 60, 100), ("sums", 110, 140)]
    assert (from_log.quiz, from_log.warnings) == (from_run.quiz, from_run.warnings)


def test_a_loggers_drift_moves_the_questions_but_not_the_scores(read):
    slow = Clock(np.array([0.0, 1000]), LOCAL_S - 10 + np.array([0.0, 1010]), True)
    quiz = read(download(RunLog("run", make_events(start_s=UNIX_S), ZONE_S)), slow).quiz
    assert quiz.trials[1].start_s == pytest.approx(310 / 1.01, abs=1e-3)
    assert (quiz.duration_s, quiz.trials[1].per_question_s) == (930, 12)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (LOG.replace("P01,Quiz Complete,,,,,940\n", ""), "lacks the event Quiz Complete"),
        (LOG.replace("P01", "17"), "Id is “17”, not “P01”"),
        (LOG.replace("P01,Submit Answer,2,42,True,3,149\n", ""), "numbers do not run on"),
        (LOG.replace(",149\n", ",139\n"), "within the 5 s"),
    ],
)
def test_a_doubtful_log_is_read_with_a_warning(read, text, warning):
    (only,) = read(text).warnings
    assert warning in only


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG.replace("P01,Quiz,,,,,130\n", ""), "Row 3 .* lies in no quiz"),
        (LOG.replace("True", "perhaps", 1), "Row 4 .* “perhaps” under Is Correct"),
        (LOG.replace(",Rest,", ",Nap,", 1), "Row 2 .* “Nap” for an event"),
        (LOG.replace(",149\n", ",20\n"), "Row 5 .* earlier"),
        (LOG.replace("Current Time", "Remarks"), "no column “Current Time”"),
        (LOG.replace("Event", "Remarks"), "no column “Event”"),
        (LOG + LOG, "after Quiz Complete"),
        (LOG.replace("P01", "A") + LOG.replace("P01", "B"), "several participants"),
        (LOG.splitlines()[0], "no events"),
    ],
)
def test_a_faulty_log_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_upload_can_match_a_log_to_its_participant(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    assert sheet_participants(tmp_path / "log.csv") == ("P01",)
