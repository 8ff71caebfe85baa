import logging
import os
import shutil
import sqlite3
import sys
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from analysis.core.disk import is_disk_full
from hrvweb.common import pulse
from hrvweb.common.logs import make_discreet_record
from hrvweb.jobs.attempt import Attempt
from hrvweb.jobs.models import Job
from hrvweb.recordings.services import reanalyse
from hrvweb.results.store import remove_leftovers
from hrvweb.upkeep.sweeping import tidy
from hrvweb.upkeep.verify import find_damage, find_unknown_folders


def test_health_needs_no_sign_in_and_tells_a_long_queue_from_a_stalled_one(client, upload):
    assert client.get("/health/").json() == {"status": "ok", "database": "ok", "storage": "ok", "queue": "ok"}
    first, _ = upload(), upload()
    Job.objects.update(seen=timezone.now() - timedelta(hours=1))
    answer = client.get("/health/")
    assert (answer.status_code, answer.json()["queue"]) == (503, "stalled")
    Attempt.claim(first.job_id)
    assert client.get("/health/").status_code == 200


def test_health_notices_storage_that_is_full_or_gone(client, db, settings, monkeypatch, tmp_path):
    settings.FILE_UPLOAD_TEMP_DIR = tmp_path / "unmounted"
    assert client.get("/health/").json()["storage"] == "unwritable"
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert client.get("/health/").json()["storage"] == "full"


def test_a_pulse_fades(monkeypatch, tmp_path):
    monkeypatch.setenv("HRVWEB_PULSE_FILE", str(tmp_path / "pulse"))
    pulse.beat()
    assert pulse.is_beating()
    os.utime(tmp_path / "pulse", (0, 0))
    assert not pulse.is_beating()


def test_the_log_of_a_crash_holds_no_link_and_no_code():
    code, secret = "Zelda", "cx1k2m-0123456789abcdef0123456789abcdef"
    try:
        try:
            {}[code]
        except KeyError as error:
            raise FileNotFoundError(2, "No such file", f"{code}.edf") from error
    except OSError:
        details = ("Internal Server Error: %s", (f"/password/MQ/{secret}/",), sys.exc_info())
    text = logging.Formatter().format(make_discreet_record("django.request", logging.ERROR, "", 0, *details))
    assert code not in text and secret not in text
    assert all(part in text for part in ("/password/", "KeyError", "No such file", "test_operation.py"))


def test_a_full_sqlite_database_reads_as_a_full_disk():
    database = sqlite3.connect(":memory:")
    database.execute("PRAGMA max_page_count=1")
    with pytest.raises(sqlite3.OperationalError) as caught:
        database.execute("CREATE TABLE one (two)")
    (error := OperationalError()).__cause__ = caught.value
    assert is_disk_full(error) and not is_disk_full(OperationalError())


def test_an_outdated_attempt_leaves_the_files_of_a_later_one(recording):
    outdated = recording.job
    reanalyse(recording)
    (unsaved := recording.folder / "result-new.npz").touch()
    remove_leftovers(recording, outdated)
    assert unsaved.exists()
    remove_leftovers(recording, Job.objects.get())
    assert not unsaved.exists() and recording.analysis.result_path.exists()


def test_only_old_temporary_files_are_removed(db, settings, tmp_path):
    settings.FILE_UPLOAD_TEMP_DIR = tmp_path
    (tmp_path / "old").mkdir()
    (tmp_path / "new").touch()
    os.utime(tmp_path / "old", (0, 0))
    tidy()
    assert [path.name for path in tmp_path.iterdir()] == ["new"]


def test_damage_is_found_and_a_new_analysis_mends_a_result(recording, work):
    assert not list(find_damage(recording)) and recording.folder not in find_unknown_folders()
    (damaged := recording.analysis).result_path.write_bytes(damaged.result_path.read_bytes()[:5000])
    reanalyse(recording)
    work(recording)
    assert recording.job.status == "done" and recording.analysis != damaged
    recording.files.first().path.write_text("800\n")
    (stray := recording.folder.with_name("stray")).mkdir()
    assert [fault.split(" ", 1)[1] for fault in find_damage(recording)] == [
        "has changed",
        "is missing or damaged",
    ]
    assert stray in find_unknown_folders()
