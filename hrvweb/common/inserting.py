"""Storing very many new rows."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models


def insert_rows(model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row has a value for each of these fields, and None is null. Their ids follow their order.

    For 50,000 rows, `bulk_create` spends seconds on building its statements, with the study locked.
    """
    fields = [field for name in names for field in model._meta.concrete_fields if field.attname == name]
    columns = [_prepare(field, own) for field, own in zip(fields, zip(*rows, strict=True), strict=False)]
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    places = ", ".join(["%s"] * len(names))
    if columns:
        with connection.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", list(zip(*columns, strict=True)))


def _prepare(field: models.Field, values: Sequence[Any]) -> Sequence[Any]:
    """Ids and text go to the database as they are."""
    if isinstance(field, models.ForeignKey | models.CharField | models.TextField):
        return values
    if isinstance(field, models.JSONField):
        return [None if value is None else json.dumps(value) for value in values]
    return [None if value is None else field.get_db_prep_save(value, connection) for value in values]
