"""Temporary files, which hold copies of recordings and must not outlast their process.

Each process keeps them in a folder of its own within `tmp/`, and holds a lock for as long as it lives.
"""

import atexit
import logging
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from django.conf import settings

from hrvweb.common.data_folder import remove
from hrvweb.common.locks import file_lock
from hrvweb.common.room import full_disk_explained

log = logging.getLogger(__name__)

_SUFFIX = ".process"
_OTHERS_KEPT_FOR_S = 24 * 3600


def use_own_temporary_folder() -> None:
    """Point FILE_UPLOAD_TEMP_DIR, where Django spools uploads too, to a folder of this process."""
    folder = _shared_folder() / f"{uuid.uuid4().hex}{_SUFFIX}"
    lock = ExitStack()
    try:
        # The lock comes first, so that the folder never looks abandoned.
        lock.enter_context(file_lock(_lock_of(folder), wait_s=0))
        folder.mkdir()
    except (OSError, sqlite3.OperationalError) as error:
        # Reading must go on working when the disk is full.
        log.warning("If this process is killed, its temporary files will stay for a day: %s", error)
    else:
        settings.FILE_UPLOAD_TEMP_DIR = folder
        atexit.register(_give_up, folder, lock)


@contextmanager
def draft_folder() -> Iterator[Path]:
    """An empty folder to write in. It may be moved away; otherwise it is removed."""
    draft = settings.FILE_UPLOAD_TEMP_DIR / uuid.uuid4().hex
    try:
        with full_disk_explained():
            draft.mkdir()
            yield draft
    finally:
        remove(draft)


def remove_abandoned_files() -> None:
    """Those of processes that have ended. A file outside any process's folder has only its age to go by."""
    for path in _shared_folder().glob("*"):
        # A process that is alive refuses its lock.
        with suppress(OSError, sqlite3.OperationalError):
            if path.suffix == _SUFFIX:
                with file_lock(_lock_of(path), wait_s=0):
                    remove(path)
                _lock_of(path).unlink()
            elif _is_old(path) and not path.with_suffix(_SUFFIX).exists():
                remove(path)


def _give_up(folder: Path, lock: ExitStack) -> None:
    """A folder that is not empty is left to the sweeper: a thread may be about to store what it holds."""
    with suppress(OSError):
        folder.rmdir()
        lock.close()
        _lock_of(folder).unlink()


def _lock_of(folder: Path) -> Path:
    return folder.with_suffix(".lock")


def _shared_folder() -> Path:
    folder: Path = settings.FILE_UPLOAD_TEMP_DIR
    return folder.parent if folder.suffix == _SUFFIX else folder


def _is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _OTHERS_KEPT_FOR_S
