"""Watches, Holters and lab systems: clocks, markers, pauses, and what must stay private."""

import json
import zipfile

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb

import hrvweb
from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions
from analysis.readers import open_recording
from analysis.readers.archives import unpack_zip
from analysis.readers.batch import sort_files
from analysis.readers.triggers import add_triggers
from tests.analysis.readers import files
from tests.analysis.readers.files import ECG, FS, RR_MS, TIMES, UNIX, load, rows, samples, save

HALF_PAST_TWO = 19_787 * 86_400 + 14.5 * 3600


def marked(recording):
    return [(round(marker.time_s, 2), marker.text) for marker in recording.markers]


@pytest.mark.parametrize(
    "write", [files.write_ishne, files.write_brainvision, files.write_unisens, files.write_hrm]
)
def test_the_clock_is_read(tmp_path, write):
    assert load(write(tmp_path)).clock.clock_s[0] == HALF_PAST_TWO


def test_an_ishne_files_name_and_birth_date_reach_no_output(tmp_path):
    hrvweb.analyze(files.write_ishne(tmp_path), out=tmp_path / "out", families="time")
    record, report = ((tmp_path / "out" / name).read_text() for name in ("run.json", "report.html"))
    assert json.loads(record)["input"]["channel"] == "II"
    assert "Secret" not in record + report and "1980" not in record


def test_a_nilspod_file_whole_and_cut(tmp_path):
    recording = load(path := files.write_nilspod(tmp_path))
    assert (recording.format, recording.channels[0].fs, recording.warnings) == ("nilspod", 512, ())
    np.testing.assert_array_equal(samples(recording), np.round(ECG * 1000))
    cut = load(save(tmp_path, path.read_bytes()[: 52 + 8 * 5000 + 3]))
    assert len(samples(cut)) == 5000 and "cut short" in cut.warnings[0]


def test_a_stopped_fit_timer_is_a_gap(tmp_path):
    stopped_s = UNIX + RR_MS[:60].sum() / 1000
    content = files.fit_file((UNIX, 0), RR_MS[:60], (stopped_s, 4), (stopped_s + 100, 0), RR_MS[60:])
    (gap,) = load(save(tmp_path, content)).gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((stopped_s - UNIX, stopped_s - UNIX + 100))


def test_a_cut_fit_file_gives_what_is_whole(tmp_path):
    recording = load(save(tmp_path, files.fit_file(RR_MS)[:-300]))
    assert 50 < len(recording.beat_times_s) < 120 and "cut short" in recording.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"DeviceLog": {"Header": {}, "R-R": {"Data": [305, *RR_MS]}}}),
        "<?xml version='1.0'?><header><Duration>112</Duration></header><IBI>305 "
        f"{rows('{:.0f}', RR_MS)}</IBI>",
    ],
    ids=["json", "xml with several roots"],
)
def test_suuntos_other_forms_begin_with_a_fragment(tmp_path, text):
    recording = load(path := save(tmp_path, text, "move.json"))
    assert (recording.gaps[0].end_s, sort_files([path])[0].role) == (0.305, "recording")
    np.testing.assert_allclose(np.diff(recording.beat_times_s[1:]) * 1000, RR_MS)


def test_no_xml_entity_is_expanded(tmp_path):
    private = save(tmp_path, rows("{:.0f}", RR_MS), "private.txt")
    text = f'<!DOCTYPE sml [<!ENTITY e SYSTEM "{private.as_uri()}">]><sml><R-R><Data>&e;</Data></R-R></sml>'
    with pytest.raises(InputError, match="not plain XML"):
        load(save(tmp_path, text))


def test_a_stated_length_that_the_intervals_miss_is_said(tmp_path):
    text = files.write_hrm(tmp_path).read_text().replace("Interval=", "Length=00:10:00.0\nInterval=")
    assert "lasts 10:00, but its intervals add up to 01:51" in load(save(tmp_path, text)).warnings[0]


def test_polars_laps_are_listed_by_their_ends(tmp_path):
    path = files.write_hrm(tmp_path, "00:00:40.5\t83\n0\t0\n00:01:50.0\t90\n0\t0\n[IntNotes]\n2\tmaths")
    assert marked(load(path)) == [(0, "Lap 1"), (40.5, "maths")]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_later_brainvision_segment_is_placed_by_its_date(tmp_path, vectorized):
    marks = ["New Segment,,5001,1,0,20240305143100000000", "Stimulus,S  1,6001,1,0"]
    recording = load(files.write_brainvision(tmp_path, marks, vectorized))
    assert (recording.duration_s, marked(recording)) == (71, [(62, "S 1")])
    np.testing.assert_allclose(samples(recording)[60 * FS :] / 1000, ECG[5000:], atol=0.001)


def test_a_segment_without_a_date_is_a_join(tmp_path):
    (gap,) = load(files.write_brainvision(tmp_path, ["New Segment,,5001,1,0"])).gaps
    assert gap.start_s < 10 < gap.end_s


@pytest.mark.parametrize("write", files.DATA_FILES)
def test_the_files_of_one_recording_stay_together_from_a_zip(tmp_path, write):
    (folder := tmp_path / "P1").mkdir()
    main = write(folder)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"P1/{path.name}")
    (group,) = sort_files(unpack_zip(tmp_path / "all.zip", tmp_path / "out"))
    assert (group.main.name, group.role, len(group.companions) + 1) == (
        main.name,
        "recording",
        len([*folder.iterdir()]),
    )
    (folder / files.DATA_FILES[write]).unlink()
    with pytest.raises(InputError, match=f"also needs {files.DATA_FILES[write]}"):
        load(main)


def test_a_header_cannot_name_a_file_outside_its_folder(tmp_path):
    (folder := tmp_path / "inner").mkdir()
    header = files.write_unisens(folder)
    (folder / "ecg.bin").rename(tmp_path / "ecg.bin")
    header.write_text(header.read_text().replace('"ecg.bin"', '"../ecg.bin"'))
    with pytest.raises(InputError, match="also needs"):
        load(header)


def test_unisens_markers_count_samples(tmp_path):
    assert marked(load(files.write_unisens(tmp_path))) == [(2, "start rest"), (14, "end rest")]


def test_labchart_blocks_are_placed_by_their_dates_with_their_comments(tmp_path):
    later = files.labchart_block(ECG, 45356.5 + 100 / 86_400, {FS: "\t#* Task begins "})
    recording = load(save(tmp_path, files.labchart_block(ECG) + later))
    assert (recording.duration_s, marked(recording)) == (121, [(101, "Task begins")])
    assert np.isnan(samples(recording)[21 * FS : 100 * FS]).all()


def test_mindwares_fragments_are_joined_across_the_edges_of_segments(tmp_path):
    beats_ms, book = 400 + np.r_[0, RR_MS].cumsum(), openpyxl.Workbook()
    book.active.title = "HRV Stats"
    book.active.append(["Start Time", 500, 530, 560])
    sheet = book.create_sheet("IBI")
    for at in range(3):
        own = beats_ms[beats_ms // 30_000 == at] - 30_000 * at
        for row, value in enumerate([at + 1, *np.diff(np.r_[0, own, 30_000])], 1):
            sheet.cell(row, at + 1, value)
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_allclose(load(tmp_path / "a.xlsx").beat_times_s * 1000, beats_ms[beats_ms < 90_000])


def test_biosemis_status_gives_its_low_bits_whatever_it_rests_at(tmp_path):
    codes = -(2**20) + 254 + 1 * (np.abs(TIMES - 5.05) < 0.05) + 7 * (np.abs(TIMES - 12.05) < 0.05)
    status = edfio.BdfSignal(codes * 1.0, FS, label="Status", physical_range=(-(2**23), 2**23 - 1))
    edfio.Bdf([edfio.BdfSignal(ECG, FS, label="EXG1"), status]).write(tmp_path / "a.bdf")
    assert marked(add_triggers(load(tmp_path / "a.bdf"))) == [(5, "Trigger 255"), (12, "Trigger 261")]


def test_an_analogue_trigger_gives_markers_and_a_battery_none(tmp_path):
    line = 5.0 * ((TIMES > 3) & (TIMES < 15)) + files.NOISE / 10
    text = "time,ECG,ch2,Battery\n" + rows("{:.3f},{:.3f},{:.3f},{:.0f}", TIMES, ECG, line, 99 - TIMES // 10)
    (marker,) = add_triggers(load(save(tmp_path, text))).markers
    assert (marker.time_s, marker.duration_s) == pytest.approx((3, 12), abs=0.01)


@pytest.mark.parametrize(
    "ending", ["0", f"{len(ECG)} 0:0:0 0/0/0", f"{len(ECG)} 25:61:00 31/02/2020", "0 10:00:00 1/2/20"]
)
def test_a_wfdb_header_with_no_length_or_an_odd_date(tmp_path, ending):
    header = files.write_wfdb(tmp_path)
    header.write_text(header.read_text().replace(f"{FS} {len(ECG)}", f"{FS} {ending}", 1))
    np.testing.assert_allclose(samples(load(header)), ECG, atol=0.002)


def test_wfdb_format_8_stores_steps(tmp_path):
    codes = np.round(ECG * 100).astype(int)
    save(tmp_path, np.diff(codes, prepend=codes[0]).astype("i1").tobytes(), "r.dat")
    header = save(tmp_path, f"r 1 {FS} {len(ECG)}\nr.dat 8 100/mV 8 0 {codes[0]} 0 0 ECG\n", "r.hea")
    with files.open_recording(header) as recording:
        np.testing.assert_allclose(recording.channels[0].read(777, 5000), codes[777:5000] / 100)
    assert wfdb.rdheader(str(tmp_path / "r")).fmt == ["8"]


def test_an_interrupted_edf_whose_reserved_field_goes_on(tmp_path):
    content = bytearray(files.write_edf(tmp_path, [(1, 0, "a")]).read_bytes())
    content[192:208] = b"EDF+D by Device "
    content = content.replace(b"+20\x14\x14", b"+50\x14\x14")
    assert load(save(tmp_path, bytes(content))).duration_s == 51


@pytest.mark.parametrize("offset", [np.nan, 7e5, -1e300])
def test_an_xdf_with_a_bad_clock_offset_and_a_nul_in_a_marker(tmp_path, offset):
    content = files.write_xdf(tmp_path).read_bytes().replace(b"stop rest", b"stop\0rest")
    content += files.xdf_chunk(4, 1, np.array([1025.0, offset]).tobytes())
    recording = load(save(tmp_path, content))
    assert (recording.duration_s, marked(recording)) == (21, [(2, "start rest"), (15, "stop rest")])


def test_an_xdf_with_an_absurd_chunk_length_is_damaged_and_not_too_large(tmp_path):
    content = files.write_xdf(tmp_path).read_bytes() + b"\x08" + (1 << 60).to_bytes(8, "little") + b"\x05\0"
    with pytest.raises(InputError, match="damaged"):
        load(save(tmp_path, content, "b.xdf"))


def test_a_garbled_counter_is_refused_before_it_fills_the_memory(tmp_path):
    content = files.write_nilspod(tmp_path).read_bytes()
    frames = np.frombuffer(content[52:], "<u4").reshape(-1, 2).copy()
    frames[:, 1] *= 50_000
    with pytest.raises(InputError, match="times in this file jump"):
        load(save(tmp_path, content[:52] + frames.tobytes(), "b.bin"))


@pytest.mark.parametrize("stray", [1e308, -3.4e38])
def test_an_absurd_sample_is_a_lost_one(stray):
    damaged = np.where(np.arange(len(ECG)) == 1000, stray, ECG)
    with open_recording({"ecg": damaged}, ReadOptions(fs=FS)) as recording:
        read = recording.channels[0].read(0, len(ECG))
    assert np.flatnonzero(np.isnan(read)).tolist() == [1000] and damaged[1000] == stray


def test_an_xdf_that_ends_in_zeros(tmp_path):
    content = files.write_xdf(tmp_path).read_bytes()
    recording = load(save(tmp_path, content[:100_003] + bytes(50_000)))
    assert 14 < recording.duration_s < 16 and "cut short" in recording.warnings[0]
    np.testing.assert_allclose(samples(recording), ECG[: len(samples(recording))], atol=1e-6)
