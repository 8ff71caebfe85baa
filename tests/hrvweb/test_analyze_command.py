import csv
import json

import pytest

from hrvweb.cli import main
from tests.simulated import LABELS, interval_text

COMMON = ["start_s", "end_s", "label", "coverage_pct", "corrected_pct"]


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rr.txt").write_bytes(interval_text())
    (tmp_path / "labels.csv").write_bytes(LABELS)
    return lambda *arguments: (
        main(["analyze", "--out", "out", *map(str, arguments)]),
        capsys.readouterr().err,
    )


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_it_writes_the_promised_files_and_columns(analyze, tmp_path):
    assert analyze("rr.txt", "--labels", "labels.csv", "--set", "window_s=120") == (0, "")
    out = tmp_path / "out"
    time_metrics = ["hr_bpm", "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "cv_sdnn_pct", "cv_rmssd_pct"]
    assert list(rows_of(out / "windows/time.csv")[0]) == [*COMMON, *time_metrics, "reason"]
    assert list(rows_of(out / "beats.csv")[0]) == ["time_s", "source", "kind", "confidence"]
    assert list(rows_of(out / "minutes.csv")[0])[:3] == ["label", "minute", "lf_wavelet_ms2"]
    assert [(row["label"], round(float(row["hr_bpm"]))) for row in rows_of(out / "segments.csv")] == [
        ("rest", 62),
        ("maths", 80),
    ]
    run = json.loads((out / "run.json").read_text())
    assert {"format", "kind", "fs", "channel", "duration_s", "sha256"} <= set(run["input"])
    assert (run["settings"]["window_s"], run["baseline"], run["warnings"]) == (120, "rest", [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.txt"], "no file at nowhere.txt"),
        (["rr.txt", "--set", "window=60"], "Did you mean window_s"),
        (["rr.txt", "--set", "window_s"], "KEY=VALUE"),
        (["rr.txt", "--preset", "best"], "preset must be one of"),
        (["rr.txt", "--labels", "labels.csv", "--baseline", "sleep"], "rest, maths"),
        (["rr.txt", "--kind", "ecg"], "as a list of intervals"),
        (["rr.txt", "--out", "rr.txt"], "rr.txt"),
    ],
)
def test_unusable_input_ends_in_one_plain_message(analyze, tmp_path, arguments, cause):
    status, message = analyze(*arguments)
    assert status == 1 and cause in message and message.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_a_setting_that_does_not_apply_is_a_warning(analyze):
    status, message = analyze("rr.txt", "--set", "detector=pan-tompkins")
    assert status == 0 and "detector has no effect" in message


def test_a_second_run_leaves_no_table_of_the_first(analyze, tmp_path):
    analyze("rr.txt")
    analyze("rr.txt", "--set", "families=time")
    assert [path.name for path in (tmp_path / "out/windows").iterdir()] == ["time.csv"]


def test_the_input_is_never_overwritten(analyze, tmp_path):
    (tmp_path / "beats.csv").write_bytes(interval_text())
    assert analyze("beats.csv", "--out", ".")[0] == 1
    assert (tmp_path / "beats.csv").read_bytes() == interval_text()


def test_the_written_windows_match_the_independent_reference(analyze, tmp_path, real_data):
    analyze(real_data / "formats/rr_text/rest_rri.txt", "--set", "correction=none")
    references = sorted((real_data / "reference").glob("*.csv"))
    assert len(references) == 7
    for reference in references:
        ours = {float(row["start_s"]): row for row in rows_of(tmp_path / "out/windows" / reference.name)}
        for row in rows_of(reference):
            found = {name: float(ours[float(row["start_s"])][name]) for name in row}
            assert found == pytest.approx({name: float(value) for name, value in row.items()}, rel=1e-3)
