"""Telling a database that is away from a statement that can never succeed."""

import sqlite3

from django.db import InterfaceError, OperationalError

_SQLITE_AWAY = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_FULL,
}
# The starts of SQLSTATE codes: connection, sign-in, deadlock, resources, lock, shutdown, and disk.
_POSTGRES_AWAY = ("08", "28", "40", "53", "55P03", "57", "58")
_POSTGRES_MISSING_TABLE_OR_COLUMN = ("42P01", "42703")


def is_database_away(error: BaseException) -> bool:
    """Whether it is down, locked or out of room, so that the same statement may succeed later.

    The error's class does not tell: SQLite raises OperationalError for a missing column too.
    """
    if not isinstance(error, OperationalError | InterfaceError):
        return False
    cause = error.__cause__
    if isinstance(cause, sqlite3.Error):
        # The low byte is the primary code.
        return (getattr(cause, "sqlite_errorcode", 0) & 0xFF) in _SQLITE_AWAY
    # A server that never answered gave no code.
    code = getattr(cause, "sqlstate", None)
    return code is None or code.startswith(_POSTGRES_AWAY)


def postgres_lacks_column(error: BaseException) -> bool:
    """Or a whole table. Unlike other ProgrammingErrors, this is never caused by a value, nor quotes one."""
    return getattr(error.__cause__, "sqlstate", None) in _POSTGRES_MISSING_TABLE_OR_COLUMN
