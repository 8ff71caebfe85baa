"""A recording's session and further columns."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hrvweb.history.models import Change
from hrvweb.recordings.services import change_recording, reanalyse
from tests.hrvweb.forms import Form
from tests.simulated import interval_text

SHEET = b"participant,session,label,start,end\nP01,1,rest,5,190\nP01,2,maths,5,190\nP02,1,rest,0,99\n"


def test_the_api_gives_changes_filters_and_clears_both(owner, study, upload):
    upload()
    sent = {"study": study.pk, "participant": "P02", "session": "day 1", "levels": json.dumps({"drug": "A"})}
    made = owner.post("/api/v1/recordings/", sent | {"file": SimpleUploadedFile("a.txt", interval_text())})
    assert (made.json()["session"], made.json()["levels"]) == ("day 1", {"drug": "A"})
    found = owner.get("/api/v1/recordings/?session=Day 1").json()["results"]
    assert [one["id"] for one in found] == [made.json()["id"]]

    def patch(**body):
        address = f"/api/v1/recordings/{made.json()['id']}/"
        return owner.patch(address, body, format="json", headers={"If-Match": "*"})

    changed = patch(levels={"drug": "secret", "dose": 5, "note": ""}).json()
    assert (changed["session"], changed["levels"]) == ("day 1", {"drug": "secret", "dose": "5"})
    for wrong in (["A"], {"Session": "2"}, {"drug": {"a": 1}}, {"": "A"}):
        assert patch(levels=wrong).status_code == 400
    cleared = patch(session="", levels={}).json()
    assert (cleared["session"], cleared["levels"]) == ("", {})
    assert list(Change.objects.values_list("what", "old", "new")) == [("Session", "day 1", "")]


def test_pages_show_sessions_only_where_the_study_has_them(owner, study, recording, upload):
    pages = [f"/studies/{study.pk}/", f"/recordings/{recording.pk}/?view=file"]
    assert not any('name="session"' in owner.get(page).text for page in pages)
    upload(session="day 1")
    assert all('name="session"' in owner.get(page).text for page in pages)


def test_a_stale_form_keeps_a_session_given_meanwhile(owner, recording, upload):
    page = f"/recordings/{recording.pk}/?view=file"
    without_field = Form.open(owner, page, "participant")
    upload(code="P02", session="day 1")
    mine, theirs = (Form.open(owner, page, "participant") for _ in range(2))
    theirs.send(session="Day 1")
    assert [without_field.send().status_code, mine.send().status_code] == [200, 200]
    assert mine.send(session="day 2").status_code == 409
    recording.refresh_from_db()
    assert recording.session_name == "day 1"


def test_a_sheet_keeps_giving_a_session_its_rows_when_names_are_swapped(upload, work):
    first, second = (upload(labels=SHEET, session=name) for name in ("T1", "T2"))
    for recording, name in ((first, "T2"), (second, "T1")):
        recording.session.take_name(name)
        recording.session.save()
        reanalyse(recording)
    work(first, second)
    assert (first.label_names, second.label_names) == (["rest"], ["maths"])


def test_each_session_has_its_own_baseline_if_it_has_that_condition(owner, upload, work):
    def add(phase, session):
        return upload(labels=f"label,start,end\n{phase}\n".encode(), session=session)

    rest_1, rest_2 = add("rest,5,190", "1"), add("rest,210,395", "2")
    maths_2, maths_3 = add("maths,5,190", "2"), add("maths,5,190", "3")

    def thresholds():
        work(*(recordings := (rest_1, rest_2, maths_2, maths_3)))
        return [one.analysis.run["thresholds"] for one in recordings]

    first, second, shared, pooled = thresholds()
    assert shared == second
    for index, value in pooled.items():
        assert min(first[index], second[index]) < value < max(first[index], second[index])
    assert pooled
    change_recording(rest_2, owner.user, None, session="1")
    assert thresholds() == [pytest.approx(pooled)] * 4
