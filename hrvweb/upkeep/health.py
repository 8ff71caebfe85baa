"""/health/, for monitors. It needs no sign-in, and so says nothing of what the server holds."""

import tempfile
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.db.models.functions import Now
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from analysis.core.errors import InputError
from hrvweb.common.room import require_room
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import count_messages


@login_not_required
@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    parts = {"database": "ok", "storage": _check_storage(), "queue": "ok"}
    try:
        if _is_stalled():
            parts["queue"] = "stalled"
    except Error:
        parts["database"] = "unreachable"
    if settings.REDIS_URL and count_messages() is None:
        parts["queue"] = "unreachable"
    well = set(parts.values()) == {"ok"}
    return JsonResponse({"status": "ok" if well else "failing", **parts}, status=200 if well else 503)


def _check_storage() -> str:
    try:
        require_room(0)
        with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as probe:
            probe.write(b"ok")
    except InputError:
        return "full"
    except OSError:
        return "unwritable"
    return "ok"


def _is_stalled() -> bool:
    """Whether work has waited for long while no worker gave a sign of life."""
    lately = Now() - timedelta(seconds=3 * settings.JOB_STALE_S)
    overdue = Job.objects.filter(status__in=[Status.QUEUED, Status.RUNNING], seen__lt=lately)
    return (
        overdue.exists() and not Job.objects.filter(seen__gte=lately).exclude(status=Status.QUEUED).exists()
    )
