"""The tables that an analysis gives."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from analysis.core.arrays import Floats, Ints
from analysis.core.notes import Note

Row = TypeVar("Row")
Key = TypeVar("Key")


@dataclass(frozen=True)
class MetricTable:
    """A row per window or segment. A missing value is NaN, and a withheld note covers it."""

    start_s: Floats
    end_s: Floats
    # Empty for a window that lies in no segment.
    label: Sequence[str]
    coverage_pct: Floats
    corrected_pct: Floats
    values: Mapping[str, Floats]
    notes: Sequence[tuple[Note, ...]]

    def __len__(self) -> int:
        return len(self.start_s)

    def take(self, rows: Ints) -> "MetricTable":
        return MetricTable(
            self.start_s[rows],
            self.end_s[rows],
            [self.label[row] for row in rows],
            self.coverage_pct[rows],
            self.corrected_pct[rows],
            {name: column[rows] for name, column in self.values.items()},
            [self.notes[row] for row in rows],
        )


@dataclass(frozen=True)
class MinuteTable:
    """Wavelet means per minute of each segment. `minute` counts from 1 at the segment's start."""

    minute: Ints
    rows: MetricTable


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]

    @classmethod
    def of(cls, columns: dict[str, Iterable[Any]]) -> "Table":
        return cls(tuple(columns), zip(*columns.values(), strict=True))

    @classmethod
    def of_rows(cls, columns: str, rows: Iterable[object]) -> "Table":
        """`columns` names attributes of the rows, with spaces between. A tuple of words becomes one cell."""
        header = tuple(columns.split())
        return cls(header, [tuple(_as_cell(getattr(row, name)) for name in header) for row in rows])

    @classmethod
    def of_series(cls, fixed: str, series: str, rows: Iterable[object]) -> "Table":
        """A row for each point of the attributes named in `series`, after the `fixed` ones."""
        cells = [
            (*(getattr(row, name) for name in fixed.split()), *point)
            for row in rows
            for point in zip(*(getattr(row, name) for name in series.split()), strict=True)
        ]
        return cls((*fixed.split(), *series.split()), cells)

    def as_dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]


def pick(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    """The rows whose fields have these values."""
    picked = list(rows)
    for name, value in wanted.items():
        picked = [row for row in picked if getattr(row, name) == value]
    return picked


def group_by(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    """The rows that share each key, both in their own order."""
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _as_cell(value: Any) -> Any:
    return "; ".join(value) if isinstance(value, tuple) else value
