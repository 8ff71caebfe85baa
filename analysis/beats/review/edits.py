"""A person's edits, laid on the beats as found. docs/correction.md says what each does."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.gaps import LONGEST_INTERVAL_S, touch_gaps
from analysis.beats.model import BeatEdit, Beats
from analysis.beats.rows import add_beats, join_beats, take_beats
from analysis.core.arrays import Floats, Ints
from analysis.core.spans import Gap, format_time

LABELS = ("normal", "ectopic", "extra", "noise")
EXCLUDED = "excluded by hand"
MARKED_NOISE = "marked as noise"
NOT_FOUND = -1
_REMOVED = ("deleted", "extra")


@dataclass(frozen=True)
class Tuning:
    # Detectors disagree about a beat's time by less than this, and no two beats lie within twice as much.
    tolerance_s: float = 0.075
    # The gap at a beat that is marked as noise reaches this far from it.
    noise_reach_s: float = 0.001
    # An interval may hold an inserted beat if it is this many times the median of that many on each side.
    room_for_a_beat: float = 1.3
    context_intervals: int = 45


TUNING = Tuning()


def apply_edits(
    beats: Beats,
    gaps: Sequence[Gap],
    edits: Sequence[BeatEdit],
    channel: str | None = None,
    read_as: str | None = None,
) -> tuple[Beats, tuple[Gap, ...], tuple[str, ...]]:
    """Apply edits in order, each to the nearest beat within 75 ms. Gives beats, gaps and warnings.

    The beats get labels, from which correction then derives their kinds. `channel` and `read_as` say where
    they were found: of the edits that were made elsewhere, only those about the heart itself apply.
    """
    editor = _Editor(beats, gaps)
    set_aside: Counter[str] = Counter()
    for edit in edits:
        if edit.was_made_on(channel, read_as):
            editor.apply(edit)
        elif not editor.carry_over(edit, between_leads=edit.read_as == read_as == "ecg"):
            set_aside[edit.channel] += 1
    warnings = (*editor.warnings, *editor.warn_of_unused(), *warn_of_set_aside(set_aside, channel))
    return editor.beats, tuple(sorted(editor.gaps, key=lambda gap: gap.start_s)), warnings


def list_group(beats: Beats, time_s: float, kind: str) -> Ints | None:
    """The rows that take the label `kind` if the group of the beat at `time_s` is relabelled.

    `beats` are corrected ones, as a reviewer sees them. None if that beat is in no group.
    """
    row = find_beats(beats, np.array([time_s]))[0]
    if row == NOT_FOUND or beats.group[row] < 0:
        return None
    members = (beats.group == beats.group[row]) & (beats.by_group | ~beats.locked)
    # Nobody can judge a beat in a gap by its shape.
    members &= (beats.kind != "noise") | beats.locked
    if kind == "normal":
        # A long interval stays long, whatever the shape at its end.
        members &= np.isin(beats.kind, ("ectopic", "extra", "noise"))
    return np.flatnonzero(members)


def find_beats(beats: Beats, times_s: Floats) -> Ints:
    """The row of the beat at each of these times, or `NOT_FOUND`. Deleted beats are passed over."""
    rows = _list_near(beats, times_s, TUNING.tolerance_s, but=("deleted",))
    if not len(rows):
        return np.full(len(times_s), NOT_FOUND)
    present_s = beats.time_s[rows]
    nearest = rows[np.searchsorted((present_s[:-1] + present_s[1:]) / 2, times_s)]
    return np.where(np.abs(beats.time_s[nearest] - times_s) <= TUNING.tolerance_s, nearest, NOT_FOUND)


def warn_of_set_aside(counts: Counter[str], channel: str | None) -> list[str]:
    """A warning for each channel, other than the present one, whose edits were not applied."""
    warnings = []
    for name, count in counts.items():
        edits, them = ("1 edit is", "it") if count == 1 else (f"{count} edits are", "them")
        where = f"“{name}” as it was read before" if name == channel else f"the channel “{name}”"
        warnings.append(f"{edits} about {where}, and not used here. Go back to use {them}.")
    return warnings


def _list_near(beats: Beats, times_s: Floats, reach_s: float, but: Sequence[str]) -> Ints:
    """The rows within reach of the span of these times, but for those with such labels."""
    if not len(times_s):
        return np.empty(0, np.int64)
    edges_s = times_s.min() - reach_s, times_s.max() + reach_s
    rows = np.arange(*np.searchsorted(beats.time_s, edges_s))
    return rows[~np.isin(beats.label[rows], but)]


class _Editor:
    def __init__(self, beats: Beats, gaps: Sequence[Gap]) -> None:
        self.beats = take_beats(beats, np.arange(len(beats.time_s)))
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
                self._relabel(edit, kind)
            case BeatEdit("relabel_group", kind=kind) if kind in LABELS:
                self._relabel_group(edit)
            case BeatEdit("keep"):
                self._keep(edit)
            case BeatEdit("exclude", _, to_s) if to_s is not None:
                self._exclude(*sorted((edit.time_s, to_s)))
            case BeatEdit("include", _, to_s) if to_s is not None:
                self._include(*sorted((edit.time_s, to_s)))
            case _:
                self._warn(edit, "it is incomplete")

    def carry_over(self, edit: BeatEdit, between_leads: bool) -> bool:
        """Apply what holds of an edit that was made on another channel. False if nothing does.

        An excluded span holds everywhere. Whether a beat is ectopic holds in every lead of an ECG. Marks and
        noise are the channel's own.
        """
        kind = "normal" if edit.action == "keep" else edit.kind
        if edit.action == "exclude":
            self.apply(edit)
            return True
        if edit.action == "include" and edit.to_s is not None:
            return self._lift_exclusions(*sorted((edit.time_s, edit.to_s)))
        if not between_leads or kind not in ("normal", "ectopic"):
            return False
        if edit.action == "relabel_group":
            if edit.beats_s is not None:
                self._relabel_group(edit)
            return edit.beats_s is not None
        row = self._find(edit.time_s)
        if row is not None:
            self._label(np.array([row]), kind)
        return row is not None

    def warn_of_unused(self) -> list[str]:
        placed_s = self.beats.time_s[(self.beats.source == "manual") & (self.beats.label == "normal")]
        in_gap = touch_gaps(placed_s, placed_s, [gap for gap in self.gaps if gap.reason != EXCLUDED])
        if not in_gap.any():
            return []
        return [
            f"Beats placed by hand inside a gap are not used ({in_gap.sum()}, the first at "
            f"{format_time(placed_s[in_gap][0], 1)}). Restore that span to use them."
        ]

    def _find(self, time_s: float) -> int | None:
        row = int(find_beats(self.beats, np.array([time_s]))[0])
        return None if row == NOT_FOUND else row

    def _find_next(self, times_s: Floats) -> Ints:
        """The rows of the beats that end the intervals around these times."""
        rows = _list_near(self.beats, times_s, LONGEST_INTERVAL_S, but=_REMOVED)
        following = np.searchsorted(self.beats.time_s[rows], times_s, side="right")
        return rows[following[following < len(rows)]]

    def _label(self, rows: Ints, label: str, by_group: bool = False) -> None:
        beats = self.beats
        was_noise = beats.label[rows] == "noise"
        if label == "noise":
            reach_s = TUNING.noise_reach_s
            marked_s = beats.time_s[rows[~was_noise]].tolist()
            self.gaps += [Gap(at_s - reach_s, at_s + reach_s, MARKED_NOISE) for at_s in marked_s]
        elif was_noise.any():
            self._lift_noise_marks(beats.time_s[rows[was_noise]])
        comes_or_goes = np.isin(beats.label[rows], _REMOVED) != (label in _REMOVED)
        self._reopen_intervals(beats.time_s[rows[comes_or_goes]])
        beats.label[rows] = label
        beats.by_group[rows] = by_group

    def _lift_noise_marks(self, times_s: Floats) -> None:
        starts_s = set((times_s - TUNING.noise_reach_s).tolist())
        self.gaps = [gap for gap in self.gaps if gap.reason != MARKED_NOISE or gap.start_s not in starts_s]

    def _reopen_intervals(self, times_s: Floats) -> None:
        """A beat comes or goes at these times, so the interval to the next is not the one that was kept."""
        rows = self._find_next(times_s)
        self.beats.keeps_interval[rows] = False
        self.beats.refuses_insertion[rows] = False

    def _relabel(self, edit: BeatEdit, label: str) -> None:
        row = self._find(edit.time_s)
        if row is None:
            self._warn(edit, "there is no beat there now")
            return
        self._label(np.array([row]), label)
        if label == "normal":
            self.beats.keeps_interval[row] = True

    def _relabel_group(self, edit: BeatEdit) -> None:
        """Beats that were labelled one by one keep their labels."""
        beats = self.beats
        if edit.beats_s is not None:
            rows = find_beats(beats, np.array(edit.beats_s))
        elif (row := self._find(edit.time_s)) is not None and beats.group[row] >= 0:
            rows = np.flatnonzero(beats.group == beats.group[row])
        else:
            self._warn(edit, "no group of beats has the shape of one there now")
            return
        if missing := np.count_nonzero(rows == NOT_FOUND):
            self.warnings.append(
                f"Of the {len(rows)} beats that were relabelled with the one at "
                f"{format_time(edit.time_s, 1)}, {missing} cannot be found now."
            )
        rows = rows[rows != NOT_FOUND]
        self._label(rows[beats.by_group[rows] | ~beats.locked[rows]], edit.kind, by_group=True)

    def _add(self, time_s: float) -> None:
        row = self._find(time_s)
        if row is None:
            self._reopen_intervals(np.array([time_s]))
            self.beats = add_beats(self.beats, np.array([time_s]), "manual", "normal")
            self._label(find_beats(self.beats, np.array([time_s])), "normal")
        elif self.beats.label[row] in ("", "extra"):
            # That there is a beat does not make it a normal one.
            self._label(np.array([row]), "beat")

    def _delete(self, time_s: float) -> None:
        row = self._find(time_s)
        if row is None:
            return
        self._label(np.array([row]), "deleted")
        if self.beats.source[row] == "manual":
            self.beats = take_beats(self.beats, np.delete(np.arange(len(self.beats.time_s)), row))

    def _move(self, from_s: float, to_s: float) -> None:
        row = self._find(from_s)
        if row is None:
            self.warnings.append(
                f"The beat that was moved from {format_time(from_s, 1)} is no longer there. "
                f"The beat at {format_time(to_s, 1)} was placed all the same."
            )
            self._add(to_s)
        elif row != self._find(to_s):
            self._delete(from_s)
            self._add(to_s)
        elif to_s != self.beats.time_s[row]:
            self._nudge(row, to_s)

    def _nudge(self, row: int, to_s: float) -> None:
        """A mark that stays on its wave is the same beat, and an ectopic one stays ectopic."""
        nudged = take_beats(self.beats, np.array([row]))
        label = nudged.label[0] or "beat"
        nudged.time_s[:] = to_s
        nudged.source[:] = "manual"
        nudged.label[:] = ""
        self._delete(self.beats.time_s[row])
        self.beats = join_beats(self.beats, nudged)
        self._label(find_beats(self.beats, nudged.time_s), label)

    def _keep(self, edit: BeatEdit) -> None:
        """An inserted beat has no row yet: keeping it out means accepting the long interval around it."""
        if self._find(edit.time_s) is None and self._has_room(edit.time_s):
            following = self._find_next(np.array([edit.time_s]))
            self.beats.keeps_interval[following] = True
            self.beats.refuses_insertion[following] = True
        else:
            self._relabel(edit, "normal")

    def _has_room(self, time_s: float) -> bool:
        beats_s = self.beats.time_s[~np.isin(self.beats.label, _REMOVED)]
        after = int(np.searchsorted(beats_s, time_s))
        if not 0 < after < len(beats_s):
            return False
        reach = TUNING.context_intervals + 1
        usual_s = np.median(np.diff(beats_s[max(after - reach, 0) : after + reach]))
        return bool(beats_s[after] - beats_s[after - 1] > TUNING.room_for_a_beat * usual_s)

    def _exclude(self, start_s: float, end_s: float) -> None:
        """It takes the place of gaps beneath it, so that the span no longer counts as a doubt."""
        self.gaps = [*_cut(self.gaps, start_s, end_s), Gap(start_s, end_s, EXCLUDED)]

    def _include(self, start_s: float, end_s: float) -> None:
        beats = self.beats
        inside = (beats.time_s >= start_s) & (beats.time_s <= end_s)
        self._label(np.flatnonzero(inside & (beats.label == "noise")), "")
        self.gaps = _cut(self.gaps, start_s, end_s)

    def _lift_exclusions(self, start_s: float, end_s: float) -> bool:
        excluded = [gap for gap in self.gaps if gap.reason == EXCLUDED]
        self.gaps = [gap for gap in self.gaps if gap.reason != EXCLUDED] + _cut(excluded, start_s, end_s)
        return any(gap.start_s < end_s and gap.end_s > start_s for gap in excluded)

    def _warn(self, edit: BeatEdit, why: str) -> None:
        self.warnings.append(
            f"The edit “{edit.action}” at {format_time(edit.time_s, 1)} was not applied: {why}."
        )


def _cut(gaps: Sequence[Gap], start_s: float, end_s: float) -> list[Gap]:
    """What is left of these gaps outside a span."""
    before = [replace(gap, end_s=min(gap.end_s, start_s)) for gap in gaps if gap.start_s < start_s]
    after = [replace(gap, start_s=max(gap.start_s, end_s)) for gap in gaps if gap.end_s > end_s]
    return before + after
