"""Empatica's wristbands, whose recordings are made of several files."""

import numpy as np
import pytest

from analysis.beats.gaps import touch_gaps
from analysis.beats.pulse.detect import detect_pulses
from analysis.core.errors import InputError
from analysis.labels import labels_from_markers
from analysis.readers.batch import sort_files
from tests.analysis.readers.files import RR_MS, UNIX, load, rows, samples, save, write_embraceplus

WAVE = np.sin(np.arange(64 * 300) / 9).astype(np.float32)
WRITTEN = "2023-11-14 22:13:20"


def groups(folder):
    found = sort_files(sorted(folder.iterdir()))
    return {group.main.name: {path.name for path in group.companions} for group in found}


def phases(recording):
    return [(one.label, one.start_s, one.end_s) for one in labels_from_markers(recording).segments]


def write_part(folder, name, start_s, end_s, later_s=0, **more):
    return write_embraceplus(folder, name, WAVE[64 * start_s : 64 * end_s], start_s + later_s, 64, **more)


def write_e4(folder, name="{}.csv", start=UNIX):
    ends = 20 + RR_MS.cumsum() / 1000
    save(folder, f"{start}, IBI\n" + rows("{:.6f},{:.6f}", ends, RR_MS / 1000), name.format("IBI"))
    save(folder, f"{start}\n4.000000\n" + "0.3\n" * 99, name.format("EDA"))
    return save(folder, f"{start}\n64.000000\n" + rows("{:.3f}", WAVE), name.format("BVP"))


def test_a_wearing_is_joined_by_its_stamps_from_any_of_its_files(tmp_path):
    paths = [
        write_part(tmp_path, "P1_9.avro", 0, 100, tags_s=[10]),
        write_part(tmp_path, "P1_10.avro", 100, 150, later_s=0.005),
        write_part(tmp_path, "P1_11.avro", 200, 300, tags_s=[220, 290]),
    ]
    expected = WAVE.astype(float)
    expected[64 * 150 : 64 * 200] = np.nan
    assert groups(tmp_path) == {"P1_9.avro": {"P1_11.avro", "P1_10.avro"}}
    for path in paths:
        recording = load(path)
        np.testing.assert_array_equal(samples(recording), expected)
        assert np.allclose([phase[1:] for phase in phases(recording)], [(10, 220), (220, 290)], atol=0.02)
        assert (recording.clock.clock_s[0], recording.clock.utc_offset_s) == (UNIX - 21600, -21600)
        assert "3 files from P1_9.avro to P1_11.avro" in recording.warnings[0]
        assert "SERIAL" not in repr(recording)


def test_files_that_were_named_for_people_or_conditions_stay_apart(tmp_path):
    names = ["P01_rest.avro", "P01_task.avro", "P02.avro", "P03.avro"]
    for at, name in enumerate(names):
        write_part(tmp_path, name, 0, 60, later_s=300 * at)
    assert groups(tmp_path) == {name: set() for name in names}


def test_other_people_and_other_days_are_other_recordings(tmp_path):
    write_part(tmp_path, "a.avro", 0, 100)
    write_part(tmp_path, "b.avro", 100, 200, person="P2")
    write_part(tmp_path, "c.avro", 0, 60, later_s=86_400)
    write_part(tmp_path, "d.avro", 60, 90, later_s=86_400)
    assert groups(tmp_path) == {"a.avro": set(), "b.avro": set(), "c.avro": {"d.avro"}}
    assert [load(tmp_path / f"{name}.avro").duration_s for name in "abcd"] == [100, 100, 90, 90]


def test_repeated_samples_count_once_and_a_damaged_file_is_named(tmp_path):
    first = write_part(tmp_path, "a.avro", 0, 100)
    save(tmp_path, first.read_bytes(), "a (1).avro")
    write_part(tmp_path, "b.avro", 90, 300)
    cut = save(tmp_path, first.read_bytes()[:-900], "cut.avro")
    recording = load(first)
    np.testing.assert_array_equal(samples(recording), WAVE)
    assert "left out: cut.avro" in recording.warnings[1]
    with pytest.raises(InputError, match="damaged"):
        load(cut)


def test_a_file_without_a_pulse_wave_says_so(tmp_path):
    with pytest.raises(InputError, match="no pulse wave"):
        load(write_part(tmp_path, "a.avro", 0, 0))


def test_a_real_embraceplus_agrees_with_its_own_peaks(real_data):
    import fastavro

    path = real_data / "formats/embraceplus/wrist.avro"
    with path.open("rb") as file:
        data = next(fastavro.reader(file))["rawData"]
    own_s = np.array(data["systolicPeaks"]["peaksTimeNanos"]) / 1e9 - data["bvp"]["timestampStart"] / 1e6
    recording = load(path)
    found = detect_pulses(recording.channels[0])

    def rate(times_s):
        return 60 / np.diff(times_s)[~touch_gaps(times_s[:-1], times_s[1:], found.gaps)].mean()

    assert (recording.duration_s, recording.clock.utc_offset_s) == (876, -6 * 3600)
    assert rate(found.time_s) == pytest.approx(rate(own_s), abs=1)


def test_an_e4_folder_is_one_recording_whose_tags_give_phases(tmp_path):
    write_e4(tmp_path)
    save(tmp_path, "About these files.\n", "info.txt")
    save(tmp_path, rows("{:.2f}", UNIX + np.array([20, 60, 100])), "tags_S02.csv")
    assert groups(tmp_path) == {"BVP.csv": {"IBI.csv", "EDA.csv", "info.txt", "tags_S02.csv"}}
    expected = [("phase 1", 20, 60), ("phase 2", 60, 100)]
    assert phases(load(tmp_path / "BVP.csv")) == expected
    intervals = load(tmp_path / "IBI.csv")
    assert (intervals.kind, intervals.markers) == ("rr", ())
    (tmp_path / "BVP.csv").unlink()
    assert phases(load(tmp_path / "IBI.csv")) == expected
    assert groups(tmp_path) == {"IBI.csv": {"EDA.csv", "info.txt", "tags_S02.csv"}}


def test_sessions_in_one_folder_keep_their_own_files(tmp_path):
    write_e4(tmp_path, "S1_{}.csv")
    write_e4(tmp_path, "S2_{}.csv")
    save(tmp_path, f"{UNIX + 20}\n{UNIX + 60}\n", "S2_tags.csv")
    assert groups(tmp_path) == {
        "S1_BVP.csv": {"S1_IBI.csv", "S1_EDA.csv"},
        "S2_BVP.csv": {"S2_IBI.csv", "S2_EDA.csv", "S2_tags.csv"},
    }
    assert not load(tmp_path / "S1_BVP.csv").markers


def test_tags_of_another_day_are_not_used(tmp_path):
    save(tmp_path, f"{UNIX - 90_000}\n{UNIX + 90_000}\n", "tags.csv")
    recording = load(write_e4(tmp_path))
    assert not recording.markers
    assert "all lie outside" in recording.warnings[0]


def test_named_phases_in_the_place_of_tags_stay_a_label_file(tmp_path):
    write_e4(tmp_path)
    save(tmp_path, "label,start,end\nrest,0,60\ntask,60,200\n", "tags.csv")
    assert groups(tmp_path) == {"BVP.csv": {"IBI.csv", "EDA.csv"}, "tags.csv": set()}


def test_a_written_date_reads_as_unix_time_does(tmp_path):
    write_e4(tmp_path, start=WRITTEN).unlink()
    save(tmp_path, "2023-11-14 22:13:50\n2023-11-14 22:14:50\n", "tags.csv")
    recording = load(tmp_path / "IBI.csv")
    assert (recording.clock.clock_s[0], recording.beat_times_s[0]) == (UNIX, pytest.approx(20))
    assert recording.evidence.is_optical
    assert phases(recording) == [("phase 1", 30, 90)]


def test_real_e4_folders_are_one_recording_each(real_data):
    folders = sorted((real_data / "studies/wristbands/Raw_data").iterdir())
    found = sort_files([path for folder in folders for path in sorted(folder.iterdir())])
    assert [(group.main, len(group.companions)) for group in found] == [
        (one / "BVP.csv", 7) for one in folders
    ]
