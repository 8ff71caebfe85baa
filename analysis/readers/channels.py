"""Which channel of a recording is the ECG."""

from analysis.core.errors import InputError
from analysis.core.recording import RecordingData, Signal
from analysis.core.spans import label_key
from analysis.readers import names
from analysis.text.sheet import list_some

# Slower channels hold movement, temperature or values that the device derived.
LOWEST_ECG_RATE_HZ = 40.0


def choose_channel(recording: RecordingData, wanted: str | None) -> Signal:
    """The channel of that name, else the first named ECG with heartbeats, else the one with the clearest.

    If none has heartbeats this is the likeliest, and the detector will refuse it.
    """
    channels = recording.channels
    if not channels:
        raise InputError("This file is a list of beats or intervals, and has no ECG channel.")
    if wanted and wanted.strip():
        return channels[find_name([channel.name for channel in channels], wanted)]
    fast = [channel for channel in channels if channel.fs >= LOWEST_ECG_RATE_HZ] or list(channels)
    leads = [channel for channel in fast if names.names_ecg(channel.name) or names.names_ecg(channel.sensor)]
    unnamed = [
        channel for channel in fast if not names.names_other_signal(f"{channel.name} {channel.sensor}")
    ]
    candidates = leads or unnamed or fast
    if len(candidates) == 1:
        return candidates[0]

    from analysis.beats.detect import HEARTBEATS_SCORE, heartbeat_score

    if leads:
        return next((lead for lead in leads if heartbeat_score(lead) >= HEARTBEATS_SCORE), leads[0])
    return max(candidates, key=heartbeat_score)


def find_name(available: list[str], wanted: str) -> int:
    """The place of a name among those of the channels, whatever its letter case and stray spaces."""
    keys = [label_key(name) for name in available]
    for key, among in ((wanted, available), (label_key(wanted), keys)):
        if key in among:
            return among.index(key)
    raise InputError(f"This file has no channel named “{wanted}”. It has: {list_some(available, 40)}.")
