"""The manuscript as a Word file."""

import io
import re
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from frontend.filters import split_symbols
from frontend.paper.bibliography import write_reference
from frontend.paper.blocks import PaperTable, Paragraph, Phrase
from frontend.paper.manuscript import Manuscript

_WIDTH_MM = 170
# In digits.
_WIDEST_COLUMN = 26
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_docx(paper: Manuscript, title: str, warnings: Sequence[str]) -> bytes:
    document, numbers = _start(title), count(1)
    for heading, paragraphs in (
        ("Methods", paper.methods),
        ("Participants and exclusions", paper.participants),
        ("Results", paper.results),
    ):
        _add_section(document, heading, paragraphs)
    for table in paper.tables:
        _add_table(document, table, f"Table {next(numbers)}")
    if warnings:
        _add_section(document, "To check before you submit", [[Phrase(one, blank=True)] for one in warnings])
    document.add_heading("References", 1)
    for work in paper.works:
        look = document.add_paragraph(write_reference(work)).paragraph_format
        look.left_indent, look.first_line_indent = Mm(10), Mm(-10)
    _add_section(document, "Supplement", paper.supplement).paragraph_format.page_break_before = True
    for number, table in enumerate((*paper.further_tables, paper.checklist), 1):
        _add_table(document, table, f"Table S{number}")
    document.save(file := io.BytesIO())
    return file.getvalue()


def _start(title: str) -> Any:
    document = Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm((210 - _WIDTH_MM) / 2)
    for name, size in (("Normal", 11), ("Title", 18), ("Heading 1", 13)):
        font = document.styles[name].font
        font.name, font.size, font.color.rgb = "Times New Roman", Pt(size), RGBColor(0, 0, 0)
        # The template's theme fonts would win over the name.
        document.styles[name].element.rPr.rFonts.attrib.pop(qn("w:asciiTheme"), None)
        document.styles[name].element.rPr.rFonts.attrib.pop(qn("w:hAnsiTheme"), None)
    about = document.core_properties
    about.title, about.author, about.comments = _NOT_XML.sub("", title)[:255], "", ""
    _write(document.add_heading("", 0), title)
    return document


def _add_section(document: Any, title: str, paragraphs: Iterable[Paragraph]) -> Any:
    heading = document.add_heading(title, 1)
    for phrases in paragraphs:
        paragraph = document.add_paragraph()
        for at, phrase in enumerate(phrases):
            paragraph.add_run(" " * bool(at))
            _write(paragraph, f"[{phrase.text}]" if phrase.blank else phrase.text, phrase.blank)
    return heading


def _write(paragraph: Any, text: str, marked: bool = False, size: float | None = None) -> None:
    for part, is_symbol in split_symbols(_NOT_XML.sub("", text)):
        font = paragraph.add_run(part).font
        font.italic, font.size = is_symbol or None, Pt(size) if size else None
        font.highlight_color = WD_COLOR_INDEX.YELLOW if marked else None


def _add_table(document: Any, table: PaperTable, number: str) -> None:
    caption = document.add_paragraph()
    caption.add_run(f"{number}\n").bold = True
    caption.add_run(_NOT_XML.sub("", table.title)).italic = True
    look = caption.paragraph_format
    look.keep_with_next, look.space_before, look.space_after = True, Pt(12), Pt(4)
    lines, made = [table.header, *table.rows], document.add_table(0, len(table.header))
    made.autofit = False
    size, widths_mm = _fit_columns(table)
    for column, width_mm in zip(made.columns, widths_mm, strict=True):
        column.width = Mm(width_mm)
    for number_of_line, line in enumerate(lines):
        row = made.add_row()
        for flag in ("cantSplit", "tblHeader")[: 1 + (not number_of_line)]:
            row._tr.get_or_add_trPr().append(OxmlElement(f"w:{flag}"))
        for at, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
            _write(paragraph := cell.paragraphs[0], text, size=size)
            look = paragraph.paragraph_format
            look.alignment = WD_ALIGN_PARAGRAPH.LEFT if at < table.words else WD_ALIGN_PARAGRAPH.RIGHT
            look.space_before, look.space_after, look.line_spacing = Pt(1.5), Pt(1.5), 1
            look.keep_with_next = len(lines) < 26 or number_of_line in (0, len(lines) - 1)
            _rule(
                cell,
                ["top", "bottom"] if not number_of_line else ["bottom"] * (number_of_line == len(lines) - 1),
            )
    _write(note := document.add_paragraph(), f"Note. {table.note}", size=9)
    note.paragraph_format.space_before = Pt(4)


def _fit_columns(table: PaperTable) -> tuple[int, list[float]]:
    """The type's size and the widths. Where room is short the phrases wrap, and never a word or a number."""
    wanted, least = [], []
    for at, (title, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        whole = _measure([*title.split(), *cells])
        wanted.append(whole)
        least.append(_measure(" ".join([title, *cells]).split()) if at < table.words else whole)
    size = 9 if sum(wanted) < 115 else 8
    room = _WIDTH_MM / (Pt(size / 2).mm * 1.05)
    if sum(least) < room < sum(wanted):
        share = (room - sum(least)) / (sum(wanted) - sum(least))
        wanted = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    elif room <= sum(least):
        wanted = least
    return size, [_WIDTH_MM * width / sum(wanted) for width in wanted]


def _measure(texts: Iterable[str]) -> float:
    """A column's width for them, in digits and with its margins. A capital is half as wide again."""
    longest = max((len(text) + sum(map(str.isupper, text)) / 2 for text in texts), default=0)
    return 3 + min(longest, _WIDEST_COLUMN)


def _rule(cell: Any, sides: list[str]) -> None:
    """APA's tables have three horizontal rules and no others."""
    if sides:
        cell._tc.get_or_add_tcPr().append(borders := OxmlElement("w:tcBorders"))
        for side in sides:
            borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
