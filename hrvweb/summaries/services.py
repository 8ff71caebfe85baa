"""Keeping a study's results current, shared by the pages and the API."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from django.db.models import F, QuerySet
from django.http import Http404

from analysis.study.result import StudyResult
from analysis.study.storage import unpack_result
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import create_job, requeue
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Study
from hrvweb.summaries.inputs import Inputs, read_inputs
from hrvweb.summaries.models import Plan, Summary

STATUSES = ("empty", "waiting", "queued", "running", "done", "failed")


@dataclass(frozen=True)
class Standing:
    """`summary` is the current one if the status is "done", and otherwise the last that there was."""

    inputs: Inputs
    summary: Summary | None
    status: str
    progress: float = 0.0
    message: str = ""

    @property
    def is_pending(self) -> bool:
        return self.status in ("waiting", "queued", "running")

    @property
    def out_of_date(self) -> bool:
        return self.summary is not None and self.status != "done"


def refresh_results(study: Study, retry: bool = False) -> Standing:
    """How the results stand. If they are out of date and every recording has settled, work begins."""
    inputs = read_inputs(study)
    if not inputs.recordings:
        return Standing(inputs, None, "empty", message="The study has no recordings.")
    if awaited := len(inputs.awaited):
        total = len(inputs.recordings)
        message = f"Waiting for {awaited} of {total} recordings to be analysed"
        return Standing(inputs, list_summaries(study).first(), "waiting", 1 - awaited / total, message)
    current = list_summaries(study).filter(fingerprint=inputs.fingerprint)
    if summary := current.first():
        return Standing(inputs, summary, "done", 1.0)
    if (job := _ask(study, inputs.fingerprint, retry)) is None:
        return Standing(inputs, current.first(), "done", 1.0)
    message = job.message or ("Waiting for its turn" if job.status == Status.QUEUED else "Starting")
    return Standing(inputs, list_summaries(study).first(), job.status, job.progress, message)


def list_summaries(study: Study) -> QuerySet[Summary]:
    return study.summaries.defer("content", "inputs")


def summary_result(summary: Summary) -> StudyResult:
    return _load(summary.pk, summary.created)


def forget_summaries(study: Study) -> None:
    """Summaries hold copies of a study's data, so they go with any of it."""
    # Outdates a running attempt, and waits for one that is storing its result.
    Job.objects.filter(plan__study=study).update(attempt=F("attempt") + 1, status=Status.DONE, message="")
    Summary.objects.filter(study=study).delete()
    _load.cache_clear()


def _ask(study: Study, fingerprint: str, retry: bool) -> Job | None:
    """The job that is working on these inputs or failed on them; None if it has just finished."""
    with changing_study(study):
        plan = find_plan(study)
        job = Job.objects.get(pk=plan.job_id)
        if study.summaries.filter(fingerprint=fingerprint).exists():
            return None
        if plan.asked != fingerprint or job.status == Status.DONE or (retry and not job.is_pending):
            Plan.objects.filter(pk=plan.pk).update(asked=fingerprint)
            requeue(Job.objects.filter(pk=job.pk))
            job.refresh_from_db()
    return job


def find_plan(study: Study) -> Plan:
    """Call it under the study's lock."""
    plan = Plan.objects.filter(study=study).first()
    return plan or Plan.objects.create(study=study, job=create_job("summary"))


# One page asks for several figures. The time tells apart rows that share an id, as after a restore.
@lru_cache(maxsize=2)
def _load(pk: int, created: datetime) -> StudyResult:

    content = Summary.objects.filter(pk=pk).values_list("content", flat=True).first()
    if content is None:
        raise Http404
    return unpack_result(bytes(content))
