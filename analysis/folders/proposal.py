"""From sorted files to the table of recordings that the user corrects."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from analysis.core.errors import InputError
from analysis.core.spans import natural_key
from analysis.folders.known import Known
from analysis.folders.labelling import (
    LabelFile,
    describe_label_file,
    give_event_files,
    give_label_files,
    prefer_markers,
)
from analysis.folders.manifests import apply_manifests
from analysis.folders.names import (
    join_spellings,
    keep_apart,
    name_recordings,
    name_rows,
    qualify_codes,
    recall_groups,
)
from analysis.folders.pattern import Pattern
from analysis.folders.rows import CONDITIONS, EVENTS, Batch, ProposedRow
from analysis.folders.sessions import list_sheet_sessions, respell_sessions, use_spare_words
from analysis.folders.shared_pattern import SharedPattern, name_files
from analysis.folders.signals import set_signals_aside
from analysis.folders.uses import Use, settle_uses
from analysis.folders.vocabulary import rank_name
from analysis.readers.batch import FileGroup
from analysis.sheets.conditions import is_conditions_sheet
from analysis.sheets.grid import read_grid
from analysis.sheets.matching import Vocabulary
from analysis.sheets.participants import list_codes_across

_ARCHIVES = (".zip", ".rar", ".7z", ".tar", ".tgz", ".tar.gz")
# Such sheets are small, and most recordings need not be opened again.
_LARGEST_SHEET_BYTES = 100_000


@dataclass
class ProposedTable:
    rows: list[ProposedRow]
    warnings: list[str]
    # None where a manifest names all the recordings.
    pattern: SharedPattern | None
    # To choose from: the study's, or else those of the label files.
    sessions: list[str]
    label_files: list[LabelFile]
    event_files: list[LabelFile]


def propose_table(
    batch: Batch, known: Known, pattern: Pattern | None = None, uses: Mapping[str, Use] | None = None
) -> ProposedTable:
    """A manifest among the files comes first, then the `pattern`, then what the names are found to share.

    `uses` says of files, by their locations, that they are "labels" or "events".
    """
    rows = [_make_row(batch, group) for group in batch.groups if group.role != "manifest"]
    rows, warnings = apply_manifests(batch, rows)
    settle_uses(batch, rows, uses or {})
    _find_odd_sheets(batch, rows, known)
    set_signals_aside(batch, [row for row in rows if row.role == "recording" and not row.in_manifest])
    _notice_repeats(batch, [row for row in rows if row.role == "recording"], known)
    unlisted = [row for row in rows if row.role == "recording" and not row.in_manifest]
    has_pattern = pattern or any(row.ticked for row in unlisted)
    shared = name_recordings(batch, unlisted, known, pattern)
    recordings = [row for row in rows if row.role == "recording"]
    # In case the user ticks one.
    name_rows([row for row in rows if row.role != "recording"], known, pattern)
    respell_sessions(recordings, known)
    guessed = [row for row in recordings if row.ticked and not row.in_manifest]
    warnings += qualify_codes(guessed)
    warnings += join_spellings(guessed, known)
    named_labels = {row.id: row.label for row in recordings}
    keep_apart(guessed, known)
    recall_groups(rows, known)
    files = [describe_label_file(batch, row) for row in rows if row.role == "labels"]
    listed = {row.labels for row in recordings}
    give_label_files(batch, recordings, [file for file in files if file.location not in listed], known)
    event_files = [describe_label_file(batch, row) for row in rows if row.role == EVENTS]
    listed = {row.events for row in recordings}
    give_event_files(batch, recordings, [file for file in event_files if file.location not in listed], known)
    prefer_markers(batch, guessed)
    sessions = list(known.sessions) or list_sheet_sessions(batch, recordings)
    warnings += use_spare_words(batch, guessed, named_labels, has_sessions=bool(sessions))
    if shared and not pattern and all(row.session == named_labels[row.id] != "" for row in guessed):
        shared = shared.with_label_as_session()
    respell_sessions(guessed, known)
    return ProposedTable(rows, warnings, shared if has_pattern else None, sessions, files, event_files)


def order_by_label(rows: Sequence[ProposedRow]) -> list[ProposedRow]:
    """A study's first label is its baseline. A manifest's order is meant; that of names is chance."""

    def rank(row: ProposedRow) -> tuple:
        if row.in_manifest:
            return (0,)
        return 1, rank_name(row.label), rank_name(row.session), natural_key(row.participant)

    return sorted(rows, key=rank)


def _make_row(batch: Batch, group: FileGroup) -> ProposedRow:
    file = batch.locate(group.main)
    size = sum(path.stat().st_size for path in (group.main, *group.companions))
    companions = [batch.locate(path) for path in group.companions]
    row = ProposedRow(file, file, companions, size, group.role, ticked=group.role == "recording")
    if not size:
        row.notes.append("This file is empty.")
    elif file.lower().endswith(_ARCHIVES):
        row.set_aside("Unpack this archive yourself, and add its folder.")
    elif group.reason:
        row.notes.append(group.reason)
    return row


def _find_odd_sheets(batch: Batch, rows: Sequence[ProposedRow], known: Known) -> None:
    """Those of conditions, and those with a column per person. Only the participants' codes tell them."""
    recordings = [row for row in rows if row.role == "recording"]
    names = name_files([row.path for row in recordings], known=known).names
    proposed = (row.participant or name.participant for row, name in zip(recordings, names, strict=True))
    codes = list(dict.fromkeys([*known.groups, *proposed]))
    people = Vocabulary(codes, {}, are_people=True)
    for row in rows:
        is_small = row.size <= _LARGEST_SHEET_BYTES and not row.file.lower().endswith(".gz")
        if row.in_manifest or row.role in ("labels", EVENTS) or not is_small:
            continue
        with suppress(InputError):
            grid = read_grid(batch.folder / row.file)
            if is_conditions_sheet(grid, codes):
                row.role, row.ticked = CONDITIONS, False
            elif list_codes_across(grid, people):
                row.role, row.ticked = "people", False


def _notice_repeats(batch: Batch, rows: Sequence[ProposedRow], known: Known) -> None:
    """By content. Headers may be alike where the samples are not, so the largest file counts too."""
    seen: dict[tuple[str, str], list[tuple[str | None, str]]] = defaultdict(list)
    for recording in known.recordings:
        seen[recording.content].append((recording.channel, f"Already in the study: {recording.title}."))
    for row in sorted(rows, key=lambda row: (not row.ticked, len(row.path) * (not row.in_manifest))):
        largest = max((row.file, *row.companions), key=lambda file: (batch.folder / file).stat().st_size)
        earlier = seen[batch.digests[row.file], batch.digests[largest]]
        channel = row.options.get("channel")
        if notes := [note for other, note in earlier if other == channel or not (other and channel)]:
            row.ticked = False
            row.notes.append(notes[0])
        earlier.append((channel, f"The same content as {row.path}."))
