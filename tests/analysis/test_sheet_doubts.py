"""Sheets that look like something else: counters, codes, exclusions, categories and private columns."""

# ruff: noqa: F811
import pandas as pd
import pyreadstat
import pytest

from analysis.readers.sheets import find_sheet_role
from analysis.sheets.proposal import Known
from tests.analysis.test_survey_exports import column, exclusions_of, read, values_of, write  # noqa: F401

TEN = Known([f"P{number:02}" for number in range(1, 11)], ["rest", "stress"])
QUALTRICS = "Status,Finished,ResponseId,participant,x\n"


@pytest.mark.parametrize(
    "people",
    [[3, 1, 2, 5, 4, 3, 8, 6, 7, 1, 10, 9], [n for n in (3, 1, 2, 5, 4, 8, 6, 7, 10, 9) for _ in "ab"][:-1]],
)
def test_a_counter_is_asked_about_although_people_have_unequal_numbers_of_rows(read, people):
    rows = "".join(f"{count},{person},{30 + person}\n" for count, person in enumerate(people, 1))
    (question,) = read(f"id,Q1,stai\n{rows}", TEN).questions
    assert [answer.text for answer in question.answers] == ["“id”", "“Q1”"]


def test_neither_a_rating_nor_a_trial_s_number_rivals_the_participant(read):
    ratings = "".join(f"{n},{rating}\n" for n, rating in enumerate([3, 1, 2, 5, 4, 3, 8, 6, 7, 1], 1))
    assert read(f"id,x\n{ratings}", TEN).profiles["P01"].attributes == {"x": 3}
    trials = "".join(f"{n},{trial},{30 + n + trial}\n" for n in range(1, 11) for trial in range(1, 11))
    assert read(f"id,trial,vas\n{trials}", TEN).profiles["P02"].scores["vas"]["3"] == 35


@pytest.mark.parametrize(
    ("heading", "cell", "is_private"),
    [
        ("name. Your name", "Given Surname", True),
        ("Name of participant", "Given Surname", True),
        ("Participant Name (first and last)", "Given Surname", True),
        ("Contact details - Last name", "Surname", True),
        ("pt_first_name", "Given", True),
        ("Date of birth (DD/MM/YYYY)", "01/02/1999", True),
        ("Geburtstag", "1. Februar 1999", True),
        ("Mobile phone number", "07700 900123", True),
        ("Handynummer", "0171/2345678", True),
        ("Hours on your mobile phone", "2.333333", False),
        ("Full name of the drug", "atenolol", False),
        ("May we use your name?", "no", False),
        ("Year born", "1999", False),
    ],
)
def test_private_words_count_anywhere_in_a_heading_if_the_cells_fit(read, heading, cell, is_private):
    assert read(column(cell, heading=heading)).columns[1].is_private == is_private


def test_a_measure_and_a_column_of_conditions_are_not_private(read):
    proposal = read("record_id,time_to_complete,laps_complete,form_complete\n1,301,14,2\n2,302,9,0\n")
    assert proposal.profiles["P01"].attributes == {"time_to_complete": 301, "laps_complete": 14}
    proposal = read("participant,name,vas\nP01,rest,1\nP01,stress,5\nP02,rest,2\nP02,stress,6\n")
    assert proposal.profiles["P02"].scores == {"vas": {"rest": 2, "stress": 6}}


def test_a_heading_can_name_the_condition_that_is_excluded(read):
    proposal = read("participant,exclude_rest,Stress included\nP01,0,yes\nP02,1.00,yes\nP03,0,no\n")
    parts = {code: list(own) for code, own in exclusions_of(proposal).items()}
    assert parts == {"P02": ["rest"], "P03": ["stress"]}


@pytest.mark.parametrize("heading", ["exclude_EDA", "Passed exclusion screening", "exclude (0 = yes)"])
def test_a_heading_that_says_more_excludes_only_at_the_user_s_word(read, heading):
    text = column("yes", "no", "yes", heading=heading)
    assert values_of(read(text), heading)[:2] == ["yes", "no"] and not exclusions_of(read(text))
    for asked in (read(text, are_exclusions=True), read(text, column_roles={heading: "exclusion"})):
        (question,) = asked.questions
        assert list(exclusions_of(read(text, **question.answers[1].corrections.as_plain()))) == ["P02"]


@pytest.mark.parametrize(
    "text",
    [
        column("yes", "no", "yes", heading="not excluded"),
        column(0, "noise", "none", heading="exclude_reason"),
    ],
)
def test_a_denial_excludes_no_one(read, text):
    assert list(exclusions_of(read(text, are_exclusions=True))) == ["P02"]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("valence", [-1, 1, 2, 3, 4]),
        ("handedness", [100, 80, -88, 60, 90]),
        ("pain_vas", [0, 5, 99, 20, 15]),
        ("drug", ["0", "Sertraline 50", "0", "Vitamin D 1000", "0"]),
        ("site", ["1: Berlin", "2: Bonn", "3: Ulm", "2: Bonn", "3: Ulm"]),
    ],
)
def test_values_are_kept_as_they_are(read, heading, cells):
    proposal = read(column(*cells, heading=heading))
    assert values_of(proposal, heading) == cells and not proposal.questions and not proposal.warnings


def test_without_a_telling_heading_a_possible_code_is_never_passed_in_silence(read):
    assert "“-1” counts as a value" in read(column(-1, 1, 2, 3, 4)).warnings[0]
    assert "Is -88" in read(column(100, 80, -88, 60, 90)).questions[0].text
    assert "Is 99" in read(column(0, 5, 99, 20, 15)).questions[0].text


def test_a_scale_that_is_worded_throughout_is_one_of_numbers(read):
    assert values_of(read(column("1 - never", "3 - at times", "5 - always")))[:3] == [1, 3, 5]
    text = "participant,phase,x\nP01,rest,1 - calm\nP01,stress,3 - tense\n"
    text += "P02,rest,2 - alert\nP02,stress,1 - calm\n"
    assert read(text).profiles["P01"].scores == {"x": {"rest": 1, "stress": 3}}


def test_codes_may_be_parted_by_spaces(read):
    proposal = read(column(30, -99, 0, "no answer", 40), missing_codes={"x": ["-99 0", "no answer"]})
    assert values_of(proposal) == [30, None, None, None, 40]


def test_sosci_s_code_is_none_of_a_bipolar_scale_s_answers(read):
    rows = "".join(f"{n},base,P0{n},{answer}\n" for n, answer in enumerate([-3, -1, -9, 3, 0], 1))
    assert values_of(read(f"CASE,QUESTNNR,A101,x\n{rows}")) == [-3, -1, None, 3, 0]


def test_an_spss_label_can_say_that_there_is_no_answer(read, tmp_path):
    labels = {"x": {1: "never", 5: "always", 9: "No answer"}}
    frame = pd.DataFrame({"vp": [1, 2, 3, 4], "x": [1, 9, 3, 5]})
    pyreadstat.write_sav(frame, tmp_path / "data.sav", variable_value_labels=labels)
    assert values_of(read(tmp_path / "data.sav"))[:4] == [1, None, 3, 5]


def test_previews_are_left_out_and_unfinished_responses_named(read):
    others = "IP Address,True,R_b,2,32\nIP Address,True,R_c,3,33\n"
    proposal = read(f"{QUALTRICS}Survey Preview,True,R_a,1,80\n{others}")
    assert values_of(proposal)[:3] == [None, 32, 33] and "preview" in proposal.warnings[0]
    proposal = read(f"{QUALTRICS}IP Address,False,R_a,1,0\n{others}")
    assert "P01 (row 2)" in proposal.warnings[0] and "Is 0" in proposal.questions[0].text


@pytest.mark.parametrize(
    ("heading", "cell"), [("Sleep onset", "23:30"), ("Pulse", 66), ("Duration", 7), ("ECG before?", "no")]
)
def test_one_heading_does_not_make_a_label_file_of_answers(write, heading, cell):
    rows = [f"2025/02/0{n} 10:01:02 AM GMT+1,P0{n},{cell},3{n}" for n in range(1, 4)]
    assert find_sheet_role(write("\n".join([f"Timestamp,Participant ID,{heading},STAI", *rows]))) == "people"


@pytest.mark.parametrize(
    ("headings", "cells", "role"),
    [("bedtime", "23:30", "people"), ("rest start,rest end", "10:00,10:05", "labels")],
)
def test_one_time_beside_ages_is_an_answer(write, headings, cells, role):
    rows = "".join(f"P0{n},2{n},f,{cells}\n" for n in range(1, 4))
    assert find_sheet_role(write(f"participant,age,sex,{headings}\n{rows}")) == role
