import edfio
import h5py
import numpy as np
import pytest
import scipy.io
import wfdb
from scipy.interpolate import PchipInterpolator

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import RecordingData, Signal
from analysis.core.spans import Segment
from analysis.labels import labels_from_markers
from analysis.readers.channels import choose_channel
from tests.analysis.readers import files
from tests.analysis.readers.files import ECG, FS, NOISE, RR_MS, UNIX, load, samples, save

LONG = np.tile(ECG, 3)[:, None]
BLOCK_SAMPLES = 168


def load_blocks(folder, blocks, **options):
    return load(save(folder, b"".join(blocks)), **options)


def test_iamp_masks_the_rail_at_the_start_and_keeps_the_time_axis(tmp_path):
    mv = LONG.copy()
    mv[:30] = -200
    read = samples(load_blocks(tmp_path, files.iamp_blocks(mv)))
    assert np.isnan(read[:100]).all()
    np.testing.assert_allclose(read[200:], LONG[200 : len(read), 0], atol=1e-4)


def test_iamp_overflow_opens_a_gap_as_long_as_the_clock_says(tmp_path):
    blocks = files.iamp_blocks(LONG)
    del blocks[80:86]
    for block in blocks[80:]:
        block[2] = 1
    recording = load_blocks(tmp_path, blocks)
    read = samples(recording)
    assert np.isnan(read).sum() == 6 * BLOCK_SAMPLES
    np.testing.assert_allclose(read[86 * BLOCK_SAMPLES :], LONG[86 * BLOCK_SAMPLES : len(read), 0], atol=1e-4)
    assert "missing" in recording.warnings[0]


def test_iamp_damaged_block_or_stamp_shifts_nothing(tmp_path):
    blocks = files.iamp_blocks(LONG)
    blocks[50] = bytes(512)
    blocks[90][4:8] = b"\xf0\xf0\xf0\xf0"
    read = samples(load_blocks(tmp_path, blocks))
    assert (len(read), np.isnan(read).sum()) == (len(blocks) * BLOCK_SAMPLES, BLOCK_SAMPLES)


def test_iamp_warns_if_the_same_recording_goes_on_after_an_end_mark(tmp_path):
    blocks, end = files.iamp_blocks(LONG), [b"\xff" * 512]
    assert "go on after" in load_blocks(tmp_path, blocks[:50] + end + blocks[51:]).warnings[0]
    older = files.iamp_blocks(LONG, start=UNIX - 9000)
    assert not load_blocks(tmp_path, blocks[:50] + end + older[51:]).warnings


def test_iamp_clock_follows_drift_and_runs_through_midnight(tmp_path):
    blocks = files.iamp_blocks(np.zeros((600 * FS, 1)), start=86_300, fs=FS * 1.002)
    for block in blocks:
        block[4:8] = (int.from_bytes(block[4:8], "little") % 86_400).to_bytes(4, "little")
    clock = load_blocks(tmp_path, blocks).clock
    assert not clock.has_date
    assert np.interp(86_800, clock.clock_s, clock.elapsed_s) == pytest.approx(501, abs=0.1)


def test_iamp_doubtful_mode_warns_until_the_rate_is_given(tmp_path):
    blocks = files.iamp_blocks(LONG, mode=0x05, fs=200)
    assert "200 Hz" in load_blocks(tmp_path, blocks).warnings[0]
    given = load_blocks(tmp_path, blocks, fs=200)
    assert (given.channels[0].fs, given.warnings) == (200, ())


def test_a_clock_that_jumps_by_years_is_refused(tmp_path):
    blocks = files.iamp_blocks(LONG)[:50] + files.iamp_blocks(LONG, start=UNIX + 10**8)
    with pytest.raises(InputError, match="31 days"):
        load_blocks(tmp_path, blocks)


def test_edf_annotations_become_labels_and_the_name_stays_out(tmp_path):
    recording = load(files.write_edf(tmp_path, [(0, None, "Recording starts"), (2, 12, "Ruhe ä")]))
    assert labels_from_markers(recording).segments == (Segment("Ruhe ä", 2, 14),)
    assert recording.clock.clock_s[0] % 86_400 == 14.5 * 3600
    assert "Secret" not in repr(recording)


def test_edf_agrees_with_edfio_on_every_channel(tmp_path):
    path = files.write_edf(tmp_path)
    for index, signal in enumerate(edfio.read_edf(path).signals):
        np.testing.assert_allclose(samples(load(path), index), signal.data, atol=1e-12)


def test_interrupted_edf_keeps_its_pause(tmp_path):
    content = files.write_edf(tmp_path, [(1, None, "x")]).read_bytes().replace(b"EDF+C", b"EDF+D")
    content = content.replace(b"+20\x14\x14", b"+27\x14\x14")
    read = samples(load(save(tmp_path, content)))
    assert np.isnan(read[20 * FS : 27 * FS]).all()
    np.testing.assert_allclose(read[27 * FS :], ECG[20 * FS :], atol=1e-3)


@pytest.mark.parametrize(
    ("at", "text", "message"), [(236, b"99999999", "31 days"), (252, b"9999", "channels")]
)
def test_edf_header_past_the_limits_is_refused(tmp_path, at, text, message):
    content = bytearray(files.write_edf(tmp_path).read_bytes())
    content[at : at + len(text)] = text
    with pytest.raises(InputError, match=message):
        load(save(tmp_path, bytes(content)))


def test_a_stay_at_the_rail_is_masked_but_a_clipped_peak_is_not(tmp_path):
    codes = np.clip(ECG * 40_000, -32_768, 32_767).astype("<i2")
    codes[1000:1500] = -32_768
    read = samples(load(save(tmp_path, codes.tobytes()), layout="type=int16", fs=FS))
    assert np.flatnonzero(np.isnan(read)).tolist() == list(range(1000, 1500))
    assert np.nanmax(read) == 32_767


def test_a_rate_given_for_a_file_that_has_its_own_is_not_used(tmp_path):
    recording = load(files.write_edf(tmp_path), fs=250)
    assert recording.channels[0].fs == FS
    assert "not used" in recording.warnings[0]


def test_wfdb_opens_from_any_of_its_files(tmp_path):
    header = files.write_wfdb(tmp_path)
    assert [channel.name for channel in load(header.with_suffix(".dat")).channels] == ["MLII", "V1"]
    for recording in (load(header.with_suffix(".atr")), load(header, kind="beats")):
        np.testing.assert_allclose(recording.beat_times_s, files.BEATS, atol=1 / FS)


def test_wfdb_joins_segments(tmp_path):
    for name in ("one", "two"):
        wfdb.wrsamp(name, FS, ["mV"], ["II"], ECG[:, None], fmt=["16"], write_dir=str(tmp_path))
    header = save(tmp_path, f"all/2 1 {FS} {2 * len(ECG)}\none {len(ECG)}\ntwo {len(ECG)}\n", "all.hea")
    np.testing.assert_allclose(samples(load(header)), np.tile(ECG, 2), atol=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rec.dat", "../rec.dat", "outside its own folder"),
        ("rec.dat", "other.dat", "also needs other.dat"),
        (f" {FS} {len(ECG)}", "", "no sampling rate"),
        (f" {len(ECG)}", " 99999999999", "31 days"),
    ],
)
def test_wfdb_header_faults_are_named(tmp_path, old, new, message):
    header = files.write_wfdb(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load(header)


def test_openbci_keeps_lost_rows_and_pauses_as_gaps(tmp_path):
    rows = files.openbci_rows()
    pause = ["%STOP AT", f"{10_000:08X}", "%START AT", f"{12_000:08X}"]
    path = save(tmp_path, "\n".join([*rows[:300], *rows[310:1000], *pause, *rows[2000:]]) + "\n")
    read = samples(load(path, fs=FS))
    assert np.flatnonzero(np.isnan(read)).tolist() == [*range(300, 310), *range(1000, 2000)]
    with pytest.raises(NeedsInput, match="sampling rate"):
        load(path)


def test_opensignals_finds_the_ecg_by_sensor_and_lost_rows_by_count(tmp_path):
    lines = files.write_opensignals(tmp_path).read_text().splitlines(keepends=True)
    recording = load(save(tmp_path, "".join(lines[:503] + lines[508:])))
    assert choose_channel(recording, None).name == "A2"
    assert np.flatnonzero(np.isnan(samples(recording))).tolist() == list(range(500, 505))


def test_ads1298_frames_are_read_by_name(tmp_path):
    codes = np.c_[np.zeros(len(ECG)), np.outer(ECG, np.arange(1, 9) * 1000).round()]
    recording = load(save(tmp_path, files.pack_int24(codes)), layout="ADS1298, fs = 500")
    np.testing.assert_array_equal(samples(recording, 7), codes[:, 8])


@pytest.mark.parametrize(
    "layout", ["channels=2", "type=int16 colour=red", "type=int16 channels=0", "type=int16 fs=x"]
)
def test_a_faulty_layout_is_asked_for_again(tmp_path, layout):
    with pytest.raises(NeedsInput, match="layout cannot be used"):
        load(files.write_raw(tmp_path), layout=layout)


def test_xdf_keeps_a_dropout_and_corrects_the_clock_of_its_markers(tmp_path):
    recording = load(files.write_xdf(tmp_path, np.r_[:3000, 3400 : len(ECG)]))
    assert np.flatnonzero(np.isnan(samples(recording))).tolist() == list(range(3000, 3400))
    (segment,) = labels_from_markers(recording).segments
    assert (segment.label, segment.start_s, segment.end_s) == ("rest", pytest.approx(2), pytest.approx(15))


def load_variables(folder, variables, **options):
    scipy.io.savemat(folder / "a.mat", variables)
    return load(folder / "a.mat", **options)


@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": ECG, "t": files.TIMES},
        {"data": np.c_[files.TIMES * 1000, ECG]},
        {"data": np.c_[ECG, NOISE], "isi": 2, "isi_units": "ms", "labels": ["ECG", "EDA"]},
        {"EEG": {"data": np.c_[ECG, NOISE].T, "srate": FS}, "RR": RR_MS},
    ],
)
def test_matlab_finds_the_rate_where_it_is_given(tmp_path, variables):
    recording = load_variables(tmp_path, variables)
    assert recording.channels[0].fs == FS
    np.testing.assert_array_equal(samples(recording), ECG)


def test_matlab_asks_for_what_it_cannot_know(tmp_path):
    for variables, option in [({"ecg": ECG}, "fs"), ({"rr_rest": RR_MS, "rr_task": RR_MS}, "channel")]:
        with pytest.raises(NeedsInput) as asked:
            load_variables(tmp_path, variables)
        assert asked.value.option == option


def test_matlab_rri_is_never_taken_for_a_list_of_beats(tmp_path):
    ends = RR_MS.cumsum() / 1000
    series = {"xRRI": PchipInterpolator(ends, RR_MS / 1000)(np.arange(ends[0], ends[-1], 0.25))}
    for options in ({}, {"kind": "rr"}):
        with pytest.raises(NeedsInput, match="resampled"):
            load_variables(tmp_path, series, **options)
    assert len(load_variables(tmp_path, series, fs=4).beat_times_s) == pytest.approx(len(RR_MS), abs=2)


def test_matlab_does_not_follow_links_out_of_the_file(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = NOISE
    path = files.write_matlab73(tmp_path)
    with h5py.File(path, "r+") as file:
        file["linked"] = h5py.ExternalLink("other.h5", "x")
        file.create_dataset("stored", (len(ECG),), "f8", external=[("other.h5", 0, 8 * len(ECG))])
    assert [channel.name for channel in load(path).channels] == ["rec.data 1", "rec.data 2"]


@pytest.mark.parametrize(
    ("channels", "wanted", "chosen"),
    [
        ({"EEG Fp1": ECG, "EKG - ERS100C": NOISE}, None, "EKG - ERS100C"),
        ({"ECG I": NOISE, "ECG II": ECG, "ECG III": ECG}, None, "ECG II"),
        ({"ECG I": NOISE, "ECG II": NOISE}, None, "ECG I"),
        ({"ch1": NOISE, "PPG": ECG, "ch3": ECG}, None, "ch3"),
        ({"ECG": ECG, "Resp": NOISE}, " resp", "Resp"),
    ],
)
def test_the_channel_is_chosen_by_name_and_then_by_heartbeats(channels, wanted, chosen):
    signals = tuple(Signal.of(values, FS, name) for name, values in channels.items())
    assert choose_channel(RecordingData("x", "ecg", files.SECONDS, signals), wanted).name == chosen


def test_an_unknown_channel_is_answered_with_the_names(tmp_path):
    with pytest.raises(InputError, match="ECG, Accelerometer"):
        choose_channel(load(files.write_edf(tmp_path)), "V5")
