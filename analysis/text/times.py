"""Elapsed times, times of day and dates in their usual spellings."""

import math
import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.text.numbers import find_decimal_mark, parse_number, plain

SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
# The ticks in which straps and shirts count.
SECONDS_IN |= {f"1/{2**power}": 2.0**-power for power in range(7, 13)}
_UNIT_WORDS = {
    "ns": r"ns|nanos(ec(ond)?s?)?",
    "us": r"[uμ]s(ec)?|micros(ec(ond)?s?)?",
    "ms": r"ms(ecs?)?|millis(ec(ond)?s?)?",
    "s": r"s|se[ck]s?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs|hours?",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COLONS = re.compile(r"(?:(\d{1,4}):)?(\d{1,5}):([0-5]?\d(?:[.,]\d+)?)")
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.? ?")
_MOMENT = re.compile(
    r"(?:(?P<date>.{6,30}?)(?:[t/_-]|,? +))??"
    r"(?P<h>\d{1,2}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]?\d)(?:[.,](?P<part>\d+)|:(?P<ms>\d{3}))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[t ]\d\d:")
# The first of January 1970, as a spreadsheet's serial date.
SPREADSHEET_EPOCH_DAYS = 25_569
_UNIX_YEARS_1990_TO_2100 = (6.3e8, 4.1e9)


@dataclass(frozen=True)
class Moment:
    """A reading of a clock. `days` since 1970 has an entry for each way to read its date, if it has one."""

    time_of_day_s: float
    days: tuple[int, ...] = ()
    utc_offset_s: float | None = None
    # It says AM or PM, or is an ISO time, whose hours run to 23.
    has_half: bool = False

    @classmethod
    def of_seconds(cls, seconds: float, utc_offset_s: float | None = None) -> "Moment":
        return cls(seconds % DAY_S, (int(seconds // DAY_S),), utc_offset_s)


def split_words(name: str) -> list[str]:
    """The lower-case words of a heading such as `RRInterval_ms`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", plain(name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def find_time_unit(heading: str) -> str | None:
    """The key of SECONDS_IN that a heading such as `time [ms]` names."""
    if re.search(r"\w:\w", heading):
        return None
    if ticks := re.search(r"(?i)(?:s|sec|1) ?/ ?(\d{3,4})|(\d{3,4}) ?ths?(?![a-z])", heading):
        unit = f"1/{ticks[1] or ticks[2]}"
        return "ms" if unit == "1/1000" else unit if unit in SECONDS_IN else None
    # H10 and S1 are names.
    for word in reversed(split_words(re.sub(r"(?i)(?<![a-z])[a-z]\d+", " ", heading))):
        for unit, pattern in _UNIT_WORDS.items():
            if re.fullmatch(pattern, word):
                return unit
    return None


def find_unix_scale(value: float) -> float | None:
    """Seconds per unit, if the number is a Unix time in s, ms, µs or ns."""
    low, high = _UNIX_YEARS_1990_TO_2100
    return next((scale for scale in (1.0, 1e-3, 1e-6, 1e-9) if low < value * scale < high), None)


def parse_span(text: str) -> float:
    """Seconds in `mm:ss`, `hh:mm:ss` or `5 min 30 s`, else NaN."""
    text = plain(text).lower()
    if match := _COLONS.fullmatch(text):
        hours, minutes, seconds = match.groups()
        if hours and int(minutes) > 59:
            return math.nan
        return int(hours or 0) * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))
    amounts = [
        (number, find_time_unit("min" if word == "m" else word)) for number, word in _AMOUNT.findall(text)
    ]
    if not amounts or _AMOUNT.sub("", text):
        return math.nan
    return sum(
        float(number.replace(",", ".")) * SECONDS_IN.get(unit or "", math.nan) for number, unit in amounts
    )


def parse_elapsed(text: str) -> float:
    """Seconds in a typed time: plain seconds, mm:ss or hh:mm:ss."""
    seconds = parse_number(text, find_decimal_mark([text]))
    if math.isnan(seconds):
        seconds = parse_span(text)
    if not 0 <= seconds < math.inf:
        raise InputError(
            f"“{text.strip()[:40]}” is not a time. Write seconds, mm:ss or hh:mm:ss, such as 90 or 1:30."
        )
    return seconds


def parse_moment(text: str, date_order: str | None = None) -> Moment | None:
    """A time of day, maybe after a date and before a zone."""
    match = _MOMENT.fullmatch(plain(text).lower())
    if not match:
        return None
    hour = int(match["h"])
    days = parse_date(match["date"], date_order) if match["date"] else ()
    if hour > (12 if match["half"] else 23) or (match["date"] and not days):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = float(f"{match['s'] or 0}.{match['part'] or match['ms'] or 0}")
    time_of_day_s = hour * 3600 + int(match["m"]) * 60 + seconds
    has_half = bool(match["half"] or _ISO.match(match[0]))
    return Moment(time_of_day_s, days, _parse_zone(match["zone"]), has_half)


def _parse_zone(zone: str | None) -> float | None:
    if zone is None:
        return None
    if zone[0] not in "+-":
        return 0.0
    digits = zone[1:].replace(":", "")
    return int(f"{zone[0]}1") * (int(digits[:2]) * 3600.0 + int(digits[2:] or 0) * 60)


@lru_cache(maxsize=256)
def parse_date(text: str, date_order: str | None = None) -> tuple[int, ...]:
    """Days since 1970: none if this is no date, two (day first, month first) if it reads both ways."""
    parts = re.findall(r"\d+|[a-z]{3,}", text.lower())
    if len(parts) != 3 or re.search(r"[^\w ,./-]", text):
        return ()
    named = [part for part in parts if part[:3] in _MONTHS]
    a, b, c = (str(_MONTHS.index(part[:3]) + 1) if part in named else part for part in parts)
    if len(a) == 4:
        readings = [(a, b, c)]
    elif named:
        readings = [(c, a, b) if parts[0] in named else (c, b, a)]
    else:
        readings = [(c, b, a), (c, a, b)]
    days = tuple(dict.fromkeys(day for reading in readings if (day := _count_days(*reading)) is not None))
    return (days[date_order == "mdy"],) if date_order and len(days) == 2 else days


def _count_days(year: str, month: str, day: str) -> int | None:
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 85 else 2000
        return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return None
