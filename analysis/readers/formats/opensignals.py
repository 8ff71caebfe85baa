"""OpenSignals text files, from BITalino and PLUX devices: a line of JSON, then converter codes."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, RecordingData, Signal
from analysis.readers import shapes
from analysis.readers.formats.table import examine
from analysis.readers.signals import calibrate, gather_channels, mask_rails, start_clock
from analysis.readers.source import Reader, Source
from analysis.readers.table.ecg import spool_counted
from analysis.readers.table.layout import find_layout
from analysis.text.times import parse_date

# The supply in volts over the sensor's gain in thousands: the span of the converter in mV.
BITALINO_SPAN_MV = 3.3 / 1.1
PLUX_SPAN_MV = 3.0 / 1.019


@dataclass(frozen=True)
class _Input:
    column: int
    name: str
    sensor: str
    bits: int
    span_mv: float


def matches(source: Source) -> bool:
    return bool(re.search(r"(?im)^\W*OpenSignals Text File", source.text.head()[:1000]))


def read(source: Source) -> RecordingData:
    layout = find_layout(source.text)
    try:
        line = next(line for line in layout.preamble if "{" in line)
        devices = list(json.loads(line[line.index("{") : line.rindex("}") + 1]).values())
        devices.sort(key=lambda device: device.get("position", 0))
        fs, inputs, clock = float(devices[0]["sampling rate"]), _list_inputs(devices), _read_clock(devices[0])
        body, found = examine(source, layout)
        columns = {column.index: column for column in found}
        values = [columns[each.column] for each in inputs]
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            "The header of this OpenSignals file is damaged or does not fit its rows. Export it again."
        ) from None
    spool, runs, warnings = spool_counted(source, body, values, found[0] if found[0].is_counter else None)
    channels = [
        _convert(
            runs.make_signal(each.name, "", fs, spool.column(at)), each, shapes.is_whole(values[at].head)
        )
        for at, each in enumerate(inputs)
    ]
    return gather_channels("opensignals", channels, warnings + runs.describe_losses(fs), clock)


def _list_inputs(devices: list[dict[str, Any]]) -> list[_Input]:
    """The analogue inputs. They are the last columns of each device, and the devices stand side by side."""
    inputs, end = [], 0
    for device in devices:
        end += len(device["column"])
        count = len(device["label"])
        bits = (
            device["resolution"] if isinstance(device["resolution"], list) else [device["resolution"]] * count
        )
        span = BITALINO_SPAN_MV if "bitalino" in device.get("device", "").lower() else PLUX_SPAN_MV
        inputs += [
            _Input(
                end + at, str(device["label"][at]), str(device["sensor"][at]), min(int(bits[at]), 32), span
            )
            for at in range(-count, 0)
        ]
    return inputs


def _convert(signal: Signal, source: _Input, is_codes: bool) -> Signal:
    signal = replace(signal, sensor=source.sensor)
    if not source.sensor.upper().startswith("ECG"):
        return signal
    if is_codes:
        full = 2**source.bits
        signal = calibrate(mask_rails(signal, 0, full - 1), source.span_mv / full, -source.span_mv / 2)
    return replace(signal, unit="mV")


def _read_clock(device: dict[str, Any]) -> Clock | None:
    time = re.fullmatch(r"(\d\d?):(\d\d?):(\d\d?)(?:\.(\d{1,3}))?", str(device.get("time")))
    if not time:
        return None
    # No part is padded, so 7:3:47.29 ends in 29 ms.
    hours, minutes, seconds, ms = (int(part or 0) for part in time.groups())
    days = parse_date(str(device.get("date")))[:1]
    return start_clock(DAY_S * sum(days) + hours * 3600 + minutes * 60 + seconds + ms / 1000, bool(days))


READER = Reader("OpenSignals", matches, read, order=50, is_text=True, libraries=("pandas",))
