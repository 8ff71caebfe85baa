"""Sheets as experimenters keep them: with slips, two rows of headings and a 12-hour clock."""

from datetime import date

import numpy as np
import pytest

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.labels import label_dates, read_labels, sheet_participants, sheet_sessions
from analysis.readers import open_recording
from analysis.readers.sheets import find_sheet_role
from tests.analysis.labels.test_labels import UNCLOCKED, clocked
from tests.analysis.readers.files import save, save_workbook

A, B, C, D = (Segment(label, 200 * at, 200 * at + 150) for at, label in enumerate("abcd"))
NOON = int(np.datetime64("2024-05-02T12:45:00").astype(int))
LOG = [
    ["ID", "Start Time", "End Time", "Session ID", "Relax", "", "End task", "", "Relax", "", "Date"],
    ["", "", "", "", "Start", "End", "Start", "End", "Start", "End", ""],
    ["S1", "9:00", "9:40", "14401", "9:00", "9:10", "9:10", "9:20", "9:25", "9:35", "2024-05-01"],
    ["S2", "12:45", "1:30", "14402", "12:45", "12:55", "12:55", "1:05", "1:10", "1:20", "2024-05-02"],
]
LOGGED = (Segment("Relax", 0, 600), Segment("End task", 600, 1200), Segment("Relax", 1500, 2100))


def read(tmp_path, text, recording=UNCLOCKED, participant=None, **options):
    return read_labels(save(tmp_path, text), recording, ReadOptions(**options), participant)


def as_text(rows):
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,350,200", "runs backwards"),
        ("b,200,200", "ends when it starts"),
        ("b,2000,3500", "lies outside"),
        ("b,2OO,350", "has “2OO” for a time"),
        ("b,200,?!", "has “?!” for a time"),
        ("b,,350", "lacks a time"),
        ("b,200,750", "overlaps row 4"),
        ("b,620,700", "overlaps row 5"),
    ],
)
def test_one_bad_row_costs_its_segment_alone(tmp_path, row, cause):
    labels = read(tmp_path, f"label,start,end\na,0,150\n{row}\nc,400,550\nd,600,750\n")
    assert labels.segments == (A, C, D)
    (warning,) = labels.warnings
    assert warning.startswith(f"Row 3 (“b”) {cause}")
    assert warning.endswith("It was left out.")


def test_where_either_of_two_may_be_wrong_their_overlap_counts_for_neither(tmp_path):
    labels = read(tmp_path, "label,start,end\na,0,150\nb,120,350\nc,400,550\n")
    assert labels.segments == (Segment("a", 0, 120), C)
    assert labels.warnings[1] == "Row 2 (“a”) lost the 30 s that both labels claim."


def test_levels_stay_with_their_rows(tmp_path):
    labels = read(tmp_path, "label,start,end,load\na,0,150,1\nb,350,200,2\nc,400,550,3\n")
    assert [levels["load"] for levels in labels.levels] == ["1", "3"]


@pytest.mark.parametrize("time", ["soon", "6000"])
def test_a_phase_does_not_run_on_through_one_whose_start_is_bad(tmp_path, time):
    labels = read(tmp_path, f"label,start\na,0\nb,200\nc,400\nd,{time}\ne,800\nEnd,900\n")
    assert labels.segments == (Segment("a", 0, 200), Segment("b", 200, 400), Segment("e", 800, 900))
    assert [warning[:11] for warning in labels.warnings] == ["Row 4 (“c”)", "Row 5 (“d”)"]


@pytest.mark.parametrize("times", [(350, 200), (200, "?!"), ("?!", 350)])
def test_a_bad_start_or_end_row_costs_its_phase(tmp_path, times):
    text = "time,event\n0,start a\n150,end a\n{},start b\n{},end b\n400,start c\n550,end c\n".format(*times)
    assert read(tmp_path, text).segments == (A, C)


def test_two_visits_in_one_list_are_not_thinned_to_one(tmp_path):
    with pytest.raises(InputError, match="overlaps"):
        read(tmp_path, "label,start,end\na,0,300\nb,300,600\na,10,310\nb,310,610\n")


def test_labels_an_hour_off_are_refused_though_most_lie_inside(tmp_path):
    rows = "a,13:50,14:00\nb,14:00,14:10\nc,14:10,14:20\nd,14:50,15:00\n".replace(",1", ",2024-05-02 1")
    with pytest.raises(InputError, match="moved by whole hours"):
        read(tmp_path, "label,start,end\n" + rows, clocked(NOON, 7200))


@pytest.mark.parametrize("form", ["csv", "xlsx", "title", "repeated titles", "pandas"])
def test_two_rows_of_headings_with_repeated_phases_and_a_12_hour_clock(tmp_path, form):
    rows = [list(row) for row in LOG]
    if form == "title":
        rows.insert(0, ["Time log", "Spring"])
    for at in (5, 7, 9):
        if form in ("repeated titles", "pandas"):
            rows[0][at] = f"Unnamed: {at}" if form == "pandas" else rows[0][at - 1]
    path = save_workbook(tmp_path, rows) if form == "xlsx" else save(tmp_path, as_text(rows))
    labels = read_labels(path, clocked(NOON, 2400), participant="S2")
    assert labels.segments == LOGGED
    assert labels.warnings == ("The labels were read as a 12-hour clock, so that 1:05:00 is 13:05:00.",)
    assert (find_sheet_role(path), sheet_participants(path), sheet_sessions(path)) == (
        "labels",
        ("S1", "S2"),
        (),
    )


def test_a_phase_whose_start_has_an_unknown_heading_is_read(tmp_path):
    rows = [list(row[:-1]) for row in LOG]
    rows[1][6] = "Strat"
    labels = read(tmp_path, as_text(rows), clocked(NOON, 2400), "S2")
    assert labels.segments == LOGGED


def test_time_over_start_and_end_in_a_row_per_phase(tmp_path):
    assert read(tmp_path, "Phase,Time,\n,Start,End\na,0,150\nb,200,350\n").segments == (A, B)


def test_a_stated_am_is_not_turned_into_pm(tmp_path):
    with pytest.raises(InputError, match="outside"):
        read(tmp_path, "label,start,end\na,1:10 AM,1:20 AM\n", clocked(NOON, 2400))


def test_elapsed_times_that_fit_are_not_moved_to_the_afternoon(tmp_path):
    labels = read(tmp_path, "label,start,end\na,1:00:00,1:30:00\n", clocked(NOON, 7200))
    assert labels.segments == (Segment("a", 3600, 5400),)
    assert "12-hour" in labels.warnings[0]


@pytest.mark.parametrize("times", [("1:00", "1:10", "1:15"), ("14:45", "14:55", "15:00")])
def test_times_that_fit_badly_as_minutes_and_seconds_are_asked_about(tmp_path, times):
    text, recording = "label,start,end\na,{0},{1}\nb,{1},{2}\n".format(*times), clocked(NOON, 2400)
    with pytest.raises(NeedsInput, match="only 15 s") as asked:
        read(tmp_path, text, recording)
    assert asked.value.option == "label_times"
    assert read(tmp_path, text, recording, label_times="elapsed").segments[1].label == "b"


def test_short_phases_that_fill_the_recording_need_no_answer(tmp_path):
    labels = read(tmp_path, "label,start,end\na,0:10,0:25\nb,0:25,0:40\n", clocked(NOON, 120))
    assert labels.segments[1] == Segment("b", 25, 40)


def test_a_heading_can_say_hours_and_minutes(tmp_path):
    labels = read(tmp_path, "label,start (hh:mm),end (hh:mm)\na,0:01,0:05\n")
    assert labels.segments == (Segment("a", 60, 300),)


@pytest.mark.parametrize(
    ("text", "participant", "days"),
    [
        (as_text(LOG), "S2", [(5, 2)]),
        (as_text(LOG), "S3", []),
        ("label,start,end\na,03/04/2024 10:00,03/04/2024 10:05\n", None, [(3, 4), (4, 3)]),
        (f"{NOON}.5\n{NOON + 90}.5\n", None, [(5, 2)]),
        (
            "id,visit,date,a,End\nP1,1,2024-01-08,9:00,9:10\nP1,2,2024-02-08,9:00,9:10\n",
            "P1",
            [(1, 8), (2, 8)],
        ),
        ("label,start,end\na,10:00:00,10:05:00\n", None, []),
        ("no labels here\n", None, []),
    ],
)
def test_the_dates_that_a_file_states(tmp_path, text, participant, days):
    assert label_dates(save(tmp_path, text), participant) == {date(2024, *day) for day in days}


def test_a_real_time_log_labels_its_wristbands(real_data):
    folder = real_data / "studies/wristbands"
    log = folder / "Processed_data/Time_logs.xlsx"
    assert find_sheet_role(log) == "labels"
    laid = {}
    for code in ("S17", "S33"):
        with open_recording(folder / "Raw_data" / code / "BVP.csv") as recording:
            laid[code] = read_labels(log, recording, ReadOptions(time_zone="Europe/Dublin"), code)
    # The band started at 15:12:49, and the log has 03:24 to 03:30.
    assert Segment("Stroop Test", 671, 1031) in laid["S17"].segments
    assert [len(labels.segments) for labels in laid.values()] == [9, 8]
    assert any("“Stroop Test”) overlaps" in warning for warning in laid["S33"].warnings)


def test_a_unit_may_stand_with_the_phase_above_its_start_and_end(tmp_path):
    sheet = "ID,a (min),,b (min),\n,Start,End,Start,End\nP1,1,2,3,5\nP2,1,2,4,5\n"
    labels = read_labels(save(tmp_path, sheet), clocked(NOON, 600), participant="P1")
    assert labels.segments == (Segment("a", 60, 120), Segment("b", 180, 300))


def test_rows_out_of_order_that_fit_as_written_are_not_moved_by_twelve_hours(tmp_path):
    recording = clocked(NOON - 4 * 3600, 22 * 3600)
    by_clock = "label,start,end\nwork,2.5.2024 11:00,2.5.2024 12:00\nrest,2.5.2024 9:30,2.5.2024 10:00\n"
    assert read(tmp_path, by_clock, recording).segments[0] == Segment("rest", 2700, 4500)
