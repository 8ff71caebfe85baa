import pytest

from hrvweb.studies.participants import change_participant
from hrvweb.studies.services import create_study, set_role


@pytest.fixture
def people(study, upload, work):
    upload(code="P01", name="morning.txt", labels="label,start,end\nPrüfung,5,190\n".encode())
    upload(b"not a recording", code="P02", name="evening.txt", labels=None, label="rest")
    change_participant(study.participants.get(code="P01"), group="control", attributes={"site": "Zürich"})
    work()


def test_studies_are_found_by_words_and_role(owner, outsider, study):
    create_study(outsider.user, name="Exam stress, hidden")
    set_role(create_study(outsider.user, name="Exam", description="Stress in June"), "owner", "viewer")
    cases = {"search=stress exam": ["Exam"], "role=owner": ["Test study"], "search=%": []}
    for query, expected in cases.items():
        assert [one["name"] for one in owner.get(f"/api/v1/studies/?{query}").data["results"]] == expected
        assert [one.name for one in owner.get(f"/?{query}").context["studies"]] == expected


def test_participants_are_found_by_code_group_and_attribute(owner, study, people):
    cases = {"search=p0": ["P01", "P02"], "search=zürich": ["P01"], "group=control": ["P01"], "search=x": []}
    for query, expected in cases.items():
        listed = owner.get(f"/api/v1/participants/?study={study.pk}&{query}").data["results"]
        page = owner.get(f"/studies/{study.pk}/participants/?{query}").context["page"]
        assert [one["code"] for one in listed] == [person.code for person in page] == expected


def test_recordings_are_found_by_name_group_label_status_and_review(owner, study, people):
    cases = {
        "search=EVEN": ["P02"],
        "search=prüf control": ["P01"],
        "label=Prüfung": ["P01"],
        "label=Prüf": [],
        "label=rest": ["P02"],
        "group=control": ["P01"],
        "participant=p02": ["P02"],
        "status=done": ["P01"],
        "review=reviewed": [],
    }
    for query, expected in cases.items():
        listed = owner.get(f"/api/v1/recordings/?study={study.pk}&{query}").data["results"]
        page = owner.get(f"/studies/{study.pk}/?{query}").context["page"]
        assert [one["participant"] for one in listed] == [one.participant.code for one in page] == expected


@pytest.mark.parametrize("query", ["search=%00", "status=lost", "search=" + "a+" * 900])
def test_a_senseless_filter_is_refused_by_the_api_and_matches_nothing_on_the_page(owner, study, query):
    assert owner.get(f"/api/v1/recordings/?{query}").status_code == 400
    assert "No recording matches" in owner.get(f"/studies/{study.pk}/?{query}").text
