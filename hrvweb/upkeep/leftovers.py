"""Removing the copies of recordings that killed processes leave, and that no erasure would find."""

from pathlib import Path

from django.conf import settings

from hrvweb.archive.models import QueuedImport
from hrvweb.archive.queueing import tidy_imports
from hrvweb.common.placing import settle_markers
from hrvweb.common.temporary import remove_abandoned_files
from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis
from hrvweb.uploads.staging import discard_abandoned


def clear_leftovers() -> None:
    """Safe at any time, beside other processes' work."""
    remove_abandoned_files()
    settle_markers(_is_owned)
    tidy_imports()
    discard_abandoned()


def _is_owned(path: Path) -> bool:
    match path.relative_to(settings.DATA_DIR).parts:
        case ("recordings", folder):
            return Recording.objects.filter(folder_name=folder).exists()
        case ("recordings", folder, result):
            return Analysis.objects.filter(recording__folder_name=folder, result_location=result).exists()
        case ("imports", _):
            return QueuedImport.objects.filter(key=path.stem).exists()
    # What is not understood is kept.
    return True
