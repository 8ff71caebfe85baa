"""OpenBCI Cyton: the hexadecimal rows of its SD card, and the table that its GUI exports."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core.recording import RecordingData
from analysis.readers.formats import table
from analysis.readers.signals import (
    SampleRuns,
    calibrate,
    decode_int24,
    gather_channels,
    mask_rails,
    require_rate,
)
from analysis.readers.source import CUT_SHORT, Reader, Source, Spool
from analysis.readers.table.stamps import Counter

# At the default gain of 24. The file does not record the gain, and beat times do not depend on it.
UV_PER_CODE = 4.5e6 / 24 / (2**23 - 1)
_ROW = re.compile(
    r"^[0-9A-F]{2}((?:,[0-9A-F]{6}){8}|(?:,[0-9A-F]{6}){16})(?:,[0-9A-F]{4})*,?\s*$", re.MULTILINE
)
_GUI_TITLE = "%OpenBCI"


@dataclass
class _Card:
    """What has been read so far. A `%` line is a note, and the line after it is the note's value."""

    spool: Spool
    n_channels: int
    counter: Counter = field(default_factory=lambda: Counter(period=256))
    notes: dict[str, int] = field(default_factory=dict)
    note: str = ""
    # (sample number, seconds) for each time that streaming was stopped and started again.
    pauses: list[tuple[int, float]] = field(default_factory=list)
    is_cut: bool = False

    def add_lines(self, lines: list[str]) -> None:
        pattern = re.compile(rf"[0-9A-F]{{2}}(?:,[0-9A-F]{{6}}){{{self.n_channels}}}")
        rows: list[str] = []
        for line in lines:
            if row := pattern.match(line):
                rows.append(row[0])
            elif line.strip():
                self._add_rows(rows)
                rows = []
                self._add_note(line.strip())
        self._add_rows(rows)

    def _add_rows(self, rows: list[str]) -> None:
        if rows:
            raw = np.frombuffer(bytes.fromhex("".join(rows).replace(",", "")), np.uint8).reshape(
                len(rows), -1
            )
            self.counter.add(raw[:, 0].astype(np.float64))
            self.spool.append(decode_int24(raw[:, 1:], big_endian=True).reshape(len(rows), -1))
            self.is_cut = False

    def _add_note(self, line: str) -> None:
        if line.startswith("%"):
            self.note = line.strip("%: ")
        elif self.note and re.fullmatch(r"[0-9A-F]{1,8}", line):
            value = self.notes[self.note] = int(line, 16)
            if self.note == "START AT" and self.spool.n_rows:
                self.pauses.append((self.spool.n_rows, (value - self.notes.get("STOP AT", value)) / 1000))
                self.counter.restart()
            self.note = ""
        elif not self.note:
            self.is_cut = True


def matches(source: Source) -> bool:
    start = source.text.head()[:4000]
    return start.lstrip().startswith(_GUI_TITLE) or bool(
        len(_ROW.findall(start)) >= 3 and re.search("[A-F]", start)
    )


def read(source: Source) -> RecordingData:
    start = source.text.head()[:4000]
    if start.lstrip().startswith(_GUI_TITLE):
        return _read_gui_export(source)
    n_channels = max(row.count(",") for row in _ROW.findall(start))
    card = _Card(source.make_spool(n_channels), n_channels)
    for lines, _ in source.text.lines():
        card.add_lines(lines)
    fs = float(card.notes.get("SamplingFreq") or require_rate(source.options))
    runs = _add_pauses(card.counter.find_runs(), card.pauses, fs)
    codes = [runs.make_signal(f"ch{at + 1}", "uV", fs, card.spool.column(at)) for at in range(n_channels)]
    channels = [calibrate(mask_rails(signal, -(2**23), 2**23 - 1), UV_PER_CODE) for signal in codes]
    return gather_channels("openbci", channels, [CUT_SHORT] * card.is_cut + runs.describe_losses(fs))


def _add_pauses(runs: SampleRuns, pauses: list[tuple[int, float]], fs: float) -> SampleRuns:
    lost = dict(
        zip(runs.stored.tolist(), np.diff(runs.placed - runs.stored, prepend=0).tolist(), strict=True)
    )
    lost |= {at: max(1, round(seconds * fs)) for at, seconds in pauses if at < runs.n_stored}
    stored, counts = np.array(sorted(lost.items())).T
    return SampleRuns(stored, stored + np.cumsum(counts), runs.n_stored)


def _read_gui_export(source: Source) -> RecordingData:
    recording = table.read(source)
    leads = tuple(
        replace(channel, unit="uV") for channel in recording.channels if channel.name.startswith("EXG")
    )
    return replace(recording, format="openbci", channels=leads or recording.channels)


READER = Reader("OpenBCI", matches, read, order=40, is_text=True, libraries=("pandas",))
