"""Adding, changing and deleting recordings, shared by the pages and the API."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.common.hooks import Hook
from hrvweb.common.placing import place, remove_on_commit
from hrvweb.common.refusals import Conflict
from hrvweb.common.temporary import draft_folder
from hrvweb.history.models import Event
from hrvweb.history.services import list_changes, record
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import create_job, delete_orphans, requeue
from hrvweb.recordings.baseline import align_baselines
from hrvweb.recordings.belts import list_belts, store_belt
from hrvweb.recordings.descriptions import describe_edit
from hrvweb.recordings.files import store_file
from hrvweb.recordings.models import Edit, Recording, Review, StoredFile
from hrvweb.recordings.phase_times import following_label_file
from hrvweb.recordings.picks import change_pick, without_pick
from hrvweb.recordings.sessions import describe_left_behind
from hrvweb.studies.locking import changing_row, changing_study
from hrvweb.studies.models import Participant, Study
from hrvweb.studies.names import Names
from hrvweb.studies.participants import find_or_add_participant
from hrvweb.studies.protocol import register_labels
from hrvweb.studies.services import data_removed
from hrvweb.studies.sessions import find_or_add_session

# Called in the transaction that deletes them, while their rows are still there.
deleting_recordings = Hook[[QuerySet[Recording]]]()


def add_recording(
    study: Study,
    code: str,
    file: File,
    *,
    group: str = "",
    companions: Sequence[File] = (),
    labels: File | None = None,
    events: File | None = None,
    belt: Sequence[File] = (),
    label: str = "",
    session: str = "",
    levels: Mapping[str, str] | None = None,
    options: Mapping[str, Any] | None = None,
    user: User | None = None,
    simulated: bool = False,
) -> Recording:
    """Keep the files and queue their analysis. Whether they can be read is for the worker to find.

    `belt` is a file of breathing, then those that belong to it.
    """
    if study.simulated and not simulated:
        raise InputError("This study holds simulated data. Make a new study for your own recordings.")
    recording = Recording(study=study, options=options or {}, levels=dict(levels or {}), uploaded_by=user)
    with draft_folder() as draft:
        stored = [store_file(file, draft, "original", StoredFile.Purpose.MAIN)]
        stored += [store_file(one, draft, "original", StoredFile.Purpose.COMPANION) for one in companions]
        if labels is not None:
            stored.append(store_file(labels, draft, "labels", StoredFile.Purpose.LABELS))
        if events is not None:
            stored.append(store_file(events, draft, "events", StoredFile.Purpose.EVENTS))
        if belt:
            stored += (belt_files := store_belt(belt, draft))
            recording.options = {**recording.options, "breathing_file": belt_files[0].name}
        with changing_study(study):
            recording.label = Names(study.conditions).present(label)
            # Only now, so that a refusal leaves no participant behind.
            recording.participant = find_or_add_participant(study, code, group)
            recording.session = find_or_add_session(study, session)
            recording.name, recording.sha256 = stored[0].name, stored[0].sha256
            recording.job = create_job("analysis")
            recording.save()
            recording.files.add(*stored, bulk=False)
            register_labels(study, [recording.label])
            record(recording, "uploaded", f"{'Simulated' if simulated else 'Uploaded'} the recording", user)
            place(draft, recording.folder)
    return recording


@contextmanager
def changing(recording: Recording, version: int | None, reanalyse: bool = True) -> Iterator[None]:
    """One person's change, in one transaction. Raises `Conflict` unless `version` is current or None."""
    with changing_study(recording.study):
        # The job is locked before the recording, in the order that a worker locks them.
        if reanalyse:
            requeue(Job.objects.filter(pk=recording.job_id))
        rows = Recording.objects.filter(pk=recording.pk)
        if not (rows if version is None else rows.filter(version=version)).update(version=F("version") + 1):
            raise Conflict("Someone else changed this recording since you opened it. Look again, then retry.")
        recording.refresh_from_db()
        yield


def replace_labels(recording: Recording, labels: File, user: User, version: int | None) -> None:
    stored = store_file(labels, recording.folder, f"labels-{uuid.uuid4().hex}", StoredFile.Purpose.LABELS)
    with changing(recording, version), following_label_file(recording):
        recording.files.add(stored, bulk=False)
        details = {"file": stored.location}
        edit = recording.edits.create(action=Edit.Action.LABEL_FILE, details=details, author=user)
        record(recording, "edited", describe_edit(edit), user)


def attach_belt(recording: Recording, belt: File, user: User, version: int | None) -> None:
    with changing(recording, version):
        (stored,) = store_belt([belt], recording.folder)
        recording.files.add(stored, bulk=False)
        change_recording(recording, user, None, options={"breathing_file": stored.name})


def change_recording(
    recording: Recording,
    user: User,
    version: int | None,
    *,
    participant: Participant | None = None,
    label: str | None = None,
    session: str | None = None,
    levels: Mapping[str, str] | None = None,
    options: Mapping[str, Any] | None = None,
) -> None:
    """`options` are merged into the earlier answers; None among them withdraws one. `levels` replace all."""
    with changing(recording, version):
        former = recording.participant
        if session is not None:
            _change_session(recording, session, user)
        if levels is not None and levels != recording.levels:
            recording.levels = dict(levels)
            # The values may be personal, and the history outlasts the recording.
            record(recording, "changed", "Changed the recording’s further columns", user)
        if participant and participant != former:
            _record_move(recording, participant, user)
            recording.participant = participant
        label = recording.label if label is None else Names(recording.study.conditions).present(label)
        if label != recording.label:
            changes = list_changes({"Label": recording.label}, {"Label": label})
            details = {"label": label, "before": recording.label}
            edit = recording.edits.create(action=Edit.Action.LABEL, details=details, author=user)
            record(recording, "changed", describe_edit(edit), user, changes)
            recording.label = label
            register_labels(recording.study, [label])
        belt = (options or {}).get("breathing_file")
        if belt and belt not in list_belts(recording):
            raise InputError(f"This recording has no breathing file {belt}. Attach it first.")
        change_pick(recording, options or {}, user)
        answers = recording.options | without_pick(options or {})
        kept = {name: value for name, value in answers.items() if value not in (None, "")}
        if kept != recording.options:
            listed = ", ".join(f"{name} {value}" for name, value in without_pick(kept).items())
            changes = list_changes(recording.options, kept)
            record(
                recording,
                "changed",
                f"Changed how the file is read: {listed or 'as the file says'}",
                user,
                changes,
            )
        if kept.get("phases") != recording.options.get("phases"):
            recording.picked_at = timezone.now() if "phases" in kept else None
        recording.options = kept
        recording.save(update_fields=["participant", "label", "session", "levels", "options", "picked_at"])
        if recording.participant != former or session is not None:
            align_baselines(former.pk)
        # A channel that was picked in review would overrule this one.
        picks = recording.edits.filter(action=Edit.Action.CHANNEL, undone_at=None)
        if options and "channel" in options and picks.exists():
            details = {"channel": options["channel"]}
            recording.edits.create(action=Edit.Action.CHANNEL, details=details, author=user)


def set_review(recording: Recording, review: str, reason: str, user: User, version: int | None) -> None:
    if review == Review.EXCLUDED and not reason.strip():
        raise InputError("Say why the recording is excluded. The study's report lists the reason.")
    with changing(recording, version, reanalyse=False):
        before = {"Review": describe_review(recording.review, recording.exclusion_reason)}
        recording.review, recording.reviewed_by, recording.reviewed_at = review, user, timezone.now()
        recording.exclusion_reason = reason.strip() if review == Review.EXCLUDED else ""
        recording.review_lapsed = False
        recording.save(
            update_fields=["review", "reviewed_by", "reviewed_at", "exclusion_reason", "review_lapsed"]
        )
        align_baselines(recording.participant_id)
        marked = describe_review(review, recording.exclusion_reason)
        record(recording, "changed", f"Marked as {marked}", user, list_changes(before, {"Review": marked}))


def describe_review(review: str, reason: str) -> str:
    return f"{Review(review).label.lower()}: {reason.strip()}".removesuffix(": ")


@transaction.atomic
def reanalyse(recording: Recording) -> None:
    requeue(Job.objects.filter(pk=recording.job_id))
    record(recording, "changed", "Asked for a new analysis")


def delete_recording(recording: Recording) -> None:
    with changing_row(recording):
        record(recording, "deleted", "Deleted the recording")
        delete_recordings(recording.study, Recording.objects.filter(pk=recording.pk))
        align_baselines(recording.participant_id)


def delete_recordings(study: Study, recordings: QuerySet[Recording]) -> None:
    """Call it under the study's lock."""
    # Outdates running attempts, and waits for one that is storing its result.
    Job.objects.filter(recording__in=recordings).update(attempt=F("attempt") + 1)
    data_removed(study)
    labels = []
    for recording in recordings.select_related("analysis"):
        labels += recording.label_names
        remove_on_commit(recording.folder)
    deleting_recordings(recordings)
    recordings.delete()
    delete_orphans()
    register_labels(study, [], in_place_of=labels)


def _change_session(recording: Recording, name: str, user: User) -> None:
    former = recording.session
    before = {"Session": recording.session_name}
    recording.session = find_or_add_session(recording.study, name)
    if changes := list_changes(before, {"Session": recording.session_name}):
        text = "Changed the recording’s session"
        if left_behind := describe_left_behind(recording, former):
            text += f". {left_behind}"
        record(recording, "changed", text, user, changes)


def _record_move(recording: Recording, new: Participant, user: Any) -> None:
    """A recording's events go with it. No text names either participant, so each can be erased alone."""
    record(recording.participant, "changed", "Moved a recording to another participant", user)
    record(recording, "changed", "Moved the recording here from another participant", user)
    Event.objects.filter(recording=recording).update(participant=new)
