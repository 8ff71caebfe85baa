"""A sheet as headings and the rows under them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.limits import MAX_SHEET_COLUMNS
from analysis.text.numbers import is_missing
from analysis.text.sheet import Row, Sheet, find_heading_row, read_sheet
from analysis.text.spss import Variable
from analysis.text.surveys import Survey, recognise_survey, strip_arm
from analysis.text.times import split_words

_NAME = re.compile(r"(?i)none|#.+")


@dataclass(frozen=True)
class Grid:
    name: str
    headings: tuple[str, ...]
    rows: tuple[Row, ...]
    # One for each column.
    variables: tuple[Variable, ...]
    survey: Survey
    # The number of the row with the headings.
    heading_row: int
    # All that was read, with any titles.
    sheet: Sheet

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.sheet.warnings

    @property
    def places(self) -> range:
        return range(len(self.headings))

    def column(self, at: int) -> list[str]:
        if at not in self._columns:
            self._columns[at] = ["" if is_missing(row.get(at)) else row.get(at) for row in self.rows]
        return self._columns[at]

    def names(self, at: int) -> list[str]:
        """Like `column`, but "none" and "#1" are names, as of a dose or a visit.

        So is a spreadsheet's error, such as "#REF!", which is then shown and never passes for "all".
        """
        cells = zip(self.column(at), (row.get(at) for row in self.rows), strict=True)
        return [given or (cell if _NAME.fullmatch(cell) else "") for given, cell in cells]

    def distinct(self, at: int) -> list[str]:
        return list(dict.fromkeys(filter(None, self.names(at))))

    def is_headed(self, at: int, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, " ".join(split_words(self.headings[at]))))

    def hide(self, places: Collection[int]) -> "Grid":
        """A copy in which these columns are empty and have no heading."""

        def blank(cells: Sequence[str]) -> tuple[str, ...]:
            return tuple("" if at in places else cell for at, cell in enumerate(cells))

        rows = tuple(Row(row.number, blank(row.cells)) for row in self.rows)
        return replace(self, headings=blank(self.headings), rows=rows)

    def headed_by(self, heading_row: int | None) -> "Grid":
        """Laid out again under the row of that number, if one is given."""
        if heading_row in (None, self.heading_row):
            return self
        numbers = [row.number for row in self.sheet.rows]
        if heading_row not in numbers:
            raise InputError(f"Row {heading_row} of {self.name} is empty. Name the row with the headings.")
        return _lay_out(self.sheet, self.name, numbers.index(heading_row))

    @cached_property
    def _columns(self) -> dict[int, list[str]]:
        return {}


def read_grid(path: Path, name: str = "") -> Grid:
    """Titles above the headings are passed over. A survey tool's second row describes the columns."""
    sheet = read_sheet(path, "sheet")
    return _lay_out(sheet, name or path.name, 0 if sheet.variables else find_heading_row(sheet.rows))


def _lay_out(sheet: Sheet, name: str, first: int) -> Grid:
    titles, *body = sheet.rows[first:]
    headings = _name_columns(titles, body)
    if len(headings) > MAX_SHEET_COLUMNS:
        raise InputError(
            f"{name} has {len(headings):,} columns, and the limit is {MAX_SHEET_COLUMNS:,}. "
            "Export only the questions that you need."
        )
    survey = recognise_survey(headings)
    described = 0 if sheet.variables else _count_describing_rows(body, survey)
    descriptions = body[0] if described and "ImportId" not in body[0].get(0) else Row(0, ())
    variables = sheet.variables or tuple(
        Variable(" ".join(descriptions.get(at).split())) for at in range(len(headings))
    )
    body = [row for row in body[described:] if row.cells != titles.cells]
    if not body or max(sum(map(bool, row.cells)) for row in sheet.rows) < 2:
        raise InputError(f"{name} needs a row of headings, and under it rows of at least two columns.")
    if survey.event is not None:
        body = [row.put(survey.event, strip_arm(row.get(survey.event))) for row in body]
    return Grid(name, headings, tuple(body), variables, survey, titles.number, sheet)


def _name_columns(titles: Row, body: Sequence[Row]) -> tuple[str, ...]:
    """No two alike, as corrections go by them."""
    seen, headings = Counter[str](), dict[str, None]()
    for at in range(max(len(row.cells) for row in (titles, *body))):
        heading = title = " ".join(titles.get(at).split()) or f"Column {at + 1}"
        while heading in headings:
            seen[title] += 1
            heading = f"{title} ({seen[title] + 1})"
        headings[heading] = None
    return tuple(headings)


def _count_describing_rows(body: Sequence[Row], survey: Survey) -> int:
    for at, row in enumerate(body[:2]):
        if any(re.match(r"""{["']ImportId""", cell) for cell in row.cells[:3]):
            return at + 1
    if not body or len(survey.bookkeeping) < 2:
        return 0
    # A response has dates and numbers there, where a description has words.
    cells = [body[0].get(at) for at in survey.bookkeeping]
    return int(all(re.match(r"[^\W\d_]{2}", cell) for cell in cells))
