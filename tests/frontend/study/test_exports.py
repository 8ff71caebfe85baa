import io
import json
import re
import zlib
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from analysis.study.storage import pack_result, unpack_result
from frontend.study.files import study_files, write_workbook
from frontend.study.tables import TITLES, study_tables
from tests.frontend.study.support import read_rows

TEXT_FILES = (*(f"{name}.csv" for name in TITLES), "run.json", "report.html")


def text_of(record, name, simulated=False):
    return "".join(study_files(record, "Title", {}, simulated)[name]())


def test_the_wide_table_has_the_segments_values_in_a_row_per_participant(record):
    record = replace(record, attributes={"P3": {"Age (years)": 31, "group": "x"}})
    wide, segments = read_rows(text_of(record, "wide.csv")), read_rows(text_of(record, "segments.csv"))
    assert [row["participant"] for row in wide] == [f"P{number}" for number in range(8)]
    for row in segments:
        assert wide[int(row["participant"][1])][f"rmssd_ms_{row['label']}"] == row["rmssd_ms"]
    assert (wide[3]["age_years"], wide[3]["group"], wide[3]["group_2"], wide[2]["age_years"]) == (
        "31",
        "b",
        "x",
        "",
    )


def test_wide_columns_are_distinct_names_that_spss_takes(awkward):
    header = study_tables(awkward)["wide"].header
    assert len(set(header)) == 5
    assert all(re.fullmatch(r"[a-z][a-z0-9_]{0,63}", name) for name in header)


def test_the_dictionary_explains_every_column(record):
    tables = study_tables(record, simulated=True)
    explained = {
        (row["table"], row["column"]) for row in tables.pop("dictionary").as_dicts() if row["meaning"]
    }
    assert explained == {(name, column) for name, table in tables.items() for column in table.header}


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers(awkward):
    sheet = openpyxl.load_workbook(io.BytesIO(write_workbook(study_tables(awkward))))["segments"]
    cells = dict(zip((cell.value for cell in sheet[1]), sheet[5], strict=True))
    assert [(cells[n].value, cells[n].data_type) for n in ("label", "group")] == [("=1+1", "s"), ("007", "s")]
    assert cells["hr_bpm"].value == pytest.approx(
        awkward.observations.segments[3].values["hr_bpm"], rel=1e-14
    )
    assert cells["sdann_ms"].value is None


def test_a_formula_or_markup_in_a_name_is_harmless_in_csv_and_report(awkward):
    assert read_rows(text_of(awkward, "segments.csv"))[0]["label"] == "'=1+1"
    report = text_of(awkward, "report.html")
    assert "<b>a</b>" not in report and "<i>0" not in report and "&lt;b&gt;a" in report


@pytest.mark.parametrize("name", TEXT_FILES)
def test_every_file_of_a_simulated_study_says_so(awkward, name):
    mark = {"run.json": '"simulated": true', "report.html": "Title (simulated data)"}.get(name, "simulated")
    assert mark in text_of(awkward, name, simulated=True)
    assert mark not in text_of(awkward, name)


@pytest.mark.parametrize("design", [{"people": 0}, {"people": 1}, {"people": 2, "labels": ()}])
def test_a_study_too_small_for_tests_gives_all_files_and_no_p(make_record, design):
    record = make_record(**design, metrics=["hr_bpm"])
    texts = {name: text_of(record, name) for name in TEXT_FILES}
    assert all(row["reason"] and not row["p"] for row in read_rows(texts["tests.csv"]))
    assert "Friedman" not in json.loads(texts["run.json"])["methods"]
    assert "flat.edf" in texts["excluded.csv"] and "flat.edf" in texts["report.html"]


def test_a_record_survives_storage(record):
    assert unpack_result(pack_result(record)) == record


def test_a_record_stored_by_the_first_release_still_opens():
    stored = unpack_result(Path(__file__).with_name("simulated-0.1.record").read_bytes())
    texts = {name: text_of(stored, name) for name in TEXT_FILES if name != "omitted.csv"}
    (test,) = [
        row for row in read_rows(texts["tests.csv"]) if (row["metric"], row["test"]) == ("hr_bpm", "friedman")
    ]
    assert (test["n"], test["statistic"]) == ("5", "10")
    assert "hrvweb 0.1.0" in texts["report.html"]


def test_a_record_stored_by_0_2_0_keeps_its_rows_and_gives_every_file_and_figure():
    packed = Path(__file__).with_name("simulated-0.2.record").read_bytes()
    stored, record = json.loads(zlib.decompress(packed)), unpack_result(packed)
    tables = study_tables(record)
    renamed = {"primary": "findings", "descriptives": "summaries", "excluded": "exclusions"}
    for name in (*renamed, "models", "contrasts", "associations", "robustness", "tests", "classification"):
        rows = tables[name].as_dicts()
        for row, old in zip(rows, stored[renamed.get(name, name)], strict=True):
            shared = [column for column in row if column in old and not isinstance(old[column], list)]
            assert [row[column] for column in shared] == pytest.approx([old[column] for column in shared])
    reported = [row for row in tables["contrasts"].as_dicts() if row["reported"]]
    as_run = [row for row in tables["robustness"].as_dicts() if row["variant"] == "as run"]
    assert [row["p_reported"] for row in as_run] == pytest.approx([row["p"] for row in reported]) and as_run
    files = study_files(record, "Title", {})
    assert "omitted.csv" not in files and all(list(write()) for write in files.values())
    assert "0.2.0 did not record who entered each model" in text_of(record, "report.html")
    assert unpack_result(pack_result(record)) == record
