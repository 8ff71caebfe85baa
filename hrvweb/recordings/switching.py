"""Using a label file as the events file, or the reverse, without uploading it again.

A stored file keeps its purpose, so the other use gets a link to it. One edit makes both changes.
"""

import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from analysis.core.errors import InputError
from analysis.labels.event_columns import read_events_sheet
from analysis.labels.purpose import judge_table
from hrvweb.accounts.models import User
from hrvweb.recordings.edits import store_events_edit
from hrvweb.recordings.files import SealedFile, generalise_name, store_file
from hrvweb.recordings.inputs import find_events_file
from hrvweb.recordings.label_files import find_label_file
from hrvweb.recordings.models import Edit, Recording, StoredFile
from hrvweb.recordings.phase_times import following_label_file
from hrvweb.recordings.services import changing

LABELS, EVENTS = StoredFile.Purpose.LABELS.value, StoredFile.Purpose.EVENTS.value
_OTHER_USE = {LABELS: EVENTS, EVENTS: LABELS}
_PURPOSES = {LABELS: "phases", EVENTS: "events"}


@dataclass
class Switch:
    # The name of the recording's file that had the new use until now.
    replaced: str | None
    # The other recordings with a file that is named alike, by what became of them.
    switched: list[Recording] = field(default_factory=list)
    with_other_content: list[Recording] = field(default_factory=list)
    with_both: list[Recording] = field(default_factory=list)


def switch_file(
    recording: Recording, use: str, user: User, version: int | None, for_all: bool = False
) -> Switch:
    """Give `use` to the file that has the other use now.

    `for_all` takes in those of `list_alike`, unless they have a file for that use already, or theirs is
    clearly in its right use.
    """
    with changing(recording, version):
        stored = _find_in_use(recording, _OTHER_USE[use])
        if stored is None:
            raise InputError(f"This recording’s {_OTHER_USE[use]} come from no file, so none can give {use}.")
        replaced = _find_in_use(recording, use)
        switch = Switch(replaced.name if replaced else None)
        _switch(stored, use, user, switch.replaced)
        overruled = _read_clear_headings(stored)
        for other in list_alike(stored) if for_all else []:
            if _find_in_use(other.recording, other.purpose) != other:
                continue
            if _find_in_use(other.recording, use):
                switch.with_both.append(other.recording)
            # A table like the one that the user has just switched is not as clear as it looks.
            elif _read_clear_headings(other) not in (None, overruled):
                switch.with_other_content.append(other.recording)
            else:
                with changing(other.recording, None):
                    _switch(other, use, user)
                switch.switched.append(other.recording)
    return switch


def list_alike(stored: StoredFile) -> list[StoredFile]:
    """Other recordings' files of its purpose, whose names differ from it only in codes and numbers."""
    files = StoredFile.objects.filter(recording__study=stored.recording.study_id, purpose=stored.purpose)
    others = files.exclude(recording=stored.recording).select_related("recording__participant")
    return [other for other in others if _generalise_name(other) == _generalise_name(stored)]


def _generalise_name(stored: StoredFile) -> str:
    return generalise_name(stored.name, [stored.recording.participant.code])


def _read_clear_headings(stored: StoredFile) -> tuple[str, ...] | None:
    """None unless its content is clearly of the use that it has."""
    with suppress(InputError, OSError):
        if judge_table(stored.path) == _PURPOSES[stored.purpose]:
            return tuple(read_events_sheet(stored.path).rows[0].cells)
    return None


def _find_in_use(recording: Recording, use: str) -> StoredFile | None:
    return find_events_file(recording) if use == EVENTS else find_label_file(recording)


def _switch(stored: StoredFile, use: str, user: User, replaced: str | None = None) -> None:
    recording = stored.recording
    details: dict[str, Any]
    if use == EVENTS:
        details = {"file": stored.location, "taken_off": True, "events": _link_for(stored, use).location}
    else:
        details = {"file": _link_for(stored, use).location, "events": None}
    with following_label_file(recording):
        store_events_edit(recording, Edit.Action.LABEL_FILE, details | {"replaced": replaced}, user)


def _link_for(stored: StoredFile, use: str) -> StoredFile:
    recording = stored.recording
    for twin in recording.files.filter(purpose=use, sha256=stored.sha256):
        if twin.name == stored.name:
            return twin
    file = SealedFile(stored.path, stored.sha256)
    twin = store_file(file, recording.folder, f"{use}-{uuid.uuid4().hex}", use)
    recording.files.add(twin, bulk=False)
    return twin
