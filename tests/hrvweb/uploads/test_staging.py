import errno
import hashlib
import shutil
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from analysis.core import limits
from hrvweb.jobs.models import Job
from hrvweb.studies.services import delete_study
from hrvweb.uploads import sorting, staging
from hrvweb.uploads.models import Upload
from tests.hrvweb.uploads.client import intervals, zipped

CONTENT, NAMESAKE = intervals(1), intervals(2)


@pytest.fixture
def half_sent(batch):
    file = batch.announce({"rr.txt": len(CONTENT)}).json()["files"][0]
    assert batch.put(file, CONTENT, 0, 100).json()["received"] == 100
    return file


def test_a_file_announced_again_goes_on_from_where_it_stopped(batch, half_sent, study):
    (again,) = batch.announce({"rr.txt": len(CONTENT)}).json()["files"]
    batch.put(again, CONTENT, again["received"])
    batch.post("sort")
    batch.confirm()
    stored = study.recordings.get().files.get()
    assert (again["received"], stored.path.read_bytes()) == (100, CONTENT)
    assert stored.sha256 == hashlib.sha256(CONTENT).hexdigest()


def test_a_chunk_whose_answer_was_lost_can_be_sent_again(batch, half_sent):
    assert batch.put(half_sent, CONTENT, 0, 100).json()["received"] == 100


def test_another_file_of_the_same_name_and_size_cannot_continue_it(batch, half_sent):
    assert len(NAMESAKE) == len(CONTENT)
    assert batch.put(half_sent, NAMESAKE, 100).status_code == 412
    assert batch.put(half_sent, NAMESAKE).status_code == 412
    assert (batch.folder / "1/rr.txt").read_bytes() == CONTENT[:100]


def test_a_chunk_cannot_skip_bytes_overrun_or_go_unchecked(batch, half_sent, owner, monkeypatch):
    assert batch.put(half_sent, CONTENT, 150).status_code == 412
    assert batch.put(half_sent, CONTENT + b"1", 100).status_code == 400
    address = f"{batch.url}files/{half_sent['id']}/?offset=100"
    assert owner.put(address, b"1", content_type="application/octet-stream").status_code == 400
    monkeypatch.setattr(staging, "MAX_CHUNK_BYTES", 10)
    assert batch.put(half_sent, CONTENT, 100).status_code == 413
    assert batch.get()["files"][0]["received"] == 100


def test_an_unfinished_file_holds_up_sorting_until_it_is_given_up(batch, half_sent, owner):
    batch.send({"P02.txt": NAMESAKE})
    assert "rr.txt” has not fully arrived" in batch.post("sort").json()["detail"]
    assert owner.delete(f"{batch.url}files/{half_sent['id']}/").status_code == 204
    assert [row["file"] for row in batch.post("sort").json()["proposal"]["rows"]] == ["1/P02.txt"]


def test_odd_names_stay_inside_the_upload_and_apart(batch, tmp_path):
    outside = str(tmp_path / "outside.txt")
    paths = [
        "../../../up.txt",
        outside,
        "C:\\x\\..\\y.txt",
        "a:b",
        "a_b",
        "a_b/c",
        "..",
        "é" * 400,
        "nul.txt",
    ]
    before = set(tmp_path.rglob("*"))
    batch.send({path: intervals(seed) for seed, path in enumerate(paths)})
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path not in before]
    assert all(path.is_relative_to(batch.folder) for path in written)
    assert {path.read_bytes() for path in written} == {intervals(seed) for seed in range(len(paths))}


def test_hidden_and_system_files_are_left_out(batch):
    sizes = {"card/.DS_Store": 1, "card/._rr.txt": 1, "card/System Volume Information/x": 1, "card/rr.txt": 1}
    assert [file["path"] for file in batch.announce(sizes).json()["files"]] == ["card/rr.txt"]


@pytest.mark.parametrize(
    ("archive", "cause"),
    [(zipped({"../../../up.txt": CONTENT}), "outside"), (b"PK\x03\x04", "damaged"), (zipped({}), "no files")],
    ids=["climbing", "cut", "empty"],
)
def test_a_bad_archive_is_named_and_the_other_files_go_on(batch, tmp_path, archive, cause):
    assert list(batch.drop({"card.zip": archive, "P01.txt": CONTENT})) == ["1/P01.txt"]
    (warning,) = batch.proposal["warnings"]
    assert warning.startswith("card.zip:") and cause in warning
    assert not list(tmp_path.rglob("up.txt"))


def test_limits_refuse_before_a_byte_is_sent(batch, monkeypatch):
    assert "limit of 64 GB" in batch.announce({"big.bin": limits.MAX_FILE_BYTES + 1}).json()["detail"]
    assert "limit of 128 GB" in batch.announce(dict.fromkeys("abc", limits.MAX_FILE_BYTES)).json()["detail"]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=limits.GB))
    assert "needs 2.2 GB, and 1.0 GB is free" in batch.announce({"big.bin": 2 * limits.GB}).json()["detail"]
    monkeypatch.setattr(staging, "MAX_FILES", 2)
    assert "limit of 2 files" in batch.announce(dict.fromkeys("abc", 1)).json()["detail"]
    assert not batch.get()["files"]


def test_a_disk_that_fills_up_is_named_and_the_file_can_go_on_later(batch, half_sent, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(staging.os, "fsync", fail)
        assert "disk is full" in batch.put(half_sent, CONTENT, 100).json()["detail"]
    assert batch.put(half_sent, CONTENT, 100).status_code == 200
    assert (batch.folder / "1/rr.txt").read_bytes() == CONTENT


def test_a_large_upload_is_sorted_by_the_worker_and_again_after_a_further_drop(batch, work, monkeypatch):
    monkeypatch.setattr(sorting, "_QUICK_BYTES", 0)
    batch.send({"P01.txt": CONTENT})
    assert batch.post("sort").json()["status"] == "sorting"
    batch.send({"P02.txt": NAMESAKE})
    work()
    assert batch.get()["status"] == "receiving"
    assert batch.post("confirm").status_code == 400
    batch.post("sort")
    work()
    assert len(batch.get()["proposal"]["rows"]) == 2


def test_deleting_the_study_leaves_no_file_or_job(batch, study, data_folder):
    batch.drop({"card.zip": zipped({"P01.txt": CONTENT})})
    with batch.committing(execute=True):
        delete_study(study)
    assert not list(data_folder.glob("uploads/*"))
    assert not Job.objects.exists()


def test_only_abandoned_uploads_and_ownerless_folders_are_swept(begin, data_folder):
    old, fresh = begin(), begin()
    old.drop({"P01.txt": CONTENT})
    fresh.send({"P01.txt": CONTENT})
    (data_folder / "uploads/left-by-a-crash").mkdir()
    Upload.objects.filter(pk=old.id).update(touched=timezone.now() - timedelta(days=8))
    staging.discard_abandoned()
    assert list(data_folder.glob("uploads/*")) == [fresh.folder]
    assert Upload.objects.get().pk == fresh.id
    assert not Job.objects.exists()


def test_only_editors_upload_and_each_sees_only_their_own(batch, half_sent, study, editor, viewer, outsider):
    answers = [one.post("/api/v1/uploads/", {"study": study.pk}) for one in (editor, viewer, outsider)]
    assert [answer.status_code for answer in answers] == [201, 403, 400]
    for other in (editor, viewer, outsider):
        chunk = f"{batch.url}files/{half_sent['id']}/"
        tries = [
            other.get(batch.url),
            other.delete(batch.url),
            other.put(chunk),
            other.post(f"{batch.url}sort/"),
        ]
        assert {answer.status_code for answer in tries} == {404}
    study.memberships.update(role="viewer")
    assert batch.put(half_sent, CONTENT, 100).status_code == 403
