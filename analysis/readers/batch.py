"""An upload of many files: which belong together, and what each is."""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions
from analysis.readers import READERS, explain_non_recording, find_reader
from analysis.readers.archives import is_clutter
from analysis.readers.formats import table
from analysis.readers.sheets import find_sheet_role
from analysis.readers.source import Source
from analysis.readers.table import bids
from analysis.readers.table.layout import find_layout

Role = Literal["recording", "labels", "manifest", "people", "unknown"]
# Raw samples have no signature: they will wait for the user to describe them.
_RAW_SUFFIXES = (".bin", ".dat", ".raw")
_FEWEST_ROWS = 5


@dataclass(frozen=True)
class FileGroup:
    """Companions must lie beside `main`, under their own names, when it is opened."""

    main: Path
    companions: tuple[Path, ...]
    role: Role
    # Why it is of no use, where that is known.
    reason: str = ""


def sort_files(paths: Sequence[Path]) -> list[FileGroup]:
    """A group for each file that is no companion, in the order given. One sidecar may serve several."""
    sidecars = [path for path in paths if path.suffix.lower() == ".json"]
    given = set(paths)
    companions = {
        path: tuple(other for other in _list_companions(path, sidecars) if other in given) for path in paths
    }
    joined = {other for others in companions.values() for other in others}
    return [FileGroup(path, companions[path], *_classify(path)) for path in companions if path not in joined]


def stands_alone(companion: Path) -> bool:
    """Whether it is a recording by itself too, as Empatica's IBI.csv is beside BVP.csv."""
    with suppress(InputError, OSError), ExitStack() as cleanup:
        reader = find_reader(Source(companion, ReadOptions(), cleanup))
        return reader is not None and reader is not table.READER and not reader.is_in_pieces
    return False


def list_later_pieces(path: Path) -> list[Path]:
    """The files that go on from this one, in a format whose every file opens the whole recording."""
    return [other for reader in READERS if reader.is_in_pieces for other in reader.list_companions(path)]


def _list_companions(path: Path, sidecars: Sequence[Path]) -> list[Path]:
    if own := [other for reader in READERS for other in reader.list_companions(path)]:
        return own
    if path in sidecars:
        return []
    # BIDS lets a sidecar stand in any folder above; the nearest of a name has the last word.
    serving = [other for other in sidecars if other.parent in path.parents and bids.belongs_to(other, path)]
    return list({other.name: other for other in sorted(serving, key=lambda other: len(other.parts))}.values())


def _classify(path: Path) -> tuple[Role, str]:
    role = _find_role(path)
    if role in ("recording", "unknown") and (reason := explain_non_recording(path)):
        return "unknown", reason
    return role, ""


def _find_role(path: Path) -> Role:
    if is_clutter(PurePosixPath(path.name)):
        return "unknown"
    with suppress(InputError, OSError), ExitStack() as cleanup, warnings.catch_warnings(action="ignore"):
        source = Source(path, ReadOptions(), cleanup)
        reader = find_reader(source) if source.size else None
        if reader is table.READER and path.suffix.lower() in (".json", ".xml"):
            return "unknown"
        if reader is None:
            return "recording" if source.size and path.suffix.lower() in _RAW_SUFFIXES else "unknown"
        if reader.is_table and (role := find_sheet_role(path)):
            return role
        if reader is not table.READER or len(find_layout(source.text).rows) >= _FEWEST_ROWS:
            return "recording"
    return "unknown"
