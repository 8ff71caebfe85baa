"""The folder of an Empatica E4, which is one recording.

BVP.csv has the pulse wave, IBI.csv the time and interval of each trusted beat, and tags.csv the presses of
the button. The other files are not used.
"""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Evidence, RecordingData, Signal
from analysis.core.spans import Gap
from analysis.readers.beat_lists import LEFT_OUT, gather_beats
from analysis.readers.signals import gather_channels, start_clock
from analysis.readers.source import CUT_SHORT, Reader, Source
from analysis.readers.table.layout import find_layout
from analysis.readers.table.parsing import Body
from analysis.readers.table.series import add_warnings, load_columns
from analysis.readers.tags import mark_tags
from analysis.text.decoding import TextFile
from analysis.text.numbers import find_decimal_mark, parse_number
from analysis.text.times import find_unix_scale, parse_moment

_TITLE = re.compile(r'^"?(\d.{9,26}?)"?[ \t]*[\t,;][\s"]*IBI\b', re.IGNORECASE | re.MULTILINE)
# Two ticks of its 64 Hz pulse sensor.
_SLACK_S = 2 / 64
_PULSE_HZ = 64
# The other signals, by their rates.
_UNUSED = {
    1: "log of the heart rate, which is smoothed and not beat-to-beat",
    4: "skin conductance or temperature",
    32: "movement",
}
# Labs add a code to the names, as in S01_BVP.csv or BVP_S01.csv.
_NAME = re.compile(r"(|.*[^a-z])(bvp|ibi|acc|eda|hr|temp|tags|info)(|[^a-z].*?)\.(?:csv|txt)(?:\.gz)?")
# The first of these that a folder has is its main file.
_HEART_FILES = ("bvp", "ibi")


def matches(source: Source) -> bool:
    return _find_start(source.text) is not None


def read(source: Source) -> RecordingData:
    """The file that is given, with the tags if it is the main one. Times count from the session's start."""
    if refusal := explain_unused(source):
        raise InputError(refusal)
    start_s = _find_start(source.text) or 0.0
    is_wave = _find_signal(source.text) is not None
    recording = _read_pulse_wave(source, start_s) if is_wave else _read_intervals(source, start_s)
    return _add_tags(recording, source.path, start_s)


def explain_unused(source: Source) -> str | None:
    signal = _find_signal(source.text)
    if signal is None or signal[1] == _PULSE_HZ:
        return None
    return f"This is Empatica’s {_UNUSED[int(signal[1])]}. Add BVP.csv or IBI.csv from the same folder."


def list_companions(path: Path) -> list[Path]:
    """The main file of a session has all the others, apart from intervals that start at another time."""
    return list(_list_companion_roles(path))


def _list_companion_roles(path: Path) -> dict[Path, str]:
    session = _list_session(path)
    starts_s = {other: _peek_start(other) for other, role in session.items() if role in _HEART_FILES}
    readable = [other for other, start_s in starts_s.items() if start_s is not None]
    if path != min(readable, key=lambda other: _HEART_FILES.index(session[other]), default=None):
        return {}
    foreign = [other for other in readable if starts_s[other] != starts_s[path]]
    return {other: role for other, role in session.items() if other != path and other not in foreign}


def _list_session(path: Path) -> dict[Path, str]:
    """The files that are named like this one, each with its role, such as "tags"."""
    own = _NAME.fullmatch(path.name.lower())
    if not own or own[2] not in _HEART_FILES or not path.is_file():
        return {}
    beside = {other: _NAME.fullmatch(other.name.lower()) for other in sorted(path.parent.iterdir())}
    named = {other: name for other, name in beside.items() if name and other.is_file()}
    # Where a folder has one session, its tags may be named in any way.
    is_only = all(name.group(1, 3) == own.group(1, 3) for name in named.values() if name[2] in _HEART_FILES)
    session = {
        other: name[2]
        for other, name in named.items()
        if name.group(1, 3) == own.group(1, 3) or (is_only and name[2] == "tags")
    }
    # Tags that were given names are a label file.
    return {other: role for other, role in session.items() if role != "tags" or _holds_tags(other)}


def _peek_start(path: Path) -> float | None:
    with suppress(InputError, OSError):
        return _find_start(TextFile(path))
    return None


def _find_start(text: TextFile) -> float | None:
    """The Unix time at which the session began, if this is a file of intervals or of a signal."""
    if signal := _find_signal(text):
        return signal[0]
    title = _TITLE.search(text.head()[:1000])
    return _parse_stamp(title[1]) if title else None


def _find_signal(text: TextFile) -> tuple[float, float] | None:
    """The start and the rate, which are the first two rows of a signal's file."""
    cells = [_take_first_cell(line) for line in text.head()[:300].split("\n")[:2]]
    if len(cells) < 2:
        return None
    start_s, fs = _parse_stamp(cells[0]), parse_number(cells[1])
    return (start_s, fs) if start_s is not None and fs in (_PULSE_HZ, *_UNUSED) else None


def _take_first_cell(line: str) -> str:
    cell = re.split(r"[\t;]|, ", line.strip())[0].strip('"')
    return cell.split(",")[0] if cell.count(",") > 1 else cell


def _parse_stamp(cell: str) -> float | None:
    """Unix time, from that or from a written date, which is in UTC unless it says otherwise."""
    if (moment := parse_moment(cell)) and len(moment.days) == 1:
        return moment.days[0] * DAY_S + moment.time_of_day_s - (moment.utc_offset_s or 0)
    seconds = parse_number(cell, find_decimal_mark([cell]))
    return seconds if find_unix_scale(seconds) == 1 else None


def _read_tags(path: Path) -> list[float]:
    """NaN for a row with a digit that is more than a time. Rows of words are headings."""
    try:
        lines = TextFile(path).read_whole(limits.MAX_SHEET_BYTES).split("\n")
    except InputError:
        return [math.nan]
    cells = (line.strip(" \t,;").strip('"') for line in lines if re.search(r"\d", line))
    return [_parse_stamp(cell) or math.nan for cell in cells]


def _holds_tags(path: Path) -> bool:
    return not any(map(math.isnan, _read_tags(path)))


def _add_tags(recording: RecordingData, path: Path, start_s: float) -> RecordingData:
    times_s: list[float] = []
    warnings = []
    for other in (other for other, role in _list_companion_roles(path).items() if role == "tags"):
        own_s = [tag_s - start_s for tag_s in _read_tags(other)]
        if own_s and not any(0 <= time_s <= recording.duration_s for time_s in own_s):
            warnings.append(f"The tags in {other.name} all lie outside this recording, and were not used.")
        else:
            times_s += own_s
    return replace(recording, markers=mark_tags(times_s), warnings=(*recording.warnings, *warnings))


def _read_intervals(source: Source, start_s: float) -> RecordingData:
    body = Body(source.text, find_layout(source.text), [0, 1])
    table = load_columns(body)
    ends, lengths = table[:, (table > 0).all(axis=0)]
    begins = np.maximum(ends - lengths, 0)
    previous = np.r_[0.0, ends][:-1]
    if not len(ends) or (begins < previous - _SLACK_S).any() or (ends <= previous).any():
        raise InputError("The times in this Empatica file are missing or out of order. Download it again.")
    resumes = begins > previous + _SLACK_S
    gaps = [
        Gap(float(start), float(end), LEFT_OUT)
        for start, end in zip(previous[resumes], begins[resumes], strict=True)
    ]
    resumes[0] = True
    clock = start_clock(start_s, utc_offset_s=0)
    share = f"Beats were left out: the intervals cover {100 * lengths.sum() / ends[-1]:.0f} % of the session."
    recording = gather_beats("empatica", np.unique(np.r_[begins[resumes], ends]), "rr", gaps, clock)
    return add_warnings(replace(recording, evidence=Evidence(is_optical=True)), body, [share] * bool(gaps))


def _read_pulse_wave(source: Source, start_s: float) -> RecordingData:
    layout = find_layout(source.text)
    body, spool = (
        Body(source.text, replace(layout, preamble=("", ""), numbers=(0,), times=()), [0]),
        source.make_spool(1),
    )
    for block in body.blocks():
        spool.append(block)
    signal = Signal("BVP", "", _PULSE_HZ, spool.n_rows, spool.column(0))
    return gather_channels(
        "empatica", [signal], [CUT_SHORT] * body.is_cut, start_clock(start_s, utc_offset_s=0)
    )


READER = Reader(
    "Empatica",
    matches,
    read,
    order=60,
    is_text=True,
    has_markers=True,
    libraries=("pandas",),
    list_companions=list_companions,
    explain_unused=explain_unused,
)
