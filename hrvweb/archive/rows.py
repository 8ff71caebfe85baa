"""Making an archive's rows anew. A row can point only to rows of the same archive."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db.models import JSONField, Model

from hrvweb.accounts.models import User
from hrvweb.archive.layout import TABLES, ArchivedTable
from hrvweb.archive.unpack import MAX_TEXT_BYTES, Damaged, TooNew
from hrvweb.history.models import Change, Event
from hrvweb.jobs.models import Job, Status
from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis
from hrvweb.studies.migrations._identities import give_identities
from hrvweb.studies.models import Cell, Participant, Study
from hrvweb.summaries.models import Plan

MAX_AUTHORS = 1000
# No one can choose a username with a space in it.
_MARK = " (imported)"
# There may be a hundred thousand of these, and no row points to one.
_MANY = (Cell, Change)


class Rows:
    def __init__(self, folder: Path, analysis_ids: Mapping[int, int]) -> None:
        """Insert the tables of an unpacked archive. Call it in a transaction.

        `analysis_ids` gives, by the archive's, the ids under which the windows were written.
        """
        self._analysis_ids = analysis_ids
        # For each model, the new id by the archive's.
        self.ids: dict[type[Model], dict[int, int]] = defaultdict(dict)
        self._authors: dict[str, int] = {}
        self._current: dict[int, int] = {}
        # For each model, the retired fields of a row by its new id.
        self._retired: dict[type[Model], dict[int, dict[str, Any]]] = defaultdict(dict)
        self._is_before_cells = not (folder / "tables/cells.jsonl").exists()
        for table in TABLES:
            rows = read_rows(folder / table.file)
            if table.model in _MANY:
                table.model._base_manager.bulk_create(
                    (self._make(table, row) for row in rows), batch_size=900
                )
                continue
            for row in rows:
                self._insert(table, row)
        for recording, analysis in self._current.items():
            own = Analysis.objects.get(pk=self.ids[Analysis][analysis], recording=recording)
            Recording.objects.filter(pk=recording).update(analysis=own)
        if self._is_before_cells:
            (study,) = self.ids[Study].values()
            renames = self._retired[Study][study].get("renames", {})
            give_identities(apps, study, renames, self._retired[Participant])

    def _insert(self, table: ArchivedTable, row: dict[str, Any]) -> None:
        old_id, current = row["id"], row.pop("analysis", None) if table.model is Recording else None
        if old_id in self.ids[table.model]:
            raise Damaged(f"two rows of {table.file} have the same id")
        allowed = table.retired.split() if self._is_before_cells else []
        retired = {name: row.pop(name) for name in allowed if name in row}
        made = self._make(table, row)
        if table.model is Analysis:
            made.pk = self._analysis_ids[old_id]
        # As a fixture is loaded, so that the time of its making is kept.
        made.save_base(raw=True, force_insert=True)
        self.ids[table.model][old_id] = made.pk
        self._retired[table.model][made.pk] = retired
        if current is not None:
            self._current[made.pk] = current

    def _make(self, table: ArchivedTable, row: dict[str, Any]) -> Any:
        del row["id"]
        if row.keys() - table.fields:
            raise TooNew
        made = table.model()
        for name, value in row.items():
            field: Any = table.model._meta.get_field(name)
            setattr(made, field.attname, self._convert(field, value))
        _complete(made)
        return made

    def _convert(self, field: Any, value: Any) -> Any:
        if value is None:
            return None
        if field.related_model is User:
            return self._find_author(value)
        if field.related_model:
            return self.ids[field.related_model][value]
        if isinstance(field, JSONField):
            kind = type(field.get_default()) if field.has_default() else dict | list
            # One that may be null holds a single value.
            if not (field.null or isinstance(value, kind)):
                raise ValidationError("wrong kind of JSON")
            return value
        return field.clean(value, None) if value != "" else field.to_python(value)

    def _find_author(self, username: str) -> int:
        """An account that cannot sign in. Whoever has the same name here may be someone else."""
        if username not in self._authors:
            if len(self._authors) == MAX_AUTHORS:
                raise Damaged(f"it names more than {MAX_AUTHORS} authors")
            defaults = {"password": "!", "is_active": False}
            self._authors[username] = User.objects.get_or_create(defaults, username=_mark(username))[0].pk
        return self._authors[username]


def _complete(row: Model) -> None:
    if isinstance(row, Job):
        row.kind, row.progress = "analysis", float(row.status == Status.DONE)
    elif isinstance(row, Plan):
        # It is asked for when someone first looks at the results.
        row.job = Job.objects.create(kind="summary", status=Status.DONE)
    elif isinstance(row, Event) and row.username:
        row.username = _mark(row.username)


def _mark(username: str) -> str:
    return username.removesuffix(_MARK)[: 150 - len(_MARK)] + _MARK


def read_rows(path: Path) -> Iterator[dict[str, Any]]:
    # An older version knew fewer tables.
    if path.exists():
        with path.open("rb") as file:
            for line in iter(partial(file.readline, MAX_TEXT_BYTES), b""):
                yield json.loads(line, parse_float=_finite, parse_constant=_finite)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number
