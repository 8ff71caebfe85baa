"""Opens a recording of any known format, which is told by the file's content."""

import hashlib
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError, NeedsInput, NeedsRate
from analysis.core.plugins import list_modules
from analysis.core.recording import ReadOptions, RecordingData
from analysis.readers import formats
from analysis.readers.failures import explain_failure, guard_channels
from analysis.readers.formats import raw
from analysis.readers.impostors import refuse_report
from analysis.readers.plausibility import TRIAL_RATES_HZ, check_recording, refuse_if_no_rate_helps
from analysis.readers.sheets import find_sheet_role
from analysis.readers.signatures import ask_scanner_rate, name_unread_format
from analysis.readers.source import Reader, Source
from analysis.readers.variables import read_variables

READERS: list[Reader] = sorted((module.READER for module in list_modules(formats)), key=lambda one: one.order)
_NO_OPTIONS = ReadOptions()
# A larger file without a rate is asked about at once. No log or table of results is so large.
_LARGEST_TRIED_BYTES = 30 * 10**6
# Spreadsheets and packed tables begin in the same way, so these count only once no reader has matched.
_ARCHIVES = {b"PK\x03\x04": "a zip archive or an office document", b"\x1f\x8b": "an archive"}
# A file, or arrays by their names.
Data = Path | dict[str, np.ndarray]


@contextmanager
def open_recording(data: Data, options: ReadOptions = _NO_OPTIONS) -> Iterator[RecordingData]:
    """The recording in a file or in arrays. Its channels can be read until the context ends.

    What is wrong with the data is an InputError, here and in the channels. Nothing is written beside a file.
    """
    if options.fs is not None:
        limits.check_rate(options.fs)
    with ExitStack() as cleanup:
        with explain_failure(), warnings.catch_warnings(action="ignore"):
            try:
                recording = _read_data(data, options, cleanup)
            except NeedsRate:
                if not isinstance(data, Path) or data.stat().st_size < _LARGEST_TRIED_BYTES:
                    trial = replace(options, fs=TRIAL_RATES_HZ[0])
                    refuse_if_no_rate_helps(_read_data(data, trial, cleanup), options)
                raise
        yield check_recording(recording, options)


def hash_data(data: Data) -> str:
    if isinstance(data, Path):
        with data.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(b"".join(array.tobytes() for array in data.values())).hexdigest()


def find_reader(source: Source) -> Reader | None:
    """None also for a format that is known and not read, unless the user has described its layout."""
    if name_unread_format(source):
        is_described = not source.head.startswith(b"%PDF") and raw.matches(source)
        return raw.READER if is_described else None
    return next((reader for reader in READERS if reader.matches(source)), None)


def explain_non_recording(path: Path) -> str | None:
    """Why a file is surely no recording that can be analysed, and what to bring. None if it may be one.

    That covers formats that are not read, reports and tables of results, logs of the heart rate, and signals
    that are not used. Only the file's beginning and end are looked at. Label files and sheets of participants
    are not told apart here, so ask `find_sheet_role` first.
    """
    with (
        suppress(InputError),
        explain_failure(),
        ExitStack() as cleanup,
        warnings.catch_warnings(action="ignore"),
    ):
        source = Source(path, ReadOptions(), cleanup)
        reader = find_reader(source) if source.size else None
        return reader.explain_unused(source) if reader else name_unread_format(source)
    return None


def _read_data(data: Data, options: ReadOptions, cleanup: ExitStack) -> RecordingData:
    if isinstance(data, Path):
        return _read(Source(data, options, cleanup))
    return guard_channels(read_variables(data, options, "array"))


def _read(source: Source) -> RecordingData:
    if not source.size:
        raise InputError("This file is empty. Copy it from the device again.")
    limits.check_bytes(source.size, limits.MAX_FILE_BYTES, "This file")
    reader = find_reader(source)
    if reader is None:
        raise _explain_unknown(source)
    if question := ask_scanner_rate(source):
        raise question
    if reader.is_table and reader.is_text:
        refuse_report(source.text.head())
    if reader.is_table and source.options.kind is None and (role := find_sheet_role(source.path)):
        what = {
            "labels": "a label file",
            "manifest": "a manifest",
            "people": "a sheet of participants or scores",
        }[role]
        raise InputError(f"This is {what}, not a recording. Choose the file that the device wrote.")
    with explain_failure(reader.libraries):
        recording = reader.read(source)
    return guard_channels(recording, reader.libraries)


def _explain_unknown(source: Source) -> InputError:
    if message := name_unread_format(source):
        return InputError(message)
    for magic, what in _ARCHIVES.items():
        if source.head.startswith(magic):
            return InputError(f"This is {what}, not a recording. Choose the file as the device wrote it.")
    if source.path.suffix.lower() in (".dat", ".atr"):
        hint = f" If it is part of a WFDB record, add {source.path.stem}.hea with it."
    elif source.path.suffix.lower() == ".eeg":
        return InputError(
            f"This holds only samples. Add BrainVision’s {source.path.stem}.vhdr and .vmrk with it."
        )
    elif source.path.suffix.lower() == ".fdt":
        return InputError(f"This holds only samples. Add EEGLAB’s {source.path.stem}.set with it.")
    else:
        hint = ""
    return NeedsInput(
        f"This file is in no known format.{hint} If it holds raw samples, how are they laid out "
        f"(such as: {raw.EXAMPLE})?",
        "layout",
    )
