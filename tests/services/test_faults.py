"""Faults on a lab's server: real PostgreSQL, Redis, a sweeper and two Celery workers."""

import os
import signal
import time
from contextlib import closing, contextmanager

import pytest

from tests.daemons import Postgres, Redis
from tests.server import wait_for
from tests.services.lab import CODE, STALE_S, Lab
from tests.simulated import write_edf

# The study's own lock would stop a worker there too, but also every request that a test then makes.
WAIT_AFTER_WINDOWS = """
CREATE OR REPLACE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NULL; END';
DROP TRIGGER IF EXISTS wait ON results_window;
CREATE TRIGGER wait AFTER INSERT ON results_window EXECUTE FUNCTION wait()
"""


class Cluster(Lab):
    def start_worker(self, name):
        self.environment["PGAPPNAME"] = name
        self.workers[name] = self.spawn("worker")
        del self.environment["PGAPPNAME"]

    @contextmanager
    def upload_stuck_in_commit(self):
        """Gives a recording, and the worker that waits in its transaction with rows of its result written."""
        waiting = "SELECT application_name FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        with closing(self.connect()) as connection:
            with self.fault("hold"):
                recording = self.upload()
                self.held()
                connection.execute(WAIT_AFTER_WINDOWS)
                connection.execute("SELECT pg_advisory_lock(1)")
            name = wait_for(lambda: self.sql(waiting), "a worker to reach the lock")[0][0]
            yield recording, self.workers[name]

    def both_workers_work(self):
        with self.fault("hold"):
            recordings = [self.upload(), self.upload()]
            groups = {os.getpgid(pid) for pid in self.held(2)}
        assert groups == {worker.pid for worker in self.workers.values()}
        return recordings


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Postgres() as postgres, Redis() as redis:
        urls = {"DATABASE_URL": postgres.url(), "REDIS_URL": redis.url}
        with Cluster(tmp_path_factory.mktemp("lab"), HRVWEB_JOB_STALE_S=str(STALE_S), **urls) as lab:
            lab.postgres, lab.redis, lab.workers = postgres, redis, {}
            # All at once on an empty database, as after a server's first boot.
            lab.start_worker("first")
            lab.start_worker("second")
            lab.sweeper = lab.spawn("sweeper")
            lab.start("--no-worker").sign_in().learn_undisturbed()
            yield lab


@pytest.fixture
def lab(cluster):
    seen = {path: len(path.read_text()) for path in cluster.folder.glob("*.log")}
    yield cluster
    print(*(path.read_text()[seen.get(path, 0) :] for path in sorted(cluster.folder.glob("*.log"))))
    for name, worker in list(cluster.workers.items()):
        if worker.poll() is not None:
            cluster.start_worker(name)


def test_processes_that_start_together_migrate_once(lab):
    assert all(process.poll() is None for process in lab.processes)
    assert not lab.sql("SELECT app, name FROM django_migrations GROUP BY 1, 2 HAVING COUNT(*) > 1")
    assert lab.health() == (200, {"status": "ok", "database": "ok", "storage": "ok", "queue": "ok"})


def test_a_worker_gives_an_ecg_the_numbers_of_the_command_line(lab):
    ecg = write_edf(lab.folder / "ecg.edf")
    lab.api.settled(recording := lab.upload(ecg))
    assert lab.run("analyze", ecg, "--labels", lab.labels, "--out", lab.folder / "out").returncode == 0
    for name in ("segments.csv", "beats.csv", "windows/spectral.csv"):
        served = lab.api.call("GET", f"recordings/{recording}/downloads/{name}").content
        assert served == (lab.folder / "out" / name).read_bytes()


def test_a_message_delivered_twice_gives_one_result(lab):
    with lab.fault("hold"):
        busy = [lab.upload(), lab.upload()]
        lab.held(2)
        recording = lab.upload()
        (message,) = (redis := lab.redis.client()).lrange("hrvweb", 0, -1)[:1]
        redis.lpush("hrvweb", message, message)
    wait_for(lambda: not redis.llen("hrvweb"), "the copies to be taken")
    for one in (*busy, recording):
        lab.assert_done_once(one)


def test_a_long_job_is_left_alone_and_a_long_queue_does_not_grow(lab):
    with lab.fault("hold"):
        recordings = [lab.upload(), lab.upload()]
        lab.held(2)
        recordings += [lab.upload() for _ in range(3)]
        time.sleep(1)
        waiting = lab.redis.client().llen("hrvweb")
        time.sleep(1.5 * STALE_S)
        assert lab.redis.client().llen("hrvweb") == waiting >= 3
        assert [lab.job(one, "attempt") for one in recordings] == [1] * 5
    for recording in recordings:
        lab.assert_done_once(recording)


def test_a_worker_killed_inside_its_transaction_leaves_the_job_to_the_other(lab):
    with lab.upload_stuck_in_commit() as (recording, worker):
        lab.kill(worker)
    lab.assert_done_once(recording)
    assert lab.job(recording, "losses") == 1


def test_a_job_that_always_crashes_fails_clearly_and_can_be_tried_again(lab):
    with lab.fault("crash"):
        state = lab.api.settled(recording := lab.upload())
    assert state["status"] == "failed" and "cut off 3 times" in state["message"]
    lab.assert_results(recording, 0)
    lab.api.call("POST", f"recordings/{recording}/analyze/")
    lab.assert_done_once(recording)


def test_a_frozen_worker_that_wakes_after_its_job_was_redone_stores_nothing(lab):
    with lab.fault("hold"):
        recording = lab.upload()
        os.kill(frozen := lab.held()[0], signal.SIGSTOP)
    try:
        lab.assert_done_once(recording)
    finally:
        os.kill(frozen, signal.SIGCONT)
    wait_for(lambda: f"job {lab.job(recording, 'id')} was superseded" in lab.log, "the late worker")
    lab.assert_done_once(recording)


def test_an_edit_during_analysis_is_in_the_one_result(lab):
    with lab.fault("hold"):
        recording = lab.upload()
        lab.held()
        labels = {"labels": ("new.csv", b"label,start,end\nrest,10,180\n")}
        lab.api.call("POST", f"recordings/{recording}/labels/", files=labels)
    assert lab.api.settled(recording)["status"] == "done"
    wait_for(lambda: f"job {lab.job(recording, 'id')} was superseded" in lab.log, "the first attempt")
    segments = lab.api.get(f"recordings/{recording}/segments/")["results"]
    assert [(row["start_s"], row["end_s"]) for row in segments] == [(10, 180)]
    assert len(lab.sql(f"SELECT 1 FROM results_analysis WHERE recording_id = {recording}")) == 1
    assert len(list(lab.folder_of(recording).glob("result-*"))) == 1


def test_a_recording_deleted_during_analysis_leaves_nothing(lab):
    with lab.upload_stuck_in_commit() as (recording, _):
        folder, job = lab.folder_of(recording), lab.job(recording, "id")
        lab.api.call("DELETE", f"recordings/{recording}/")
    wait_for(lambda: f"job {job} was superseded" in lab.log, "the worker to notice")
    assert not folder.exists()
    assert not lab.sql(f"SELECT 1 FROM results_analysis WHERE recording_id = {recording}")
    assert not lab.sql(f"SELECT 1 FROM jobs_job WHERE id = {job}")


def test_a_full_disk_fails_clearly_and_the_job_works_once_there_is_room(lab):
    with lab.fault("full"):
        state = lab.api.settled(recording := lab.upload())
    assert state["status"] == "failed" and "disk is full" in state["message"]
    lab.assert_results(recording, 0)
    lab.api.call("POST", f"recordings/{recording}/analyze/")
    lab.assert_done_once(recording)


def test_a_full_database_disk_fails_clearly(lab):
    with lab.connect() as connection:
        connection.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room AFTER INSERT ON results_window EXECUTE FUNCTION no_room()"
        )
        state = lab.api.settled(recording := lab.upload())
        connection.execute("DROP FUNCTION no_room CASCADE")
    assert state["status"] == "failed" and "disk is full" in state["message"]
    lab.assert_results(recording, 0)


@pytest.mark.parametrize("outage", [signal.SIGKILL, signal.SIGSTOP], ids=["dead", "silent"])
def test_an_upload_while_redis_is_down_is_done_once_it_is_back_empty(lab, outage):
    lab.redis.process.send_signal(outage)
    try:
        recording = lab.upload()
        assert lab.api.get(f"recordings/{recording}/")["status"] == "queued"
        status, parts = lab.health()
        assert (status, parts["queue"], parts["database"]) == (503, "unreachable", "ok")
    finally:
        lab.redis.stop()
        lab.redis.start()
    for one in (recording, *lab.both_workers_work()):
        lab.assert_done_once(one)


def test_a_postgresql_crash_inside_a_transaction_loses_nothing(lab):
    with lab.upload_stuck_in_commit() as (recording, _):
        lab.postgres.stop()
    try:
        status, parts = lab.health()
        assert (status, parts["database"]) == (503, "unreachable")
    finally:
        lab.postgres.start()
    lab.assert_done_once(recording)
    for one in lab.both_workers_work():
        lab.assert_done_once(one)


def test_a_worker_that_is_asked_to_stop_hands_its_job_to_the_other(lab):
    with lab.fault("hold"):
        recording = lab.upload()
        group = os.getpgid(lab.held()[0])
        (name,) = (name for name, worker in lab.workers.items() if worker.pid == group)
        (worker := lab.workers.pop(name)).terminate()
        assert worker.wait(60) == 0
    lab.assert_done_once(recording)
    assert (lab.job(recording, "attempt"), lab.job(recording, "losses")) == (2, 0)


def test_the_logs_name_jobs_and_recordings_but_no_people_or_secrets(lab):
    lab.assert_done_once(recording := lab.upload())
    job = lab.job(recording, "id")
    wait_for(lambda: f"analysis job {job} was done after" in lab.log, "the log")
    assert f"analysis job {job} is for recording {recording} " in lab.log
    assert CODE not in lab.log and lab.api.session.headers["Authorization"].split()[1] not in lab.log
