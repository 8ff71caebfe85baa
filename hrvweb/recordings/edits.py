"""Saving a recording's edits, and taking them back."""

from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.spans import format_time
from hrvweb.accounts.models import User
from hrvweb.history.services import record
from hrvweb.recordings.models import Edit, Recording
from hrvweb.recordings.services import changing


def add_edit(recording: Recording, action: str, details: dict, user: User, version: int | None) -> Edit:
    with changing(recording, version):
        edit = recording.edits.create(action=action, details=details, author=user)
        record(recording, "edited", _describe(edit), user)
        return edit


def undo_edit(recording: Recording, user: User, version: int | None) -> Edit:
    with changing(recording, version):
        edit = recording.edits.filter(undone_at=None).last()
        if edit is None:
            raise InputError("There is nothing to undo.")
        edit.undone_by, edit.undone_at = user, timezone.now()
        edit.save()
        record(recording, "edited", f"Undid: {_describe(edit)}", user)
        return edit


def _describe(edit: Edit) -> str:
    time_s = edit.details.get("time_s")
    return str(edit) if time_s is None else f"{edit} at {format_time(time_s)}"
