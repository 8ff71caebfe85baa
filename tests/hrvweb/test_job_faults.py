"""A failed job names its true cause: hrvweb's own fault, the database, or, on evidence, memory."""

import sqlite3
import sys
import threading
from contextlib import closing

import psycopg.errors
import pytest
from django.db import OperationalError, connection

from analysis.core.errors import InputError
from hrvweb.cli import supervising
from hrvweb.common.database import is_database_away
from hrvweb.common.logs import describe_error
from hrvweb.jobs import deaths, queue
from hrvweb.jobs.attempt import Attempt
from hrvweb.jobs.models import Job
from hrvweb.jobs.runner import run_next_job
from hrvweb.jobs.sweeper import MAX_TRIES, retry_lost
from hrvweb.upkeep import warming

# Outside a test's transaction, as in a worker: PostgreSQL would refuse every statement after a failed one.
pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def run(monkeypatch):
    """Runs a job whose work is the function given, until it ends. Gives its state."""

    def run(work):
        monkeypatch.setattr("hrvweb.jobs.runner.import_string", lambda _: lambda attempt: work())
        job = queue.create_job("summary")
        for _ in range(MAX_TRIES):
            run_next_job()
        return Job.objects.values("status", "losses", "message").get(pk=job.pk)

    return run


def raising(error):
    def work(*_):
        raise error

    return work


def execute(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)


def from_driver(cause):
    error = OperationalError()
    error.__cause__ = cause
    return error


def assert_own_fault(job):
    assert (job["status"], job["losses"]) == ("failed", 0)
    assert "fault of its own" in job["message"] and "memory" not in job["message"]


def test_a_missing_column_fails_the_job_at_once_and_is_named_in_the_log(run, caplog):
    assert_own_fault(run(lambda: execute("SELECT forgotten FROM jobs_job")))
    (error,) = [record.exc_info[1] for record in caplog.records if record.exc_info]
    assert "forgotten" in describe_error(error)


def test_a_column_missing_from_the_job_itself_fails_it_before_the_claim(caplog):
    job = queue.create_job("summary")
    execute("ALTER TABLE jobs_job RENAME COLUMN asks_for TO forgotten")
    try:
        assert run_next_job() and not run_next_job()
    finally:
        execute("ALTER TABLE jobs_job RENAME COLUMN forgotten TO asks_for")
    assert_own_fault(Job.objects.values().get(pk=job.pk))
    assert "Traceback" in caplog.text


@pytest.mark.parametrize(
    "error",
    [BaseException("a panic"), SystemExit(2), InputError("A name that cannot be stored: \udce9")],
    ids=["panic", "exit", "unstorable refusal"],
)
def test_no_error_in_the_work_or_in_recording_it_ends_the_worker(run, error, caplog):
    assert_own_fault(run(raising(error)))
    assert "Traceback" in caplog.text


def test_a_fault_in_clearing_up_does_not_undo_the_last_failure(monkeypatch, caplog):
    monkeypatch.setattr(queue.job_failed, "handlers", [lambda _: execute("SELECT forgotten FROM jobs_job")])
    Job.objects.create(kind="summary", status="running", losses=MAX_TRIES - 1)
    retry_lost(Job.objects.all(), "the worker fell silent")
    assert Job.objects.get().status == "failed" and "forgotten" in caplog.text
    assert "memory" not in Job.objects.get().message


def test_a_locked_database_is_tried_again_and_then_named(run, tmp_path):
    holder = sqlite3.connect(tmp_path / "locked")
    waiter = sqlite3.connect(tmp_path / "locked", timeout=0)
    with closing(holder), closing(waiter), pytest.raises(sqlite3.OperationalError) as locked:
        holder.execute("BEGIN IMMEDIATE")
        waiter.execute("BEGIN IMMEDIATE")
    job = run(raising(from_driver(locked.value)))
    assert job["losses"] == MAX_TRIES and "because the database was away or locked" in job["message"]


def test_postgres_is_away_only_when_waiting_can_help():
    errors = psycopg.errors
    for passing in (errors.OperationalError, errors.AdminShutdown, errors.DeadlockDetected):
        assert is_database_away(from_driver(passing()))
    assert not is_database_away(from_driver(errors.ProgramLimitExceeded()))


def test_memory_is_named_when_it_ran_out(run):
    assert "ran out of memory" in run(raising(MemoryError()))["message"]


def test_a_handler_that_cannot_be_imported_does_not_stop_the_worker_from_starting(settings, caplog):
    settings.JOB_HANDLERS = {"analysis": "hrvweb.forgotten.analyse"}
    warming.warm_up()
    assert "could not warm up" in caplog.text


@pytest.mark.parametrize(
    ("ending", "kills", "cause"),
    [
        ("os.kill(os.getpid(), 9)", 8, "the server ran out of memory"),
        ("os.kill(os.getpid(), 9)", 7, "the worker was stopped from outside hrvweb (SIGKILL)"),
        ("os.kill(os.getpid(), 11)", 8, "hrvweb crashed by a fault of its own (SIGSEGV)"),
        ("sys.exit(1)", 7, "hrvweb crashed by a fault of its own (status 1)"),
    ],
)
def test_the_job_of_a_dead_worker_learns_how_it_died(monkeypatch, tmp_path, ending, kills, cause):
    job = Job.objects.create(kind="summary", losses=MAX_TRIES - 1)
    other = Job.objects.create(kind="summary")
    assert Attempt.claim(job.pk) and Attempt.claim(other.pk)
    (counts := tmp_path / "vmstat").write_text(f"pgfault 12\noom_kill {kills}\n")
    monkeypatch.setattr(deaths, "_KERNEL_COUNTS", counts)
    monkeypatch.setattr(supervising, "count_kills_for_memory", lambda: 7)
    code = f"import os, sys; print('job {job.pk} attempt 1', flush=True); {ending}"
    monkeypatch.setattr(supervising, "_COMMAND", [sys.executable, "-c", code])
    monkeypatch.chdir(tmp_path)
    supervising._watch(supervising._start_worker(), threading.Event())
    assert f"because {cause}." in Job.objects.get(pk=job.pk).message
    assert Job.objects.get(pk=other.pk).status == "running"
