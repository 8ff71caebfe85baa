import csv

import pytest

import hrvweb
from analysis.simulation.heart import Phase
from tests.analysis.readers.files import write_embraceplus
from tests.simulated import interval_text

CODES = ["1216", "1321", "8803"]
RATES = {("T1", "boat"): 75, ("T1", "rest"): 60, ("T2", "dungeon"): 90}


@pytest.fixture
def folder(tmp_path):
    (raw := tmp_path / "trial" / "raw data").mkdir(parents=True)
    for seed, code in enumerate(CODES):
        for (session, label), rate in RATES.items():
            text = interval_text((Phase(label, 70, rate + seed, 20, 20),), seed)
            (raw / f"{code}{session}{label}RR.txt").write_bytes(text)
    (raw / "8803_t_s2_RR.txt").write_bytes(interval_text((Phase("odd", 70, 70, 20, 20),)))
    (raw.parent / "ages.csv").write_text("participant,age\n1216,20\n1321,31\n8803,42\n")
    (raw.parent / "others.csv").write_text("participant,age\nX1,20\nX2,31\nX3,42\n")
    return raw.parent


def study(given, **options):
    return hrvweb.study(given, families="time", **options)


def list_rates(results):
    sessions = {recording["file"]: recording["session"] for recording in results.run["recordings"]}
    rows = results.segments.itertuples()
    return {(row.participant, sessions[row.file], row.label): round(row.hr_bpm) for row in rows}


def test_a_folder_is_taken_as_it_stands_and_its_manifest_gives_the_same(folder, capsys):
    results = study(folder, out=folder / "out")
    expected = {(code, *cell): rate + seed for seed, code in enumerate(CODES) for cell, rate in RATES.items()}
    assert list_rates(results) == expected
    assert results.run["baseline"] == "rest" and list(results.wide.age) == [20, 31, 42]
    printed = capsys.readouterr().out
    assert "9 of 10 recordings are named {participant}{session}{label}RR.txt" in printed
    assert "Conditions: rest (3), boat (3), dungeon (3)" in printed
    assert [warning.split(". ")[0] for warning in results.warnings if "Not used" in warning] == [
        "Not used: raw data/8803_t_s2_RR.txt",
        "Not used: others.csv",
    ]
    assert list_rates(study(folder / "out/manifest.csv")) == expected
    # The results now lie in the folder.
    (folder / "out/report v2.docx").write_text("edited")
    assert list_rates(study(folder)) == expected


def test_a_pattern_says_it_outright_and_an_earlier_manifest_is_kept(folder, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "manifest.csv").write_text("edited")
    (folder / "list.csv").write_text("participant,file\nZ,raw data/1216T1restRR.txt\n")
    study(folder, pattern="{participant}T1{label}RR.txt", time_zone="UTC", out=out)
    rows = list(csv.DictReader((out / "manifest.csv").read_text().splitlines()))
    assert len(rows) == 6
    assert rows[0] == {
        "participant": "1216",
        "file": "../trial/raw data/1216T1restRR.txt",
        "label": "rest",
        "time_zone": "UTC",
    }
    assert (out / "manifest-1.csv").read_text() == "edited"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pattern": "{participant}.edf"}, "No recording is named {participant}.edf. One is raw data/1216"),
        ({"time_zone": "Dublin"}, "such as Europe/Dublin"),
    ],
)
def test_a_fault_is_named_before_the_long_work(folder, options, message):
    with pytest.raises(hrvweb.InputError, match=message):
        study(folder, **options)


def test_the_results_do_not_go_among_the_recordings(folder):
    with pytest.raises(hrvweb.InputError, match="a folder of their own"):
        study(folder, out=folder)


def test_a_manifest_cannot_count_one_wearing_twice(tmp_path):
    write_embraceplus(tmp_path, "band_1.avro")
    write_embraceplus(tmp_path, "band_2.avro", start_s=600)
    (tmp_path / "list.csv").write_text("participant,file,label\nP1,band_1.avro,rest\nP1,band_2.avro,task\n")
    with pytest.raises(hrvweb.InputError, match="Rows 2 and 3 of the manifest name pieces of one recording"):
        study(tmp_path / "list.csv")


def test_sheets_that_contradict_each_other_are_not_used(folder):
    (folder / "others.csv").write_text("participant,age\n1216,20\n1321,31\n8803,24\n")
    results = study(folder)
    assert "age" not in results.wide
    assert sum("different values under “age”" in warning for warning in results.warnings) == 2
