"""The files that a study gives. The command line writes them, and the server offers them."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any

from analysis.core.tables import Table
from analysis.study.papers import quiz
from analysis.study.result import StudyResult
from frontend.downloads import Writer
from frontend.paper.bibliography import write_bibtex, write_ris
from frontend.paper.blocks import as_text
from frontend.paper.manuscript import write_manuscript
from frontend.paper.methods import write_methods, write_supplement
from frontend.study.report import render_study_report
from frontend.study.tables import ALL_TITLES, list_titles, study_tables
from frontend.tables import csv_chunks

WORKBOOK = "results.xlsx"
FILE_NAMES = (
    *(f"{name}.csv" for name in ALL_TITLES),
    WORKBOOK,
    "run.json",
    "report.html",
    "report.docx",
    "references.bib",
    "references.ris",
)
# Settings that run.json also lists under `options`.
_ALSO_OPTIONS = ("seed", "buffer_s", "summary", "window_s", "fast_window_s", "lf_low_hz")


def study_files(
    result: StudyResult, title: str, colours: Mapping[str, str], simulated: bool = False
) -> dict[str, Writer]:
    """Each file's name, with a function that gives its content in chunks."""
    tables = cache(partial(study_tables, result, simulated))

    paper = cache(partial(write_manuscript, result, simulated))

    def write_word() -> list[bytes]:
        from frontend.paper.word import write_docx

        return [write_docx(paper(), title + " (simulated data)" * simulated, result.warnings)]

    def write_csv(name: str) -> Iterator[str]:
        return csv_chunks(tables()[name])

    return {
        **{f"{name}.csv": partial(write_csv, name) for name in list_titles(result)},
        "run.json": lambda: [
            json.dumps(describe_study_run(result, simulated), indent=2, ensure_ascii=False),
            "\n",
        ],
        WORKBOOK: lambda: [write_workbook(tables())],
        "report.html": lambda: [render_study_report(result, title, colours, simulated)],
        "report.docx": write_word,
        "references.bib": lambda: write_bibtex(paper().works),
        "references.ris": lambda: write_ris(paper().works),
    }


def describe_study_run(result: StudyResult, simulated: bool) -> dict[str, Any]:
    """The content of run.json."""
    provenance, design = result.provenance, result.design
    options = {"baseline": provenance.baseline, "labels": provenance.labels, **asdict(provenance.choices)}
    quizzes = result.found_by(quiz.PAPER)
    return {
        "simulated": simulated,
        "settings": dict(provenance.settings),
        "versions": dict(provenance.versions),
        "warnings": list(result.warnings),
        "options": options | {name: provenance.settings.get(name) for name in _ALSO_OPTIONS},
        "baseline": design.baseline,
        "labels": list(design.labels),
        "factors": {name: list(levels) for name, levels in design.layout.grid.items()},
        **({"quiz_thresholds": dict(quizzes.thresholds)} if quizzes else {}),
        "methods": as_text(write_methods(result, simulated)),
        "supplement": as_text(write_supplement(result)),
        "primary": list(design.primary),
        "recordings": [asdict(recording) for recording in provenance.recordings],
        "excluded": Table.of_rows(
            "participant file reason by_hand label", result.observations.exclusions
        ).as_dicts(),
    }


def write_workbook(tables: Mapping[str, Table]) -> bytes:
    """A sheet per table. Text stays text, whatever it looks like."""
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(table.header):
                sheet.write_string(0, column, heading, bold)
                sheet.set_column(column, column, max(len(heading) + 2, 13))
            for at, row in enumerate(table.rows, 1):
                for column, value in enumerate(row):
                    if isinstance(value, bool):
                        sheet.write_boolean(at, column, value)
                    elif value not in (None, ""):
                        write = sheet.write_string if isinstance(value, str) else sheet.write_number
                        write(at, column, value)
    return file.getvalue()
