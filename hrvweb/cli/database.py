"""Starting Django for the commands that need the database."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import django
from django.conf import settings
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from analysis.core.errors import InputError
from hrvweb.cli.migrating import upgrade
from hrvweb.common.locks import file_lock
from hrvweb.common.temporary import use_own_temporary_folder

# Any number will do, so long as every version takes the same one.
_MIGRATION_LOCK = 0x687276
_LONGEST_MIGRATION_S = 3600


def start_django() -> None:

    os.environ["DJANGO_SETTINGS_MODULE"] = "hrvweb.settings"
    # Without it, each request waits over two minutes for a database host that is off.
    os.environ.setdefault("PGCONNECT_TIMEOUT", "10")
    django.setup()
    use_own_temporary_folder()


def open_database(arguments: object = None) -> None:
    start_django()
    migrate_database()


def migrate_database(arguments: object = None) -> None:
    """Bring it up to this version. Any number of processes may do so at once."""
    with _turn_to_migrate():
        try:
            executor = MigrationExecutor(connection)
        except DatabaseError as error:
            raise _explain(error) from error
        _refuse_newer(executor.loader)
        upgrade(executor)
    connection.close()


@contextmanager
def _turn_to_migrate() -> Iterator[None]:
    """Both locks end with their connection, so a process that is killed leaves none behind."""

    if connection.vendor == "postgresql":
        try:
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        except DatabaseError as error:
            raise _explain(error) from error
        with closing(connection):
            yield
    else:
        with file_lock(settings.DATA_DIR / "migration.lock", _LONGEST_MIGRATION_S):
            yield


def _refuse_newer(loader: Any) -> None:
    known = {key for name, step in loader.disk_migrations.items() for key in (name, *step.replaces)}
    if any(app in loader.migrated_apps for app, _ in loader.applied_migrations.keys() - known):
        raise InputError(
            "The database was last used by a newer version of hrvweb. Install that version, or restore "
            "the backup from before the upgrade."
        )


def _explain(error: Exception) -> InputError:
    cure = "Check DATABASE_URL." if os.environ.get("DATABASE_URL") else "Check the data folder and its disk."
    return InputError(f"The database cannot be opened ({str(error).splitlines()[0]}). {cure}")
