"""From sorted files to the table that the user corrects."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from analysis.core.errors import InputError
from analysis.folders.label_files import LabelMatch, Named, match_label_files
from analysis.folders.manifests import apply_manifests
from analysis.folders.rows import Batch, ProposedRow, drop_of
from analysis.labels import sheet_participants
from analysis.labels.forms import match_code
from analysis.readers.batch import FileGroup
from hrvweb.common.saves import Seen
from hrvweb.recordings.models import Recording, StoredFile
from hrvweb.studies.models import Study
from hrvweb.studies.sessions import list_sessions
from hrvweb.uploads.names import keep_apart, name_rows, prefer_markers, recall_groups
from hrvweb.uploads.overwriting import show_overwritable
from hrvweb.uploads.sessions import list_sheet_sessions, respell_sessions, use_spare_words
from hrvweb.uploads.sheets import ProposedSheet, find_conditions_sheets, propose_sheets


@dataclass
class Relabelling:
    """A recording of the study that may take one of the upload's label files."""

    recording: int
    name: str
    participant: str
    labels: str | None
    ticked: bool
    notes: list[str]


@dataclass
class Proposal:
    rows: list[ProposedRow]
    relabel: list[Relabelling]
    warnings: list[str]
    sheets: list[ProposedSheet]
    # The marks of a `Seen`: the groups and labels that the study had when this was proposed.
    seen: Mapping[str, str] | None
    # To choose from: the study's, or else those of the label files.
    sessions: list[str]


def propose(study: Study, batch: Batch, warnings: list[str]) -> Proposal:
    stored = study.recordings.select_related("participant", "session", "analysis")
    present = list(stored.prefetch_related("files"))
    # Before anything that the table shows is read from the study.
    seen = Seen.of(show_overwritable(study, present))
    rows = [_make_row(batch, group) for group in batch.groups if group.role != "manifest"]
    rows, remarks = apply_manifests(batch, rows)
    sessions = list_sessions(study)
    unlisted = [row for row in rows if row.role == "recording" and not row.in_manifest]
    name_rows(unlisted, bool(sessions), study.colours)
    name_rows([row for row in rows if row.role != "recording"], bool(sessions), study.colours)
    find_conditions_sheets(study, batch, rows)
    recordings = [row for row in rows if row.role == "recording"]
    respell_sessions(recordings, sessions)
    named_labels = {row.id: row.label for row in recordings}
    _notice_repeats(batch, recordings, present)
    guessed = [row for row in recordings if row.ticked and not row.in_manifest]
    keep_apart(guessed, present)
    recall_groups(rows, study)
    files = {row.file: _describe_label_file(batch, row) for row in rows if row.role == "labels"}
    named = {row.labels for row in recordings}
    _give_label_files(recordings, {key: file for key, file in files.items() if key not in named})
    prefer_markers(batch, guessed)
    offered = [session.name for session in sessions] or list_sheet_sessions(batch, recordings)
    use_spare_words(guessed, named_labels, has_sessions=bool(offered))
    respell_sessions(guessed, sessions)
    used = {row.labels for row in recordings if row.ticked}
    spare = {key: file for key, file in files.items() if key not in used}
    relabel = _offer_label_files(present, spare, is_all=not any(row.ticked for row in recordings))
    sheets = propose_sheets(study, batch, rows)
    return Proposal(rows, relabel, warnings + remarks, sheets, seen.marks, offered)


def _make_row(batch: Batch, group: FileGroup) -> ProposedRow:
    file, size = (
        batch.locate(group.main),
        sum(path.stat().st_size for path in (group.main, *group.companions)),
    )
    companions = [batch.locate(path) for path in group.companions]
    row = ProposedRow(file, file, companions, size, group.role, ticked=group.role == "recording")
    if not size:
        row.notes.append("This file is empty.")
    elif file.lower().endswith((".zip", ".rar", ".7z", ".tar", ".tgz", ".tar.gz")):
        row.role, row.ticked = "unknown", False
        row.notes.append("Unpack this archive yourself, and drop its folder.")
    return row


def _notice_repeats(batch: Batch, rows: list[ProposedRow], present: list[Recording]) -> None:
    """By content. Headers may be alike where the samples are not, so the largest file counts too."""
    seen: dict[tuple[str, str], list[tuple[str | None, str]]] = defaultdict(list)
    for one in present:
        files = [file for file in one.files.all() if file.purpose != StoredFile.Purpose.LABELS]
        largest = max(files, key=lambda file: file.size).sha256
        seen[one.sha256, largest].append((one.options.get("channel"), f"Already in the study: {one.title}."))
    for row in sorted(rows, key=lambda row: (not row.ticked, len(row.path) * (not row.in_manifest))):
        largest = max((row.file, *row.companions), key=lambda file: (batch.folder / file).stat().st_size)
        earlier = seen[batch.digests[row.file], batch.digests[largest]]
        channel = row.options.get("channel")
        if notes := [note for other, note in earlier if other == channel or not (other and channel)]:
            row.ticked = False
            row.notes.append(notes[0])
        earlier.append((channel, f"The same content as {row.path}."))


def _describe_label_file(batch: Batch, row: ProposedRow) -> Named:
    codes: tuple[str, ...] = ()
    with suppress(InputError):
        codes = sheet_participants(batch.folder / row.file)
    return Named(row.path, drop_of(row.file), codes=codes)


def _give_label_files(rows: list[ProposedRow], files: dict[str, Named]) -> None:
    named = [Named(row.path, drop_of(row.file), row.participant) for row in rows]
    for row, match in zip(rows, match_label_files(named, list(files.values())), strict=True):
        if not (row.in_manifest and (row.labels or row.label)):
            row.labels, notes = _read_match(match, files, row.participant)
            row.label = "" if row.labels else row.label
            row.notes += notes


def _offer_label_files(present: list[Recording], files: dict[str, Named], is_all: bool) -> list[Relabelling]:
    """With `is_all`, every recording is listed; otherwise only those that a file points at."""
    if not files:
        return []
    named = [Named(one.name, participant=one.participant.code) for one in present]
    offers = []
    for one, match in zip(present, match_label_files(named, list(files.values())), strict=True):
        labels, notes = _read_match(match, files, one.participant.code)
        has_labels = bool(one.label_names) or any(
            f.purpose == StoredFile.Purpose.LABELS for f in one.files.all()
        )
        ticked = bool(labels) and not notes and (match.is_own or not has_labels or len(present) == 1)
        if is_all or (labels and match.is_own):
            notes += ["This replaces its present labels."] * has_labels
            offers.append(
                Relabelling(one.pk, one.name, one.participant.code, labels, ticked and is_all, notes)
            )
    return offers


def _read_match(match: LabelMatch, files: dict[str, Named], participant: str) -> tuple[str | None, list[str]]:
    if len(match.files) != 1:
        return None, ["Several label files fit. Choose one."] * bool(match.files)
    location, file = list(files.items())[match.files[0]]
    if file.codes and not match_code(file.codes, participant):
        return location, [f"{file.path} has no row for {participant}. Its codes are like {file.codes[0]}."]
    return location, []
