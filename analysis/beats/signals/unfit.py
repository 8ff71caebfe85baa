"""Channels in which there is no use looking for heartbeats."""

from analysis.beats.signals.counting import is_counter
from analysis.beats.signals.square import is_trigger_line
from analysis.core.errors import NoHeartbeats
from analysis.core.recording import Signal

SHORTEST_S = 3.0


def refuse_unfit(signal: Signal, lowest_hz: float) -> None:
    """Raise `NoHeartbeats` for a channel under `lowest_hz`, one too short, a trigger line or a counter."""
    if signal.fs < lowest_hz:
        raise NoHeartbeats(
            f"The channel “{signal.name}” holds no heartbeats that can be timed: it has only {signal.fs:g} "
            "samples a second. Check the sampling rate, or pick the channel with the ECG."
        )
    if signal.duration_s < SHORTEST_S:
        raise NoHeartbeats(
            f"The channel “{signal.name}” holds no heartbeats to analyse: it lasts only "
            f"{signal.duration_s:.1f} s. Check the sampling rate, and that the whole file was copied."
        )
    if is_trigger_line(signal):
        raise NoHeartbeats(
            f"The channel “{signal.name}” holds no heartbeats: it only jumps between levels, as a trigger "
            "line does. Pick the channel with the ECG, or export the recording again with it."
        )
    if is_counter(signal):
        raise NoHeartbeats(
            f"The channel “{signal.name}” holds no heartbeats: it only counts up, as a counter or a time "
            "axis does. Pick the channel with the ECG, or export the recording again with it."
        )
