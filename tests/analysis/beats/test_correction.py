from itertools import pairwise

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from analysis.beats.correction.correct import correct_beats, intervals_of
from analysis.beats.ecg.detect import detect_beats
from analysis.beats.review.doubts import find_doubts
from analysis.beats.rows import beats_from_file
from analysis.core.errors import SettingError
from analysis.core.recording import ReadOptions
from analysis.core.spans import Gap
from analysis.readers import open_recording
from analysis.simulation.heart import Phase, simulate_beats

METHODS = ("adaptive", "percent-20", "none")


def sinus(hr_bpm=90, seed=0):
    size = (90 / hr_bpm) ** 2
    return simulate_beats([Phase("rest", 240, hr_bpm, 20 * size, 15 * size, broadband_ms=10 * size)], seed)


def from_ms(*intervals):
    return np.cumsum([0.0, *intervals]) / 1000


def correct(times, method="adaptive", gaps=(), duration_s=None):
    return correct_beats(beats_from_file(times), gaps, method, duration_s or times.max(initial=1.0))


def rmssd(intervals):
    return np.sqrt(np.mean(np.diff(intervals.nn_ms)[intervals.follows_previous[1:]] ** 2))


def plant(times, fault, rows):
    if fault == "missed":
        return np.delete(times, rows)
    if fault == "extra":
        return np.sort(np.append(times, times[rows] + 0.4 * np.diff(times)[rows]))
    early = times.copy()
    early[rows] -= 0.3 * np.diff(times)[rows - 1]
    return early


@pytest.mark.parametrize("hr_bpm", [45, 90, 190])
def test_a_sound_rhythm_is_left_as_it_is(hr_bpm):
    times = sinus(hr_bpm)
    beats, intervals = correct(times)
    assert set(beats.kind) == {"normal"}
    assert intervals.nn_ms == pytest.approx(1000 * np.diff(times))
    assert np.array_equal(intervals.time_s, times[1:])
    assert intervals.gaps == ()


@pytest.mark.parametrize("hr_bpm", [50, 90, 190])
@pytest.mark.parametrize("fault", ["missed", "extra", "ectopic"])
def test_planted_faults_are_named_and_mended(fault, hr_bpm):
    times = sinus(hr_bpm)
    rows = np.arange(20, len(times) - 20, 30)
    spoilt = plant(times, fault, rows)
    beats, intervals = correct(spoilt)
    assert beats.kind[beats.kind != "normal"].tolist() == [fault] * len(rows)
    assert np.array_equal(beats.time_s[beats.source == "file"], spoilt)
    assert (len(intervals.nn_ms), intervals.time_s[-1]) == (len(times) - 1, times[-1])
    assert intervals.corrected.sum() == len(rows) * (1 if fault == "extra" else 2)
    assert rmssd(intervals) == pytest.approx(rmssd(intervals_of(times)), rel=0.05)


@pytest.mark.parametrize("lost", [[50, 51], [50, 51, 52], [50, 52, 54], list(range(50, 68, 2))])
def test_several_missed_beats_in_a_row_are_put_back(lost):
    times = sinus()
    beats, intervals = correct(np.delete(times, lost))
    assert beats.time_s[beats.source == "inserted"] == pytest.approx(times[lost], abs=0.04)
    assert intervals.nn_ms.sum() == pytest.approx(1000 * np.ptp(times))


def test_two_extra_beats_in_one_interval_are_both_removed():
    beats, intervals = correct(from_ms(*[900] * 20, 250, 300, 350, *[900] * 20))
    assert (beats.kind == "extra").sum() == 2
    assert set(intervals.nn_ms) == {900}


@pytest.mark.parametrize("method", ["adaptive", "percent-20"])
@pytest.mark.parametrize("first_ms", [1, 200, 1250, 1600, 225_000])
def test_a_bad_first_interval_spoils_nothing(first_ms, method):
    intervals = intervals_of(from_ms(first_ms, *[800] * 60), method)
    assert intervals.nn_ms == pytest.approx(800, abs=1)
    assert intervals.corrected.sum() <= 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [0, 1, 2, 3, 10, 200])
def test_few_or_constant_intervals_pass_through(n, method):
    beats, intervals = correct(np.arange(n) * 0.8, method)
    assert intervals.nn_ms.tolist() == [800] * max(n - 1, 0)
    assert not intervals.corrected.any()
    assert len(beats.time_s) == n
    assert bool(intervals.gaps) == (n < 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_dropout_is_a_gap_with_no_difference_across_it(method):
    intervals = intervals_of(from_ms(*[1000] * 20, 10_000, *[750] * 20), method)
    assert intervals.gaps == (Gap(20, 30, "no beats for over 3 s"),)
    assert np.flatnonzero(~intervals.follows_previous).tolist() == [0, 20]
    assert not intervals.corrected.any()


def test_a_gap_takes_its_beats_and_grows_to_the_usable_ones():
    beats, intervals = correct(np.arange(5.0, 40), gaps=[Gap(10.5, 12.5, "flat signal")], duration_s=45)
    assert beats.time_s[beats.kind == "noise"].tolist() == [11, 12]
    assert [(gap.start_s, gap.end_s) for gap in intervals.gaps] == [(0, 5), (10, 13), (39, 45)]
    assert intervals.gaps[1].reason == "flat signal"


def test_a_gap_from_beat_to_beat_costs_one_interval():
    intervals = intervals_of(np.arange(20.0), gaps=[Gap(5, 6, "beats left out")])
    assert (len(intervals.nn_ms), intervals.gaps) == (18, (Gap(5, 6, "beats left out"),))


@pytest.mark.parametrize("pair", [(600, 1200), (500, 1300), (700, 1100)])
def test_brief_bigeminy_is_interpolated_and_lasting_bigeminy_is_a_gap(pair):
    beats, intervals = correct(from_ms(*[900] * 30, *pair * 4, *[900] * 30, *pair * 40, *[900] * 30))
    assert set(intervals.nn_ms) == {900}
    assert beats.kind[beats.kind != "normal"].tolist() == ["ectopic"] * 44
    assert [(round(g.end_s - g.start_s), g.reason) for g in intervals.gaps] == [
        (72, "run of irregular beats")
    ]


def test_differences_of_exactly_50_ms_stay_exact():
    intervals = intervals_of(70_000.1 + from_ms(*[800, 850] * 50))
    assert set(np.abs(np.diff(intervals.nn_ms))) == {50}


def test_percent_20_replaces_only_what_is_over_20_percent_off():
    intervals = intervals_of(
        from_ms(*[1000] * 9, 1200, *[1000] * 9, 1201, *[1000] * 9, 799, 1000), "percent-20"
    )
    assert np.flatnonzero(intervals.corrected).tolist() == [19, 29]
    assert set(intervals.nn_ms) == {1000, 1200}


def test_percent_20_follows_a_lasting_change_of_rate():
    intervals = intervals_of(from_ms(*[1000] * 20, *[700] * 100), "percent-20")
    assert np.flatnonzero(intervals.corrected).tolist() == [20, 21, 22]


def test_an_unknown_method_is_refused_by_name():
    with pytest.raises(SettingError, match="kubios"):
        intervals_of(sinus(), "kubios")


@given(
    st.lists(st.sampled_from([0, 1, 250, 400, 500, 780, 800, 800, 820, 1200, 1600, 2400, 5000]), max_size=60),
    st.sampled_from(METHODS),
    st.floats(0, 40),
)
def test_any_beats_give_intervals_and_gaps_that_fit_together(rr_ms, method, gap_s):
    times = from_ms(*rr_ms)
    beats, intervals = correct(times, method, [Gap(gap_s, gap_s + 1, "noise")])
    assert np.array_equal(beats.time_s[beats.source == "file"], times)
    assert np.all((intervals.nn_ms > 0) & (intervals.nn_ms <= 3000))
    assert np.all(np.diff(intervals.time_s) > 0)
    assert all(a.end_s < b.start_s for a, b in pairwise(intervals.gaps))
    for j in np.flatnonzero(~intervals.follows_previous)[1:]:
        assert intervals.time_s[j - 1] in [gap.start_s for gap in intervals.gaps]
    assert all(np.isfinite(doubt.severity) for doubt in find_doubts(beats, intervals))
    again = correct_beats(beats, [Gap(gap_s, gap_s + 1, "noise")], method, times[-1])[1]
    assert np.array_equal(again.nn_ms, intervals.nn_ms)


@pytest.fixture(scope="module")
def deep_breather(real_data):
    with open_recording(real_data / "iamp/C.BIN", ReadOptions()) as recording:
        return detect_beats(recording.channels[0], "mf-ht").time_s


def test_strong_sinus_arrhythmia_is_not_corrected(deep_breather):
    assert intervals_of(deep_breather, "adaptive").corrected.mean() < 0.02


@pytest.mark.parametrize("fault", ["missed", "extra", "ectopic"])
def test_faults_are_still_mended_amid_strong_sinus_arrhythmia(deep_breather, fault):
    rows = np.arange(20, len(deep_breather) - 20, 23)
    spoilt = plant(deep_breather, fault, rows)
    beats, intervals = correct(spoilt)
    assert (beats.kind == fault).sum() >= 0.8 * len(rows)
    true = rmssd(intervals_of(deep_breather, "adaptive"))
    assert abs(rmssd(intervals) - true) < 0.15 * (rmssd(intervals_of(spoilt)) - true)


@pytest.mark.parametrize("record", ["109", "116", "118", "119"])
def test_annotated_premature_beats_are_found_and_normal_ones_spared(real_data, record):
    notes = wfdb.rdann(str(real_data / "mitdb" / record), "atr")
    is_beat = np.isin(notes.symbol, list("NLRAVF"))
    times, symbols = notes.sample[is_beat] / notes.fs, np.array(notes.symbol)[is_beat]
    intervals = intervals_of(times, "adaptive")
    untouched = np.isin(times, intervals.time_s[~intervals.corrected])
    normal = np.isin(symbols, list("NLR"))
    assert untouched[np.isin(symbols, list("AV"))].mean() < 0.05
    assert untouched[normal & np.roll(normal, 1)].mean() > 0.98


@pytest.mark.parametrize("method", ["adaptive", "percent-20"])
def test_a_healthy_day_needs_little_correction(real_data, method):
    times = np.cumsum(np.loadtxt(real_data / "long/nsr001_rr_secs.txt"))
    intervals = intervals_of(times, method)
    assert intervals.corrected.mean() < 0.01
    assert intervals.nn_ms.sum() / 1000 == pytest.approx(np.ptp(times), rel=0.002)
