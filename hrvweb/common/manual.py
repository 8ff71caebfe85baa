"""The manual, served from the same pages as in docs/."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

import frontend
from hrvweb.common.search import Passage, search

# An installed package carries a copy.
_INSTALLED = Path(frontend.__file__).with_name("manual")
FOLDER = _INSTALLED if _INSTALLED.is_dir() else _INSTALLED.parents[1] / "docs"
PARTS = {
    "Getting started": "first-study examples glossary",
    "Your data": "uploads folders sheets conditions formats labels clocks pulse review runner people",
    "Results": "results designs events paper",
    "Methods": "beats correction methods statistics metrics settings measurements",
    "Programs": "python command-line api architecture",
    "Servers": "administration upgrading",
}
_READER = MarkdownIt("commonmark").enable("table")


def page(request: HttpRequest, name: str = "") -> HttpResponseBase:
    shown = {"parts": _list_parts(), "name": name}
    if not name:
        query = request.GET.get("search", "").strip()
        if not query:
            return redirect("help", "first-study.md")
        found = search(_list_passages(), query)
        return render(request, "help.html", shown | {"title": "Search", "query": query, "found": found})
    if name in (f"images/{path.name}" for path in FOLDER.glob("images/*.png")):
        return FileResponse((FOLDER / name).open("rb"))
    if name not in _list_titles():
        raise Http404
    return render(request, "help.html", shown | {"title": _list_titles()[name], "text": _render(name)})


@cache
def _list_parts() -> dict[str, dict[str, str]]:
    """By part, each file's title, in reading order."""
    files = {part: [f"{stem}.md" for stem in stems.split()] for part, stems in PARTS.items()}
    return {part: {name: _parse(name)[1].content for name in names} for part, names in files.items()}


def _list_titles() -> dict[str, str]:
    return {name: title for titles in _list_parts().values() for name, title in titles.items()}


@cache
def _parse(name: str) -> list[Token]:
    """Headings get the anchors that they have on a code host, so that links work in both places."""
    tokens = _READER.parse((FOLDER / name).read_text(encoding="utf-8"))
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w -]", "", tokens[at + 1].content.lower()).replace(" ", "-"))
    return tokens


@cache
def _render(name: str) -> Markup:
    html = _READER.renderer.render(_parse(name), _READER.options, {})
    html = html.replace("<table>", '<div class="scroll" tabindex="0"><table>')
    return Markup(html.replace("</table>", "</table></div>"))


@cache
def _list_passages() -> list[Passage]:
    return [passage for name in _list_titles() for passage in _split_at_headings(name)]


def _split_at_headings(name: str) -> Iterator[Passage]:
    tokens = _parse(name)
    starts = [at for at, token in enumerate(tokens) if token.type == "heading_open"]
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=True):
        opening, heading, _, *body = tokens[start:end]
        yield Passage(
            page=name,
            anchor=str(opening.attrGet("id")),
            title=_list_titles()[name],
            heading=_as_text(heading),
            text=" ".join("".join(map(_as_text, body)).split()),
            # Most who search are researchers.
            weight=0.5 if name in _list_parts()["Programs"] | _list_parts()["Servers"] else 1.0,
        )


def _as_text(token: Token) -> str:
    if token.type == "image":
        return ""
    if token.children:
        return "".join(map(_as_text, token.children))
    if token.type in ("td_close", "th_close"):
        return " · "
    is_break = token.block or token.type == "softbreak"
    return f"{token.content} " if is_break else token.content
