"""Real device files, against what an independent reader got from each."""

import json

import numpy as np
import pytest

from analysis.beats.ecg.detect import detect_beats
from analysis.core.errors import InputError, NeedsInput, NoHeartbeats
from analysis.core.recording import ReadOptions
from analysis.labels import labels_from_markers, read_labels, sheet_participants
from analysis.labels.manifest import read_manifest
from analysis.readers.batch import sort_files
from analysis.readers.channels import choose_channel
from tests.analysis.readers.files import load, samples, save

ECG = [
    "formats/opensignals/SampleECG.txt",
    "formats/opensignals/plux_ecg_sample.txt",
    "formats/edf/sample_actiwave.edf",
    "formats/biopac_acq/physio-5.0.1.acq",
    "formats/polar_sensor_logger/H10_pair_ECG.txt",
    "formats/movesense/ECG-2025_01_25-16_42_59.csv",
    "formats/matlab/ecgkit_example_recording.mat",
    "formats/xdf/specthr_sub001.xdf",
    "formats/csv_ecg/biosppy_ecg.txt",
    "formats/csv_ecg/heartpy_e0103.csv",
    "formats/edf/generator_edfPlusD.edf",
]
NO_ECG = [
    "formats/openbci/OBCI_01.TXT",
    "formats/openbci/OBCI_03.TXT",
    "formats/openbci/OpenBCI-GUI-2024-01-24_16-28-32.txt",
    "formats/shimmer/ecg_calibrated.csv.gz",
    "formats/edf/faros_testfile_read.EDF",
    "formats/bids/ds210/sub-01_task-cuedSGT_run-01_physio.tsv.gz",
]
INTERVALS = [
    "formats/polar_sensor_logger/H10_pair_RR.txt",
    "formats/polar_sensor_logger/Polar_Sense_PPI.txt",
    "formats/rr_text/rest_rri.txt",
    "formats/rr_text/kubios_SampleExport.txt",
    "formats/movesense/HR-2025_01_25-16_42_59.csv",
    "formats/empatica/devicely/IBI.csv",
]


@pytest.fixture(scope="module")
def expected(real_data):
    return json.loads((real_data / "expected.json").read_text())


def load_real(real_data, name):
    if "heartpy" not in name and "OBCI" not in name:
        return load(real_data / name)
    with pytest.raises(NoHeartbeats if "OBCI" in name else NeedsInput, match="sampling rate"):
        load(real_data / name)
    return load(real_data / name, fs=250)


@pytest.mark.parametrize("name", [name for name in ECG + NO_ECG if "OBCI_03" not in name])
def test_samples_match(real_data, expected, name):
    recording, facts = load_real(real_data, name), expected[name]
    channel = choose_channel(recording, None) if name in ECG else recording.channels[0]
    values = channel.read(0, channel.n_samples)
    assert channel.name == facts.get("ecg_channel", channel.name)
    assert channel.fs == pytest.approx(facts["sampling_rate_hz"] or 250, rel=3e-4)
    assert np.isfinite(values).sum() == facts["n_samples"]
    np.testing.assert_allclose(values[:3], facts["first_values"], rtol=1e-6)


@pytest.mark.parametrize("name", NO_ECG)
def test_a_file_without_an_ecg_is_refused_for_that(real_data, name):
    with pytest.raises(NoHeartbeats):
        detect_beats(choose_channel(load_real(real_data, name), None))


@pytest.mark.parametrize("name", INTERVALS)
def test_intervals_match(real_data, expected, name):
    recording, facts = load(real_data / name), expected[name]
    is_gap = np.isin(recording.beat_times_s[:-1], [gap.start_s for gap in recording.gaps])
    intervals = np.diff(recording.beat_times_s)[~is_gap] * (1000 if facts["unit"] == "ms" else 1)
    assert (recording.kind, len(intervals)) == ("rr", facts["n_intervals"])
    assert [*intervals[:3], intervals.min(), intervals.max()] == pytest.approx(
        [*facts["first_values"], facts["min"], facts["max"]], abs=1e-4
    )
    assert any("optical" in warning for warning in recording.warnings) == ("PPI" in name or "IBI" in name)


@pytest.mark.parametrize("name", ["iamp/A.BIN", "iamp/C.BIN", "iamp/E.BIN"])
def test_iamp_matches_the_loggers_importer(real_data, expected, name):
    recording, facts = load(real_data / name), expected[name]
    values = samples(recording)
    assert (recording.channels[0].fs, len(values), recording.warnings) == (1000, facts["n_samples"], ())
    assert facts["v40_trimmed_samples"] <= np.isnan(values).sum() < 350
    ends = np.interp([0, recording.duration_s], recording.clock.elapsed_s, recording.clock.clock_s)
    assert ends == pytest.approx([facts["first_timestamp"] + 0.5, facts["last_timestamp"] + 0.5], abs=0.7)


def test_the_pause_of_a_movesense_is_kept(real_data):
    lost = np.isnan(samples(load(real_data / ECG[5])))
    runs = np.diff(np.flatnonzero(np.diff(lost)))[::2]
    assert runs.max() / 200 == pytest.approx(166.64, abs=0.2)


def test_markers_lie_where_they_should_and_make_no_phases(real_data, expected):
    biopac, xdf = load(real_data / ECG[3]), load(real_data / ECG[7])
    assert [[marker.time_s * 2000, marker.text] for marker in biopac.markers[:3]] == [
        [pytest.approx(at), text] for at, text in expected[ECG[3]]["markers"]
    ]
    assert [[marker.time_s, marker.text] for marker in xdf.markers] == [
        [pytest.approx(at, abs=0.2), text] for at, text in expected[ECG[7]]["markers_s_from_ecg_start"]
    ]
    assert labels_from_markers(biopac).segments == labels_from_markers(xdf).segments == ()


def test_a_cut_biopac_file_yields_what_is_whole(real_data, tmp_path):
    content = (real_data / ECG[3]).read_bytes()
    cut = load(save(tmp_path, content[: len(content) // 2]))
    part = samples(cut, 1)
    assert len(part) > 25_000
    np.testing.assert_array_equal(part, samples(load(real_data / ECG[3]), 1)[: len(part)])
    assert "cut short" in cut.warnings[0]


def test_the_even_rri_series_is_read_only_at_its_rate(real_data, expected):
    name = "formats/matlab/imperial_RRI-DATA.mat"
    for variable, facts in expected[name]["series"].items():
        with pytest.raises(NeedsInput, match="resampled"):
            load(real_data / name, channel=variable, kind="rr")
        recording = load(real_data / name, channel=variable, fs=4)
        assert recording.duration_s == pytest.approx(facts["n"] / 4, abs=1.5)
        assert 60 / np.median(np.diff(recording.beat_times_s)) == pytest.approx(
            facts["median_hr_bpm"], rel=0.02
        )


def test_the_vu_ams_protocol_gives_eight_segments(real_data):
    labels = read_labels(
        real_data / "protocol/vu_ams_events.csv", load(real_data / "protocol/vu_ams_beats.txt")
    )
    times = [(segment.label, segment.start_s, segment.end_s) for segment in labels.segments]
    assert (len(times), times[0], times[-1]) == (8, ("sitting", 20.42, 320.42), ("biking", 2445.42, 2625.42))


def test_a_day_of_intervals_starts_after_its_offset(real_data):
    recording = load(real_data / "long/nsr001_rr_secs.txt")
    assert (len(recording.beat_times_s), recording.beat_times_s[1]) == (106_460, 0.6953125)


def test_label_files_of_devices_and_toolboxes_read(real_data):
    formats = real_data / "formats"
    pulse = load(formats / "polar_sensor_logger/Polar_Sense_PPI.txt")

    def lengths(name, recording=pulse, participant=None, **options):
        labels = read_labels(formats / name, recording, ReadOptions(**options), participant)
        return [(each.label, round(each.end_s - each.start_s)) for each in labels.segments]

    assert lengths("polar_sensor_logger/MARKER.txt") == [("phase 1", 481)]
    assert lengths("labels/bids_ds114_task-fingerfootlips_events.tsv")[:2] == [("Finger", 15), ("Foot", 15)]
    assert lengths("labels/bids_ds003838_sub-032_task-rest_events.tsv") == [("eyes opened", 1)]
    assert lengths("movesense/Annotations-2025_01_25-16_42_59.csv", load(real_data / ECG[5])) == [
        ("VideoAnnotation", 544)
    ]
    assert [
        length for _, length in lengths("empatica/devicely/tags.csv", load(real_data / INTERVALS[5]))
    ] == [6, 1, 9]
    assert sheet_participants(formats / "labels/biopsykit_time_log.csv") == ("Vp01", "Vp02")
    assert lengths("labels/biopsykit_time_log.csv", participant="vp02", clock_start="12:54:00") == [
        ("Baseline", 60),
        ("Intervention", 125),
        ("Stress", 5),
        ("Recovery", 250),
    ]
    assert lengths(
        "labels/biopsykit_time_log_not_continuous.csv", participant="Vp01", clock_start="12:32:00"
    ) == [("phase1", 65), ("phase2", 285)]


def test_every_file_of_a_manifest_opens(real_data):
    rows = read_manifest(real_data / "gudb/manifest.csv")
    durations = [load(row.file, **vars(row.options)).duration_s for row in rows]
    assert len(rows) == 123
    assert 110 < min(durations) < max(durations) <= 120


def test_files_are_sorted_into_their_roles(real_data, expected):
    folders = {name.split("/")[1] for name in (*ECG, *NO_ECG, *INTERVALS)}
    names = [name for name in expected if name.startswith("formats/") and name.split("/")[1] in folders]
    roles = {group.main: group.role for group in sort_files([real_data / name for name in names])}
    assert roles.pop(real_data / "formats/empatica/HR.csv") == "unknown"
    assert roles == {
        real_data / name: "labels" if expected[name]["kind"] == "labels" else "recording"
        for name in names
        # A wristband's tags are part of its recording.
        if expected[name]["kind"] != "sidecar" and not name.endswith(("/tags.csv", "/HR.csv"))
    }


def test_a_report_is_no_recording(real_data):
    with pytest.raises(InputError):
        load(real_data / "kubios/report.txt")
