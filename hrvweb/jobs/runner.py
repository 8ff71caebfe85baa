"""Running a job, and recording how it ended. Both kinds of worker come through here."""

import logging
import time
from typing import NoReturn, cast

from django.conf import settings
from django.db import Error, connection
from django.db.models import F
from django.utils.module_loading import import_string

from analysis.core.disk import is_disk_full
from analysis.core.errors import InputError, NeedsInput, describe_fault
from hrvweb.common import pulse
from hrvweb.common.database import is_database_away
from hrvweb.common.hooks import Hook
from hrvweb.common.room import DISK_FULL
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import fail, requeue
from hrvweb.jobs.sweeper import retry_lost

log = logging.getLogger(__name__)


_POLL_S = 0.1
# Lets a worker tell its supervisor which job it holds.
job_claimed = Hook[[Job]]()


def run_job(job_id: int) -> None:
    try:
        if attempt := _claim(job_id):
            started = time.monotonic()
            log.info("%s started", attempt.job)
            ending = _run(attempt)
            log.info("%s %s after %.1f s", attempt.job, ending, time.monotonic() - started)
    except Error as error:
        if not is_database_away(error):
            raise
        log.warning("Job %s is left to the sweeper, since the database is away: %s", job_id, error)
        connection.close()
        time.sleep(_POLL_S)


def run_next_job() -> bool:
    """Run an upload's job, which someone is watching, or else the oldest. False if none waits."""
    waiting = Job.objects.filter(status=Status.QUEUED).order_by("seen", "pk").values_list("pk", flat=True)
    job_id = waiting.filter(kind="upload").first() or waiting.first()
    if job_id:
        run_job(job_id)
    return job_id is not None


def poll_forever() -> NoReturn:
    while True:
        pulse.beat()
        try:
            if run_next_job():
                continue
        except Exception as error:
            connection.close()
            if is_database_away(error):
                log.warning("The database cannot be reached: %s", error)
                time.sleep(2)
            else:
                log.exception("The worker met a fault of hrvweb's own, and goes on")
                time.sleep(pulse.EVERY_S)
        time.sleep(_POLL_S)


def _claim(job_id: int) -> Attempt | None:
    try:
        return Attempt.claim(job_id)
    except Exception as error:
        if is_database_away(error):
            raise
        log.exception("Job %s could not be started", job_id)
        fail(Job.objects.filter(pk=job_id, status=Status.QUEUED), _explain(error))
        return None


def _run(attempt: Attempt) -> str:
    """Says how the attempt ended. The job's message stays out of the log: it may quote the data."""
    try:
        return _work(attempt)
    # A panic in a library written in Rust is no Exception, nor is a library's call of sys.exit.
    except BaseException as error:
        if not _is_request_to_stop(error):
            return _record_fault(attempt, error)
        # That says nothing against the job.
        connection.close()
        requeue(attempt.if_current, losses=F("losses"))
        log.info("%s was put back, since the worker is stopping", attempt.job)
        raise


def _work(attempt: Attempt) -> str:
    job_claimed(attempt.job)
    try:
        with attempt.heartbeat():
            import_string(settings.JOB_HANDLERS[attempt.job.kind])(attempt)
    except Superseded:
        return "was superseded"
    except NeedsInput as question:
        asked = {"asks_for": question.option, "choices": list(question.choices)}
        fail(attempt.if_current, str(question), Status.NEEDS_INPUT, **asked)
        return "asked a question"
    except InputError as error:
        fail(attempt.if_current, str(error), refusal=error.code, choices=list(getattr(error, "choices", ())))
        return "refused its input"
    return "was done"


def _is_request_to_stop(error: BaseException) -> bool:
    return isinstance(error, KeyboardInterrupt) or (isinstance(error, SystemExit) and error.code == 0)


def _record_fault(attempt: Attempt, error: BaseException) -> str:
    if is_database_away(error) and not is_disk_full(error):
        log.error("%s lost the database", attempt.job, exc_info=error)
        connection.close()
        retry_lost(attempt.if_current, "the database was away or locked")
        return "was cut off"
    is_current = True
    try:
        is_current = fail(attempt.if_current, _explain(error))
    finally:
        # Even if the failure cannot be stored. An outdated attempt's is no fault: its files may be gone.
        if is_current:
            log.error("%s crashed", attempt.job, exc_info=error)
    return "failed" if is_current else "was superseded"


def _explain(error: BaseException) -> str:
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try again when it is less busy, or give it more."
    fault = describe_fault(cast(Exception, error))
    return f"{fault} They are kept. The server's log has the details: please report them."
