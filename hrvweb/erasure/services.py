"""Erasing a participant who has withdrawn."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.db import OperationalError, connection, transaction
from django.db.models import Q

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.folders.labelling import list_event_codes
from analysis.labels import sheet_participants
from analysis.labels.forms import match_code
from analysis.sheets.matching import squeeze
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.recordings.models import StoredFile
from hrvweb.recordings.services import delete_recordings
from hrvweb.results.windows import has_stray_windows
from hrvweb.studies.cells import CODE
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Participant
from hrvweb.studies.search import json_holds
from hrvweb.uploads.staging import discard

log = logging.getLogger(__name__)


def erase_participant(participant: Participant, typed_code: str) -> list[str]:
    """Remove all that the server holds of them. Gives a sentence for each thing that remains."""
    if typed_code.split() != participant.code.split():
        raise InputError(f"Nothing was erased. To erase this participant, type their code: {participant}")
    study, remains = participant.study, describe_shared_sheets(participant)
    with changing_study(study):
        if not study.participants.filter(pk=participant.pk, code=participant.code).exists():
            raise InputError(
                "Nothing was erased. This participant was erased or given another code just now."
            )
        labels = study.conditions.filter(key__in=_list_label_keys(participant))
        sessions = study.sessions.filter(pk__in=_list_session_ids(participant))
        folders = [one.folder for one in participant.recordings.all()]
        folders += [one.folder for one in study.uploads.all()]
        # An unfinished upload may hold their files under any name, or inside a zip.
        discard(study.uploads.filter(recordings__isnull=True))
        _forget_events(participant)
        _forget_sheet_names(participant)
        delete_recordings(study, participant.recordings.all())
        participant.delete()
        # A label or a session may have come from a file's name.
        changes = Change.objects.filter(event__study=study)
        named = changes.exclude(label=None).values("label")
        labels.filter(is_listed=False, cells=None, levels=None).exclude(pk__in=named).delete()
        unused = sessions.filter(position=None, recordings=None, runs=None, cells=None)
        unused.exclude(pk__in=changes.exclude(session=None).values("session")).delete()
        record(study, "erased", "Erased a participant")
        transaction.on_commit(
            lambda: remains.extend(_check_gone(folders) + _check_windows() + _rewrite_database())
        )
    return remains


def describe_shared_sheets(participant: Participant) -> list[str]:
    """A label or events sheet for a whole study is kept, unchanged, with each recording that uses it."""
    sheets = {
        **dict.fromkeys(_list_shared(participant, StoredFile.Purpose.EVENTS, list_event_codes), "events"),
        **dict.fromkeys(_list_shared(participant, StoredFile.Purpose.LABELS, sheet_participants), "label"),
    }
    return [
        f"The {kind} sheet “{name}” belongs to other participants’ recordings too, and keeps this "
        "participant’s code and times. To be rid of it, delete those recordings, and add them again with a "
        "sheet that lacks this participant."
        for name, kind in sorted(sheets.items())
    ]


def _list_shared(
    participant: Participant, purpose: str, list_codes: Callable[[Path], Sequence[str]]
) -> Iterator[str]:
    """The names of others' files that have rows for this participant."""
    files = StoredFile.objects.filter(purpose=purpose, recording__study=participant.study)
    others = files.exclude(recording__participant=participant).select_related("recording")
    for file in {file.sha256: file for file in others}.values():
        with suppress(InputError, OSError):
            if match_code(list_codes(file.path), participant.code):
                yield file.name


def _check_gone(folders: Sequence[Path]) -> list[str]:
    left = [folder for folder in folders if folder.exists()]
    return [f"The folder {one} could not be removed. Ask the administrator to delete it." for one in left]


def _check_windows() -> list[str]:
    if not has_stray_windows():
        return []
    return [
        "The database still holds values without names, from a deletion or an import that has not ended or "
        "was cut off. If they are this participant’s, the running server removes them within a quarter of an "
        "hour. Then ask the administrator to run VACUUM."
    ]


def _rewrite_database() -> list[str]:
    """SQLite keeps deleted rows in its free pages and its log until both are written anew."""
    if connection.vendor != "sqlite":
        return []
    try:
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            if not cursor.fetchone()[0]:
                return []
    except OperationalError:
        log.exception("The database could not be rewritten after an erasure")
    return [
        "The database was too busy, or the disk too full, to overwrite the deleted rows. No page shows them, "
        "but traces remain in its file. Ask the administrator to stop hrvweb and run VACUUM on it."
    ]


def _forget_events(participant: Participant) -> None:
    """Leave of their events only who did what kind of thing when. Call it before they are deleted."""
    events = participant.study.events
    theirs = events.filter(Q(participant=participant) | Q(recording__participant=participant))
    names = {participant.code, *theirs.values_list("file", flat=True)}
    former_codes = Change.objects.filter(participant=participant, kind=CODE).values_list("old", flat=True)
    names |= set(map(str, former_codes)) - set(participant.study.participants.values_list("code", flat=True))
    Change.objects.filter(event__in=theirs).delete()
    theirs.update(participant=None, recording=None, file="", text="Concerned a participant who was erased")
    # Other events may quote them, as in a download's name. A code such as “7” would match any count.
    for name in sorted((one for one in names if len(one) > 1 and not one.isdecimal()), key=len, reverse=True):
        for event in events.filter(text__icontains=name):
            event.text = _blot(name, event.text)
            event.save(update_fields=["text"])
        quoting = Q(what__icontains=name) | json_holds("old", name) | json_holds("new", name)
        for change in Change.objects.filter(quoting, event__study=participant.study):
            change.what, change.old, change.new = _blot(name, [change.what, change.old, change.new])
            change.save(update_fields=["what", "old", "new"])


def _forget_sheet_names(participant: Participant) -> None:
    """Those that came from the names of their files alone."""
    study = participant.study
    files = study.recordings.values_list("name", flat=True)
    theirs = squeeze(" ".join(files.filter(participant=participant)))
    others = squeeze(" ".join(files.exclude(participant=participant)))
    for label in study.conditions:
        label.sheet_names = [
            name for name in label.sheet_names if squeeze(name) not in theirs or squeeze(name) in others
        ]
        label.save(update_fields=["sheet_names"])


def _blot(name: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_blot(name, part) for part in value]
    if not isinstance(value, str):
        return value
    return re.sub(rf"(?i)(?<![^\W_]){re.escape(name)}(?![^\W_])", "[erased]", value)


def _list_session_ids(participant: Participant) -> list[int]:
    owned = (participant.recordings, participant.runs, participant.cells)
    return [pk for rows in owned for pk in rows.values_list("session", flat=True) if pk]


def _list_label_keys(participant: Participant) -> list[str]:
    names = [name for recording in participant.recordings.all() for name in recording.label_names]
    return [
        *map(label_key, names),
        *participant.cells.exclude(label=None).values_list("label__key", flat=True),
    ]
