import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from hrvweb.history.models import Event
from hrvweb.history.services import record
from tests.simulated import LABELS, interval_text


def read(client, study, query=""):
    events = client.get(f"/api/v1/studies/{study.pk}/history/?{query}").data["results"]
    return [(one["user"], one["action"], one["participant"], one["file"], one["text"]) for one in events]


def test_a_recordings_life_is_told_with_who_did_what(owner, editor, viewer, study, work):
    sent = {"study": study.pk, "participant": "P01", "file": SimpleUploadedFile("rr.txt", interval_text())}
    path = f"/api/v1/recordings/{editor.post('/api/v1/recordings/', sent).data['id']}/"
    work()
    editor.post(path + "edits/", {"action": "exclude", "time_s": 61, "to_s": 75}, HTTP_IF_MATCH="1")
    editor.post(path + "undo/", HTTP_IF_MATCH="2")
    editor.post(path + "labels/", {"labels": SimpleUploadedFile("times.csv", LABELS)})
    editor.patch(path, {"unit": "ms"})
    owner.patch(path, {"review": "excluded", "exclusion_reason": "Loose lead"})
    work()
    viewer.get(path + "downloads/beats.csv")
    owner.delete(path)
    events = read(viewer, study, "participant=p01")[::-1]
    assert {event[2:4] for event in events} == {("P01", "rr.txt")}
    assert [(user, action, text) for user, action, _, _, text in events] == [
        ("editor", "uploaded", "Uploaded the recording"),
        ("editor", "edited", "Excluded a span, 01:01.0 to 01:15.0"),
        ("editor", "edited", "Undid: Excluded a span, 01:01.0 to 01:15.0"),
        ("editor", "edited", "Replaced the label file with times.csv"),
        ("editor", "changed", "Changed how the file is read: unit ms"),
        ("owner", "changed", "Marked as excluded: Loose lead"),
        ("viewer", "exported", "Downloaded rr_beats.csv"),
        ("owner", "deleted", "Deleted the recording"),
    ]


def test_changes_to_the_study_are_told_and_saving_the_same_again_is_not(owner, editor, study):
    person = study.participants.create(code="P01")
    Event.objects.all().delete()
    changes = {"name": "Exam", "settings": {"spectrum": "lomb"}, "protocol": [{"name": "rest"}]}
    for _ in range(2):
        editor.patch(f"/api/v1/studies/{study.pk}/", changes, format="json")
        editor.patch(f"/api/v1/participants/{person.pk}/", {"code": "P1", "group": "control"})
        owner.post(f"/api/v1/studies/{study.pk}/members/", {"username": "editor", "role": "owner"})
    assert [(event[0], event[4]) for event in read(owner, study)][::-1] == [
        ("editor", "Changed the settings: Spectrum from Periodogram to Lomb-Scargle"),
        ("editor", "Changed the protocol: rest"),
        ("editor", "Renamed the study from “Test study” to “Exam”"),
        ("editor", "Changed the group to “control”"),
        ("editor", "Changed the code from “P01”"),
        ("owner", "Changed editor from editor to owner"),
    ]


def test_a_refused_change_leaves_no_event(owner, study):
    changes = {"settings": {"spectrum": "lomb"}, "protocol": [{"name": "rest"}, {"name": "Rest"}]}
    assert owner.patch(f"/api/v1/studies/{study.pk}/", changes, format="json").status_code == 400
    assert [event[4] for event in read(owner, study)] == ["Created the study"]


def test_no_change_is_kept_without_its_event(owner, study, upload, monkeypatch):
    recording = upload()
    monkeypatch.setattr(Event, "save", lambda *arguments, **options: 1 / 0)
    for change in (upload, lambda: owner.delete(f"/api/v1/recordings/{recording.pk}/")):
        with pytest.raises(ZeroDivisionError):
            change()
    assert list(study.recordings.all()) == [recording]


def test_every_download_is_noted_and_looking_is_not(viewer, outsider, study, recording, work):
    results, path = f"/api/v1/studies/{study.pk}/results/", f"/api/v1/recordings/{recording.pk}/"
    viewer.get(results)
    work()
    viewer.get(path + "windows/?family=time")
    viewer.get(path + "downloads/nothing.csv")
    viewer.head(path + "downloads/beats.csv")
    outsider.get(path + "downloads/beats.csv")
    assert not read(viewer, study, "action=exported")
    assert viewer.get(f"{path}files/{recording.files.first().pk}/").getvalue() == interval_text()
    viewer.get(results + "downloads/tests.csv")
    tests, original = read(viewer, study, "action=exported")
    assert original == ("viewer", "exported", "P01", "rr.txt", "Downloaded rr.txt")
    assert tests[:3] == ("viewer", "exported", None) and tests[4].endswith("tests.csv")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("user=EDITOR", ["<b>new</b>"]),
        ("action=deleted", ["old"]),
        ("search=p01", ["old"]),
        ("until=2020-05-01", ["old"]),
        ("since=2020-05-02", ["<b>new</b>"]),
        ("since=2020-05-01&until=2020-05-01&user=editor", []),
    ],
)
def test_the_page_and_the_api_filter_alike(owner, editor, study, query, expected):
    Event.objects.all().delete()
    record(study.participants.create(code="P01"), "deleted", "old", owner.user)
    Event.objects.update(time="2020-05-01T23:59Z")
    record(study, "changed", "<b>new</b>", editor.user)
    page = owner.get(f"/studies/{study.pk}/history/?{query}")
    assert [event.text for event in page.context["page"]] == expected and "<b>" not in page.text
    assert [event[4] for event in read(owner, study, query)] == expected


def test_an_outsider_finds_no_history(outsider, study):
    for path in (f"/studies/{study.pk}/history/", f"/api/v1/studies/{study.pk}/history/"):
        assert outsider.get(path).status_code == 404


def test_a_long_history_takes_no_more_queries(owner, study, django_assert_num_queries):
    with CaptureQueriesContext(connection) as short:
        owner.get(f"/studies/{study.pk}/history/")
    expected = len(short)
    for number in range(20):
        record(study.participants.create(code=f"P{number}"), "changed")
    with django_assert_num_queries(expected):
        owner.get(f"/studies/{study.pk}/history/")
