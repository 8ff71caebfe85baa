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
_FILLERS = frozenset(re.findall(r"\w+", "a an the i my do does is are can how what why where to of in for"))
# Control characters, which no page holds, mark the matches until the text has been escaped.
_OPEN, _CLOSE = "\x02", "\x03"
_CREATE = "CREATE VIRTUAL TABLE manual USING fts5(title, heading, text, tokenize='porter unicode61')"
# A word counts twice in a page's title, and six times in a heading.
_SELECT = """
    SELECT rowid, snippet(manual, 2, ?, ?, '…', 32) FROM manual WHERE manual MATCH ?
    ORDER BY bm25(manual, 2, 6, 1) LIMIT ?
"""


@dataclass(frozen=True)
class Passage:
    """The text under one heading."""

    page: str
    anchor: str
    title: str
    heading: str
    text: str


@dataclass(frozen=True)
class Found:
    """Passages with an excerpt each, best first. If none has all the words, those that have some."""

    hits: list[tuple[Passage, Markup]]
    has_all_words: bool


def search(passages: Sequence[Passage], query: str) -> Found:
    terms = _list_terms(query)
    if not terms:
        return Found([], has_all_words=False)
    # Indexing the whole manual takes milliseconds, and a connection of its own needs no lock.
    with closing(sqlite3.connect(":memory:")) as index:
        index.execute(_CREATE)
        index.executemany(
            "INSERT INTO manual (rowid, title, heading, text) VALUES (?, ?, ?, ?)",
            [(at, passage.title, passage.heading, passage.text) for at, passage in enumerate(passages)],
        )

        def match(expression: str) -> list[tuple[Passage, Markup]]:
            rows = index.execute(_SELECT, (_OPEN, _CLOSE, expression, MOST_HITS))
            return [(passages[at], _mark_matches(excerpt)) for at, excerpt in rows]

        if hits := match(" AND ".join(terms)):
            return Found(hits, has_all_words=True)
        return Found(match(" OR ".join(terms)), has_all_words=False)


def _list_terms(query: str) -> list[str]:
    """Each word in quotes, so that none is an operator. A word of three letters or more may go on."""
    words = re.findall(r"[^\W_]+(?:[_/.-][^\W_]+)*", query.lower())
    telling = [word for word in words if word not in _FILLERS] or words
    return [f'"{word}"*' if len(word) >= 3 else f'"{word}"' for word in telling[:_MOST_WORDS]]


def _mark_matches(excerpt: str) -> Markup:
    return escape(excerpt.strip(" ·")).replace(_OPEN, Markup("<mark>")).replace(_CLOSE, Markup("</mark>"))
