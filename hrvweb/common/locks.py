"""A lock between processes, which ends with its holder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path


@contextmanager
def file_lock(path: Path, wait_s: float) -> Iterator[None]:
    """Raises `sqlite3.OperationalError` if someone else still holds it after `wait_s`."""
    # An empty database is a file lock that works on every system.
    with closing(sqlite3.connect(path, wait_s, check_same_thread=False)) as lock:
        lock.execute("PRAGMA journal_mode=OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield
