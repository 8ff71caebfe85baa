"""From an open recording to its breaths, before any edit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.model import Breaths
from analysis.core.arrays import Floats
from analysis.core.recording import Inspiration, Sensor, Signal
from analysis.pipeline.result import Found, Origin

# Shares of the recording: a channel is used if it shows breaths for that long, and takes the place of a
# likelier one if it shows them for that much longer.
_LEAST_SHARE = 0.1
_CLEARLY_LONGER = 0.1


@dataclass(frozen=True)
class _Reading:
    channel: str
    breaths: Breaths
    share: float
    inspiration: Inspiration
    # Against the habit of its kind of sensor, and unasked.
    was_turned: bool


def add_breaths(
    source: Origin, found: Found, channels: Sequence[tuple[Signal, Sensor]], inspiration: Inspiration | None
) -> tuple[Origin, Found]:
    """From the first breathing channel that shows breaths for most of the time, or else for longest."""
    best = None
    for signal, sensor in channels:
        reading = _read(signal, sensor, inspiration, found.beats.time_s)
        if best is None or reading.share > best.share + _CLEARLY_LONGER:
            best = reading
    if best is None:
        return source, found
    if best.share < _LEAST_SHARE:
        warning = (
            f"No breaths were found in the channel “{best.channel}”, so it was not used. Was its sensor on?"
        )
        return source, replace(found, warnings=(*found.warnings, warning))
    if best.was_turned:
        warning = (
            f"The channel “{best.channel}” was read the other way up, since the heart would otherwise slow "
            "as the person breathes in. Some sensors are wired that way, and nothing needs to be done."
        )
        found = replace(found, warnings=(*found.warnings, warning))
    source = replace(source, breathing_channel=best.channel, inspiration=best.inspiration)
    return source, replace(found, breaths=best.breaths)


def _read(signal: Signal, sensor: Sensor, said: Inspiration | None, beats_s: Floats) -> _Reading:
    # A recording without such a channel need not load it.
    from analysis.beats.breathing.detect import detect_breaths, is_upside_down

    usual: Inspiration = "rises" if sensor in ("volume", "flow") else "falls"
    inspiration = said or usual
    breaths = detect_breaths(signal, sensor, upside_down=inspiration != usual)
    # A concentration has no wires to swap.
    was_turned = said is None and sensor != "co2" and is_upside_down(breaths, beats_s)
    if was_turned:
        inspiration = "falls" if usual == "rises" else "rises"
        breaths = detect_breaths(signal, sensor, upside_down=True)
    share = float(np.nansum(breaths.end_s - breaths.start_s)) / signal.duration_s
    return _Reading(signal.name, breaths, share, inspiration, was_turned)
