"""Whatever edits came before, confirming changes nothing, and a beat's kind tells how it was used."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.beats.correction.correct import CORRECTIONS, correct_beats
from analysis.beats.correction.series import list_counted
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import BeatEdit
from analysis.beats.review.edits import EXCLUDED, LABELS, apply_edits, list_group
from analysis.beats.rows import beats_from_detection, beats_from_file
from analysis.core.spans import Gap
from analysis.simulation.heart import simulate_ecg
from tests.analysis.beats.ecg import FS, detect, true_beats, wave

DURATION_S = 120
NOISY = Gap(100, 104, "too noisy")


@pytest.fixture(scope="module")
def found():
    """By kind: beats with ventricular and atrial ones, a missed and an extra one, and their doubt."""
    times_s = true_beats(70, DURATION_S)
    ventricular = [15, 17, 19, 60, 95]
    times_s[[35, 75]] -= 0.28
    narrow_s = np.sort([*np.delete(times_s, [*ventricular, 48]), times_s[85] + 0.4])
    samples = simulate_ecg(narrow_s, DURATION_S, FS)
    samples += wave(len(samples), times_s[ventricular] - 0.25, 0.035, -1.4)
    ecg = beats_from_detection(detect(samples))
    listed = beats_from_file(ecg.time_s)
    confidence = np.ones(len(ecg.time_s))
    confidence[[8, 17, 49, 50, *range(62, 72), 84]] = 0.7
    return {
        "ecg": (ecg, ""),
        "list": (listed, ""),
        "pulse": (replace(listed, confidence=confidence), "pulse"),
    }


class Review:
    def __init__(self, beats, doubt, method):
        self.found, self.doubt, self.method = beats, doubt, method
        self.edits = []
        self.beats, self.intervals = self.revise()

    def revise(self, *more):
        edited, self.gaps, _ = apply_edits(self.found, [NOISY], [*self.edits, *more])
        return correct_beats(edited, self.gaps, self.method, DURATION_S, self.doubt)

    def make(self, edit):
        self.edits.append(edit)
        self.beats, self.intervals = self.revise()

    def relabel_group(self, time_s, kind):
        rows = list_group(self.beats, time_s, kind)
        beats_s = () if rows is None else tuple(self.beats.time_s[rows])
        return BeatEdit("relabel_group", time_s, kind=kind, beats_s=beats_s)

    def pick_beat(self, rng):
        """Mostly at or beside a fault or an earlier edit, where edits meet."""
        eventful = np.flatnonzero((self.beats.kind != "normal") | self.beats.locked)
        if rng.random() < 0.2 or not len(eventful):
            return rng.integers(len(self.beats.time_s))
        return np.clip(rng.choice(eventful) + rng.integers(-1, 2), 0, len(self.beats.time_s) - 1)

    def pick_edit(self, rng):
        time_s = float(self.beats.time_s[self.pick_beat(rng)])
        choices = [
            BeatEdit("add", time_s + rng.uniform(0, 0.5)),
            BeatEdit("delete", time_s),
            BeatEdit("move", time_s, time_s + rng.uniform(-0.2, 0.2)),
            BeatEdit("keep", time_s),
            BeatEdit("relabel", time_s, kind=rng.choice(LABELS)),
            self.relabel_group(time_s, rng.choice(["normal", "normal", "ectopic"])),
            BeatEdit("exclude", time_s - 0.2, time_s + 1.5),
            BeatEdit("include", time_s - 1, time_s + 2),
        ]
        return choices[rng.integers(len(choices))]

    def list_confirmations(self, row):
        beats = self.beats
        time_s, kind = float(beats.time_s[row]), beats.kind[row]
        if kind in ("missed", "deleted"):
            return []
        confirmations = [BeatEdit("move", time_s, time_s)]
        if kind in LABELS:
            confirmations.append(BeatEdit("relabel", time_s, kind=kind))
        if kind == "normal":
            confirmations.append(BeatEdit("keep", time_s))
        if kind != "extra":
            confirmations.append(BeatEdit("add", time_s))
        members = list_group(beats, time_s, kind)
        if kind in LABELS and members is not None and set(beats.kind[members]) <= {kind}:
            confirmations.append(self.relabel_group(time_s, kind))
        if not touch_gaps(np.array([time_s - 1]), np.array([time_s + 1]), self.intervals.gaps)[0]:
            confirmations.append(BeatEdit("include", time_s - 1, time_s + 1))
        excluded = [gap for gap in self.gaps if gap.reason == EXCLUDED]
        return confirmations + [BeatEdit("exclude", gap.start_s, gap.end_s) for gap in excluded[:1]]


def values_of(beats, intervals):
    """All that the metrics read."""
    arrays = intervals.time_s, intervals.nn_ms, intervals.corrected, intervals.follows_previous
    spans = [(gap.start_s, gap.end_s) for gap in (*intervals.gaps, *intervals.non_sinus)]
    return [array.tolist() for array in (*arrays, intervals.doubted_s, beats.kind)], spans


def assert_a_nudge_changes_no_verdict(review, row):
    time_s = float(review.beats.time_s[row])
    if review.beats.kind[row] in ("missed", "deleted", "extra", "noise"):
        return
    _, nudged = review.revise(BeatEdit("move", time_s, time_s + 1e-7))
    assert nudged.corrected.tolist() == review.intervals.corrected.tolist()
    assert nudged.nn_ms == pytest.approx(review.intervals.nn_ms, abs=0.01)


def assert_kinds_agree(beats, intervals):
    rows = list_counted(beats)
    ends = np.searchsorted(beats.time_s[rows], intervals.time_s)
    assert np.array_equal(beats.time_s[rows[ends]], intervals.time_s)
    in_episode = touch_gaps(beats.time_s[rows[ends - 1]], intervals.time_s, intervals.non_sinus)
    for index in np.flatnonzero(~in_episode):
        first, last = rows[ends[index] - 1], rows[ends[index]]
        kinds, passed_over = {beats.kind[first], beats.kind[last]}, set(beats.kind[first + 1 : last])
        is_measured = intervals.nn_ms[index] == pytest.approx(
            1000 * (beats.time_s[last] - beats.time_s[first])
        )
        assert passed_over <= {"deleted", "extra"}
        if kinds & {"ectopic", "missed"} or beats.kind[last] in ("long", "short"):
            assert intervals.corrected[index]
        elif "unclear" in kinds:
            assert intervals.time_s[index] in intervals.doubted_s
        else:
            assert is_measured and ("extra" in passed_over or not intervals.corrected[index])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", CORRECTIONS)
@pytest.mark.parametrize("kind", ["ecg", "list", "pulse"])
def test_after_random_edits_confirming_changes_nothing_and_kinds_are_true(found, kind, method, seed):
    rng = np.random.default_rng(seed)
    review = Review(*found[kind], method)
    untouched = values_of(review.beats, review.intervals)
    for _ in range(12):
        assert_kinds_agree(review.beats, review.intervals)
        for confirmation in review.list_confirmations(review.pick_beat(rng)):
            assert values_of(*review.revise(confirmation)) == values_of(review.beats, review.intervals), (
                confirmation
            )
        assert_a_nudge_changes_no_verdict(review, review.pick_beat(rng))
        review.make(review.pick_edit(rng))
    assert values_of(review.beats, review.intervals) != untouched
    review.edits.clear()
    assert values_of(*review.revise()) == untouched
