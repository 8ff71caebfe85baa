import pytest

from hrvweb.runs.models import Run
from hrvweb.runs.services import change_session
from hrvweb.studies.cells import read_profiles
from tests.hrvweb.forms import Form, add_sheet


@pytest.fixture
def ratings(study):
    """Of rest, by session."""

    def ratings():
        (profile,) = read_profiles(study.participants.all()).values()
        return {name: part.scores["Stress"]["rest"] for name, part in profile.parts.items() if part.scores}

    return ratings


@pytest.fixture
def in_day_1(run):
    change_session(stored := Run.objects.get(pk=run["id"]), "day 1")
    return stored


def test_the_page_asks_for_the_session_once_the_study_has_one(owner, study, run):
    page = f"/studies/{study.pk}/runs/"
    assert 'name="session"' not in owner.get(page).text
    made = owner.post("/api/v1/runs/", {"study": study.pk, "participant": "P02", "session": "day 1"})
    assert made.json()["session"] == "day 1"
    assert "Say which one" in owner.post(page, {"participant": "P03"}).text
    owner.post(page, {"participant": "P03", "session": "Day 1"})
    assert [one.session_name for one in Run.objects.all()] == ["day 1", "day 1", ""]


def test_ratings_are_scores_of_the_session_and_move_with_it(owner, study, rate, ratings):
    first, second = rate(1, 2, session="A"), rate(3, 4, session="B")
    assert ratings() == {"A": 1, "B": 3}
    assert "Ratings not used" not in owner.get(f"/studies/{study.pk}/runs/").text
    change_session(first, "B")
    assert ratings() == {"B": 3}
    Form.open(owner, f"/runs/{first.pk}/", "use_ratings").send(use_ratings="")
    assert ratings() == {"B": 1}
    change_session(second, "A")
    assert ratings() == {"A": 3, "B": 1}


def test_undo_brings_no_rating_back_to_a_session_that_its_run_has_left(owner, study, rate, ratings):
    run = rate(1, 2)
    add_sheet(owner, study, "participant,condition,Stress\nP1,rest,7\nP1,task,8\n")
    sheet = study.events.get(text__startswith="Added the sheet")
    change_session(run, "B")
    assert owner.post(f"/api/v1/studies/{study.pk}/history/{sheet.pk}/undo/").status_code == 200
    assert ratings() == {"B": 1}


def test_a_stale_page_or_etag_overwrites_no_session(owner, in_day_1):
    address = f"/api/v1/runs/{in_day_1.pk}/"
    form, seen = (
        Form.open(owner, f"/runs/{in_day_1.pk}/", "session"),
        {"If-Match": owner.get(address)["ETag"]},
    )
    assert owner.patch(address, {"session": "day 2"}, headers=seen).json()["session"] == "day 2"
    assert owner.patch(address, {"session": "day 3"}, headers=seen).status_code == 412
    assert [form.send().status_code, form.send(session="day 3").status_code] == [200, 409]
    assert Run.objects.get().session_name == "day 2"


def test_a_recording_takes_and_follows_the_session_of_its_run(study, in_day_1, send, events, clocked, work):
    send(events)
    work(recording := clocked())
    assert recording.session_name == "day 1"
    assert study.events.filter(recording=recording, text__contains="session of the run").exists()
    change_session(in_day_1, "day 2")
    work(recording)
    assert (recording.session_name, recording.label_names) == ("day 2", ["rest", "quiz"])


def test_a_run_of_another_session_attaches_only_by_hand(owner, in_day_1, send, events, clocked, work):
    send(events)
    work(recording := clocked(session="day 2"))
    assert recording.label_names == []
    assert "a run of the session “day 1” fits" in " ".join(recording.analysis.run["warnings"])
    edit = {"action": "run", "run": in_day_1.pk}
    owner.post(f"/api/v1/recordings/{recording.pk}/edits/", edit, format="json", headers={"If-Match": "*"})
    work(recording)
    assert (recording.session_name, recording.label_names) == ("day 2", ["rest", "quiz"])
    assert "run is of the session “day 1”" in " ".join(recording.analysis.run["warnings"])


def test_a_run_waits_for_the_recording_of_its_own_session(owner, study, rate, upload):
    rate(1, 2, session="day 2")
    upload(code="P1", session="day 1")
    assert "None uploaded yet" in owner.get(f"/studies/{study.pk}/runs/").text
    upload(code="P1", session="day 2")
    assert "Not attached" in owner.get(f"/studies/{study.pk}/runs/").text


def test_a_run_without_a_session_takes_that_of_its_recording(run, send, events, clocked, work):
    send(events)
    work(recording := clocked(session="day 2"))
    assert (Run.objects.get().session_name, recording.label_names) == ("day 2", ["rest", "quiz"])


@pytest.mark.parametrize("typed", ["day1", "1"])
def test_a_slip_in_the_session_s_name_makes_no_new_session(owner, study, in_day_1, typed):
    answer = owner.post(f"/studies/{study.pk}/runs/", {"participant": "P02", "session": typed})
    assert "If you mean “day 1”" in answer.text
    assert (Run.objects.count(), study.sessions.count()) == (1, 1)
