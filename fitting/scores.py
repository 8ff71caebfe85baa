"""How well a correction does, against the annotators."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.beats.correction.correct import correct_beats
from analysis.beats.model import Beats, Detection, Intervals
from analysis.beats.rows import beats_from_detection, beats_from_file
from analysis.core.spans import Segment
from analysis.metrics.cautions import NON_SINUS
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings
from fitting.data import ATRIAL, FIBRILLATION, NORMAL, OTHER, PACED, VENTRICULAR, Truth, nearest

WINDOW_S = 300


class Count(NamedTuple):
    """In one recording: how often the answer to a question was yes, and how often it was asked."""

    person: str
    hits: int
    total: int
    fold: int


class Scores:
    """Counts by what was asked and by data set: how often it was so, and out of how many."""

    def __init__(self, method: str = "auto") -> None:
        self.method, self.settings = method, resolve_settings({"families": "time", "correction": method})
        self.counts: dict[tuple[str, str], list[Count]] = defaultdict(list)

    def add(self, truth: Truth, found: Detection | None, fold: int = 0) -> None:
        """Without a detection, the annotators' own times are given as a list."""
        self.truth = truth
        self.fold = fold
        self.given = f"{truth.source}, {'ECG' if found else 'list'}"
        beats = beats_from_detection(found) if found else beats_from_file(truth.time_s)
        beats, intervals = correct_beats(
            beats, found.gaps if found else (), self.method, truth.time_s[-1] + 0.5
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

    def _count(self, question: str, hits: np.ndarray) -> None:
        count = Count(self.truth.person, int(np.sum(hits)), np.size(hits), self.fold)
        self.counts[question, self.given].append(count)

    def _score_beats(self, beats: Beats) -> None:
        truth, real = self.truth, beats.source != "inserted"
        row = nearest(truth.time_s, beats.time_s[real])
        marked = (row < 0) | (beats.kind[real][row] != "normal")
        normal, judged = np.isin(truth.symbol, NORMAL), ~np.isin(truth.rhythm, [FIBRILLATION, PACED, *OTHER])
        between = judged & np.roll(normal, 1) & np.roll(normal, -1)
        self._count("Ventricular beats: caught", marked[judged & np.isin(truth.symbol, VENTRICULAR)])
        self._count("Lone atrial beats: caught", marked[between & np.isin(truth.symbol, ATRIAL)])
        self._count("Normal beats among normal ones: marked", marked[between & normal & (row >= 0)])
        self._count("Inserted beats: wrong", nearest(beats.time_s[~real], truth.time_s) < 0)

    def _score_windows(self, intervals: Intervals, is_list: bool) -> None:
        truth, end_s = self.truth, self.truth.time_s[-1] + 0.5
        starts = np.arange(0, max(end_s - WINDOW_S, 1), WINDOW_S)
        windows = [Segment("", start, min(start + WINDOW_S, end_s)) for start in starts]
        table = measure(intervals, end_s, windows, self.settings).segments
        normal, rr_ms = np.isin(truth.symbol, NORMAL), 1000 * np.diff(truth.time_s)
        threes = normal[2:] & normal[1:-1] & normal[:-2] & (np.maximum(rr_ms[1:], rr_ms[:-1]) <= 3000)
        for window, rmssd, notes in zip(windows, table.values["rmssd_ms"], table.notes, strict=True):
            inside = (truth.time_s >= window.start_s) & (truth.time_s < window.end_s)
            rhythm, steps = truth.rhythm[inside], np.diff(rr_ms)[threes & inside[2:] & inside[1:-1]]
            if len(rhythm) < 60:
                continue
            error = abs(rmssd / np.sqrt(np.mean(steps**2)) - 1) if len(steps) else np.nan
            for kind, name in ((FIBRILLATION, "Windows in fibrillation"), (PACED, "Paced windows")):
                if np.mean(rhythm == kind) > 0.5:
                    self._count(f"{name}: given an RMSSD", np.isfinite(rmssd))
            if np.isin(rhythm, [FIBRILLATION, PACED, *OTHER]).any():
                continue
            self._count(
                "Sinus windows: not withheld for their rhythm",
                not any(n.cause.code == NON_SINUS.code for n in notes),
            )
            for share in (50, 80) if truth.source == "mitdb" else ():
                if 100 * normal[inside].mean() > share:
                    self._count(f"Windows over {share} % normal: RMSSD within 10 %", error <= 0.1)
            if (
                is_list
                and truth.source in ("mitdb", "svdb", "nsrdb")
                and normal[inside].all()
                and rr_ms[inside[1:]].max() <= 3000
            ):
                self._count("Windows of normal beats: RMSSD within 3 %", error <= 0.03)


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
