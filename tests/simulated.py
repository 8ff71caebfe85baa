"""Small simulated files, as a lab would bring them."""

import numpy as np

from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg

PHASES = (
    Phase("rest", 200, hr_bpm=62, lf_ms=30, hf_ms=40, broadband_ms=8),
    Phase("maths", 200, hr_bpm=80, lf_ms=25, hf_ms=12, broadband_ms=8),
)
LABELS = b"label,start,end\nrest,5,190\nmaths,210,395\n"


def interval_text(phases=PHASES, seed=0):
    return "".join(f"{ms:.3f}\n" for ms in np.diff(simulate_beats(phases, seed)) * 1000).encode()


def write_edf(path, beat_times_s=None, fs=250):
    from edfio import Edf, EdfSignal

    beat_times_s = simulate_beats(PHASES) if beat_times_s is None else beat_times_s
    Edf([EdfSignal(simulate_ecg(beat_times_s, 400, fs), fs, label="ECG", physical_dimension="mV")]).write(
        path
    )
    return path
