"""Numbers and words for reading. Templates have these as filters."""

import math
import re

MISSING = "–"
_SYMBOL = re.compile(r"(?<![\w“])(?:dz|SD|df|[tFpMrnN])(?=\(| [=<>≥]|$)")


def number(value: float | None, decimals: int = 0) -> str:
    """Rounded for reading, but never so far that a small value shows as zero."""
    if value is None or math.isnan(value):
        return MISSING
    if decimals == 0 and 0 < abs(value) < 10:
        return f"{value:.2g}"
    # A narrow space groups thousands: a comma would read as a decimal mark to many.
    return f"{value:,.{decimals}f}".replace(",", "\N{NARROW NO-BREAK SPACE}")


def capitalise(text: str) -> str:
    return text[:1].upper() + text[1:]


def split_symbols(text: str) -> list[tuple[str, bool]]:
    """The text in runs, each with whether it is a statistical symbol, which is set in italics."""
    parts = re.split(f"({_SYMBOL.pattern})", text)
    return [(part, bool(at % 2)) for at, part in enumerate(parts) if part]
