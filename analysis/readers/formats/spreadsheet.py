"""A recording in a spreadsheet: its longest sheet is read as a text table, unless MindWare wrote it."""

import re
from dataclasses import replace

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.readers.formats import table
from analysis.readers.mindware import is_mindware, read_mindware
from analysis.readers.source import Reader, Source
from analysis.text.workbook import is_workbook, read_workbook


def matches(source: Source) -> bool:
    return is_workbook(source.path)


def read(source: Source) -> RecordingData:
    folder, sheets = source.make_folder(), []
    for number, (name, rows) in enumerate(read_workbook(source.path, limits.MAX_WORKBOOK_BYTES)):
        copy = folder / f"{number}.tsv"
        with copy.open("w", encoding="utf-8") as file:
            file.writelines("\t".join(re.sub(r"\s", " ", cell) for cell in row) + "\n" for row in rows)
        sheets.append((name, copy))
    if not sheets:
        raise InputError("This spreadsheet is empty. Choose the file with the recording.")
    if is_mindware(dict(sheets)):
        return read_mindware(
            {
                name: [line.split("\t") for line in copy.read_text("utf-8").splitlines()]
                for name, copy in sheets
            }
        )
    name, copy = max(sheets, key=lambda sheet: sheet[1].stat().st_size)
    recording = table.read(Source(copy, source.options, source.cleanup))
    only = (f"Only the longest sheet, “{name}”, was read.",) * (len(sheets) > 1)
    return replace(recording, warnings=recording.warnings + only)


READER = Reader("spreadsheets", matches, read, order=30, is_table=True, libraries=("pandas",))
