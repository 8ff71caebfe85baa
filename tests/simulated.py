"""Small simulated files, as a lab would bring them."""

from functools import cache

import numpy as np

from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg

PHASES = (
    Phase("rest", 200, hr_bpm=62, lf_ms=30, hf_ms=40, broadband_ms=8),
    Phase("maths", 200, hr_bpm=80, lf_ms=25, hf_ms=12, broadband_ms=8),
)
LABELS = b"label,start,end\nrest,5,190\nmaths,210,395\n"
EVENTS = b"onset,kind\n" + b"".join(
    b"%d,%s\n" % (20 + 9 * trial, b"threat" if trial % 2 else b"safe") for trial in range(40)
)


@cache
def interval_text(phases=PHASES, seed=0):
    return "".join(f"{ms:.3f}\n" for ms in np.diff(simulate_beats(phases, seed)) * 1000).encode()


def write_edf(path, beat_times_s=None, fs=250, markers=()):
    """Each of `markers` is a time and a text."""
    from edfio import Edf, EdfAnnotation, EdfSignal

    beat_times_s = simulate_beats(PHASES) if beat_times_s is None else beat_times_s
    ecg = EdfSignal(simulate_ecg(beat_times_s, 400, fs), fs, label="ECG", physical_dimension="mV")
    annotations = [EdfAnnotation(time_s, None, text) for time_s, text in markers]
    Edf([ecg], annotations=annotations or None).write(path)
    return path
