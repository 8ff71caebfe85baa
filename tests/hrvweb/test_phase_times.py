"""The time of a log's first phase goes with that log."""

import pytest
from django.core.files.base import ContentFile

from hrvweb.recordings.edits import redo_edit, undo_edit
from hrvweb.recordings.label_files import remove_label_file
from hrvweb.recordings.services import change_recording, replace_labels

LOG = b"n,rest.started,rest.stopped\n1,2,62\n"
OTHER_LOG = b"n,rest.started,rest.stopped\n1,9,79\n"


@pytest.fixture
def logged(upload, owner):
    recording = upload(labels=LOG)
    options = {"phases": "rest: rest.started to rest.stopped", "first_phase_at": "0:30"}
    change_recording(recording, owner.user, None, options=options)
    return recording


def time_in_use(recording):
    recording.refresh_from_db()
    return recording.options.get("first_phase_at")


def test_another_log_has_its_time_asked_for_and_undo_brings_back_each_logs_own(logged, owner, work):
    replace_labels(logged, ContentFile(OTHER_LOG, "other.csv"), owner.user, None)
    work(logged)
    assert logged.job.asks_for == "first_phase_at"
    change_recording(logged, owner.user, None, options={"first_phase_at": "0:45"})
    undo_edit(logged, owner.user, None)
    assert time_in_use(logged) == "0:30"
    redo_edit(logged, owner.user, None)
    work(logged)
    assert [(one["start_s"], one["end_s"]) for one in logged.analysis.run["labels"]] == [(45, 115)]


def test_the_same_log_keeps_its_time(logged, owner):
    replace_labels(logged, ContentFile(LOG, "again.csv"), owner.user, None)
    assert time_in_use(logged) == "0:30"


def test_a_log_that_is_taken_off_leaves_its_time_to_no_other(logged, owner):
    remove_label_file(logged, owner.user, None)
    replace_labels(logged, ContentFile(OTHER_LOG, "other.csv"), owner.user, None)
    assert time_in_use(logged) is None
    undo_edit(logged, owner.user, None)
    undo_edit(logged, owner.user, None)
    assert time_in_use(logged) == "0:30"


def test_a_time_that_is_saved_with_a_new_log_is_that_logs(logged, owner):
    form = {
        "participant": logged.participant.code,
        "version": logged.version,
        "phases": logged.options["phases"],
        "first_phase_at": "0:45",
        "labels": ContentFile(OTHER_LOG, "other.csv"),
    }
    owner.post(f"/recordings/{logged.pk}/change/", form)
    assert time_in_use(logged) == "0:45"
    undo_edit(logged, owner.user, None)
    assert time_in_use(logged) == "0:30"


def test_a_time_that_was_sent_ahead_of_its_log_stays(upload, owner):
    recording = upload()
    change_recording(recording, owner.user, None, options={"first_phase_at": "0:30"})
    replace_labels(recording, ContentFile(LOG, "log.csv"), owner.user, None)
    assert time_in_use(recording) == "0:30"
