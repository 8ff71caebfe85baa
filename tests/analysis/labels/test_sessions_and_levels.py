from dataclasses import replace

import pytest

from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions, RecordingData
from analysis.core.spans import Segment
from analysis.labels import read_labels
from analysis.labels.manifest import read_manifest
from analysis.pipeline.analyse import analyze_file, measure_again
from analysis.pipeline.request import Request
from analysis.pipeline.storage import load_result, save_result
from analysis.readers.sheets import find_sheet_role
from analysis.settings.resolve import resolve_settings

RECORDING = RecordingData("x", "rr", 1000.0)
SECOND_DAY = (Segment("rest", 30, 400), Segment("maths", 400, 900))
SHEETS = {
    "long": "participant,session,label,start,end\nP1,1,rest,0,300\nP1,1,maths,300,800\n"
    "P1,2,rest,30,400\nP1,2,maths,400,900\nP2,1,rest,0,200\n",
    "merged cells": "participant,Visit,label,start,end\nP1,1,rest,0,300\n,,maths,300,800\n"
    ",2,rest,30,400\n,,maths,400,900\nP2,1,rest,0,200\n",
    "starts only": "participant,session,label,start\nP1,1,rest,0\nP1,1,maths,300\nP1,1,end,800\n"
    "P1,2,rest,30\nP1,2,maths,400\nP1,2,end,900\n",
    "unknown heading": "session,what,start,end\nT1,rest,0,300\nT1,maths,300,800\nT2,rest,30,400\n"
    "T2,maths,400,900\n",
    "wide": "participant,day,rest,maths,end\nP1,1,0,300,800\nP1,2,30,400,900\nP2,1,0,200,700\n",
}


@pytest.fixture
def write(tmp_path):
    def write(content, name="sheet.csv"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("heading", ["session", "Visit", "day", "Session No."])
def test_a_manifest_names_sessions_in_their_first_spelling(write, heading):
    rows = read_manifest(write(f"participant,file,{heading}\nP1,a,Day 1\nP2,b,day  1\nP3,c,NA\n"))
    assert [(row.session, row.levels) for row in rows] == [("Day 1", {}), ("Day 1", {}), ("", {})]
    assert "name no session, though others do (row 4)" in rows[0].warnings[0]


def test_a_numbered_session_is_the_same_however_it_was_saved(write):
    rows = read_manifest(write("participant,file,session\nP1,a,2\nP2,b,2.0\nP3,c,2E+00\n"))
    assert {row.session for row in rows} == {"2"}


def test_a_row_without_a_session_holds_in_each_and_says_so(write):
    path = write("session,label,start,end\n1,a,0,10\n1,b,10,20\n,c,50,60\n2,a,0,30\n")
    labels = read_labels(path, RECORDING, session_names=["2"])
    assert [segment.label for segment in labels.segments] == ["a", "c"]
    assert "used in every one (row 4)" in labels.warnings[0]


@pytest.mark.parametrize("day", ["2024-05-02", "02.05.2024", "Monday"])
def test_a_column_of_dates_names_no_session(write, day):
    (row,) = read_manifest(write(f"participant,file,day\nP1,a,{day}\n"))
    assert (row.session, row.levels) == ("", {"day": day})


def test_a_manifest_keeps_further_columns_but_not_its_row_numbers(write):
    text = ",index,participant,file,label,condition,Dose (mg),fs\n"
    text += "0,1,P1,a,pre,cold,,250\n1,2,P1,b,post,warm,5,\n"
    levels = [row.levels for row in read_manifest(write(text))]
    assert levels == [{"condition": "cold"}, {"condition": "warm", "Dose (mg)": "5"}]


@pytest.mark.parametrize("names", [["2"], ["T2"], ["ses-02"], ["stressor", "day 2"]])
@pytest.mark.parametrize("form", SHEETS)
def test_a_sheet_gives_a_recording_the_rows_of_its_session(write, form, names):
    labels = read_labels(write(SHEETS[form]), RECORDING, ReadOptions(), "P1", names)
    assert labels.segments == SECOND_DAY
    assert labels.levels == ()


@pytest.mark.parametrize("form", SHEETS)
def test_a_sheet_with_sessions_is_known_as_labels_and_needs_the_session(write, form):
    path = write(SHEETS[form])
    assert find_sheet_role(path) == "labels"
    with pytest.raises(InputError, match="its session"):
        read_labels(path, RECORDING, ReadOptions(), "P1")


def test_a_sheet_without_the_session_is_refused(write):
    with pytest.raises(InputError, match="no row for this recording’s session, “2”"):
        read_labels(write(SHEETS["long"]), RECORDING, ReadOptions(), "P2", ["2"])


def test_a_label_file_of_another_session_warns(write):
    labels = read_labels(write("session,label,start,end\n1,rest,0,300\n"), RECORDING, session_names=["T2"])
    assert "is for the session “1”, but this recording is in “T2”" in labels.warnings[0]
    assert labels.levels == ()


@pytest.mark.parametrize(
    "text", ["session,start,end\nday,0,300\nnight,300,1000\n", "id,day,night,end\nP1,0,300,1000\n"]
)
def test_phases_may_still_be_called_sessions_or_days(write, text):
    labels = read_labels(write(text), RECORDING)
    assert (labels.segments, labels.levels) == ((Segment("day", 0, 300), Segment("night", 300, 1000)), ())


def test_levels_outlast_storage_new_settings_and_edits(write, tmp_path):
    beats = write("RR (ms)\n" + "800\n820\n790\n" * 130, "rr.csv")
    labels = write("label,start,end,visit,load\npost,150,250,b,high\npre,0,100,a,high\n")
    request = Request({"families": ["time"]}, labels_file=labels)
    first, second = {"load": "high", "session": "a"}, {"load": "high", "session": "b"}
    save_result(analyze_file(beats, request), tmp_path / "result.npz")
    stored = load_result(tmp_path / "result.npz")
    assert measure_again(stored, resolve_settings(request.overrides)).segment_levels == (first, second)

    drawn = (Segment("pre", 5, 80), Segment("post", 90, 240), Segment("late", 260, 300))
    edited = analyze_file(beats, replace(request, segments=drawn))
    assert edited.segment_levels == (first, second, {"load": "high"})
    assert analyze_file(beats, Request(request.overrides)).segment_levels == ({},)
