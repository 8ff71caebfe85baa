"""Label files whose times or headings can be read in more than one way."""

import pytest

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import ReadOptions, RecordingData
from analysis.labels import read_labels
from tests.analysis.labels.test_time_zones import began
from tests.analysis.readers.files import save

HEADINGS = "label,start,end|"
NO_CLOCK = RecordingData("x", "rr", 3600)
BOTH = [("Rest", 5, 10), ("Stress", 15, 25)]


def local(time="14:00", hours=1):
    return began(f"2024-06-03T{time}", 3600 * hours, offset_s=None)


@pytest.fixture
def read(tmp_path):
    def read(text, recording=None, **options):
        path = save(tmp_path, text.replace("|", "\n") + "\n")
        labels = read_labels(path, recording or local(), ReadOptions(**options))
        minutes = [(one.label, one.start_s / 60, one.end_s / 60) for one in labels.segments]
        return minutes, " ".join(labels.warnings)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "ID,Rest,,Stress,|,on,off,on,off|P1,14:05:00,14:10:00,14:15:00,14:25:00",
        "ID,Rest,Rest,Stress,Stress|,Start,Fin,Start,Fin|P1,14:05:00,14:10:00,14:15:00,14:25:00",
        "ID,Rest,,,Stress,,|,In,Out,VAS,In,Out,VAS|P1,14:05:00,14:10:00,3,14:15:00,14:25:00,7",
        "ID,Rest,,Stress,|,t0,t1,t0,t1|P1,300,600,900,1500",
        "ID,Start,,End,|,Rest,Stress,Rest,Stress|P1,14:05:00,14:15:00,14:10:00,14:25:00",
        "label,Time,|,on,off|Rest,14:05:00,14:10:00|Stress,14:15:00,14:25:00",
    ],
)
def test_two_columns_of_times_under_one_heading_are_a_start_and_an_end(read, text):
    assert read(text) == (BOTH, "")


def test_one_phase_may_have_two_rows_of_headings(read):
    assert read("ID,Rest,|,Start,End|P1,14:05:00,14:10:00") == (BOTH[:1], "")


@pytest.mark.parametrize(
    ("text", "unused"),
    [
        ("label,start,fertig|Rest,14:05:00,14:10:00|Stress,14:15:00,14:25:00", "“fertig”"),
        ("ID,Rest,,Stress|P1,14:05:00,14:10:00,14:15:00", "column 3"),
    ],
)
def test_an_unused_column_of_times_is_named(read, text, unused):
    assert f"times in {unused} were not used" in read(text)[1]


@pytest.mark.parametrize("slip", ["14.50", "1450", "41:50", "21:50"])
def test_one_slip_does_not_turn_hours_into_minutes(read, slip):
    text = f"{HEADINGS}Rest,14:05,14:10|Stress,14:15,14:25|c,14:30,{slip}"
    with pytest.raises(NeedsInput, match="times of day"):
        read(text)
    minutes, warnings = read(text, label_times="clock")
    assert minutes[:2] == BOTH
    assert "Row 4" in warnings


@pytest.mark.parametrize("recording", [NO_CLOCK, local(), began(duration_s=3600), local("09:00", 10)])
@pytest.mark.parametrize("first", [0, 5])
def test_phases_of_half_a_minute_need_no_answer(read, recording, first):
    text = f"{HEADINGS}a,{first}:00,{first}:30|b,{first}:30,{first + 1}:00"
    assert read(text, recording)[0] == [("a", first, first + 0.5), ("b", first + 0.5, first + 1)]


def test_half_hours_that_fill_the_recording_are_doubted(read):
    text = f"{HEADINGS}a,12:00,12:30|b,12:30,13:00"
    with pytest.raises(NeedsInput):
        read(text, began(duration_s=3600))
    assert "read as minutes and seconds" in read(text, NO_CLOCK)[1]


@pytest.mark.parametrize("hours", [14, 23.9])
def test_the_order_of_a_diary_decides_the_half_of_the_day(read, hours):
    text = f"{HEADINGS}work,9:00,9:30|lunch,12:30,1:15|walk,3:00,3:30|tv,8:30,9:00"
    minutes, warnings = read(text, local("08:00", hours))
    assert minutes == [("work", 60, 90), ("lunch", 270, 315), ("walk", 420, 450), ("tv", 750, 780)]
    assert "12-hour clock" in warnings


@pytest.mark.parametrize(("night", "is_doubted"), [("3:00,3:30", True), ("03:00,03:30", False)])
def test_a_night_that_fits_as_written_stays_the_night(read, night, is_doubted):
    text = f"{HEADINGS}day,10:00,10:30|night,{night}"
    minutes, warnings = read(text, local("09:00", 23.9), label_times="clock")
    assert minutes == [("day", 60, 90), ("night", 1080, 1110)]
    assert ("add AM and PM" in warnings) == is_doubted


@pytest.mark.parametrize("day", ["2024-06-03T", "2024-06-03 "])
def test_an_iso_time_is_not_moved_to_the_evening(read, day):
    with pytest.raises(InputError, match="outside the recording"):
        read(f"{HEADINGS}a,{day}09:05:00,{day}09:10:00", local("21:00"))


@pytest.mark.parametrize(
    ("heading", "rows", "lengths_s", "warning"),
    [
        ("duration", "a,14:05,0:05|b,14:15,0:10", [300, 600], "hours and minutes"),
        ("duration", "a,14:05,5:00|b,14:15,10:00", [300, 600], None),
        ("duration", "a,14:05,0:30|b,14:07,0:30", [30, 30], None),
        ("duration (mm:ss)", "a,14:05,0:30|b,14:45,0:30", [30, 30], None),
        ("duration", "a,14:05:00,5|b,14:15:00,10", [5, 10], "duration (min)"),
        ("duration (s)", "a,14:05:00,5|b,14:15:00,10", [5, 10], None),
    ],
)
def test_durations_beside_times_of_day(read, heading, rows, lengths_s, warning):
    minutes, warnings = read(f"label,start,{heading}|{rows}", label_times="clock")
    assert [round(60 * (end - start)) for _, start, end in minutes] == lengths_s
    assert warning in warnings if warning else not warnings


def test_a_title_over_two_phases_does_not_make_them_one(read):
    text = "My study,,|ID,Rest,Stress|P1,14:05:00,14:15:00"
    assert read(text)[0] == [("Rest", 5, 15), ("Stress", 15, 60)]
