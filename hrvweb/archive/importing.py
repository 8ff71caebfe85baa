"""Making a new study from an archive: all of it, or nothing."""

import logging
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from uuid import UUID

from django.db import InterfaceError, OperationalError, transaction

from analysis.core.errors import InputError
from analysis.core.limits import check_unpacking
from analysis.pipeline.storage import load_result
from analysis.settings.resolve import resolve_settings
from hrvweb.accounts.models import User
from hrvweb.archive.rows import Rows, read_rows
from hrvweb.archive.unpack import Damaged, unpack_archive
from hrvweb.common.database import postgres_lacks_column
from hrvweb.common.placing import Marker, place
from hrvweb.common.temporary import draft_folder
from hrvweb.history.services import record
from hrvweb.jobs.attempt import Superseded
from hrvweb.jobs.models import Job, Status
from hrvweb.jobs.queue import requeue
from hrvweb.recordings.inputs import build_request
from hrvweb.recordings.models import Edit, Recording, StoredFile
from hrvweb.results.store import requeue_outdated
from hrvweb.results.windows import WindowWriter, reserve_analysis_id, writing_windows
from hrvweb.studies.models import Membership, Role, Study

log = logging.getLogger(__name__)


def import_study(
    file: IO[bytes],
    owner: User,
    finish: Callable[[Study], None] = lambda study: None,
    key: UUID | None = None,
) -> Study:
    """The importer is its only member. `finish` is called within the transaction. Raises `InputError`.

    `key` is that of the windows' writer.
    """
    placed: list[Marker] = []
    try:
        with _faults_explained(), draft_folder() as folder, writing_windows(key=key) as windows:
            digests = unpack_archive(file, folder)
            analysis_ids = _write_windows(folder, digests, windows)
            with transaction.atomic():
                windows.publish()
                study = _build_study(Rows(folder, analysis_ids), folder, digests, placed)
                Membership.objects.create(study=study, user=owner, role=Role.OWNER)
                record(study, "uploaded", "Imported the study from an archive", owner)
                finish(study)
    except BaseException:
        # A lost connection can hide a commit that went through, whose files must stay.
        if placed and not Recording.objects.filter(folder_name=placed[0].target.name).exists():
            for marker in placed:
                marker.remove_target()
        raise
    log.info("Study %d was imported, with %d recordings", study.pk, len(placed))
    return study


@contextmanager
def _faults_explained() -> Iterator[None]:
    try:
        yield
    except (InputError, Superseded, MemoryError, OSError, OperationalError, InterfaceError):
        raise
    except Exception as error:
        if postgres_lacks_column(error):
            raise
        # Rows and results that were made by hand can fail in any way.
        log.warning("An archive was refused", exc_info=error)
        raise Damaged("its tables or results do not fit together") from error


def _write_windows(folder: Path, digests: dict[str, str], windows: WindowWriter) -> dict[int, int]:
    """Gives the id that each analysis must have, by the archive's."""
    ids = {}
    for row in read_rows(folder / "tables/analyses.jsonl"):
        name = f"recordings/{row['recording']}/{row.get('result_location', '')}"
        # A passing state names no file, and `_check_files` refuses a name that is not in the archive.
        if name not in digests:
            ids[row["id"]] = reserve_analysis_id()
            continue
        with zipfile.ZipFile(folder / name) as arrays:
            unpacked = sum(info.file_size for info in arrays.infolist())
        check_unpacking((folder / name).stat().st_size, unpacked)
        ids[row["id"]] = windows.write(load_result(folder / name))
    return ids


def _build_study(rows: Rows, folder: Path, digests: dict[str, str], placed: list[Marker]) -> Study:
    (study_id,) = rows.ids[Study].values()
    study = Study.objects.get(pk=study_id)
    resolve_settings(study.settings)
    if not all(re.fullmatch("#[0-9a-fA-F]{6}", colour) for colour in study.colours.values()):
        raise Damaged("a label has no colour")
    if len(rows.ids[Job]) != len(rows.ids[Recording]):
        raise Damaged("its jobs are not those of its recordings")
    held: dict[str, dict[str, str]] = defaultdict(dict)
    for name, sha256 in digests.items():
        if parts := re.fullmatch("recordings/(.+?)/(.+)", name):
            held[parts[1]][parts[2]] = sha256
    for old_id, new_id in rows.ids[Recording].items():
        recording = Recording.objects.get(pk=new_id)
        _check_files(recording, held[str(old_id)])
        placed.append(place(folder / "recordings" / str(old_id), recording.folder))
        # Fails here, and not later in a page, on edits or answers that make no sense.
        build_request(recording)
    _resume(study)
    return study


def _check_files(recording: Recording, held: dict[str, str]) -> None:
    """Every path that a row names must be a file of this recording in the archive."""
    uploads = dict(recording.files.values_list("location", "sha256"))
    main = recording.files.get(purpose=StoredFile.Purpose.MAIN)
    file_edits = recording.edits.filter(action__in=[Edit.Action.LABEL_FILE, Edit.Action.EVENTS_FILE])
    named = {edit.details.get(detail) for edit in file_edits for detail in ("file", "events")} - {None}
    traces = {"", *(name.removesuffix("/trace.json") for name in held if name.endswith("/trace.json"))}
    made = recording.analyses.values_list("result_location", "trace_location", "breathing_location")
    if not (
        uploads.items() <= held.items()
        and main.sha256 == recording.sha256
        and named <= uploads.keys()
        and (recording.analysis is None or recording.analysis.result_location)
        and all((result in held or not result) and traces.issuperset(drawn) for result, *drawn in made)
    ):
        raise Damaged(f"the files of “{recording.name}” are not those that its tables name")


def _resume(study: Study) -> None:
    jobs = Job.objects.filter(recording__study=study)
    requeue(jobs.filter(status__in=[Status.QUEUED, Status.RUNNING]))
    requeue(jobs.filter(status=Status.DONE, recording__analysis=None))
    requeue_outdated(jobs)
