"""From an open recording to its beats and breaths, before any edit or correction."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.beats.model import Breaths
from analysis.beats.rows import beats_from_detection, beats_from_file
from analysis.core.errors import InputError, NoHeartbeats
from analysis.core.recording import Kind, RecordingData, Signal
from analysis.core.settings import Settings
from analysis.core.spans import merge_gaps
from analysis.pipeline.result import Found
from analysis.readers.channels import list_breathing

PULSE_WAVE = (
    "The beats were timed from a pulse wave, so these values are pulse rate variability. It follows heart "
    "rate "
    "variability at rest, and not in movement."
)


def take_listed_beats(recording: RecordingData) -> Found:
    if len(recording.beat_times_s) < 2:
        raise InputError("The file holds fewer than two beats. Check that the whole recording was exported.")
    beats, doubt = beats_from_file(recording.beat_times_s), "coarse" * recording.evidence.is_coarse
    return Found(beats, recording.gaps, np.empty(0), np.empty(0), (), "", doubt=doubt)


def find_beats(
    recording: RecordingData,
    signal: Signal,
    kind: Kind,
    settings: Settings,
    template_at_s: float | None,
    progress: Callable[[float], None] = lambda share: None,
) -> Found:
    # A list of beats need not load them.
    from analysis.beats.ecg.detect import detect_beats
    from analysis.beats.pulse.detect import detect_pulses

    try:
        if kind == "ppg":
            detection = replace(detect_pulses(signal, progress), warnings=(PULSE_WAVE,))
        else:
            mains_hz = float(settings.mains_hz)
            detection = detect_beats(
                signal, settings.detector, mains_hz=mains_hz, template_at_s=template_at_s, progress=progress
            )
    except NoHeartbeats as error:
        error.choices = tuple(one.name for one in recording.channels if one.name != signal.name)
        raise
    return Found(
        beats_from_detection(detection),
        merge_gaps((*detection.gaps, *recording.gaps)),
        detection.candidate_time_s,
        detection.candidate_confidence,
        detection.warnings,
        "",
        detection.notches_hz,
        "pulse" * (kind == "ppg"),
    )


def add_breaths(found: Found, recording: RecordingData, wanted: str | None) -> tuple[Found, Signal | None]:
    """From the first breathing channel that shows breaths for most of the time, or else for longest."""
    best: tuple[float, Signal, Breaths, bool] | None = None
    for signal, sensor in list_breathing(recording, wanted):
        from analysis.beats.breathing.detect import detect_breaths, is_upside_down

        breaths = detect_breaths(signal, sensor)
        # A concentration has no wires to swap.
        if turned := sensor != "co2" and is_upside_down(breaths, found.beats.time_s):
            breaths = detect_breaths(signal, sensor, upside_down=True)
        share = float(np.nansum(breaths.end_s - breaths.start_s)) / signal.duration_s
        best = (share, signal, breaths, turned) if best is None or share > best[0] + 0.1 else best
    if best is None:
        return found, None
    share, signal, breaths, turned = best
    if share < 0.1:
        warning = (
            f"No breaths were found in the channel “{signal.name}”, so it was not used. Was its sensor on?"
        )
        return replace(found, warnings=(*found.warnings, warning)), None
    if turned:
        warning = (
            f"The channel “{signal.name}” was read the other way up, since the heart would otherwise slow as "
            "the person breathes in. Some sensors are wired that way, and nothing needs to be done."
        )
        found = replace(found, warnings=(*found.warnings, warning))
    return replace(found, breaths=breaths), signal
