"""One worker's hold on one job."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet
from django.db.models.functions import Now

from hrvweb.common import pulse
from hrvweb.jobs.models import Job, Status

log = logging.getLogger(__name__)

_REPORT_EVERY_S = 0.3


class Superseded(Exception):
    """The job was requeued or deleted while this attempt ran."""


class Attempt:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._reported_at = 0.0

    @classmethod
    def claim(cls, job_id: int) -> "Attempt | None":
        """None if the job is not waiting, as when a message is delivered twice."""
        job = Job.objects.filter(pk=job_id, status=Status.QUEUED).first()
        waiting = Job.objects.filter(pk=job_id, status=Status.QUEUED, attempt=job.attempt if job else 0)
        return cls(job) if job and waiting.update(status=Status.RUNNING, seen=Now()) else None

    @property
    def if_current(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, attempt=self.job.attempt, status=Status.RUNNING)

    def report(self, stage: str, share: float) -> None:
        if time.monotonic() - self._reported_at >= _REPORT_EVERY_S:
            self._reported_at = time.monotonic()
            self._update(message=stage, progress=share)

    def finish(self) -> None:
        """Call inside the transaction that stores the result, so that `Superseded` rolls it back."""
        self._update(status=Status.DONE, progress=1, message="")

    @contextmanager
    def heartbeat(self) -> Iterator[None]:
        stop = threading.Event()
        thread = threading.Thread(target=self._beat, args=[stop], daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _beat(self, stop: threading.Event) -> None:
        while not stop.wait(min(settings.JOB_STALE_S / 6, pulse.EVERY_S)):
            pulse.beat()
            try:
                self.if_current.update(seen=Now())
            except Error as error:
                log.warning("No heartbeat for %s: %s", self.job, error)
            finally:
                connection.close()

    def _update(self, **fields: Any) -> None:
        if not self.if_current.update(seen=Now(), **fields):
            raise Superseded
