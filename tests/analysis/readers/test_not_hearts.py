"""Counters, time axes and bookkeeping are never a heart, and a format that is not read is named."""

import gzip
import io
import pickle

import h5py
import numpy as np
import pytest
import scipy.io

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import ReadOptions
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.readers import explain_non_recording
from tests.analysis.readers import files
from tests.analysis.readers.files import ECG, FS, RR_MS, TIMES, UNIX, load, rows, save, save_workbook

BEATS_S = np.cumsum(0.8 + 0.03 * np.sin(np.arange(60)))


def pulse_wave(fs):
    since_s = np.arange(0, 40, 1 / fs)[:, None] - BEATS_S
    return np.sum((since_s > 0) * since_s**2 * np.exp(-np.abs(since_s) / 0.08), axis=1) / 0.0035


def analyse(data, **options):
    result = analyze_file(data, Request(options=ReadOptions(**options), overrides={"families": "time"}))
    return result.source.kind, result.source.channel, round(result.measurements.whole.values["hr_bpm"][0])


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(("fs", "level"), [(117, 480), (512, 480), (1024, 480), (128, 100)])
def test_a_pulse_wave_timed_in_ms_is_no_series_of_intervals(tmp_path, fs, level):
    wave = level + 20 * pulse_wave(fs)
    table = "timer,hr\n" + rows("{:.4f},{:.0f}", np.arange(len(wave)) * 1000 / fs, wave)
    assert analyse(save(tmp_path, table)) == ("ppg", "hr", 75)


def test_asks_about_such_a_table_without_a_clear_wave(tmp_path):
    noise = np.random.default_rng(0).normal(500, 9, 3000)
    with pytest.raises(NeedsInput, match="no unit"):
        load(save(tmp_path, "timer,hr\n" + rows("{:.3f},{:.0f}", np.arange(3000) * 8.547, noise)))


@pytest.mark.parametrize("name", ["PG", "PI"])
def test_a_slow_pulse_is_found_after_the_bookkeeping(tmp_path, name):
    number = np.arange(1000)
    wave = 7000 + 10 * pulse_wave(25) + np.random.default_rng(0).normal(0, 1, 1000)
    head = f"LocalTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion,DataReliability,{name}\n"
    table = head + rows("{:.2f},{},3,PG,1,100,{:.0f}", UNIX + number / 25, number // 3 * 16, wave)
    assert analyse(save(tmp_path, table)) == ("ppg", name, 75)


def test_a_counter_that_starts_over_is_no_pulse_wave():
    sawtooth = np.arange(len(ECG)) // 2 % 200.0
    assert analyse({"a": sawtooth, "b": ECG}, fs=FS) == ("ecg", "b", 72)
    for kind in (None, "ppg"):
        with pytest.raises(InputError, match="only counts up"):
            analyse({"a": sawtooth}, fs=FS, kind=kind)


@pytest.mark.parametrize("axis", [1000 * TIMES, np.arange(1.0, 500), np.arange(0, 99, 0.8)])
def test_a_time_axis_is_no_list_of_beats(tmp_path, axis):
    scipy.io.savemat(tmp_path / "a.mat", {"times": axis, "srate": FS})
    for data in ({"x": axis}, tmp_path / "a.mat", save(tmp_path, "time (s)\n" + rows("{:.1f}", axis))):
        with pytest.raises(InputError, match=r"time axis|by the clock"):
            analyse(data)


def test_even_beats_are_read_when_they_are_said_to_be_beats():
    assert analyse({"x": np.arange(0, 99, 0.8)}, kind="beats") == ("beats", None, 75)


def test_bookkeeping_of_the_size_of_intervals_is_passed_over(tmp_path):
    recording = load(save(tmp_path, "DataLength,value\n" + rows("512,{:.0f}", RR_MS)))
    np.testing.assert_allclose(np.diff(recording.beat_times_s) * 1000, RR_MS)
    with pytest.raises(InputError, match="only counts its rows"):
        load(save(tmp_path, "PacketNumber\n" + rows("{}", range(600, 900))))


def test_an_r_wave_with_a_deep_s_is_no_pulse():
    since_s = np.arange(0, 40, 1 / 200)[:, None] - BEATS_S
    strap = np.sum(np.exp(-((since_s / 0.012) ** 2)) - np.exp(-(((since_s - 0.018) / 0.014) ** 2)), axis=1)
    strap += np.random.default_rng(0).normal(0, 0.005, len(strap))
    assert analyse({"Sample": strap}, fs=200) == ("ecg", "Sample", 75)


UNREAD = [
    ("Siemens", "a.log", b"1 2 40 280 " + b"1200 5000 " * 900 + b"5003\nPULS Freq Per: 72 823\n6003\n"),
    ("Siemens", "a.log", b"LogDataType = PULS\n\nACQ_TIME_TICS CHANNEL VALUE\n" + b"100 PULS 2048\n" * 99),
    ("Philips", "a.log", b"## Site\n# v1raw v2raw  v1 v2  ppu\n" + b"1 2 3 4 5\n" * 99),
    ("GE scanner", "RESPData_epiRT_0211201009_21_22_80", b"800\n" * 99),
    *(("pickle", "a.dat", pickle.dumps({"ecg": ECG}, protocol)) for protocol in (0, 2, 3, 4, 5)),
    ("pickle", "a.gz", gzip.compress(pickle.dumps(ECG))),
    ("NumPy", "a", written(lambda file: np.save(file, ECG))),
    ("NumPy", "a", written(lambda file: np.savez(file, ecg=ECG))),
    ("HDF5", "a", written(lambda file: h5py.File(file, "w").close())),
    ("Parquet", "a", b"PAR1\x15\x04" + bytes(99)),
    ("R’s own", "a", gzip.compress(b"RDX3\nX\n" + bytes(99))),
    ("LabChart", "a.adicht", bytes(range(256))),
    ("Spike2", "a", b"\x06\x00(C) CED 87" + bytes(99)),
    ("FIF", "a", np.array([100, 31, 20, 0], ">i4").tobytes() + bytes(99)),
    ("DICOM", "a", bytes(128) + b"DICM" + bytes(99)),
    ("GDF", "a", b"GDF 2.20" + bytes(248)),
    ("Apple Health", "a", b'<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n'),
    ("table of results", "a", b"file,RMSSD,SDNN\n" + b"a,41.2,55.0\n" * 9),
    ("log of the heart rate", "a", ("time,HR\n" + rows("{},{:.0f}", range(120), 50 + RR_MS / 40)).encode()),
    ("Empatica’s movement", "a", f"{UNIX}, {UNIX}, {UNIX}\n32, 32, 32\n2,10,63\n".encode()),
    ("holds movement", "a", ("time,acc_x,acc_y\n" + rows("{:.3f},{:.3f},0.9", TIMES, ECG)).encode()),
]


@pytest.mark.parametrize(("what", "name", "content"), UNREAD, ids=[case[0] for case in UNREAD])
def test_a_known_format_is_named_before_and_when_it_is_opened(tmp_path, what, name, content):
    path = save(tmp_path, content, name)
    with pytest.raises(InputError, match=what) as refusal:
        load(path)
    assert not isinstance(refusal.value, NeedsInput)
    assert explain_non_recording(path) == str(refusal.value)


def test_results_in_a_workbook_are_named(tmp_path):
    path = save_workbook(tmp_path, [("file", "RMSSD", "SDNN"), *[("a", 41.2, 55.0)] * 9])
    assert "table of results" in explain_non_recording(path)


def test_no_recording_is_explained_away(tmp_path):
    for write in files.ECG_FILES | files.BEAT_FILES:
        (folder := tmp_path / write.__name__).mkdir()
        assert explain_non_recording(write(folder)) is None


def test_a_pickle_is_never_opened(tmp_path):
    class Toucher:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    with pytest.raises(InputError, match="pickle"):
        load(save(tmp_path, pickle.dumps(Toucher())))
    assert not (tmp_path / "touched").exists()


def test_a_ge_log_is_named_and_read_with_its_rate(tmp_path):
    path = save(tmp_path, rows("{:.0f}", 300 * pulse_wave(100)), "PPGData_epiRT_0211201009_21_22_80")
    with pytest.raises(NeedsInput, match="GE scanner"):
        load(path)
    assert analyse(path, fs=100) == ("ppg", "col1", 75)
