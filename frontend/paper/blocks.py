"""What pages, the HTML report and the Word file all lay out, and numbers in APA style."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from analysis.statistics.differences import Difference
from analysis.statistics.rules import ALPHA
from frontend.filters import MISSING, capitalise, number

NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Phrase:
    """A `blank` asks the author for something."""

    text: str
    blank: bool = False


Paragraph = list[Phrase]
# The number of each table, by its key; and of each figure, by its metric and its name.
Citations = Mapping[str | tuple[str, str], str]


@dataclass(frozen=True)
class PaperTable:
    """Its first `words` columns hold words, and the others numbers. A row of one cell heads those below."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: int = 1
    # What a page shows in place of the note, if there are no rows.
    why_empty: str = "There are too few values for this."
    # Those whose values it gives, so that the methods can keep to them.
    metrics: Sequence[str] = ()
    # Such as "Table 2", once it has its place in the manuscript.
    number: str = ""


def make_paragraphs(*paragraphs: Iterable[str | Phrase]) -> list[Paragraph]:
    written = (
        [one if isinstance(one, Phrase) else Phrase(close_up(one)) for one in parts if one]
        for parts in paragraphs
    )
    return [phrases for phrases in written if phrases]


def as_text(paragraphs: Iterable[Paragraph]) -> str:
    return "\n\n".join(" ".join(f"[{p.text}]" if p.blank else p.text for p in own) for own in paragraphs)


def count(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * (n != 1)}"


def write_span(counts: Sequence[int]) -> str:
    """Such as "12", or "10 to 12"."""
    return f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else str(min(counts))


def open_sentence(text: str) -> str:
    """With a capital, unless its first word has a spelling of its own, as "cvSDNN" and "ln RMSSD" do."""
    first = text.partition(" ")[0]
    return capitalise(text) if first.islower() and first != "ln" else text


def close_up(text: str) -> str:
    """APA style has no space before a percent sign."""
    return re.sub(r"(?<=\d) %", "%", text)


def signed(value: float | None, decimals: int = 2) -> str:
    return re.sub(r"^−(?=[0.]+$)", "", number(value, decimals).replace("-", "−"))


def share(value: float | None, decimals: int = 2) -> str:
    """What cannot exceed 1 has no leading zero."""
    return signed(value, decimals).replace("0.", ".", 1)


def write_p(p: float | None) -> str:
    """Rounding must not carry a p across the level of significance."""
    if p is None:
        return MISSING
    return (
        "< .001"
        if p < 0.001
        else "> .999"
        if p > 0.9995
        else share(p, 4 if 0.0495 <= p < 0.04995 else 3)
        if not 0.04995 <= p < 0.05
        else "< .05"
    )


def say_p(p: float | None) -> str:
    return f"p {text}" if (text := write_p(p))[0] in "<>" else f"p = {text}"


def say_p_values(p: float | None, p_adjusted: float | None) -> str:
    """The adjusted one follows, unless it reads the same or there was nothing to lose."""
    if p is None or p >= ALPHA or p_adjusted is None or write_p(p_adjusted) == write_p(p):
        return say_p(p)
    return f"{say_p(p)}, adjusted {say_p(p_adjusted)}"


def blame_adjustment(p: float | None, p_adjusted: float | None) -> str:
    """The words to follow "not significant", if it was significant until it was adjusted."""
    is_lost = p is not None and p_adjusted is not None and p < ALPHA <= p_adjusted
    return " after Holm’s adjustment" if is_lost else ""


def say_least_p(values: Iterable[float | None]) -> str:
    """Of adjusted ones. It is rounded down, so that it is true of all."""
    thousandths = min(math.floor(1000 * min(value or 0 for value in values)), 999)
    return f"all adjusted p ≥ {share(thousandths / 1000, 3)}"


def count_decimals(rows: Iterable[Difference], least: int) -> int:
    """Enough for two digits of the narrowest interval's width, whatever the scale."""
    widths = [row.high - row.low for row in rows if row.high is not None and row.low is not None]
    return fit_decimals(min(widths, default=0), least)


def fit_decimals(width: float, least: int) -> int:
    return next((decimals for decimals in range(least, 9) if width >= 10 ** (1 - decimals)), least)


def write_df(df: float | None) -> str:
    return MISSING if df is None else f"{df:.2f}".removesuffix(".00")


def write_interval(low: float | None, high: float | None, decimals: int = 2, is_share: bool = False) -> str:
    write = share if is_share else signed
    return MISSING if low is None or high is None else f"[{write(low, decimals)}, {write(high, decimals)}]"
