"""Importing an archive in the background."""

from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from hrvweb.accounts.models import User
from hrvweb.archive.importing import import_study
from hrvweb.archive.models import QueuedImport
from hrvweb.common.data_folder import sync
from hrvweb.common.room import full_disk_explained
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import create_job, delete_orphans
from hrvweb.studies.models import Study

_KEPT_FOR = timedelta(days=1)


def queue_import(upload: UploadedFile, owner: User) -> QueuedImport:
    queued = QueuedImport(owner=owner)
    try:
        with full_disk_explained():
            queued.path.parent.mkdir(exist_ok=True)
            with queued.path.open("wb") as file:
                file.writelines(upload.chunks(1 << 20))
            sync(queued.path)
        with transaction.atomic():
            queued.job = create_job("import")
            queued.save()
    except BaseException:
        queued.path.unlink(missing_ok=True)
        raise
    return queued


def run_import(attempt: Attempt) -> None:
    queued = QueuedImport.objects.filter(job=attempt.job).first()
    if queued is None:
        raise Superseded

    def finish(study: Study) -> None:
        attempt.finish()
        QueuedImport.objects.filter(pk=queued.pk).update(study=study)

    attempt.report("Importing the study", 0.1)
    with queued.path.open("rb") as file:
        import_study(file, queued.owner, finish)
    queued.path.unlink()


def discard_failed_import(job: Job) -> None:
    for queued in QueuedImport.objects.filter(job=job):
        queued.path.unlink(missing_ok=True)


def tidy_imports() -> None:
    """Archives hold participants' data, so none outlasts its job by more than a day."""
    pending = QueuedImport.objects.filter(job__status__in=[Status.QUEUED, Status.RUNNING])
    wanted, before = {queued.path for queued in pending}, timezone.now() - _KEPT_FOR
    if (ended := QueuedImport.objects.filter(job__seen__lt=before).exclude(pk__in=pending)).exists():
        ended.delete()
        delete_orphans()
    for path in (settings.DATA_DIR / "imports").glob("*"):
        with suppress(OSError):
            if path not in wanted and path.stat().st_mtime < before.timestamp():
                path.unlink()
