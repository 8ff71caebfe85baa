"""Running a job, and recording how it ended. Both kinds of worker come through here."""

import logging
import time
from typing import NoReturn

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F
from django.utils.module_loading import import_string

from analysis.core.disk import is_disk_full
from analysis.core.errors import InputError, NeedsInput, describe_fault
from hrvweb.common import pulse
from hrvweb.common.room import DISK_FULL
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import fail, requeue
from hrvweb.jobs.sweeper import retry_lost

log = logging.getLogger(__name__)


_POLL_S = 0.1


def run_job(job_id: int) -> None:
    try:
        if attempt := Attempt.claim(job_id):
            started = time.monotonic()
            log.info("%s started", attempt.job)
            ending = _run(attempt)
            log.info("%s %s after %.1f s", attempt.job, ending, time.monotonic() - started)
    except (OperationalError, InterfaceError) as error:
        log.warning("Job %s is left to the sweeper, since the database is away: %s", job_id, error)
        connection.close()
        time.sleep(_POLL_S)


def run_next_job() -> bool:
    """Run an upload's job, which someone is watching, or else the oldest. False if none waits."""
    waiting = Job.objects.filter(status=Status.QUEUED).order_by("seen", "pk")
    job = waiting.filter(kind="upload").first() or waiting.first()
    if job:
        run_job(job.pk)
    return job is not None


def poll_forever() -> NoReturn:
    while True:
        pulse.beat()
        try:
            if run_next_job():
                continue
        except Error as error:
            log.warning("The database cannot be reached: %s", error)
            connection.close()
            time.sleep(2)
        time.sleep(_POLL_S)


def _run(attempt: Attempt) -> str:
    """Says how the attempt ended. The job's message stays out of the log: it may quote the data."""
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
    except Exception as error:
        return _record_fault(attempt, error)
    except (SystemExit, KeyboardInterrupt):
        # The worker was asked to stop, which says nothing against the job.
        connection.close()
        requeue(attempt.if_current, losses=F("losses"))
        log.info("%s was put back, since the worker is stopping", attempt.job)
        raise
    return "was done"


def _record_fault(attempt: Attempt, error: Exception) -> str:
    if isinstance(error, OperationalError | InterfaceError) and not is_disk_full(error):
        log.error("%s lost the database", attempt.job, exc_info=error)
        connection.close()
        retry_lost(attempt.if_current)
        return "was cut off"
    if not fail(attempt.if_current, _explain(error)):
        return "was superseded"
    log.error("%s crashed", attempt.job, exc_info=error)
    return "failed"


def _explain(error: Exception) -> str:
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try again when it is less busy, or give it more."
    return f"{describe_fault(error)} They are kept. The server's log has the details: please report them."
