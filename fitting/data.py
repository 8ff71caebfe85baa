"""Public annotated data, found through HRVWEB_TEST_DATA."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from analysis.core.arrays import Floats, Strings
from benchmarks.annotated_ecg import BEAT_SYMBOLS

NORMAL, VENTRICULAR, ATRIAL = list("NLRB"), list("VE"), list("AaJS")
FIBRILLATION, PACED = "(AFIB", "(P"
# Not fibrillation, and not a rhythm that HRV describes either.
OTHER = ("(AFL", "(VFL")


@dataclass(frozen=True)
class Truth:
    """Each beat as its annotators labelled it. `person` is what must never be on both sides of a split."""

    source: str
    person: str
    time_s: Floats
    symbol: Strings
    rhythm: Strings


def find_data() -> Path:
    if not (folder := Path(os.environ.get("HRVWEB_TEST_DATA", "."))).joinpath("mitdb").is_dir():
        raise SystemExit("Set HRVWEB_TEST_DATA to the folder that holds mitdb, svdb, afdb and the others.")
    return folder


def read_truth(header: Path) -> Truth:
    stem, source = str(header.with_suffix("")), header.parent.name
    notes = wfdb.rdann(stem, "atr")
    beats = wfdb.rdann(stem, "qrs") if source == "afdb" else notes
    rows = np.isin(beats.symbol, BEAT_SYMBOLS)
    changes = [
        (at, text.strip("\0"))
        for at, text in zip(notes.sample, notes.aux_note, strict=True)
        if text[:1] == "("
    ]
    names = np.array(["(N", *(name for _, name in changes)])
    rhythm = names[np.searchsorted([at for at, _ in changes], beats.sample[rows], "right")]
    return Truth(
        source, header.stem, beats.sample[rows] / wfdb.rdheader(stem).fs, np.array(beats.symbol)[rows], rhythm
    )


def assume_normal(source: str, person: str, time_s: Floats) -> Truth:
    """For healthy volunteers, whose beats are marked but not labelled."""
    return Truth(source, person, time_s, np.full(len(time_s), "N"), np.full(len(time_s), "(N"))


def list_lists(data: Path) -> list[Truth]:
    annotated = [
        read_truth(h)
        for name in ("mitdb", "svdb", "afdb", "nsrdb")
        for h in sorted((data / name).glob("*.hea"))
    ]
    gudb = [
        assume_normal("gudb", p.name[:3], np.loadtxt(p) / 250) for p in sorted((data / "gudb").glob("*.tsv"))
    ]
    marsh = sorted((data / "pulse").glob("marsh_*_beats.txt"))
    return annotated + gudb + [assume_normal("marsh", p.name[:10], np.loadtxt(p)) for p in marsh]


def nearest(time_s: Floats, others_s: Floats, within_s: float = 0.15) -> np.ndarray:
    """For each time, the row of the nearest of the others, or -1."""
    after = np.clip(np.searchsorted(others_s, time_s), 1, len(others_s) - 1)
    row = after - (time_s - others_s[after - 1] < others_s[after] - time_s)
    return np.where(np.abs(others_s[row] - time_s) <= within_s, row, -1)
