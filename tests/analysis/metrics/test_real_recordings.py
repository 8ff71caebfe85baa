import numpy as np
import pytest

from analysis.beats.ecg.detect import detect_beats
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.readers import open_recording
from tests.analysis.metrics.support import measure_beats, reason_for, times_of, values_of

# Our column, the line of Kubios's report, and the tolerance.
KUBIOS = [
    ("mean_nn_ms", "Mean RR  (ms)", 0.0001),
    ("hr_bpm", "Mean HR (beats/min)", 0.0001),
    ("sdnn_ms", "STD RR (ms)", 0.0001),
    ("rmssd_ms", "RMSSD (ms)", 0.0001),
    ("tri_index", "RR tri index", 0.0001),
    ("sd1_ms", "SD1 (ms)", 0.0001),
    ("sd2_ms", "SD2 (ms)", 0.0001),
    ("dfa_alpha1", "alpha 1", 0.0001),
    ("dfa_alpha2", "alpha 2", 0.0001),
    ("apen", "Approximate entropy (ApEn)", 0.0001),
    ("sampen_beats", "Sample entropy (SampEn)", 0.0001),
    ("vlf_ms2", "VLF (ms^2)", 0.01),
    ("lf_ms2", "LF (ms^2)", 0.003),
    ("hf_ms2", "HF (ms^2)", 0.003),
    ("total_ms2", "Total power (ms^2)", 0.003),
    ("lf_nu", "LF (n.u.)", 0.003),
    ("hf_nu", "HF (n.u.)", 0.003),
    ("stress_index", "Stress index", 0.01),
]


@pytest.fixture(scope="module")
def rest(real_data):
    return measure_beats(times_of(np.loadtxt(real_data / "formats/rr_text/rest_rri.txt")))


@pytest.mark.parametrize(
    "family", ["time", "spectral", "amplitude", "entropy", "classa", "classa_long", "fast"]
)
def test_windows_match_an_independent_implementation(real_data, rest, family):
    expected = np.genfromtxt(real_data / f"reference/{family}.csv", delimiter=",", names=True)
    table = rest.windows[family]
    rows = np.searchsorted(table.start_s, expected["start_s"])
    for name in expected.dtype.names[1:]:
        assert table.values[name][rows] == pytest.approx(expected[name], rel=1e-6), name


def test_the_kubios_preset_matches_a_kubios_report(real_data):
    lines = (real_data / "kubios/report.txt").read_text(encoding="latin-1").splitlines()
    report = {
        cells[0].strip(" :"): cells[1] for cells in (line.split(",") for line in lines) if len(cells) > 1
    }
    times = times_of(np.loadtxt(real_data / "kubios/rr_ms.txt"))
    ours = values_of(measure_beats(times, preset="kubios-like", detrend="none"))
    for name, line, tolerance in KUBIOS:
        assert ours[name] == pytest.approx(float(report[line]), rel=tolerance), name


@pytest.mark.parametrize("name", ["A", "C", "E"])
def test_paced_breathing_is_found_and_flags_the_bands(real_data, name):
    with open_recording(real_data / f"iamp/{name}.BIN", ReadOptions()) as recording:
        found = detect_beats(recording.channels[0])
    paced = [Segment("fast", 310, 480), Segment("slow", 550, 740)]
    given = {"heights": (found.time_s, found.height)}
    result = measure_beats(found.time_s, paced, gaps=found.gaps, given=given, families="spectral,breathing")
    assert result.segments.values["breathing_per_min"] == pytest.approx([25, 7.5], abs=1)
    assert "breathing lies outside HF" in reason_for(result.segments, "lf_hf", row=1)


def test_a_day_has_ulf_and_says_which_methods_were_bounded(real_data):
    times = times_of(1000 * np.loadtxt(real_data / "long/nsr001_rr_secs.txt")[1:])
    result = measure_beats(times, families="time,spectral,entropy", step_s=3600)
    day = values_of(result)
    assert 0.7 * day["vlf_ms2"] < day["ulf_ms2"] < day["vlf_ms2"]
    # Variance between 5-minute blocks is nearly that below 0.003 Hz.
    assert day["ulf_ms2"] == pytest.approx(day["sdann_ms"] ** 2, rel=0.3)
    assert reason_for(result.segments, "sampen") == "mean of equal parts of at most an hour"
    assert reason_for(result.segments, "permen") == ""
    assert len(result.displays.series_ms) <= 20_000
    assert len(result.displays.spectrum_hz) <= 500
