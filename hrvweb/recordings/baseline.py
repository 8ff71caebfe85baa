"""A participant's baseline may lie in any of their recordings, so each one's ratios depend on the others.

Each session has its own baseline. One that lacks the condition takes those of all sessions together.
"""

from collections.abc import Mapping
from math import isclose
from typing import NamedTuple

from analysis.metrics.baseline import pool_thresholds
from analysis.metrics.model import BaselineSums
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import requeue
from hrvweb.recordings.models import Recording, Review


class _Part(NamedTuple):
    """What one recording adds to a baseline."""

    session_id: int | None
    sums: BaselineSums


def list_other_baselines(recording: Recording) -> tuple[BaselineSums, ...]:
    """What the participant's other recordings add to this one's baseline.

    That depends on whether it has baseline windows itself, which only its last analysis can tell. If the
    next one finds otherwise, `align_baselines` asks for another.
    """
    sums = recording.analysis.run.get("baseline_sums", {}) if recording.analysis else {}
    parts = _list_parts(recording.participant_id)
    return _choose_others(parts, recording.pk, _Part(recording.session_id, sums))


def align_baselines(participant_id: int) -> None:
    """Requeue the recordings whose thresholds no longer hold. One that is in work asks when it is done."""
    parts = _list_parts(participant_id)
    done = Recording.objects.filter(
        participant=participant_id, job__status=Status.DONE, analysis__isnull=False
    )
    for pk, session_id, job, run in done.values_list("pk", "session", "job", "analysis__run"):
        own = _Part(session_id, run.get("baseline_sums", {}))
        due = pool_thresholds([own.sums, *_choose_others(parts, pk, own)])
        used = run["thresholds"]
        holds = due.keys() == used.keys() and all(isclose(due[index], used[index]) for index in due)
        if "fast" in run["settings"]["families"] and not holds:
            requeue(Job.objects.filter(pk=job))


def align_after_failure(job: Job) -> None:
    for participant_id in Recording.objects.filter(job=job).values_list("participant", flat=True):
        align_baselines(participant_id)


def _list_parts(participant_id: int) -> dict[int, _Part]:
    """By recording, of those that have baseline windows and that the study's results use."""
    recordings = Recording.objects.filter(participant=participant_id).exclude(review=Review.EXCLUDED)
    counted = recordings.exclude(job__status__in=[Status.FAILED, Status.NEEDS_INPUT])
    rows = counted.values_list("pk", "session", "analysis__run__baseline_sums")
    return {pk: _Part(session_id, sums) for pk, session_id, sums in rows if sums}


def _choose_others(parts: Mapping[int, _Part], recording_id: int, own: _Part) -> tuple[BaselineSums, ...]:
    others = [part for pk, part in parts.items() if pk != recording_id]
    in_session = [part for part in others if part.session_id == own.session_id]
    return tuple(part.sums for part in (in_session if in_session or own.sums else others))
