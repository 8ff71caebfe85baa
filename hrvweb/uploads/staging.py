"""Receiving files in chunks, and removing them again."""

import errno
import os
import re
import shutil
import unicodedata
import zlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from itertools import count
from pathlib import Path, PurePosixPath

from django.db import transaction
from django.db.models import F, QuerySet, Sum
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.readers.archives import is_clutter
from hrvweb.accounts.models import User
from hrvweb.common.refusals import Conflict
from hrvweb.common.room import SPARE_BYTES, full_disk_explained, require_room
from hrvweb.jobs.models import Job
from hrvweb.recordings.files import SealedFile, safe_name
from hrvweb.studies.models import Study
from hrvweb.uploads.models import StagedFile, Upload, staging_folder

MAX_CHUNK_BYTES = 16 << 20
MAX_FILES = limits.MAX_ARCHIVE_FILES
KEPT_FOR = timedelta(days=7)
_DEEPEST = 12


def open_upload(study: Study, user: User) -> Upload:
    if study.simulated:
        raise InputError("This study holds simulated data. Make a new study for your own recordings.")
    return Upload.objects.create(study=study, user=user)


def lock(upload: Upload) -> None:
    """Hold the upload until the transaction ends, and read it afresh."""
    if not Upload.objects.filter(pk=upload.pk).update(touched=timezone.now()):
        raise Http404
    upload.refresh_from_db()


def require_open(upload: Upload) -> None:
    if upload.recordings is not None:
        raise Conflict("The recordings of this upload were added already. Reload the page to see them.")


@transaction.atomic
def announce_files(upload: Upload, drop: int, files: Sequence[tuple[str, int]]) -> None:
    """Make room for files of (path, size). One that is known already keeps what has arrived of it."""
    lock(upload)
    require_open(upload)
    sizes = dict(upload.files.filter(drop=drop).values_list("path", "size"))
    new = []
    for path, size in files:
        if path not in sizes and not is_clutter(_make_safe(path)):
            limits.check_bytes(size, limits.MAX_FILE_BYTES, f"“{path}”")
            new.append(StagedFile(upload=upload, drop=drop, path=path, size=size))
        if sizes.setdefault(path, size) != size:
            raise InputError(f"Two different files are named “{path}”. Send the second in another drop.")
    _check_room(upload, new)
    try:
        with full_disk_explained():
            for file in new:
                file.location = _create_empty(upload.folder, drop, _make_safe(file.path))
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            raise InputError(
                "A file's path is too long for the server. Shorten its folders' names."
            ) from error
        raise
    StagedFile.objects.bulk_create(new)
    # What was proposed no longer holds. A worker that is still sorting finds its job gone.
    Job.objects.filter(pk=upload.job_id or 0).delete()
    Upload.objects.filter(pk=upload.pk).update(proposal=None)


@transaction.atomic
def append_chunk(upload: Upload, file_id: int, offset: int, chunk: bytes, crc32: int | None) -> StagedFile:
    """`crc32` is that of the whole file up to the chunk's end. Sending the last chunk again does no harm."""
    lock(upload)
    require_open(upload)
    file = get_object_or_404(upload.files, pk=file_id)
    end = offset + len(chunk)
    if crc32 is None:
        if offset:
            raise InputError("A chunk that does not start the file needs crc32.")
        crc32 = zlib.crc32(chunk)
    if (end, crc32) == (file.received, file.crc32):
        return file
    if end > file.size:
        raise InputError(f"“{file.path}” is longer than the {file.size:,} bytes that were announced.")
    if offset != file.received:
        raise Conflict(f"“{file.path}” goes on from byte {file.received:,}. Is it being sent twice at once?")
    if zlib.crc32(chunk, file.crc32) != crc32:
        raise Conflict(f"These bytes do not continue what has arrived of “{file.path}”. Send it anew.")
    _write(upload.folder / file.location, offset, chunk)
    file.received, file.crc32 = end, crc32
    file.save(update_fields=["received", "crc32"])
    return file


@transaction.atomic
def remove_file(upload: Upload, file_id: int) -> None:
    """Give up a file that has not fully arrived."""
    lock(upload)
    file = get_object_or_404(upload.files, pk=file_id)
    if file.received == file.size:
        raise InputError(f"“{file.path}” has fully arrived. Leave it out when you confirm the upload.")
    file.delete()
    transaction.on_commit(partial((upload.folder / file.location).unlink, missing_ok=True))


@transaction.atomic
def discard(uploads: QuerySet[Upload]) -> None:
    for upload in uploads:
        transaction.on_commit(partial(shutil.rmtree, upload.folder, ignore_errors=True))
        upload.delete()
        Job.objects.filter(pk=upload.job_id or 0).delete()


def discard_abandoned() -> None:
    """Remove old uploads, and folders that a crash or a deletion in mid-work left behind."""
    if (old := Upload.objects.filter(touched__lt=timezone.now() - KEPT_FOR)).exists():
        discard(old)
    # Listed before the rows are read: a row is always older than its folder.
    if folders := list(staging_folder().glob("*")):
        in_use = {
            one.hex
            for one in Upload.objects.filter(recordings__isnull=True).values_list("folder_name", flat=True)
        }
        for folder in folders:
            if folder.name not in in_use:
                shutil.rmtree(folder, ignore_errors=True)


def _write(path: Path, offset: int, chunk: bytes) -> None:
    # On a disk that is quite full, the server could not even take a request in, to say so.
    require_room(0, SPARE_BYTES // 2)
    with full_disk_explained(), path.open("r+b") as target:
        target.seek(offset)
        target.write(chunk)
        target.flush()
        os.fsync(target.fileno())


def _check_room(upload: Upload, new: list[StagedFile]) -> None:
    if upload.files.count() + len(new) > MAX_FILES:
        raise InputError(f"This is more than the limit of {MAX_FILES:,} files at once. Add them in parts.")
    known = upload.files.aggregate(all=Sum("size"), to_come=Sum(F("size") - F("received")))
    added = sum(file.size for file in new)
    limits.check_bytes(added + (known["all"] or 0), limits.MAX_UNPACKED_BYTES, "This upload")
    require_room(added + (known["to_come"] or 0))


def _make_safe(path: str) -> PurePosixPath:
    parts = [part for part in re.split(r"[/\\]", unicodedata.normalize("NFC", path)) if part.strip(". ")]
    names = [safe_name(part) for part in parts[-_DEEPEST:] or [""]]
    # On Windows these names are devices, in any folder.
    return PurePosixPath(*(re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", n) for n in names))


def _create_empty(folder: Path, drop: int, relative: PurePosixPath) -> str:
    """Names that differ for the client may be one name on this disk, so the disk decides what is free."""
    for copy in count():
        location = f"{drop}{f'-{copy}' if copy else ''}/{relative}"
        with suppress(FileExistsError, NotADirectoryError):
            (folder / location).parent.mkdir(parents=True, exist_ok=True)
            (folder / location).touch(exist_ok=False)
            break
    return location


def take_file(upload: Upload, location: str) -> SealedFile:
    if location not in upload.digests:
        raise InputError(f"“{location}” is not a file of this upload. Reload the page.")
    return SealedFile(upload.folder / location, upload.digests[location])
