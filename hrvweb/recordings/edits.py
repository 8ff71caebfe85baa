"""Saving a recording's edits, and taking them back."""

from django.utils import timezone

from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.history.services import record
from hrvweb.recordings.descriptions import describe_edit
from hrvweb.recordings.models import Edit, Recording
from hrvweb.recordings.phase_times import following_label_file
from hrvweb.recordings.picks import find_later_pick, pick_in, settle_pick
from hrvweb.recordings.segments import find_obstacle
from hrvweb.recordings.services import changing
from hrvweb.studies.names import Names
from hrvweb.studies.protocol import register_labels


def add_edit(recording: Recording, action: str, details: dict, user: User, version: int | None) -> Edit:
    with changing(recording, version):
        return store_edit(recording, action, details, user)


def store_edit(recording: Recording, action: str, details: dict, user: User) -> Edit:
    """Call it within `changing`."""
    edit = recording.edits.create(action=action, details=details, author=user)
    record(recording, "edited", describe_edit(edit), user)
    return edit


def store_events_edit(recording: Recording, action: str, details: dict, user: User) -> Edit:
    """For an edit that decides the events file, and with it the pick. Call it within `changing`."""
    edit = store_edit(recording, action, details | {"former_pick": pick_in(recording.options)}, user)
    settle_pick(recording)
    return edit


def find_undoable(recording: Recording, user: User) -> Edit | None:
    """The user's own last edit that stands."""
    return recording.edits.filter(author=user, undone_at=None).last()


def find_redoable(recording: Recording, user: User) -> Edit | None:
    """The edit that the user took back last, unless they have made a new one since."""
    undone = recording.edits.filter(undone_by=user).order_by("undone_at").last()
    if undone and recording.edits.filter(author=user, created__gt=undone.undone_at).exists():
        return None
    return undone


def undo_edit(recording: Recording, user: User, version: int | None) -> Edit:
    with changing(recording, version):
        edit = find_undoable(recording, user)
        if edit is None and recording.edits.filter(undone_at=None).exists():
            raise InputError(
                "You have no edit to undo. Someone else’s can be withdrawn in the list of edits."
            )
        if edit is None:
            raise InputError("There is nothing to undo.")
        return _set_standing(recording, edit, False, user)


def redo_edit(recording: Recording, user: User, version: int | None) -> Edit:
    with changing(recording, version):
        edit = find_redoable(recording, user)
        if edit is None:
            raise InputError("There is nothing to redo.")
        return _set_standing(recording, edit, True, user)


def change_standing(recording: Recording, edit: Edit, stands: bool, user: User, version: int | None) -> Edit:
    """Withdraw anyone's edit, or reinstate it in its old place among the others."""
    with changing(recording, version):
        edit.refresh_from_db()
        if stands == (edit.undone_at is None):
            raise InputError("That edit stands already." if stands else "That edit was withdrawn already.")
        return _set_standing(recording, edit, stands, user)


def _set_standing(recording: Recording, edit: Edit, stands: bool, user: User) -> Edit:
    if obstacle := find_obstacle(edit):
        raise InputError(_explain_obstacle(obstacle))
    if later := find_later_pick(edit):
        raise InputError(
            f"A later edit is about the same events: {describe_edit(later)}. Withdraw that one first, or "
            "pick the events anew."
        )
    edit.undone_by = None if stands else user
    edit.undone_at = None if stands else timezone.now()
    with following_label_file(recording):
        edit.save()
    if edit.action == Edit.Action.LABEL:
        _restore_label(recording)
    if "former_pick" in edit.details:
        settle_pick(recording)
    record(recording, "edited", f"{'Redid' if stands else 'Undid'}: {describe_edit(edit)}", user)
    return edit


def _explain_obstacle(obstacle: Edit) -> str:
    if obstacle.undone_at is None:
        cause, cure = "A later edit is about the same segments", "Withdraw"
    else:
        cause, cure = "It builds on an edit that was withdrawn", "Reinstate"
    return f"{cause}: {describe_edit(obstacle)}. {cure} that one first, or type the times anew."


def _restore_label(recording: Recording) -> None:
    """The whole file's label is that of the last such edit that stands, or else what the first one found."""
    edits = list(recording.edits.filter(action=Edit.Action.LABEL))
    standing = [edit for edit in edits if edit.undone_at is None]
    edit, detail = (standing[-1], "label") if standing else (edits[0], "before")
    recording.label = Names(recording.study.conditions, edit.created).present(edit.details[detail])
    recording.save(update_fields=["label"])
    register_labels(recording.study, [recording.label])
