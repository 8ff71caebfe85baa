import pytest

from analysis.core.errors import InputError
from analysis.sheets.conditions import is_conditions_sheet, read_conditions
from analysis.sheets.grid import read_grid


@pytest.fixture
def grid(tmp_path):
    def grid(text):
        (tmp_path / "sheet.csv").write_text(text)
        return read_grid(tmp_path / "sheet.csv")

    return grid


def test_levels_come_by_factor_and_label_in_one_spelling(grid):
    text = "label,film,noise\nv8,Film A,none\nV1,filmA,loud\nrest,,n/a\nV9,film B,\n"
    factors, warnings = read_conditions(grid(text), ["rest", "V1", "V8"])
    assert [(name, list(levels.items())) for name, levels in factors.items()] == [
        ("film", [("V8", "Film A"), ("V1", "Film A"), ("V9", "film B")]),
        ("noise", [("V8", "none"), ("V1", "loud")]),
    ]
    assert warnings == ["No recording has these conditions of sheet.csv: “V9”."]


def test_matching_by_number_or_earlier_name_is_said(grid):
    factors, warnings = read_conditions(grid("label,sign\n1,+\nold,-\n"), ["V1", "new"], {"old": "new"})
    assert factors == {"sign": {"V1": "+", "new": "-"}}
    assert "“1” is V1" in warnings[0] and "“old” is now new" in warnings[0]


def test_a_column_that_cannot_be_a_factor_is_named(grid):
    factors, warnings = read_conditions(grid("label,Group,load,LOAD,notes\na,x,1,3,ok\nb,y,2,4,\n"), [])
    assert list(factors) == ["load"] and "“Group”" in warnings[0] and "“LOAD”" in warnings[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("label,load\na,low\nA,high\n", "row 3"),
        ("participant,label,stai\nP1,a,3\n", "about participants"),
        ("x,y\n1,2\n", "Head that one"),
        ("label,session\na,1\n", "no levels"),
    ],
)
def test_an_unusable_sheet_is_refused(grid, text, words):
    with pytest.raises(InputError, match=words):
        read_conditions(grid(text), [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("label,film\nV1,a\nV2,b\n", True),
        ("time,Condition\nmorning,a\nevening,b\n", True),
        ("label,start,end\nrest,0,60\ntask,60,90\n", False),
        ("file,label\na.edf,rest\nb.edf,task\n", False),
        ("participant,label,stai\nP1,rest,1\nP1,task,2\n", False),
        ("pilot,label,stai\nP1,rest,1\nP2,rest,2\n", False),
    ],
)
def test_a_sheet_of_conditions_is_told_from_others(grid, text, expected):
    assert is_conditions_sheet(grid(text)) is expected
