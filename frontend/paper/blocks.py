"""What pages, the HTML report and the Word file all lay out, and numbers in APA style."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from analysis.metrics.catalogue import METRICS, describe_outcome
from analysis.text.sheet import join_words
from frontend.filters import MISSING, number


@dataclass(frozen=True)
class Phrase:
    """A `blank` asks the author for something."""

    text: str
    blank: bool = False


Paragraph = list[Phrase]


@dataclass(frozen=True)
class PaperTable:
    """Its first `words` columns hold words, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: int = 1
    # What a page shows in place of the note, if there are no rows.
    why_empty: str = "There are too few values for this."


def make_paragraphs(*paragraphs: Iterable[str | Phrase]) -> list[Paragraph]:
    written = (
        [one if isinstance(one, Phrase) else Phrase(one) for one in parts if one] for parts in paragraphs
    )
    return [phrases for phrases in written if phrases]


def as_text(paragraphs: Iterable[Paragraph]) -> str:
    return "\n\n".join(" ".join(f"[{p.text}]" if p.blank else p.text for p in own) for own in paragraphs)


def count(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * (n != 1)}"


def name_metric(name: str, with_unit: bool = False, change: str = "") -> str:
    """Of a metric or a score, or of its `change` from baseline."""
    outcome = describe_outcome(name, change)
    # A comma within a title would read as the end of an item.
    title = re.sub(r", (.+)", r" (\1)", outcome.title) if name in METRICS else name
    if change:
        title = f"Change in {name_within_sentence(name)}"
    return f"{title} ({outcome.unit})" if with_unit and outcome.unit else title


def name_within_sentence(name: str, change: str = "") -> str:
    title = name_metric(name)
    if name in METRICS and title[1:3].islower() and not title.startswith("Lomb"):
        title = title[0].lower() + title[1:]
    if not change:
        return title
    return f"the {'percent ' if change == 'percent' else ''}change in {title}"


def name_covariates(names: Iterable[str]) -> str:
    return join_words(map(name_within_sentence, names))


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


def write_df(df: float | None) -> str:
    return MISSING if df is None else f"{df:.2f}".removesuffix(".00")


def write_interval(low: float | None, high: float | None, decimals: int = 2, is_share: bool = False) -> str:
    write = share if is_share else signed
    return MISSING if low is None or high is None else f"[{write(low, decimals)}, {write(high, decimals)}]"
