"""What a server does about the work of its earlier runs, and about what crashes leave behind."""

import logging
import time
from contextlib import suppress
from typing import NoReturn

from django.conf import settings
from django.db import DatabaseError, connection

from hrvweb.common import pulse
from hrvweb.common.database import is_database_away
from hrvweb.common.logs import describe_error
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.sweeper import MAX_TRIES, retry_lost, sweep
from hrvweb.recordings.models import Recording
from hrvweb.results.store import remove_leftovers, requeue_outdated
from hrvweb.results.windows import sweep_forgotten_windows
from hrvweb.upkeep.leftovers import clear_leftovers

log = logging.getLogger(__name__)


def resume_work(alone: bool) -> None:
    """`alone` says that no other worker is alive, so that running jobs need not first go stale."""
    if alone:
        retry_lost(Job.objects.filter(status=Status.RUNNING), "the server ended without warning")
    requeue_outdated(Job.objects.all())
    # Before the first request, so that no erasure is reported while a copy remains.
    # The server must start on a full disk too, and the sweeper will try again.
    with suppress(DatabaseError):
        clear_leftovers()


def sweep_forever() -> NoReturn:
    while True:
        try:
            sweep()
            tidy()
            pulse.beat()
        except Exception as error:
            connection.close()
            if is_database_away(error):
                log.warning("The sweeper cannot use the database: %s", describe_error(error))
            else:
                log.exception("The sweeper met a fault of hrvweb's own, and goes on")
        time.sleep(min(settings.JOB_STALE_S / 6, pulse.EVERY_S))


def tidy() -> None:
    clear_leftovers()
    sweep_forgotten_windows()
    # Each attempt clears up after the one before, but none follows the last.
    for recording in Recording.objects.filter(job__losses=MAX_TRIES).select_related("job"):
        remove_leftovers(recording, recording.job)
