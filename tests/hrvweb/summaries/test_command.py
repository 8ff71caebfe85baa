"""`hrvweb study`, as a user runs it."""

import json
import subprocess

import pandas as pd
import pytest
from scipy import stats

from hrvweb.cli import main
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.services import change_settings
from tests.frontend.study.support import label_text, read_rows, simulate_person
from tests.server import HRVWEB

SCIPY = {
    "friedman": stats.friedmanchisquare,
    "signed-rank": stats.wilcoxon,
    "paired-t": stats.ttest_rel,
    "kruskal": stats.kruskal,
    "rank-sum": stats.mannwhitneyu,
}
QUICK = ("--set", "families=time")


def run(folder, rows, *options, heading="participant,file,label"):
    (folder / "manifest.csv").write_text("\n".join([heading, *rows]))
    return main(["study", str(folder / "manifest.csv"), "--out", str(folder / "out"), *options])


def table(folder, name):
    return read_rows((folder / "out" / f"{name}.csv").read_text(encoding="utf-8"))


def run_really(manifest, folder, *options):
    command = [*HRVWEB, "study", manifest, "--out", folder / "out", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def check_against_scipy(folder):
    """Makes every test between labels again from compared.csv, and counts them."""
    values = pd.DataFrame(table(folder, "compared"))
    labels = json.loads((folder / "out/run.json").read_text(encoding="utf-8"))["labels"]
    tests = [row for row in table(folder, "tests") if row["scope"] == "labels" and row["p"]]
    for row in tests:
        wide = values[values.metric == row["metric"]].pivot(
            index="participant", columns="label", values="value"
        )
        wide = wide[[row["a"], row["b"]] if row["a"] else labels].astype(float)
        wide = wide.dropna(how="all" if row["test"] in ("kruskal", "rank-sum") else "any")
        expected = SCIPY[row["test"]](*(wide[label].dropna() for label in wide))
        assert float(row["statistic"]) == pytest.approx(expected[0]), row
        # With ties in a small sample, SciPy's p is approximate.
        assert float(row["p"]) == pytest.approx(
            expected[1], rel=1e-6 if row["test"] == "paired-t" else 0.15, abs=0.005
        ), row
        assert int(row["n"]) == len(wide)
    return len(tests)


@pytest.fixture
def folder(tmp_path):
    for number, state in enumerate(("rest", "maths")):
        (tmp_path / f"{state}.txt").write_bytes(simulate_person(number, (state,)))
    return tmp_path


def test_arithmetic_raises_the_heart_rate_in_raw_ecg(real_data, tmp_path):
    said = run_really(real_data / "eegmat/manifest.csv", tmp_path)
    test = next(r for r in table(tmp_path, "tests") if (r["metric"], r["test"]) == ("hr_bpm", "signed-rank"))
    assert (test["a"], test["b"], test["n"]) == ("rest", "arithmetic", "16")
    assert float(test["p"]) < 0.001 and float(test["effect"]) > 0
    unusable = ["Subject02_1.edf", "Subject13_1.edf"]
    assert [row["file"] for row in table(tmp_path, "excluded")] == unusable
    assert all(name in said for name in unusable)
    assert check_against_scipy(tmp_path) > 100


def test_amplitudes_tell_sitting_maths_and_jogging_apart(real_data, tmp_path):
    settings = ("window_s=90", "compare=sitting,maths,jogging", "families=time,amplitude,classa")
    run_really(
        real_data / "gudb/manifest.csv", tmp_path, "--baseline=sitting", *(f"--set={s}" for s in settings)
    )
    rows = {(row["features"], row["mode"]): row for row in table(tmp_path, "classification")}
    pooled = rows["lf_ia_ms+hf_ia_ms", "pooled"]
    assert float(pooled["held_out_pct"]) > 60 and float(pooled["chance_pct"]) == pytest.approx(100 / 3)
    assert len(rows) == 36
    assert check_against_scipy(tmp_path) > 100


def test_the_server_gives_the_same_files_whatever_the_order_of_uploads(
    tmp_path, study, upload, owner, url, settle
):
    spellings = {"rest": ("Rest", "rest "), "maths": ("maths", "MATHS")}
    files = [(f"P{n}", state, n) for n in (10, 2, 7, 1, 11, 3) for state in spellings]
    rows = []
    change_settings(study, {"families": "amplitude,fast", "window_s": 80, "seed": 5})
    change_protocol(study, [{"name": "Rest"}, {"name": "maths"}])
    for code, state, n in files:
        (tmp_path / f"{code}{state}.txt").write_bytes(simulate_person(n, (state,)))
        (tmp_path / f"{code}{state}.csv").write_bytes(label_text([spellings[state][n % 2]]))
        rows.append(f"{code},{code}{state}.txt,{code}{state}.csv")
    for code, state, _ in reversed(files):
        content, labels = ((tmp_path / f"{code}{state}.{kind}").read_bytes() for kind in ("txt", "csv"))
        upload(content, f"{code}{state}.txt", labels, code)
    settle()
    settings = ("--set=families=amplitude,fast", "--set=window_s=80", "--set=seed=5")
    assert run(tmp_path, rows, *settings, heading="participant,file,labels") == 0
    for name in ("segments", "tests", "classification", "correlations", "wide"):
        served = owner.get(f"{url}downloads/{name}.csv").getvalue().decode()
        assert read_rows(served) == table(tmp_path, name), name
    segments = table(tmp_path, "segments")
    assert [row["participant"] for row in segments[::2]] == ["P1", "P2", "P3", "P7", "P10", "P11"]
    assert {row["label"] for row in segments} == {"Rest", "maths"}
    assert all(row["r_l1"] for row in segments), "the baseline lies in the other recording"


def test_it_goes_on_past_what_it_cannot_use_and_warns_of_the_rest(folder, capsys):
    (folder / "notes.txt").write_text("no numbers here")
    rows = ["a,rest.txt,rest", "a,maths.txt,", "b,absent.txt,rest", "c,notes.txt,rest", "d,rest.txt,rest"]
    assert run(folder, rows, *QUICK) == 0
    assert [row["file"] for row in table(folder, "excluded")] == ["absent.txt", "notes.txt"]
    assert [row["label"] for row in table(folder, "segments")] == ["rest", "all", "rest"]
    said = capsys.readouterr().err
    assert "without labels are in no comparison: maths.txt" in said
    assert "same content, and each is counted: rest.txt of a, rest.txt of d" in said


def test_labels_can_be_pooled_and_pairs_and_metrics_chosen(folder):
    rows = ["a,rest.txt,rest 1", "a,maths.txt,sums", "a,rest.txt,rest 2"]
    choices = ("--pool-numbered", "--pool", "sums=task", "--pair", "task", "rest", "--metrics", "hr_bpm")
    assert run(folder, rows, *QUICK, *choices) == 0
    tests = [
        row for row in table(folder, "tests") if (row["scope"], row["test"]) == ("labels", "signed-rank")
    ]
    assert [(row["metric"], row["a"], row["b"]) for row in tests] == [("hr_bpm", "task", "rest")]


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("absent.txt", (), "No recording could be used"),
        ("rest.txt", ("--baseline", "sleep"), "Choose from: rest"),
        ("rest.txt", ("--set", "window_s=1"), "window_s"),
        ("rest.txt", ("--metrics", "pulse"), "no metric named pulse"),
        ("rest.txt", ("--pool", "rest"), "LABEL=AS"),
    ],
)
def test_what_it_cannot_use_ends_in_one_message(folder, capsys, file, options, message):
    assert run(folder, [f"a,{file},rest"], *QUICK, *options) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_an_input_is_never_overwritten(folder, capsys):
    (folder / "out").mkdir()
    (folder / "out/segments.csv").write_bytes(labels := label_text(["rest"]))
    assert run(folder, ["a,rest.txt,out/segments.csv"], heading="participant,file,labels") == 1
    assert "would overwrite" in capsys.readouterr().err
    assert (folder / "out/segments.csv").read_bytes() == labels
