"""Keeping files in step with their rows, wherever a process is killed.

A transaction that adds or removes a file first leaves a marker in `pending/`, and takes it away after the
commit. A marker that outlives its transaction names a file that must go unless a row owns it. It also names
its database, since beside any other no file has a row.
"""

import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from hrvweb.common.data_folder import remove, sync

# A marker is an empty file that says all in its name, so that none is ever half written.
_SEPARATOR = "+"


@dataclass(frozen=True)
class Marker:
    file: Path

    @property
    def transaction_id(self) -> int:
        return int(self.file.name.split(_SEPARATOR)[1])

    @property
    def target(self) -> Path:
        _database, _transaction, *parts = self.file.name.split(_SEPARATOR)
        return settings.DATA_DIR.joinpath(*parts)

    def keep_target(self) -> None:
        self.file.unlink(missing_ok=True)

    def remove_target(self) -> None:
        # What cannot be removed keeps its marker, and is tried again at the next sweep.
        with suppress(OSError):
            remove(self.target)
        if not self.target.exists():
            self.file.unlink(missing_ok=True)


def place(draft: Path, target: Path) -> Marker:
    """Move a finished file or folder to its place. Call it in the transaction that stores its row."""
    marker = _mark(target)
    target.parent.mkdir(exist_ok=True)
    shutil.move(draft, target)
    sync(target, target.parent)
    transaction.on_commit(marker.keep_target)
    return marker


def remove_on_commit(target: Path) -> None:
    """Call it in the transaction that deletes the row of this file or folder."""
    try:
        transaction.on_commit(_mark(target).remove_target)
    except OSError:
        # Deleting is the cure for a full disk, so it must work without a marker too.
        transaction.on_commit(partial(remove, target))


def settle_markers(is_owned: Callable[[Path], bool]) -> None:
    """Finish what killed processes began. Transactions that are still under way are left alone."""
    files = list(_marker_folder().glob("*"))
    if not files:
        return
    prefix = _identify_database() + _SEPARATOR
    for marker in (Marker(file) for file in files if file.name.startswith(prefix)):
        # Durable, because an enclosing transaction could show rows, or hide them, and then be rolled back.
        with transaction.atomic(durable=True):
            if not _has_ended(marker.transaction_id):
                continue
            owned = is_owned(marker.target)
        if owned:
            marker.keep_target()
        else:
            marker.remove_target()


def _mark(target: Path) -> Marker:
    if not connection.in_atomic_block:
        raise transaction.TransactionManagementError("A marker needs a transaction.")
    parts = target.relative_to(settings.DATA_DIR).parts
    file = _marker_folder() / _SEPARATOR.join([_identify_database(), str(_hold_transaction()), *parts])
    file.parent.mkdir(exist_ok=True)
    file.touch()
    sync(file.parent)
    return Marker(file)


def _hold_transaction() -> int:
    """A number for the present transaction, by which `_has_ended` can ask after it."""
    if connection.vendor != "postgresql":
        return 0
    with connection.cursor() as cursor:
        # Negative keys cannot meet that of the lock on migrations.
        cursor.execute("SELECT txid_current(), pg_advisory_xact_lock(-txid_current())")
        return cursor.fetchone()[0]


def _has_ended(transaction_id: int) -> bool:
    """Call it in a transaction. SQLite has one at a time, so there all the others have ended."""
    if connection.vendor != "postgresql":
        return True
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock_shared(%s)", [-transaction_id])
        return cursor.fetchone()[0]


def _identify_database() -> str:
    """The microsecond of its first migration, which a move, a dump and a restore all keep."""
    first = MigrationRecorder(connection).migration_qs.earliest("pk")
    return f"{first.applied:%Y%m%d%H%M%S%f}"


def _marker_folder() -> Path:
    return settings.DATA_DIR / "pending"
