"""Keeping workers alive in child processes, so that a job which crashes one ends nothing else.

A worker names each job that it claims on its standard output. If it dies, its supervisor so knows both the
job and the manner of death, and need not wait for the sweeper, which knows neither until the job is stale.
"""

import faulthandler
import logging
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, cast

from django.db import connection

from hrvweb.jobs.deaths import count_kills_for_memory, explain_death
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.runner import job_claimed
from hrvweb.jobs.sweeper import retry_lost

log = logging.getLogger(__name__)

# -P keeps the researcher's own modules in the current folder from hiding a library.
_COMMAND = [sys.executable, "-P", "-m", "hrvweb", "worker", "--until-stdin-closes"]
_CLAIM = re.compile(rb"job (\d+) attempt (\d+)")
_RESTART_AFTER_S = 2


@contextmanager
def supervised_workers(count: int) -> Iterator[None]:
    stopping = threading.Event()
    workers = [_start_worker() for _ in range(count)]

    def keep_alive(at: int) -> None:
        while True:
            _watch(workers[at], stopping)
            if stopping.wait(_RESTART_AFTER_S):
                return
            workers[at] = _start_worker()

    for at in range(count):
        threading.Thread(target=keep_alive, args=[at], daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
        for worker in workers:
            cast(IO[bytes], worker.stdin).close()
        for worker in workers:
            worker.wait()


def report_to_supervisor() -> None:
    """Call in the worker. Whatever else it prints goes to the log from now on."""
    pipe = os.dup(1)
    os.dup2(2, 1)

    def name_job(job: Job) -> None:
        # A supervisor that was killed reads no more, and this worker is about to stop.
        with suppress(OSError):
            os.write(pipe, b"job %d attempt %d\n" % (job.pk, job.attempt))

    job_claimed.handlers = [name_job]
    # A crash in compiled code leaves no traceback otherwise.
    faulthandler.enable(2)


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _watch(worker: subprocess.Popen[bytes], stopping: threading.Event) -> None:
    """Wait for the worker's end, and give the job that it held another try."""
    held = Job.objects.none()
    kills_before = count_kills_for_memory()
    with cast(IO[bytes], worker.stdout) as lines:
        for claim in filter(None, map(_CLAIM.search, lines)):
            held = Job.objects.filter(pk=int(claim[1]), attempt=int(claim[2]), status=Status.RUNNING)
            kills_before = count_kills_for_memory()
    cause = explain_death(worker.wait(), kills_before)
    if stopping.is_set():
        return
    log.warning("A worker ended because %s, and is started again", cause)
    try:
        retry_lost(held, cause)
    except Exception:
        log.exception("The job of that worker is left to the sweeper")
    finally:
        connection.close()
