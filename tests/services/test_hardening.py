"""What a server that runs for years, and a laptop of any make, must withstand."""

import os
import shutil
import socket
import subprocess
import sys
from http.client import HTTPConnection
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pandas as pd
import pytest
import requests

import hrvweb
from analysis.core.machine import count_workers
from analysis.core.quick_cache import TESTED_VERSIONS
from hrvweb.cli import listening
from tests.frontend.study.support import label_text, simulate_person
from tests.server import Server

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), HRVWEB_TRUSTED_PROXY="127.0.0.1") as server:
        server.start("--no-worker")
        server.api = server.add_user("ada")
        yield server


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=ROOT, **options
    ).stdout


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Authorization": "Bearer wrong"},
        {"Cookie": "hrvweb_session=madeup12345"},
        {"Expect": "100-continue"},
    ],
)
def test_a_strangers_large_request_is_refused_on_its_headers(server, headers):
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=30)
    connection.request("POST", "/api/v1/recordings/", headers={"Content-Length": str(10**10), **headers})
    assert connection.getresponse().status == 401


def test_a_strangers_chunks_are_refused_before_they_reach_the_disk(server):
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=30)
    connection.putrequest("POST", "/sign-in/")
    connection.putheader("Transfer-Encoding", "chunked")
    connection.endheaders(b"ffffffff\r\n".ljust(listening.STRANGERS_BYTES, b"x"))
    assert connection.getresponse().status == 401


def test_a_member_sends_a_large_file_and_is_told_of_too_many(server, tmp_path):
    (path := tmp_path / "rr.txt").write_text("800\n" * 400_000)
    study = server.api.new_study()
    assert server.api.upload(study, path)
    many = [("companions", (f"{at}.dat", b"1")) for at in range(101)]
    refused = server.api.session.post(f"{server.url}/api/v1/recordings/", {"study": study}, files=many)
    assert refused.status_code == 400 and "at most 100 files" in refused.json()["detail"]


def test_forwarded_mapped_addresses_have_limits_of_their_own(server):
    def guess(address):
        with requests.Session() as browser:
            browser.trust_env, url = False, f"{server.url}/sign-in/"
            token = browser.get(url).cookies["csrftoken"]
            form = {"csrfmiddlewaretoken": token, "username": "nobody", "password": "wrong"}
            return "too many tries" in browser.post(url, form, headers={"X-Forwarded-For": address}).text

    assert [guess("::ffff:10.0.0.1") for _ in range(6)] == [False] * 5 + [True]
    assert (guess("::ffff:10.0.0.2"), guess("10.0.0.1")) == (False, True)


def test_on_windows_the_port_is_taken_exclusively(monkeypatch):
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_KEEPALIVE, raising=False)
    with listening.bind(socket.AF_INET, ("127.0.0.1", 0)) as bound:
        assert [
            bool(bound.getsockopt(socket.SOL_SOCKET, one))
            for one in (socket.SO_KEEPALIVE, socket.SO_REUSEADDR)
        ] == [True, False]


def test_a_workers_standard_input_is_not_the_pipe_that_it_waits_on():
    code = (
        "import os; from hrvweb.cli.processes import take_over_stdin as take; pipe = take(); "
        "print(os.read(0, 9), os.read(pipe, 9))"
    )
    assert python(code, input="parent").strip() == "b'' b'parent'"


def test_loops_compile_where_no_cache_can_be_written():
    code = """
import numba.core.caching as caching
caching.CacheImpl._locator_classes = []
import hrvweb
from analysis.simulation.heart import Phase, simulate_beats
beats = simulate_beats([Phase("", 310, broadband_ms=30)])
print(hrvweb.analyze(beats, kind="beats", families="entropy").segments.sampen[0] > 0)
"""
    assert python(code).strip() == "True"


def test_cached_loops_run_without_the_compiler_which_starts_when_it_is_needed(tmp_path):
    code = """
import sys, numpy as np
from analysis.beats.signals.waves import highest_near
print(highest_near(np.array([1.0, 5, 2, 3]), np.array([0, 3]), 1), "numba.np.polynomial" in sys.modules)
"""
    cached = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(code, env=cached) == "[5. 3.] True\n"
    new_types = "print(highest_near(np.array([4, 1, 2]), np.array([2]), 1))"
    is_quick = version("numba").startswith(TESTED_VERSIONS)
    assert python(code + new_types, env=cached) == f"[5. 3.] {not is_quick}\n[2]\n"
    assert f"numba=={TESTED_VERSIONS[-1]}" in (ROOT / "requirements.txt").read_text()


def test_a_secret_may_start_with_a_dollar(tmp_path):
    given = {"HRVWEB_OIDC_CLIENT_SECRET": "$HOME", "HRVWEB_DATA_DIR": str(tmp_path)}
    assert (
        python("from hrvweb import settings; print(settings.OIDC_CLIENT_SECRET)", env=os.environ | given)
        == "$HOME\n"
    )


def test_run_passes_over_a_python_without_libraries_and_says_so(tmp_path):
    for name in ("run", "pyproject.toml", "requirements.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    (tools := tmp_path / "bin").mkdir()
    for name in ("dirname", "cat", "cksum", "tr", "tail", "mkdir", "cp"):
        (tools / name).symlink_to(shutil.which(name))

    def offer(name, version, status):
        (tools / name).write_text(
            f'#!/bin/sh\ncase "$*" in *sys.version*) echo {version} ;; *django*) exit 1 ;; "-m pip"*) exit '
            f"{status} ;;\n"
            '"-m venv"*) mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;; "-P -m"*) echo ran '
            + version
            + " ;; esac"
        )
        (tools / name).chmod(0o755)
        return subprocess.run(
            ["/bin/sh", tmp_path / "run"], env={"PATH": str(tools)}, capture_output=True, text=True
        )

    refused = offer("python3.11", "3.11.0", 1)
    assert (
        refused.returncode == 1 and "for Python 3.11.0" in refused.stderr and "python.org" in refused.stderr
    )
    assert offer("python3", "3.13.1", 0).stdout == "ran 3.13.1\n"


def test_workers_are_as_many_as_the_memory_allows(monkeypatch):
    monkeypatch.delenv("HRVWEB_WORKERS", raising=False)
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=3 * 10**9))
    assert count_workers() == 3


def test_a_study_on_several_cores_equals_one_on_one(tmp_path, monkeypatch):
    for number in range(12):
        (tmp_path / f"{number}.txt").write_bytes(simulate_person(number))
        (tmp_path / f"{number}.csv").write_bytes(
            label_text().replace(b"rest", b"REST" if number == 5 else b"rest")
        )
    (tmp_path / "3.txt").write_text("")
    rows = pd.DataFrame(
        [
            {"participant": f"P{n}", "file": tmp_path / f"{n}.txt", "labels": tmp_path / f"{n}.csv"}
            for n in range(12)
        ]
    )
    tables = []
    for workers in "12":
        monkeypatch.setenv("HRVWEB_WORKERS", workers)
        tables.append(hrvweb.study(rows, families="time,fast", metrics="hr_bpm").tables)
    assert tables[0].keys() == tables[1].keys() and len(tables[1]["excluded"]) == 1
    for name, table in tables[0].items():
        pd.testing.assert_frame_equal(table, tables[1][name])
    assert "REST" not in set(tables[1]["segments"].label)
