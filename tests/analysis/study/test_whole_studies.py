"""From beats or raw ECG to the exported tables, on simulated and on real studies."""

import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.beats.correction.correct import intervals_of
from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions
from analysis.core.settings import Settings
from analysis.metrics.measure import measure
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.simulation.heart import Phase, segments_of, simulate_beats
from analysis.study.export import list_tables
from analysis.study.inputs import UNUSABLE, Exclusion, StudyRecording
from analysis.study.papers import classa, classification, fast, minutes
from analysis.study.papers.classification.rows import MODES
from analysis.study.storage import pack_result, unpack_result
from tests.analysis.study.support import analyse, one, pick

PAIR = "lf_ia_ms+hf_ia_ms"
CONDITIONS = ("sitting", "maths", "jogging")
METRICS = ("hr_bpm", "pnn50_pct", "lf_ia_ms", "lf_hf", "hf_wavelet_ms2")
SCIPY = {
    "friedman": stats.friedmanchisquare,
    "signed-rank": stats.wilcoxon,
    "paired-t": stats.ttest_rel,
    "kruskal": stats.kruskal,
    "rank-sum": stats.mannwhitneyu,
}


def simulate(code, phases, seed):
    segments = segments_of(phases)
    intervals = intervals_of(simulate_beats(phases, seed))
    settings = Settings(
        window_s=100, families=("time", "spectral", "amplitude", "classa", "classa_long", "fast", "wavelet")
    )
    found = measure(intervals, segments[-1].end_s, segments, settings, baseline=segments[0].label)
    return StudyRecording(
        f"{code}-{seed}", code, "", f"{code}-{seed}", found.segments, found.windows, found.minutes
    )


def make_phases(number):
    return [
        Phase("rest", 250, 60 + number, 20, 40, broadband_ms=15),
        Phase("maths", 250 + 10 * number, 75 + number, 40, 15, broadband_ms=15),
    ]


@pytest.fixture(scope="module")
def simulated():
    recordings = [simulate(f"p{i}", make_phases(i), i) for i in range(6)]
    return recordings, analyse(recordings)


def frame(result, name):
    table = list_tables(result)[name]
    return pd.DataFrame(table.rows, columns=table.header)


def run_manifest(folder, labels, **overrides):
    recordings, exclusions = [], []
    for row in csv.DictReader((folder / "manifest.csv").read_text().splitlines()):
        if row["label"] not in labels:
            continue
        code, file = row["participant"], row["file"]
        options = ReadOptions(row.get("kind"), float(row["fs"]) if "fs" in row else None)
        try:
            found = analyze_file(
                folder / file, Request(overrides, options=options, whole_label=row["label"])
            ).measurements
        except InputError as error:
            exclusions.append(Exclusion(code, file, UNUSABLE.of(str(error))))
        else:
            recordings.append(
                StudyRecording(file, code, "", file, found.segments, found.windows, found.minutes)
            )
    return recordings, exclusions


def test_a_result_survives_json(simulated):
    result = simulated[1]
    assert all(
        (
            result.rank_tests,
            result.found_by(classification.PAPER).regions,
            result.found_by(classification.PAPER).tracks,
            result.found_by(classa.PAPER).trajectories,
            result.found_by(minutes.PAPER).courses,
        )
    )
    assert unpack_result(pack_result(result)) == result


def test_every_missing_figure_has_a_reason(simulated):
    result = simulated[1]
    assert all((row.p is None) == bool(row.reason) for row in result.rank_tests)
    assert all(pd.isna(row.r) == bool(row.reason) for row in frame(result, "correlations").itertuples())
    assert [row.held_out_pct is not None for row in result.found_by(classification.PAPER).accuracies] == [
        True
    ] * 36


def test_trajectories_bin_windows_by_their_centre_and_count_the_people(simulated):
    recordings, result = simulated
    table = recordings[2].windows["classa"]
    centre = (table.start_s + table.end_s) / 2 - 250
    own = one(result.found_by(classa.PAPER).trajectories, participant="p2", label="maths")
    assert own.time_s[:2] == (45, 75)
    assert own.pq1[1] == pytest.approx(table.values["pq1"][(centre >= 60) & (centre < 90)].mean(), abs=1e-6)
    mean = one(result.found_by(classa.PAPER).trajectories, participant="", label="maths")
    everyone = [
        track
        for track in pick(result.found_by(classa.PAPER).trajectories, label="maths")
        if track.participant
    ]
    assert mean.pq3[0] == pytest.approx(np.mean([track.pq3[0] for track in everyone]), abs=1e-5)
    assert (mean.n[0], mean.n[-1]) == (6, 1)


def test_minutes_are_summarised_and_tested_over_people(simulated):
    recordings, result = simulated
    rest, maths = (
        np.array([r.minutes.rows.values["hf_wavelet_ms2"][first : first + 4] for r in recordings])
        for first in (0, 4)
    )
    course = one(result.found_by(minutes.PAPER).courses, metric="hf_wavelet_ms2", label="maths")
    assert course.mean[:4] == pytest.approx(maths.mean(axis=0))
    assert course.sem[:4] == pytest.approx(stats.sem(maths))
    tests = pick(result.rank_tests, metric="hf_wavelet_ms2", scope="minutes")
    assert one(tests, label="rest").p == pytest.approx(stats.wilcoxon(rest[:, 0], rest[:, 3]).pvalue)
    assert one(tests, minute=4).p == pytest.approx(stats.wilcoxon(rest[:, 3], maths[:, 3]).pvalue)


def test_correlations_agree_with_scipy(simulated):
    recordings, result = simulated
    segments = frame(result, "segments")
    row = one(result.found_by(classa.PAPER).correlations, x="pq1", y="hr_bpm")
    assert (row.r, row.p) == (pytest.approx(stats.spearmanr(segments.pq1, segments.hr_bpm).statistic), None)
    assert "repeated measures" in row.note
    windows = recordings[0].windows["fast"]
    x, y = (
        windows.values[name][np.array(windows.label) == "maths"] for name in ("lf_hf_lomb", "hf_lomb_ms2")
    )
    row = one(result.found_by(fast.PAPER).correlations, participant="p0", label="maths", y="hf_lomb_ms2")
    assert (row.r, row.p) == (pytest.approx(stats.pearsonr(x, y).statistic), None)


def test_ratios_are_taken_against_a_baseline_in_another_recording():
    rest, maths = (simulate("p0", [phase], seed) for seed, phase in enumerate(make_phases(0)))
    result = analyse([maths, rest, simulate("p1", make_phases(1)[1:], 2)], baseline="rest")
    l1, threshold = maths.windows["fast"].values["l1"], np.nanmean(rest.windows["fast"].values["l1"])
    row = one(result.observations.segments, participant="p0", label="maths")
    assert row.values["r_l1"] == pytest.approx(l1[l1 > threshold].sum() / np.nansum(l1))
    without = frame(result, "segments").set_index("participant").loc["p1"]
    assert pd.isna(without.r_l1)
    assert "no baseline" in without.reason


@pytest.fixture(scope="module")
def gudb(real_data):
    return run_manifest(
        real_data / "gudb", CONDITIONS, window_s=90, families="time,spectral,amplitude,wavelet"
    )[0]


@pytest.fixture(scope="module")
def gudb_result(gudb):
    return analyse(gudb, baseline="sitting", labels=CONDITIONS, metrics=METRICS)


def test_tests_agree_with_scipy_on_the_exported_segment_table(gudb_result):
    segments, tests = frame(gudb_result, "segments"), frame(gudb_result, "tests").query("scope == 'labels'")
    assert len(tests) == len(METRICS) * 14
    for row in tests.itertuples():
        wide = segments.pivot(index="participant", columns="label", values=row.metric).astype(float)
        wide = wide[[row.a, row.b] if row.a else list(CONDITIONS)]
        wide = wide.dropna(how="all" if row.test in ("kruskal", "rank-sum") else "any")
        expected = SCIPY[row.test](*(wide[label].dropna() for label in wide))
        assert (row.n, row.statistic, row.p) == pytest.approx((len(wide), *expected), rel=1e-9, abs=0)


def test_amplitudes_tell_real_conditions_apart_in_people_not_trained_on(gudb_result):
    row = one(gudb_result.found_by(classification.PAPER).accuracies, features=PAIR, mode="pooled")
    assert row.held_out_pct > 60
    assert row.chance_pct == pytest.approx(100 / 3)


def relabel(recording, label):
    def rename(table):
        return replace(table, label=[label if old else "" for old in table.label])

    windows = {"amplitude": rename(recording.windows["amplitude"])}
    return replace(recording, segments=rename(recording.segments), windows=windows)


def test_every_mode_is_near_chance_with_labels_shuffled_within_each_person(gudb):
    rng, excess = np.random.default_rng(0), {mode: [] for mode in MODES}
    for _ in range(5):
        labels = {recording.participant: list(rng.permutation(CONDITIONS)) for recording in gudb}
        shuffled = [relabel(recording, str(labels[recording.participant].pop())) for recording in gudb]
        result = analyse(shuffled, baseline="sitting", metrics=("hr_bpm",))
        for row in result.found_by(classification.PAPER).accuracies:
            if row.held_out_pct is not None:
                excess[row.mode].append(row.held_out_pct - row.chance_pct)
    assert abs(np.mean(excess["pooled"])) < 6
    assert abs(np.mean(excess["baseline"])) < 8
    # All windows of a two-minute segment overlap, so any figure here would be a leak.
    assert excess["individual"] == []


def test_raw_ecg_shows_the_rise_in_heart_rate_under_arithmetic(real_data):
    recordings, exclusions = run_manifest(real_data / "eegmat", ("rest", "arithmetic"), families="time")
    result = analyse(recordings, exclusions=exclusions)
    row = one(result.rank_tests, metric="hr_bpm", test="signed-rank")
    assert (row.p < 0.001, row.effect > 0.9, row.left_out) == (True, True, ("s02", "s13"))
    assert frame(result, "excluded").file.tolist() == ["Subject02_1.edf", "Subject13_1.edf"]
