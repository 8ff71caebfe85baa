"""Numbers and words for reading. Templates have these as filters."""

import math

MISSING = "–"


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
