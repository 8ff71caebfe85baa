"""Conditions that are split into factors."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hrvweb.studies.factors import change_factors, factors_renamed, read_factors
from hrvweb.studies.protocol import change_protocol
from tests.hrvweb.forms import Form, add_sheet, rename_conditions, text_of

SHEET = "label,film,quality\nV1,A,low\nV2,A,high\nV3,B,low\n"
QUALITY = {"V1": "low", "V2": "high", "V3": "low"}


def list_conditions(study, *names):
    change_protocol(study, [{"name": name} for name in names])


@pytest.fixture
def split(owner, study):
    list_conditions(study, "rest", "V1", "V2", "V3")
    return add_sheet(owner, study, SHEET)


@pytest.fixture
def open_form(owner, study):
    return lambda: Form.open(owner, f"/studies/{study.pk}/protocol/", "factor_new")


@pytest.fixture
def told(monkeypatch):
    """What each call of the hook made of “film”."""
    told = []
    monkeypatch.setattr(factors_renamed, "handlers", [lambda _, rename: told.append(rename("film"))])
    return told


def undo(client, study, event):
    return client.post(f"/studies/{study.pk}/history/{event}/", follow=True)


def test_a_typed_factor_has_one_spelling_of_each_level(study, open_form):
    list_conditions(study, "rest", "V1", "V2")
    form = open_form()
    for _ in range(2):
        typed = {"factor_new": "load", "New factor of V1": "Very low", "New factor of V2": "very  LOW"}
        assert form.send(typed).status_code == 200
    assert read_factors(study) == {"load": {"V1": "Very low", "V2": "Very low"}}
    open_form().send({"load of V2": "very low"})
    assert read_factors(study) == {"load": {"V1": "very low", "V2": "very low"}}


@pytest.mark.parametrize("name", ["Label", "SESSION", " group", "", "Film"])
def test_a_refused_name_keeps_the_typing(owner, study, split, open_form, name):
    refusal = open_form().send({"factor_new": name, "New factor of V1": "x"})
    assert "Nothing was saved" in text_of(refusal) and list(read_factors(study)) == ["film", "quality"]
    assert Form(owner, refusal, "", "factor_new").value("New factor of V1") == "x"


def test_a_sheet_says_what_it_did_and_can_be_undone(owner, study, split, open_form, told):
    assert "“quality” (low, high)" in split["matching"][0] and read_factors(study)["quality"] == QUALITY
    assert add_sheet(owner, study, SHEET)["event"] is None
    open_form().send({"quality of V3": "medium"})
    assert "quality of V3" in text_of(undo(owner, study, split["event"]))
    assert read_factors(study) == {"quality": {"V3": "medium"}} and not told


def test_levels_follow_their_condition_and_the_protocols_order(owner, study, split):
    rename_conditions(owner, study, {"V1": "V2", "V2": "V1"})
    list_conditions(study, "V3", "V1")
    assert list(read_factors(study)["quality"].items()) == [("V3", "low"), ("V1", "high"), ("V2", "low")]


def test_a_sheet_before_the_recordings_joins_their_conditions(owner, study):
    sheet = SimpleUploadedFile("conditions.csv", b"label,quality\n1,low\n2,high\n3,low\n")
    assert owner.post(f"/studies/{study.pk}/sheets/", {"file": sheet}).url.endswith("/protocol/")
    list_conditions(study, *QUALITY)
    assert read_factors(study) == {"quality": QUALITY}


def test_a_renamed_factor_is_still_filled_by_its_sheet(owner, study, split, open_form, told):
    open_form().send({"Name of the factor film": "content"})
    add_sheet(owner, study, SHEET.replace("B", "C"))
    assert list(read_factors(study)) == ["content", "quality"] and told == ["content"]
    assert read_factors(study)["content"]["V3"] == "C"


def test_a_removal_asks_about_unseen_levels_and_can_be_undone(owner, study, split, open_form, told):
    stale = open_form()
    open_form().send({"film of rest": "none"})
    before = read_factors(study)
    refusal = stale.send({"Remove the factor film": "on"})
    assert refusal.status_code == 409
    stale.settle(refusal, "yours")
    assert list(read_factors(study)) == ["quality"] and not told
    undo(owner, study, study.events.first().pk)
    assert read_factors(study) == before


def test_a_program_replaces_the_factors(owner, study, split):
    factors = [{"name": "film", "renamed_from": "quality", "levels": {"v1": "low"}}]
    answer = owner.put(f"/api/v1/studies/{study.pk}/factors/", {"factors": factors}, format="json")
    assert answer.json() == {"factors": [{"name": "film", "levels": {"V1": "low"}}]}


def test_both_parts_are_folded_until_used_and_text_stays_text(owner, viewer, study):
    address = f"/studies/{study.pk}/protocol/"
    assert " open>" not in owner.get(address).text and "Factors" not in viewer.get(address).text
    change_factors(study, [{"name": "<b>", "levels": {"<i>": '"><u>'}}])
    page = owner.get(address).text
    assert " open>" in page and not any(tag in page for tag in ("<b>", "<i>", "<u>"))
