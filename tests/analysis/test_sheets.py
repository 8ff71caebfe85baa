import numpy as np
import pytest

from analysis.core.errors import InputError
from analysis.sheets.grid import read_grid
from analysis.sheets.headings import rename_in_headings, split_headings
from analysis.sheets.profile import Profile
from analysis.sheets.proposal import Known
from analysis.sheets.reading import propose_sheet
from analysis.text.numbers import parse_typed
from tests.analysis.study.support import analyse, make_study

CODES, LABELS = ["P01", "P02", "P07"], ["Sc1", "Sc2"]


@pytest.fixture
def read(tmp_path):
    def read(text, are_exclusions=False, codes=CODES, **earlier):
        (tmp_path / "sheet.csv").write_text(text)
        known = Known(codes, LABELS, **earlier)
        proposal = propose_sheet(read_grid(tmp_path / "sheet.csv"), known, are_exclusions=are_exclusions)
        proposal.require_answers(str)
        return proposal

    return read


def test_codes_match_by_number_and_that_is_said(read):
    reading = read("Our study\nRow;Pilot;Age;Sex\n1;VP7 ;31,5;f\n2;vp1;22;F\n3;VP2;n/a;m\n4;VP9;40;m\n")
    assert reading.profiles["P07"].attributes == {"Row": 1, "Age": 31.5, "Sex": "f"}
    assert (
        reading.profiles["P01"].attributes["Sex"] == "f" and "Age" not in reading.profiles["P02"].attributes
    )
    assert "“VP7” is P07" in reading.matching[0] and "VP9" in reading.warnings[0]


def test_numbers_that_do_not_pair_one_to_one_match_no_one(read):
    assert set(read("id,age\nP01,20\nA2,21\nB2,22\n").profiles) == {"P01"}


def test_rows_that_disagree_are_named_and_left_out(read):
    rows = "".join(f"VP{n},Scenario {s},{n + s},x\n" for n in (1, 2, 7) for s in (1, 2))
    reading = read(f"who,when,load,arm\n{rows}VP1,Scenario 1,9,x\nVP2,Scenario 1,3,x\n")
    assert (
        reading.profiles["P01"].scores == {"load": {"Sc2": 3}}
        and reading.profiles["P02"].scores["load"]["Sc1"] == 3
    )
    assert (
        reading.profiles["P07"].attributes == {"arm": "x"} and "P01 in Sc1 (rows 2, 8)" in reading.warnings[0]
    )


def test_columns_that_end_in_a_condition_are_one_score(read):
    profiles = read("id,stai_sc1,stai_Sc2\np0,30,40\np1,31,45\n", codes=["p0", "p1"]).profiles
    result = analyse(make_study([[60, 70], [61, 72]], LABELS), profiles=profiles)
    assert [(score.name, score.cells, score.values) for score in result.observations.scores.values()] == [
        ("stai", (("Sc1",), ("Sc2",)), ((30, 31), (40, 45)))
    ]


@pytest.mark.parametrize(
    ("text", "words"), [("a,b\nx,y\n", "No column"), ("a,b\nP01,P02\nP02,P01\n", "Which column")]
)
def test_an_unclear_sheet_gets_one_message(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_an_exclusion_needs_a_known_condition(read):
    reading = read("participant,label,reason\nP01,,ill\nP02,sc2,coughed\n", are_exclusions=True)
    assert [one.exclusions for one in reading.profiles.values()] == [{"": "ill"}, {"Sc2": "coughed"}]
    with pytest.raises(InputError, match="Sc1, Sc2"):
        read("participant,label,reason\nP01,rest,ill\n", are_exclusions=True)


def test_earlier_names_are_followed_and_present_ones_come_first(read):
    former_labels = {"easy": "Sc1", "Sc1": "Sc2", "hard": "Sc2"}
    text = "who,condition,load\nP01,Ｓｃ1,1\nP01,Hard,2\nanna,easy,3\nanna,hard,4\n"
    reading = read(text, former_codes={"anna": "P07"}, former_labels=former_labels)
    assert {code: one.scores["load"] for code, one in reading.profiles.items()} == {
        "P01": {"Sc1": 1, "Sc2": 2},
        "P07": {"Sc1": 3, "Sc2": 4},
    }
    assert "“anna” is now P07" in reading.matching[0] and "“easy” is now Sc1" in reading.matching[1]


def test_a_known_score_stays_one_when_its_values_are_equal_across_conditions(read):
    text = "who,condition,Load,age\nP01,Sc1,5,20\nP01,Sc2,5,20\n"
    profile = read(text, scores=["load"]).profiles["P01"]
    assert (profile.scores, profile.attributes) == ({"Load": {"Sc1": 5, "Sc2": 5}}, {"age": 20})


def test_numbers_too_large_to_calculate_with_are_named_and_left_out(read):
    reading = read("id,age\nP01,1e308\nP02,-1e308\nP07,31\n")
    assert {code: one.attributes for code, one in reading.profiles.items()} == {"P07": {"age": 31}}
    assert "“1e308”, “-1e308”" in reading.warnings[0]


def test_a_score_that_is_given_twice_or_is_huge_is_withheld_and_never_averaged():
    wide = {"stai_Sc1": 30, "stai_Sc2": 40}
    profiles = {
        "p0": Profile(wide, {"stai": {"Sc1": 50, "Sc2": 40}}),
        "p1": Profile({}, {"stai": {"Sc1": 1e308, "Sc2": 45}}),
    }
    result = analyse(make_study(np.array([[60, 70], [62, 75]]), LABELS), profiles=profiles)
    by_label = result.observations.scores["stai"].by_label
    assert {label: values.tolist() for label, values in by_label.items()} == {"Sc2": [40, 45]}
    said = " ".join(result.warnings)
    assert "“stai” of p0 in “Sc1”" in said and "“stai” of p1 in “Sc1”" in said


@pytest.mark.parametrize(
    ("heading", "new_name", "expected"),
    [
        ("stai_stress", "task", "stai_task"),
        ("Stress STAI", "the task", "the task STAI"),
        ("staiStress", "2", "stai_2"),
        ("stai_stress", "STRESS", None),
    ],
)
def test_a_heading_follows_the_new_name_of_its_condition(heading, new_name, expected):
    splits = split_headings([heading, "stai_rest", "perceived_stress"], ["rest", "stress"])
    renamed = rename_in_headings(splits, {"stress": new_name}, ["rest", new_name])
    assert renamed == ({heading: expected} if expected else {})


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("7,5", 7.5),
        ("2,125", 2.125),
        ("2.125", 2.125),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 200", 1200),
    ],
)
def test_a_typed_comma_is_a_decimal_mark(text, number):
    assert parse_typed(text) == number
