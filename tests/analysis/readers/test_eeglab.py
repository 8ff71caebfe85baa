"""EEGLAB's data sets, in each way that they are saved."""

import h5py
import numpy as np
import pytest

from analysis.core.errors import InputError
from analysis.core.recording import Marker
from analysis.readers.batch import sort_files
from analysis.readers.channels import choose_channel
from tests.analysis.readers.files import ECG, FS, NOISE, load, samples, save, write_eeglab

EVENTS = [
    ("boundary", 0.5, np.nan),
    ("rest", 501.0, 5000.0),
    ("boundary", 5000.5, 800.0),
    (12.0, 7501.0, 0.0),
]
FIELDS = ("type", "latency", "duration")


def write_version5(folder, **options):
    return write_eeglab(folder, event=np.array(EVENTS, [(name, object) for name in FIELDS]), **options)


def write_version73(folder, inline, nested):
    def add(group, name, value):
        if not isinstance(value, str):
            return group.create_dataset(name, data=np.atleast_2d(value))
        node = group.create_dataset(name, data=np.array([[ord(letter)] for letter in value], np.uint16))
        node.attrs["MATLAB_class"] = np.bytes_("char")
        return node

    frames = (np.c_[ECG, NOISE] * 1000).astype("<f4")
    save(folder, frames.tobytes(), "a.fdt")
    with h5py.File(folder / "a.set", "w", userblock_size=512) as file:
        top, cells = file.create_group("EEG") if nested else file, file.create_group("#refs#")
        fields = {
            "srate": FS,
            "nbchan": 2,
            "pnts": len(ECG),
            "trials": 1,
            "data": frames if inline else "a.fdt",
        }
        for name, value in fields.items():
            add(top, name, value)
        columns = {f"event/{name}": values for name, *values in zip(FIELDS, *EVENTS, strict=True)}
        for name, values in (columns | {"chanlocs/labels": ["ECG", "Fz"]}).items():
            references = [[add(cells, str(len(cells)), value).ref] for value in values]
            top.create_dataset(name, data=references, dtype=h5py.ref_dtype)
    with (folder / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "a.set"


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize("write", [write_version5, write_version73])
def test_gives_samples_names_markers_and_breaks(tmp_path, write, inline, nested):
    recording = load(write(tmp_path, inline=inline, nested=nested))
    assert [(one.name, one.fs) for one in recording.channels] == [("ECG", FS), ("Fz", FS)]
    np.testing.assert_allclose(samples(recording), 1000 * ECG, atol=0.001)
    assert recording.markers == (Marker(1, "rest", 10), Marker(15, "12"))
    (gap,) = recording.gaps
    assert gap.start_s < 10 < gap.end_s
    assert "cut or joined at 00:10" in recording.warnings[0]


def test_one_channel_and_one_event(tmp_path):
    event = {"type": "go", "latency": 1001}
    path = write_eeglab(tmp_path, inline=True, nbchan=1, data=ECG, chanlocs={"labels": "EXG1"}, event=event)
    recording = load(path)
    assert (recording.channels[0].name, recording.markers) == ("EXG1", (Marker(2, "go"),))


def test_a_channel_can_still_be_asked_for_by_its_row(tmp_path):
    recording = load(write_eeglab(tmp_path, inline=True, nested=True), channel="EEG.data 2")
    np.testing.assert_allclose(
        choose_channel(recording, "EEG.data 2").read(0, 9), 1000 * NOISE[:9], atol=0.001
    )


def test_each_file_names_the_other_if_it_is_missing(tmp_path):
    path = write_eeglab(tmp_path)
    (tmp_path / "a.fdt").rename(tmp_path / "b.fdt")
    with pytest.raises(InputError, match=r"also needs a\.fdt"):
        load(path)
    with pytest.raises(InputError, match=r"EEGLAB’s b\.set"):
        load(tmp_path / "b.fdt")


@pytest.mark.parametrize("renamed", [("a.set",), ("a.set", "a.fdt")])
def test_renamed_files_stay_together(tmp_path, renamed):
    write_eeglab(tmp_path)
    for name in renamed:
        (tmp_path / name).rename(tmp_path / name.replace("a.", "P01."))
    (group,) = sort_files(sorted(tmp_path.iterdir()))
    assert (group.main.name, len(samples(load(group.main)))) == ("P01.set", len(ECG))


@pytest.mark.parametrize(
    ("changed", "message"),
    [({"trials": 3, "pnts": len(ECG) // 3}, "3 epochs"), ({"pnts": 500}, "do not belong together")],
)
def test_refuses_epochs_and_the_samples_of_another_set(tmp_path, changed, message):
    with pytest.raises(InputError, match=message):
        load(write_eeglab(tmp_path, **changed))
