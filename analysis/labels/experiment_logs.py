"""The events in the logs of E-Prime and PsychoPy, in seconds on the experiment's own clock."""

import re
from collections.abc import Sequence
from pathlib import Path

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Marker
from analysis.text.decoding import TextFile
from analysis.text.numbers import is_number, parse_number
from analysis.text.sheet import Row, read_sheet


def read_experiment_log(path: Path) -> list[Marker]:
    """Empty for any other file."""
    try:
        if path.stat().st_size > limits.MAX_SHEET_BYTES:
            return []
        file = TextFile(path)
    except OSError:
        return []
    head = file.head()[:100_000]
    if re.search(r"\*\*\* (Header|LogFrame) Start \*\*\*", head[:2000]):
        events = _read_eprime(file.read_whole(limits.MAX_SHEET_BYTES, "The log"))
        if not events:
            raise InputError(
                "This E-Prime log has no onset times. In E-Studio, log OnsetTime for the objects that mark "
                "phases."
            )
    elif any(re.search(r"\w\.started\b", line) for line in head.splitlines()[:10]):
        events = _read_psychopy(read_sheet(path, "log").rows)
    else:
        return []
    return sorted(events, key=lambda event: event.time_s)


def _read_eprime(text: str) -> list[Marker]:
    """An object that was not shown has the time 0."""
    found = re.findall(r"(?m)^[ \t]*(\w+\.(?:Onset|Offset)Time): (\d{1,12})\s*$", text)
    return [Marker(int(ms) / 1000, name) for name, ms in found if int(ms)]


def _read_psychopy(rows: Sequence[Row]) -> list[Marker]:
    headings = (
        {at: name for at, name in enumerate(row.cells) if name.endswith((".started", ".stopped"))}
        for row in rows[:10]
    )
    columns: dict[int, str] = next(filter(None, headings), {})
    cells = ((row.get(at), name) for row in rows for at, name in columns.items())
    return [Marker(parse_number(cell), name) for cell, name in cells if is_number(cell)]
