"""The labelled rows on which the three models of `correction=auto` are fitted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.signal import lfilter

from analysis.beats.classification.beat_features import describe_beats
from analysis.beats.classification.rhythm_features import describe_rhythm, list_described_rows
from analysis.beats.gaps import LONGEST_INTERVAL_S, touch_gaps
from analysis.beats.model import Detection
from analysis.beats.morphology import SHAPE
from analysis.core.arrays import Floats
from fitting.data import FIBRILLATION, NORMAL, OTHER, PACED, Truth, assume_normal, nearest
from fitting.trees import Examples, keep_rows

# PhysioNet's symbols for escape beats from above the ventricles, and for beats that were not classified.
_ESCAPE = ["e", "j"]
_UNCLASSIFIED = ["Q", "?"]


@dataclass(frozen=True)
class Tuning:
    """Which rows are used, and their weights. A change takes effect at the next refit.

    They were chosen with the folds of `fitting.beats` in view.
    """

    # No list shows a beat that comes on time. So there, an ectopic one must be below this `rr_over_slow_rr`.
    early_in_list: float = -0.08
    # Healthy volunteers have a few faults that no one labelled. So a beat above this `prematurity`, or beyond
    # this `relative_rr+0`, is left out with so many on each side.
    suspect_prematurity: float = 0.2
    suspect_rr: float = 0.45
    suspect_reach_beats: int = 2

    # A row of this weight is fitted once, on average.
    full_weight: float = 2
    # The second lead, and the first with added noise.
    other_lead_weight: float = 0.6
    # Lists that were spoilt, or that borrow their waves.
    altered_weight: float = 1
    # The day-long records of nsrdb, for their beats and for their rhythm.
    nsrdb_beat_weight: float = 0.2
    nsrdb_rhythm_weight: float = 1
    # So many beats of each list are spoilt.
    spoilt_beats: int = 5000


_TUNING = Tuning()


class Ecg(NamedTuple):
    """One lead of a record, with its beats as annotated and as found."""

    truth: Truth
    found: Detection
    # Whether it is the first lead, as it was recorded. Only those are scored.
    is_plain: bool


def gather(ecgs: Sequence[Ecg], lists: Sequence[Truth]) -> dict[str, list[Examples]]:
    """Each model's examples, by its name. Simulated rhythms are added, from a fixed seed."""
    rng = np.random.default_rng(0)
    of_ecg = [_label_ecg(ecg) for ecg in ecgs]
    of_lists = []
    of_rhythms = []
    young = [ecg for ecg in ecgs if ecg.truth.source == "marsh"]
    for truth in (*lists, *simulate_healthy(rng)):
        # The beats of afdb were marked by a detector, and have no labels.
        weight = {"afdb": 0, "nsrdb": _TUNING.nsrdb_beat_weight}.get(truth.source, _TUNING.full_weight)
        of_lists.append(label_beats(truth, truth.time_s, np.empty(0, SHAPE), weight))
        weight = _TUNING.nsrdb_rhythm_weight if truth.source == "nsrdb" else _TUNING.full_weight
        of_rhythms.append(label_rhythm(truth, truth.time_s, weight))
        if truth.source != "afdb":
            spoilt_s = spoil(truth.time_s[: _TUNING.spoilt_beats], rng)
            of_rhythms.append(label_rhythm(truth, spoilt_s, _TUNING.altered_weight))
        if truth.source in ("gudb", "simulated"):
            of_ecg.append(_borrow_waves(truth, young, rng))
    for truth in simulate_fibrillation(rng):
        of_rhythms.append(label_rhythm(truth, truth.time_s, _TUNING.full_weight))
    return {"ectopy_ecg": of_ecg, "ectopy_list": of_lists, "irregular": of_rhythms}


def label_beats(truth: Truth, time_s: Floats, shapes: np.ndarray, weight: float) -> Examples:
    """The features of the beats at `time_s`, each positive unless it is normal. `shapes` may be empty.

    A beat that the annotators lack counts as not normal. Fibrillation, flutter and pacing are left out.
    """
    rr_ms = 1000 * np.diff(time_s)
    features = describe_beats(np.where(rr_ms <= 1000 * LONGEST_INTERVAL_S, rr_ms, np.nan), shapes)
    row = nearest(time_s, truth.time_s)
    symbol = truth.symbol[row]
    rhythm = truth.rhythm[nearest(time_s, truth.time_s, np.inf)]
    positive = (row < 0) | ~np.isin(symbol, NORMAL + _ESCAPE)
    used = ~np.isin(rhythm, [FIBRILLATION, PACED, *OTHER]) & ~np.isin(symbol, _UNCLASSIFIED + _ESCAPE)
    if not len(shapes):
        used &= ~positive | (features["rr_over_slow_rr"] < _TUNING.early_in_list)
    if truth.source in ("gudb", "marsh"):
        suspect = positive | (features["prematurity"] > _TUNING.suspect_prematurity)
        suspect |= np.abs(features["relative_rr+0"]) > _TUNING.suspect_rr
        used &= ~binary_dilation(suspect, iterations=_TUNING.suspect_reach_beats)
    return keep_rows(truth.person, features, positive, used, weight)


def label_rhythm(truth: Truth, time_s: Floats, weight: float) -> Examples:
    """The features of the rhythm of these beats, positive in fibrillation. Flutter and pacing are omitted."""
    rr_s = np.diff(time_s)
    counted = (rr_s > 0) & (rr_s <= LONGEST_INTERVAL_S)
    described_s = time_s[1:][counted][list_described_rows(counted.sum())]
    rhythm = truth.rhythm[nearest(described_s, truth.time_s, np.inf)]
    used = ~np.isin(rhythm, [PACED, *OTHER])
    examples = keep_rows(truth.person, describe_rhythm(rr_s[counted]), rhythm == FIBRILLATION, used, weight)
    # Unlike ectopic beats, a long fibrillation keeps its full weight.
    return replace(examples, weight=np.full(len(examples.weight), weight))


def spoil(time_s: Floats, rng: np.random.Generator) -> Floats:
    """As a poor strap would: up to 8 % of beats lost, 4 % extra, and an error of timing of up to 8 ms."""
    kept_s = time_s[rng.random(len(time_s)) > rng.uniform(0, 0.08)]
    extra_count = int(rng.uniform(0, 0.04) * len(time_s))
    extra_s = rng.uniform(time_s[0], time_s[-1], extra_count)
    error_s = rng.normal(0, rng.uniform(0, 0.008), len(kept_s))
    return np.sort(np.r_[kept_s + error_s, extra_s])


def simulate_healthy(rng: np.random.Generator, people: int = 150, beats: int = 300) -> Iterator[Truth]:
    """Faster and deeper breathing than the real sets have. Every third rhythm is plain scatter instead."""
    for number in range(people):
        mean_s = rng.uniform(0.6, 1.2)
        breaths_per_beat = rng.uniform(0.08, 0.42) * rng.normal(1, 0.15, beats)
        breathing = rng.uniform(0, 0.13) * np.sin(2 * np.pi * np.cumsum(breaths_per_beat))
        slow_wave = rng.uniform(0, 0.06) * np.sin(0.5 * np.arange(beats))
        if number % 3:
            log_rr = breathing + slow_wave + rng.normal(0, rng.uniform(0.005, 0.03), beats)
        else:
            log_rr = rng.normal(0, rng.uniform(0.005, 0.065), beats)
        rr_s = mean_s * np.exp(log_rr)
        # A fast heart varies less.
        rr_s = mean_s * (rr_s / mean_s) ** min(1.0, (mean_s - 0.3) / 0.55)
        yield assume_normal("simulated", f"simulated {number}", np.cumsum(rr_s))


def simulate_fibrillation(rng: np.random.Generator, people: int = 150, beats: int = 600) -> Iterator[Truth]:
    """The real records hold few kinds of it. Its intervals are nearly independent, and skewed."""
    for number in range(people):
        autocorrelation = rng.uniform(0, 0.25)
        gamma_shape = rng.uniform(3, 30)
        scatter = lfilter([1], [1, -autocorrelation], rng.gamma(gamma_shape, 1, beats) - gamma_shape)
        mean_s = rng.uniform(0.4, 1.1)
        variation = rng.uniform(0.09, 0.25)
        rr_s = np.maximum(mean_s * (1 + variation * scatter / scatter.std()), 0.28)
        truth = assume_normal("simulated", f"fibrillation {number}", np.cumsum(rr_s))
        yield replace(truth, rhythm=np.full(beats, FIBRILLATION))


def _label_ecg(ecg: Ecg) -> Examples:
    found = ecg.found
    assert found.shape is not None
    clear = ~touch_gaps(found.time_s, found.time_s, found.gaps)
    weight = _TUNING.full_weight if ecg.is_plain else _TUNING.other_lead_weight
    return label_beats(ecg.truth, found.time_s[clear], found.shape[clear], weight)


def _borrow_waves(truth: Truth, lenders: Sequence[Ecg], rng: np.random.Generator) -> Examples:
    """Annotated ECG is of patients. So a rhythm of the young, which has none, takes a healthy person's."""
    lender = lenders[rng.integers(len(lenders))]
    shapes = lender.found.shape
    assert shapes is not None
    borrowed = np.resize(np.roll(shapes, rng.integers(len(shapes))), len(truth.time_s))
    examples = label_beats(truth, truth.time_s, borrowed, _TUNING.altered_weight)
    return replace(examples, people=(truth.person, lender.truth.person))
