"""The one check after any reader: whether its clues agree, and whether the result can be a heart."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

import numpy as np

from analysis.beats.signals.square import is_trigger_line
from analysis.core import limits
from analysis.core.errors import InputError, NeedsInput, NoHeartbeats
from analysis.core.recording import WAVES, ReadOptions, RecordingData, Signal, Unit
from analysis.core.spans import format_time
from analysis.readers import impostors, shapes

OPTICAL = (
    "These intervals come from an optical pulse sensor, not from an ECG. Pulse variability is not the same "
    "as heart rate variability, least of all under stress or movement."
)
UNITS = get_args(Unit)
# Whatever the file, no person keeps this up for most of a recording. An animal may, once the unit is known.
FASTEST_BPM = 200.0
# At one of these an ECG of any true rate looks near enough to one, and so does a pulse wave.
TRIAL_RATES_HZ = (250.0, 1000.0, 500.0, 125.0, 2000.0, 4000.0, 8000.0, 60.0)


def check_recording(recording: RecordingData, options: ReadOptions) -> RecordingData:
    """Raises one question where an answer settles a doubt, and a refusal where none would."""
    limits.check_duration(recording.duration_s)
    if options.kind and (options.kind in WAVES) != bool(recording.channels):
        holds = "signals, not a list of beats" if recording.channels else "a list of beats, not an ECG"
        raise InputError(f"This file holds {holds}. Leave the kind of data open.")
    if recording.channels:
        _check_rate(recording, options)
    else:
        _check_kind(recording, options)
        _check_unit(recording, options)
    markers = (
        replace(one, text=re.sub(r"[\x00-\x1f\s]+", " ", one.text).strip()) for one in recording.markers
    )
    return replace(
        recording,
        markers=tuple(one for one in markers if math.isfinite(one.time_s + one.duration_s)),
        warnings=tuple(dict.fromkeys((*recording.warnings, *_remark(recording, options)))),
    )


def refuse_if_no_rate_helps(recording: RecordingData, options: ReadOptions) -> None:
    """For a recording that was read at a made-up rate."""
    from analysis.beats.ecg.screening import screen_stretches
    from analysis.beats.pulse.recognition import pulse_score

    def beats(signal: Signal) -> bool:
        return any(one.score > 0.3 for one in screen_stretches(signal, 6)) or pulse_score(signal) > 0.3

    if any(beats(replace(one, fs=fs)) for fs in TRIAL_RATES_HZ for one in recording.channels):
        return
    first = recording.channels[0]
    values = first.read(0, min(first.n_samples, 60_000))
    if shapes.is_heart_rates(values):
        raise InputError(impostors.HEART_RATE_LOG)
    if options.kind and shapes.find_interval_scale(values):
        raise NoHeartbeats(
            "These numbers are no waveform at any sampling rate, but may be intervals between beats. "
            "Read the file as a list of intervals (kind rr)."
        )
    what = (
        "only jump between levels, as a trigger line does"
        if is_trigger_line(first)
        else "look like no ECG, pulse wave or list of intervals"
    )
    raise NoHeartbeats(
        f"This file holds no heartbeats at any sampling rate: its numbers {what}. Export the ECG or the RR "
        "intervals."
    )


def _check_rate(recording: RecordingData, options: ReadOptions) -> None:
    rates = recording.evidence.rates
    if len(rates) > 1 and not options.fs:
        clues = " and ".join(f"{fs:.4g} Hz by {source}" for fs, source in rates.items())
        raise NeedsInput(
            f"The sampling rate is {clues}, as when a phone falls behind its sensor. At how many Hz does "
            "the device record?",
            "fs",
        )


def _check_kind(recording: RecordingData, options: ReadOptions) -> None:
    evidence = recording.evidence
    if options.kind or not evidence.kind_by_look:
        return
    step_s = float(np.median(np.diff(recording.beat_times_s)))
    if shapes.keeps_to_a_clock(recording.beat_times_s, evidence.beside_values):
        raise InputError(
            f"The rows of this file come by the clock, every {step_s:.2g} s, and not with the heartbeats: "
            "it is a log "
            f"of some other value. {impostors.BRING}"
        )
    if shapes.is_time_axis(recording.beat_times_s):
        raise InputError(
            f"These numbers rise in equal steps of {step_s:.3g}, as a time axis or a counter does, and no "
            f"heartbeats. {impostors.BRING} If they are beats all the same, give the kind of data as beats."
        )


def _check_unit(recording: RecordingData, options: ReadOptions) -> None:
    if options.unit:
        return
    evidence, bpm = recording.evidence, 60 / np.median(np.diff(recording.beat_times_s))
    if len(evidence.units) > 1:
        doubt = "The intervals are in " + " but in ".join(
            f"{unit}{' s' * ('/' in unit)} by {source}" for unit, source in evidence.units.items()
        )
    elif evidence.unit_by_look and bpm > FASTEST_BPM:
        doubt = (
            f"The file names no unit, and by the likeliest one the heart would beat {bpm:.0f} times a minute"
        )
    else:
        return
    raise NeedsInput(
        f"{doubt}. Hexoskin counts in 1/256 s, and Bluetooth straps in 1/1024 s. What is the unit here?",
        "unit",
        UNITS,
    )


def _remark(recording: RecordingData, options: ReadOptions) -> Iterator[str]:
    if (
        options.fs
        and recording.channels
        and not any(abs(c.fs / options.fs - 1) < 0.01 for c in recording.channels)
    ):
        yield f"The file gives its own sampling rate, so the {options.fs:g} Hz that was given is not used."
    if recording.evidence.is_optical:
        yield OPTICAL
    stated_s = recording.evidence.duration_s
    if stated_s and abs(stated_s - recording.duration_s) > max(5, 0.02 * stated_s):
        yield (
            f"The file says that it lasts {format_time(stated_s)}, but its intervals add up to "
            f"{format_time(recording.duration_s)}. It is cut short or beats are missing, so check where the "
            "labels fall."
        )
