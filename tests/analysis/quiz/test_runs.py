import numpy as np
import pytest

from analysis.core.recording import Clock, ReadOptions
from analysis.core.spans import Segment
from analysis.labels import labels_from_runs
from analysis.pipeline.request import Request
from analysis.readers import open_recording
from tests.analysis.quiz.support import LOCAL_S, UNIX_S, ZONE_S, make_run, spans

EVENTS = (("rest", 0, "rest"), ("quiz", 100, "quiz"), ("answer", 107, "5", False, 1), ("end", 112))
RUN = make_run(*EVENTS)
PAUSED = make_run(
    ("quiz", 0, "quiz"), ("answer", 4, "5", True, 1), ("pause", 6), ("note", 20, "door"), ("resume", 36),
    ("pause", 41), ("resume", 51), ("answer", 55, "", False, 2), ("end", 60),
)  # fmt: skip


def starting(clock_s, has_date=True, utc_offset_s=None):
    return Clock(np.zeros(1), np.array([float(clock_s)]), has_date, utc_offset_s)


def label(clock, duration_s=600, runs=(RUN,), **request):
    return labels_from_runs(Request(runs=runs, **request), clock, duration_s)


@pytest.mark.parametrize(
    "clock",
    [
        starting(LOCAL_S - 30),
        starting(UNIX_S - 30, utc_offset_s=0),
        starting(UNIX_S - 30 - 18_000, utc_offset_s=-18_000),
        starting(14 * 3600 - 30, has_date=False),
    ],
)
def test_a_run_lands_by_the_clock_in_whatever_zone_that_keeps(clock):
    labels = label(clock)
    assert spans(labels) == [("rest", 30, 130), ("quiz", 130, 142)]
    assert [(one.start_s, one.end_s) for one in labels.quiz.questions] == [(130, 137)]
    assert any("time of day alone" in warning for warning in labels.warnings) != clock.has_date


def test_an_undated_clock_runs_on_through_midnight():
    late = make_run(*EVENTS, start_s=UNIX_S + 10 * 3600 + 20)
    assert spans(label(starting(86_390, has_date=False), runs=(late,)))[0] == ("rest", 30, 130)


@pytest.mark.parametrize("wrong_s", [0, -1e9])
def test_a_run_keeps_the_pace_of_a_drifting_clock_even_if_that_is_set_wrong(wrong_s):
    clock = Clock(np.array([0.0, 1000]), LOCAL_S + wrong_s + np.array([-101.0, 909]), True)
    labels = label(clock, run=RUN, run_start_s=100) if wrong_s else label(clock)
    assert spans(labels) == [("rest", 100, 199.01), ("quiz", 199.01, 210.89)]
    assert labels.quiz.trials[0].per_question_s == 7


@pytest.mark.parametrize(
    ("clock", "runs", "warning"),
    [
        (None, (RUN,), "no clock"),
        (starting(0, has_date=False), (RUN,), "no clock"),
        (
            starting(LOCAL_S - 3600),
            (RUN,),
            "14:00:00 on 2026-06-05, and this recording, by its clock, at 13:00:00",
        ),
        (starting(LOCAL_S - 590), (RUN,), "overlap too little"),
        (
            starting(50_370, False),
            (RUN, make_run(*EVENTS, key="next", start_s=UNIX_S + 86_400)),
            "several ways",
        ),
    ],
)
def test_where_the_clocks_do_not_settle_it_nothing_is_guessed(clock, runs, warning):
    labels = label(clock, runs=runs)
    assert (labels.segments, labels.run) == ((), None)
    assert warning in labels.warnings[0]


@pytest.mark.parametrize("own", [{"whole_label": "x"}, {"segments": ()}, {"labels_file": "labels.csv"}])
def test_a_recordings_own_labels_stay_unless_the_run_is_attached(own):
    assert label(starting(LOCAL_S), **own).run is None
    assert spans(label(None, run=RUN, run_start_s=5, **own))[0] == ("rest", 5, 105)


def test_a_pause_is_in_no_segment_and_in_no_time_per_question():
    labels = label(None, run=PAUSED)
    assert spans(labels) == [("quiz", 0, 6), ("quiz", 36, 41), ("quiz", 51, 60)]
    assert "paused for 00:40" in labels.warnings[0]
    assert [(one.start_s, one.taken_s) for one in labels.quiz.questions] == [(0, 4), (39, 6)]
    assert (labels.quiz.trials[0].per_question_s, labels.quiz.duration_s) == (5, 20)
    assert [(note.time_s, note.text) for note in labels.run.notes] == [(20, "door")]


def test_a_segment_drawn_over_a_pause_is_pointed_out():
    labels = label(None, run=PAUSED, segments=(Segment("quiz", 0, 40),))
    assert spans(labels) == [("quiz", 0, 40)]
    assert "includes a pause" in labels.warnings[-1]


def test_a_skipped_phase_ends_there_or_has_no_segment():
    run = make_run(
        ("rest", 0, "a"), ("skip", 40), ("rest", 40, "b"), ("skip", 42), ("rest", 42, "c"), ("end", 99)
    )
    labels = label(None, run=run)
    assert spans(labels) == [("a", 0, 40), ("c", 42, 99)]
    assert labels.warnings == ("“a” was cut short after 00:40.", "“b” was skipped, and has no segment.")


def test_phases_beyond_the_recording_are_cut_or_left_out_with_a_warning():
    labels = label(starting(LOCAL_S + 20), duration_s=70)
    assert spans(labels) == [("rest", 0, 70)]
    assert ["30 s beyond" in labels.warnings[0], "outside" in labels.warnings[1]] == [True, True]


def test_phases_start_in_the_blocks_that_a_real_logger_stamped_with_their_time(real_data):
    path, block_s = real_data / "iamp" / "A.BIN", 0.168
    stamps = np.fromfile(path, "<u4")[1::128].astype(int)
    began_s = stamps[0] + 20
    run = make_run(("rest", 0, "a"), ("rest", 700, "b"), ("end", 710), start_s=began_s - ZONE_S)
    with open_recording(path, ReadOptions()) as recording:
        labels = label(recording.clock, recording.duration_s, runs=(run,))
    stamped_s = [block_s * np.argmax(stamps >= began_s + at) for at in (0, 700)]
    assert [segment.start_s for segment in labels.segments] == pytest.approx(stamped_s, abs=1.5 * block_s)
    assert stamped_s[1] - stamped_s[0] > 700.5
