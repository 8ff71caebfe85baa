"""A study's tables as an Excel workbook."""

import io
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from analysis.core.tables import Table

# Excel's limits. The heading takes one of its rows.
MOST_ROWS, MOST_COLUMNS, MOST_LETTERS = 1_048_575, 16_384, 32_767
_CUT = " [cut short: the CSV file has all of it]"


def write_workbook(tables: Mapping[str, Table]) -> bytes:
    """A sheet per table, or several if it is too large for one. Text stays text, whatever it looks like."""
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            parts = list(_split(table))
            for number, part in enumerate(parts, 1):
                sheet = book.add_worksheet(f"{name} ({number} of {len(parts)})" if parts[1:] else name)
                _fill(sheet, part, bold)
    return file.getvalue()


def _split(table: Table) -> Iterator[Table]:
    """Each part has the heading and the first column, which says whose a row is."""
    all_rows = list(table.rows)
    if len(all_rows) <= MOST_ROWS and len(table.header) <= MOST_COLUMNS:
        yield Table(table.header, all_rows)
        return
    tops, lefts = (
        range(0, len(all_rows) or 1, MOST_ROWS),
        range(1, max(len(table.header), 2), MOST_COLUMNS - 1),
    )
    for left, top in product(lefts, tops):
        columns = slice(left, left + MOST_COLUMNS - 1)
        rows = [(row[0], *row[columns]) for row in all_rows[top : top + MOST_ROWS]]
        yield Table((table.header[0], *table.header[columns]), rows)


def _fill(sheet: Any, table: Table, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, heading in enumerate(table.header):
        sheet.write_string(0, column, heading, bold)
        sheet.set_column(column, column, max(len(heading) + 2, 13))
    for at, row in enumerate(table.rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, bool):
                sheet.write_boolean(at, column, value)
            elif isinstance(value, str):
                if len(value) > MOST_LETTERS:
                    value = value[: MOST_LETTERS - len(_CUT)] + _CUT
                if value:
                    sheet.write_string(at, column, value)
            elif value is not None:
                sheet.write_number(at, column, value)
