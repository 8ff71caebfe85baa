"""Fits the three models of `correction=auto`, and scores them on people who were left out.

    HRVWEB_TEST_DATA=FOLDER python -m fitting.beats [--workers N] [--write]

People are dealt into four folds. Each is scored through the whole correction, with models fitted on the other
three. `--write` then fits on everyone, and replaces the models that hrvweb ships.
"""

import argparse
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import wfdb
from scipy.ndimage import binary_dilation
from scipy.signal import lfilter

from analysis.beats.classification import forests
from analysis.beats.classification.beat_features import describe_beats
from analysis.beats.classification.rhythm_features import describe_rhythm, list_described_rows
from analysis.beats.ecg.detect import detect_beats
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import Detection
from analysis.beats.morphology import SHAPE
from analysis.core.arrays import Floats
from analysis.core.errors import NoHeartbeats
from analysis.core.forest import Forest
from analysis.core.recording import Signal
from benchmarks.annotated_ecg import Annotated, add_noise, load_record, resample
from fitting.data import (
    FIBRILLATION,
    NORMAL,
    OTHER,
    PACED,
    Truth,
    assume_normal,
    find_data,
    list_lists,
    nearest,
    read_truth,
)
from fitting.scores import Scores
from fitting.trees import Examples, fit_forest, keep_rows

FOLDS = 4
# Trees, and leaves of each.
SIZES = {"ectopy_ecg": (200, 24), "ectopy_list": (150, 24), "irregular": (120, 16)}
# A record, its beats as found, and whether it is the first lead as it was recorded.
Ecg = tuple[Truth, Detection, bool]


def detect(header: Path) -> list[Ecg]:
    """Both leads, and the first with real noise, so that noise is not learnt as ectopy."""
    if header.parent.name == "pulse":
        record = wfdb.rdrecord(str(header.with_suffix("")), channel_names=["ECG"])
        found = detect_beats(Signal.of(record.p_signal[:, 0], record.fs))
        return [
            (
                assume_normal("marsh", header.stem, np.loadtxt(header.with_name(f"{header.stem}_beats.txt"))),
                found,
                True,
            )
        ]
    truth, leads, number = (
        read_truth(header),
        [load_record(header, lead) for lead in (0, 1)],
        int(header.stem),
    )
    noise = wfdb.rdrecord(str(header.parents[1] / "nstdb" / ("em", "ma")[number % 2]), channels=[0])
    noisy = add_noise(
        leads[0],
        resample(Annotated("", noise.p_signal[:, 0], noise.fs, np.empty(0)), round(leads[0].fs)).ecg,
        15,
    )
    found = []
    for lead in (*leads, noisy):
        with suppress(NoHeartbeats):
            found.append((truth, detect_beats(Signal.of(lead.ecg, lead.fs)), lead is leads[0]))
    return found


def label_beats(truth: Truth, time_s: Floats, shapes: np.ndarray, weight: float) -> Examples:
    """A beat that the annotators lack counts as not normal. Fibrillation and pacing are left out."""
    rr_ms = 1000 * np.diff(time_s)
    features, row = (
        describe_beats(np.where(rr_ms <= 3000, rr_ms, np.nan), shapes),
        nearest(time_s, truth.time_s),
    )
    positive = (row < 0) | ~np.isin(truth.symbol[row], [*NORMAL, "e", "j"])
    rhythm = truth.rhythm[nearest(time_s, truth.time_s, np.inf)]
    used = ~np.isin(rhythm, [FIBRILLATION, PACED, *OTHER]) & ~np.isin(truth.symbol[row], list("Q?ej"))
    if not len(shapes):
        # No list shows a beat that comes on time.
        used &= ~positive | (features["rr_over_slow_rr"] < -0.08)
    if truth.source in ("gudb", "marsh"):
        # These have a few faults that no one labelled.
        used &= ~binary_dilation(
            positive | (features["prematurity"] > 0.2) | (np.abs(features["relative_rr+0"]) > 0.45),
            iterations=2,
        )
    return keep_rows(truth.person, features, positive, used * 1.0, weight)


def label_rhythm(truth: Truth, time_s: Floats, weight: float) -> Examples:
    rr_s = np.diff(time_s)
    time_s, rr_s = time_s[1:][(rr_s > 0) & (rr_s <= 3)], rr_s[(rr_s > 0) & (rr_s <= 3)]
    rhythm = truth.rhythm[nearest(time_s[list_described_rows(len(rr_s))], truth.time_s, np.inf)]
    chance = ~np.isin(rhythm, [PACED, *OTHER]) * 1.0
    examples = keep_rows(truth.person, describe_rhythm(rr_s), rhythm == FIBRILLATION, chance, weight)
    return replace(examples, weight=np.full(len(examples.weight), weight))


def spoil(time_s: Floats, rng: np.random.Generator) -> Floats:
    """As a poor strap would: some beats lost, some extra, and all timed with error."""
    kept = time_s[rng.random(len(time_s)) > rng.uniform(0, 0.08)]
    extra = rng.uniform(time_s[0], time_s[-1], int(rng.uniform(0, 0.04) * len(time_s)))
    return np.sort(np.r_[kept + rng.normal(0, rng.uniform(0, 0.008), len(kept)), extra])


def simulate_healthy(rng: np.random.Generator) -> Iterator[Truth]:
    """Faster and deeper breathing than the real sets have, and plain scatter."""
    for number in range(150):
        beat, mean_s = np.arange(300), rng.uniform(0.6, 1.2)
        phase = np.cumsum(rng.uniform(0.08, 0.42) * rng.normal(1, 0.15, 300))
        swing = rng.uniform(0, 0.13) * np.sin(2 * np.pi * phase) + rng.uniform(0, 0.06) * np.sin(0.5 * beat)
        rr_s = mean_s * np.exp(
            swing * (number % 3 > 0) + rng.normal(0, rng.uniform(0.005, 0.03 if number % 3 else 0.065), 300)
        )
        # A fast heart varies less.
        rr_s = mean_s * (rr_s / mean_s) ** min(1.0, (mean_s - 0.3) / 0.55)
        yield assume_normal("simulated", f"simulated {number}", np.cumsum(rr_s))


def simulate_fibrillation(rng: np.random.Generator) -> Iterator[Truth]:
    """The real records hold few kinds of it. Its intervals are nearly independent, and skewed."""
    for number in range(150):
        chance = lfilter(
            [1], [1, -rng.uniform(0, 0.25)], rng.gamma(shape := rng.uniform(3, 30), 1, 600) - shape
        )
        rr_s = rng.uniform(0.4, 1.1) * (1 + rng.uniform(0.09, 0.25) * chance / chance.std())
        truth = assume_normal("simulated", f"fibrillation {number}", np.cumsum(np.maximum(rr_s, 0.28)))
        yield replace(truth, rhythm=np.full(len(rr_s), FIBRILLATION))


def gather(ecgs: Sequence[Ecg], lists: Sequence[Truth]) -> dict[str, list[Examples]]:
    rng, none = np.random.default_rng(0), np.empty(0, SHAPE)
    examples: dict[str, list[Examples]] = {name: [] for name in SIZES}
    for truth, found, is_plain in ecgs:
        assert found.shape is not None
        clear = ~touch_gaps(found.time_s, found.time_s, found.gaps)
        examples["ectopy_ecg"].append(
            label_beats(truth, found.time_s[clear], found.shape[clear], 2 if is_plain else 0.6)
        )
    young = [
        (truth.person, found.shape)
        for truth, found, _ in ecgs
        if truth.source == "marsh" and found.shape is not None
    ]
    for truth in (*lists, *simulate_healthy(rng)):
        weight = {"afdb": 0, "nsrdb": 0.2}.get(truth.source, 2)
        examples["ectopy_list"].append(label_beats(truth, truth.time_s, none, weight))
        examples["irregular"].append(label_rhythm(truth, truth.time_s, 1 if truth.source == "nsrdb" else 2))
        if truth.source != "afdb":
            examples["irregular"].append(label_rhythm(truth, spoil(truth.time_s[:5000], rng), 1))
        if truth.source in ("gudb", "simulated"):
            # Annotated ECG is of patients. These rhythms of the young borrow a healthy person's waves.
            person, shapes = young[rng.integers(len(young))]
            borrowed = np.resize(np.roll(shapes, rng.integers(len(shapes))), len(truth.time_s))
            examples["ectopy_ecg"].append(
                replace(label_beats(truth, truth.time_s, borrowed, 1), person=f"{truth.person}+{person}")
            )
    examples["irregular"] += [label_rhythm(one, one.time_s, 2) for one in simulate_fibrillation(rng)]
    return examples


def fit(examples: dict[str, list[Examples]], left_out: set[str]) -> dict[str, Forest]:
    return {
        name: fit_forest([one for one in examples[name] if left_out.isdisjoint(one.person.split("+"))], *size)
        for name, size in SIZES.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--workers", type=int, help="processes that detect beats (default: one per core)")
    options, data = parser.parse_args(), find_data()
    headers = [
        h for pattern in ("mitdb/*.hea", "svdb/*.hea", "pulse/marsh*.hea") for h in sorted(data.glob(pattern))
    ]
    with ProcessPoolExecutor(options.workers) as pool:
        ecgs = [ecg for found in pool.map(detect, headers) for ecg in found]
    lists, scores = list_lists(data), Scores()
    examples, people = gather(ecgs, lists), list(dict.fromkeys(truth.person for truth in lists))
    for fold in range(FOLDS):
        left_out = set(people[fold::FOLDS])
        with patch.object(forests, "get", fit(examples, left_out).get):
            for truth, found in [
                *((t, found) for t, found, is_plain in ecgs if is_plain),
                *((t, None) for t in lists),
            ]:
                if truth.person in left_out:
                    scores.add(truth, found, fold)
    print(scores.tabulate())
    if options.write:
        for name, forest in fit(examples, set()).items():
            np.savez_compressed(forests.FOLDER / f"{name}.npz", **vars(forest))


if __name__ == "__main__":
    main()
