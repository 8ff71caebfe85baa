"""Adding a sheet or confirming an upload, and undoing a sheet."""

import errno
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hrvweb.studies.participants import add_participant, change_participant
from hrvweb.studies.protocol import change_protocol
from tests.hrvweb.forms import Form, add_sheet, read_people, text_of
from tests.hrvweb.uploads.client import intervals
from tests.hrvweb.uploads.conftest import batch, begin  # noqa: F401

SHEET = "id,condition,stai,group\nP1,rest,3,b\nP1,task,4,b\nP2,rest,5,c\nP2,task,7,c\n"


@pytest.fixture(autouse=True)
def people(study):
    change_protocol(study, [{"name": "rest"}, {"name": "task"}])
    return [add_participant(study, code, "a", scores={"stai": {"rest": 1}}) for code in ("P1", "P2")]


def test_a_sheet_says_what_it_replaced_and_is_undone_once(owner, study):
    before, taken = read_people(owner, study), add_sheet(owner, study, SHEET)
    assert "replaced 4 of" in taken["matching"][-1]
    assert "or undo it" in owner.get(f"/studies/{study.pk}/participants/").text
    assert add_sheet(owner, study, SHEET)["event"] is None
    undo = f"/api/v1/studies/{study.pk}/history/{taken['event']}/undo/"
    assert owner.post(undo).json() == {"undone": 6, "kept": []}
    assert read_people(owner, study) == before
    assert "undone already" in owner.post(undo).json()["detail"]


def test_undoing_a_sheet_keeps_and_names_what_was_changed_since(owner, study, people):
    event = add_sheet(owner, study, SHEET)["event"]
    change_participant(people[0], scores={"stai": {"rest": 3, "task": 9}})
    change_protocol(
        study, [{"name": "task", "renamed_from": "rest"}, {"name": "rest", "renamed_from": "task"}]
    )
    page = owner.post(f"/studies/{study.pk}/history/{event}/", follow=True)
    assert "stay as they are: stai in task of P1" in text_of(page)
    assert read_people(owner, study)["P1"]["scores"] == {"stai": {"task": 1, "rest": 9}}


def test_a_corrected_sheet_with_equal_values_replaces_the_scores(owner, study):
    add_sheet(owner, study, SHEET)
    add_sheet(owner, study, "id,condition,stai\nP1,rest,2\nP1,task,2\nP2,rest,6\nP2,task,6\n")
    person = read_people(owner, study)["P1"]
    assert (person["scores"], person["attributes"]) == ({"stai": {"rest": 2, "task": 2}}, {})


def test_a_condition_that_the_study_lacks_is_no_plain_success(owner, study):
    taken = add_sheet(owner, study, SHEET.replace("task", "stress"))
    assert "No recording has these conditions of sheet.csv: “stress”" in taken["warnings"][0]
    assert list(study.colours) == ["rest", "task"]


def test_a_sheet_on_a_full_disk_is_explained(owner, study, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    owner.raise_request_exception = False
    for address in (f"/studies/{study.pk}/sheets/", f"/api/v1/studies/{study.pk}/sheets/"):
        response = owner.post(address, {"file": SimpleUploadedFile("s.csv", SHEET.encode())})
        assert response.status_code == 507 and "disk is full" in response.text


def test_confirming_an_upload_leaves_a_newer_group_unless_the_user_insists(owner, study, people, batch):  # noqa: F811
    rows = batch.drop({"P1_rest.txt": intervals(1), "P2_rest.txt": intervals(2)})
    assert {row["group"] for row in rows.values()} == {"a"}
    for person in people:
        change_participant(person, group="newer")
    chosen = [{"id": key, "group": "mine" if "P2" in key else "a"} for key in rows]
    refusal = batch.post("confirm", rows=chosen)
    assert (
        refusal.status_code == 412
        and "P2: it is now “newer”, and you sent “mine”" in refusal.json()["detail"]
    )
    assert not study.recordings.exists()
    batch.confirm(rows=chosen)
    assert [one["group"] for one in read_people(owner, study).values()] == ["newer", "mine"]


def test_confirming_an_upload_asks_before_it_replaces_newer_labels(owner, upload, work, batch):  # noqa: F811
    work(recording := upload(code="P1"))
    batch.drop({"P1_labels.csv": b"label,start,end\nrest,1,90\n"})
    edit = {"action": "segments", "segments": [{"label": "task", "start_s": 5, "end_s": 99}]}
    owner.post(f"/api/v1/recordings/{recording.pk}/edits/", edit, format="json", HTTP_IF_MATCH="1")
    assert "Changed the segments" in batch.post("confirm").json()["detail"]
    assert batch.confirm() == [recording.pk] and recording.edits.last().action == "label_file"


def test_undoing_an_earlier_sheet_is_preceded_by_a_word_on_the_later_one(owner, study):
    first = add_sheet(owner, study, SHEET)["event"]
    add_sheet(owner, study, SHEET.replace("7", "8"), "right.csv")
    assert "only repeated" in owner.get(f"/studies/{study.pk}/history/{first}/").text


def test_a_sheet_is_doubted_after_its_columns_swapped_their_names(owner, study):
    add_sheet(owner, study, sheet := "id,height,weight\nP1,180,70\n")
    Form.open(owner, f"/studies/{study.pk}/columns/").send(
        {"Name of height": "weight", "Name of weight": "height"}
    )
    assert "“height” (now weight)" in add_sheet(owner, study, sheet)["warnings"][0]
