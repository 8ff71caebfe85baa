"""Scores and exclusions by session, and the list of sessions under Protocol."""

import pytest

from hrvweb.erasure.services import erase_participant
from hrvweb.studies import sessions
from hrvweb.studies.participants import add_participant, change_participant
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.sessions import change_sessions, find_or_add_session, list_sessions
from tests.hrvweb.forms import Form, add_sheet, read_people, rename_conditions, text_of

SHEET = "id,visit,phase,stai\nP01,1,rest,11\nP01,1,maths,12\nP01,2,rest,21\nP01,2,maths,22\n"


@pytest.fixture
def person(study):
    change_protocol(study, [{"name": "rest"}, {"name": "maths"}])
    return add_participant(study, "P01")


@pytest.fixture
def planned(study, person):
    change_sessions(study, [{"name": "T1"}, {"name": "T2"}])


@pytest.fixture
def read(owner, study):
    def read(part="scores"):
        by_session = read_people(owner, study)["P01"]["sessions"]
        return {name: values[part] for name, values in by_session.items()}

    return read


@pytest.fixture
def open_form(owner, study):
    return lambda: Form.open(owner, f"/studies/{study.pk}/protocol/", "session_new1")


def names(study):
    return [session.name for session in list_sessions(study)]


def test_a_sheet_fills_sessions_once_and_can_be_undone(owner, study, planned, read):
    event = add_sheet(owner, study, SHEET)["event"]
    assert read() == {"T1": {"stai": {"rest": 11, "maths": 12}}, "T2": {"stai": {"rest": 21, "maths": 22}}}
    assert add_sheet(owner, study, SHEET)["event"] is None
    owner.post(f"/api/v1/studies/{study.pk}/history/{event}/undo/")
    assert read() == {}


def test_a_sheet_before_the_recordings_joins_their_sessions(owner, study, person, upload, work, read):
    event = add_sheet(owner, study, SHEET)["event"]
    recording = upload()
    recording.session = find_or_add_session(study, "T1")
    recording.save()
    work()
    assert names(study) == ["2", "T1"] and read()["T1"] == {"stai": {"rest": 11, "maths": 12}}
    owner.post(f"/api/v1/studies/{study.pk}/history/{event}/undo/")
    assert names(study) == ["T1"] and read() == {}


def test_the_scores_page_has_sessions_only_where_the_study_does(owner, study, person, read):
    change_participant(person, scores={"stai": {"rest": 5}})
    address = f"/studies/{study.pk}/scores/"
    assert "Session" not in text_of(owner.get(address))
    change_sessions(study, [{"name": "T1"}, {"name": "T2"}])
    form = Form.open(owner, address)
    assert form.value("stai of P01 in rest") == "5"
    form.send({"stai of P01 in rest, session T2": "7", "stai of P01, session T1": "8"})
    assert read() == {"T1": {"stai": {"": 8}}, "T2": {"stai": {"rest": 7}}}
    refusal = form.send({"stai of P01 in rest, session T2": "9"})
    assert refusal.status_code == 409 and "stai in rest, session T2" in text_of(refusal)


def test_a_session_is_excluded_and_taken_back_in(owner, study, planned, read):
    address = f"/studies/{study.pk}/participants/"
    chosen = {"participant": "P01", "session": f"#{list_sessions(study)[1].pk}", "reason": "ill"}
    page = Form.open(owner, address).send(chosen)
    assert "all conditions in the session “T2”: ill" in text_of(page)
    assert read("exclusions") == {"T2": {"": "ill"}} and not read_people(owner, study)["P01"]["exclusions"]
    assert study.events.first().text == "Excluded the participant in the session “T2”: ill"
    form = Form.open(owner, address)
    form.send(take_back=form.form.xpath(".//button[@name='take_back']/@value")[0])
    assert read() == {}


def test_a_client_that_knows_no_sessions_loses_none(owner, person, read):
    address = f"/api/v1/participants/{person.pk}/"
    sent = {"T1": {"scores": {"stai": {"rest": 1}}, "exclusions": {"maths": "coughed"}}}
    assert owner.patch(address, {"sessions": sent}, format="json").json()["sessions"] == sent
    changed = owner.patch(address, {"scores": {"stai": {"rest": 2}}, "exclusions": {}}, format="json").json()
    assert changed["sessions"] == sent
    assert owner.patch(address, {"sessions": {" ": {}}}, format="json").status_code == 400
    emptied = owner.patch(address, {"sessions": {}}, format="json").json()
    assert (emptied["sessions"], emptied["scores"]) == ({}, {"stai": {"rest": 2}})


def test_conditions_join_where_their_values_are_of_different_sessions(owner, study, person, read):
    by_session = {"T1": {"scores": {"stai": {"maths": 1}}}, "T2": {"scores": {"stai": {"sums": 2}}}}
    change_participant(person, sessions=by_session)
    rename_conditions(owner, study, {"maths": "sums"})
    assert read() == {"T1": {"stai": {"sums": 1}}, "T2": {"stai": {"sums": 2}}}


def test_sessions_are_added_once_ordered_and_removed(study, open_form):
    form = open_form()
    for _ in range(2):
        form.send({"New session 1": "pre", "New session 2": "post"})
    assert names(study) == ["pre", "post"]
    stale = open_form()
    open_form().send({"New session 1": "screening", "Order of new session 1": "0"})
    stale.send({"Name of post": "after"})
    assert names(study) == ["screening", "pre", "after"]
    open_form().send({"Order of pre": "9", "Remove screening": "on"})
    assert names(study) == ["after", "pre"]


def test_sessions_swap_names_with_all_that_is_theirs(owner, study, planned, read, open_form, monkeypatch):
    told = []
    monkeypatch.setattr(sessions.sessions_renamed, "handlers", [lambda _, rename: told.append(rename("t1"))])
    add_sheet(owner, study, SHEET)
    open_form().send({"Name of T1": "T2", "Name of T2": "T1"})
    assert read()["T2"]["stai"]["rest"] == 11 and told == ["T2"]


def test_a_sheet_may_use_an_earlier_name(owner, study, planned, read, open_form):
    open_form().send({"Name of T1": "placebo", "Name of T2": "drug"})
    add_sheet(owner, study, "id,session,sleep\nP01,T1,7\nP01,T2,5\n")
    assert read() == {"placebo": {"sleep": {"": 7}}, "drug": {"sleep": {"": 5}}}


def test_a_sheets_session_joins_another_by_taking_its_name(owner, study, planned, read, open_form):
    sheet = "id,session,sleep\nP01,pre,7\nP01,post,5\n"
    assert "“pre”, “post”" in add_sheet(owner, study, sheet)["warnings"][0]
    refusal = open_form().send({"Name of pre": "T1", "Name of post": "T1"})
    assert "no value would be lost" in text_of(refusal) and len(names(study)) == 4
    open_form().send({"Name of pre": "T1", "Name of post": "T2"})
    assert names(study) == ["T1", "T2"] and read()["T2"] == {"sleep": {"": 5}}
    assert add_sheet(owner, study, sheet)["event"] is None


def test_a_session_with_values_is_not_dropped(owner, study, planned):
    add_sheet(owner, study, SHEET)
    answer = owner.put(f"/api/v1/studies/{study.pk}/sessions/", {"sessions": [{"name": "T1"}]}, format="json")
    assert answer.status_code == 400 and names(study) == ["T1", "T2"]


def test_time_points_without_a_recording_keep_the_sheets_order(owner, study, person):
    add_participant(study, "P02")
    rows = "".join(f"P0{p},S{n},{n}\n" for p in (1, 2) for n in (1, 2, 3) if (p, n) != (1, 2))
    taken = add_sheet(owner, study, f"participant,label,cortisol\n{rows}")
    assert "only if the score is a primary outcome" in taken["warnings"][0]
    assert list(read_people(owner, study)["P02"]["scores"]["cortisol"]) == ["S1", "S2", "S3"]


def test_erasure_takes_a_session_that_only_they_had(study, planned, person):
    change_participant(person, sessions={name: {"exclusions": {"": "ill"}} for name in ("T1", "anna's day")})
    erase_participant(person, "P01")
    assert [one.name for one in study.sessions.all()] == ["T1", "T2"]


def test_a_sheet_after_a_swap_of_names_is_doubted(owner, study, planned):
    change_sessions(study, [{"name": "T2", "renamed_from": "T1"}, {"name": "T1", "renamed_from": "T2"}])
    assert "Earlier it was the name of “T2”" in add_sheet(owner, study, SHEET)["warnings"][0]


def test_moving_a_recording_says_that_the_scores_stay(owner, study, planned, upload, work, read):
    add_sheet(owner, study, SHEET)
    work(recording := upload(session="T1"))
    answer = Form.open(owner, f"/recordings/{recording.pk}/?view=file", "session").send(session="T2")
    assert "scores and exclusions stay in their sessions" in answer.text
    assert read()["T1"] == {"stai": {"rest": 11, "maths": 12}}
