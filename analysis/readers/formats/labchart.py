"""LabChart's text export. Each block has a header of its own, and comments trail their rows after a `#`."""

import re
from dataclasses import dataclass, field

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Marker, RecordingData
from analysis.readers.signals import SampleRuns, gather_channels, start_clock
from analysis.readers.source import CUT_SHORT, DAMAGED, Reader, Source, Spool
from analysis.readers.table.parsing import parse_numbers
from analysis.text.numbers import parse_number
from analysis.text.times import SECONDS_IN, SPREADSHEET_EPOCH_DAYS, find_time_unit, parse_span

_FIELD = re.compile(r"([A-Za-z]+)=\t?(.*)")
_UNLIKE = (
    "The blocks of this LabChart file differ in their rate or their channels. Export each block to a file "
    "of its own."
)


@dataclass
class _Block:
    first: int
    fields: dict[str, list[str]] = field(default_factory=dict)
    # Of its first row, from the start of the block, which is later in a selection.
    offset_s: float = 0.0

    @property
    def titles(self) -> list[str]:
        return self.fields.get("ChannelTitle", [])

    @property
    def fs(self) -> float:
        number, _, unit = "".join(self.fields.get("Interval", [])[:1]).partition(" ")
        step_s = parse_number(number) * SECONDS_IN.get(find_time_unit(unit) or "s", 1)
        return round(1 / step_s, 6) if step_s > 0 else np.nan

    @property
    def start_s(self) -> float:
        days = parse_number("".join(self.fields.get("ExcelDateTime", [])[:1])) - SPREADSHEET_EPOCH_DAYS
        return days * DAY_S + self.offset_s if 0 < days < 50_000 else np.nan


def matches(source: Source) -> bool:
    head = source.text.head()[:3000]
    return bool(re.match(r"\s*Interval=\t", head) and re.search(r"(?m)^ChannelTitle=\t", head))


def read(source: Source) -> RecordingData:
    blocks, spool, comments, is_cut = _read_blocks(source)
    first = blocks[0]
    if any((block.fs, block.titles) != (first.fs, first.titles) for block in blocks[1:]):
        raise InputError(_UNLIKE)
    limits.check_rate(fs := first.fs)
    runs = SampleRuns.of_blocks(
        [one.first for one in blocks], [one.start_s for one in blocks], spool.n_rows, fs
    )
    units = first.fields.get("UnitName") or [
        text.rpartition(" ")[2] for text in first.fields.get("Range", [])
    ]
    channels = [
        runs.make_signal(title, "".join(units[at : at + 1]), fs, spool.column(at))
        for at, title in enumerate(first.titles)
    ]
    markers = [Marker(float(runs.locate(np.array(at))) / fs, text) for at, text in comments]
    clock = start_clock(first.start_s) if first.start_s > 0 else None
    warnings = [CUT_SHORT] * is_cut + runs.describe_losses(fs)
    return gather_channels("labchart", channels, warnings, clock, markers, runs.list_joins(fs))


def _read_blocks(source: Source) -> tuple[list[_Block], Spool, list[tuple[int, str]], bool]:
    titles = re.findall(r"(?m)^ChannelTitle=\t(.*)", source.text.head())[0].rstrip("\t").split("\t")
    limits.check_channels(width := len(titles))
    blocks: list[_Block] = []
    spool, comments, is_cut, shortest = source.make_spool(width), [], False, 0
    for lines, is_closed in source.text.lines():
        cells: list[str] = []
        for line in lines:
            count = spool.n_rows + len(cells) // width
            if line[:1].isalpha() and (found := _FIELD.match(line)):
                if found[1] == "Interval":
                    blocks = [
                        *(blocks[:-1] if blocks and blocks[-1].first == count else blocks),
                        _Block(count),
                    ]
                if blocks:
                    blocks[-1].fields[found[1]] = found[2].rstrip("\t").split("\t")
            elif line.strip() and blocks:
                text, *remarks = re.split(r"\t? ?#(?:\*|-?\d+) ", line) if "#" in line else (line,)
                row = text.rstrip("\t ").split("\t")
                if not is_closed and (source.text.is_cut or len(row) < width or len(row[-1]) < shortest):
                    is_cut = True
                    continue
                if (
                    count == blocks[-1].first
                    and len(row) > width
                    and blocks[-1].fields.get("TimeFormat") == ["StartOfBlock"]
                ):
                    blocks[-1].offset_s = _read_offset(row[-width - 1])
                cells += row[-width:] if len(row) >= width else [""] * width
                comments += [(count, remark.strip()) for remark in remarks]
        shortest = min(map(len, cells[width - 1 :: width][-20:]), default=0)
        spool.append(
            np.array(parse_numbers([cell.replace(",", ".") for cell in cells], ".")).reshape(-1, width)
        )
    if not blocks:
        raise InputError(DAMAGED)
    return blocks, spool, comments, is_cut or source.text.is_cut


def _read_offset(text: str) -> float:
    """LabChart writes seconds, or m:ss and h:mm:ss, as its display is set."""
    seconds = parse_span(text) if ":" in text else parse_number(text.replace(",", "."))
    return float(np.nan_to_num(seconds))


READER = Reader("LabChart", matches, read, order=90, is_text=True, has_markers=True)
