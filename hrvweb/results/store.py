"""Reading stored results, and clearing up among them."""

import zipfile

from django.db.models import QuerySet
from django.http import Http404

from analysis import __version__
from analysis.pipeline.result import Result
from analysis.pipeline.storage import load_result
from hrvweb.common.data_folder import remove
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import requeue
from hrvweb.recordings.models import Recording
from hrvweb.results.cache import CACHE
from hrvweb.results.models import Analysis, LooseWindows
from hrvweb.results.windows import sweep_windows


def remove_leftovers(recording: Recording, job: Job) -> None:
    """Remove what killed attempts wrote. `job` is the caller's own attempt, or one that has ended."""
    found = [*recording.folder.glob("result-*.npz"), *recording.folder.glob("draft-*")]
    # Windows under the id of a stored analysis are those of a rebuild, which is no attempt's work.
    unsaved = LooseWindows.objects.filter(recording=recording).exclude(pk__in=recording.analyses.all())
    unsaved_ids = list(unsaved.values_list("pk", flat=True))
    # Asked after the listing: if no later attempt has begun by now, none of this is its work.
    if (found or unsaved_ids) and Job.objects.filter(pk=job.pk, attempt=job.attempt).exists():
        used = set(recording.analyses.values_list("result_location", flat=True))
        for path in found:
            if path.name not in used:
                remove(path)
        if unsaved_ids:
            unsaved.filter(pk__in=unsaved_ids).update(writer=None)
    sweep_windows()


def read_current(recording: Recording) -> Analysis | None:
    """Reads the recording, its job and its analysis in one query, as a worker may finish between two.

    The old analysis would then have lost its result, or pass for that of the finished job.
    """
    try:
        recording.refresh_from_db(from_queryset=Recording.objects.select_related("job", "analysis"))
    except Recording.DoesNotExist as error:
        raise Http404 from error
    if recording.analysis:
        recording.analysis.recording = recording
    return recording.analysis


def result_of(analysis: Analysis) -> Result:
    path = analysis.result_path
    return CACHE.get(path, lambda: load_result(path), lambda: path.stat().st_size)


def read_without_windows(analysis: Analysis) -> Result | None:
    try:
        return load_result(analysis.result_path, with_windows=False)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile):
        # Analysing again is the cure for a lost or damaged result.
        return None


def read_for_reuse(analysis: Analysis | None) -> Result | None:
    """What saves the next analysis its search for beats. A list of beats has none, and needs the memory."""
    return read_without_windows(analysis) if analysis and analysis.run["input"]["channel"] else None


def requeue_outdated(jobs: QuerySet[Job]) -> None:
    """Those whose recording was analysed by another version."""
    analysed = jobs.filter(status=Status.DONE, recording__analysis__isnull=False)
    requeue(analysed.exclude(recording__analysis__software_version=__version__))
