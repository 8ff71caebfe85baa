"""Breathing belts in files of their own. The option `breathing_file` names the one that is used."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from django.core.files import File

from hrvweb.recordings.files import safe_name, store_file
from hrvweb.recordings.models import Recording, StoredFile

_SUBFOLDER = "breathing"


def find_belt_folder(recording: Recording) -> Path:
    return recording.folder / _SUBFOLDER


def list_belts(recording: Recording) -> list[str]:
    return [file.name for file in recording.files.filter(purpose=StoredFile.Purpose.BREATHING)]


def store_belt(files: Sequence[File], folder: Path) -> list[StoredFile]:
    """A belt's file, then those that belong to it. The rows are unsaved.

    A second file of one name gets a number, since earlier results may rest on the first.
    """
    belt, *companions = files
    name = safe_name(belt.name or "")
    names = (f"{number} {name}" if number > 1 else name for number in count(1))
    belt.name = next(free for free in names if not (folder / _SUBFOLDER / free).exists())
    stored = [store_file(belt, folder, _SUBFOLDER, StoredFile.Purpose.BREATHING)]
    return stored + [store_file(one, folder, _SUBFOLDER, StoredFile.Purpose.COMPANION) for one in companions]
