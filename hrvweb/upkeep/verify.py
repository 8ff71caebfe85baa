"""Comparing the data folder with the database, as after a restore. Nothing is changed."""

import hashlib
import zipfile
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

from hrvweb.recordings.models import Recording


def find_damage(recording: Recording) -> Iterator[str]:
    for stored in recording.files.all():
        if not stored.path.is_file():
            yield f"{stored.location} is missing"
        elif _digest(stored.path) != stored.sha256:
            yield f"{stored.location} has changed"
    for result, *traces in recording.analyses.values_list(
        "result_location", "trace_location", "breathing_location"
    ):
        if result and not _is_whole(recording.folder / result):
            yield f"{result} is missing or damaged"
        for trace in filter(None, traces):
            if not (recording.folder / trace / "trace.json").is_file():
                yield f"{trace} is missing"


def find_unknown_folders() -> list[Path]:
    """They are left for a person to remove: beside the wrong database, every folder looks like this."""
    folders = sorted((settings.DATA_DIR / "recordings").glob("*"))
    known = {name.hex for name in Recording.objects.values_list("folder_name", flat=True)}
    return [folder for folder in folders if folder.name not in known]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_whole(result: Path) -> bool:
    try:
        with zipfile.ZipFile(result) as arrays:
            return arrays.testzip() is None
    except (OSError, zipfile.BadZipFile):
        return False
