"""Labels from an experiment's log, from triggers, and from other programs' event files."""

import datetime

import numpy as np
import pytest

from analysis.core.errors import NeedsInput
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.labels import read_labels
from analysis.labels.experiment_logs import read_experiment_log
from tests.analysis.readers.files import save, save_workbook

RECORDING = RecordingData("table", "ecg", 900.0)
# Two blocks of calm pictures around one of grim ones, a picture every 5 s.
ONSETS = [
    (name, start + 5000 * at)
    for name, start in (("Calm", 20_000), ("Grim", 100_000), ("Calm", 200_000))
    for at in range(13)
]
FRAME = "\t*** LogFrame Start ***\n\t{0}.OnsetTime: {1}\n\tFix.OnsetTime: 0\n\t*** LogFrame End ***\n"
EPRIME = "*** Header Start ***\nSubject: 1\n*** Header End ***\n" + "".join(
    FRAME.format(*one) for one in ONSETS
)


def laid(path, recording=RECORDING, **options):
    return [
        (one.label, one.start_s, one.end_s)
        for one in read_labels(path, recording, ReadOptions(**options)).segments
    ]


def test_an_eprime_log_asks_for_its_phases_and_then_for_one_moment(tmp_path):
    path, phases = save(tmp_path, EPRIME.encode("utf-16")), "calm: Calm to Calm; grim: Grim to Grim"
    with pytest.raises(NeedsInput) as first:
        laid(path)
    assert (first.value.option, first.value.choices) == ("phases", ("Calm.OnsetTime", "Grim.OnsetTime"))
    with pytest.raises(NeedsInput, match="“calm” first start"):
        laid(path, phases=phases)
    assert laid(path, phases=phases, first_phase_at="1:00") == [
        ("calm", 60, 120),
        ("grim", 140, 200),
        ("calm", 240, 300),
    ]


def test_blocks_of_one_phase_are_not_joined_across_another_that_was_not_picked(tmp_path):
    assert laid(save(tmp_path, EPRIME), phases="calm: Calm to Calm", first_phase_at="0") == [
        ("calm", 0, 60),
        ("calm", 180, 240),
    ]


@pytest.mark.parametrize("title", ["", "sep=,\n", "Second visit\n\n"])
def test_a_psychopy_table_is_tied_by_the_time_of_day(tmp_path, title):
    table = "n,rest.started,rest.stopped,sum.started,sum.stopped\n1,2,62,,\n2,,,70,80\n3,None,,81,130\n"
    path = save(tmp_path, title + table)
    options = {
        "phases": "rest: rest to rest.stopped; maths: sum to sum.stopped",
        "first_phase_at": "10:00:30",
    }
    assert laid(path, clock_start="10:00:00", **options) == [("rest", 30, 90), ("maths", 98, 158)]
    with pytest.raises(NeedsInput, match="no event “nap”"):
        laid(path, phases="rest: nap to rest")


@pytest.mark.parametrize(
    ("name", "starts", "stops", "untimed"),
    [("eprime/Cuetask-PILOT-1.txt", 64, 0, 0), ("psychopy/trials.csv", 1255, 280, 18)],
)
def test_real_logs(real_data, name, starts, stops, untimed):
    listed = read_experiment_log(real_data / "formats" / name)
    events = [event for event in listed if np.isfinite(event.time_s)]
    assert len(listed) - len(events) == untimed
    assert (len(events), sum(one.text.endswith(".stopped") for one in events)) == (starts + stops, stops)


def test_mindwares_events_name_the_phase_and_the_recorders_start(tmp_path):
    rows = [
        ("PC:BioLab", "Acquisition Start", "10:00:00"),
        ("Keyboard:F1", "Rest", "10:00:10"),
        ("Keyboard:F2", "Task", "10:05:00"),
    ]
    text = "Event Type\tName\tDate\tTime\n" + "".join(
        f"{a}\t{b}\t03/14/2024\t{c}.000 AM\n" for a, b, c in rows
    )
    assert laid(save(tmp_path, text)) == [("Rest", 10, 300), ("Task", 300, 900)]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("静息", "任务"), "gbk"),
        (("基线", "心算"), "gbk"),
        (("休息", "恢复期"), "gbk"),
        (("휴식", "과제"), "cp949"),
        (("покой", "задача"), "cp1251"),
        (("Größe", "Übung"), "cp1252"),
    ],
)
def test_labels_in_a_legacy_code_page(tmp_path, names, encoding):
    path = save(tmp_path, "label,start,end\n{},0,60\n{},60,120\n".format(*names).encode(encoding))
    assert tuple(label for label, *_ in laid(path)) == names


@pytest.mark.parametrize(
    "past_midnight", [datetime.timedelta(days=1, minutes=1), datetime.datetime(1900, 1, 1, 0, 1)]
)
def test_a_cell_that_holds_more_than_a_day(tmp_path, past_midnight):
    path = save_workbook(
        tmp_path, [("label", "start", "end"), ("rest", datetime.time(23, 59), past_midnight)]
    )
    late = RecordingData("edf", "ecg", 900.0, clock=Clock(np.zeros(1), np.array([86_280.0]), False))
    assert laid(path, late) == [("rest", 60, 180)]


def test_psychopy_columns_that_count_from_their_routine_are_not_offered(tmp_path):
    trials = "".join(f"{at},0.0{at % 3},{at + 4}\n" for at in range(100, 160, 5))
    path = save(tmp_path, "image.started,port.started,image.stopped\n" + trials)
    with pytest.raises(NeedsInput, match="counts from its routine") as asked:
        laid(path, phases="task: port to image.stopped", first_phase_at="10")
    assert asked.value.choices == ("image.started", "image.stopped")
    assert laid(path, phases="task: image to image.stopped", first_phase_at="10") == [("task", 10, 69)]
