"""Analysing the recordings that a manifest lists."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis.core.errors import InputError, NeedsInput, describe_fault
from analysis.core.notes import Cause
from analysis.core.spans import label_key
from analysis.events.markers import NoSuchMarkers
from analysis.labels.manifest import ManifestRow
from analysis.pipeline.analyse import Progress, analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.readers.batch import list_later_pieces
from analysis.study.gather import Gathering
from analysis.study.inputs import UNANSWERED, UNUSABLE, Exclusion

log = logging.getLogger(__name__)


def analyse_rows(
    rows: Sequence[ManifestRow],
    overrides: Mapping[str, object],
    baseline: str | None,
    gathering: Gathering,
    progress: Progress,
    analyse_all: Callable[[list[tuple[ManifestRow, Request]]], Iterator[Result | Cause]],
) -> list[str]:
    """Adds them to `gathering`. Gives the labels, in the order and spelling in which they first occur.

    `analyse_all` gives `analyse_row` of each pair in turn, and may work ahead.
    """
    protocol: dict[str, str] = {}

    def make_request(row: ManifestRow) -> Request:
        return Request(
            overrides=overrides,
            options=replace(row.options, breathing_file=row.breathing.name if row.breathing else None),
            breathing_folder=row.breathing.parent if row.breathing else None,
            labels_file=row.labels,
            events_file=row.events,
            whole_label=row.label or None,
            known_labels=tuple(protocol.values()),
            participant=row.participant,
            session=row.session,
            levels=row.levels,
            is_in_study=True,
            baseline=baseline or next(iter(protocol.values()), rows[0].label or None),
        )

    outcomes = analyse_all([(row, make_request(row)) for row in rows])
    progress(f"Analysing {len(rows)} recordings", 0)
    for done, (row, outcome) in enumerate(zip(rows, outcomes, strict=True), 1):
        progress(f"Analysed {done} of {len(rows)} recordings", done / len(rows))
        if row.label:
            protocol.setdefault(label_key(row.label), row.label)
        request = make_request(row)
        # Working ahead, it could not know the baseline and the spellings that the rows before have set.
        if isinstance(outcome, Result) and (
            outcome.baseline != (request.baseline or outcome.baseline)
            or any(protocol.get(label_key(one.label), one.label) != one.label for one in outcome.segments)
        ):
            outcome = analyse_row(row, request, outcome)
        if isinstance(outcome, Cause):
            labels = (row.label,) if row.label else ()
            gathering.exclusions.append(
                Exclusion(row.participant, row.file_name, outcome, labels_held=labels, session=row.session)
            )
        else:
            gathering.add(
                str(row.row),
                row.participant,
                row.group,
                row.file_name,
                outcome,
                path=row.file,
                session=row.session,
                levels=row.levels,
            )
            for segment in outcome.segments:
                protocol.setdefault(label_key(segment.label), segment.label)
    return list(protocol.values())


def require_whole_files(rows: Sequence[ManifestRow]) -> None:
    """Two pieces of one recording would each be analysed as all of it."""
    by_file = {row.file: row for row in rows}
    folders = {file.parent for file in by_file}
    for first in (file for folder in folders for file in _list_files(folder)):
        listed = [by_file[piece] for piece in (first, *list_later_pieces(first)) if piece in by_file]
        if len(listed) > 1:
            raise InputError(
                f"Rows {listed[0].row} and {listed[1].row} of the manifest name pieces of one recording. "
                "Keep one row, with a label file for its phases, or give each piece a folder of its own."
            )


def _list_files(folder: Path) -> list[Path]:
    """None where it cannot be read, which each of its rows will report."""
    with suppress(OSError, ValueError):
        return sorted(folder.iterdir())
    return []


def _analyse_despite_markers(file: Path, request: Request, earlier: Result | None) -> Result:
    """A study's recording of rest may have none of the markers that are picked for all. Its phases count."""
    try:
        return analyze_file(file, request, earlier=earlier)
    except NoSuchMarkers as lack:
        plain = replace(request, events_file=None, options=replace(request.options, event_markers=None))
        result = analyze_file(file, plain, earlier=earlier)
        return replace(result, warnings=(*result.warnings, lack.fault))


def analyse_row(row: ManifestRow, request: Request, earlier: Result | None = None) -> Result | Cause:
    """The result, or why there is none."""
    files = {
        "file": row.file,
        "label file": row.labels,
        "events file": row.events,
        "breathing file": row.breathing,
    }
    for what, path in files.items():
        if path and not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on too long a name)
            return UNUSABLE.of(f"The {what} {path.name} was not found. Check row {row.row} of the manifest.")
    try:
        return _analyse_despite_markers(row.file, request, earlier)
    except NeedsInput as question:
        return UNANSWERED.of(question.ask(f"in a column “{question.option}” of the manifest"))
    except InputError as error:
        return replace(UNUSABLE, code=error.code).of(str(error))
    except OSError as error:
        return UNUSABLE.of(f"The file could not be read: {error.strerror or error}.")
    except MemoryError:
        return UNUSABLE.of("The memory ran out. Close other programs, or lower HRVWEB_WORKERS.")
    except Exception as error:
        # One recording must not cost the others their results.
        log.exception("Row %d of the manifest met a fault", row.row)
        return UNUSABLE.of(f"{describe_fault(error)} Please report it.")
