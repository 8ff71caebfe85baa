"""What every reader promises. BIOPAC has no writer, so it is held to this in test_real_files."""

import tempfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import ReadOptions
from analysis.readers import open_recording
from tests.analysis.readers import files
from tests.analysis.readers.files import BEAT_FILES, ECG, ECG_FILES, FS, RR_MS, load, samples, save

ALL_FILES = ECG_FILES | BEAT_FILES
# Parsed by a library's compiled code or by a large parser of its own, and not by ours.
LIBRARY_FILES = {
    files.write_matlab5,
    files.write_matlab73,
    files.write_spreadsheet,
    files.write_eeglab,
    files.write_embraceplus,
}
WRAPPED_FILES = [files.write_wfdb, files.write_xdf, files.write_wav, files.write_fit]
OWN_FILES = [write for write in ALL_FILES if write not in {*LIBRARY_FILES, *WRAPPED_FILES}]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return {write: write(tmp_path_factory.mktemp("a [folder] é")) for write in ALL_FILES}


@pytest.mark.parametrize("write", ECG_FILES)
def test_gives_back_the_ecg_by_any_range(written, write):
    name, options = ECG_FILES[write]
    with open_recording(written[write], ReadOptions(**options)) as recording:
        channel = recording.channels[0]
        whole = channel.read(0, channel.n_samples)
        assert (recording.format, recording.kind, recording.warnings) == (name, "ecg", ())
        assert (channel.fs, recording.duration_s, whole.dtype) == (FS, files.SECONDS, np.float64)
        np.testing.assert_allclose(whole / (1000 if channel.unit == "uV" else 1), ECG, atol=0.002)
        for start, stop in [(0, 0), (1, 2), (83, 1001), (len(ECG) - 3, len(ECG)), (len(ECG), len(ECG))]:
            np.testing.assert_array_equal(channel.read(start, stop), whole[start:stop])
        assert len({each.name for each in recording.channels}) == len(recording.channels)


@pytest.mark.parametrize("write", BEAT_FILES)
def test_gives_back_the_intervals(written, write):
    recording = load(written[write])
    assert recording.format == BEAT_FILES[write][0]
    assert (recording.beat_times_s[0], recording.duration_s) == (0, recording.beat_times_s[-1])
    np.testing.assert_allclose(np.diff(recording.beat_times_s) * 1000, RR_MS, atol=1e-6, rtol=0)


@pytest.mark.parametrize("write", ALL_FILES)
def test_leaves_no_file_behind(written, write, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(written[write].parent.iterdir())
    load(written[write], **ALL_FILES[write][1])
    assert set(written[write].parent.iterdir()) == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "write", [write for write in ALL_FILES if write not in (*files.DATA_FILES, files.write_bids)]
)
def test_tells_the_format_by_content(written, write, tmp_path):
    name, options = ALL_FILES[write]
    assert load(save(tmp_path, written[write].read_bytes(), "upload"), **options).format == name


@pytest.mark.parametrize("write", [write for write in ECG_FILES if write not in LIBRARY_FILES])
def test_a_cut_file_yields_what_is_whole(write, tmp_path):
    path, options = write(tmp_path), ECG_FILES[write][1]
    whole = samples(load(path, **options))
    data = path.with_name(files.DATA_FILES.get(write, path.name))
    data.write_bytes(data.read_bytes()[: data.stat().st_size * 2 // 3 + 1].rstrip(b"\n\t")[:-2])
    recording = load(path, **options | {"fs": FS})
    part = samples(recording)
    assert len(whole) / 2 < len(part) < len(whole)
    np.testing.assert_array_equal(part, whole[: len(part)])
    assert any("cut short" in warning for warning in recording.warnings)


@pytest.mark.parametrize("write", [*OWN_FILES, *WRAPPED_FILES])
@settings(max_examples=20)
@given(
    length=st.one_of(st.integers(0, 600), st.integers(0, 30_000)),
    changes=st.lists(
        st.tuples(
            st.integers(0, 1100),
            st.binary(min_size=1, max_size=4) | st.sampled_from([b"9e99", b"\n", b"-", b'"']),
        ),
        max_size=4,
    ),
)
@pytest.mark.slow
def test_a_damaged_file_ends_in_a_result_or_a_message(written, write, length, changes):
    path = written[write]
    original = path.read_bytes()
    content = bytearray(original[:length])
    for at, new in changes:
        content[at : at + len(new)] = new
    path.write_bytes(content)
    try:
        with open_recording(path, ReadOptions(**ALL_FILES[write][1])) as recording:
            assert 0 < recording.duration_s < np.inf
            assert (np.diff(recording.beat_times_s) > 0).all()
            for channel in recording.channels:
                assert len(channel.read(0, min(channel.n_samples, 999))) == min(channel.n_samples, 999)
    except InputError as error:
        assert str(path.parent) not in str(error)
        # The last resort for a library's errors must not be what hides a fault of ours.
        assert error.__cause__ is None or write not in OWN_FILES
    finally:
        path.write_bytes(original)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "picture"),
        (b"Notes on the session\nAll went well.\n", "No table"),
        (b"label,start,end\nrest,20,230\nmaths,310,480\n", "label file"),
        (b"participant,file\ns1,a.edf\n", "manifest"),
    ],
)
def test_says_what_a_file_is_if_not_a_recording(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(save(tmp_path, content))


def test_a_missing_file_is_named_without_its_folder(tmp_path):
    with pytest.raises(InputError, match=r"^gone\.edf cannot be opened"):
        load(tmp_path / "gone.edf")


def test_asks_for_the_layout_of_unknown_binary(written):
    with pytest.raises(NeedsInput) as asked:
        load(written[files.write_raw])
    assert asked.value.option == "layout"


def test_a_file_that_shrinks_while_open_gives_a_message(tmp_path):
    path = files.write_edf(tmp_path)
    with open_recording(path) as recording, pytest.raises(InputError, match="damaged"):
        path.write_bytes(b"")
        recording.channels[0].read(0, 9000)
