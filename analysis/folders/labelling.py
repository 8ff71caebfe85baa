"""Where each proposed recording's labels come from: a label file, its own markers, or its name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions
from analysis.folders.known import Known
from analysis.folders.label_files import LabelMatch, Named, match_label_files
from analysis.folders.rows import Batch, ProposedRow, drop_of
from analysis.labels import labels_from_markers, sheet_participants
from analysis.labels.forms import match_code
from analysis.readers import find_reader, open_recording
from analysis.readers.source import Source
from analysis.text.sheet import list_some


def describe_label_file(batch: Batch, row: ProposedRow) -> Named:
    codes: tuple[str, ...] = ()
    with suppress(InputError):
        codes = sheet_participants(batch.folder / row.file)
    return Named(row.path, drop_of(row.file), codes=codes)


def give_label_files(
    batch: Batch, rows: Sequence[ProposedRow], files: Mapping[str, Named], known: Known
) -> None:
    named = [Named(row.path, drop_of(row.file), row.participant) for row in rows]
    for row, match in zip(rows, match_label_files(named, list(files.values())), strict=True):
        if not (row.in_manifest and (row.labels or row.label)):
            row.labels, notes = read_label_match(match, files, row.participant)
            row.label = "" if row.labels else row.label
            row.notes += notes


def read_label_match(
    match: LabelMatch, files: Mapping[str, Named], participant: str
) -> tuple[str | None, list[str]]:
    if len(match.files) != 1:
        return None, ["Several label files fit. Choose one."] * bool(match.files)
    location, file = list(files.items())[match.files[0]]
    if file.codes and not match_code(file.codes, participant):
        return location, [f"{file.path} has no row for {participant}. Its codes are like {file.codes[0]}."]
    return location, []


def prefer_markers(batch: Batch, rows: list[ProposedRow]) -> None:
    """A word left over from the name of a person's only file must not hide the phases marked inside it."""
    counts = Counter(row.participant for row in rows)
    for row in rows:
        if (
            row.label
            and counts[row.participant] == 1
            and len(marked := _list_marked(batch.folder / row.file)) > 1
        ):
            row.label = ""
            row.notes.append(f"Its own markers give the labels: {list_some(marked)}.")


def _list_marked(path: Path) -> list[str]:
    # Whatever goes wrong here goes wrong again in the file's analysis, which reports it.
    with suppress(Exception), ExitStack() as cleanup:
        if (reader := find_reader(Source(path, ReadOptions(), cleanup))) and reader.has_markers:
            segments = labels_from_markers(cleanup.enter_context(open_recording(path))).segments
            return list(dict.fromkeys(one.label for one in segments))
    return []
