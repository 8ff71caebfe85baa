"""The manuscript as a Word file."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from analysis.core.references import Work
from frontend.filters import split_symbols
from frontend.paper.bibliography import list_cited, write_reference
from frontend.paper.blocks import NOT_XML, PaperTable, Paragraph, Phrase, count
from frontend.paper.figures import PaperFigure
from frontend.paper.manuscript import Manuscript

# Two columns of a journal, so that a figure keeps its size.
_WIDTH_MM = 175
_TALLEST_FIGURE_MM = 205
# In digits.
_WIDEST_COLUMN, _INDENT = 34, 1.5
_MOST_ROWS_KEPT_TOGETHER = 26
_SUBSCRIPT = re.compile(r"((?<=^d)z$|(?<=η)p(?=²))")
# That of Word 2013 and later. With an earlier one, Word opens the file in compatibility mode.
_COMPATIBILITY_MODE = "15"


def write_docx(paper: Manuscript, title: str, images: Sequence[bytes]) -> bytes:
    """`images` has a PNG for each figure. A figure or table follows the paragraph that first cites it."""
    document = _start(title)
    if paper.to_check:
        notice = f"Before you submit, see the {count(len(paper.to_check), 'point')} under “For the authors”."
        _add_paragraph(document, [Phrase(notice, blank=True)])
    _add_section(document, "Methods", paper.methods)
    _add_section(document, "Participants", paper.participants)
    of_participants = [table for table in paper.tables if _is_cited(table.number, paper.participants)]
    for table in of_participants:
        _add_table(document, table)
    document.add_heading("Results", 1)
    waiting = {figure.number: (figure, image) for figure, image in zip(paper.figures, images, strict=True)}
    for phrases in paper.results:
        _add_paragraph(document, phrases)
        for number in [number for number in waiting if _is_cited(number, [phrases])]:
            _add_figure(document, *waiting.pop(number))
    for figure, image in waiting.values():
        _add_figure(document, figure, image)
    for table in paper.tables:
        if table not in of_participants:
            _add_table(document, table)
    document.add_heading("References", 1)
    _add_references(document, paper.cited)
    _add_section(document, "Supplement", paper.supplement).paragraph_format.page_break_before = True
    for table in paper.further_tables:
        _add_table(document, table)
    points = [[Phrase(point, blank=True)] for point in paper.to_check]
    heading = _add_section(
        document, "For the authors", [[Phrase("Remove this part before you submit.")], *points]
    )
    heading.paragraph_format.page_break_before = True
    _add_table(document, paper.checklist)
    _add_references(document, list_cited(paper.checklist.note))
    document.save(file := io.BytesIO())
    return file.getvalue()


def _is_cited(number: str, paragraphs: Iterable[Paragraph]) -> bool:
    return any(re.search(rf"{number}\b", phrase.text) for phrases in paragraphs for phrase in phrases)


def _start(title: str) -> Any:
    document = Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - _WIDTH_MM) / 2)
    page.top_margin = page.bottom_margin = Mm(20)
    page.footer_distance = Mm(10)
    for name, size in (("Normal", 11), ("Title", 18), ("Heading 1", 13)):
        font = document.styles[name].font
        font.name, font.size, font.color.rgb = "Times New Roman", Pt(size), RGBColor(0, 0, 0)
        # The template's theme fonts would win over the name.
        document.styles[name].element.rPr.rFonts.attrib.pop(qn("w:asciiTheme"), None)
        document.styles[name].element.rPr.rFonts.attrib.pop(qn("w:hAnsiTheme"), None)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    _replace_template_properties(document, title)
    _write(document.add_heading("", 0), title)
    return document


def _replace_template_properties(document: Any, title: str) -> None:
    """python-docx's template dates from 2013, and has a thumbnail of another page."""
    about = document.core_properties
    about.title, about.author, about.comments = NOT_XML.sub("", title)[:255], "", ""
    about.created = about.modified = datetime.now(UTC).replace(microsecond=0)
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), _COMPATIBILITY_MODE)
    relationships = document.part.package.rels
    for key, relationship in list(relationships.items()):
        if relationship.reltype in (RELATIONSHIP_TYPE.THUMBNAIL, RELATIONSHIP_TYPE.EXTENDED_PROPERTIES):
            del relationships[key]


def _add_section(document: Any, title: str, paragraphs: Iterable[Paragraph]) -> Any:
    heading = document.add_heading(title, 1)
    for phrases in paragraphs:
        _add_paragraph(document, phrases)
    return heading


def _add_paragraph(document: Any, phrases: Paragraph) -> None:
    paragraph = document.add_paragraph()
    for at, phrase in enumerate(phrases):
        if at:
            paragraph.add_run(" ")
        _write(paragraph, f"[{phrase.text}]" if phrase.blank else phrase.text, phrase.blank)


def _write(
    paragraph: Any, text: str, marked: bool = False, size: float | None = None, has_symbols: bool = True
) -> None:
    text = NOT_XML.sub("", text)
    for part, is_symbol in split_symbols(text) if has_symbols else [(text, False)]:
        for at, piece in enumerate(_SUBSCRIPT.split(part)):
            if piece:
                font = paragraph.add_run(piece).font
                font.italic, font.size = is_symbol or None, Pt(size) if size else None
                font.subscript = bool(at % 2) or None
                font.highlight_color = WD_COLOR_INDEX.YELLOW if marked else None


def _add_references(document: Any, works: Iterable[Work]) -> None:
    """APA sets a journal and its volume in italics, and the title of a thesis."""
    for work in works:
        italic = work.title if work.kind == "mastersthesis" else work.venue
        if work.kind == "article" and work.volume:
            italic += f", {work.volume}"
        paragraph = document.add_paragraph()
        for part in write_reference(work).rpartition(italic):
            paragraph.add_run(part).italic = part == italic or None
        look = paragraph.paragraph_format
        look.left_indent, look.first_line_indent = Mm(10), Mm(-10)


def _add_caption(document: Any, number: str, title: str) -> None:
    caption = document.add_paragraph()
    if number:
        caption.add_run(f"{number}\n").bold = True
    caption.add_run(NOT_XML.sub("", title)).italic = True
    look = caption.paragraph_format
    look.keep_with_next, look.keep_together, look.space_before, look.space_after = True, True, Pt(12), Pt(4)


def _add_note(document: Any, text: str) -> None:
    note = document.add_paragraph()
    if text:
        font = note.add_run("Note. ").font
        font.italic, font.size = True, Pt(9)
        _write(note, text, size=9)
    note.paragraph_format.space_before, note.paragraph_format.keep_together = Pt(4), True


def _add_figure(document: Any, figure: PaperFigure, image: bytes) -> None:
    _add_caption(document, figure.number, figure.title)
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, Pt(0)
    picture = paragraph.add_run().add_picture(io.BytesIO(image))
    scale = min(1, Mm(_WIDTH_MM) / picture.width, Mm(_TALLEST_FIGURE_MM) / picture.height)
    picture.width, picture.height = round(scale * picture.width), round(scale * picture.height)
    # LibreOffice would otherwise pad it, and push a wide one into the margin.
    picture._inline.attrib.update(dict.fromkeys(("distL", "distR"), "0"))
    # For screen readers.
    picture._inline.docPr.set("descr", NOT_XML.sub("", figure.title))
    _add_note(document, figure.note)


def _add_table(document: Any, table: PaperTable) -> None:
    _add_caption(document, table.number, table.title)
    lines, made = [table.header, *table.rows], document.add_table(0, len(table.header))
    made.autofit = False
    size, widths_mm = _fit_columns(table)
    for column, width_mm in zip(made.columns, widths_mm, strict=True):
        column.width = Mm(width_mm)
    is_under_heading, kept = False, _list_kept_with_next(lines)
    for place, line in enumerate(lines):
        is_first, is_last, is_heading = place == 0, place == len(lines) - 1, len(line) == 1
        row = made.add_row()
        for flag in ("cantSplit", "tblHeader") if is_first else ("cantSplit",):
            row._tr.get_or_add_trPr().append(OxmlElement(f"w:{flag}"))
        cells = row.cells
        if is_heading:
            cells, is_under_heading = [cells[0].merge(cells[-1])], True
        for at, (cell, text) in enumerate(zip(cells, line, strict=True)):
            # A user's category "F" or "M" is no statistic.
            _write(paragraph := cell.paragraphs[0], text, size=size, has_symbols=is_first)
            look = paragraph.paragraph_format
            look.alignment = WD_ALIGN_PARAGRAPH.LEFT if at < table.words else WD_ALIGN_PARAGRAPH.RIGHT
            look.space_before, look.space_after, look.line_spacing = Pt(1.5), Pt(1.5), 1
            look.keep_with_next = place in kept
            if is_heading:
                for run in paragraph.runs:
                    run.bold = True
            elif is_under_heading and not at:
                look.left_indent = Mm(2)
            _rule(cell, ["top", "bottom"] if is_first else ["bottom"] if is_last else [])
    _add_note(document, table.note)


def _list_kept_with_next(lines: Sequence[Sequence[str]]) -> set[int]:
    """A short table stays on one page. A long one breaks before a heading, unless a part is long too."""
    if len(lines) < _MOST_ROWS_KEPT_TOGETHER:
        return set(range(len(lines)))
    starts = [place for place, line in enumerate(lines) if len(line) == 1]
    kept = {0, len(lines) - 1, *starts}
    for start, end in pairwise([*starts, len(lines)]):
        if end - start < _MOST_ROWS_KEPT_TOGETHER:
            kept |= set(range(start, end - 1))
    return kept


def _fit_columns(table: PaperTable) -> tuple[int, list[float]]:
    """The type's size and the widths. Where room is short the phrases wrap, and never a word or a number."""
    wanted, least = [], []
    rows = [row for row in table.rows if len(row) > 1]
    for at, (title, *cells) in enumerate(zip(table.header, *rows, strict=True)):
        whole = _measure([*title.split(), *cells]) + (0 if at else _INDENT)
        wanted.append(whole)
        least.append(
            _measure(" ".join([title, *cells]).split()) + (0 if at else _INDENT)
            if at < table.words
            else whole
        )
    size = 9 if sum(wanted) < 105 else 8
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
