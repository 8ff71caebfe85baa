"""An archive that cannot be taken whole leaves nothing behind."""

import errno
import io
import json
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
from django.apps import apps
from django.conf import settings

from hrvweb.archive import importing, unpack


@pytest.fixture
def refuse(send):
    def state():
        return set(settings.DATA_DIR.rglob("*")), [model.objects.count() for model in apps.get_models()]

    def refuse(content):
        before, answer = state(), send(content)
        assert answer.status_code == 400 and state() == before
        return answer.json()["detail"]

    return refuse


def test_a_file_that_is_no_archive_or_was_cut_short(contents, refuse):
    assert "not a whole ZIP" in refuse(b"800\n810\n")
    assert "cut short" in refuse(contents.pack()[:-200])
    with zipfile.ZipFile(other := io.BytesIO(), "w") as archive:
        archive.writestr("rr.txt", "800")
    assert "not a study archive" in refuse(other.getvalue())


def test_an_archive_of_a_newer_version(contents, refuse):
    contents.manifest["format"] += 1
    assert "newer version" in refuse(contents.pack())
    contents.manifest["format"] -= 1
    contents["tables/diaries.jsonl"] = b"{}"
    assert "newer version" in refuse(contents.pack())
    del contents["tables/diaries.jsonl"]
    contents.change_rows("participants", age=30)
    assert "newer version" in refuse(contents.pack())


def test_a_changed_or_missing_file(contents, refuse):
    contents[name := contents.find("rr.txt")] += b"800\n"
    assert "not as it was written" in refuse(contents.pack(new_digests=False))
    assert "not those that its tables name" in refuse(contents.pack())
    del contents[name]
    assert "not those that its manifest lists" in refuse(contents.pack(new_digests=False))


def test_a_file_outside_the_recordings_folders(contents, refuse):
    for name in ("../stray", "recordings/1/../../stray", "recordings/1/..\\stray", "secret_key"):
        contents[name] = b"x"
        assert "outside" in refuse(contents.pack())
        del contents[name]


def test_rows_that_point_outside_the_archive_or_make_no_sense(contents, refuse, recording):
    sound = dict(contents)
    elsewhere = f"../{recording.folder.name}"
    for table, fields in [
        ("files", {"location": f"{elsewhere}/original/rr.txt"}),
        ("analyses", {"result_location": f"{elsewhere}/{recording.analysis.result_location}"}),
        ("analyses", {"trace_location": elsewhere}),
        ("analyses", {"duration_s": float("nan")}),
        ("recordings", {"participant": 10**6}),
        ("recordings", {"folder_name": recording.folder.name}),
        ("recordings", {"review": "perhaps"}),
        ("recordings", {"options": {"colour": 1}}),
        ("participants", {"attributes": []}),
        ("labels", {"colour": 'red;"><'}),
        ("study", {"name": None}),
        ("study", {"settings": {"window_s": -1}}),
    ]:
        contents.change_rows(table, **fields)
        assert refuse(contents.pack())
        contents.update(sound)
    edit = {"id": 1, "recording": recording.pk, "action": "label_file", "created": "2026-01-01T00:00Z"}
    contents["tables/edits.jsonl"] = json.dumps(edit | {"details": {"file": f"{elsewhere}/x"}}).encode()
    assert "not those that its tables name" in refuse(contents.pack())


def test_a_result_that_cannot_be_read_or_has_a_strange_column(contents, refuse):
    arrays = dict(np.load(io.BytesIO(contents[name := contents.find(".npz")])))
    outline = arrays["outline"].tobytes().replace(b'"rmssd_ms"', b'"id\\") --"')
    np.savez(altered := io.BytesIO(), **arrays | {"outline": np.frombuffer(outline, np.uint8)})
    for content in (b"not a result", altered.getvalue()):
        contents[name] = content
        assert "do not fit together" in refuse(contents.pack())


def test_an_archive_past_the_limits(contents, refuse, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(unpack, "MAX_FILES", 5)
        assert "more than the limit" in refuse(contents.pack())
    with monkeypatch.context() as patch:
        patch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**6))
        assert "disk is too full" in refuse(contents.pack())
    monkeypatch.setattr(unpack, "GB", 10**6)
    monkeypatch.setattr(unpack, "MAX_PACKING_RATIO", 10)
    contents["recordings/1/zeros"] = bytes(10**7)
    assert "times its size" in refuse(contents.pack())


def test_a_disk_that_fills_at_the_last_step(contents, refuse, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(importing, "record", fail)
    assert "disk is full" in refuse(contents.pack())
