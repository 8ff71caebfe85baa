"""Small tables that people type, such as label files and manifests, from text, a spreadsheet or SPSS."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.text.decoding import TextFile
from analysis.text.numbers import is_number
from analysis.text.spss import Variable, is_spss, read_spss
from analysis.text.surveys import names_participant
from analysis.text.workbook import is_workbook, read_workbook

DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'\A"?sep=(.)"?[\t;,]*$', re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """`number` is the one that a spreadsheet shows."""

    number: int
    cells: tuple[str, ...]

    def get(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def put(self, column: int, text: str) -> "Row":
        """A copy with that cell replaced."""
        before = [self.get(at) for at in range(column)]
        return Row(self.number, (*before, text, *self.cells[column + 1 :]))


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty."""

    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()
    # One for each column, if the format declares them.
    variables: tuple[Variable, ...] = ()


def read_sheet(path: Path, what: str, most_rows: int | None = None) -> Sheet:
    """`what` names the file in messages: "label file" or "manifest"."""
    try:
        limits.check_bytes(path.stat().st_size, limits.MAX_SHEET_BYTES, f"The {what}")
        if is_spss(path):
            table, variables = read_spss(path)
            sheet = Sheet(_keep_rows(table, what, most_rows), variables=variables)
        else:
            read = _read_spreadsheet if is_workbook(path) else _read_text
            sheet = read(path, what, most_rows)
    except OSError:
        raise InputError(f"The {what} {path.name} cannot be opened. Check its name and place.") from None
    if not sheet.rows:
        raise InputError(f"The {what} is empty. Save or export it again.")
    return sheet


def read_top_rows(path: Path, count: int) -> tuple[Row, ...]:
    """The first rows of a file that may be long. Empty if it is no table."""
    if is_workbook(path):
        sheets = read_workbook(path, 10 * limits.MAX_SHEET_BYTES)
        return next((_keep_rows(islice(rows, count), "file") for _, rows in sheets), ())
    file = TextFile(path)
    try:
        return _keep_rows(islice(_split_text(file.head()), count), "file") if file.is_text else ()
    except csv.Error:
        return ()


def find_heading_row(rows: Sequence[Row]) -> int:
    """Its place among the rows, below any titles."""
    widths = [sum(map(bool, row.cells)) for row in rows]
    enough = min(max(2, 0.6 * max(widths)), max(widths))
    first = next(at for at, width in enumerate(widths) if width >= enough)
    if not any(map(is_number, rows[first].cells)):
        return first + _titles_sections(rows[first:])
    # Notes beside some rows of data can make them wider than the headings.
    filled = Counter(at for row in rows[first:] for at, cell in enumerate(row.cells) if cell)
    core = [at for at, count in filled.items() if count > 0.8 * len(rows[first:])]
    for at, row in enumerate(rows[:first]):
        if len(core) > 1 and all(row.get(place) and not is_number(row.get(place)) for place in core):
            return at
    return first


def _titles_sections(rows: Sequence[Row]) -> bool:
    """Whether the first row is like `Details,,Scores`, over a fuller one that heads the participants."""
    if len(rows) < 3:
        return False
    titles, second, *body = rows
    headings = {at: cell for at, cell in enumerate(second.cells) if cell}
    titled = {at for at, cell in enumerate(titles.cells) if cell}
    if not titled < headings.keys() or any(map(names_participant, titles.cells)):
        return False
    # Headings that repeat need their titles, as `stress` does under `Rest` and under `Task`.
    if any(map(is_number, headings.values())) or len(set(headings.values())) < len(headings):
        return False
    # As a value, "patient" would recur.
    recurs = any(row.get(at) == heading for row in body for at, heading in headings.items())
    return names_participant(headings[min(headings)]) and not recurs


def _read_spreadsheet(path: Path, what: str, most_rows: int | None) -> Sheet:
    sheets = [
        (name, _keep_rows(rows, what, most_rows))
        for name, rows in read_workbook(path, 10 * limits.MAX_SHEET_BYTES)
    ]
    # A cover sheet holds a few notes in one column.
    tables = [(name, rows) for name, rows in sheets if any(sum(map(bool, row.cells)) > 1 for row in rows)]
    name, rows = (tables or sheets or [("", ())])[0]
    return Sheet(rows, (f"Only the sheet “{name}” of the {what} was read.",) if len(tables) > 1 else ())


def _read_text(path: Path, what: str, most_rows: int | None) -> Sheet:
    file = TextFile(path)
    if not file.is_text:
        raise InputError(f"The {what} is neither text nor a spreadsheet. Save it as CSV or xlsx.")
    text = file.read_whole(limits.MAX_SHEET_BYTES, f"The {what}")
    try:
        rows = _keep_rows(_split_text(text), what, most_rows)
    except csv.Error as error:
        if "field limit" in str(error):
            raise InputError(
                f"The {what} has a cell of more than the limit of {csv.field_size_limit():,} characters. "
                "Shorten it, or look for a quotation mark that opens a cell and is not closed."
            ) from None
        raise InputError(f"The {what} has a quotation mark that is never closed. Remove it.") from None
    if not file.is_guessed:
        return Sheet(rows)
    guess = (
        f"The {what} does not say how its letters are encoded, so that had to be guessed. "
        "If a name looks wrong, save the file as CSV UTF-8."
    )
    return Sheet(rows, (guess,))


def _split_text(text: str) -> Iterator[list[str]]:
    declared = _DECLARED.match(text)
    text = re.sub(r"(?m)^```.*$", "", _DECLARED.sub("", text))
    lines = [line for line in text.split("\n", 200)[:200] if line.strip() and not line.startswith("#")]
    delimiter = declared[1] if declared else _find_delimiter(lines)
    if delimiter == " ":
        text = re.sub(r"(?m) +$", "", text)
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in rows:
        if cells and cells[-1].endswith("\n") and cells[-1].count(delimiter) > 1:
            raise csv.Error
        yield cells


def _find_delimiter(lines: list[str]) -> str:
    """The one that parts most lines alike. Commas lose a tie: they may be decimal."""

    def count_agreeing(delimiter: str) -> int:
        try:
            widths = Counter(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
        except csv.Error:
            # By the wrong delimiter, a long line is one cell that is past the limit.
            return 0
        del widths[1]
        return widths.total() + max(widths.values(), default=0)

    best = max(DELIMITERS, key=count_agreeing)
    return best if count_agreeing(best) else " " if all(" " in line.strip() for line in lines) else ","


def _keep_rows(table: Iterable[list[str]], what: str, most_rows: int | None = None) -> tuple[Row, ...]:
    most_rows = most_rows or limits.MAX_LABEL_ROWS
    rows = []
    for number, cells in enumerate(table, 1):
        tidy = tuple(unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip() for cell in cells)
        if any(tidy):
            rows.append(Row(number, tidy))
        if len(rows) > most_rows + 1:
            raise InputError(f"The {what} has more than the limit of {most_rows:,} rows. Split it.")
    return tuple(rows)


def join_words(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def list_some(items: Iterable[object], most: int = 12) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
