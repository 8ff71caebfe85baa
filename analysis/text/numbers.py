"""Numbers with either decimal mark, and with or without marks between thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = re.compile(r"|[-–?.]+|[+-]?(nan|inf|infinity)|na|n/a|null|none|#[\w/]+[!?]?", re.IGNORECASE)
_MARKED = re.compile(r"[+-]?[\d.,' ]*\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}


def plain(text: str) -> str:
    """Without outer spaces, and with ordinary digits, spaces and minus signs."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").strip()


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or one of the usual ways to say so."""
    return bool(_MISSING.fullmatch(text.strip()))


def parse_number(text: str, decimal: str = ".") -> float:
    """The finite number in a cell, else NaN. `decimal` settles cells that read both ways, such as 1,114."""
    text = plain(text)
    if text.endswith((")", "-")):
        # As spreadsheets can show negative numbers.
        text = re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", text)
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    # Python reads 1_2 as twelve.
    return value if math.isfinite(value) and "_" not in text else math.nan


def parse_typed(text: str) -> float:
    """A number that was typed on its own, else NaN. A single comma or point in it is the decimal mark."""
    return parse_number(text, _tell_decimal_mark(text) if "," in text or "." in text else ".")


def reads_both_ways(text: str) -> bool:
    """Whether its comma could as well mark the thousands, as in 2,125."""
    return "," in text and bool(_THOUSANDS.fullmatch(plain(text)))


def is_number(text: str) -> bool:
    return not math.isnan(parse_number(text)) or not math.isnan(parse_number(text, ","))


def find_decimal_mark(*columns: Iterable[str]) -> str:
    """Which of point and comma is the decimal mark in these cells.

    1,114 could be either. It has a thousands mark only where other numbers of its column are whole and in
    the hundreds, as in a list of intervals in ms.
    """
    numbers = [[cell for cell in map(plain, column) if _MARKED.fullmatch(cell)] for column in columns]
    marked = [cell for column in numbers for cell in column if "." in cell or "," in cell]
    votes = [_tell_decimal_mark(cell) for cell in marked if not _THOUSANDS.fullmatch(cell)]
    if votes or not marked:
        return "," if votes.count(",") > votes.count(".") else "."
    mark = marked[0][-4]
    return {".": ",", ",": "."}[mark] if any(map(_passes_a_thousand, numbers)) else mark


def _passes_a_thousand(numbers: list[str]) -> bool:
    marked = [abs(int(cell[:-4])) for cell in numbers if _THOUSANDS.fullmatch(cell)]
    whole = sorted(
        abs(float(cell)) for cell in numbers if cell.lstrip("+-").isdecimal() and cell.strip("+-0")
    )
    if not marked or not whole:
        return False
    # As decimals, 8,234 and 12,345 steps would be a tenth of the 850 beside them, or less.
    is_far_below = 10 * max(marked) < whole[0]
    return (min(marked) < 3 or is_far_below) and 100 <= whole[len(whole) // 2] <= whole[-1] < 1000


def _tell_decimal_mark(number: str) -> str:
    last = max(".,", key=number.rfind)
    if number.count(last) == 1:
        return last
    return "," if last == "." else "."
