"""A recording in a spreadsheet: its longest sheet is read as a text table, unless MindWare wrote it."""

import re
from dataclasses import replace
from pathlib import Path

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.readers.formats import table
from analysis.readers.mindware import is_mindware, read_mindware
from analysis.readers.source import Reader, Source
from analysis.text.workbook import is_workbook, read_workbook

_LARGEST_EXAMINED_BYTES = 500_000


def matches(source: Source) -> bool:
    return is_workbook(source.path)


def explain_unused(source: Source) -> str | None:
    """A workbook can only be read whole, so a large one is left to its analysis."""
    if source.size > _LARGEST_EXAMINED_BYTES or is_mindware(sheets := _copy_sheets(source)):
        return None
    return table.explain_unused(Source(sheets[_find_longest(sheets)], source.options, source.cleanup))


def _find_longest(sheets: dict[str, Path]) -> str:
    return max(sheets, key=lambda name: sheets[name].stat().st_size)


def _copy_sheets(source: Source) -> dict[str, Path]:
    folder, sheets = source.make_folder(), {}
    for number, (name, rows) in enumerate(read_workbook(source.path, limits.MAX_WORKBOOK_BYTES)):
        copy = folder / f"{number}.tsv"
        with copy.open("w", encoding="utf-8") as file:
            file.writelines("\t".join(re.sub(r"\s", " ", cell) for cell in row) + "\n" for row in rows)
        sheets[name] = copy
    if not sheets:
        raise InputError("This spreadsheet is empty. Choose the file with the recording.")
    return sheets


def read(source: Source) -> RecordingData:
    sheets = _copy_sheets(source)
    if is_mindware(sheets):
        return read_mindware(
            {
                name: [line.split("\t") for line in copy.read_text("utf-8").splitlines()]
                for name, copy in sheets.items()
            }
        )
    name = _find_longest(sheets)
    recording = table.read(Source(sheets[name], source.options, source.cleanup))
    only = (f"Only the longest sheet, “{name}”, was read.",) * (len(sheets) > 1)
    return replace(recording, warnings=recording.warnings + only)


READER = Reader(
    "spreadsheets",
    matches,
    read,
    order=30,
    is_table=True,
    libraries=("pandas",),
    explain_unused=explain_unused,
)
