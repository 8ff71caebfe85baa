import pytest
from django.core.files.base import ContentFile

from tests.hrvweb.forms import Form, text_of
from tests.hrvweb.test_event_files import count_kinds, send
from tests.simulated import EVENTS, write_edf

pytestmark = pytest.mark.usefixtures("quick_settings")
LOG = b"n,cue.started,cue.stopped,face.started,face.stopped\n1,2,3,5,6\n2,22,23,25,26\n"


@pytest.fixture
def marked(upload, tmp_path):
    """Adds an ECG with a marker of each text in turn, every 10 s."""

    def marked(texts, **options):
        markers = [(20 + 10 * at, text) for at, text in enumerate(texts)]
        return upload(write_edf(tmp_path / "a.edf", fs=125, markers=markers).read_bytes(), "a.edf", **options)

    return marked


def open_picker(client, recording, query="?view=file"):
    return Form.open(client, f"/recordings/{recording.pk}/{query}", "marker")


def test_a_pick_goes_to_all_that_have_the_markers_and_ends_for_all(owner, upload, marked, work):
    first = marked(["S 1", "S 2", "<b>a;b</b>", "S 1", "key"])
    partial, filed = (
        marked(["S 2"], code="P02"),
        marked(["S 1"], code="P03", events=ContentFile(EVENTS, "e.csv")),
    )
    work(plain := upload(code="P04"), first)
    upload(code="P05")
    assert "Tick those" not in owner.get(f"/recordings/{plain.pk}/?view=file").text

    form = open_picker(owner, first)
    kinds = {"Event type of S 1": "threat", "Event type of S 2": "threat", "Event type of key": "unticked"}
    page = text_of(form.send(kinds, marker=["S 1", "S 2", "<b>a;b</b>"], for_others="on"))
    assert "here and in 1 other recording. None of them is in P04 · rr.txt." in page
    assert "stays in use for P03 · a.edf" in page and "for want of an analysis: P05 · rr.txt" in page
    assert "Someone else" in text_of(form.send(marker=["key"]))
    work(first, partial, filed, plain)
    assert (count_kinds(first), count_kinds(partial)) == ({"threat": 3, "<b>a;b</b>": 1}, {"threat": 1})
    assert filed.options == plain.options == {}

    open_picker(owner, partial).send()
    assert owner.get(f"/api/v1/recordings/{partial.pk}/markers/").json()["markers"][1:] == [
        {"marker": "S 1", "count": 0, "kind": "threat"},
        {"marker": "S 2", "count": 1, "kind": "threat"},
    ]
    ended = owner.post(f"/api/v1/recordings/{first.pk}/markers/", {"event_markers": "", "for_all": True})
    assert ended.json()["picked"] == [partial.pk]
    work(first, partial)
    assert not count_kinds(first) and not count_kinds(partial)


def test_a_recording_without_the_markers_that_it_was_given_can_go_on(owner, upload, work):
    work(recording := upload(options={"event_markers": "S 1"}))
    assert "Go on without events" in owner.get(f"/recordings/{recording.pk}/").text
    Form.open(owner, f"/recordings/{recording.pk}/", "do").send()
    work(recording)
    assert (recording.job.status, recording.options) == ("done", {})


def test_markers_are_not_picked_behind_an_events_file(owner, upload):
    recording = upload(events=ContentFile(EVENTS, "cues.csv"))
    refusal = owner.post(f"/api/v1/recordings/{recording.pk}/markers/", {"event_markers": "S 1"})
    assert refusal.status_code == 400 and "cues.csv" in refusal.json()["detail"]


def test_a_logs_objects_are_picked_for_all_and_its_clock_is_asked_of_each(owner, upload, work):
    first, second = (upload(code=code, events=ContentFile(LOG, "log.csv")) for code in ("P01", "P02"))
    work()
    assert "Nothing is ticked" in text_of(open_picker(owner, first, "").send())
    open_picker(owner, first, "").send(marker=["face.started"], for_others="on")
    work(second)
    assert second.job.asks_for == "first_event_at"
    assert owner.get(f"/api/v1/recordings/{first.pk}/question/").json()["others"] == []
    Form.open(owner, f"/recordings/{first.pk}/", "asked").send({"first_event_at": "1:00"})
    work()
    open_picker(owner, first).send({"Event type of face.started": "angry"})
    work(first)
    assert (count_kinds(first), first.analysis.run["events"]["onset_s"]) == ({"angry": 2}, [60, 80])
    # The cue comes first, so the time that was given no longer holds.
    open_picker(owner, first).send(marker=["cue.started", "face.started"])
    work(first)
    assert first.job.asks_for == "first_event_at"


def undo(client, recording):
    recording.refresh_from_db()
    Form.open(client, f"/recordings/{recording.pk}/?view=file", "undo").send(undo=recording.version)
    recording.refresh_from_db()


def pick(client, recording, text, for_all=False):
    sent = {"event_markers": text, "for_all": for_all}
    return client.post(f"/api/v1/recordings/{recording.pk}/markers/", sent).json()


def test_a_new_log_asks_for_its_own_time_and_undo_brings_the_old_one_back(owner, upload, work):
    given = {"event_markers": "face.started", "first_event_at": "1:00"}
    recording = upload(events=ContentFile(LOG, "practice.csv"), options=given)
    send(owner, recording, "add", events=ContentFile(LOG + b"3,52,53,55,56\n", "main.csv"))
    work(recording)
    assert recording.job.asks_for == "first_event_at"
    Form.open(owner, f"/recordings/{recording.pk}/", "asked").send({"first_event_at": "2:00"})
    work(recording)
    assert recording.analysis.run["events"]["onset_s"] == [120, 140, 170]
    # The later answer stands, but it was about the other log.
    address = f"/api/v1/recordings/{recording.pk}/edits/{recording.edits.first().pk}/withdraw/"
    owner.post(address, headers={"If-Match": str(recording.version)})
    work(recording)
    assert (recording.options, recording.analysis.run["events"]["onset_s"]) == (given, [60, 80])


@pytest.mark.parametrize(("do", "kinds"), [("remove", {}), ("add", {"safe": 20, "threat": 20})])
def test_a_pick_in_a_log_ends_with_the_log(owner, upload, work, do, kinds):
    given = {"event_markers": "face.started", "first_event_at": "1:00"}
    recording = upload(events=ContentFile(LOG, "log.csv"), options=given)
    send(owner, recording, do, events=ContentFile(EVENTS, "plain.csv"))
    work(recording)
    assert count_kinds(recording) == kinds
    assert not any("picked" in warning for warning in recording.analysis.run["warnings"])
    undo(owner, recording)
    assert recording.options == given


def test_a_pick_is_an_edit_however_it_is_made_and_waits_behind_a_file(owner, study, upload, work):
    work(recording := upload())
    address = f"/api/v1/recordings/{recording.pk}/"
    owner.patch(address, {"event_markers": "S 1"})
    assert owner.post(address + "events/", {"events": ContentFile(EVENTS, "e.csv")}).json()["options"] == {}
    assert owner.delete(address + "events/").json()["options"] == {"event_markers": "S 1"}
    pick(owner, recording, "safe: S 2")
    assert "Last change here: Picked as events “safe: S 2”" in text_of(
        owner.get(f"/recordings/{recording.pk}/?view=file")
    )
    assert not study.events.filter(text__contains="event_markers").exists()
    undo(owner, recording)
    assert recording.options == {"event_markers": "S 1"}


def test_a_pick_for_all_leaves_and_names_a_counterbalanced_person(owner, marked, work):
    first, swapped, plain = (marked(["S 1", "S 2"], code=code) for code in ("P01", "P02", "P03"))
    work()
    own = "safe: S 1; threat: S 2"
    pick(owner, swapped, own)
    for text in ("threat: S 1", "threat: S 1; safe: S 2"):
        shared = pick(owner, first, text, for_all=True)
        assert (shared["picked"], shared["with_own"]) == ([plain.pk], [swapped.pk])
    for ended in ("no longer events here and in 1 other recording.", "no longer events here."):
        first.refresh_from_db()
        page = send(owner, first, "pick", for_others="on")
        assert ended in page and "a pick of their own: P02 · a.edf." in page
    swapped.refresh_from_db()
    assert swapped.options == {"event_markers": own}


def test_a_newcomer_is_offered_the_pick_of_the_others_if_they_agree(owner, viewer, marked, work):
    first, second, late = (marked(["S 1", "S 2"], code=code) for code in ("P01", "P02", "P03"))
    work()
    page = f"/recordings/{late.pk}/"
    assert "not taken as events" not in owner.get(page).text
    pick(owner, first, "threat: S 1")
    pick(owner, second, "safe: S 1")
    assert "in more than one way" in (text := owner.get(page).text) and "Take the same" not in text
    pick(owner, second, "threat: S 1")
    assert "not taken as events" in (text := viewer.get(page).text) and "Take the same" not in text
    Form.open(owner, page, "pick").send(do="take")
    work(late)
    assert count_kinds(late) == {"threat": 1}
    pick(owner, late, "")
    work()
    assert "not taken as events" not in owner.get(page).text


def test_a_pick_that_a_later_one_overrules_cannot_be_withdrawn_for_nothing(owner, upload, work):
    work(recording := upload(events=ContentFile(LOG, "log.csv")))
    address = f"/api/v1/recordings/{recording.pk}/"
    owner.post(address + "markers/", {"event_markers": "face.started"})
    version = owner.patch(address, {"first_event_at": "90"}, format="json").json()["version"]
    pick = recording.edits.first()
    answer = owner.post(f"{address}edits/{pick.pk}/withdraw/", headers={"If-Match": str(version)})
    assert answer.status_code == 400
    assert "Withdraw that one first" in answer.text
