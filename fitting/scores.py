"""How well a correction does, against the annotators."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.beats.correction.correct import correct_beats
from analysis.beats.model import Beats, Detection, Intervals
from analysis.beats.rows import beats_from_detection, beats_from_file
from analysis.core.arrays import Bools
from analysis.core.spans import Segment
from analysis.metrics.cautions import NON_SINUS
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings
from fitting.data import ATRIAL, FIBRILLATION, NORMAL, OTHER, PACED, VENTRICULAR, Truth, nearest

WINDOW_S = 300
_FEWEST_WINDOW_BEATS = 60
_LONGEST_INTERVAL_MS = 3000
# A recording is taken to end this long after its last annotated beat.
_TAIL_S = 0.5
_NOT_SINUS = [FIBRILLATION, PACED, *OTHER]


class Count(NamedTuple):
    """In one recording: how often the answer to a question was yes, and how often it was asked."""

    person: str
    hits: int
    total: int
    fold: int


class Scores:
    """Counts by what was asked and by data set: how often it was so, and out of how many."""

    def __init__(self, method: str = "auto") -> None:
        self.method = method
        self.settings = resolve_settings({"families": "time", "correction": method})
        self.counts: dict[tuple[str, str], list[Count]] = defaultdict(list)

    def add(self, truth: Truth, found: Detection | None, fold: int = 0) -> None:
        """Correct one recording and count. Without a detection, the annotators' times are given as a list."""
        self.truth = truth
        self.fold = fold
        self.given = f"{truth.source}, {'ECG' if found else 'list'}"
        beats = beats_from_detection(found) if found else beats_from_file(truth.time_s)
        beats, intervals = correct_beats(
            beats, found.gaps if found else (), self.method, truth.time_s[-1] + _TAIL_S
        )
        if truth.source in ("mitdb", "svdb"):
            self._score_beats(beats)
        self._score_windows(intervals, is_list=not found)

    def tabulate(self) -> str:
        """A Markdown table of the pooled figures, each with its spread between the folds."""
        lines = [
            "| Of | Data | Count | % | Range of folds, % | Count in each fold | Most from one person |",
            "|---|---|---|---|---|---|---|",
        ]
        for (question, given), counts in sorted(self.counts.items()):
            if any(count.total for count in counts):
                lines.append(f"| {question} | {given} | {' | '.join(_summarise(counts))} |")
        return "\n".join(lines)

    def _count(self, question: str, hits: Bools | bool) -> None:
        count = Count(self.truth.person, int(np.sum(hits)), np.size(hits), self.fold)
        self.counts[question, self.given].append(count)

    def _score_beats(self, beats: Beats) -> None:
        """A beat is caught, or marked, if it does not pass as normal: also if it was not found at all."""
        truth = self.truth
        real = beats.source != "inserted"
        row = nearest(truth.time_s, beats.time_s[real])
        marked = (row < 0) | (beats.kind[real][row] != "normal")
        normal = np.isin(truth.symbol, NORMAL)
        judged = ~np.isin(truth.rhythm, _NOT_SINUS)
        between = judged & np.roll(normal, 1) & np.roll(normal, -1)
        self._count("Ventricular beats: caught", marked[judged & np.isin(truth.symbol, VENTRICULAR)])
        self._count("Lone atrial beats: caught", marked[between & np.isin(truth.symbol, ATRIAL)])
        self._count("Normal beats among normal ones: marked", marked[between & normal & (row >= 0)])
        self._count("Inserted beats: wrong", nearest(beats.time_s[~real], truth.time_s) < 0)

    def _score_windows(self, intervals: Intervals, is_list: bool) -> None:
        end_s = self.truth.time_s[-1] + _TAIL_S
        starts = np.arange(0, max(end_s - WINDOW_S, 1), WINDOW_S)
        windows = [Segment("", start, min(start + WINDOW_S, end_s)) for start in starts]
        table = measure(intervals, end_s, windows, self.settings).segments
        for window, rmssd_ms, notes in zip(windows, table.values["rmssd_ms"], table.notes, strict=True):
            inside = (self.truth.time_s >= window.start_s) & (self.truth.time_s < window.end_s)
            rhythm = self.truth.rhythm[inside]
            if len(rhythm) < _FEWEST_WINDOW_BEATS:
                continue
            for kind, name in ((FIBRILLATION, "Windows in fibrillation"), (PACED, "Paced windows")):
                if np.mean(rhythm == kind) > 0.5:
                    self._count(f"{name}: given an RMSSD", np.isfinite(rmssd_ms))
            if not np.isin(rhythm, _NOT_SINUS).any():
                withheld = any(note.cause.code == NON_SINUS.code for note in notes)
                self._count("Sinus windows: not withheld for their rhythm", not withheld)
                self._score_rmssd(rmssd_ms, inside, is_list)

    def _score_rmssd(self, rmssd_ms: float, inside: Bools, is_list: bool) -> None:
        """Of one window in sinus rhythm, which holds the annotated beats `inside`. NaN is a miss."""
        truth = self.truth
        error = abs(rmssd_ms / _measure_true_rmssd(truth, inside) - 1)
        normal = np.isin(truth.symbol[inside], NORMAL)
        if truth.source == "mitdb":
            for percent in (50, 80):
                if 100 * normal.mean() > percent:
                    self._count(f"Windows over {percent} % normal: RMSSD within 10 %", error <= 0.1)
        if is_list and truth.source in ("mitdb", "svdb", "nsrdb"):
            longest_ms = 1000 * np.diff(truth.time_s)[inside[1:]].max()
            if normal.all() and longest_ms <= _LONGEST_INTERVAL_MS:
                self._count("Windows of normal beats: RMSSD within 3 %", error <= 0.03)


def _measure_true_rmssd(truth: Truth, inside: Bools) -> float:
    """In ms, over the runs of three normal beats whose last two are `inside`. NaN if there is none."""
    normal = np.isin(truth.symbol, NORMAL)
    rr_ms = 1000 * np.diff(truth.time_s)
    counted = normal[2:] & normal[1:-1] & normal[:-2]
    counted &= np.maximum(rr_ms[1:], rr_ms[:-1]) <= _LONGEST_INTERVAL_MS
    counted &= inside[2:] & inside[1:-1]
    differences_ms = np.diff(rr_ms)[counted]
    return np.sqrt(np.mean(differences_ms**2)) if len(differences_ms) else np.nan


def _summarise(counts: Sequence[Count]) -> list[str]:
    """The cells of one row. A fold in which the question never arose has no part in the range."""
    hits: Counter[int] = Counter()
    totals: Counter[int] = Counter()
    by_person: Counter[str] = Counter()
    for count in counts:
        hits[count.fold] += count.hits
        totals[count.fold] += count.total
        by_person[count.person] += count.total
    percents = [100 * hits[fold] / totals[fold] for fold in totals if totals[fold]]
    return [
        f"{hits.total()} of {totals.total()}",
        f"{100 * hits.total() / totals.total():.2f}",
        f"{min(percents):.2f} to {max(percents):.2f}",
        ", ".join(f"{hits[fold]} of {totals[fold]}" for fold in sorted(totals)),
        str(max(by_person.values())),
    ]
