"""The files that an analysis gives. The command line writes them, and the server offers them."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from analysis.beats.model import Breaths
from analysis.core.tables import MetricTable, Table
from analysis.pipeline.result import Result
from frontend.recording_report import render_report
from frontend.run_record import describe_run
from frontend.tables import (
    beats_table,
    csv_chunks,
    event_changes_table,
    metric_table,
    minutes_table,
    responses_table,
)

Writer = Callable[[], Iterable[str] | Iterable[bytes]]
# A lab may well have a responses.csv of its own, with the answers to a questionnaire or a task.
_EVENT_HEADINGS = {
    "responses.csv": responses_table(None).header,
    "event_changes.csv": event_changes_table(None).header,
}


def result_files(result: Result, title: str, colours: Mapping[str, str]) -> dict[str, Writer]:
    """Each file's path, with a function that gives its content in chunks."""
    measured = result.measurements
    of_events: dict[str, Writer] = {
        "responses.csv": lambda: csv_chunks(responses_table(result.responses)),
        "event_changes.csv": lambda: csv_chunks(event_changes_table(result)),
    }
    return {
        "segments.csv": partial(_metric_csv, measured.segments),
        **{f"windows/{name}.csv": partial(_metric_csv, table) for name, table in measured.windows.items()},
        "minutes.csv": lambda: csv_chunks(minutes_table(measured.minutes)),
        "beats.csv": lambda: csv_chunks(beats_table(result.beats)),
        **({"breaths.csv": partial(_breaths_csv, breaths)} if (breaths := result.intervals.breaths) else {}),
        **(of_events if result.responses else {}),
        "run.json": lambda: [json.dumps(describe_run(result), indent=2, ensure_ascii=False), "\n"],
        "report.html": lambda: [render_report(result, title, colours)],
    }


def sort_event_tables(folder: Path) -> tuple[list[str], list[str]]:
    """Of the files there that are named like a recording's tables of events: hrvweb's, and the user's."""
    own: list[str] = []
    foreign: list[str] = []
    for name, headings in _EVENT_HEADINGS.items():
        start = ",".join(headings).encode()
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                (own if file.read(len(start)) == start else foreign).append(name)
    return own, foreign


def _metric_csv(table: MetricTable) -> Iterable[str]:
    return csv_chunks(metric_table(table))


def breaths_table(breaths: Breaths | None) -> Table:
    return Table.of({"time_s": np.round(breaths.time_s, 3).tolist() if breaths else []})


def _breaths_csv(breaths: Breaths) -> Iterable[str]:
    return csv_chunks(breaths_table(breaths))


def as_bytes(write: Writer) -> Iterator[bytes]:
    return (_encode(chunk) if isinstance(chunk, str) else chunk for chunk in write())


def _encode(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:
        # A file's name holds bytes that the locale could not decode. They may yet be UTF-8.
        return text.encode(errors="surrogateescape").decode(errors="replace").encode()
