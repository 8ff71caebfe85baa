"""What an upload proposes to a study: recordings, labels for those that are there, and sheets."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.core.recording import ReadOptions
from analysis.folders.days import Dated
from analysis.folders.known import Known, KnownRecording
from analysis.folders.label_files import Named
from analysis.folders.labelling import LabelFile, offer_label_files
from analysis.folders.pattern import Pattern
from analysis.folders.proposal import propose_table
from analysis.folders.rows import Batch, ProposedRow
from analysis.folders.shared_pattern import SharedPattern
from hrvweb.common.saves import Seen
from hrvweb.recordings.label_files import find_label_file
from hrvweb.recordings.models import Recording, StoredFile
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.studies.sessions import list_sessions
from hrvweb.uploads.overwriting import show_overwritable
from hrvweb.uploads.sheets import ProposedSheet, propose_sheets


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
    pattern: SharedPattern | None


def propose(study: Study, batch: Batch, warnings: list[str], pattern: Pattern | None) -> Proposal:
    stored = study.recordings.select_related("participant", "session", "analysis")
    present = list(stored.prefetch_related("files"))
    # Before anything that the table shows is read from the study.
    seen = Seen.of(show_overwritable(study, present))
    table = propose_table(batch, _describe_study(study, present), pattern)
    ticked = [row for row in table.rows if row.ticked]
    used = {row.labels for row in ticked}
    spare = [file for file in table.label_files if file.location not in used]
    relabel = _offer_label_files(present, spare, is_all=not ticked)
    sheets = propose_sheets(study, batch, table.rows)
    return Proposal(
        table.rows, relabel, warnings + table.warnings, sheets, seen.marks, table.sessions, table.pattern
    )


def _describe_study(study: Study, present: list[Recording]) -> Known:
    sessions = list_sessions(study)
    return Known(
        recordings=[_describe_recording(recording) for recording in present],
        groups=dict(study.participants.values_list("code", "group")),
        labels=study.colours,
        sessions=[session.name for session in sessions],
        rename_session=Names(sessions).present,
        time_zone=study.time_zone or None,
    )


def _describe_recording(recording: Recording) -> KnownRecording:
    files = [file for file in recording.files.all() if file.location.startswith("original/")]
    largest = max(files, key=lambda file: file.size)
    return KnownRecording(
        participant=recording.participant.code,
        name=recording.name,
        title=recording.title,
        label=recording.label,
        session=recording.session_name,
        content=(recording.sha256, largest.sha256),
        channel=recording.options.get("channel"),
    )


def _offer_label_files(present: list[Recording], files: list[LabelFile], is_all: bool) -> list[Relabelling]:
    """With `is_all`, every recording is listed; otherwise only those that a file points at."""
    if not files:
        return []
    offers = []
    for one, offer in zip(present, offer_label_files(list(map(_name_and_date, present)), files), strict=True):
        labels, notes = offer.labels, offer.notes
        has_file = any(file.purpose == StoredFile.Purpose.LABELS for file in one.files.all())
        has_labels = bool(one.label_names or (has_file and find_label_file(one)))
        ticked = bool(labels) and not notes and (offer.is_own or not has_labels or len(present) == 1)
        if is_all or (labels and offer.is_own):
            notes += ["This replaces its present labels."] * has_labels
            offers.append(
                Relabelling(one.pk, one.name, one.participant.code, labels, ticked and is_all, notes)
            )
    return offers


def _name_and_date(recording: Recording) -> tuple[Named, Dated]:
    code = recording.participant.code
    options = ReadOptions(**{"time_zone": recording.study.time_zone or None, **recording.options})
    main = next(file for file in recording.files.all() if file.purpose == StoredFile.Purpose.MAIN)
    return Named(recording.name, participant=code), Dated(main.path, recording.name, code, options)
