"""The sheets of an upload that tell of participants or conditions, and how each would be read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.folders.rows import CONDITIONS, Batch, ProposedRow, shown
from analysis.readers.sheets import holds_results
from analysis.sheets.grid import read_grid
from analysis.sheets.profile import Profile, describe_disputes
from analysis.sheets.proposal import Known, Proposal
from analysis.sheets.wording import describe_unused
from analysis.text.sheet import list_some
from hrvweb.studies.models import Study
from hrvweb.studies.sheets import preview_sheet, propose, recall_known, take_sheet
from hrvweb.uploads.models import Upload
from hrvweb.uploads.staging import require_open, take_file

_RESULTS = "This seems to be a table of results, so it is stored only if you tick it."


@dataclass
class ProposedSheet:
    """A sheet of participants, scores or conditions, and how it would be matched with the proposed names."""

    file: str
    kind: str = "participants"
    ticked: bool = False
    # Why it is stored only if the user ticks it, though it can be read.
    caution: str = ""
    columns: tuple[str, ...] = ()
    participant_column: str = ""
    label_column: str = ""
    matching: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def propose_sheets(study: Study, batch: Batch, rows: Sequence[ProposedRow]) -> list[ProposedSheet]:
    """Matched with the names that the study has, and those that the ticked rows would add."""
    known = _foresee(study, [vars(row) for row in rows if row.role == "recording" and row.ticked])
    tried = [_try_sheet(batch, row, known) for row in rows if row.role in ("people", CONDITIONS)]
    disputes = describe_disputes({shown(sheet.file): profiles for sheet, profiles in tried if sheet.ticked})
    for sheet in (sheet for sheet, _ in tried if shown(sheet.file) in disputes):
        sheet.ticked, sheet.caution = False, f"{disputes[shown(sheet.file)]} Tick the right one."
        sheet.notes.insert(0, sheet.caution)
    return [sheet for sheet, _ in tried]


def preview_staged_sheet(
    upload: Upload, file: str, rows: Sequence[Mapping[str, Any]] | None = None, **options: Any
) -> Proposal:
    """What `store_sheet` would do once these `rows` are confirmed. Each has its `id` and its changes."""
    require_open(upload)
    if upload.proposal is None:
        raise InputError("The files of this upload are not sorted yet. Wait, or reload the page.")
    proposed = {row["id"]: row for row in upload.proposal["rows"]}
    if rows is None:
        rows = [row for row in proposed.values() if row["ticked"]]
    chosen = [{**proposed[row["id"]], **row} for row in rows if row["id"] in proposed]
    known = _foresee(upload.study, chosen)
    codes, labels = (list_corrected(proposed, chosen, name) for name in ("participant", "label"))
    known = replace(
        known,
        former_codes=_follow_codes(codes, known.codes),
        former_labels={**labels, **known.former_labels},
    )
    grid = read_grid(take_file(upload, file).path)
    return preview_sheet(upload.study, grid, known, kind=_kind_of(upload, file), **options)


def store_sheet(
    upload: Upload, labels: Mapping[str, str], codes: Mapping[str, str], file: str, **options: Any
) -> Proposal:
    """`labels` and `codes` lead from what was proposed, which the sheet may have, to the corrections."""
    study, grid = upload.study, read_grid(take_file(upload, file).path)
    present = list(study.participants.values_list("code", flat=True))
    reused_codes = [old for old in codes if label_key(old) in map(label_key, present)]
    reused_labels = [old for old in labels if label_key(old) in map(label_key, study.colours)]
    reading = take_sheet(study, grid, _follow_codes(codes, present), kind=_kind_of(upload, file), **options)
    if reused := [f"“{name}”" for name in (*reused_codes, *reused_labels)]:
        reading.warnings.append(
            f"You changed {list_some(reused)} in the table, and other recordings have these names now. "
            f"{grid.name} was read by the corrected names. If it has the files’ own, undo it under "
            "Participants, and correct it."
        )
    return reading


def _foresee(study: Study, rows: Sequence[Mapping[str, Any]]) -> Known:
    """What the study will know once it has these rows."""
    known = recall_known(study)

    def join(present: Sequence[str], name: str) -> list[str]:
        spellings: dict[str, str] = {}
        for text in (*present, *(" ".join(row.get(name, "").split()) for row in rows)):
            spellings.setdefault(label_key(text), text)
        return list(filter(None, spellings.values()))

    return replace(
        known,
        codes=join(known.codes, "participant"),
        labels=join(known.labels, "label"),
        sessions=join(known.sessions, "session"),
    )


def _try_sheet(batch: Batch, row: ProposedRow, known: Known) -> tuple[ProposedSheet, dict[str, Profile]]:
    """Also gives what it would store."""
    sheet = ProposedSheet(row.file, kind=CONDITIONS if row.role == CONDITIONS else "participants")
    try:
        grid = read_grid(batch.folder / row.file)
        sheet.columns = grid.headings
        sheet.caution = _RESULTS if holds_results(grid.headings) else ""
        found = propose(grid, known, sheet.kind)
    except InputError as error:
        return replace(sheet, notes=[str(error)]), {}
    if not known.codes and not found.is_of_conditions:
        return replace(sheet, notes=["Drop the recordings too, so that its rows can be matched."]), {}
    notes = [*(question.text for question in found.questions), *found.warnings, *describe_unused(found)]
    proposed = replace(
        sheet,
        ticked=found.gives_values and not found.questions and not sheet.caution,
        participant_column=found.participant_column,
        label_column=found.label_column,
        matching=found.matching,
        notes=[sheet.caution, *notes] if sheet.caution else notes,
    )
    return proposed, found.profiles


def _kind_of(upload: Upload, file: str) -> str:
    kinds = {sheet["file"]: sheet.get("kind") for sheet in (upload.proposal or {}).get("sheets", ())}
    return kinds.get(file) or "participants"


def list_corrected(
    proposed: Mapping[str, Mapping[str, Any]], rows: Sequence[Mapping[str, Any]], name: str
) -> dict[str, str]:
    """From a proposed code or label to the other that all its rows have now."""
    pairs = {(proposed[row["id"]][name], " ".join(row[name].split())) for row in rows}
    uses = Counter(old for old, _ in pairs)
    return {
        old: new for old, new in pairs if old and new and uses[old] == 1 and label_key(old) != label_key(new)
    }


def _follow_codes(corrected: Mapping[str, str], codes: Sequence[str]) -> dict[str, str]:
    """Half a sheet must not go by the proposed codes while the other half goes by the corrected ones."""
    present = {label_key(code): code for code in codes}
    if any(label_key(old) in present for old in corrected):
        return {}
    return {old: present.get(label_key(new), new) for old, new in corrected.items()}
