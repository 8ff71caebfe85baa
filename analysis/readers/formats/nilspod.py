"""NilsPod sensors, through nilspodlib."""

import struct

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import RecordingData, Signal
from analysis.readers.signals import gather_channels, start_clock
from analysis.readers.source import CUT_SHORT, DAMAGED, Reader, Source
from analysis.readers.table.stamps import Counter


def matches(source: Source) -> bool:
    """There is no magic number, so the header's sizes, flags and times must all make sense."""
    head = source.head
    if len(head) < 64 or not 40 <= head[0] <= 60 or not 6 <= head[1] <= 64 or head[3] > 1 or head[6] > 2:
        return False
    start, stop = struct.unpack_from("<2I", head, 15)
    return (
        head[2] > 0
        and head[4] > 0
        and head[5] in (0x10, 0x20, 0x40, 0x80)
        and (stop == 0 or 0 <= stop - start < 60 * DAY_S)
    )


def read(source: Source) -> RecordingData:
    from nilspodlib.dataset import parse_binary

    limits.check_bytes(8 * source.size, limits.MAX_LOADED_BYTES, "Unpacked, this NilsPod file")
    sensors, counts, header = parse_binary(source.path, legacy_support="resolve")
    if not {"ecg", "ppg"} & set(sensors):
        raise InputError(
            f"This NilsPod recorded no ECG, only: {', '.join(header.enabled_sensors)}. Choose the file of "
            "the sensor with the electrodes."
        )
    fs, counter = float(header.sampling_rate_hz), Counter(period=round(DAY_S * header.sampling_rate_hz))
    if not len(counts):
        raise InputError(DAMAGED)
    # The last count is often a stray one.
    counter.add(np.r_[counts[:-1], counts[-2:][0] + 1].astype(np.float64))
    runs = counter.find_runs()
    channels = [
        runs.make_signal(name.upper(), "", fs, Signal.of(np.ravel(sensors[name]), fs).read)
        for name in ("ecg", "ppg")
        if name in sensors
    ]
    warnings = [CUT_SHORT] * (len(counts) < header.n_samples) + runs.describe_losses(fs)
    return gather_channels("nilspod", channels, warnings, start_clock(header.utc_start, utc_offset_s=0))


READER = Reader("NilsPod", matches, read, order=15, libraries=("nilspodlib",))
