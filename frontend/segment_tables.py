"""The segment table as people read it: rounded, with a footnote on each missing or flagged value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.core.notes import notes_on
from analysis.core.tables import MetricTable
from analysis.metrics.catalogue import FAMILIES, METRICS, with_trait
from analysis.metrics.definitions import Family, Metric, Trait
from analysis.pipeline.result import Result
from frontend.filters import number
from frontend.palette import MUTED

KEY_METRICS = with_trait(Trait.KEY)


@dataclass(frozen=True)
class Footnote:
    # A letter, since a raised digit after a number reads as a power.
    mark: str
    text: str
    withheld: bool


@dataclass(frozen=True)
class ShownValue:
    text: str
    footnotes: tuple[Footnote, ...]


@dataclass(frozen=True)
class ShownSegment:
    label: str
    colour: str
    start_s: float
    end_s: float
    coverage_pct: float
    corrected_pct: float
    cells: tuple[ShownValue, ...]


@dataclass(frozen=True)
class SegmentTable:
    metrics: tuple[Metric, ...]
    rows: tuple[ShownSegment, ...]
    footnotes: tuple[Footnote, ...]


def key_table(table: MetricTable, colours: Mapping[str, str]) -> SegmentTable:
    """The few metrics that most people come for, or the first few if those were not computed."""
    names = [name for name in KEY_METRICS if name in table.values] or list(table.values)[: len(KEY_METRICS)]
    return segment_table(table, names, colours)


def whole_table(result: Result) -> SegmentTable | None:
    """The recording from end to end. Without labels, the segment table is that already."""
    whole = result.measurements.whole
    names = [name for name in with_trait(Trait.WHOLE) if name in whole.values]
    return segment_table(whole, names, {}) if result.segments and names else None


def family_tables(table: MetricTable, colours: Mapping[str, str]) -> list[tuple[Family, SegmentTable]]:
    by_family: dict[str, list[str]] = {}
    for name in table.values:
        by_family.setdefault(METRICS[name].family, []).append(name)
    return [(FAMILIES[family], segment_table(table, names, colours)) for family, names in by_family.items()]


def segment_table(table: MetricTable, names: Sequence[str], colours: Mapping[str, str]) -> SegmentTable:
    footnotes: dict[tuple[str, bool], Footnote] = {}

    def cell(row: int, name: str) -> ShownValue:
        value = float(table.values[name][row])
        marks = []
        for note in notes_on(table.notes[row], name, missing=math.isnan(value)):
            new = Footnote(_letter(len(footnotes)), note.text, note.withheld)
            marks.append(footnotes.setdefault((note.text, note.withheld), new))
        return ShownValue(number(value, METRICS[name].decimals), tuple(marks))

    rows = tuple(
        ShownSegment(
            label,
            colours.get(label, MUTED),
            float(table.start_s[row]),
            float(table.end_s[row]),
            float(table.coverage_pct[row]),
            float(table.corrected_pct[row]),
            tuple(cell(row, name) for name in names),
        )
        for row, label in enumerate(table.label)
    )
    return SegmentTable(tuple(METRICS[name] for name in names), rows, tuple(footnotes.values()))


def _letter(index: int) -> str:
    """a to z, then aa, ab and so on, as a lettered list counts."""
    rounds, place = divmod(index, 26)
    return (_letter(rounds - 1) if rounds else "") + chr(ord("a") + place)
