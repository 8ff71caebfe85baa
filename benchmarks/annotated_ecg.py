"""Annotated MIT-BIH records, with and without recorded noise, and the scoring of beats against them."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from analysis.core.arrays import Bools, Floats

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


@dataclass(frozen=True)
class Annotated:
    name: str
    ecg: Floats
    fs: float
    beats_s: Floats


def load_record(header: Path, lead: int) -> Annotated:
    stem = str(header.with_suffix(""))
    record, notes = wfdb.rdrecord(stem, channels=[lead]), wfdb.rdann(stem, "atr")
    beats = notes.sample[np.isin(notes.symbol, BEAT_SYMBOLS)]
    return Annotated(header.stem, record.p_signal[:, 0], record.fs, beats / record.fs)


def add_noise(record: Annotated, noise: Floats, snr_db: float) -> Annotated:
    """Signal power is (median peak-to-peak QRS height)² / 8, the height taken within 50 ms of each beat."""
    reach = round(0.05 * record.fs)
    around = np.round(record.beats_s * record.fs).astype(int)[:, None] + np.arange(-reach, reach + 1)
    height = np.median(np.ptp(record.ecg.take(around, mode="clip"), axis=1))
    noise = np.resize(noise - noise.mean(), len(record.ecg))
    gain = np.sqrt(height**2 / 8 / 10 ** (snr_db / 10) / noise.var())
    return replace(record, ecg=record.ecg + gain * noise)


def resample(record: Annotated, fs: int) -> Annotated:
    ratio = Fraction(fs, round(record.fs))
    ecg = resample_poly(record.ecg, ratio.numerator, ratio.denominator, padtype="line")
    return replace(record, ecg=ecg, fs=fs)


def match_beats(true_s: Floats, found_s: Floats, tolerance_s: float) -> tuple[Bools, Bools]:
    """Pair two sorted lists one to one. Gives which true and which found beats have a partner."""
    true_paired, found_paired = np.zeros(len(true_s), bool), np.zeros(len(found_s), bool)
    true, found = true_s.tolist(), found_s.tolist()
    i = j = 0
    while i < len(true) and j < len(found):
        if abs(true[i] - found[j]) <= tolerance_s:
            true_paired[i] = found_paired[j] = True
            i, j = i + 1, j + 1
        elif true[i] < found[j]:
            i += 1
        else:
            j += 1
    return true_paired, found_paired
