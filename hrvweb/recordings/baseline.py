"""A participant's baseline may lie in any of their recordings, so each one's ratios depend on the others."""

from math import isclose

from analysis.metrics.baseline import pool_thresholds
from analysis.metrics.model import BaselineSums
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import requeue
from hrvweb.recordings.models import Recording, Review


def list_baselines(participant_id: int) -> dict[int, BaselineSums]:
    """By recording, the part in the baseline of those that the study's results use."""
    recordings = Recording.objects.filter(participant=participant_id).exclude(review=Review.EXCLUDED)
    counted = recordings.exclude(job__status__in=[Status.FAILED, Status.NEEDS_INPUT])
    return {pk: sums for pk, sums in counted.values_list("pk", "analysis__run__baseline_sums") if sums}


def align_baselines(participant_id: int) -> None:
    """Requeue the recordings whose thresholds no longer hold. One that is in work asks when it is done."""
    baselines = list_baselines(participant_id)
    done = Recording.objects.filter(
        participant=participant_id, job__status=Status.DONE, analysis__isnull=False
    )
    for pk, job, run in done.values_list("pk", "job", "analysis__run"):
        due = pool_thresholds([*{**baselines, pk: run.get("baseline_sums", {})}.values()])
        used = run["thresholds"]
        holds = due.keys() == used.keys() and all(isclose(due[index], used[index]) for index in due)
        if "fast" in run["settings"]["families"] and not holds:
            requeue(Job.objects.filter(pk=job))


def align_after_failure(job: Job) -> None:
    for participant_id in Recording.objects.filter(job=job).values_list("participant", flat=True):
        align_baselines(participant_id)
