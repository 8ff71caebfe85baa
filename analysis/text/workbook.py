"""Spreadsheets (xlsx, xls, ods) as rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from analysis.core import limits
from analysis.core.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic != ZIP_MAGIC:
        return magic == _XLS_MAGIC
    return any(part.filename.startswith(("xl/workbook", "content.xml")) for part in _list_parts(path))


def _list_parts(path: Path) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []


def read_workbook(path: Path, max_bytes: int) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """The name and the rows, from row 1 on, of each sheet that is not empty."""
    from python_calamine import CalamineWorkbook

    limits.check_bytes(
        sum(part.file_size for part in _list_parts(path)), max_bytes, "Unpacked, this spreadsheet"
    )
    try:
        # Given a file object, calamine tells the format by content and not by name.
        book = CalamineWorkbook.from_filelike(_prepare(path))
        for name in book.sheet_names:
            if rows := book.get_sheet_by_name(name).to_python(skip_empty_area=False):
                yield name, ([write_cell(cell) for cell in row] for row in rows)
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A Rust panic is no Exception.
        raise InputError(
            "This spreadsheet cannot be opened: it is damaged or has a password. Save it again as CSV."
        ) from error


def _check_extent(content: bytes) -> None:
    """calamine sets memory aside for every cell up to the farthest, however few are filled."""
    letters = max(
        set(re.findall(rb'c r="([A-Z]+)', content)), key=lambda name: (len(name), name), default=b""
    )
    columns = sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
    rows = max(map(int, re.findall(rb'row r="(\d{1,9})', content)), default=0)
    if rows * columns > limits.MAX_WORKBOOK_CELLS:
        raise InputError(
            f"This spreadsheet spans more than the limit of {limits.MAX_WORKBOOK_CELLS:,} cells. "
            "Copy the table to a new one, or save it as CSV."
        )


def _prepare(path: Path) -> io.BytesIO:
    """The workbook with its error cells, such as #N/A, turned into text. calamine gives them as empty."""
    if not _list_parts(path):
        return io.BytesIO(path.read_bytes())
    prepared = io.BytesIO()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(prepared, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            content = archive.read(name)
            if name.endswith(".xml"):
                _check_extent(content)
                content = re.sub(rb' t="e"(?=[ >])', b' t="str"', content).replace(
                    _ODS_ERROR % b"", _ODS_ERROR % b"#N/A"
                )
            copy.writestr(name, content)
    prepared.seek(0)
    return prepared


_ODS_ERROR = b'office:string-value="%s" calcext:value-type="error"'


def write_cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    # A time of day that passed midnight by a sum holds more than one day, and comes as a date in 1900.
    if isinstance(value, datetime.date) and value.year == 1900 and value.month == 1:
        value = datetime.datetime.fromisoformat(str(value)) - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
