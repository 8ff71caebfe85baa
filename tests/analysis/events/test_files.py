"""Events from a table, in the forms that labs keep them."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import Clock, ReadOptions, RecordingData, Signal
from analysis.events.sources import find_events
from analysis.labels.request import LabelRequest
from tests.analysis.readers.files import save, save_workbook

TEN_O_CLOCK = Clock(np.zeros(1), np.array([36_000.0]), has_date=False)
ECG = Signal.of(np.zeros(1), 250.0)
RECORDING = RecordingData("edf", "ecg", 900.0, channels=(ECG,), clock=TEN_O_CLOCK)
THREE = [(70, "go"), (72.5, "stop"), (130, "go")]


@pytest.fixture
def read(tmp_path):
    def read(text, recording=RECORDING, **request):
        path = save(tmp_path, text) if isinstance(text, str) else save_workbook(tmp_path, text)
        return find_events(recording, LabelRequest(**request), path, None)

    return read


def listed(found):
    return [(event.onset_s, event.kind) for event in found.events]


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tvalue\n70\tn/a\tgo\t1\n72.5\t0.5\tstop\t2\n130\t0\tgo\t1\n",
        "kind;onset (ms)\ngo;130000\ngo;70000\nstop;72500\n",
        "Event;Time\ngo;70\nstop;72,5\nGO;130\n",
        "stim_onset,condition\n70,go\n72.5,stop\n130,go\n",
        "event,event_time\ngo,1:10\nstop,1:12.5\ngo,2:10\n",
        "time,marker\n10:01:10,go\n10:01:12.500,stop\n10:02:10,go\n",
        "label,start,end\ngo,70,200\nstop,72.5,71\ngo,130,\n",
        "70,go\n72.5,stop\n130,go\n",
        "Stop task\n\nonset,response\n70,go\n72.5,stop\n130,go\n",
        [("onset", "kind"), *THREE],
    ],
)
def test_an_ordinary_file_is_read_without_a_warning(read, text):
    found = read(text)
    assert (listed(found), found.warnings, found.source) == (THREE, (), "file")


@pytest.mark.parametrize(
    "kinds",
    [
        ["stop", "stop", "go", "stop"],
        ["start", "stop", "start", "stop"],
        ["stop signal", "go signal", "stop signal", "cue onset"],
        ["sound on", "sound off", "sound on", "sound off"],
        ["bad", "good", "bad news", "NA"],
        ["11", "12", "11", "none"],
    ],
)
@pytest.mark.parametrize("heading", ["trial_type", "event", "code"])
def test_no_kind_is_taken_for_an_edge_or_a_note(read, kinds, heading):
    found = read(f"onset,{heading}\n" + "".join(f"{10 * at + 5},{kind}\n" for at, kind in enumerate(kinds)))
    assert ([event.kind for event in found.events], found.warnings) == (kinds, ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10.5\n20\n", [(10.5, "event"), (20, "event")]),
        ("onset\n10.5\n20\n", [(10.5, "event"), (20, "event")]),
        ("onset\n10,5\n20\n", [(10.5, "event"), (20, "event")]),
        ("10.5,1\n20,2.0\n30,1\n", [(10.5, "1"), (20, "2"), (30, "1")]),
        ("onset,kind\n5,tone\n5,light\n", [(5, "tone"), (5, "light")]),
        ("subject,Alarm,Feedback\nP1,10:01:00,10:02:00\n", [(60, "Alarm"), (120, "Feedback")]),
        ("onset,trial_type,value\n5,STATUS,7\n9,STATUS,8\n", [(5, "7"), (9, "8")]),
    ],
)
def test_sparse_forms(read, text, expected):
    assert listed(read(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "time,event\n5,cue start\n7,cue end\n15,cue start\n17,cue end\n",
        "time,event,edge\n5,cue,on\n7,cue,off\n15,cue,on\n17,cue,off\n",
    ],
)
def test_of_starts_and_ends_the_starts_are_events_and_it_is_said(read, text):
    found = read(text)
    assert listed(found) == [(5, "cue"), (15, "cue")]
    assert "Only the starts are events" in found.warnings[0]


def test_bids_onsets_count_from_the_task(read):
    assert listed(read("onset\ttrial_type\n5\tgo\n", replace(RECORDING, onset_origin_s=12))) == [(17, "go")]


def test_a_bad_row_costs_only_itself(read):
    found = read("onset,kind\n5,go\nsoon,stop\n15,n/a\n20,go\n950,go\n30,boundary\n")
    assert listed(found) == [(5, "go"), (20, "go"), (950, "go")]
    assert found.warnings == (
        "Rows of the events file that name no event type were left out (row 4).",
        "The device’s notes on itself were not taken as events: “boundary”.",
        "Row 3 (“stop”) has “soon” for a time. That event was left out.",
    )


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("onset,kind\n500,go\n8000,go\n16000,go\n", r"2 of 3 events lie outside.*onset \(ms\)"),
        ("time,kind\n11:01:00,go\n11:02:00,go\n", "By its clock it began at 10:00:00"),
        ("onset (ms),kind\n70,go\n130,go\n", "All 2 onsets fall in the recording’s first second"),
        ("onset,kind\n", "headings but no rows"),
        ("picture,rating\ncat,3\ndog,4\n", "The events file needs a column of onsets"),
        ("10,5\n20,25\n30,125\n40,1\n", "needs a column of onsets"),
        ("", "The events file is empty"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_the_cure(read, text, cure):
    with pytest.raises(InputError, match=cure):
        read(text)


def test_other_units_that_happen_to_fit_are_doubted(read):
    day = replace(RECORDING, duration_s=86_400.0)
    assert "8,000 s apart" in read("onset,kind\n500,go\n8500,go\n16500,go\n", day).warnings[0]
    assert "0.25 s apart" in read("onset,kind\n1.25,go\n1.5,go\n1.75,go\n").warnings[0]
    assert not read("onset (s),kind\n500,go\n8500,go\n16500,go\n", day).warnings


def test_samples_need_a_rate(read):
    found = read("sample,code\n250,1\n625,2\n")
    assert listed(found) == [(1, "1"), (2.5, "2")] and "at 250 Hz" in found.warnings[0]
    with pytest.raises(InputError, match="in samples"):
        read("sample,code\n250,1\n625,2\n", replace(RECORDING, channels=()))


def test_times_of_day_ask_for_the_recordings_clock(read):
    text, unclocked = "time,kind\n10:01:10,go\n", replace(RECORDING, clock=None)
    with pytest.raises(NeedsInput, match="The events are times of day"):
        read(text, unclocked)
    assert listed(read(text, unclocked, options=ReadOptions(clock_start="10:01:00"))) == [(10, "go")]


def test_further_columns_are_levels_and_the_chosen_kind_is_named(read):
    found = read(
        "trial,onset,duration,sample,event,condition,block,rt\n"
        "1,5,1,1250,picture,calm,1.0,n/a\n2,9,1,2250,picture,grim,2.0,0.4\n"
    )
    assert [event.levels for event in found.events] == [
        {"trial": "1", "condition": "calm", "block": "1"},
        {"trial": "2", "condition": "grim", "block": "2", "rt": "0.4"},
    ]
    assert "from the column “event”, and not from “condition”" in found.warnings[0]


def test_a_sheet_for_the_study_gives_each_recording_its_rows(read):
    text = "participant,session,onset,code,rt\nP1,1,5,7,3\n,1,9,8,3\nP1,2,6,7,3\nP2,1,7,8,3\nP2,2,8,7,4\n"
    assert listed(read(text, participant="P01", session="T1")) == [(5, "7"), (9, "8")]
    assert listed(read(text, participant="p2", session="2")) == [(8, "7")]
    assert [event.levels["session"] for event in read(text, participant="P2").events] == ["1", "2"]
    with pytest.raises(InputError, match="The events file has no row for participant “labels”"):
        read(text, participant="labels")


def test_a_quiz_log_gives_its_answers(read):
    log = (
        "Id,Event,Question #,Answer,Is Correct,Time Left,Current Time\n"
        "1,Quiz,,,,,10:01:00\n1,Submit Answer,1,4,true,3,10:01:05\n1,Submit Answer,2,5,false,3,10:01:12\n"
        "1,Quiz Complete,,,,,10:01:20\n"
    )
    assert listed(read(log)) == [(65, "right"), (72, "wrong")]


KINDS = ["go", "stop", "stop", "go", "go", "go", "stop", "go"]
EIGHT = [(20 + 10 * at, kind) for at, kind in enumerate(KINDS)]


def trials(heading, line):
    """In `line`, early and late are other times of each trial."""
    rows = (
        line.format(onset=onset, early=onset - 3, late=onset + 4, kind=kind, code=int(kind == "go"), n=at + 1)
        for at, (onset, kind) in enumerate(EIGHT)
    )
    return "\n".join([heading, *rows, ""])


@pytest.mark.parametrize(
    ("other", "meant"),
    [
        ("ITI_onset", "stim_onset"),
        ("response_onset", "time"),
        ("start", "cs_time"),
        ("fixation_onset", "trial_onset"),
        ("US_onset", "CS_onset"),
        ("us_onset", "cs_onset"),
        ("onset_us", "onset_cs"),
        ("S_onset", "cue_onset"),
        ("MS_onset", "cue_onset"),
    ],
)
def test_of_several_times_the_stimulus_s_is_taken_and_named(read, other, meant):
    found = read(trials(f"{other},{meant},trial_type", "{early},{onset},{kind}"))
    assert listed(found) == EIGHT and not found.events[0].levels
    assert found.warnings == (
        f"The onsets were taken from the column “{meant}”, and not from “{other}”. "
        "To use another, head it “onset”.",
    )


@pytest.mark.parametrize(
    ("heading", "line"),
    [
        ("stim_onset,onset", "{early},{onset}"),
        ("US_onset", "{onset}"),
        ("MS_onset", "{onset}"),
        ("onset_us", "{onset}000000"),
        ("ms_onset", "{onset}000"),
        ("cs_time,response_time,US", "{onset},0.{code}5,{code}"),
    ],
)
def test_one_column_of_onsets_needs_no_remark(read, heading, line):
    found = read(trials(f"{heading},kind", line + ",{kind}"))
    assert (listed(found), found.warnings) == (EIGHT, ())


def test_on_and_off_that_make_no_pairs_are_levels(read):
    text = "".join(f"{onset},{kind},{('on', 'off')[at % 2]}\n" for at, (onset, kind) in enumerate(EIGHT))
    found = read("onset,stimulus,tVNS\n" + text)
    assert (listed(found), found.events[1].levels) == (EIGHT, {"tVNS": "off"})
    assert "by the column “state”" in read("time,event,state\n5,cue,on\n7,cue,off\n").warnings[0]


def test_a_lone_column_of_codes_gives_the_kinds_and_several_are_named(read):
    found = read(trials("trial,onset,cs", "{n},{onset},{code}"))
    assert "".join(event.kind for event in found.events) == "10011101"
    assert "from the column “cs”" in found.warnings[0]
    found = read(trials("onset,cs,shock", "{onset},{code},{code}"))
    assert {event.kind for event in found.events} == {"event"} and "one of “cs”, “shock”" in found.warnings[0]


def two_recordings(heading, first, second, shift_s=1):
    rows = (
        f"{code},{level},{onset + shift},{kind}\n"
        for code in ("P1", "P2")
        for level, shift in ((first, shift_s), (second, 0))
        for onset, kind in EIGHT
    )
    return f"participant,{heading},onset,stimulus\n" + "".join(rows)


@pytest.mark.parametrize(
    ("heading", "levels", "own"),
    [
        ("condition", ("placebo", "drug"), {"whole_label": "Drug"}),
        ("arm", ("placebo", "drug"), {"whole_label": "verum", "renames": {"drug": "verum"}}),
        ("run", (1, 2), {"session": "T2"}),
        ("run", (1, 2), {"levels": {"Run": "2"}}),
    ],
)
def test_rows_are_picked_by_what_the_recording_is(read, heading, levels, own):
    found = read(two_recordings(heading, *levels), participant="P2", **own)
    assert listed(found) == EIGHT and not found.events[0].levels
    assert len(found.warnings) == 1 and f"in the column “{heading}”" in found.warnings[0]


def test_blocks_of_one_recording_are_not_taken_for_its_session(read):
    text = two_recordings("block", 1, 2, shift_s=-19).replace(",2,", ",2,1")
    assert len(read(text, participant="P1", session="1").events) == 16


def test_onsets_that_start_over_are_refused_unless_sorted_by_kind(read):
    text = two_recordings("run", 1, 2)
    with pytest.raises(InputError, match="start over in row 10"):
        read(text, participant="P1")
    withheld = read(text, participant="P1", is_in_study=True)
    assert not withheld.events and "start over in row 10" in withheld.warnings[0]
    by_kind = "".join(f"{onset + at},{kind}\n" for at, kind in enumerate("ab") for onset, _ in EIGHT)
    assert len(read("onset,kind\n" + by_kind).events) == 16


@pytest.mark.parametrize(
    ("heading", "cells", "own"),
    [
        ("order", range(1, 9), {"levels": {"order": "2"}}),
        ("sex", "fmmffmfm", {"levels": {"sex": "f"}}),
        ("context", ["threat"] * 4 + ["safe"] * 4, {"whole_label": "threat"}),
    ],
)
def test_a_column_of_the_trials_picks_no_rows_though_it_matches_the_recording(read, heading, cells, own):
    rows = "".join(f"{onset},{kind},{cell}\n" for (onset, kind), cell in zip(EIGHT, cells, strict=True))
    found = read(f"onset,kind,{heading}\n{rows}", **own)
    assert (listed(found), found.warnings) == (EIGHT, ())
