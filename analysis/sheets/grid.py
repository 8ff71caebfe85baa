"""A sheet as headings and the rows under them."""

import re
from dataclasses import dataclass

from analysis.text.numbers import is_missing
from analysis.text.sheet import Row
from analysis.text.times import split_words

_NAME = re.compile(r"(?i)none|#.+")


@dataclass(frozen=True)
class Grid:
    name: str
    headings: tuple[str, ...]
    rows: tuple[Row, ...]
    warnings: tuple[str, ...]

    @property
    def places(self) -> range:
        return range(len(self.headings))

    def column(self, at: int) -> list[str]:
        return ["" if is_missing(row.get(at)) else row.get(at) for row in self.rows]

    def names(self, at: int) -> list[str]:
        """Like `column`, but "none" and "#1" are names, as of a dose or a visit.

        So is a spreadsheet's error, such as "#REF!", which is then shown and never passes for "all".
        """
        cells = [row.get(at) for row in self.rows]
        return [cell if _NAME.fullmatch(cell) or not is_missing(cell) else "" for cell in cells]

    def distinct(self, at: int) -> list[str]:
        return list(dict.fromkeys(filter(None, self.names(at))))

    def is_headed(self, at: int, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, " ".join(split_words(self.headings[at]))))
