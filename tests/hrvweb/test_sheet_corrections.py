"""Proposals and their corrections, on the command line, in Python and through the API."""

import json
import shlex
import zipfile
from io import BytesIO

import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import hrvweb
from hrvweb.cli import main
from hrvweb.studies.participants import add_participant, change_participant
from hrvweb.studies.services import change_settings
from tests.frontend.study.support import label_text, simulate_person
from tests.hrvweb.forms import Form, read_people, text_of
from tests.hrvweb.uploads.client import intervals
from tests.hrvweb.uploads.conftest import batch, begin  # noqa: F401

# The counter and the numbers under Q1 both fit the participants.
SURVEY = (
    "id,Q1,mail,stai\n1,3,c@example.org,33\n2,1,a@example.org,31\n"
    "3,4,d@example.org,-99\n4,2,b@example.org,32\n"
)
STAI = {"P1": 31, "P2": 32, "P3": 33, "P4": None}
ANSWER = {"column_roles": {"Q1": "participant", "id": "unused"}}


@pytest.fixture
def folder(tmp_path):
    for number in range(1, 5):
        (tmp_path / f"P{number}.txt").write_bytes(simulate_person(number))
    rows = "".join(f"P{number},P{number}.txt,rest\n" for number in range(1, 5))
    (tmp_path / "manifest.csv").write_text(f"participant,file,label\n{rows}")
    (tmp_path / "survey.csv").write_text(SURVEY)
    return tmp_path


@pytest.fixture
def send(owner, study):
    for code in STAI:
        add_participant(study, code)

    def send(route="", corrections=None, **fields):
        fields["file"] = SimpleUploadedFile("survey.csv", SURVEY.encode())
        if corrections:
            fields["corrections"] = json.dumps(corrections)
        return owner.post(f"/api/v1/studies/{study.pk}/sheets/{route}", fields)

    return send


def read_stai(owner, study):
    return {code: one["attributes"].get("stai") for code, one in read_people(owner, study).items()}


def test_the_command_line_asks_before_the_work_and_takes_the_flag_that_it_offers(folder, capsys):
    given = [
        "study",
        folder / "manifest.csv",
        "--participants",
        folder / "survey.csv",
        "--out",
        folder / "out",
    ]
    command = [*map(str, given), "--set", "families=time"]
    assert main(command) == 1 and not (folder / "out").exists()
    offered = capsys.readouterr().err.splitlines()[-1].partition(": ")[2]
    assert main([*command, *shlex.split(offered), "--missing-codes", "stai=-99,33"]) == 0
    printed, wide = capsys.readouterr().out, pd.read_csv(folder / "out/wide.csv")
    assert "3 = P3" in printed and "mail (could identify someone)" in printed
    assert wide.stai.fillna(0).tolist() == [31, 32, 0, 0] and "mail" not in wide


@pytest.mark.parametrize(
    ("corrections", "words"),
    [
        (
            {"scores": pd.DataFrame({"id": ["P1"], "x": [1]})},
            "column_roles={'participants:Q1': 'participant'}",
        ),
        ({"column_roles": {"Q2": "participant"}}, "No sheet has the column “Q2”"),
        ({"column_roles": {"Q1": "person"}}, "Choose from: participant"),
        ({**ANSWER, "match_participants": {"7": "P1"}}, "No sheet has “7”"),
    ],
)
def test_python_names_its_keywords_and_refuses_a_slip_in_them(folder, corrections, words):
    with pytest.raises(hrvweb.InputError, match=words):
        hrvweb.study(folder / "manifest.csv", participants=folder / "survey.csv", **corrections)


def test_a_proposal_stores_nothing_and_what_it_shows_is_what_is_stored(owner, study, send):
    assert len(send("proposal/").json()["questions"][0]["answers"]) == 2
    refusal = send()
    assert refusal.status_code == 400 and '{"Q1": "participant"}' in refusal.json()["detail"]
    proposal = send("proposal/", ANSWER).json()
    assert not study.columns.exists()

    change_participant(person := study.participants.get(code="P1"), code="A1")
    assert "no such participant" in send("", proposal["as_shown"]).json()["detail"]
    change_participant(person, code="P1")
    assert "“mail”" in " ".join(send("", proposal["as_shown"]).json()["warnings"])
    assert read_stai(owner, study) == STAI and [column.name for column in study.columns.all()] == ["stai"]
    assert "would replace 2" in send("proposal/", participant_column="id").json()["warnings"][-2]


def test_a_private_column_that_is_stored_on_purpose_is_exported(owner, study, send):
    send("", {"column_roles": {"Q1": "participant", "mail": "attribute"}})
    column = f"/api/v1/columns/{study.columns.get(name='mail').pk}/"
    assert owner.get(column).json()["in_exports"] is True
    assert "left out of the results" not in text_of(owner.get(f"/studies/{study.pk}/participants/"))
    assert owner.patch(column, {"in_exports": False}, format="json").json()["in_exports"] is False


def test_a_dropped_sheet_waits_for_its_answer_and_leaves_no_copy(batch, study):  # noqa: F811
    results = b"participant,rest_HR,rest_sdnn\nP1,60,50\nP2,61,51\nP3,62,52\n"
    files = {f"{code}_rest.txt": intervals(seed) for seed, code in enumerate(STAI)}
    batch.drop(files | {"survey.csv": SURVEY.encode(), "authors.csv": results})
    assert not any(sheet["ticked"] for sheet in batch.proposal["sheets"])
    assert "example.org" not in json.dumps(batch.get())
    sheet = {"file": "1/survey.csv"}
    assert batch.post("confirm", sheets=[sheet]).status_code == 400 and not study.recordings.exists()
    shown = batch.post("sheets/proposal", **sheet, corrections=ANSWER).json()["as_shown"]
    batch.confirm(sheets=[{**sheet, "corrections": shown}])
    assert read_stai(batch.client, study) == STAI and not batch.folder.exists()


def test_stored_addresses_are_kept_but_leave_the_exports_until_overruled(owner, study, upload, work):
    change_settings(study, {"families": "time"})
    for number in range(3):
        person = upload(simulate_person(number), labels=label_text(), code=f"P{number}").participant
        change_participant(person, attributes={"age": 20 + number, "Q9": "192.0.2.7"})
    results, columns = f"/api/v1/studies/{study.pk}/results/", f"/studies/{study.pk}/columns/"

    def download(name):
        for _ in range(2):
            work()
            owner.get(results)
        return b"".join(owner.get(f"{results}downloads/{name}").streaming_content)

    with zipfile.ZipFile(BytesIO(download("all.zip"))) as packed:
        files = {name: packed.read(name) for name in packed.namelist()}
    for name in [name for name in files if name.endswith((".docx", ".xlsx"))]:
        with zipfile.ZipFile(BytesIO(files[name])) as document:
            files[name] = b"".join(map(document.read, document.namelist()))
    assert b",age," in files["wide.csv"] and not any(b"192.0.2.7" in content for content in files.values())
    assert read_people(owner, study)["P0"]["attributes"]["Q9"] == "192.0.2.7"
    assert "“Q9”" in text_of(owner.get(f"/studies/{study.pk}/"))

    assert "Some stored columns" not in text_of(
        Form.open(owner, columns).send({"Q9 in results and exports": "yes"})
    )
    assert b"192.0.2.7" in download("wide.csv")
    earlier = study.summaries.first().pk
    Form.open(owner, columns).send({"Q9 in results and exports": "no"})
    assert owner.get(f"{results}downloads/wide.csv?summary={earlier}").status_code == 409
