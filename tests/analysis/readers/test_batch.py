import stat
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.readers.archives import unpack_zip
from analysis.readers.batch import sort_files
from tests.analysis.readers import files
from tests.analysis.readers.files import save


def pack(folder, members):
    with zipfile.ZipFile(folder / "upload.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "upload.zip"


def test_unpacks_files_and_skips_links_and_clutter(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    members = {"P1/RAW.BIN": "a", "P2\\RAW.BIN": "b", "Müller.txt": "c", link: "P1/RAW.BIN", "empty/": ""}
    clutter = dict.fromkeys(["__MACOSX/P1/._RAW.BIN", ".DS_Store", "P1/Thumbs.db", "~$labels.xlsx"], "x")
    paths = unpack_zip(pack(tmp_path, members | clutter), tmp_path / "out")
    assert {path.relative_to(tmp_path / "out").as_posix(): path.read_text() for path in paths} == {
        "P1/RAW.BIN": "a",
        "P2/RAW.BIN": "b",
        "Müller.txt": "c",
    }


def test_overwrites_nothing(tmp_path):
    first = unpack_zip(pack(tmp_path, {"RAW.BIN": "a"}), tmp_path / "out")
    second = unpack_zip(pack(tmp_path, {"RAW.BIN": "b"}), tmp_path / "out")
    assert [(path.name, path.read_text()) for path in first + second] == [("RAW.BIN", "a"), ("RAW.BIN", "b")]


@pytest.mark.parametrize("name", ["../escaped", "a/../../escaped", "..\\escaped", "{folder}/escaped"])
def test_refuses_a_name_outside_the_folder(tmp_path, name):
    archive = pack(tmp_path, {"fine.txt": "a", name.format(folder=tmp_path): "x"})
    with pytest.raises(InputError, match="outside its own folder"):
        unpack_zip(archive, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [archive]


def test_refuses_a_bomb_before_writing(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(11):
            archive.writestr(str(number), bytes(10**7))
    with pytest.raises(InputError, match="times its size"):
        unpack_zip(tmp_path / "bomb.zip", tmp_path / "out")
    assert not list((tmp_path / "out").iterdir())


def test_refuses_too_many_files(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_FILES", 2)
    with pytest.raises(InputError, match="limit of 2 files"):
        unpack_zip(pack(tmp_path, dict.fromkeys("abc", "")), tmp_path / "out")


@given(at=st.integers(0, 230), new=st.binary(min_size=1, max_size=4))
def test_a_damaged_archive_unpacks_soundly_or_not_at_all(tmp_path_factory, at, new):
    folder = tmp_path_factory.mktemp("zip")
    content = bytearray(pack(folder, {"a.txt": "800\n" * 50, "b/c.txt": "800\n" * 50}).read_bytes())
    content[at : at + len(new)] = new
    try:
        paths = unpack_zip(save(folder, bytes(content)), folder / "out")
    except InputError:
        paths = []
    assert {path for path in (folder / "out").rglob("*") if path.is_file()} == set(paths)
    assert all(path.read_text() == "800\n" * 50 for path in paths)


def test_joins_companions_and_tells_roles(tmp_path):
    (
        files.write_wfdb(tmp_path),
        files.write_bids(tmp_path),
        files.write_iamp(tmp_path),
        files.write_raw(tmp_path),
    )
    files.save_workbook(tmp_path, [["subject", "rest", "maths", "End"], ["P1", "0:10", "5:00", "9:00"]])
    save(tmp_path, "rest,0,300\nmaths,300,600\n", "one.csv")
    save(tmp_path, "Participant;File\nP1;RAW.BIN\n", "two.csv")
    save(tmp_path, files.rows("{:.2f},N", files.BEATS), "three.csv")
    save(tmp_path, "All went well.\n", "notes.txt")
    groups = sort_files(sorted(tmp_path.iterdir()))
    assert {group.main.name: (group.role, *(path.name for path in group.companions)) for group in groups} == {
        "rec.hea": ("recording", "rec.dat", "rec.atr"),
        "sub-01_task-rest_run-1_physio.tsv.gz": ("recording", "sub-01_task-rest_physio.json"),
        "RAW.BIN": ("recording",),
        "LOG.BIN": ("recording",),
        "book.xlsx": ("labels",),
        "one.csv": ("labels",),
        "two.csv": ("manifest",),
        "three.csv": ("recording",),
        "notes.txt": ("unknown",),
    }
