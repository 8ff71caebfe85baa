"""WAV, as sound cards and Hexoskin write it, through soundfile. It has no unit and no clock."""

import re
import threading
from functools import partial

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.recording import RecordingData, Signal
from analysis.readers.signals import gather_channels
from analysis.readers.source import CUT_SHORT, Reader, Source


def matches(source: Source) -> bool:
    return source.head[:4] in (b"RIFF", b"RF64") and source.head[8:12] == b"WAVE"


def read(source: Source) -> RecordingData:
    import soundfile

    file = source.cleanup.enter_context(
        soundfile.SoundFile(source.cleanup.enter_context(source.path.open("rb")))
    )
    limits.check_channels(file.channels)
    lock = threading.Lock()

    def read_range(index: int, start: int, stop: int) -> Floats:
        with lock:
            file.seek(start)
            return file.read(stop - start, always_2d=True, fill_value=np.nan)[:, index].copy()

    # Hexoskin says in the file's name what it holds.
    is_telling = file.channels == 1 and re.fullmatch(r"(?i)ecg_i+|(respiration|resp)_\w+", source.path.stem)
    name = source.path.stem if is_telling else ""
    channels = [
        Signal(name, "", float(file.samplerate), file.frames, partial(read_range, at))
        for at in range(file.channels)
    ]
    is_cut = source.size + 1 < int.from_bytes(source.head[4:8], "little") + 8 < 2**32
    return gather_channels("wav", channels, [CUT_SHORT] * is_cut)


READER = Reader("WAV", matches, read, order=-5, libraries=("soundfile",))
