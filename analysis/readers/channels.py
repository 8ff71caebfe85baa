"""Which channel of a recording is the ECG or the pulse wave, and which shows the breathing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from analysis.beats.signals.counting import is_counter
from analysis.core.errors import InputError, NeedsInput, NoHeartbeats
from analysis.core.recording import Kind, RecordingData, Sensor, Signal
from analysis.core.spans import label_key
from analysis.readers import names
from analysis.text.sheet import list_some

# Slower channels hold movement, temperature or values that the device derived.
LOWEST_ECG_RATE_HZ = 40.0


@dataclass(frozen=True)
class Tuning:
    """The choice among several channels that may be ECGs. All values are ours, and were set by trial."""

    # The channels share this many stretches, of which each gets no fewer and no more than these.
    all_stretches: int = 200
    fewest_stretches: int = 4
    most_stretches: int = 30
    # A lead that is usable for this share of the recording less than the best is as good.
    as_good_share: float = 0.07


TUNING = Tuning()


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
    leads = _select(fast, names.names_ecg)
    unnamed = [channel for channel in fast if not is_named(channel, names.names_other_signal)]
    candidates = leads or unnamed or fast
    return candidates[0] if len(candidates) == 1 else _choose_best(candidates, are_leads=bool(leads))


def choose_wave(recording: RecordingData, wanted: str | None, kind: Kind | None) -> tuple[Signal, Kind]:
    """The channel to analyse, and whether it is an "ecg" or a "ppg".

    `wanted` and `kind` are the user's choices, if any. Otherwise names decide, and then the look of the
    waves. An ECG wins over a pulse wave. If no channel has heartbeats, the detector will refuse this one.
    """
    if wanted and wanted.strip():
        recording = replace(recording, channels=(choose_channel(recording, wanted),))
    elif not _select(recording.channels, names.names_ecg):
        recording = replace(recording, channels=_narrow_to_hearts(recording.channels, kind))
    channels = recording.channels
    if kind == "ecg" or (kind is None and _select(channels, names.names_ecg)):
        return choose_channel(recording, None), "ecg"

    # A list of beats need not load the detectors.
    from analysis.beats.pulse.detect import LOWEST_HZ
    from analysis.beats.pulse.recognition import PULSE_SCORE, pulse_score

    named_pulses = _select(channels, names.names_pulse)
    unnamed = [channel for channel in channels if not is_named(channel, names.names_other_signal)]
    scores = {channel.name: pulse_score(channel) for channel in [*named_pulses, *unnamed] or channels}
    pulses = named_pulses or [channel for channel in channels if scores.get(channel.name, 0) >= PULSE_SCORE]
    if kind is None and not pulses and len(unnamed) == 1 and LOWEST_HZ <= unnamed[0].fs < LOWEST_ECG_RATE_HZ:
        # It is too slow for an ECG, but may be a pulse wave that is too faint to be told by its look.
        return unnamed[0], "ppg"
    if kind is None:
        others = tuple(channel for channel in unnamed if scores[channel.name] < PULSE_SCORE)
        if not pulses:
            return choose_channel(replace(recording, channels=others or channels), None), "ecg"
        if others:
            likeliest = choose_channel(replace(recording, channels=others), None)
            if _looks_like_ecg(likeliest):
                return likeliest, "ecg"
    return max(pulses or unnamed or channels, key=lambda channel: scores.get(channel.name, 0)), "ppg"


def list_breathing(recording: RecordingData, wanted: str | None) -> list[tuple[Signal, Sensor]]:
    """The channels that may show the breathing, each with its kind of sensor, the most direct first.

    `wanted` is the name that the user gave, or "none". Without it, the channels' own names decide.
    """
    if not recording.channels or label_key(wanted or "") == "none":
        return []
    if wanted and wanted.strip():
        channels = [choose_channel(recording, wanted)]
    else:
        channels = _select(recording.channels, names.names_breathing)
    pairs = [
        (channel, names.name_breathing_sensor(f"{channel.name} {channel.sensor}")) for channel in channels
    ]
    return sorted(pairs, key=lambda pair: get_args(Sensor).index(pair[1]))


def is_breathing(channel: Signal) -> bool:
    """Whether a channel shows breathing, by its wave and its name. One named as ECG or pulse never does."""
    from analysis.beats.breathing.recognition import shows_breathing
    from analysis.beats.pulse.recognition import pulse_score

    if is_named(channel, names.names_ecg) or is_named(channel, names.names_pulse):
        return False
    return shows_breathing(channel, is_named(channel, names.names_breathing), pulse_score)


def is_named(channel: Signal, says: Callable[[str], bool]) -> bool:
    """Whether a test from `names` holds for the channel's name, or for that of its sensor."""
    return says(channel.name) or says(channel.sensor)


def find_name(available: list[str], wanted: str) -> int:
    """The place of a name among those of the channels, whatever its letter case and stray spaces."""
    keys = [label_key(name) for name in available]
    for key, among in ((wanted, available), (label_key(wanted), keys)):
        if key in among:
            return among.index(key)
    raise InputError(f"This file has no channel named “{wanted}”. It has: {list_some(available, 40)}.")


def _narrow_to_hearts(channels: tuple[Signal, ...], kind: Kind | None) -> tuple[Signal, ...]:
    """Without a logger's bookkeeping, and without belts, which can carry enough of the heart to pass."""
    signals = tuple(
        channel for channel in channels if not names.names_bookkeeping(channel.name) or _shows_heart(channel)
    )
    if not signals and kind:
        # The user says that it is a heart's, and the detector will judge that.
        signals = tuple(channel for channel in channels if not is_counter(channel))
    if not signals:
        raise NoHeartbeats(
            "By their names and values, the channels of this file hold only the logger’s bookkeeping: "
            f"{list_some(channel.name for channel in channels)}. Export the ECG or the pulse wave with them."
        )
    for is_no_heart in (is_counter, is_breathing):
        if len(signals) > 1:
            signals = tuple(signal for signal in signals if not is_no_heart(signal)) or signals
    return signals


def _shows_heart(channel: Signal) -> bool:
    from analysis.beats.pulse.recognition import PULSE_SCORE, pulse_score

    if is_counter(channel):
        return False
    is_fast = channel.fs >= LOWEST_ECG_RATE_HZ
    return pulse_score(channel) >= PULSE_SCORE or (is_fast and _looks_like_ecg(channel))


def _select(channels: Sequence[Signal], says: Callable[[str], bool]) -> list[Signal]:
    return [channel for channel in channels if is_named(channel, says)]


def _looks_like_ecg(channel: Signal) -> bool:
    from analysis.beats.ecg.screening import HEARTBEATS_SCORE, heartbeat_score

    return heartbeat_score(channel) >= HEARTBEATS_SCORE


def _choose_best(candidates: list[Signal], are_leads: bool) -> Signal:
    """The candidate whose heartbeats are usable for longest. `are_leads` says that all are named as ECGs."""
    from analysis.beats.ecg.screening import are_two_hearts, measure_usable, screen_stretches

    n_stretches = TUNING.all_stretches // len(candidates)
    n_stretches = max(TUNING.fewest_stretches, min(TUNING.most_stretches, n_stretches))
    stretches = [list(screen_stretches(channel, n_stretches)) for channel in candidates]
    usable_shares = np.array([measure_usable(of_channel) for of_channel in stretches])
    good = np.flatnonzero(usable_shares >= usable_shares.max() - TUNING.as_good_share).tolist()
    # Of leads that are as good, a recorder puts its best first. Of unnamed channels, the cleanest is the ECG.
    total_scores = [sum(stretch.score for stretch in of_channel) for of_channel in stretches]
    best = good[0] if are_leads else max(good, key=lambda index: total_scores[index])
    if any(are_two_hearts(stretches[best], of_channel) for of_channel in stretches):
        choices = tuple(candidates[index].name for index in np.flatnonzero(usable_shares > 0))
        raise NeedsInput(
            "This file holds the heartbeats of more than one person. Which of these is the participant’s: "
            f"{list_some(choices)}?",
            "channel",
            choices,
        )
    return candidates[best]
