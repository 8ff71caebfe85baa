"""Beats as found, and a person's edits on top of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.gaps import touch_gaps
from analysis.beats.model import BeatEdit, Beats
from analysis.beats.rows import add_beats, take_beats
from analysis.core.spans import Gap, format_time

# Detectors disagree about a beat's time by less than this, and no two beats lie within twice as much.
TOLERANCE_S = 0.075
LABELS = ("normal", "ectopic", "extra", "noise")
EXCLUDED = "excluded by hand"


def apply_edits(
    beats: Beats, gaps: Sequence[Gap], edits: Sequence[BeatEdit]
) -> tuple[Beats, tuple[Gap, ...], tuple[str, ...]]:
    """Apply edits in order, each to the nearest beat within 75 ms. Gives beats, gaps and warnings."""
    editor = _Editor(beats, gaps)
    for edit in edits:
        editor.apply(edit)
    return editor.finish()


class _Editor:
    def __init__(self, beats: Beats, gaps: Sequence[Gap]) -> None:
        self.beats = replace(beats, kind=beats.kind.astype("U7"), locked=beats.locked.copy())
        self.gaps = list(gaps)
        self.warnings: list[str] = []

    def apply(self, edit: BeatEdit) -> None:
        match edit:
            case BeatEdit("add"):
                self._add(edit.time_s)
            case BeatEdit("delete"):
                self._delete(edit.time_s)
            case BeatEdit("move", _, to_s) if to_s is not None:
                self._move(edit.time_s, to_s)
            case BeatEdit("relabel", kind=kind) if kind in LABELS:
                self._label(self._find(edit.time_s), kind, edit)
            case BeatEdit("relabel_group", kind=kind) if kind in LABELS:
                self._label_group(kind, edit)
            case BeatEdit("keep"):
                self._keep(edit)
            case BeatEdit("exclude", _, to_s) if to_s is not None:
                self._exclude(min(edit.time_s, to_s), max(edit.time_s, to_s))
            case BeatEdit("include", _, to_s) if to_s is not None:
                self._include(min(edit.time_s, to_s), max(edit.time_s, to_s))
            case _:
                self._warn(edit, "it is incomplete")

    def finish(self) -> tuple[Beats, tuple[Gap, ...], tuple[str, ...]]:
        placed = self.beats.time_s[(self.beats.source == "manual") & (self.beats.kind == "normal")]
        unused = placed[touch_gaps(placed, placed, [gap for gap in self.gaps if gap.reason != EXCLUDED])]
        if len(unused):
            self.warnings.append(
                f"Beats placed by hand inside a gap are not used ({len(unused)}, the first at "
                f"{format_time(unused[0], 1)}). Include that span to use them."
            )
        return self.beats, tuple(sorted(self.gaps, key=lambda gap: gap.start_s)), tuple(self.warnings)

    def _find(self, time_s: float, deleted: bool = False) -> int | None:
        times = self.beats.time_s
        near = range(*np.searchsorted(times, [time_s - TOLERANCE_S, time_s + TOLERANCE_S]))
        rows = [row for row in near if (self.beats.kind[row] == "deleted") == deleted]
        return min(rows, key=lambda row: abs(times[row] - time_s), default=None)

    def _label(self, row: int | None, kind: str, edit: BeatEdit) -> None:
        if row is None:
            self._warn(edit, "there is no beat there now")
        else:
            self.beats.kind[row], self.beats.locked[row] = kind, True

    def _label_group(self, kind: str, edit: BeatEdit) -> None:
        row, beats = self._find(edit.time_s), self.beats
        if row is None or beats.group[row] < 0:
            self._warn(edit, "no group of beats has the shape of one there now")
        else:
            members = (beats.group == beats.group[row]) & (beats.kind != "deleted")
            beats.kind[members], beats.locked[members] = kind, True

    def _add(self, time_s: float) -> None:
        row = self._find(time_s)
        if row is None:
            self.beats = add_beats(self.beats, np.array([time_s]), "manual", "normal")
        else:
            self.beats.kind[row], self.beats.locked[row] = "normal", True

    def _delete(self, time_s: float) -> None:
        row = self._find(time_s)
        if row is not None and self.beats.source[row] == "manual":
            self.beats = take_beats(self.beats, np.delete(np.arange(len(self.beats.time_s)), row))
        elif row is not None:
            self.beats.kind[row], self.beats.locked[row] = "deleted", True

    def _move(self, from_s: float, to_s: float) -> None:
        if self._find(from_s) is None:
            self.warnings.append(
                f"The beat that was moved from {format_time(from_s, 1)} is no longer there. "
                f"The beat at {format_time(to_s, 1)} was placed all the same."
            )
        self._delete(from_s)
        self._add(to_s)

    def _keep(self, edit: BeatEdit) -> None:
        """An inserted beat has no row yet: keeping it out means settling the long interval around it."""
        row = self._find(edit.time_s)
        if row is not None:
            self._label(row, "normal", edit)
            return
        rows = np.flatnonzero(~np.isin(self.beats.kind, ("deleted", "extra")))
        times = self.beats.time_s[rows]
        after = int(np.searchsorted(times, edit.time_s))
        around = np.diff(times[max(after - 46, 0) : after + 46])
        if 0 < after < len(times) and times[after] - times[after - 1] > 1.3 * np.median(around):
            self.beats.locked[rows[after - 1 : after + 1]] = True
        else:
            self._warn(edit, "there is no beat there now")

    def _exclude(self, start_s: float, end_s: float) -> None:
        """It takes the place of gaps beneath it, so that the span no longer counts as a doubt."""
        self._include(start_s, end_s)
        self.gaps.append(Gap(start_s, end_s, EXCLUDED))

    def _include(self, start_s: float, end_s: float) -> None:
        before = [replace(g, end_s=min(g.end_s, start_s)) for g in self.gaps if g.start_s < start_s]
        after = [replace(g, start_s=max(g.start_s, end_s)) for g in self.gaps if g.end_s > end_s]
        self.gaps = before + after

    def _warn(self, edit: BeatEdit, why: str) -> None:
        self.warnings.append(
            f"The edit “{edit.action}” at {format_time(edit.time_s, 1)} was not applied: {why}."
        )
