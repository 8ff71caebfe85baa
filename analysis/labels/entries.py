"""What every form of label file is brought to: entries whose times are still text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from analysis.labels.events import Edge
from analysis.labels.headings import Header, is_written_time, read_date
from analysis.labels.levels import Levels
from analysis.text.numbers import is_missing
from analysis.text.sheet import Row, list_some
from analysis.text.times import parse_moment


@dataclass(frozen=True)
class TimeCell:
    """A time as written. `unit` is the one that its column states for bare numbers."""

    row: int
    text: str
    unit: str | None = None


@dataclass(frozen=True)
class LabelEntry:
    """A phase, or one event if it has neither an end nor a duration."""

    label: str
    start: TimeCell
    end: TimeCell | None = None
    duration: TimeCell | None = None
    edge: Edge | None = None


@dataclass(frozen=True)
class Entries:
    entries: list[LabelEntry]
    warnings: list[str]
    # BIDS onsets count from the start of the task.
    are_onsets: bool = False
    # The time of day at which, by the file, the recorder started.
    recorder_start: str | None = None
    # By the number of the row.
    levels: dict[int, Levels] = field(default_factory=dict)
    # Those that the rows name. Empty for a recording that has a session of its own.
    sessions: tuple[str, ...] = ()

    @property
    def times(self) -> list[TimeCell]:
        return [cell for entry in self.entries for cell in (entry.start, entry.end) if cell]


def read_cell(header: Header, row: Row, column: int | None, is_length: bool = False) -> TimeCell | None:
    """With what its heading and its row add: hours and minutes, UTC, or a date."""
    text = row.get(column)
    if column is None or is_missing(text):
        return None
    heading = header.names[column].casefold()
    if re.search(r"\bhh?:mm(?!:)", heading) and re.fullmatch(r"\d+:\d\d", text):
        text += ":00"
    elif is_length and "mm:ss" in heading and re.fullmatch(r"[0-5]?\d:\d\d", text):
        text = f"0:{text}"
    if not is_length and (moment := parse_moment(text)):
        if re.search(r"(?<![a-z])utc(?! ?[a-z+−-])", heading) and moment.utc_offset_s is None:
            text += " UTC"
        if not moment.days and (day := read_date(row.get(header.date))):
            # Joined by a space alone, the two would pass for an ISO time, which is never on a 12-hour clock.
            text = f"{day}, {text}"
    return TimeCell(row.number, text, header.units[column])


def describe_unused(header: Header, columns: Sequence[int], rows: Sequence[Row]) -> list[str]:
    """A warning about those of these columns that hold times."""
    headings = dict(enumerate(header.names))
    unused = [
        f"“{headings[at]}”" if headings.get(at) else f"column {at + 1}"
        for at in columns
        if any(is_written_time(row.get(at)) for row in rows)
    ]
    if not unused:
        return []
    return [
        f"The label file’s times in {list_some(unused)} were not used. If they are the ends of phases, put "
        "“end” in their headings."
    ]
