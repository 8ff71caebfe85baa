"""Telling a damaged file from a fault of our own."""

import csv
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from gzip import BadGzipFile
from pathlib import Path
from traceback import walk_tb
from zipfile import BadZipFile

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.disk import is_disk_full
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData, Signal
from analysis.readers.source import DAMAGED

# Only bytes that are not what they claim to be raise these.
_OF_BAD_BYTES = (EOFError, UnicodeError, BadGzipFile, BadZipFile, csv.Error, struct.error, zlib.error)
# No sensor gives more in any unit. Some programs write such a number for a lost sample.
_LARGEST_SAMPLE = 1e15


@contextmanager
def explain_failure(libraries: Sequence[str] = ()) -> Iterator[None]:
    """What the file or the machine caused becomes an InputError. Any other error is ours, and passes."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        name = Path(error.filename or "The file").name
        raise InputError(f"{name} cannot be opened. Check that it is a file, and where it is.") from error
    except MemoryError as error:
        raise InputError(
            "This file needs more memory than there is. Export its ECG as EDF or text."
        ) from error
    except Exception as error:
        if is_disk_full(error):
            raise InputError(
                "The disk for temporary files is full. Free some space and try again."
            ) from error
        if isinstance(error, _OF_BAD_BYTES) or _arose_in(libraries, error):
            raise InputError(DAMAGED) from error
        raise


def guard_channels(recording: RecordingData, libraries: Sequence[str] = ()) -> RecordingData:
    return replace(recording, channels=tuple(_guard(one, libraries) for one in recording.channels))


def _guard(channel: Signal, libraries: Sequence[str]) -> Signal:
    def read(start: int, stop: int) -> Floats:
        with explain_failure(libraries):
            samples = channel.read(int(start), int(stop))
        samples[np.abs(samples) > _LARGEST_SAMPLE] = np.nan
        return samples

    return replace(channel, read=read)


def _arose_in(libraries: Sequence[str], error: Exception) -> bool:
    """The libraries raise errors of every kind on a damaged file."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return any(f"{module}.".startswith(f"{library}.") for module in modules for library in libraries)
