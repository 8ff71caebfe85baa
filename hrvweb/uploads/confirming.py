"""Turning the corrected table into recordings."""

import shutil
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.folders.proposal import order_by_label
from analysis.folders.rows import ProposedRow, shown
from analysis.sheets.proposal import Proposal
from hrvweb.common.refusals import Conflict
from hrvweb.common.saves import Clash, Seen
from hrvweb.recordings.event_files import replace_events
from hrvweb.recordings.files import SealedFile
from hrvweb.recordings.models import Recording
from hrvweb.recordings.services import add_recording, replace_labels
from hrvweb.recordings.shown import show_label_file
from hrvweb.studies.locking import changing_study
from hrvweb.studies.names import Names
from hrvweb.studies.protocol import register_labels
from hrvweb.uploads.models import Stage, Upload
from hrvweb.uploads.overwriting import events_key, group_key, labels_key, show_overwritable
from hrvweb.uploads.sheets import list_corrected, store_sheet
from hrvweb.uploads.staging import lock, take_file

Choice = Mapping[str, Any]


def confirm_upload(
    upload: Upload,
    rows: Sequence[Choice] | None = None,
    relabel: Sequence[Choice] | None = None,
    sheets: Sequence[Choice] | None = None,
    add_events: Sequence[Choice] | None = None,
) -> list[Proposal]:
    """Make all the recordings or none, and only the first time that it is asked.

    Each of `rows` has the `id` of a proposed row and the fields that differ from it. Each of `relabel` has a
    `recording` and its `labels`, and each of `add_events` a `recording` and its `events`. If all three are
    None, what the proposal ticked is taken; so are its `sheets`, unless given. Gives how each sheet was
    matched.
    """
    made: list[Recording] = []
    try:
        with changing_study(upload.study):
            lock(upload)
            if upload.stage == Stage.CONFIRMED:
                return []
            if upload.stage != Stage.READY or upload.proposal is None:
                raise InputError("The files of this upload are not sorted yet. Wait, or reload the page.")
            if rows is None and relabel is None and add_events is None:
                rows, relabel, add_events = (
                    [row for row in upload.proposal.get(key, ()) if row["ticked"]]
                    for key in ("rows", "relabel", "add_events")
                )
            chosen = _correct_rows(upload.proposal["rows"], rows or [])
            if sheets is None:
                sheets = [{"file": one["file"]} for one in upload.proposal.get("sheets", ()) if one["ticked"]]
            if not (chosen or relabel or add_events or sheets):
                raise InputError("Nothing is ticked. Tick the files to add.")
            relabelled = _take_files(upload, relabel or [], "labels")
            with_events = _take_files(upload, add_events or [], "events")
            changes = _find_changes(upload, chosen, relabelled, with_events)
            register_labels(upload.study, [row.label for row in order_by_label(chosen) if row.label])
            proposed = {row["id"]: row for row in upload.proposal["rows"]}
            labels = list_corrected(proposed, list(map(vars, chosen)), "label")
            codes = list_corrected(proposed, list(map(vars, chosen)), "participant")
            _keep_proposed_labels(upload, labels)
            for row in chosen:
                made.append(_add(upload, row, row.group if group_key(row.participant) in changes else ""))
            for recording, file in relabelled.items():
                if labels_key(recording.pk) in changes:
                    replace_labels(recording, file, upload.user, None)
            for recording, file in with_events.items():
                if events_key(recording.pk) in changes:
                    replace_events(recording, file, upload.user, None)
            readings = [store_sheet(upload, labels, codes, **choice) for choice in sheets]
            upload.recordings = [one.pk for one in (*made, *(relabelled | with_events))]
            upload.proposal, upload.digests, upload.uses = None, {}, {}
            upload.save()
            upload.files.all().delete()
            transaction.on_commit(partial(shutil.rmtree, upload.folder, ignore_errors=True))
    except Clash as clash:
        raise _let_confirm_again(upload, clash) from clash
    except Exception:
        # A lost connection can hide a commit that went through, whose files must stay.
        for recording in made:
            if not Recording.objects.filter(folder_name=recording.folder_name).exists():
                shutil.rmtree(recording.folder, ignore_errors=True)
        raise
    return readings


def _find_changes(
    upload: Upload,
    rows: Sequence[ProposedRow],
    relabelled: Mapping[Recording, SealedFile],
    with_events: Mapping[Recording, SealedFile],
) -> dict[str, Any]:
    sent: dict[str, Any] = {group_key(row.participant): row.group for row in rows if row.group}
    titles = {group_key(row.participant): f"The group of {row.participant}" for row in rows}
    for use, key_of, files in (("labels", labels_key, relabelled), ("events", events_key, with_events)):
        for recording, file in files.items():
            sent[key_of(recording.pk)] = show_label_file(file.path.name, file.sha256)
            titles[key_of(recording.pk)] = f"The {use} of {recording.title}"

    def word(key: str, value: Any) -> tuple[str, str]:
        return titles[key], value[0] if isinstance(value, tuple) else value or ""

    seen = Seen((upload.proposal or {}).get("seen"))
    return seen.changes(sent, show_overwritable(upload.study, {*relabelled, *with_events}), word)


def _let_confirm_again(upload: Upload, clash: Clash) -> Conflict:
    """The user has now been shown what they would overwrite."""
    with transaction.atomic():
        lock(upload)
        if upload.proposal:
            upload.proposal["seen"] |= {one.key: one.keep_yours for one in clash.disputed}
            upload.save(update_fields=["proposal"])
    return Conflict(f"{clash} Correct the table, or confirm it again to put yours in its place.")


def _keep_proposed_labels(upload: Upload, renamed: Mapping[str, str]) -> None:
    """A lab's sheets tend to call its conditions what its files' names do."""
    for old, new in renamed.items():
        label = Names(upload.study.conditions).find(new)
        if label and old not in label.sheet_names:
            label.sheet_names.append(old)
            label.save(update_fields=["sheet_names"])


def _correct_rows(proposed: list[dict[str, Any]], choices: Sequence[Choice]) -> list[ProposedRow]:
    """The chosen rows, in the order of the proposal."""
    changes = {choice["id"]: choice for choice in choices}
    if unknown := changes.keys() - {row["id"] for row in proposed}:
        raise InputError(f"“{min(unknown)}” is not a row of this upload. Reload the page.")
    rows, groups, wearers = [], dict[str, str](), dict[str, str]()
    for fields in (fields for fields in proposed if fields["id"] in changes):
        change = changes[fields["id"]]
        # A label that the user gives takes the place of a label file that was proposed, and the reverse.
        cleared: dict[str, str | None]
        cleared = {"labels": None} if change.get("label") else {"label": ""} if change.get("labels") else {}
        # A file that the user gives one use no longer has the other that was proposed.
        for given, other in (("labels", "events"), ("events", "labels")):
            if change.get(given) and change[given] == fields.get(other) != fields.get(given):
                cleared[other] = None
        rows.append(row := ProposedRow(**{**fields, **cleared, **change}))
        _check_row(row)
        if row.group and groups.setdefault(label_key(row.participant), row.group) != row.group:
            raise InputError(f"{row.participant} is in two groups. A participant belongs to one.")
        if row.breathing and label_key(wearers.setdefault(row.breathing, row.participant)) != label_key(
            row.participant
        ):
            raise InputError(
                f"{shown(row.breathing)} is the belt of both {wearers[row.breathing]} and {row.participant}. "
                "Give it to one."
            )
    return rows


def _check_row(row: ProposedRow) -> None:
    if not row.participant.strip():
        raise InputError(f"{row.path} has no participant. Give a code, such as P01.")
    if row.label and row.labels:
        raise InputError(f"{row.path} has both a label file and one condition for the whole file. Keep one.")
    if max(len(row.participant), len(row.group), len(row.session)) > 100 or len(row.label) > 200:
        raise InputError(f"The participant, group, session or label of {row.path} is too long. Shorten it.")


def _add(upload: Upload, row: ProposedRow, group: str) -> Recording:
    return add_recording(
        upload.study,
        row.participant,
        take_file(upload, row.file),
        group=group,
        companions=[take_file(upload, location) for location in row.companions],
        labels=take_file(upload, row.labels) if row.labels else None,
        events=take_file(upload, row.events) if row.events else None,
        belt=[take_file(upload, location) for location in _list_belt_files(upload, row)],
        label=row.label,
        session=row.session,
        levels=row.levels,
        options=row.options,
        user=upload.user,
    )


def _list_belt_files(upload: Upload, row: ProposedRow) -> list[str]:
    rows = (upload.proposal or {})["rows"]
    companions: list[str] = next(
        (other["companions"] for other in rows if other["file"] == row.breathing), []
    )
    return [row.breathing, *companions] if row.breathing else []


def _take_files(upload: Upload, choices: Sequence[Choice], use: str) -> dict[Recording, SealedFile]:
    recordings = upload.study.recordings.in_bulk([choice["recording"] for choice in choices])
    if any(choice["recording"] not in recordings for choice in choices):
        raise InputError("One of the ticked recordings is no longer in the study. Untick it.")
    return {recordings[choice["recording"]]: take_file(upload, choice[use]) for choice in choices}
