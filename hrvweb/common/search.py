"""Finds passages of the manual by their words, with SQLite's full-text search."""

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from markupsafe import Markup, escape

MOST_HITS = 20
_MOST_WORDS = 12
# People type questions, and these words stand on every page.
_FILLERS = frozenset(
    re.findall(r"\w+", "a an the i my do does is are can how what why where to of in for be must")
)
_SPELLINGS = {"artifact": "artefact", "color": "colour", "yz": "ys", "iz": "is"}
# Control characters, which no page holds, mark the matches until the text has been escaped.
_OPEN, _CLOSE = "\x02", "\x03"
_CREATE = "CREATE VIRTUAL TABLE manual USING fts5(title, heading, text, weight UNINDEXED, tokenize=porter)"
# A word counts twice in a page's title, and six times in a heading.
_SELECT = """
    SELECT rowid, snippet(manual, 2, ?, ?, '…', 32) FROM manual WHERE manual MATCH ?
    ORDER BY bm25(manual, 2, 6, 1) * weight
"""


@dataclass(frozen=True)
class Passage:
    """The text under one heading. A `weight` under 1 ranks it lower."""

    page: str
    anchor: str
    title: str
    heading: str
    text: str
    weight: float = 1.0

    def holds(self, word: str) -> bool:
        return word in f"{self.title} {self.heading} {self.text}".lower()


@dataclass(frozen=True)
class Found:
    """Passages with an excerpt each, best first. If none has all the words, those that have some."""

    hits: list[tuple[Passage, Markup]]
    has_all_words: bool


def search(passages: Sequence[Passage], query: str) -> Found:
    words = _list_words(query)
    if not words:
        return Found([], has_all_words=False)
    # Indexing the whole manual takes milliseconds, and a connection of its own needs no lock.
    with closing(sqlite3.connect(":memory:")) as index:
        index.execute(_CREATE)
        index.executemany(
            "INSERT INTO manual (rowid, title, heading, text, weight) VALUES (?, ?, ?, ?, ?)",
            [(at, one.title, one.heading, one.text, one.weight) for at, one in enumerate(passages)],
        )

        def match(expression: str) -> list[tuple[Passage, Markup]]:
            rows = index.execute(_SELECT, (_OPEN, _CLOSE, expression))
            hits = [(passages[at], _mark_matches(excerpt)) for at, excerpt in rows]
            # Stems take "normality" for "normal", so passages with the very words come first.
            hits.sort(key=lambda hit: not all(map(hit[0].holds, words)))
            return hits[:MOST_HITS]

        whole = [_write_term(word) for word in words]
        begun = [_write_term(word, may_go_on=len(word) >= 3) for word in words]
        if hits := match(" AND ".join(whole)) or match(" AND ".join(begun)):
            return Found(hits, has_all_words=True)
        return Found(match(" OR ".join(begun)), has_all_words=False)


def _list_words(query: str) -> list[str]:
    words = re.findall(r"[^\W_]+(?:[_/.-][^\W_]+)*", query.lower())
    telling = [word for word in words if word not in _FILLERS] or words
    return telling[:_MOST_WORDS]


def _write_term(word: str, may_go_on: bool = False) -> str:
    """As typed, or as the manual spells it. In quotes, no word is an operator."""
    british = word
    for american, spelling in _SPELLINGS.items():
        british = british.replace(american, spelling)
    ending = "*" if may_go_on else ""
    return f'("{word}"{ending} OR "{british}"{ending})'


def _mark_matches(excerpt: str) -> Markup:
    return escape(excerpt.strip(" ·")).replace(_OPEN, Markup("<mark>")).replace(_CLOSE, Markup("</mark>"))
