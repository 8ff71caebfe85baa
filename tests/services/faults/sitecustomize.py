"""Python loads this into each process of a lab under test. It strikes while a result is half written.

The file `fault` in the folder TEST_FAULTS says what happens: hold, crash or full.

With TEST_SQL_FAULTS set, it also strikes around a statement. The file then reads like "crash after-commit
INSERT INTO …": hold or crash; at, before-commit or after-commit; and a pattern for the SQL and its values.
"""

import errno
import io
import os
import pathlib
import re
import signal
import time

FOLDER = pathlib.Path(os.environ["TEST_FAULTS"])
_open = pathlib.Path.open


def current_fault():
    try:
        return (FOLDER / "fault").read_text()
    except FileNotFoundError:
        return None


def hold():
    fault = current_fault()
    (FOLDER / f"held-{os.getpid()}").touch()
    while fault and current_fault() == fault:
        time.sleep(0.05)


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


class FaultyFile(io.FileIO):
    was_held = False

    def write(self, data):
        if self.tell() > 1000:
            if current_fault() == "hold" and not self.was_held:
                self.was_held = True
                hold()
            if current_fault() == "crash":
                crash()
            if current_fault() == "full":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return super().write(data)


def open_with_faults(path, mode="r", *arguments, **options):
    if mode == "wb" and re.fullmatch(r"(result|rebuilt)-.*\.npz", path.name) and current_fault():
        return FaultyFile(path, "w")
    return _open(path, mode, *arguments, **options)


def strike_around_statements():
    from django.db.backends.base.base import BaseDatabaseWrapper
    from django.db.backends.utils import CursorWrapper

    execute, commit = CursorWrapper.execute, BaseDatabaseWrapper.commit

    def strike(connection, now):
        moment, action = getattr(connection, "fault", (None, None))
        if moment == now:
            del connection.fault
            action()

    def execute_with_faults(cursor, sql, params=None):
        match (current_fault() or "").split(maxsplit=2):
            case action, moment, pattern if re.search(pattern, f"{sql} {params}"):
                cursor.db.fault = moment, {"hold": hold, "crash": crash}[action]
        strike(cursor.db, "at")
        return execute(cursor, sql, params)

    def commit_with_faults(connection):
        strike(connection, "before-commit")
        commit(connection)
        strike(connection, "after-commit")

    CursorWrapper.execute, BaseDatabaseWrapper.commit = execute_with_faults, commit_with_faults


pathlib.Path.open = open_with_faults
if os.environ.get("TEST_SQL_FAULTS"):
    strike_around_statements()
