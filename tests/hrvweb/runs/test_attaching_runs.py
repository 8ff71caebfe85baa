import time

import pytest

from hrvweb.results.store import result_of
from tests.analysis.quiz.support import UNIX_S, ZONE_S
from tests.hrvweb.reviewer import Reviewer
from tests.simulated import LABELS

BY_CLOCK = [("rest", 20, 170), ("quiz", 170, 195)]
OWN = [("rest", 5, 190), ("maths", 210, 395)]


@pytest.fixture
def change(owner, work):
    """Makes an edit, or undoes one, and checks that the review page foresaw the new analysis."""

    def change(recording, **edit):
        base = f"/api/v1/recordings/{recording.pk}/"
        answer = owner.post(
            base + ("edits/" if edit else "undo/"), edit, format="json", headers={"If-Match": "*"}
        )
        foreseen = owner.get(base + "review/").json()
        work(recording)
        if foreseen["questions"]:
            assert [(s["label"], s["start_s"], s["end_s"]) for s in foreseen["segments"]] == spans(recording)
        return answer

    return change


def spans(recording):
    return [(s.label, round(s.start_s, 2), round(s.end_s, 2)) for s in result_of(recording.analysis).segments]


def answers(recording):
    quiz = result_of(recording.analysis).quiz
    return quiz and [(round(one.end_s, 2), one.correct) for one in quiz.questions]


@pytest.mark.parametrize("is_uploaded_first", [True, False])
def test_a_run_labels_a_recording_uploaded_before_or_after(
    owner, run, send, events, clocked, work, is_uploaded_first
):
    if not is_uploaded_first:
        send(events)
    work(recording := clocked())
    send(events)
    work(recording)
    assert (spans(recording), answers(recording)) == (BY_CLOCK, [(175, True), (190, False)])
    assert owner.get(f"/api/v1/runs/{run['id']}/").json()["recordings"] == [recording.pk]
    figure = owner.get(f"/api/v1/recordings/{recording.pk}/figures/courses/").json()
    assert next(trace["x"] for trace in figure["data"] if trace.get("name") == "Wrong answer") == [190]


def test_the_offset_moves_segments_and_questions_and_can_be_undone(run, send, events, clocked, work, change):
    send(events)
    work(recording := clocked())
    change(recording, action="run", run=run["id"], time_s=32.5)
    assert spans(recording) == [("rest", 32.5, 182.5), ("quiz", 182.5, 207.5)]
    assert answers(recording) == [(187.5, True), (202.5, False)]
    assert change(recording, action="run", run=run["id"], time_s=5000).status_code == 400
    change(recording)
    assert spans(recording) == BY_CLOCK


def test_segments_changed_by_hand_keep_the_questions_and_move_with_them(
    run, send, events, clocked, work, change
):
    send(events)
    work(recording := clocked())
    change(recording, action="segments", segments=[{"label": "rest", "start_s": 50, "end_s": 170}])
    assert answers(recording)[0] == (175, True)
    change(recording, action="run", run=run["id"], time_s=30)
    assert (spans(recording), answers(recording)[0]) == ([("rest", 60, 180)], (185, True))


@pytest.mark.parametrize("early_s", [20, 3600])
def test_an_edit_right_after_a_corrected_clock_keeps_the_run_where_that_puts_it(
    owner, run, send, events, clocked, work, early_s
):
    send(events)
    work(recording := clocked(early_s=early_s))
    reviewer = Reviewer(owner, recording)
    reviewer.change(clock_start=time.strftime("%H:%M:%S", time.gmtime(UNIX_S + ZONE_S - 80)))
    added = {"label": "walk", "start_s": 300, "end_s": 350}
    reviewer.send(action="segments", segments=[*reviewer.look()["segments"], added])
    work(recording)
    assert spans(recording) == [("rest", 80, 230), ("quiz", 230, 255), ("walk", 300, 350)]
    assert answers(recording) == [(235, True), (250, False)]


def test_a_label_file_stays_until_the_run_is_attached_and_returns_after(
    run, send, events, clocked, work, change
):
    send(events)
    work(recording := clocked(labels=LABELS))
    assert (spans(recording), answers(recording)) == (OWN, None)
    change(recording, action="run", run=run["id"])
    assert spans(recording) == BY_CLOCK
    change(recording, action="detach")
    assert (spans(recording), answers(recording)) == (OWN, None)


def test_a_wrong_clock_is_reported_and_the_user_places_the_run(run, send, events, clocked, work, change):
    send(events)
    work(recording := clocked(early_s=3600))
    assert spans(recording) == []
    assert "attach and place it" in recording.analysis.run["warnings"][0]
    assert "do not place this run" in change(recording, action="run", run=run["id"]).json()["detail"]
    change(recording, action="run", run=run["id"], time_s=20)
    assert spans(recording) == BY_CLOCK


def test_deleting_a_run_takes_its_labels_away(owner, study, run, send, events, clocked, work, change):
    send(events)
    work(recording := clocked())
    change(recording, action="run", run=run["id"], time_s=25)
    assert owner.delete(f"/api/v1/runs/{run['id']}/").status_code == 204
    work(recording)
    assert (spans(recording), answers(recording)) == ([], None)
    assert study.events.filter(action="deleted", participant__code="P01").exists()


def test_the_downloaded_log_is_a_label_file_whose_questions_outlast_an_edit(
    owner, run, send, events, clocked, work, change
):
    send(events)
    log = b"".join(owner.get(f"/api/v1/runs/{run['id']}/quiz-log/").streaming_content)
    owner.delete(f"/api/v1/runs/{run['id']}/")
    work(recording := clocked(labels=log))
    assert spans(recording) == BY_CLOCK
    change(recording, action="segments", segments=[{"label": "quiz", "start_s": 160, "end_s": 200}])
    assert answers(recording) == [(175, True), (190, False)]
