"""A sheet that is added again takes back what it no longer says, and that can be undone."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hrvweb.studies.columns import rename_attributes
from hrvweb.studies.participants import add_participant, change_participant
from hrvweb.studies.withholding import list_withheld
from tests.hrvweb.forms import read_people


@pytest.fixture
def send(owner, study):
    for code in ("P1", "P2", "P3"):
        add_participant(study, code)

    def send(text, route="", **fields):
        file = SimpleUploadedFile("sheet.csv", text.encode())
        return owner.post(f"/api/v1/studies/{study.pk}/sheets/{route}", {"file": file, **fields}).json()

    return send


@pytest.mark.parametrize(
    ("text", "part", "cleared"),
    [
        ("participant,stai\nP1,30\nP2,-99\nP3,35\n", "attributes", {}),
        ("participant,stai\nP2,-99\n", "attributes", {}),
        ("participant,group\nP1,1\nP2,-99\nP3,2\n", "group", ""),
        (
            "participant,condition,stai\nP1,rest,30\nP1,task,40\nP2,rest,-99\nP2,task,45\n",
            "scores",
            {"stai": {"task": 45}},
        ),
    ],
)
def test_a_code_for_no_answer_clears_what_was_stored(owner, study, send, text, part, cleared):
    send(text, corrections='{"missing_codes": []}')
    before = read_people(owner, study)
    assert "-99" in str(before["P2"][part])
    assert "would clear" in " ".join(send(text, "proposal/")["warnings"])
    taken = send(text)
    assert "of P2 (-99)" in " ".join(taken["warnings"])
    assert read_people(owner, study)["P2"][part] == cleared
    owner.post(f"/api/v1/studies/{study.pk}/history/{taken['event']}/undo/")
    assert read_people(owner, study) == before


def test_a_no_ends_an_exclusion(owner, study, send):
    def list_excluded():
        return [code for code, person in read_people(owner, study).items() if person["exclusions"]]

    send("participant,exclude,reason\nP1,yes,noise\nP2,no,\nP3,yes,ill\n")
    taken = send("participant,exclude,reason\nP1,no,\nP2,no,\nP3,,\n")
    assert "It ended the exclusion of P1 (noise)." in taken["warnings"]
    assert list_excluded() == ["P3"]
    owner.post(f"/api/v1/studies/{study.pk}/history/{taken['event']}/undo/")
    assert list_excluded() == ["P1", "P3"]


def test_a_renamed_column_stays_out_of_the_exports(study):
    attributes = {"Name": "Given Surname", "lat": 51.5, "lon": 7.1, "age": 20}
    change_participant(add_participant(study, "P1"), attributes=attributes)
    rename_attributes(study, {"Name": "Who", "lat": "north"})
    assert list_withheld(study, ()) == {"Who", "north", "lon"}


def test_the_protocol_offers_to_undo_a_sheet_of_conditions(owner, study, send):
    page = f"/studies/{study.pk}/protocol/"
    send("participant,age\nP1,20\n")
    assert "or undo it" not in owner.get(page).text
    owner.patch(f"/api/v1/studies/{study.pk}/", {"protocol": [{"name": "a"}, {"name": "b"}]}, format="json")
    taken = send("label,load\na,low\nb,high\n", kind="conditions")
    assert f'/{taken["event"]}/">See what it changed, or undo it' in owner.get(page).text
