"""The sheets of an upload that tell of participants or conditions, and how each would be read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets.conditions import is_conditions_sheet, read_conditions
from analysis.sheets.reading import Earlier, Reading, read_grid, read_people
from analysis.text.sheet import list_some
from hrvweb.studies.models import Study
from hrvweb.studies.sessions import list_sessions
from hrvweb.studies.sheets import recall_earlier, take_sheet
from hrvweb.uploads.batch import Batch, ProposedRow
from hrvweb.uploads.models import Upload
from hrvweb.uploads.staging import take_file

CONDITIONS = "conditions"
# A row per condition makes a small file, and most recordings need not be opened again.
_LARGEST_CONDITIONS_BYTES = 100_000


@dataclass
class ProposedSheet:
    """A sheet of participants, scores or conditions, and how it would be matched with the proposed names."""

    file: str
    kind: str = "participants"
    ticked: bool = False
    columns: tuple[str, ...] = ()
    participant_column: str = ""
    label_column: str = ""
    matching: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_conditions_sheets(study: Study, batch: Batch, rows: Sequence[ProposedRow]) -> None:
    """Their cells may look like participants' codes, like beats, or like nothing."""
    codes = _list_codes(study, rows)
    for row in rows:
        if row.in_manifest or row.role == "labels" or row.size > _LARGEST_CONDITIONS_BYTES:
            continue
        with suppress(InputError):
            if is_conditions_sheet(read_grid(batch.folder / row.file), codes):
                row.role, row.ticked = CONDITIONS, False


def propose_sheets(study: Study, batch: Batch, rows: Sequence[ProposedRow]) -> list[ProposedSheet]:
    """Matched with the names that the study has, and those that the ticked rows would add."""
    ticked = [row for row in rows if row.role == "recording" and row.ticked]
    codes = _list_codes(study, rows)
    labels = _join(list(study.colours), [row.label for row in ticked])
    sessions = _join([one.name for one in list_sessions(study)], [row.session for row in ticked])
    earlier = recall_earlier(study)
    sheets = []
    for row in rows:
        if row.role == "people":
            sheets.append(_try_people(batch, row, codes, labels, sessions, earlier))
        elif row.role == CONDITIONS:
            sheets.append(_try_conditions(batch, row, labels, earlier))
    return sheets


def _list_codes(study: Study, rows: Sequence[ProposedRow]) -> list[str]:
    proposed = [row.participant for row in rows if row.role == "recording" and row.ticked]
    return _join([participant.code for participant in study.participants.all()], proposed)


def _join(known: list[str], proposed: list[str]) -> list[str]:
    return [name for name in dict.fromkeys(known + proposed) if name]


def _try_people(
    batch: Batch, row: ProposedRow, codes: list[str], labels: list[str], sessions: list[str], earlier: Earlier
) -> ProposedSheet:
    sheet = ProposedSheet(row.file)
    try:
        grid = read_grid(batch.folder / row.file)
        sheet.columns = grid.headings
        found = read_people(grid, codes, labels, earlier=earlier, sessions=sessions)
    except InputError as error:
        note = str(error) if codes else "Drop the recordings too, so that its rows can be matched."
        return replace(sheet, notes=[note])
    return replace(
        sheet,
        ticked=True,
        participant_column=found.participant_column,
        label_column=found.label_column,
        matching=found.matching,
        notes=found.warnings,
    )


def _try_conditions(batch: Batch, row: ProposedRow, labels: list[str], earlier: Earlier) -> ProposedSheet:
    sheet = ProposedSheet(row.file, kind=CONDITIONS)
    try:
        factors, warnings = read_conditions(read_grid(batch.folder / row.file), labels, earlier.labels)
    except InputError as error:
        return replace(sheet, notes=[str(error)])
    described = [f"{name} ({list_some(dict.fromkeys(levels.values()))})" for name, levels in factors.items()]
    matching = f"It splits the conditions by {' and by '.join(described)}."
    return replace(sheet, ticked=True, matching=[matching], notes=warnings)


def store_sheet(
    upload: Upload, labels: Mapping[str, str], codes: Mapping[str, str], file: str, **columns: Any
) -> Reading:
    """`labels` and `codes` lead from what was proposed, which the sheet may have, to the corrections."""
    take_file(upload, file)
    study, grid = upload.study, read_grid(upload.folder / file)
    present = {label_key(code): code for code in study.participants.values_list("code", flat=True)}
    reused_codes = [old for old in codes if label_key(old) in present]
    reused_labels = [old for old in labels if label_key(old) in map(label_key, study.colours)]
    # Half a sheet must not go by the proposed codes while the other half goes by the corrected ones.
    former = {old: present.get(label_key(new), new) for old, new in codes.items() if not reused_codes}
    kinds = {sheet["file"]: sheet.get("kind") for sheet in (upload.proposal or {}).get("sheets", ())}
    reading = take_sheet(study, grid, kinds.get(file) or "participants", former_codes=former, **columns)
    if reused := [f"“{name}”" for name in (*reused_codes, *reused_labels)]:
        reading.warnings.append(
            f"You changed {list_some(reused)} in the table, and other recordings have these names now. "
            f"{grid.name} was read by the corrected names. If it has the files’ own, undo it under "
            "Participants, and correct it."
        )
    return reading
