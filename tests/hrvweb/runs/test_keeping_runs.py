import pytest

from hrvweb.runs.models import Run
from hrvweb.runs.phases import check_phases, deal_phases
from hrvweb.runs.ready_made import READY_MADE
from hrvweb.runs.services import read_script
from hrvweb.studies.protocol import change_protocol


@pytest.mark.parametrize(
    ("name", "seconds"), [("lf-hf-2017", 4630), ("wavelet-2011", 2460), ("fast-2019", 1200)]
)
def test_ready_made_protocols_last_as_long_as_in_their_papers(name, seconds):
    check_phases(phases := READY_MADE[name].phases)
    assert sum(phase.longest_s for phase in phases) == seconds


def test_tasks_come_in_every_order_each_with_its_rest():
    orders = {
        tuple(one["label"] for one in deal_phases(READY_MADE["wavelet-2011"].phases, seed))
        for seed in range(60)
    }
    assert len(orders) == 6
    assert {order[::2] for order in orders} == {("rest", "recovery", "recovery", "recovery")}


def test_phases_start_from_the_studys_labels(owner, study):
    change_protocol(study, [{"name": "sit", "duration_s": 60, "pause_after_s": 10}, {"name": "talk"}])
    script = owner.put(f"/api/v1/studies/{study.pk}/script/", {"start_from": "labels"}, format="json").json()
    assert [(one["label"], one["duration_s"]) for one in script["phases"]] == [
        ("sit", 60),
        ("", 10),
        ("talk", 300),
    ]


@pytest.mark.parametrize("name", READY_MADE)
def test_the_form_saves_a_ready_made_protocol_as_it_is(owner, study, name):
    address = f"/studies/{study.pk}/runs/phases/?from={name}"
    forms = owner.get(address).context["forms"]
    fields = [*forms.management_form, *(field for form in forms for field in form)]
    assert (
        owner.post(address, {one.html_name: one.value() for one in fields if one.value()}).status_code == 302
    )
    assert deal_phases(read_script(study), 0) == [
        one | {"question_count": len(one.get("problems", ())) or None}
        for one in deal_phases(READY_MADE[name].phases, 0)
    ]


@pytest.mark.parametrize(
    ("phases", "message"),
    [
        ([], "No phase has a condition"),
        ([{"label": "a"}], "needs a length"),
        ([{"label": "a", "duration_s": 5}, {"quiz_level": 1}], "needs a condition"),
        ([{"label": "a", "duration_s": 5, "task": task} for task in (1, 2, 1)], "not next to each other"),
    ],
)
def test_phases_that_cannot_run_are_refused(owner, study, phases, message):
    answer = owner.put(f"/api/v1/studies/{study.pk}/script/", {"phases": phases}, format="json")
    assert (answer.status_code, message in answer.json()["detail"]) == (400, True)


def test_a_run_registers_its_labels_and_keeps_its_phases(owner, study, run):
    assert list(study.colours) == ["rest", "quiz"]
    owner.put(f"/api/v1/studies/{study.pk}/script/", {"start_from": "fast-2019"}, format="json")
    assert owner.get(f"/api/v1/runs/{run['id']}/").json()["phases"] == run["phases"]


def test_events_that_arrive_twice_are_stored_once(study, send, events):
    for first, last in ((0, 2), (0, 3), (1, 2), (2, 5), (2, 5)):
        answer = send(events[first:last], first).json()
    assert (answer["events"], answer["status"]) == (events, "finished")
    assert study.events.filter(text="Finished a run of the protocol").count() == 1


def test_a_second_browser_cannot_rewrite_a_run_or_leave_a_hole(send, events):
    send(events[:2])
    assert send([events[1] | {"kind": "pause"}], 1).status_code == 412
    assert send(events[3:], 3).status_code == 412
    assert Run.objects.get().events == events[:2]


@pytest.mark.parametrize("order", [(2,), (0, 2), (1, 0), (0, 1, 1), (0, 1, 2, 3, 3), (0, 4, 4)])
def test_events_that_cannot_have_happened_are_refused(send, events, order):
    assert send([events[at] for at in order]).status_code == 400
    assert Run.objects.get().events == []


def test_a_run_that_was_left_can_be_ended(owner, run, send, events):
    send(events[:3])
    assert owner.post(f"/api/v1/runs/{run['id']}/end/").json()["status"] == "finished"
    assert "“quiz” was skipped" in owner.get(f"/runs/{run['id']}/").text
    assert send(events[3:], 3).status_code == 412


def test_viewers_may_look_and_outsiders_find_nothing(study, run, send, events, viewer, outsider):
    send(events[:3])
    own = f"runs/{run['id']}/"
    for path in (
        own,
        f"api/v1/{own}",
        f"api/v1/{own}quiz-log/",
        f"studies/{study.pk}/runs/",
        f"studies/{study.pk}/runs/phases/",
    ):
        assert (viewer.get(f"/{path}").status_code, outsider.get(f"/{path}").status_code) == (200, 404)
    for client, status in ((viewer, 403), (outsider, 404)):
        answers = [
            client.get(f"/{own}screen/"),
            client.post(f"/{own}", {"delete": ""}),
            client.delete(f"/api/v1/{own}"),
            client.put(f"/api/v1/studies/{study.pk}/script/", {"start_from": "fast-2019"}),
            send(events, client=client),
        ]
        assert {answer.status_code for answer in answers} == {status}


def test_a_run_goes_with_its_participant(owner, study, run):
    answer = owner.post(f"/api/v1/participants/{study.participants.get().pk}/erase/", {"code": "P01"})
    assert answer.status_code == 200
    assert not Run.objects.exists()
