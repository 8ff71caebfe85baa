"""Analysing the recordings that a manifest lists."""

import logging
import os
from collections.abc import Mapping, Sequence

from analysis.core.errors import InputError, NeedsInput, describe_fault
from analysis.core.spans import label_key
from analysis.labels.manifest import ManifestRow
from analysis.pipeline.analyse import Progress, analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.study.gather import Gathering
from analysis.study.model import UNANSWERED

log = logging.getLogger(__name__)


def analyse_rows(
    rows: Sequence[ManifestRow],
    overrides: Mapping[str, object],
    baseline: str | None,
    gathering: Gathering,
    progress: Progress,
) -> list[str]:
    """Adds them to `gathering`. Gives the labels, in the order and spelling in which they first occur."""
    protocol: dict[str, str] = {}
    for done, row in enumerate(rows):
        progress(f"Analysing recording {done + 1} of {len(rows)}", done / len(rows))
        if row.label:
            protocol.setdefault(label_key(row.label), row.label)
        request = Request(
            overrides=overrides,
            options=row.options,
            labels_file=row.labels,
            whole_label=row.label or None,
            known_labels=tuple(protocol.values()),
            participant=row.participant,
            baseline=baseline or next(iter(protocol.values()), None),
        )
        outcome = _analyse(row, request)
        if isinstance(outcome, str):
            gathering.exclude(row.participant, row.file_name, outcome)
        else:
            gathering.add(str(row.row), row.participant, row.group, row.file_name, outcome, path=row.file)
            for segment in outcome.segments:
                protocol.setdefault(label_key(segment.label), segment.label)
    return list(protocol.values())


def _analyse(row: ManifestRow, request: Request) -> Result | str:
    """The result, or why there is none."""

    for path, what in ((row.file, "file"), (row.labels, "label file")):
        if path and not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on too long a name)
            return f"The {what} {path.name} was not found. Check row {row.row} of the manifest."
    try:
        return analyze_file(row.file, request)
    except NeedsInput as question:
        return f"{UNANSWERED} {question.ask(f'in a column “{question.option}” of the manifest')}"
    except InputError as error:
        return str(error)
    except OSError as error:
        return f"The file could not be read: {error.strerror or error}."
    except Exception as error:
        # One recording must not cost the others their results.
        log.exception("Row %d of the manifest met a fault", row.row)
        return f"{describe_fault(error)} Please report it."
