from datetime import datetime, time, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core import limits
from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import Clock, Marker, ReadOptions, RecordingData
from analysis.core.spans import Segment
from analysis.labels import check_segments, labels_from_markers, lay_protocol, read_labels, sheet_participants
from tests.analysis.readers import files
from tests.analysis.readers.files import save, save_workbook

START = int(np.datetime64("2024-05-02T23:55:00").astype(int))
UNCLOCKED = RecordingData("x", "rr", 1000.0)
SEGMENTS = (Segment("rest", 60, 300), Segment("maths", 420, 900))
PLAIN = "label,start,end\nrest,60,300\nmaths,420,900\n"
OF_DAY = "label,start,end\nrest,23:56:00,00:00:00\nmaths,00:02:00,00:10:00\n"
STUDY = "subject,group,Rest,Maths,End\n007,a,1:00,5:00,15:00\nP2,b,9:00,2:00,16:00\n"
FORMS = {
    "seconds": PLAIN,
    "no headings": "rest,60,300\nmaths,420,900",
    "spaces": "60 300 rest\n420 900 maths",
    "audacity": "60.000000\t300.000000\trest\n420.000000\t900.000000\tmaths\n",
    "mm:ss": "Phase;From;To\nrest;1:00;5:00\nmaths;07:00;15:00\n",
    "hh:mm:ss": "label,start time,end time\nrest,0:01:00,0:05:00\nmaths,00:07:00.0,00:15:00\n",
    "mixed": "label,start,end\nrest,60,5:00\nmaths,7 min,15m 0s\n",
    "decimal commas": "label;start;end\nrest;60,0;300,00\nmaths;420;900\n",
    "minutes": "label,start (min),end (min)\nrest,1,5\nmaths,7,15\n",
    "ms": "label,start_ms,end_ms\nrest,60000,300000\nmaths,420000,900000\n",
    "units row": "label,start,end\n,min,min\nrest,1,5\nmaths,7,15\n",
    "untidy": "Session 4, room 2\n\n END ,Notes, Label,START,\r900,hard,maths,420,\r,,,,\r300,, rest ,60,\r",
    "bids": "onset\tduration\ttrial_type\n60\t240\trest\n420\t480\tmaths\n",
    "clock": OF_DAY,
    "clock without seconds": "label,start,end\nrest,23:56,0:00\nmaths,0:02,0:10\n",
    "am and pm": "label,start,end\nrest,11:56 PM,12:00 AM\nmaths,12:02:00 a.m.,12:10am\n",
    "clock and duration": "label,start,duration\nrest,23:56:00,4:00\nmaths,00:02:00,480\n",
    "iso": "label,start,end\nrest,2024-05-02T23:56:00,2024-05-03 00:00\n"
    "maths,2024-05-03T00:02,2024-05-03T00:10\n",
    "month first": "label,start,end\nrest,5/2/24 23:56,5/3/24 0:00\nmaths,5/3/24 0:02,5/3/24 0:10\n",
    "date column": "date,label,start,duration\n2 May 2024,rest,23:56,240\n3 May 2024,maths,0:02,480\n",
    "edges": "time,condition,what\n60,rest,start\n300,Rest,End\n420,maths,Start.\n900,maths,stop\n",
    "edges in names": "time,event\n60,start rest\n300,rest_end\n420,mathsStart\n900,Stop maths\n",
    "pairs of columns": "id,rest_start,rest_end,maths_start,maths_end\nP1,60,300,420,900\n",
    "numbered rows": "id,label,start,end\n1,rest,60,300\n2,maths,420,900\n",
    "one participant": "participant,label,start,end\nP1,rest,60,300\n,maths,420,900\n",
}


def clocked(start=START, duration_s=1000.0, has_date=True, zone=None):
    clock = Clock(np.zeros(1), np.array([float(start)]), has_date, zone)
    return RecordingData("x", "rr", duration_s, clock=clock)


@pytest.fixture
def read(tmp_path):
    def read(content, recording=None, participant=None, **options):
        return read_labels(
            save(tmp_path, content), recording or clocked(), ReadOptions(**options), participant
        )

    return read


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_segments(read, name):
    labels = read(FORMS[name], clocked(START - 9000 if name == "hh:mm:ss" else START))
    assert (labels.segments, labels.warnings) == (SEGMENTS, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_labels_stay_as_typed_in_any_encoding(read, encoding):
    labels = read('label,start,end\n"Müde, <b>=1",0,9\nMÜDE,  10,20\n müde ,20,30\n'.encode(encoding))
    assert [segment.label for segment in labels.segments] == ["Müde, <b>=1", "MÜDE", "MÜDE"]
    assert bool(labels.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "times",
    [
        [60, 300, 420, 900],
        [timedelta(minutes=minutes) for minutes in (1, 5, 7, 15)],
        [time(23, 56), time(0, 0), time(0, 2), time(0, 10)],
        [datetime(2024, 5, 2, 23, 55, 1) + timedelta(minutes=minutes) for minutes in (1, 5, 7, 15)],
    ],
)
def test_a_spreadsheet_reads_with_any_type_of_cell(tmp_path, times):
    path = save_workbook(tmp_path, [["label", "start", "end"], ["rest", *times[:2]], ["maths", *times[2:]]])
    start = {datetime: START + 1, timedelta: START - 9000}.get(type(times[0]), START)
    assert read_labels(path, clocked(start)).segments == SEGMENTS


def test_starts_alone_last_until_the_next(read):
    assert read("label,start\nrest,60\nmaths,420\n").segments == (
        Segment("rest", 60, 420),
        Segment("maths", 420, 1000),
    )
    assert read("label,start\nrest,60\nmaths,420\nEnd,900\n").segments[-1] == Segment("maths", 420, 900)


def test_a_missing_end_is_warned_of(read):
    labels = read("label,start,end\nrest,60,\nmaths,420,900\n")
    assert labels.segments[0] == Segment("rest", 60, 420)
    assert labels.warnings[0].startswith("Row 2")


def test_bare_times_part_the_recording(read):
    labels = read(f"{START + 10}.5\n{START + 100}.5\n{START + 400}.5\n", clocked(zone=0))
    assert labels.segments == (Segment("phase 1", 10.5, 100.5), Segment("phase 2", 100.5, 400.5))


def test_a_study_sheet_serves_each_participant_in_their_own_order(read, tmp_path):
    assert sheet_participants(save(tmp_path, STUDY)) == ("007", "P2")
    assert sheet_participants(save(tmp_path, PLAIN)) == ()
    assert read(STUDY, UNCLOCKED, "7").segments == (Segment("Rest", 60, 300), Segment("Maths", 300, 900))
    assert read(STUDY, UNCLOCKED, " p2").segments == (Segment("Maths", 120, 540), Segment("Rest", 540, 960))
    for participant in (None, "P3"):
        with pytest.raises(InputError, match="007, P2"):
            read(STUDY, UNCLOCKED, participant)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0,100\n\nb,0,100", r"Row 4 \(“b”\) overlaps row 2"),
        ("a,100,50\nb,300,300", r"Row 2 .* backwards.* Row 3 .* ends when it starts"),
        ("a,0,100\nb,2000,2100\nc,2100,2200", r"Row 3 .* outside the recording"),
        ("a,0:30:00,0:40:00", r"Row 2 .* outside the recording"),
        ("a,01:00:00,05:00:00", "spreadsheet turns"),
        ("a,soon,100", "Row 2 has “soon”"),
        (",0,100", "Row 2 has no label"),
        ("", "no rows"),
        ('"a,0,100\nb,100,200', "quotation mark"),
    ],
)
def test_faults_are_reported_by_row(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"label,start,end\n{rows}\n", UNCLOCKED)


def test_a_label_that_overruns_is_cut_with_a_warning(read):
    labels = read("label,start,end\nrest,0,500\nmaths,500,1200\n")
    assert labels.segments[-1].end_s == 1000
    assert labels.warnings == ("Row 3 (“maths”) ends 200 s after the recording, and was cut.",)


def test_asks_where_elapsed_and_clock_time_both_fit(read):
    text, night = "label,start,end\nsleep,02:00:00,03:00:00\n", clocked(duration_s=8 * 3600)
    with pytest.raises(NeedsInput) as asked:
        read(text, night)
    assert asked.value.option == "label_times"
    assert read(text, night, label_times="elapsed").segments[0].start_s == 7200
    assert read(text, night, label_times="clock").segments[0].start_s == 7500


def test_hours_and_minutes_are_not_taken_for_seconds(read):
    with pytest.raises(NeedsInput, match="times of day or times elapsed"):
        read("label,start,end\nrest,14:05,14:10\nmaths,14:12,14:20\n", UNCLOCKED)


def test_asks_when_a_recording_without_a_clock_began(read):
    text = "label,start,end\nrest,14:01:00,14:05:00\nmaths,14:07:00,14:15:00\n"
    with pytest.raises(NeedsInput) as asked:
        read(text, UNCLOCKED)
    assert asked.value.option == "clock_start"
    with pytest.raises(InputError, match="began at 23:55:00 on 2024-05-02"):
        read(text)
    assert read(text, UNCLOCKED, clock_start="14:00:00").segments == SEGMENTS
    assert read(text, clock_start="2:00 pm").segments == SEGMENTS


def test_clock_times_follow_the_drift_of_the_clock(read):
    drifting = RecordingData(
        "x", "rr", 1010.0, clock=Clock(np.array([0, 1010.0]), START + np.array([0, 1000.0]), True)
    )
    assert read(OF_DAY, drifting).segments[1] == Segment("maths", 424.2, 909)


def test_asks_for_the_order_of_a_date_only_if_it_matters(read):
    text, month = "label,start,end\nrest,01/02/2024 10:00,01/02/2024 11:00\n", 30.9 * 86_400
    recording = clocked(np.datetime64("2024-01-02T09:00:00").astype(int), month)
    with pytest.raises(NeedsInput, match="day or the month"):
        read(text, recording)
    assert read(text, recording, date_order="mdy").segments[0].start_s == 3600


def test_time_zones_are_converted_or_warned_of(read):
    text = "label,start,end\nrest,2024-05-03T01:56:00+02:00,2024-05-03T02:00:00+02:00\n"
    assert read(text, clocked(zone=0)).segments == SEGMENTS[:1]
    assert "UTC" in read(OF_DAY, clocked(zone=0)).warnings[0]


def test_bids_onsets_count_from_the_start_of_the_task(read, tmp_path):
    recording = files.load(files.write_bids(tmp_path))
    assert read("onset\tduration\ttrial_type\n0\t10\trest\n", recording).segments == (Segment("rest", 3, 13),)


def test_too_many_rows_are_refused(read):
    with pytest.raises(InputError, match="limit"):
        read("label,start,end\n" + "a,1,2\n" * (limits.MAX_LABEL_ROWS + 1))


@given(
    text=st.sampled_from([*FORMS.values(), STUDY]),
    at=st.integers(0, 100),
    new=st.text(',;:\n"-. 09eTé\0', max_size=6),
    length=st.integers(0, 160),
)
def test_a_damaged_label_file_ends_in_sound_segments_or_a_message(tmp_path_factory, text, at, new, length):
    path = save(tmp_path_factory.getbasetemp(), (text[:at] + new + text[at + len(new) :])[:length])
    try:
        segments = read_labels(path, clocked()).segments
    except InputError:
        return
    edges = [0, *(edge for segment in segments for edge in (segment.start_s, segment.end_s)), 1000]
    assert edges == sorted(edges)


@pytest.mark.parametrize(
    ("markers", "segments"),
    [
        ([(60, "rest", 240), (100, "cough", 2), (420, "maths", 480)], SEGMENTS),
        (
            [(60, "start rest"), (99, "key"), (300, "end rest"), (420, "start maths"), (900, "stop maths")],
            SEGMENTS,
        ),
        ([(0, "session", 990), (60, "rest", 240), (420, "maths", 480)], SEGMENTS),
        (
            [(0, "Recording starts"), (60, "rest"), (420, "maths")],
            (Segment("rest", 60, 420), Segment("maths", 420, 1000)),
        ),
        ([(60, "A pressed"), (61, "A released"), (400, "B pressed")], ()),
        ([(0, "Segment 1"), (300, "cough")], ()),
        ([(0, "a", 100), (50, "b", 100)], ()),
        ([], ()),
    ],
)
def test_markers_become_phases_only_where_that_is_sensible(markers, segments):
    recording = RecordingData("x", "rr", 1000.0, markers=tuple(Marker(*marker) for marker in markers))
    assert labels_from_markers(recording).segments == segments


def test_a_protocol_is_laid_from_one_start():
    assert lay_protocol([("rest", 240), ("", 120), ("maths", 480)], 60) == SEGMENTS
    with pytest.raises(InputError, match="Phase 2"):
        lay_protocol([("rest", 240), ("maths", 0)], 60)


def test_typed_segments_meet_the_rules_of_a_file():
    assert check_segments(SEGMENTS[::-1], 1000).segments == SEGMENTS
    with pytest.raises(InputError, match=r"Row 3 .* overlaps row 1"):
        check_segments([*SEGMENTS, Segment("x", 100, 200)], 1000)
