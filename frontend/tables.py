"""Results as rows of plain values, and rows as CSV. A missing value is None, and an empty cell."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from analysis.beats.model import Beats
from analysis.core.arrays import Floats
from analysis.core.notes import reason_text
from analysis.core.tables import MetricTable, MinuteTable, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def metric_table(table: MetricTable) -> Table:
    return Table.of(_metric_columns(table))


def minutes_table(minutes: MinuteTable) -> Table:
    columns = _metric_columns(minutes.rows)
    leading = {"label": columns["label"], "minute": minutes.minute.tolist()}
    return Table.of(leading | {name: columns[name] for name in minutes.rows.values} | columns)


def beats_table(beats: Beats) -> Table:
    return Table.of(
        {
            "time_s": _nullable(beats.time_s.round(6)),
            "source": beats.source.tolist(),
            "kind": beats.kind.tolist(),
            "confidence": _nullable(beats.confidence.round(3)),
        }
    )


def csv_chunks(table: Table) -> Iterator[str]:
    rows = iter(table.rows)
    batch: list[Sequence[Any]] = [table.header]
    while batch:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            # The writer is right on its own about a float with decimals, which most cells are.
            [value if type(value) is float and value % 1 > 0 else _cell(value) for value in row]
            for row in batch
        )
        yield text.getvalue()
        batch = list(islice(rows, 2000))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        # In full: rounding would make ties, and a rank test on the export would then differ from ours.
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        # A spreadsheet would run it as a formula.
        return f"'{value}"
    return value


def _metric_columns(table: MetricTable) -> dict[str, Iterable[Any]]:
    return {
        "start_s": _nullable(table.start_s),
        "end_s": _nullable(table.end_s),
        "label": table.label,
        "coverage_pct": _nullable(table.coverage_pct),
        "corrected_pct": _nullable(table.corrected_pct),
        **{name: _nullable(values) for name, values in table.values.items()},
        "reason": map(cache(reason_text), table.notes),
    }


def _nullable(values: Floats) -> list[float | None]:
    return np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
