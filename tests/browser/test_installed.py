"""The first job, from a copy of hrvweb that is installed outside the checkout."""

import csv
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser.first_job import do_first_job
from tests.server import Server

ROOT = Path(__file__).parents[2]
SOURCES = ("analysis", "frontend", "hrvweb", "docs", "pyproject.toml", "README.md", "LICENSE", ".gitignore")
# The dependencies are borrowed from this environment, so that the test needs no network.
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_sources(folder):
    folder.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    return folder


def as_wheel(sources):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", sources.parent, sources)
    return next(sources.parent.glob("hrvweb-*.whl"))


def as_git_url(sources):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), (*author, "commit", "-m", "Sources")):
        run("git", *step, cwd=sources)
    return f"git+{sources.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_an_installed_copy_analyses_and_serves(page, real_data, tmp_path, monkeypatch, package):
    # A checkout on this path would come before the installed copy.
    monkeypatch.delenv("PYTHONPATH", raising=False)
    venv, python = tmp_path / "venv", tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    (next(venv.glob("lib/*/site-packages")) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    run(
        python,
        "-m",
        "pip",
        "install",
        *OFFLINE,
        "--ignore-installed",
        package(copy_sources(tmp_path / "src")),
    )
    shutil.rmtree(tmp_path / "src")
    assert run(python, "-c", "import frontend; print(frontend.STATIC)", cwd=tmp_path).startswith(str(venv))

    # Researchers keep scripts of this name beside their data.
    (tmp_path / "analysis.py").write_text("raise SystemExit('the wrong module')")
    recording, labels = real_data / "iamp/A.BIN", real_data / "iamp/labels.csv"
    with Server(tmp_path, command=[venv / "bin/hrvweb"]) as server:
        assert server.run("analyze", recording, "--labels", labels, "--out", "out").returncode == 0
        rows = csv.DictReader((tmp_path / "out/segments.csv").read_text().splitlines())
        assert [float(row["hr_bpm"]) for row in rows] == pytest.approx([85, 85, 88], abs=1)
        do_first_job(page, server.start(), recording, labels)
