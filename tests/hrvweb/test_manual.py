"""The manual inside the product, and its search."""

import re
from pathlib import Path

import pytest

from hrvweb.common import manual
from hrvweb.common.search import Passage, search

ROOT = Path(__file__).parents[2]
PASSAGES = [
    Passage(
        "a.md",
        "gaps",
        "Beats",
        "Gaps",
        "A gap is time that was excluded for an artefact, such as <script> or R&D.",
    ),
    Passage("a.md", "length", "Beats", "Windows", "Set window_s to 120. A window may hold gaps."),
    Passage("b.md", "backup", "Servers", "Backups", "Copy the folder. Windows and macOS differ."),
]


def anchors(query):
    return [passage.anchor for passage, _ in search(PASSAGES, query).hits]


def links(client, query):
    page = client.get("/help/", {"search": query}).content.decode()
    return re.findall(r'<h2><a href="/help/([^"]+)"', page)


def test_the_manual_is_served_and_nothing_else_is(owner):
    assert 'id="reviewing-the-beats"' in owner.get("/help/review.md").content.decode()
    assert owner.get("/help/images/review.png").status_code == 200
    assert {owner.get(f"/help/{name}").status_code for name in ("write_tables.py", "../README.md")} == {404}


def test_every_page_is_in_the_menu_once():
    listed = " ".join(manual.PARTS.values()).split()
    assert sorted(listed) == sorted(path.stem for path in manual.FOLDER.glob("*.md"))


def test_the_pages_of_the_product_link_to_headings_that_exist(owner):
    templates = "".join(path.read_text() for path in (ROOT / "frontend/templates").rglob("*.html"))
    wanted = set(re.findall(r"([a-z-]+\.md)(?:'\) }})?(?:#([\w-]+))?", templates))
    assert ("glossary.md", "") in wanted
    for name, anchor in wanted:
        response = owner.get(f"/help/{name}")
        assert response.status_code == 200, name
        assert f'id="{anchor}' in response.content.decode(), f"{name}#{anchor}"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("GAP", ["gaps", "length"]),
        ("excluding", ["gaps"]),
        ("back", ["backup"]),
        ("window_s", ["length"]),
        ("How do I copy a folder?", ["backup"]),
        ("zebra", []),
        ("artifacts", ["gaps"]),
    ],
)
def test_words_are_found_in_any_form_and_headings_first(query, expected):
    assert anchors(query) == expected


def test_a_search_that_is_met_only_in_part_says_so():
    assert search(PASSAGES, "copy folder").has_all_words
    assert not search(PASSAGES, "copy zebra").has_all_words
    assert anchors("copy zebra") == ["backup"]


@pytest.mark.parametrize("query", ['"gap', "gap AND", "NOT gap*", "(gap:", "-gap\x00", "gap " * 500])
def test_what_is_typed_is_words_and_no_syntax(query):
    assert "gaps" in anchors(query)


def test_an_excerpt_is_text_with_its_matches_marked():
    ((_, excerpt),) = search(PASSAGES, "script").hits
    assert excerpt.endswith("such as &lt;<mark>script</mark>&gt; or R&amp;D.")


def test_a_search_leads_to_the_heading_that_answers_it(owner):
    assert links(owner, "restore a backup")[0] == "administration.md#backup-and-restore"
    for link in links(owner, "baseline"):
        name, anchor = link.split("#")
        assert f'id="{anchor}"' in owner.get(f"/help/{name}").content.decode()


def test_a_researchers_words_lead_to_a_researchers_page(owner):
    assert links(owner, "Word")[0].startswith("paper.md")
    assert links(owner, "normality")[0].startswith("statistics.md")


def test_a_search_without_a_hit_says_what_to_do(owner):
    page = owner.get("/help/", {"search": "<b>zzzz"}).content.decode()
    assert "&lt;b&gt;zzzz" in page and "<b>zzzz" not in page
    assert "Nothing was found" in owner.get("/help/", {"search": "?!"}).content.decode()
    assert owner.get("/help/", {"search": " "}).url == "/help/first-study.md"
