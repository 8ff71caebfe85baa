import gzip

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly, welch

import hrvweb
from analysis.beats.correction.correct import correct_beats
from analysis.beats.ecg.detect import detect_beats
from analysis.beats.model import BeatEdit
from analysis.beats.review.edits import apply_edits
from analysis.beats.rows import beats_from_detection
from analysis.core.recording import Signal
from analysis.simulation.heart import simulate_ecg
from fitting.data import read_truth
from fitting.scores import Scores
from tests.analysis.beats.ecg import FS, detect, ecg, true_beats, wave

BEATS = true_beats(70, 180)
ODD = [40, 90, 140]


def analyze(given, **options):
    return hrvweb.analyze(given, **{"families": "time"} | options)


def rmssd(time_s):
    return 1000 * np.sqrt(np.mean(np.diff(time_s, 2) ** 2))


@pytest.fixture(scope="module")
def with_ventricular_beats():
    samples = simulate_ecg(np.delete(BEATS, ODD), 180, FS)
    early = BEATS[ODD] - 0.25
    return samples + wave(len(samples), early, 0.035, -1.4) + wave(len(samples), early + 0.25, 0.06, 0.5)


def test_wide_early_beats_are_named_and_leave_rmssd_alone(with_ventricular_beats):
    beats, _ = correct_beats(beats_from_detection(detect(with_ventricular_beats)), (), "auto", 180)
    assert np.flatnonzero(beats.kind != "normal").tolist() == ODD
    assert set(beats.why[ODD]) == {"early-shape"}
    found = analyze(with_ventricular_beats, fs=FS).segments.rmssd_ms[0]
    assert found == pytest.approx(rmssd(BEATS), rel=0.03)


def test_one_edit_relabels_every_beat_of_a_shape(with_ventricular_beats):
    found = beats_from_detection(detect(with_ventricular_beats))
    edited, _, warnings = apply_edits(found, (), [BeatEdit("relabel_group", found.time_s[90], kind="extra")])
    assert np.flatnonzero(edited.label == "extra").tolist() == ODD and not warnings


@pytest.mark.parametrize("removal", [{"action": "delete"}, {"action": "relabel", "kind": "extra"}])
def test_removing_a_real_beat_leaves_no_double_interval_in_the_series(with_ventricular_beats, removal):
    found = beats_from_detection(detect(with_ventricular_beats))
    edits = [BeatEdit(time_s=found.time_s[row], **removal) for row in (20, 90)]
    beats, intervals = correct_beats(apply_edits(found, (), edits)[0], (), "auto", 180)
    assert beats.kind[[21, 91]].tolist() == ["long", "long"] and set(beats.why[[21, 91]]) == {"joined"}
    assert intervals.nn_ms.max() < 1.2 * np.median(intervals.nn_ms)

    edits.append(BeatEdit("keep", found.time_s[21]))
    _, intervals = correct_beats(apply_edits(found, (), edits)[0], (), "auto", 180)
    assert intervals.nn_ms.max() == pytest.approx(1000 * (found.time_s[21] - found.time_s[19]))


@pytest.mark.parametrize("shift_s", [-0.1, -0.002, 0.002, 0.1])
def test_moving_a_mark_beside_a_long_sinus_interval_is_not_taken_for_deleting_a_beat(shift_s):
    intervals_s = 0.8 + 0.04 * np.sin(1.3 * np.arange(100))
    intervals_s[48:53] = 0.95, 1.15, 1.35, 1.15, 0.95
    time_s = np.cumsum(intervals_s)
    found = beats_from_detection(detect(simulate_ecg(time_s, 85, FS)))
    for row in (49, 50):
        moved = BeatEdit("move", found.time_s[row], found.time_s[row] + shift_s)
        beats, intervals = correct_beats(apply_edits(found, (), [moved])[0], (), "auto", 85)
        assert "joined" not in beats.why
        # In a rhythm that looks paced, nothing would be corrected anyway.
        assert not intervals.non_sinus


def test_a_ventricular_beat_that_is_deleted_and_put_back_is_ectopic_again(with_ventricular_beats):
    found = beats_from_detection(detect(with_ventricular_beats))
    edits = [BeatEdit("delete", found.time_s[90]), BeatEdit("add", found.time_s[90] + 0.02)]
    beats, _ = correct_beats(apply_edits(found, (), edits)[0], (), "auto", 180)
    assert beats.kind[beats.source == "manual"].tolist() == ["ectopic"]


def test_no_beat_is_inserted_where_the_ecg_shows_none():
    samples = simulate_ecg(np.delete(BEATS, 50), 180, FS)
    assert set(analyze(samples, fs=FS).beats.kind) == {"normal"}
    assert "pause" in analyze(samples, fs=FS).segments.reason[0]
    assert "missed" in set(analyze(samples, fs=FS, correction="adaptive").beats.kind)


def test_a_list_has_its_missed_and_premature_beats_mended():
    time_s = np.delete(BEATS, 50)
    time_s[120] -= 0.3
    result = analyze(time_s, kind="beats")
    assert result.beats.kind[result.beats.kind != "normal"].tolist() == ["missed", "ectopic"]
    assert result.segments.rmssd_ms[0] == pytest.approx(rmssd(BEATS), rel=0.03)


@pytest.mark.parametrize(
    ("rr_ms", "reason"),
    [(np.random.default_rng(5).gamma(16, 45, 400), "irregular rhythm"), (np.full(400, 857.0), "looks paced")],
)
def test_only_the_heart_rate_is_given_without_a_sinus_rhythm(rr_ms, reason):
    row = analyze(rr_ms, kind="rr").segments.iloc[0]
    assert np.isnan(row.rmssd_ms) and reason in row.reason
    assert row.hr_bpm == pytest.approx(np.mean(60000 / rr_ms), rel=0.02)
    assert np.isfinite(analyze(rr_ms, kind="rr", non_sinus="flag").segments.rmssd_ms[0])


@pytest.mark.parametrize("name", ["11a_atrial_spikes", "11b_ventricular_spikes"])
def test_pacing_spikes_are_not_beats(real_data, name):
    with gzip.open(real_data / "traps" / f"{name}.csv.gz") as file:
        result = analyze(np.loadtxt(file, delimiter=",", skiprows=1)[:, 1], fs=250)
    assert len(result.beats) == 167 and "looks paced" in result.segments.reason[0]


@pytest.mark.parametrize(
    "name", ["kubios/rr_ms.txt", "traps/15a_sinus_slowings_real.txt", "mitdb/115.hea", "iamp/C.BIN"]
)
def test_sinus_slowings_and_deep_breathing_are_kept(real_data, name):
    auto, none = (analyze(real_data / name, correction=one).segments.rmssd_ms[0] for one in ("auto", "none"))
    assert auto == pytest.approx(none, rel=0.01)


def test_annotated_beats_and_rhythms_are_recognised(real_data):
    scores = Scores()
    for name in ("106", "107", "201"):
        header = real_data / "mitdb" / f"{name}.hea"
        record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0])
        scores.add(read_truth(header), detect_beats(Signal.of(record.p_signal[:, 0], record.fs)))
    share = {
        question: sum(row[1] for row in rows) / max(sum(row[2] for row in rows), 1)
        for (question, _), rows in scores.counts.items()
    }
    assert share["Ventricular beats: caught"] > 0.95
    assert share["Normal beats among normal ones: marked"] < 0.005
    assert share["Windows in fibrillation: given an RMSSD"] == share["Paced windows: given an RMSSD"] == 0


@pytest.mark.parametrize("hz", [50, 59.95])
def test_hum_that_folds_into_the_ecg_is_found(hz):
    clean = resample_poly(ecg(fs=500), 1, 5)
    hum = 0.3 * np.sin(2 * np.pi * hz * np.arange(len(clean)) / 100 + 1)
    with_hum, without = (analyze(one, fs=100).segments.rmssd_ms[0] for one in (clean + hum, clean))
    assert with_hum == pytest.approx(without, rel=0.01)


def test_the_spectrum_of_a_long_segment_counts_its_ends():
    time_s = np.arange(900.0)
    rr_ms = 1000 + np.where(abs(time_s - 450) > 250, 60, 10) * np.sin(2 * np.pi * 0.1 * time_s)
    hz, density = welch(rr_ms, 1, "hamming", 300)
    found = analyze(rr_ms, kind="rr", families="spectral").segments.lf_ms2[0]
    assert found == pytest.approx(density.sum() * hz[1], rel=0.05)


def test_a_steady_drift_and_a_short_histogram_are_flagged():
    rr_ms = np.linspace(900, 600, 400) + 10 * np.sin(np.arange(400) * 1.5)
    reasons = analyze(rr_ms, kind="rr", families="time,nonlinear").segments.reason[0].split("; ")
    assert any("sdnn_ms" in one and "steady drift" in one and "rmssd" not in one for one in reasons)
    assert any("tinn_ms" in one and "under 20 min" in one for one in reasons)
