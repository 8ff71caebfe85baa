"""Simulated exports of survey tools, and the other ways in which a sheet could be misread."""

import pandas as pd
import pyreadstat
import pytest

from analysis.core.errors import InputError
from analysis.readers.sheets import find_sheet_role, holds_results
from analysis.sheets.corrections import Corrections
from analysis.sheets.grid import read_grid
from analysis.sheets.proposal import Known
from analysis.sheets.reading import propose_sheet
from analysis.sheets.wording import describe_unused

# In the order of answering, which is not that of the codes.
STAI = {3: 41, 1: 30, 2: 48, 5: 37, 4: 39}
KNOWN = Known([f"P0{number}" for number in range(1, 6)], ["rest", "stress"])
# The rows of headings, and a response. `n` counts the responses, and `p` is the participant's number.
EXPORTS = {
    "Qualtrics": (
        "StartDate,IPAddress,Progress,ResponseId,RecipientLastName,LocationLatitude,Q1,stai\n"
        "Start Date,IP Address,Progress,Response ID,Recipient Last Name,Location Latitude,"
        "Please enter your participant number,Total\n" + ",".join(['"{""ImportId"":""x""}"'] * 8),
        "2025-02-0{n} 10:00:00,192.0.2.{n},100,R_{n}kd,Surname,51.5,{p},{stai}",
    ),
    "Qualtrics as a workbook has it": (
        "StartDate,Status,ResponseId,Q1,stai\nStart Date,Response Type,Response ID,Your code,Total",
        "2025-02-0{n} 10:00:00,IP Address,R_{n}kd,{p},{stai}",
    ),
    "LimeSurvey": (
        "id,submitdate,lastpage,startlanguage,seed,VPNr,stai,interviewtime,groupTime7,staiTime",
        "{n},2025-02-0{n} 10:00:00,2,de,7{n}1,{p},{stai},6{n}.5,3{n}.1,",
    ),
    "LimeSurvey in German": (
        "Antwort ID;Datum Abgeschickt;Letzte Seite;Start-Sprache;Wie lautet Ihre VP-Nummer?;stai",
        "{n};2025-02-0{n} 10:00:00;2;de;{p};{stai}",
    ),
    "SoSci Survey": (
        "CASE\tSERIAL\tQUESTNNR\tMODE\tSTARTED\tA101_01\tstai\tTIME001\tFINISHED\n"
        "Interview-Nummer\tSeriennummer\tFragebogen\tModus\tBeginn\tCode: [01]\tAngst\tSeite 1\tFertig",
        "{n}\t\tbase\tinterview\t2025-02-0{n} 10:00:00\tp{p}\t{stai}\t2{n}\t1",
    ),
    "REDCap": ("record_id,first_name,stai,stai_timestamp,stai_complete", "{p},Given,{stai},2025-02-0{n},2"),
    "REDCap with labels": (
        "Record ID,Survey Timestamp,Subject ID,stai,Complete?",
        "{n},,{p},{stai},Complete",
    ),
    "Google Forms": (
        "Timestamp,Username,What is your participant ID?,stai",
        "2025/02/0{n} 10:01:02 AM GMT+1,user{n}@example.org,{p},{stai}",
    ),
    "Google Sheets in German": ("Zeitstempel,Code,stai", "0{n}.02.2025 10:01:02,P{p},{stai}"),
}


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "sheet.csv").write_text(text)
        return tmp_path / "sheet.csv"

    return write


@pytest.fixture
def read(write):
    def read(text, known=KNOWN, are_exclusions=False, **corrections):
        grid = read_grid(write(text) if isinstance(text, str) else text)
        proposal = propose_sheet(
            grid, known, Corrections.from_plain(corrections), are_exclusions=are_exclusions
        )
        if not proposal.questions:
            again = propose_sheet(grid, known, proposal.as_shown, are_exclusions=are_exclusions)
            assert (again.profiles, again.questions) == (proposal.profiles, [])
        return proposal

    return read


def export(tool, count=5):
    headings, response = EXPORTS[tool]
    rows = [response.format(n=n, p=p, stai=stai) for n, (p, stai) in enumerate(STAI.items(), 1)]
    return "\n".join([headings, *rows[:count]]) + "\n"


def column(*cells, heading="x"):
    return f"participant;{heading}\n" + "".join(f"P0{n};{cell}\n" for n, cell in enumerate(cells, 1))


def values_of(proposal, heading="x"):
    profiles = [proposal.profiles.get(code) for code in KNOWN.codes]
    return [profile.attributes.get(heading) if profile else None for profile in profiles]


def exclusions_of(proposal):
    return {code: one.exclusions for code, one in proposal.profiles.items() if one.exclusions}


@pytest.mark.parametrize("tool", EXPORTS)
def test_an_export_gives_each_person_their_answers_and_nothing_else(read, tool):
    proposal = read(export(tool))
    assert not proposal.questions and not proposal.warnings
    assert {code: one.attributes for code, one in proposal.profiles.items()} == {
        f"P0{number}": {"stai": stai} for number, stai in STAI.items()
    }
    said = " ".join(describe_unused(proposal))
    assert all(f"“{heading}”" in said for heading in proposal.headings("unused"))


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("tool", EXPORTS)
def test_an_export_is_about_people_however_few(write, tool, count):
    assert find_sheet_role(write(export(tool, count))) == "people"


def test_a_large_export_is_about_people_too(write):
    headings, response = EXPORTS["Qualtrics"]
    assert find_sheet_role(write(headings + ("\n" + response.format(n=1, p=1, stai=2)) * 9000)) == "people"


def test_a_log_of_phases_with_time_stamps_stays_a_label_file(write):
    rows = "".join(f"2025-02-01 10:{n}0:00,P01,{phase}\n" for n, phase in enumerate(["rest", "task", "end"]))
    assert find_sheet_role(write(f"Timestamp,participant,phase\n{rows}")) == "labels"


@pytest.mark.parametrize("headings", ["record_id,device_timestamp,ecg", "sample,p,q"])
def test_a_device_s_table_is_not_about_people(write, headings):
    assert find_sheet_role(write(headings + "".join(f"\n{n},{n // 3},{n % 7}" for n in range(300)))) is None


@pytest.mark.parametrize(
    ("headings", "response", "offered"),
    [
        ("id,Q1,stai", "{n},{p},{stai}", ["“id”", "“Q1”"]),
        ("id,submitdate,lastpage,G01Q02,stai", "{n},2025-02-01,2,{p},{stai}", ["“id”", "“G01Q02”"]),
    ],
)
def test_a_counter_is_never_taken_unasked_for_the_participant(read, headings, response, offered):
    rows = [response.format(n=n, p=p, stai=stai) for n, (p, stai) in enumerate(STAI.items(), 1)]
    (question,) = read(text := "\n".join([headings, *rows])).questions
    assert [answer.text for answer in question.answers] == offered
    assert values_of(read(text, **question.answers[1].corrections.as_plain()), "stai") == [30, 48, 41, 39, 37]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ((30, -99, 41, 35, 50), [30, None, 41, 35, 50]),
        ((1, 4, -9, 2, 5), [1, 4, None, 2, 5]),
        ((1, 4, 99, 2, "999,0"), [1, 4, None, 2, None]),
        ((-3, 2, -99, -1, 0), [-3, 2, None, -1, 0]),
        ((-12, 4, -9, 7, -1), [-12, 4, -9, 7, -1]),
        ((-1, 0, 1, 0, 1), [-1, 0, 1, 0, 1]),
        ((80, 99, 77, 60, 88), [80, 99, 77, 60, 88]),
        (("f", "m", -99, "f", "m"), ["f", "m", None, "f", "m"]),
        (("1 - not at all", 3, "7 (very)", "2 = hardly", "Very much 7"), [1, 3, 7, 2, 7]),
        (("85%", "90,5 %", "70%", "", "1%"), [85, 90.5, 70, None, 1]),
        (("18-24", "25-34", "18-24", "35-44", ""), ["18-24", "25-34", "18-24", "35-44", None]),
        (("30 min", "1 hour", 45, "", ""), ["30 min", "1 hour", "45", None, None]),
        (("1 - female", "2 - male", "", "", ""), ["1 - female", "2 - male", None, None, None]),
    ],
)
def test_codes_for_no_answer_and_worded_numbers_are_told_from_values(read, cells, expected):
    proposal = read(column(*cells))
    assert values_of(proposal) == expected and not proposal.questions


def test_a_number_that_may_be_either_is_asked_about_and_any_code_can_be_corrected(read):
    (question,) = read(text := column(0, 40, -9, 75, 12)).questions
    as_code, as_value = (read(text, **answer.corrections.as_plain()) for answer in question.answers)
    assert values_of(as_code)[2] is None and "“-9” counts as no answer" in as_code.warnings[0]
    assert values_of(as_value)[2] == -9 and not as_value.questions
    assert values_of(read(text, missing_codes=[-9, 0])) == [None, 40, None, 75, 12]


def test_a_change_keeps_its_small_negative_numbers(read):
    proposal = read(column(3, 5, -9, 4, 7, heading="stai_change"))
    assert values_of(proposal, "stai_change")[2] == -9 and not proposal.questions


def test_spss_declares_missing_values_and_labels(read, tmp_path):
    frame = pd.DataFrame(
        {"vp": [1, 2, 3], "age": [21, 0, 33], "sex": [1, 2, 7], "calm": [1, 5, 4], "arm": ["a", "b", "x"]}
    )
    calm = dict(enumerate(["none", "little", "some", "much", "all"], 1))
    pyreadstat.write_sav(
        frame,
        path := tmp_path / "data.sav",
        variable_value_labels={"sex": {1: "female", 2: "male", 7: "refused"}, "calm": calm},
        missing_ranges={"age": [0], "sex": [{"lo": 6, "hi": 9}], "arm": ["x"]},
    )
    assert find_sheet_role(path) == "people"
    assert [one.attributes for one in read(path).profiles.values()] == [
        {"age": 21, "sex": "female", "calm": 1, "arm": "a"},
        {"age": 33, "calm": 4},
        {"sex": "male", "calm": 5, "arm": "b"},
    ]
    assert values_of(read(path, column_types={"sex": "number"}), "sex")[:3] == [1, 2, None]
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="SPSS file cannot be opened"):
        read(path)


@pytest.mark.parametrize("event", ["{}_arm_1", "{} (Arm 1: Controls)"])
def test_redcap_s_events_are_conditions_and_enrolment_gives_attributes(read, event):
    rows = [("enrolment", "2{},"), ("rest", ",3{}"), ("stress", ",4{}")]
    text = "".join(f"{n},{event.format(name)},{cells.format(n)}\n" for n in (1, 2) for name, cells in rows)
    profile = read(f"record_id,redcap_event_name,age,stai\n{text}").profiles["P02"]
    assert (profile.attributes, profile.scores) == ({"age": 22}, {"stai": {"rest": 32, "stress": 42}})


def test_notes_beside_the_data_do_not_move_the_headings(read):
    text = "P#,x\n1,30,,again:,3,1,later:,5\n2,48\n3,40\n4,39,,again:,2,4,later:,2\n5,37\n"
    assert values_of(read(text)) == [30, 48, 40, 39, 37]
    assert values_of(read("Study,Stress\nparticipant,x\nP01,3\n", heading_row=2))[0] == 3


@pytest.mark.parametrize("titles", ["Details,,Values", ",Study,Scores", "Details,Values"])
def test_titles_of_sections_above_the_headings_are_passed_over(read, titles):
    assert values_of(read(f"{titles}\nparticipant,group,x\nP01,a,30\nP02,b,\nP03,a,40\n"))[:3] == [
        30,
        None,
        40,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "participant,age,\nAB,unknown,came late\nCD,48,\nEF,40,\n",
        "name,code,stress,\nAnn,P01,declined,left early\nBo,P02,4,\nCy,P03,5,\n",
        ",age,cortisol\nAB,n.d.,<0.5\nCD,48,2.1\nEF,40,1.7\n",
        "group,code,\npatient,AB,came late\ncontrol,CD,\npatient,EF,\n",
        "Who,Rest,,Task,\nparticipant,stress,mood,stress,mood\nAB,1,2,3,4\n",
    ],
)
def test_a_fuller_second_row_is_not_always_the_headings(tmp_path, text):
    (path := tmp_path / "sheet.csv").write_text(text)
    assert read_grid(path).heading_row == 1


def test_reasons_under_the_heading_exclude_are_not_stored_in_silence(read):
    text = "participant,exclude\nP01,moved\nP02,\n"
    assert any("excludes no one" in warning for warning in read(text).warnings)
    profiles = read(text, column_roles={"exclude": "exclusion"}).profiles
    assert {code: one.exclusions for code, one in profiles.items() if one.exclusions} == {
        "P01": {"": "moved"}
    }


def test_codes_are_found_in_a_column_that_is_otherwise_private(read):
    assert values_of(read("Name,x\nVP2,7\nVP1,5\n"))[:2] == [5, 7]


def test_another_series_of_codes_matches_no_one_unless_the_user_says_so(read):
    text = "participant,x\nC01,1\nC02,2\nP03,3\n4,4\n"
    assert values_of(read(text)) == [None, None, 3, 4, None]
    assert values_of(read(text, match_participants={"C01": "p5", "4": ""})) == [None, None, 3, None, 1]
    with pytest.raises(InputError, match="no such participant"):
        read(text, match_participants={"C01": "P99"})


@pytest.mark.parametrize(
    ("heading", "cell", "is_stored"),
    [
        ("Name", "Given Surname", False),
        ("Q7", "write to someone@example.org", False),
        ("Q8", "2001:db8::1", False),
        ("Phone number", "0123456789", False),
        ("gps_latitude", "51.5", False),
        ("position", "supine", True),
        ("drug name", "atenolol", True),
        ("e-mail", "4", True),
        ("bedtime", "23:30", True),
    ],
)
def test_what_could_identify_someone_is_stored_only_at_the_user_s_word(read, heading, cell, is_stored):
    proposal = read(text := column(cell, heading=heading))
    assert bool(proposal.profiles) == is_stored == bool(proposal.columns[1].examples)
    assert read(text, column_roles={heading: "attribute"}).profiles


@pytest.mark.parametrize(
    "text",
    [
        column("no", "Yes", "", "no", "no", heading="exclude"),
        column(1, 0, 1, 1, 1, heading="included"),
        column("x", "", "x", "x", "x", heading="keep"),
        column("keep", "exclude", "keep", "keep", "keep", heading="decision"),
        column("", "ill", "", "", "", heading="reason"),
        column("", "ill", heading="excluded"),
        "participant,label,reason\nP02,,\n",
    ],
)
def test_a_sheet_of_exclusions_excludes_only_whom_it_says(read, text):
    proposal = read(text, are_exclusions=True)
    assert list(exclusions_of(proposal)) == ["P02"] and not proposal.questions


def test_an_exclusion_s_condition_is_found_under_any_heading(read):
    proposal = read("participant,when,reason\nP04,Stress,coughed\n", are_exclusions=True)
    assert exclusions_of(proposal) == {"P04": {"stress": "coughed"}}


def test_unclear_exclusions_are_asked_about(read):
    text = column("yes", "no", "yes", "yes", "yes", heading="clean")
    (question,) = (one for one in read(text, are_exclusions=True).questions if one.answers)
    answered = read(text, are_exclusions=True, **question.answers[1].corrections.as_plain())
    assert list(exclusions_of(answered)) == ["P02"]
    assert "every participant" in read(column(*"abcde"), are_exclusions=True).questions[0].text
    assert "to be excluded?" in read("participant,reason\nP02,ill\n").questions[0].text
    with pytest.raises(InputError, match="neither yes nor no"):
        read(column("no", "maybe", heading="exclude"), are_exclusions=True)


def test_among_attributes_a_column_excludes_only_when_given_that_role(read):
    text = "participant,age,exclude,reason\nP01,20,no,\nP02,30,yes,ill\n"
    assert "excludes no one" in read(text).warnings[0]
    assert exclusions_of(read(text, column_roles={"exclude": "exclusion"})) == {"P02": {"": "ill"}}


def test_text_that_varies_within_a_person_is_not_dropped_in_silence(read):
    proposal = read("participant,condition,mood\nP01,rest,calm\nP01,stress,tense\n")
    assert "nothing to store" in proposal.warnings[0] and "“mood”" in next(describe_unused(proposal))


@pytest.mark.slow
def test_long_headings_are_read_and_limits_are_named(read):
    headings = ",".join(f"{'How much did you feel like this ' * 12}[{number}]" for number in range(420))
    assert len(read(f"id,{headings}\nP01{',1' * 420}\n").profiles["P01"].attributes) == 420
    with pytest.raises(InputError, match="5,002 columns, and the limit is 5,000"):
        read(f"id{',q' * 5001}\nP01{',1' * 5001}\n")
    with pytest.raises(InputError, match="limit of 131,072 characters"):
        read(column("x" * 140_000))


def test_a_column_per_person_is_refused_with_the_cure(read):
    with pytest.raises(InputError, match="Transpose"):
        read("item,P01,P02,P03\n1,3,2,2\n2,1,4,2\n3,2,2,1\n")


def test_a_table_of_results_is_told_from_a_sheet_with_one_heart_rate():
    assert holds_results(["id", "rest_HR", "rest_sdnn", "task_HR", "task_sdnn"])
    assert not holds_results(["id", "age", "resting HR"])


def test_a_real_limesurvey_export_needs_no_correction(read, real_data):
    known = Known([f"P{number:02}" for number in range(1, 24, 2)], [f"Sc{number}" for number in range(1, 6)])
    proposal = read(real_data / "pilots/results_survey.csv", known)
    assert proposal.headings("score") == ["MD", "PhD", "TD", "Perf", "Effort", "FD", "Realism"]
    assert proposal.headings("attribute") == ["SP"] and not proposal.questions
    assert proposal.profiles["P01"].scores["MD"]["Sc2"] == 18


def test_the_codes_of_another_group_are_not_matched_by_their_numbers(read):
    proposal = read("participant,x\nHC01,1\nHC02,2\n", known=Known(["MDD01", "MDD02"]))
    assert not proposal.profiles and proposal.questions


@pytest.mark.parametrize(
    ("cells", "values"), [(("8,234", "12,345"), [8234, 12345]), (("812,345", "98,120"), [812.345, 98.12])]
)
def test_a_comma_marks_thousands_where_decimals_would_be_far_too_small(read, cells, values):
    sheet = 'participant,x\nP01,"{}"\nP02,"{}"\nP03,850\n'.format(*cells)
    assert values_of(read(sheet))[:3] == [*values, 850]


@pytest.mark.parametrize("cells", ["-77 15 -12 22 8", "-7 -1 0 -0.5 -2", "-1 0.2 0.5 0.1 0.6"])
def test_an_outlier_among_measurements_is_no_missing_code(read, cells):
    rows = "".join(f"P0{at},{cell}\n" for at, cell in enumerate(cells.split(), 1))
    assert values_of(read(f"participant,x\n{rows}")) == list(map(float, cells.split()))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("phone steps", "900 123456 8000"), ("mail", "yes no no"), ("ip", "12.55 9.75 3.5")],
)
def test_answers_under_a_word_such_as_phone_are_stored(read, heading, cells):
    rows = "".join(f"P0{at},{cell}\n" for at, cell in enumerate(cells.split(), 1))
    assert read(f"participant,{heading}\n{rows}").headings("attribute") == [heading]


def test_an_ok_under_another_heading_takes_no_one_off_a_list_of_exclusions(read):
    proposal = read("participant,reason,signal\nP02,medication,ok\nP03,caffeine,ok\n", are_exclusions=True)
    assert {code: one.exclusions for code, one in proposal.profiles.items()} == {
        "P02": {"": "medication"},
        "P03": {"": "caffeine"},
    }


@pytest.mark.parametrize(
    ("name", "is_answered"),
    [
        *(
            (name, True)
            for name in ("qualtrics_bare_numbers.csv", "google_forms.csv", "hand_kept.csv", "worded_ends.csv")
        ),
        *(
            (name, False)
            for name in (
                "qualtrics_blank.csv",
                "qualtrics_minus99.csv",
                "sosci_minus9.csv",
                "declared_missing.sav",
            )
        ),
    ],
)
def test_each_known_misread_gives_the_scores_of_the_others(real_data, name, is_answered):
    known = Known([f"P{number:02}" for number in range(1, 11)], ["rest", "stress"])

    def read_scores(file):
        proposal = propose_sheet(read_grid(real_data / "misreads/20_study" / file), known)
        assert not proposal.questions
        (heading,) = (one for one in proposal.headings("attribute") if one.lower() in ("stai", "st01"))
        return {code: profile.attributes.get(heading) for code, profile in proposal.profiles.items()}

    expected = read_scores("limesurvey.csv")
    assert (expected["P01"], expected["P03"]) == (30, 40)
    found = read_scores(name)
    assert {code: found.get(code) for code in expected} == (
        expected if is_answered else expected | {"P02": None}
    )
