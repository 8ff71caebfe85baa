"""Which column of a sheet names sessions, and which of its sessions is a recording's."""

import re
from collections.abc import Sequence

from analysis.core.spans import SESSION, label_key
from analysis.text.numbers import parse_number
from analysis.text.sheet import Row
from analysis.text.times import parse_date, parse_moment, split_words

# In order of preference.
_HEADINGS = (SESSION, "ses|sitzung", "visit", "day")
_HEADING_END = "( (id|code|name|label|no|nr|num|number))?"
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)([a-z]*day|s|rs)?\.?", re.IGNORECASE)
_NUMBERED = re.compile(
    r"(?:session|sess?|visit|day|week|wave|time ?point|time|tp|[tsvd])?[-_ .]*0*(\d+)(?:[.,]0+)?"
)
_NO_SESSION = ("", "na", "n/a", "nan", "-")


def find_session_column(headings: Sequence[str], body: Sequence[Row]) -> int | None:
    """A column headed session or visit, or day, unless it holds dates or times."""
    names = [" ".join(split_words(heading)) for heading in headings]
    for pattern in _HEADINGS:
        for at, name in enumerate(names):
            if not re.fullmatch(f"({pattern}){_HEADING_END}", name):
                continue
            cells = {row.get(at) for row in body}
            if not any(map(_tells_time, cells)):
                return at
    return None


def read_session(row: Row, column: int | None) -> str:
    """Empty where the row names none. A program may have saved session 2 as 2.0."""
    text = row.get(column)
    number = parse_number(text)
    if number.is_integer() and not (text.isascii() and text.isdigit()):
        return str(int(number))
    return "" if text.casefold() in _NO_SESSION else text


def session_key(name: str) -> str:
    """What the spellings of a numbered session share: 1, T1, ses-01 and day 1 are all “1”."""
    numbered = _NUMBERED.fullmatch(label_key(name))
    return numbered[1] if numbered else label_key(name)


def match_session(candidates: Sequence[str], names: Sequence[str]) -> str | None:
    """The one candidate that is the session with these names, of which the first counts most."""
    for simplify in (label_key, session_key):
        for name in names:
            matching = [candidate for candidate in candidates if simplify(candidate) == simplify(name)]
            if len(matching) == 1:
                return matching[0]
    return None


def _tells_time(cell: str) -> bool:
    return bool(parse_date(cell) or _WEEKDAY.fullmatch(cell) or (":" in cell and parse_moment(cell)))
