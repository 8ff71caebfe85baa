"""Sheets whose scores and exclusions go by session, or by time points of their own."""

import pytest

from analysis.core.errors import InputError
from analysis.sheets.grid import read_grid
from analysis.sheets.headings import split_headings
from analysis.sheets.matching import match_names
from analysis.sheets.proposal import Known
from analysis.sheets.reading import propose_sheet
from analysis.sheets.wording import describe_unused

CODES = ["P1", "P2"]
CROSSED = "participant,visit,phase,stai,age\n" + "".join(
    f"P{person},{visit},{phase},{person}{visit}{at},2{person}\n"
    for person in (1, 2)
    for visit in (1, 2)
    for at, phase in enumerate(("rest", "task"))
)


@pytest.fixture
def read(tmp_path):
    def read(text, sessions=("T1", "T2"), labels=("rest", "task"), are_exclusions=False, **earlier):
        (tmp_path / "sheet.csv").write_text(text)
        known = Known(CODES, labels, sessions, **earlier)
        proposal = propose_sheet(read_grid(tmp_path / "sheet.csv"), known, are_exclusions=are_exclusions)
        proposal.require_answers(str)
        return proposal

    return read


def scores_of(reading, code="P1"):
    return {name: part.scores for name, part in reading.profiles[code].parts.items() if part.scores}


def test_scores_go_by_session_and_condition_and_the_matching_is_said(read):
    reading = read(CROSSED)
    assert scores_of(reading) == {
        "T1": {"stai": {"rest": 110, "task": 111}},
        "T2": {"stai": {"rest": 120, "task": 121}},
    }
    assert reading.profiles["P1"].attributes == {"age": 21}
    assert "gives the sessions, by their numbers (“1” is T1)" in reading.matching[-1]
    assert not reading.warnings


def test_a_sheet_before_the_recordings_keeps_its_sessions_apart(read):
    reading = read(CROSSED, sessions=(), labels=())
    assert list(scores_of(reading)) == ["1", "2"]
    assert "“1”, “2”" in reading.warnings[0]


@pytest.mark.parametrize("heading", ["session", "time point", "drug"])
def test_a_lone_column_of_the_sessions_gives_scores_without_a_condition(read, heading):
    reading = read(f"id,{heading},sleep\nP1,t1,7\nP1,t2,5\nP2,t1,8\nP2,t2,6\n")
    assert scores_of(reading) == {"T1": {"sleep": {"": 7}}, "T2": {"sleep": {"": 5}}}


def test_without_sessions_a_lone_column_headed_session_gives_conditions(read):
    reading = read("id,session,sleep\nP1,1,7\nP1,2,5\nP2,1,8\nP2,2,6\n", (), ("Sc1", "Sc2"))
    assert scores_of(reading) == {"": {"sleep": {"Sc1": 7, "Sc2": 5}}}


def test_the_one_session_that_a_program_writes_gives_a_study_none(read):
    reading = read("id,session,phase,stai\nP1,001,rest,1\nP1,001,task,2\nP2,001,rest,3\nP2,001,task,4\n", ())
    assert scores_of(reading) == {"": {"stai": {"rest": 1, "task": 2}}}
    assert "not by “session”" in reading.warnings[0]


def test_a_sheet_of_one_unknown_session_is_not_spread_over_the_others(read):
    reading = read("id,day,phase,stai\nP1,3,rest,1\nP1,3,task,2\nP2,3,rest,3\nP2,,task,4\n")
    assert scores_of(reading) == {"3": {"stai": {"rest": 1, "task": 2}}}
    assert "“3”" in reading.warnings[0] and "name no session" in reading.warnings[1]


def test_a_condition_called_none_is_not_taken_for_the_whole_session(read):
    reading = read(CROSSED.replace("rest", "none"), labels=("none", "task"))
    assert scores_of(reading)["T1"] == {"stai": {"none": 110, "task": 111}}


def test_attributes_that_only_look_like_sessions_stay_attributes(read):
    reading = read("id,first,day,age\nP1,T1,Monday,20\nP2,T2,Friday,30\n")
    assert reading.profiles["P1"].attributes == {"first": "T1", "day": "Monday", "age": 20}


def test_a_session_is_found_by_its_earlier_name(read):
    reading = read("id,session,sleep\nP1,pre,7\nP1,T2,5\n", former_sessions={"pre": "T1"})
    assert list(scores_of(reading)) == ["T1", "T2"] and "“pre” is now T1" in reading.matching[-1]


def test_a_row_per_session_may_have_a_column_per_condition(read):
    text = "id,session,stai_rest,stai_maths\nP1,T1,1,2\nP1,T2,3,4\n"
    reading = read(text, former_labels={"maths": "task"})
    assert scores_of(reading)["T2"] == {"stai": {"rest": 3, "task": 4}}


def test_headings_with_a_session_stay_separate_scores():
    headings = ["stai_day1_rest", "stai_day1_task", "stai_day2_rest", "stai_day2_task", "stai_rest_day3"]
    splits = split_headings(headings, ["rest", "task"])
    assert sorted(splits.values()) == [(f"stai_day{n}", label) for n in (1, 2) for label in ("rest", "task")]


@pytest.mark.parametrize(("heading", "prefix", "kept"), [("label", "S", "S"), ("sample", "", "sample ")])
def test_time_points_of_a_sheet_keep_their_order_and_match_nothing_by_number(read, heading, prefix, kept):
    rows = [f"P{p},{prefix}{n},{p}.{n}\n" for p in (1, 2) for n in range(1, 7) if (p, n) != (1, 2)]
    rows += [f"P9,{prefix}{n},0\n" for n in range(1, 7)]
    reading = read(f"participant,{heading},cortisol\n" + "".join(rows), labels=("block 1", "block 2"))
    assert reading.labels == [f"{kept}{n}" for n in range(1, 7)]
    assert list(scores_of(reading, "P2")[""]["cortisol"]) == reading.labels


@pytest.mark.parametrize(
    ("word", "count", "known", "is_matched"),
    [
        ("S", 6, "stress 1", False),
        ("S", 6, "1", False),
        ("saliva ", 6, "block 1", False),
        ("task ", 1, "block 1", True),
        ("Scenario ", 6, "Sc1", True),
        ("", 6, "V1", True),
    ],
)
def test_a_longer_series_matches_by_number_only_with_a_like_word(word, count, known, is_matched):
    matched = match_names([f"{word}{n + 1}" for n in range(count)], [known])
    assert matched == ({f"{word}1": known} if is_matched else {})


def test_numbered_stimuli_are_conditions(read):
    rows = "".join(f"{p},{n},{(p + n) % 5 + 1}\n" for p in (1, 2) for n in range(1, 11))
    reading = read(f"Participant ID,Video ID,MOS\n{rows}", (), ("V1", "V8"))
    assert scores_of(reading)[""]["MOS"].items() >= {"V1": 3, "V8": 5}.items()


def test_an_exclusion_is_of_a_session_or_of_a_condition_in_it(read):
    text = "participant,session,label,reason\nP1,2,,ill\nP1,1,task,coughed\nP1,,rest,late\n"
    parts = read(text, are_exclusions=True).profiles["P1"].parts
    assert {name: part.exclusions for name, part in parts.items()} == {
        "": {"rest": "late"},
        "T2": {"": "ill"},
        "T1": {"task": "coughed"},
    }
    for visit in ("3", "#REF!"):
        with pytest.raises(InputError, match="The sessions are: T1, T2"):
            read(f"participant,visit,reason\nP2,1,ill\nP1,{visit},ill\n", are_exclusions=True)
    assert "no sessions" in read(text, (), are_exclusions=True).warnings[0]


def test_ratings_of_two_days_without_their_sessions_are_not_passed_over_in_silence(read):
    rows = [line.split(",") for line in CROSSED.replace("phase", "time").splitlines()]
    reading = read("".join(f"{person},{phase},{stai}\n" for person, _, phase, stai, _ in rows))
    assert not reading.profiles
    assert "nothing to store" in reading.warnings[0]
    assert "several values of “stai”" in " ".join(describe_unused(reading))
