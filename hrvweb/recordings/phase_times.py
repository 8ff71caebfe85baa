"""The time of a log's first phase belongs to that log, since each log has a clock of its own."""

from collections.abc import Iterator
from contextlib import contextmanager

from analysis.core.errors import InputError
from analysis.labels.experiment_logs import read_experiment_log
from hrvweb.recordings.models import Edit, Recording, StoredFile

_OPTION = "first_phase_at"
_DETAIL = "first_phase_times"


@contextmanager
def following_label_file(recording: Recording) -> Iterator[None]:
    """For a change that may bring another label file into use. Use it within `changing`.

    The time is put away with the file that goes, and comes back with it. A new log has its own asked for.
    """
    outgoing = _find_last_given(recording)
    yield
    former, present = (file.sha256 if file else None for file in (outgoing, _find_last_given(recording)))
    if present == former:
        return
    edits = recording.edits.filter(action=Edit.Action.LABEL_FILE)
    keeper = edits.filter(details__has_key=_DETAIL).last()
    times = keeper.details[_DETAIL] if keeper else {}
    # A time that was sent beside an ordinary label file is meant for the log to come.
    if outgoing and (former in times or _OPTION in recording.options) and _is_log(outgoing):
        times[former] = recording.options.pop(_OPTION, None)
        keeper = keeper or edits.latest("pk")
        edits.filter(pk=keeper.pk).update(details=keeper.details | {_DETAIL: times})
    if times.get(present):
        recording.options.setdefault(_OPTION, times[present])
    recording.save(update_fields=["options"])


def _is_log(file: StoredFile) -> bool:
    try:
        return bool(read_experiment_log(file.path))
    except InputError:
        return True


def _find_last_given(recording: Recording) -> StoredFile | None:
    """The newest label file, unless it was taken off. It counts even while a run gives the labels."""
    edit = recording.edits.filter(action=Edit.Action.LABEL_FILE, undone_at=None).last()
    if edit is None:
        files = recording.files.filter(location__startswith="labels/")
    elif edit.details.get("taken_off"):
        return None
    else:
        files = recording.files.filter(location=edit.details["file"])
    return files.first()
