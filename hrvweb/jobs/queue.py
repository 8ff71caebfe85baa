"""Asking for work to be done."""

import logging
import time
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from analysis.core.errors import InputError
from hrvweb.common.database import is_database_away
from hrvweb.common.hooks import Hook
from hrvweb.common.redis_tls import check_authority_file, explain_distrust
from hrvweb.jobs.models import Job, Status

log = logging.getLogger(__name__)

REDIS_TIMEOUTS = {"socket_connect_timeout": 2, "socket_timeout": 2}
# One request may queue a hundred jobs, and must not wait for a silent Redis a hundred times.
_PAUSE_S = 5
_paused_until = 0.0
# Called once a job has stopped for good without a result.
job_failed = Hook[[Job]]()


def create_job(kind: str) -> Job:
    job = Job.objects.create(kind=kind)
    transaction.on_commit(partial(announce, [job.pk]))
    return job


def requeue(jobs: QuerySet[Job], losses: Any = 0) -> None:
    """Start these jobs afresh. A worker that is on one finds its attempt outdated, and stores nothing."""
    ids = list(jobs.values_list("pk", flat=True))
    jobs.update(
        status=Status.QUEUED,
        attempt=F("attempt") + 1,
        losses=losses,
        progress=0,
        message="",
        refusal="",
        asks_for="",
        choices=[],
        seen=Now(),
    )
    transaction.on_commit(partial(announce, ids))


def fail(jobs: QuerySet[Job], message: str, status: Status = Status.FAILED, **fields: Any) -> bool:
    """False if there is no such job any more."""
    # No other column is read, since one that is missing may be the very fault.
    job = jobs.only("kind").first()
    if not (job and jobs.update(status=status, message=message, **fields)):
        return False
    try:
        with transaction.atomic():
            job_failed(job)
    except Exception as error:
        if is_database_away(error):
            raise
        # The failure must stand, or the job would never end.
        log.exception("hrvweb met a fault of its own in clearing up after %s", job)
    return True


def delete_orphans() -> None:
    """Remove the jobs whose subject was deleted."""
    Job.objects.filter(**{f"{link.name}__isnull": True for link in Job._meta.related_objects}).delete()


def announce(job_ids: Sequence[int]) -> None:
    """Tell Celery's workers, or leave that to the sweeper. The polling worker needs no telling."""
    global _paused_until
    if not (settings.REDIS_URL and job_ids) or time.monotonic() < _paused_until:
        return
    from kombu.exceptions import OperationalError
    from redis import RedisError

    from hrvweb.jobs.celery import TASK, app

    try:
        with app.connection_for_write(transport_options={**REDIS_TIMEOUTS, "max_retries": 0}) as broker:
            for job_id in job_ids:
                app.send_task(TASK, [job_id], ignore_result=True, connection=broker, retry=False)
    except (OperationalError, RedisError) as error:
        _paused_until = time.monotonic() + _PAUSE_S
        cause = explain_distrust(error) or error
        log.warning("Redis cannot be reached, so the sweeper will announce the jobs later: %s", cause)


def count_messages() -> int | None:
    """How many messages wait in Redis; None if it does not answer."""
    try:
        return _ask_for_count()
    except InputError as distrust:
        log.error("%s", distrust)
        return None


def require_trusted_redis() -> None:
    """Refuse a certificate that fails its check. A Redis that is merely down may yet come up."""
    if settings.REDIS_URL.startswith("rediss:"):
        check_authority_file(settings.REDIS_URL)
        _ask_for_count()


def _ask_for_count() -> int | None:
    from redis import Redis, RedisError

    try:
        with Redis.from_url(settings.REDIS_URL, **REDIS_TIMEOUTS) as redis:
            return cast(int, redis.llen(settings.JOB_QUEUE))
    except RedisError as error:
        if distrust := explain_distrust(error):
            raise InputError(distrust) from error
        return None
