"""The one table: which stretch of a segment enters it, and the reason for each value that does not."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.core.notes import Cause
from analysis.core.spans import Gap
from analysis.study.export import list_tables
from analysis.study.observations.omitted import tabulate_omitted
from analysis.study.observations.outcome import Entry, tabulate_outcome
from analysis.study.papers import classification, minutes
from frontend.paper.limits import describe_stretches
from tests.analysis.study.support import analyse, measure_person, one, pick

UNEQUAL = {"rest": 180, "task": 60}


def compared(result, code, label, metric):
    rows = list_tables(result)["compared"].as_dicts()
    return next(
        (row for row in rows if (row["participant"], row["label"], row["metric"]) == (code, label, metric)),
        None,
    )


def rmssd_between(recording, start_s, end_s):
    beats = recording.intervals
    return np.sqrt(np.mean(np.diff(beats.nn_ms[(beats.time_s >= start_s) & (beats.time_s < end_s)]) ** 2))


def test_an_outcome_takes_any_number_of_factors():
    cells = [(label, day) for day in ("day1", "day2") for label in ("rest", "task")]
    spilt, absent = Cause("spilt", "the sample was spilt"), Cause("absent", "absent")
    entries = [Entry("a", cell, 1.0) for cell in cells] + [Entry("a", cells[0], 4.0)]
    entries += [Entry("b", cells[0], 2.0), Entry("b", cells[1], spilt), Entry("b", cells[3], 5.0)]
    cortisol = tabulate_outcome("cortisol", ("label", "session"), cells, "abc", entries, lambda *_: absent)
    assert cortisol.values == ((2.5, 2.0, None), (1.0, None, None), (1.0, None, None), (1.0, 5.0, None))
    table = tabulate_omitted([cortisol], cortisol.factors, {})
    assert table.header == ("participant", "label", "session", "metric", "reason")
    assert table.rows == [
        ("b", "task", "day1", "", "the sample was spilt"),
        ("b", "rest", "day2", "", "absent"),
        ("c", "", "", "", "absent"),
    ]


@pytest.mark.parametrize(("gap_s", "start_s"), [((100, 120), 120), ((125, 145), 65)])
def test_a_stretch_that_would_fall_on_a_gap_moves_to_the_nearest_clear_place(gap_s, start_s):
    lengths = {"rest": 240, "task": 60}
    gap = Gap(*gap_s, "noise")
    people = [measure_person(n, lengths, gaps=[gap] if n == 0 else []) for n in range(6)]
    result = analyse(people)
    row = compared(result, "p0", "rest", "rmssd_ms")
    # A gap reaches to the beats on either side of it.
    assert (row["start_s"], row["end_s"]) == pytest.approx((start_s, start_s + 60), abs=1)
    assert row["value"] == pytest.approx(rmssd_between(people[0], row["start_s"], row["end_s"]), rel=0.02)
    assert compared(result, "p1", "rest", "rmssd_ms")["start_s"] == 90
    assert result.account_for("ln_rmssd").gaps == ()
    assert "or in 1 segment on the nearest usable 60 s" in next(describe_stretches(result, ["ln_rmssd"]))


def test_a_mean_of_windows_moves_off_a_gap_too():
    gaps = [Gap(290, 310, "noise")]
    people = [
        measure_person(n, {"rest": 600, "task": 60}, gaps=gaps * (n == 0), families="fast") for n in range(5)
    ]
    row = compared(analyse(people), "p0", "rest", "l1")
    assert row["end_s"] <= 294 or row["start_s"] >= 306


def test_whole_segments_can_be_compared_and_a_small_stretch_is_warned_of():
    people = [measure_person(n, {"night": 1200, "day": 120}) for n in range(5)]
    (warning,) = analyse(people).warnings
    assert (
        "120 s, which is under a quarter" in warning and "“night”" in warning and "stretch=whole" in warning
    )
    whole = analyse(people, stretch="whole")
    row = compared(whole, "p0", "night", "rmssd_ms")
    assert (row["start_s"], row["end_s"], whole.warnings) == (0, 1200, ())
    assert row["value"] == pytest.approx(rmssd_between(people[0], 0, 1200))
    assert "We compared whole segments" in next(describe_stretches(whole, ["ln_rmssd"]))
    assert analyse([measure_person(n, UNEQUAL) for n in range(5)]).warnings == ()


def test_a_segment_too_short_for_the_stretch_is_omitted_with_that_reason():
    people = [measure_person(n, {"rest": 180, "task": 25 if n == 0 else 90}) for n in range(6)]
    result = analyse(people, metrics=("hr_bpm", "ln_rmssd"))
    assert list_tables(result)["omitted"].rows == [
        ("p0", "task", "ln_rmssd", "the segment is shorter than the stretch of 90 s")
    ]
    assert "“task” of p0" in result.warnings[0]


@pytest.mark.parametrize("is_ecg", [False, True])
def test_without_an_ecg_a_segment_with_over_a_fifth_corrected_has_no_variability(is_ecg):
    people = [measure_person(n, {"rest": 120, "task": 120}, families="time,wavelet") for n in range(6)]
    segments = replace(people[0].segments, corrected_pct=np.array([20.0, 52.0]))
    people[0] = replace(people[0], segments=segments, is_ecg=is_ecg)
    result = analyse(people)
    assert compared(result, "p0", "task", "hr_bpm") and compared(result, "p0", "rest", "rmssd_ms")
    assert bool(compared(result, "p0", "task", "rmssd_ms")) == is_ecg
    by_minute = {row.metric: row.n[0] for row in pick(result.found_by(minutes.PAPER).courses, label="task")}
    assert (by_minute["hr_bpm"], by_minute["rmssd_ms"], by_minute["hf_wavelet_ms2"]) == (
        6,
        5 + is_ecg,
        5 + is_ecg,
    )
    assert one(result.quality, label="task").worst_corrected_pct == 52
    if not is_ecg:
        (gap,) = result.account_for("ln_rmssd").gaps
        assert (gap.participants, gap.cause.code) == (("p0",), "overcorrected")


def test_a_paper_s_analysis_is_redone_only_when_its_inputs_change():
    people = [
        measure_person(n, {"rest": 120, "task": 120, "after": 120}, families="time,spectral")
        for n in range(5)
    ]
    first = analyse(people)

    def redone(recordings=people, **options):
        again = analyse(recordings, earlier=first, **options)
        assert again == analyse(recordings, **options)
        return {name for name, stage in again.stages.items() if stage is not first.stages[name]}

    assert redone(primary=("sdnn_ms",), robustness=True) == set()
    assert redone(pairs=(("rest", "task"),)) == {"minutes"}
    assert classification.PAPER.name in redone(baseline="task") & redone(seed=1) & redone(people[1:])


def test_someone_without_a_group_does_not_shorten_everyone_s_stretch():
    people = [measure_person(n, {"rest": 240, "task": 240}, group="ab"[n % 2]) for n in range(6)]
    result = analyse([*people, measure_person(6, {"rest": 240, "task": 65})])
    assert compared(result, "p0", "rest", "rmssd_ms")["end_s"] == 240
