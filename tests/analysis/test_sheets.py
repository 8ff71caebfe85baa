import pytest

from analysis.core.errors import InputError
from analysis.sheets.reading import read_exclusions, read_grid, read_people
from tests.analysis.study.support import analyse, make_study

CODES, LABELS = ["P01", "P02", "P07"], ["Sc1", "Sc2"]


@pytest.fixture
def read(tmp_path):
    def read(text, reader=read_people, codes=CODES):
        (tmp_path / "sheet.csv").write_text(text)
        return reader(read_grid(tmp_path / "sheet.csv"), codes, LABELS)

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
    reading = read("participant,label,reason\nP01,,ill\nP02,sc2,coughed\n", read_exclusions)
    assert [one.exclusions for one in reading.profiles.values()] == [{"": "ill"}, {"Sc2": "coughed"}]
    with pytest.raises(InputError, match="Sc1, Sc2"):
        read("participant,label,reason\nP01,rest,ill\n", read_exclusions)
