"""The files that a study gives. The command line writes them, and the server offers them."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any

from analysis.core.tables import Table
from analysis.study.model import StudyResult
from frontend.downloads import Writer
from frontend.study.methods import as_text, write_methods
from frontend.study.report import render_study_report
from frontend.study.tables import ALL_TITLES, list_titles, study_tables
from frontend.tables import csv_chunks

WORKBOOK = "results.xlsx"
FILE_NAMES = (*(f"{name}.csv" for name in ALL_TITLES), WORKBOOK, "run.json", "report.html")


def study_files(
    result: StudyResult, title: str, colours: Mapping[str, str], simulated: bool = False
) -> dict[str, Writer]:
    """Each file's name, with a function that gives its content in chunks."""
    tables = cache(partial(study_tables, result, simulated))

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
    }


def describe_study_run(result: StudyResult, simulated: bool) -> dict[str, Any]:
    """The content of run.json."""
    return {
        "simulated": simulated,
        "settings": dict(result.settings),
        "versions": dict(result.versions),
        "warnings": list(result.warnings),
        "options": asdict(result.options),
        "baseline": result.baseline,
        "labels": list(result.labels),
        **({"quiz_thresholds": dict(result.quiz.thresholds)} if result.quiz else {}),
        "methods": as_text(write_methods(result, simulated)),
        "recordings": [asdict(one) for one in result.recordings],
        "excluded": [asdict(one) for one in result.exclusions],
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
                    if value not in (None, ""):
                        (sheet.write_string if isinstance(value, str) else sheet.write_number)(
                            at, column, value
                        )
    return file.getvalue()
