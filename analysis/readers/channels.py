"""Which channel of a recording is the ECG or the pulse wave, and which shows the breathing."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

import numpy as np

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import Kind, RecordingData, Sensor, Signal
from analysis.core.spans import label_key
from analysis.readers import names
from analysis.text.sheet import list_some

# Slower channels hold movement, temperature or values that the device derived.
LOWEST_ECG_RATE_HZ = 40.0

# A lead that is usable for this share of the recording less than the best is as good.
_AS_GOOD = 0.07


def choose_channel(recording: RecordingData, wanted: str | None) -> Signal:
    """The channel of that name, else the ECG that is usable for longest. Raises `NeedsInput` for two people.

    If none has heartbeats this is the likeliest, and the detector will refuse it.
    """
    channels = recording.channels
    if not channels:
        raise InputError("This file is a list of beats or intervals, and has no ECG channel.")
    if wanted and wanted.strip():
        return channels[find_name([channel.name for channel in channels], wanted)]
    fast = [channel for channel in channels if channel.fs >= LOWEST_ECG_RATE_HZ] or list(channels)
    leads = [channel for channel in fast if is_named(channel, names.names_ecg)]
    unnamed = [channel for channel in fast if not is_named(channel, names.names_other_signal)]
    candidates = leads or unnamed or fast
    return candidates[0] if len(candidates) == 1 else _choose_best(candidates, are_leads=bool(leads))


def choose_wave(recording: RecordingData, wanted: str | None, kind: Kind | None) -> tuple[Signal, Kind]:
    """The channel to analyse, and its kind. An ECG wins over a pulse wave unless the user chooses."""
    from analysis.beats.ecg.screening import HEARTBEATS_SCORE, heartbeat_score
    from analysis.beats.pulse.recognition import PULSE_SCORE, pulse_score

    channels = recording.channels
    if wanted and wanted.strip():
        channels = (choose_channel(recording, wanted),)
    if kind == "ecg" or (kind is None and any(is_named(one, names.names_ecg) for one in channels)):
        return choose_channel(replace(recording, channels=channels), None), "ecg"
    named = [one for one in channels if is_named(one, names.names_pulse)]
    unnamed = [one for one in channels if not is_named(one, names.names_other_signal)]
    scores = {one.name: pulse_score(one) for one in (*named, *unnamed) or channels}
    pulses = named or [one for one in channels if scores.get(one.name, 0) >= PULSE_SCORE]
    if kind is None:
        others = tuple(one for one in unnamed if scores[one.name] < PULSE_SCORE)
        ecg = (
            choose_channel(replace(recording, channels=others or channels), None)
            if others or not pulses
            else None
        )
        if ecg and (not pulses or heartbeat_score(ecg) >= HEARTBEATS_SCORE):
            return ecg, "ecg"
    return max(pulses or unnamed or channels, key=lambda one: scores.get(one.name, 0)), "ppg"


def list_breathing(recording: RecordingData, wanted: str | None) -> list[tuple[Signal, Sensor]]:
    """The channels that may show the breathing, the likeliest first."""
    if not recording.channels or label_key(wanted or "") == "none":
        return []
    if wanted and wanted.strip():
        found = [recording.channels[find_name([one.name for one in recording.channels], wanted)]]
    else:
        found = [one for one in recording.channels if is_named(one, names.names_breathing)]
    sensors = [(one, names.name_breathing_sensor(f"{one.name} {one.sensor}")) for one in found]
    return sorted(sensors, key=lambda pair: get_args(Sensor).index(pair[1]))


def is_named(channel: Signal, says: Callable[[str], bool]) -> bool:
    return says(channel.name) or says(channel.sensor)


def _choose_best(candidates: list[Signal], are_leads: bool) -> Signal:
    from analysis.beats.ecg.screening import are_two_hearts, measure_usable, screen_stretches

    count = max(4, min(_MOST_STRETCHES, _ALL_STRETCHES // len(candidates)))
    seen = [list(screen_stretches(channel, count)) for channel in candidates]
    usable = np.array([measure_usable(one) for one in seen])
    good = np.flatnonzero(usable >= usable.max() - _AS_GOOD).tolist()
    # Of leads that are as good, a recorder puts its best first. Of unnamed channels, the cleanest is the ECG.
    best = good[0] if are_leads else max(good, key=lambda at: sum(one.score for one in seen[at]))
    if any(are_two_hearts(seen[best], other) for other in seen):
        choices = tuple(one.name for one, share in zip(candidates, usable, strict=True) if share > 0)
        raise NeedsInput(
            "This file holds the heartbeats of more than one person. Which of these is the participant’s: "
            f"{list_some(choices)}?",
            "channel",
            choices,
        )
    return candidates[best]


_MOST_STRETCHES, _ALL_STRETCHES = 30, 200


def find_name(available: list[str], wanted: str) -> int:
    """The place of a name among those of the channels, whatever its letter case and stray spaces."""
    keys = [label_key(name) for name in available]
    for key, among in ((wanted, available), (label_key(wanted), keys)):
        if key in among:
            return among.index(key)
    raise InputError(f"This file has no channel named “{wanted}”. It has: {list_some(available, 40)}.")
