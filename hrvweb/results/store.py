"""Writing a result's windows in bulk, and reading results back."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

from django.db import connection
from django.db.models import QuerySet
from django.http import Http404

from analysis import __version__
from analysis.pipeline.result import Result
from analysis.pipeline.storage import load_result
from frontend.tables import metric_table
from hrvweb.common.data_folder import remove
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import requeue
from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis, Window


def insert_windows(analysis: Analysis, result: Result) -> None:
    for family, windows in result.measurements.windows.items():
        table = metric_table(windows)
        _insert(["analysis_id", "family", *table.header], ((analysis.pk, family, *row) for row in table.rows))


def remove_leftovers(recording: Recording, job: Job) -> None:
    """Remove what killed attempts wrote. `job` is the caller's own attempt, or one that has ended."""
    found = [*recording.folder.glob("result-*.npz"), *recording.folder.glob("draft-*")]
    # Asked after the listing: if no later attempt has begun by now, none of these files is its work.
    if found and Job.objects.filter(pk=job.pk, attempt=job.attempt).exists():
        used = set(recording.analyses.values_list("result_location", flat=True))
        for path in found:
            if path.name not in used:
                remove(path)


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
    return _load(analysis.result_path)


# One page asks for several figures of one result.
@lru_cache(maxsize=4)
def _load(path: Path) -> Result:
    return load_result(path)


def _insert(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # bulk_create would build an object of sixty fields for each of a day's 400,000 rows.
    if not set(columns) <= {field.attname for field in Window._meta.fields}:
        # The names go into SQL, and those of an imported result come from outside.
        raise ValueError("The result has a column that is not in the catalogue.")
    quote = connection.ops.quote_name
    target = f"{quote(Window._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", rows)  # type: ignore[arg-type]


def requeue_outdated(jobs: QuerySet[Job]) -> None:
    """Those whose recording was analysed by another version."""
    analysed = jobs.filter(status=Status.DONE, recording__analysis__isnull=False)
    requeue(analysed.exclude(recording__analysis__software_version=__version__))
