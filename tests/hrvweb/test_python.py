"""`hrvweb.analyze` and `hrvweb.study`."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hrvweb
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg
from hrvweb.cli import main
from tests.frontend.study.support import label_text, simulate_person
from tests.simulated import LABELS, write_edf

QUICK = {"families": "time,spectral,amplitude,classa,classa_long,fast,wavelet", "window_s": 80, "step_s": 20}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    write_edf(folder / "recording.edf")
    (folder / "labels.csv").write_bytes(LABELS)
    (folder / "phases.csv").write_bytes(label_text())
    for number in range(5):
        (folder / f"P{number}.txt").write_bytes(simulate_person(number))
    rows = "".join(f"P{number},P{number}.txt,phases.csv\n" for number in range(5))
    (folder / "manifest.csv").write_text(f"participant,file,labels\n{rows}")
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return hrvweb.study(folder / "manifest.csv", baseline="rest", metrics=["hr_bpm"], **QUICK)


def test_sheets_bring_groups_scores_and_exclusions(folder):
    codes = [f"P{number}" for number in range(5)]
    results = hrvweb.study(
        folder / "manifest.csv",
        participants=pd.DataFrame({"participant": codes, "sex": list("fmfmf")}),
        scores=pd.DataFrame({"participant": codes, "anxiety": [31, 45, 28, 52, 39]}),
        exclude=pd.DataFrame({"participant": ["P4"], "label": [""], "reason": ["Fell asleep"]}),
        group_by="sex",
        families="time",
    )
    groups = results.segments.groupby("participant")["group"].first()
    assert groups.to_dict() == {"P0": "f", "P1": "m", "P2": "f", "P3": "m"}
    assert "Fell asleep" in results.excluded.reason[0] and "anxiety" in set(results.associations.score)


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ([], {"anxiety"}),
        (["--ignored-scores", ""], {"anxiety", "Seed"}),
        (["--ignored-scores", "anxiety"], {"Seed"}),
    ],
)
def test_a_survey_s_bookkeeping_is_no_score_unless_asked(folder, tmp_path, flags, kept):
    sheet = tmp_path / "survey.csv"
    sheet.write_text("participant,Seed,anxiety\nP0,17,31\nP1,93,45\nP2,55,28\nP3,21,52\nP4,76,39\n")
    given = [folder / "manifest.csv", "--scores", sheet, "--set", "families=time", "--out", tmp_path / "out"]
    assert main(["study", *map(str, given), *flags]) == 0
    assert set(pd.read_csv(tmp_path / "out/associations.csv").score) == kept


def python(folder, *arguments):
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_the_manual_s_example_runs_and_loads_no_django(folder):
    examples = re.findall(
        r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/python.md").read_text(), re.S
    )
    ran = python(folder, "-c", "".join(examples) + "import sys; assert 'django' not in sys.modules")
    assert ran.returncode == 0, ran.stderr
    assert re.search(r"rest +62.*\n.*maths +80", ran.stdout)
    assert (folder / "results/report.html").exists() and (folder / "study/results.xlsx").exists()


def test_tables_and_files_are_those_of_the_command(folder, tmp_path):
    given = folder / "recording.edf", folder / "labels.csv"
    result = hrvweb.analyze(given[0], labels=given[1], preset="classa-2019", window_s=60)
    result.save(tmp_path / "python")
    flags = ["--preset", "classa-2019", "--set", "window_s=60", "--out", str(tmp_path / "command")]
    assert main(["analyze", str(given[0]), "--labels", str(given[1]), *flags]) == 0
    for name, frame in {
        "segments": result.segments,
        "beats": result.beats,
        "windows/time": result.windows["time"],
    }.items():
        written = tmp_path / "command" / f"{name}.csv"
        assert written.read_bytes() == (tmp_path / "python" / f"{name}.csv").read_bytes()
        read = pd.read_csv(written)
        assert list(frame) == list(read)
        np.testing.assert_allclose(
            frame.select_dtypes("number"), read[list(frame.select_dtypes("number"))], rtol=1e-12
        )


def test_an_array_gives_the_beats_that_were_simulated():
    beats = simulate_beats([Phase("", 60, 70, hf_ms=30, broadband_ms=8)])
    ecg = simulate_ecg(beats, 60, 250)
    frame = pd.DataFrame({"time": np.arange(len(ecg)) / 250, "ECG": ecg})
    for result in (hrvweb.analyze(ecg, fs=np.int64(250)), hrvweb.analyze(frame)):
        np.testing.assert_allclose(
            np.diff(result.beats.time_s[1:-1]),
            np.diff(beats[beats < 60])[1 : len(result.beats) - 2],
            atol=0.003,
        )
    assert len(result.figure().data) > 1


@pytest.mark.parametrize("shape", [list, np.array, pd.Series, lambda rr: np.array(rr) / 1000])
def test_intervals_and_labels_come_in_any_container(shape):
    rr = np.random.default_rng(0).normal(800, 20, 200).round().tolist()
    result = hrvweb.analyze(
        shape(rr), [("=rest", 0, sum(rr) / 1000)], kind="rr", families=["time"], correction="none"
    )
    assert result.segments.label[0] == "=rest"
    assert result.segments.rmssd_ms[0] == pytest.approx(np.sqrt(np.mean(np.diff(rr) ** 2)))


@pytest.mark.parametrize(
    ("recording", "keywords", "message"),
    [
        ("gone.edf", {}, "no file at gone.edf"),
        (simulate_ecg(np.arange(1, 39, 0.8), 40, 250), {}, "keyword fs"),
        (np.random.default_rng(0).normal(size=9000), {}, "no heartbeats at any sampling rate"),
        ([800] * 99, {"kind": "RR"}, "kind must be one of"),
        ([800] * 99, {"windows_s": 60}, "Did you mean window_s"),
        ([800] * 99, {"fs": "fast"}, "fs must be a number"),
        (["a", "b"], {}, "array of numbers"),
        ([], {}, "no vector of numbers"),
    ],
)
def test_unusable_input_raises_the_message_that_a_person_would_see(recording, keywords, message):
    with pytest.raises(hrvweb.InputError) as refusal:
        hrvweb.analyze(recording, **keywords)
    assert message in str(refusal.value)


def test_a_study_takes_a_dataframe_as_it_takes_the_file(folder, results, monkeypatch):
    monkeypatch.chdir(folder)
    again = hrvweb.study(pd.read_csv("manifest.csv"), metrics="hr_bpm", pair=("rest", "maths"), **QUICK)
    pd.testing.assert_frame_equal(again.segments, results.segments)
    assert set(again.tests.query("scope == 'labels'").b) == {"", "maths"}


@pytest.mark.parametrize(
    "name", ["plane", "boxes", "confusion", "trajectories", "classa-courses", "correlations"]
)
def test_a_study_s_figures_are_plotly_s(results, name):
    assert results.figure(name).to_dict()["data"]


@pytest.mark.parametrize("name", ["analysis.py", "frontend.py"])
def test_a_script_that_hides_our_package_is_named_and_never_breaks_the_command(folder, tmp_path, name):
    (tmp_path / name).write_text("print('ran')\nimport hrvweb\nhrvweb.analyze([800] * 99)")
    ran = python(tmp_path, name)
    assert f"{tmp_path / name} hides" in ran.stderr and f"my_{name}" in ran.stderr and ran.stdout == "ran\n"
    command = python(
        tmp_path, "-m", "hrvweb", "analyze", folder / "P0.txt", "--set", "families=time", "--out", "out"
    )
    assert command.returncode == 0 and "ran" not in command.stdout, command.stderr
