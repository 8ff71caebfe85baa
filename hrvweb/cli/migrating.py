"""Upgrading the database: all of it, or nothing."""

from typing import Any

from django.core.management import call_command
from django.core.management.commands import migrate
from django.db import connection, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState

# The name of its table, and its own.
Column = tuple[str, str | None]


def upgrade(executor: MigrationExecutor) -> None:
    """Apply the missing migrations in one transaction, so that a kill leaves the database as it was.

    Left to itself, Django commits each migration alone, and many of them before it writes their record.
    """
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    if not plan:
        return
    # SQLite rebuilds tables with its foreign keys off, and cannot switch them within a transaction.
    # Django still checks every key after each migration.
    with connection.constraint_checks_disabled(), transaction.atomic():
        for migration, _ in plan:
            if _lacks_only_its_record(migration, executor):
                executor.recorder.record_applied(migration.app_label, migration.name)
        call_command(_Migrate(), verbosity=0, interactive=False)


class _Migrate(migrate.Command):
    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        # PostgreSQL alters no table that has checks waiting for the commit, as after a move of data.
        if action == "apply_success" and connection.vendor == "postgresql":
            connection.check_constraints()


def _lacks_only_its_record(migration: Migration, executor: MigrationExecutor) -> bool:
    """Whether an earlier version of hrvweb was killed between this migration's commit and its record.

    That commit was whole, so the columns that it adds and drops vouch for the rest. The released migrations
    that do neither can safely run twice.
    """
    loader = executor.loader
    key = (migration.app_label, migration.name)
    if any(parent.key not in loader.applied_migrations for parent in loader.graph.node_map[key].parents):
        return False
    before = _columns_of(loader.project_state(key, at_end=False))
    after = _columns_of(loader.project_state(key, at_end=True))
    added = after - before
    dropped = before - after
    present = _columns_in_database({table for table, _ in added | dropped})
    return before != after and added <= present and dropped.isdisjoint(present)


def _columns_of(state: ProjectState) -> set[Column]:
    models = state.apps.get_models(include_auto_created=True)
    return {(model._meta.db_table, field.column) for model in models for field in model._meta.local_fields}


def _columns_in_database(tables: set[str]) -> set[Column]:
    with connection.cursor() as cursor:
        return {
            (table, column.name)
            for table in tables.intersection(connection.introspection.table_names(cursor))
            for column in connection.introspection.get_table_description(cursor, table)
        }
