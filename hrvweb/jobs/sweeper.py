"""Recovers jobs from dead workers and lost messages. Without Redis it still does the first."""

import logging
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import announce, count_messages, fail, requeue

log = logging.getLogger(__name__)

MAX_TRIES = 3


def sweep() -> None:
    # The database's clock, because the hosts' clocks may disagree.
    silent = Job.objects.filter(seen__lt=Now() - timedelta(seconds=settings.JOB_STALE_S))
    if (lost := silent.filter(status=Status.RUNNING)).exists():
        retry_lost(lost, "the worker fell silent")
    # While messages wait, a job's own may be among them. Once none does, a waiting job has lost its message.
    waiting = Job.objects.filter(status=Status.QUEUED).order_by("seen", "pk").values_list("pk", flat=True)
    if settings.REDIS_URL and waiting.exists() and count_messages() == 0:
        announce(list(waiting))


@transaction.atomic
def retry_lost(jobs: QuerySet[Job], cause: str) -> None:
    """`cause` is a clause to follow “because”, and says no more than is known."""
    # A host that died while it held a row must not hold up the recovery of all the others.
    for job in jobs.select_for_update(skip_locked=True):
        log.warning("%s was cut off, on try %d of %d, because %s", job, job.losses + 1, MAX_TRIES, cause)
        row = Job.objects.filter(pk=job.pk)
        if job.losses + 1 < MAX_TRIES:
            requeue(row, losses=F("losses") + 1)
        else:
            message = (
                f"The work was cut off {MAX_TRIES} times, the last time because {cause}. "
                "Your files are kept. Look in the server's log for more, then try again."
            )
            fail(row, message, losses=MAX_TRIES)
