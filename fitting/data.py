"""Public annotated data, found through HRVWEB_TEST_DATA."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from analysis.core.arrays import Floats, Strings
from benchmarks.annotated_ecg import BEAT_SYMBOLS

# PhysioNet's symbols. A beat with a bundle branch block is still the sinus node's, and the atrial ones
# include every premature beat from above the ventricles.
NORMAL = ["N", "L", "R", "B"]
VENTRICULAR = ["V", "E"]
ATRIAL = ["A", "a", "J", "S"]
SINUS = "(N"
FIBRILLATION = "(AFIB"
PACED = "(P"
# Not fibrillation, and not a rhythm that HRV describes either.
OTHER = ("(AFL", "(VFL")
_GUDB_HZ = 250


@dataclass(frozen=True)
class Truth:
    """Each beat as its annotators labelled it. `person` is what must never be on both sides of a split."""

    source: str
    person: str
    time_s: Floats
    symbol: Strings
    rhythm: Strings


def find_data() -> Path:
    """The folder of the data sets. Ends the program if there is none."""
    folder = Path(os.environ.get("HRVWEB_TEST_DATA", "."))
    if not (folder / "mitdb").is_dir():
        raise SystemExit("Set HRVWEB_TEST_DATA to the folder that holds mitdb, svdb, afdb and the others.")
    return folder


def read_truth(header: Path) -> Truth:
    """The annotations of a WFDB record. Until the first that names a rhythm, it is taken as sinus."""
    stem = str(header.with_suffix(""))
    source = header.parent.name
    notes = wfdb.rdann(stem, "atr")
    beats = wfdb.rdann(stem, "qrs") if source == "afdb" else notes
    is_beat = np.isin(beats.symbol, BEAT_SYMBOLS)
    samples = beats.sample[is_beat]
    changes = [row for row, text in enumerate(notes.aux_note) if text.startswith("(")]
    rhythms = np.array([SINUS, *(notes.aux_note[row].strip("\0") for row in changes)])
    return Truth(
        source=source,
        person=header.stem,
        time_s=samples / wfdb.rdheader(stem).fs,
        symbol=np.array(beats.symbol)[is_beat],
        rhythm=rhythms[np.searchsorted(notes.sample[changes], samples, "right")],
    )


def assume_normal(source: str, person: str, time_s: Floats) -> Truth:
    """For healthy volunteers, whose beats are marked but not labelled."""
    return Truth(source, person, time_s, np.full(len(time_s), "N"), np.full(len(time_s), SINUS))


def list_lists(data: Path) -> list[Truth]:
    """Every recording as a list of beats. The folds are dealt in this order."""
    lists = []
    for source in ("mitdb", "svdb", "afdb", "nsrdb"):
        lists += [read_truth(header) for header in sorted((data / source).glob("*.hea"))]
    for path in sorted((data / "gudb").glob("*.tsv")):
        person = path.name.split("_")[0]
        lists.append(assume_normal("gudb", person, np.loadtxt(path) / _GUDB_HZ))
    for path in sorted((data / "pulse").glob("marsh_*_beats.txt")):
        lists.append(assume_normal("marsh", path.name.removesuffix("_beats.txt"), np.loadtxt(path)))
    return lists


def nearest(time_s: Floats, others_s: Floats, within_s: float = 0.15) -> np.ndarray:
    """For each time, the row of the nearest of the sorted others, or -1 if none is within reach."""
    after = np.clip(np.searchsorted(others_s, time_s), 1, len(others_s) - 1)
    before = after - 1
    row = np.where(time_s - others_s[before] < others_s[after] - time_s, before, after)
    return np.where(np.abs(others_s[row] - time_s) <= within_s, row, -1)
