"""The file that is being opened, and the temporary files that live as long as it is open."""

import logging
import re
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions, RecordingData
from analysis.text.decoding import TextFile

Read = Callable[[int, int], Floats]
BLOCK_BYTES = 1 << 23
CUT_SHORT = "The file is cut short. Everything that is whole was read."
DAMAGED = "This file is damaged and cannot be read. Copy or export it again."


@contextmanager
def quiet_logger(name: str) -> Iterator[None]:
    """Keep a library from printing. What matters to the user is returned as a warning."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def find_beside(path: Path, name: str) -> Path:
    """Folders in the name count for nothing, and so does letter case, which Windows ignores."""
    name = re.split(r"[/\\:\0]", name)[-1].encode(errors="ignore")[-250:].decode(errors="ignore")
    exact = path.parent / (name if name.strip(".") else "a file without a name")
    if exact.exists():
        return exact
    return next((other for other in path.parent.iterdir() if other.name.casefold() == name.casefold()), exact)


class Bytes:
    """Positioned reads. Unlike the pages of a memory map, what they read does not stay resident."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()

    def read(self, offset: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(count)

    def append(self, data: bytes) -> None:
        with self._lock:
            self._file.seek(0, 2)
            self._file.write(data)

    def read_rows(self, offset: int, row_bytes: int, start: int, stop: int, columns: slice) -> np.ndarray:
        """Some columns of a table of bytes that begins at `offset`."""
        step = max(1, BLOCK_BYTES // row_bytes)
        rows = np.empty((stop - start, len(range(row_bytes)[columns])), np.uint8)
        for first in range(start, stop, step):
            count = min(step, stop - first)
            block = np.frombuffer(self.read(offset + first * row_bytes, count * row_bytes), np.uint8)
            if len(block) < count * row_bytes:
                raise InputError(DAMAGED)
            rows[first - start : first - start + count] = block.reshape(count, row_bytes)[:, columns]
        return rows


class Spool:
    """Rows of numbers in a temporary file, for formats that cannot be read by range."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._bytes = Bytes(file)
        self._width = width
        self.n_rows = 0

    def append(self, rows: np.ndarray) -> None:
        self.n_rows += len(rows)
        limits.check_samples(self.n_rows)
        self._bytes.append(np.ascontiguousarray(rows, np.float64).tobytes())

    def column(self, index: int) -> Read:
        def read(start: int, stop: int) -> Floats:
            cells = self._bytes.read_rows(0, 8 * self._width, start, stop, slice(8 * index, 8 * index + 8))
            return cells.view(np.float64).ravel()

        return read


class Source:
    def __init__(self, path: Path, options: ReadOptions, cleanup: ExitStack) -> None:
        self.path = path
        self.options = options
        self.cleanup = cleanup
        self.size = path.stat().st_size
        self.bytes = Bytes(cleanup.enter_context(path.open("rb")))
        self.head = self.bytes.read(0, 4096)

    @cached_property
    def text(self) -> TextFile:
        return TextFile(self.path)

    @cached_property
    def opening(self) -> str:
        """The first characters, in any encoding, for signs in plain letters. `text` takes longer."""
        return self.head.replace(b"\0", b"").decode("ascii", "ignore")

    def open_beside(self, name: str) -> "Source":
        """A file that this one names. It must lie in the same folder."""
        path = find_beside(self.path, name)
        if not path.is_file():
            raise InputError(f"This recording also needs {path.name}. Add it together with {self.path.name}.")
        return Source(path, self.options, self.cleanup)

    def make_spool(self, width: int) -> Spool:
        return Spool(self.cleanup.enter_context(tempfile.TemporaryFile(prefix="hrvweb-")), width)

    def make_folder(self) -> Path:
        return Path(self.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hrvweb-")))


@dataclass(frozen=True)
class Reader:
    """A format. `matches` judges by content, and `read` raises `NeedsInput` where the file is ambiguous."""

    title: str
    matches: Callable[[Source], bool]
    read: Callable[[Source], RecordingData]
    # The first that matches reads the file, so looser signs need a higher number.
    order: int = 0
    # Its first lines may be shown with a question: they are text, and name no person.
    is_text: bool = False
    # A label file or a manifest may look like it.
    is_table: bool = False
    has_markers: bool = False
    # The packages that parse it. Their errors mean a damaged file; any other is a fault of ours.
    libraries: tuple[str, ...] = ()
    # The files beside a given one that belong to it, whether they exist or not.
    list_companions: Callable[[Path], Iterable[Path]] = lambda path: ()
    # Any of those files opens the whole recording.
    is_in_pieces: bool = False
    # Why a file of this format is no recording, as far as its beginning shows that.
    explain_unused: Callable[[Source], str | None] = lambda source: None
