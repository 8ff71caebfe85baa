"""A person's edits, laid on the beats as found. docs/correction.md says what each does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.gaps import LONGEST_INTERVAL_S, touch_gaps
from analysis.beats.model import BeatEdit, Beats
from analysis.beats.review.selection import select_edits
from analysis.beats.review.tuning import TUNING
from analysis.beats.rows import add_beats, join_beats, take_beats
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.spans import Gap, format_time

LABELS = ("normal", "ectopic", "extra", "noise")
EXCLUDED = "excluded by hand"
MARKED_NOISE = "marked as noise"
NOT_FOUND = -1
_REMOVED = ("deleted", "extra")
# Those that an edit writes to in place. The others are shared with the beats as found.
_EDITED_COLUMNS = ("label", "by_group", "keeps_interval", "refuses_insertion")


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
    selected, set_aside = select_edits(edits, channel, read_as)
    for edit in selected:
        if edit.was_made_on(channel, read_as):
            editor.apply(edit)
        else:
            editor.carry_over(edit)
    gaps = editor.list_gaps()
    return editor.beats, gaps, (*editor.warnings, *editor.warn_of_unused(gaps), *set_aside)


def list_group(beats: Beats, time_s: float, kind: str) -> Ints | None:
    """The rows that take the label `kind` if the group of the beat at `time_s` is relabelled.

    `beats` are corrected ones, as a reviewer sees them. None if that beat is in no group.
    """
    row = find_beats(beats, np.array([time_s]))[0]
    if row == NOT_FOUND or beats.group[row] < 0:
        return None
    members = (beats.group == beats.group[row]) & _follows_group(beats, kind)
    # Nobody can judge a beat in a gap by its shape.
    members &= (beats.kind != "noise") | beats.by_group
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


def _follows_group(beats: Beats, kind: str) -> Bools:
    """Whether each beat takes this label with its group. One that was labelled by itself keeps its own."""
    # That there is a beat leaves open whether it is a normal one.
    is_open = (beats.label == "beat") & (kind in ("normal", "ectopic"))
    return beats.by_group | ~beats.locked | is_open


def _list_near(beats: Beats, times_s: Floats, reach_s: float, but: Sequence[str]) -> Ints:
    """The rows within reach of the span of these times, but for those with such labels."""
    if not len(times_s):
        return np.empty(0, np.int64)
    edges_s = times_s.min() - reach_s, times_s.max() + reach_s
    rows = np.arange(*np.searchsorted(beats.time_s, edges_s))
    return rows[~np.isin(beats.label[rows], but)]


class _Editor:
    def __init__(self, beats: Beats, gaps: Sequence[Gap]) -> None:
        self.beats = replace(beats, **{name: getattr(beats, name).copy() for name in _EDITED_COLUMNS})
        self.gaps = list(gaps)
        self.excluded: list[Gap] = []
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

    def carry_over(self, edit: BeatEdit) -> None:
        """Apply an edit from another channel. It says nothing of this one's gaps, nor of its intervals."""
        if edit.action == "exclude":
            self.apply(edit)
        elif edit.action == "include" and edit.to_s is not None:
            self.excluded = _cut(self.excluded, *sorted((edit.time_s, edit.to_s)))
        elif edit.action == "relabel_group":
            self._relabel_group(edit)
        elif (row := self._find(edit.time_s)) is not None:
            self._label(np.array([row]), edit.kind)
        else:
            self._warn(edit, "this channel has no beat there")

    def list_gaps(self) -> tuple[Gap, ...]:
        """An excluded span takes the place of gaps beneath it, so that it no longer counts as a doubt."""
        gaps = self.gaps
        for span in self.excluded:
            gaps = _cut(gaps, span.start_s, span.end_s)
        return tuple(sorted([*gaps, *self.excluded], key=lambda gap: gap.start_s))

    def warn_of_unused(self, gaps: Sequence[Gap]) -> list[str]:
        placed_s = self.beats.time_s[(self.beats.source == "manual") & (self.beats.label == "normal")]
        in_gap = touch_gaps(placed_s, placed_s, [gap for gap in gaps if gap.reason != EXCLUDED])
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
            self._mark_noise(beats.time_s[rows[~was_noise]])
        elif was_noise.any():
            self._lift_noise_marks(beats.time_s[rows[was_noise]])
        comes_or_goes = np.isin(beats.label[rows], _REMOVED) != (label in _REMOVED)
        self._reopen_intervals(beats.time_s[rows[comes_or_goes]])
        beats.label[rows] = label
        beats.by_group[rows] = by_group

    def _mark_noise(self, times_s: Floats) -> None:
        reach_s = TUNING.noise_reach_s
        self.gaps += [Gap(at_s - reach_s, at_s + reach_s, MARKED_NOISE) for at_s in times_s.tolist()]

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
        self._label(rows[_follows_group(beats, edit.kind)[rows]], edit.kind, by_group=True)

    def _add(self, time_s: float) -> None:
        row = self._find(time_s)
        if row is None:
            self._place(time_s)
        elif self.beats.label[row] in ("", "extra"):
            # That there is a beat does not make it a normal one.
            self._label(np.array([row]), "beat")

    def _place(self, time_s: float) -> None:
        """Put a beat where there is none, so that any row within reach is a deleted one."""
        deleted = _list_near(self.beats, np.array([time_s]), TUNING.tolerance_s, but=())
        if len(deleted):
            # It is the same beat, so correction can judge it by its shape again.
            self._label(deleted[:1], "beat")
            self._nudge(deleted[0], time_s)
        else:
            self._reopen_intervals(np.array([time_s]))
            self.beats = add_beats(self.beats, np.array([time_s]), "manual", "normal")
            self._label(find_beats(self.beats, np.array([time_s])), "normal")

    def _delete(self, time_s: float) -> None:
        row = self._find(time_s)
        if row is None:
            return
        self._label(np.array([row]), "deleted")
        self._drop_if_placed(row)

    def _drop_if_placed(self, row: int) -> None:
        """Only a beat that was found keeps its row."""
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
        else:
            self._nudge(row, to_s)

    def _nudge(self, row: int, to_s: float) -> None:
        """A mark that stays on its wave is the same beat, and an ectopic one stays ectopic."""
        from_s = self.beats.time_s[row]
        if to_s == from_s:
            return
        nudged = take_beats(self.beats, np.array([row]))
        nudged.time_s[:] = to_s
        nudged.source[:] = "manual"
        nudged.label[:] = nudged.label[0] or "beat"
        if nudged.label[0] == "noise":
            self._lift_noise_marks(np.array([from_s]))
            self._mark_noise(nudged.time_s)
        self.beats.label[row] = "deleted"
        self.beats.by_group[row] = False
        self._drop_if_placed(row)
        self.beats = join_beats(self.beats, nudged)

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
        self.excluded = [*_cut(self.excluded, start_s, end_s), Gap(start_s, end_s, EXCLUDED)]

    def _include(self, start_s: float, end_s: float) -> None:
        beats = self.beats
        inside = (beats.time_s >= start_s) & (beats.time_s <= end_s)
        self._label(np.flatnonzero(inside & (beats.label == "noise")), "")
        self.gaps = _cut(self.gaps, start_s, end_s)
        self.excluded = _cut(self.excluded, start_s, end_s)

    def _warn(self, edit: BeatEdit, why: str) -> None:
        self.warnings.append(
            f"The edit “{edit.action}” at {format_time(edit.time_s, 1)} was not applied: {why}."
        )


def _cut(gaps: Sequence[Gap], start_s: float, end_s: float) -> list[Gap]:
    """What is left of these gaps outside a span."""
    before = [replace(gap, end_s=min(gap.end_s, start_s)) for gap in gaps if gap.start_s < start_s]
    after = [replace(gap, start_s=max(gap.start_s, end_s)) for gap in gaps if gap.end_s > end_s]
    return before + after
