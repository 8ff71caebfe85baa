"""Taking a recording's label file off. The file is kept, so that this can be undone."""

from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.recordings.edits import store_edit
from hrvweb.recordings.inputs import build_request
from hrvweb.recordings.models import Edit, Recording, StoredFile
from hrvweb.recordings.phase_times import following_label_file
from hrvweb.recordings.services import changing


def find_label_file(recording: Recording) -> StoredFile | None:
    """The one that labels it now, maybe with changes by hand."""
    request = build_request(recording)
    if request.run or request.segments == () or request.labels_file is None:
        return None
    return recording.files.get(location=request.labels_file.relative_to(recording.folder).as_posix())


def remove_label_file(recording: Recording, user: User, version: int | None) -> None:
    with changing(recording, version), following_label_file(recording):
        stored = find_label_file(recording)
        if stored is None:
            raise InputError("This recording’s labels come from no file, so there is none to take off.")
        details = {"file": stored.location, "taken_off": True}
        store_edit(recording, Edit.Action.LABEL_FILE, details, user)


def ends_in_removal(recording: Recording) -> bool:
    """Whether the last edit that stands took the label file off, and gave it no other use."""
    edit = recording.edits.filter(undone_at=None).last()
    return bool(edit and edit.details.get("taken_off") and "events" not in edit.details)
