"""A process that is killed leaves no copy of a recording that an erasure would miss, and loses none."""

import os
import signal
import time
import zlib
from contextlib import closing, suppress
from pathlib import Path

import pytest
import requests

from tests.server import wait_for
from tests.services.lab import CODE, STALE_S, Lab

NEW_RECORDING = "INSERT INTO .recordings_recording"


class Site(Lab):
    """A server with no worker, and one study whose archive is at hand."""

    def restart(self):
        self.kill(self.process)
        self.start("--no-worker")

    def work(self, until):
        """Run a worker until the condition holds."""
        worker = self.spawn("worker")
        wait_for(until, "the worker")
        self.kill(worker)

    def analyse(self, recording):
        self.work(until=lambda: self.job(recording, "status") == "done")

    def killed_by(self, fault, method, path, **options):
        with self.fault(fault), pytest.raises(requests.ConnectionError):
            self.api.call(method, path, **options)
        assert self.process.wait() == -signal.SIGKILL

    def run_import(self):
        return self.run("import", self.archive, "--owner", "owner").returncode

    def count_recordings(self):
        return self.sql("SELECT COUNT(*) FROM recordings_recording")[0][0]

    def strays(self):
        """The files that hold the recording, or an archive of it, outside the folders that rows own."""
        owned = {self.folder_of(pk) for (pk,) in self.sql("SELECT id FROM recordings_recording")}
        contents = (self.file.read_bytes(), self.archive.read_bytes())
        found = []
        for folder, _, names in os.walk(self.data):
            for path in (Path(folder, name) for name in names):
                # The sweeper may be at work.
                with suppress(FileNotFoundError):
                    if path.read_bytes() in contents:
                        found.append(path)
        return [path for path in found if owned.isdisjoint(path.parents)]

    def assert_whole_with_no_strays(self):
        assert self.strays() == []
        assert not list(self.data.glob("pending/*"))
        for pk, location in self.sql("SELECT recording_id, location FROM recordings_storedfile"):
            assert (self.folder_of(pk) / location).is_file()


@pytest.fixture(scope="module", params=["SQLite", "PostgreSQL"])
def prepared(request, tmp_path_factory):
    environment = {"TEST_SQL_FAULTS": "1", "HRVWEB_JOB_STALE_S": str(STALE_S)}
    if request.param == "PostgreSQL":
        environment["DATABASE_URL"] = request.getfixturevalue("postgres").new_database()
    with Site(tmp_path_factory.mktemp("site"), **environment) as site:
        site.start("--no-worker").sign_in()
        site.recording = site.upload()
        site.analyse(site.recording)
        site.study = site.api.get(f"recordings/{site.recording}/")["study"]
        site.archive = site.folder / "study.hrvweb.zip"
        site.archive.write_bytes(site.api.call("GET", f"studies/{site.study}/archive/").content)
        yield site


@pytest.fixture
def site(prepared):
    if prepared.process.poll() is not None:
        prepared.restart()
    return prepared


def large(content):
    """Django spools an upload to a named file only from 2.5 MB on."""
    return {"file": ("upload.zip", content), "padding": ("padding", bytes(3 << 20))}


@pytest.mark.parametrize(("moment", "kept"), [("at", 0), ("before-commit", 0), ("after-commit", 1)])
def test_an_import_command_clears_up_after_one_that_was_killed(site, moment, kept):
    before = site.count_recordings()
    with site.fault(f"crash {moment} {NEW_RECORDING}"):
        assert site.run_import() == -signal.SIGKILL
    assert site.run_import() == 0
    assert site.count_recordings() == before + kept + 1
    site.assert_whole_with_no_strays()


@pytest.mark.parametrize(
    ("route", "statement"), [("archives/", NEW_RECORDING), ("imports/", "INSERT INTO .archive_queuedimport")]
)
def test_a_server_killed_while_it_takes_an_archive_clears_up_at_its_start(site, route, statement):
    site.killed_by(f"crash before-commit {statement}", "POST", route, files=large(site.archive.read_bytes()))
    assert len(site.strays()) == 2
    site.restart()
    site.assert_whole_with_no_strays()


@pytest.mark.parametrize("moment", ["before-commit", "after-commit"])
def test_the_sweeper_clears_up_after_a_worker_killed_in_an_import(site, moment):
    before = site.count_recordings()
    key = site.api.call("POST", "imports/", files={"file": site.archive.read_bytes()}).json()["key"]
    with site.fault(f"hold {moment} {NEW_RECORDING}"):
        site.work(until=site.held)
    sweeper = site.spawn("sweeper")
    try:
        site.work(until=lambda: site.api.get(f"imports/{key}/")["status"] == "done")
        wait_for(lambda: not site.strays() and not list(site.data.glob("pending/*")), "the sweeper", 20)
    finally:
        site.kill(sweeper)
    assert site.count_recordings() == before + 1
    site.assert_whole_with_no_strays()


@pytest.mark.parametrize("moment", ["at", "before-commit"])
def test_a_live_import_is_not_swept_away(site, moment):
    before = site.count_recordings()
    (abandoned := site.data / "tmp/abandoned.process").mkdir()
    with site.fault(f"hold {moment} {NEW_RECORDING}"):
        importer = site.spawn("import", site.archive, "--owner", "owner")
        site.held()
        copies = site.strays()
        sweeper = site.spawn("sweeper")
        try:
            wait_for(lambda: not abandoned.exists(), "a sweep", 20)
            time.sleep(1)
            assert copies and site.strays() == copies
        finally:
            site.kill(sweeper)
    assert importer.wait() == 0
    assert site.count_recordings() == before + 1
    site.assert_whole_with_no_strays()


def test_beside_another_database_nothing_that_was_saved_is_removed(site, tmp_path):
    with site.fault(f"crash after-commit {NEW_RECORDING}"):
        assert site.run_import() == -signal.SIGKILL
    mistaken = {"HRVWEB_DATA_DIR": str(site.data), "DATABASE_URL": f"sqlite:///{tmp_path}/other.sqlite3"}
    with Lab(tmp_path, **mistaken) as other:
        other.start("--no-worker")
    site.restart()
    site.assert_whole_with_no_strays()


@pytest.mark.parametrize("fault", ["crash", "crash before-commit UPDATE .results_analysis.*rebuilt-"])
def test_a_killed_rebuild_leaves_no_file(site, fault):
    analysis = site.api.get(f"recordings/{site.recording}/")["analysis"]
    route = f"recordings/{site.recording}/segments/?analysis={analysis}"
    expected = site.api.get(route)
    # What becomes of a passing state once it is replaced.
    with closing(site.connect()) as connection:
        connection.execute(f"UPDATE results_analysis SET result_location = '' WHERE id = {analysis}")
        connection.execute(f"DELETE FROM results_window WHERE analysis_id = {analysis}")
        connection.commit()
    before = set(site.data.rglob("rebuilt-*"))
    site.killed_by(fault, "GET", route)
    assert set(site.data.rglob("rebuilt-*")) > before
    site.restart()
    assert set(site.data.rglob("rebuilt-*")) == before
    assert site.api.get(route) == expected


@pytest.mark.parametrize(("moment", "kept"), [("before-commit", 0), ("after-commit", 1)])
def test_a_killed_upload_is_whole_or_gone(site, moment, kept):
    before = site.count_recordings()
    fields = {"study": site.study, "participant": CODE}
    files = {"file": (site.file.name, site.file.read_bytes())}
    site.killed_by(f"crash {moment} {NEW_RECORDING}", "POST", "recordings/", data=fields, files=files)
    site.restart()
    assert site.count_recordings() == before + kept
    site.assert_whole_with_no_strays()


def test_a_killed_confirmation_can_be_repeated_and_leaves_one_copy(site):
    content = site.file.read_bytes()
    upload = site.api.call("POST", "uploads/", json={"study": site.api.new_study()}).json()
    route = f"uploads/{upload['id']}/"
    announced = {"drop": 1, "files": [{"path": "P01_rest.txt", "size": len(content)}]}
    (file,) = site.api.call("POST", f"{route}files/", json=announced).json()["files"]
    site.api.call(
        "PUT",
        f"{route}files/{file['id']}/?offset=0&crc32={zlib.crc32(content)}",
        data=content,
        headers={"Content-Type": "application/octet-stream"},
    )
    site.api.call("POST", f"{route}sort/")
    site.work(until=lambda: site.api.get(route)["status"] == "ready")
    site.killed_by(f"crash before-commit {NEW_RECORDING}", "POST", f"{route}confirm/", json={})
    site.restart()
    assert len(site.api.call("POST", f"{route}confirm/", json={}).json()["recordings"]) == 1
    site.assert_whole_with_no_strays()


@pytest.mark.parametrize(("moment", "kept"), [("before-commit", 1), ("after-commit", 0)])
def test_a_killed_erasure_takes_the_files_only_with_their_rows(site, moment, kept):
    before = site.count_recordings()
    ((participant,),) = site.sql(
        f"SELECT participant_id FROM recordings_recording WHERE id = {site.upload()}"
    )
    fault = f"crash {moment} DELETE FROM .recordings_recording"
    site.killed_by(fault, "POST", f"participants/{participant}/erase/", json={"code": CODE})
    site.restart()
    assert site.count_recordings() == before + kept
    site.assert_whole_with_no_strays()
