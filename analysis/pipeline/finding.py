"""From an open recording to its beats, before any edit or correction."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.beats.rows import beats_from_detection, beats_from_file, fold_beats
from analysis.core.errors import InputError, NoHeartbeats
from analysis.core.recording import Kind, RecordingData, Signal
from analysis.core.settings import Settings
from analysis.core.spans import merge_gaps
from analysis.pipeline.result import Found
from analysis.readers.channels import is_breathing

PULSE_WAVE = (
    "The beats were timed from a pulse wave, so these values are pulse rate variability. It follows heart "
    "rate variability at rest, and not in movement."
)
_BREATHING = (
    "The channel “{}” holds no heartbeats to analyse: its waves are large and slow, as those of breathing "
    "are. Pick the channel with the ECG or the pulse wave, and give a belt as the breathing channel. If this "
    "is an ECG or a pulse wave after all, check its sensor and the sampling rate, or name it ECG or PPG "
    "in the file."
)


def take_listed_beats(recording: RecordingData) -> Found:
    if len(recording.beat_times_s) < 2:
        raise InputError("The file holds fewer than two beats. Check that the whole recording was exported.")
    beats = fold_beats(beats_from_file(recording.beat_times_s))
    doubt = ""
    if recording.evidence.is_coarse:
        doubt = "coarse"
    elif recording.evidence.is_optical:
        doubt = "optical"
    return Found(beats, recording.gaps, np.empty(0), np.empty(0), (), "", doubt=doubt)


def find_beats(
    recording: RecordingData,
    signal: Signal,
    kind: Kind,
    settings: Settings,
    template_at_s: float | None,
    progress: Callable[[float], None] = lambda share: None,
) -> Found:
    """The beats of one channel, read as an "ecg" or a "ppg". Raises `NoHeartbeats`, as for a belt."""
    # A list of beats need not load them.
    from analysis.beats.ecg.detect import detect_beats
    from analysis.beats.pulse.detect import detect_pulses

    try:
        if is_breathing(signal):
            raise NoHeartbeats(_BREATHING.format(signal.name))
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
        "pulse" if kind == "ppg" else "",
    )
