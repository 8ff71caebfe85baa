"""Importing an archive in the background."""

from contextlib import suppress
from datetime import timedelta
from uuid import UUID, uuid5

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from hrvweb.accounts.models import User
from hrvweb.archive.importing import import_study
from hrvweb.archive.models import QueuedImport
from hrvweb.common.data_folder import sync
from hrvweb.common.placing import place
from hrvweb.common.temporary import draft_folder
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import create_job, delete_orphans
from hrvweb.results.windows import discard_windows_by
from hrvweb.studies.models import Study

_KEPT_FOR = timedelta(days=1)


def queue_import(upload: UploadedFile, owner: User) -> QueuedImport:
    queued = QueuedImport(owner=owner)
    with draft_folder() as folder:
        draft = folder / queued.path.name
        with draft.open("wb") as file:
            file.writelines(upload.chunks(1 << 20))
        # Before the transaction, which on SQLite makes all other writers wait.
        sync(draft)
        with transaction.atomic():
            queued.job = create_job("import")
            queued.save()
            place(draft, queued.path)
    return queued


def run_import(attempt: Attempt) -> None:
    queued = QueuedImport.objects.filter(job=attempt.job).first()
    if queued is None:
        raise Superseded

    def finish(study: Study) -> None:
        attempt.finish()
        QueuedImport.objects.filter(pk=queued.pk).update(study=study)

    attempt.report("Importing the study", 0.1)
    *earlier, key = _list_writers(queued, attempt.job.attempt)
    discard_windows_by(earlier)
    with queued.path.open("rb") as file:
        import_study(file, queued.owner, finish, key)
    # The sweeper may have been quicker.
    queued.path.unlink(missing_ok=True)


def discard_failed_import(job: Job) -> None:
    for queued in QueuedImport.objects.filter(job=job):
        queued.path.unlink(missing_ok=True)
        discard_windows_by(_list_writers(queued, queued.job.attempt))


def _list_writers(queued: QueuedImport, attempt: int) -> list[UUID]:
    """A key for each attempt up to this one, by which the windows of one that was killed are found."""
    return [uuid5(queued.key, str(number)) for number in range(attempt + 1)]


def tidy_imports() -> None:
    """Archives hold participants' data, so none outlasts its job. How the job ended is kept for a day."""
    pending = QueuedImport.objects.filter(job__status__in=[Status.QUEUED, Status.RUNNING])
    ended = QueuedImport.objects.exclude(pk__in=pending)
    for queued in ended:
        with suppress(OSError):
            queued.path.unlink()
    before = timezone.now() - _KEPT_FOR
    if (old := ended.filter(job__seen__lt=before)).exists():
        old.delete()
        delete_orphans()
    # An archive that has neither a row nor a marker has only its age to go by.
    wanted = {queued.path for queued in pending}
    for path in (settings.DATA_DIR / "imports").glob("*"):
        with suppress(OSError):
            if path not in wanted and path.stat().st_mtime < before.timestamp():
                path.unlink()
