"""The files of a folder that is read where it lies."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.folders.rows import Batch
from analysis.readers import hash_data
from analysis.readers.archives import is_clutter
from analysis.readers.batch import FileGroup


def list_files(folder: Path, skipped: Path | None = None) -> list[Path]:
    """`skipped` is a folder inside it."""
    paths = []
    for path in _walk(folder, skipped):
        paths.append(path)
        if len(paths) > limits.MAX_ARCHIVE_FILES:
            raise InputError(
                f"{folder} has over {limits.MAX_ARCHIVE_FILES:,} files. Give the folder of the study itself."
            )
    return sorted(paths)


def make_batch(folder: Path, groups: list[FileGroup]) -> Batch:
    """The folder's own name is part of each path, as when it is dropped on a page."""
    paths = [path for group in groups for path in (group.main, *group.companions)]
    sizes = {path: path.stat().st_size for path in paths}
    n_of_size = Counter(sizes.values())
    batch = Batch(folder.parent, groups, {}, is_one_drop=True)
    for path, size in sizes.items():
        # The digests only find copies, and a file whose size no other has need not be read for that.
        is_readable = os.access(path, os.R_OK)
        digest = hash_data(path) if n_of_size[size] > 1 and is_readable else str(path)
        batch.digests[batch.locate(path)] = digest
    return batch


def _walk(folder: Path, skipped: Path | None) -> Iterator[Path]:
    """Links are followed, since data are often kept elsewhere, but no folder is entered twice."""
    entered = {skipped.resolve()} if skipped else set()

    def refuse(error: OSError) -> None:
        raise InputError(f"The folder {error.filename} cannot be read: {error.strerror}.")

    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if Path(parent).resolve() in entered:
            folders.clear()
            continue
        entered.add(Path(parent).resolve())
        folders[:] = sorted(name for name in folders if not is_clutter(PurePosixPath(name)))
        for name in files:
            if not is_clutter(PurePosixPath(name)) and Path(parent, name).is_file():
                yield Path(parent, name)
