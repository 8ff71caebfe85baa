"""Manual edits, what correction makes of them, and the doubts that they settle."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.beats.correction.correct import correct_beats
from analysis.beats.model import BeatEdit
from analysis.beats.review.doubts import find_doubts
from analysis.beats.review.edits import apply_edits
from analysis.beats.rows import beats_from_file
from analysis.core.spans import Gap, format_time

STEADY = np.arange(61.0)
EARLY = np.where(STEADY == 30, 29.65, STEADY)
MISSED = np.delete(STEADY, 30)


def review(times, *edits, method="adaptive", gaps=()):
    beats, gaps, warnings = apply_edits(beats_from_file(times), gaps, edits)
    return *correct_beats(beats, gaps, method, 60.0), warnings


def unusual(beats):
    rows = zip(beats.time_s.tolist(), beats.source, beats.kind, strict=True)
    return [row for row in rows if row[1:] != ("file", "normal")]


def test_an_added_beat_is_taken_as_it_is_and_not_counted_as_corrected():
    beats, intervals, warnings = review(MISSED, BeatEdit("add", 29.6))
    assert unusual(beats) == [(29.6, "manual", "normal")]
    assert intervals.nn_ms[28:32].tolist() == [1000, 600, 1400, 1000]
    assert not intervals.corrected.any()
    assert warnings == ()


def test_adding_one_of_two_missed_beats_leaves_the_other_to_correction():
    beats, _, _ = review(np.delete(STEADY, [30, 31]), BeatEdit("add", 30.0))
    assert unusual(beats) == [(30, "manual", "normal"), (31, "inserted", "missed")]


def test_an_add_on_a_beat_that_a_new_detection_found_does_not_double_it():
    beats, _, _ = review(STEADY, BeatEdit("add", 30.03))
    assert np.array_equal(beats.time_s, STEADY)
    assert beats.locked[30]


def test_a_moved_beat_keeps_its_row_and_can_be_moved_again():
    beats, intervals, _ = review(
        EARLY, BeatEdit("move", 29.66, 29.68), BeatEdit("move", 29.68, 30.0), method="none"
    )
    assert unusual(beats) == [(29.65, "file", "deleted"), (30, "manual", "normal")]
    assert set(intervals.nn_ms) == {1000}


def test_deleting_joins_two_intervals_and_leaves_the_detection_untouched():
    found = beats_from_file(np.append(STEADY, 30.4))
    beats, gaps, _ = apply_edits(found, (), [BeatEdit("delete", 30.42)])
    beats, intervals = correct_beats(beats, gaps, "none", 60)
    assert unusual(beats) == [(30.4, "file", "deleted")]
    assert set(intervals.nn_ms) == {1000}
    assert set(found.kind) == {"normal"}
    assert not found.locked.any()


@pytest.mark.parametrize("method", ["adaptive", "percent-20", "none"])
def test_labels_are_obeyed_under_every_method(method):
    edits = [
        BeatEdit("relabel", t, kind=kind) for t, kind in ((10.4, "extra"), (20, "noise"), (29.65, "ectopic"))
    ]
    beats, intervals, _ = review(np.append(EARLY, 10.4), *edits, method=method)
    assert [kind for _, _, kind in unusual(beats)] == ["extra", "noise", "ectopic"]
    assert set(intervals.nn_ms) == {1000}
    # A joined interval counts as corrected only where the correction itself found the extra beat.
    joined_s = [11] if method == "adaptive" else []
    assert intervals.time_s[intervals.corrected].tolist() == [*joined_s, 29.65, 31]
    assert intervals.gaps == (Gap(19, 21, "marked as noise"),)


@pytest.mark.parametrize(
    ("times", "method", "kept_s"),
    [
        (EARLY, "adaptive", [29.65]),
        (EARLY, "auto", [29.65]),
        (EARLY, "percent-20", [29.65, 31]),
        (MISSED, "adaptive", [30]),
        (MISSED, "auto", [30]),
        (MISSED, "percent-20", [31]),
        (np.sort([*STEADY, 30.4]), "adaptive", [30.4]),
        (np.sort([*STEADY, 30.4]), "percent-20", [30.4, 31]),
    ],
)
def test_keep_rejects_the_correction_and_settles_the_doubt(times, method, kept_s):
    assert len(find_doubts(*review(times, method=method)[:2])) == 1
    beats, intervals, warnings = review(times, *(BeatEdit("keep", at_s) for at_s in kept_s), method=method)
    assert intervals.nn_ms == pytest.approx(1000 * np.diff(times))
    assert (find_doubts(beats, intervals), warnings) == ((), ())


@pytest.mark.parametrize("method", ["auto", "adaptive", "percent-20"])
@pytest.mark.parametrize("times", [EARLY, MISSED], ids=["early", "missed"])
def test_keeping_a_normal_beat_does_not_free_the_interval_that_it_shares_with_a_fault(times, method):
    before = review(times, method=method)[1]
    after = review(times, BeatEdit("keep", 29), BeatEdit("keep", 32), method=method)[1]
    assert set(after.nn_ms) == {1000} and np.array_equal(after.corrected, before.corrected)


def test_an_interval_that_was_kept_is_judged_again_once_it_is_another():
    edits = BeatEdit("keep", 31), BeatEdit("delete", 30)
    beats, intervals, _ = review(STEADY, *edits, method="percent-20")
    assert unusual(beats) == [(30, "file", "deleted"), (31, "file", "long")]
    assert set(intervals.nn_ms) == {1000}


@pytest.mark.parametrize("edit", [BeatEdit("add", 29.66), BeatEdit("move", 29.65, 29.67)])
def test_marking_an_ectopic_beat_again_leaves_it_ectopic(edit):
    beats, intervals, _ = review(EARLY, edit)
    assert list(beats.kind).count("ectopic") == 1 and set(intervals.nn_ms) == {1000}


@pytest.mark.parametrize("cure", [BeatEdit("include", 18, 22), BeatEdit("keep", 20)])
def test_a_beat_marked_as_noise_can_be_restored(cure):
    beats, intervals, _ = review(STEADY, BeatEdit("relabel", 20, kind="noise"), cure)
    assert unusual(beats) == [] and intervals.gaps == ()


def test_a_beat_in_a_gap_is_noise_whatever_its_label():
    beats, _, _ = review(STEADY, BeatEdit("keep", 20), gaps=[Gap(19.5, 20.5, "too noisy")])
    assert unusual(beats) == [(20, "file", "noise")]


def test_a_group_keeps_to_its_beats_and_spares_those_labelled_one_by_one():
    group = BeatEdit("relabel_group", 10, kind="ectopic", beats_s=(10.02, 20, 40, 50.5))
    beats, _, warnings = review(STEADY, BeatEdit("keep", 20), group)
    assert unusual(beats) == [(10, "file", "ectopic"), (40, "file", "ectopic")]
    assert "Of the 4 beats" in warnings[0] and "1 cannot be found" in warnings[0]
    assert unusual(review(STEADY, group, replace(group, kind="normal"))[0]) == []


ON_LEAD_II = [
    replace(edit, channel="II", read_as="ecg")
    for edit in (
        BeatEdit("add", 5.5),
        BeatEdit("delete", 10),
        BeatEdit("relabel", 15, kind="noise"),
        BeatEdit("relabel", 20, kind="ectopic"),
        BeatEdit("relabel_group", 25, kind="ectopic", beats_s=(25,)),
        BeatEdit("exclude", 39.5, 44.5),
        BeatEdit("include", 40.5, 52),
    )
]


@pytest.mark.parametrize(
    ("channel", "read_as", "ectopic_s", "unused"), [("V1", "ecg", [20, 25], 3), ("Finger", "ppg", [], 5)]
)
def test_on_another_channel_only_what_is_true_of_the_heart_applies(channel, read_as, ectopic_s, unused):
    noisy = Gap(49.5, 50.5, "too noisy")
    beats, gaps, warnings = apply_edits(beats_from_file(STEADY), [noisy], ON_LEAD_II, channel, read_as)
    assert np.array_equal(beats.time_s, STEADY) and beats.time_s[beats.locked].tolist() == ectopic_s
    assert gaps == (Gap(39.5, 40.5, "excluded by hand"), noisy)
    assert len(warnings) == 1 and f"{unused} edits are about the channel “II”" in warnings[0]


@pytest.mark.parametrize(
    ("second_thought", "labelled_s"),
    [
        (BeatEdit("delete", 20), [25]),
        (BeatEdit("move", 20, 20.3), [25]),
        (BeatEdit("move", 20, 20.01), [20, 25]),
        (BeatEdit("relabel", 20, kind="noise"), [25]),
        (BeatEdit("relabel_group", 20, kind="extra", beats_s=(20, 25)), []),
    ],
)
def test_a_label_that_was_overruled_does_not_come_back_on_another_lead(second_thought, labelled_s):
    mistake = BeatEdit("relabel_group", 20, kind="normal", beats_s=(20, 25))
    edits = [replace(edit, channel="II", read_as="ecg") for edit in (mistake, second_thought)]
    beats, _, _ = apply_edits(beats_from_file(STEADY), (), edits, "V1", "ecg")
    assert beats.time_s[beats.locked].tolist() == labelled_s


def test_excluding_and_restoring_a_span_spares_the_gaps_of_another_channel():
    edits = [BeatEdit(action, 10, 30, channel="II", read_as="ecg") for action in ("exclude", "include")]
    noisy = (Gap(15, 25, "no clear pulse"),)
    assert apply_edits(beats_from_file(STEADY), noisy, edits, "Finger", "ppg")[1:] == (noisy, ())


def test_a_beat_that_was_only_confirmed_still_follows_its_group():
    group = BeatEdit("relabel_group", 10, kind="ectopic", beats_s=(10, 20))
    beats, _, _ = review(STEADY, BeatEdit("add", 20), group)
    assert unusual(beats) == [(10, "file", "ectopic"), (20, "file", "ectopic")]


def test_an_edit_that_finds_no_beat_is_reported_unless_it_is_a_delete():
    edits = (
        BeatEdit("delete", 5.5),
        BeatEdit("keep", 6.5),
        BeatEdit("relabel", 7.5, kind="ectopic"),
        BeatEdit("move", 9.0),
    )
    beats, _, warnings = review(STEADY, *edits)
    assert unusual(beats) == []
    assert [time in text for time, text in zip(("0:06.5", "0:07.5", "0:09.0"), warnings, strict=True)] == [
        True
    ] * 3


def test_include_cuts_only_the_gaps_before_it():
    edits = BeatEdit("include", 12.5, 17.5), BeatEdit("exclude", 15.6, 15.2)
    _, gaps, _ = apply_edits(beats_from_file(STEADY), [Gap(10, 20, "noise")], edits)
    assert gaps == (Gap(10, 12.5, "noise"), Gap(15.2, 15.6, "excluded by hand"), Gap(17.5, 20, "noise"))


def test_including_cannot_make_a_dropout_an_interval():
    _, intervals, _ = review(
        np.delete(STEADY, range(21, 30)), BeatEdit("include", 15, 35), gaps=[Gap(19, 31, "flat")]
    )
    assert intervals.gaps == (Gap(20, 30, "no beats for over 3 s"),)


def test_a_beat_added_inside_a_gap_is_reported_as_unused():
    _, _, warnings = review(MISSED, BeatEdit("add", 30.0), gaps=[Gap(28, 32, "noise")])
    assert "inside a gap" in warnings[0]


def test_doubts_come_worst_first_with_neighbours_merged():
    times = np.delete(EARLY, [10, 12, 45, 46, 47, 48])
    found = replace(
        beats_from_file(times), source=np.full(len(times), "detected"), confidence=(times != 20) * 0.7 + 0.3
    )
    doubts = find_doubts(*correct_beats(found, (), "adaptive", 60))
    assert [doubt.time_s for doubt in doubts] == [10, 44, 29.65, 20]
    for doubt, words in zip(
        doubts, ("inserted", "Gap of 5 s", "650 ms was corrected to 1000", "unsure"), strict=True
    ):
        assert words in doubt.reason


def test_faults_left_uncorrected_are_doubted():
    doubts = find_doubts(*review(np.delete(EARLY, 10), method="none")[:2])
    assert [round(doubt.time_s) for doubt in doubts] in ([11, 30], [11, 31])
    assert all("not corrected" in doubt.reason for doubt in doubts)


def test_a_span_excluded_by_hand_holds_no_doubts():
    assert find_doubts(*review(EARLY, BeatEdit("exclude", 28.5, 32.5))[:2]) == ()


@pytest.mark.parametrize("edit", [BeatEdit("keep", 20.0), BeatEdit("exclude", 21.0, 26.0)])
def test_a_gap_is_settled_by_keeping_its_first_beat_or_by_excluding_it(edit):
    gaps = [Gap(20.5, 25.5, "noise")]
    assert [doubt.time_s for doubt in find_doubts(*review(STEADY, gaps=gaps)[:2])] == [20]
    assert find_doubts(*review(STEADY, edit, gaps=gaps)[:2]) == ()


def test_times_read_as_minutes_and_seconds():
    assert [format_time(t, 1) for t in (5.24, 59.97, 3723.5)] == ["00:05.2", "01:00.0", "1:02:03.5"]
