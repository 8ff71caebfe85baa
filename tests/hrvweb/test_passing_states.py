"""A review's states are kept as their inputs, unless someone has asked for them."""

import pytest
from django.core.files.base import ContentFile

from frontend.downloads import as_bytes, result_files
from hrvweb.recordings.edits import add_edit
from hrvweb.results.models import Analysis, Window
from hrvweb.results.store import result_of


@pytest.fixture
def edit(recording, work, owner):
    times_s = iter(result_of(recording.analysis).beats.time_s[10::7].tolist())

    def edit():
        add_edit(recording, "delete", {"time_s": next(times_s)}, owner.user, None)
        work(recording)
        return recording.analysis

    return edit


def stored(recording):
    return Window.objects.count(), len(list(recording.folder.glob("*.npz")))


def test_twenty_edits_level_off_and_the_first_analysis_stays(recording, edit):
    first, sizes = recording.analysis, [edit() and stored(recording) for _ in range(20)]
    assert len(set(sizes[2:])) == 1 and sizes[-1][0] == 2 * first.windows.count()
    assert recording.analyses.count() == 21


def test_a_passing_state_is_rebuilt_as_it_was(recording, edit, owner):
    state = edit()
    rows = list(state.windows.order_by("pk").values_list("family", "start_s", "rmssd_ms", "reason"))
    files = {
        name: b"".join(as_bytes(write)) for name, write in result_files(result_of(state), "", {}).items()
    }
    edit(), edit()
    assert not state.windows.exists() and not state.result_path.exists()
    for name in files.keys() - {"report.html"}:
        assert (
            owner.get(f"/api/v1/recordings/{recording.pk}/downloads/{name}?analysis={state.pk}").getvalue()
            == files[name]
        ), name
    edit()
    assert list(state.windows.order_by("pk").values_list("family", "start_s", "rmssd_ms", "reason")) == rows


@pytest.mark.parametrize(
    "route",
    [
        "recordings/{r}/downloads/beats.csv",
        "recordings/{r}/segments/?analysis={a}",
        "studies/{s}/results/",
        "studies/{s}/archive/",
    ],
)
def test_what_was_downloaded_fetched_or_summarised_keeps_its_rows(recording, edit, owner, work, route):
    state = edit()
    assert (
        owner.get("/api/v1/" + route.format(r=recording.pk, a=state.pk, s=recording.study_id)).status_code
        == 200
    )
    work()
    edit(), edit()
    assert state.windows.exists() and state.result_path.exists()


def test_a_passing_state_of_another_version_is_not_passed_off_as_the_same(recording, edit, owner):
    state, _ = edit(), edit()
    Analysis.objects.filter(pk=state.pk).update(software_version="0.1.9")
    answer = owner.get(f"/api/v1/recordings/{recording.pk}/segments/?analysis={state.pk}")
    assert answer.status_code == 409 and "0.1.9" in answer.json()["detail"]


def test_a_passing_state_travels_in_an_archive(recording, edit, owner, outsider, work):
    route = "/api/v1/recordings/{}/segments/?analysis={}"
    state, _ = edit(), edit()
    archive = owner.get(f"/api/v1/studies/{recording.study_id}/archive/").getvalue()
    queued = outsider.post("/api/v1/imports/", {"file": ContentFile(archive, "a.zip")}).json()
    assert (queued["status"], queued["study"]) == ("queued", None)
    assert owner.get(f"/api/v1/imports/{queued['key']}/").status_code == 404
    work()
    copy = Analysis.objects.get(
        recording__study=outsider.get(f"/api/v1/imports/{queued['key']}/").json()["study"], result_location=""
    )
    assert (
        outsider.get(route.format(copy.recording_id, copy.pk)).json()
        == owner.get(route.format(recording.pk, state.pk)).json()
    )


def test_the_review_has_an_edits_values_before_its_analysis(recording, owner, work):
    route, before = f"/api/v1/recordings/{recording.pk}/review/", recording.analysis.run["whole_recording"]
    add_edit(recording, "exclude", {"time_s": 20, "to_s": 26}, owner.user, None)
    edited = owner.get(route).json()["edited"]
    work(recording)
    after = owner.get(route).json()
    assert (
        after["edited"] is None
        and edited["rmssd_ms"] == after["whole_recording"]["rmssd_ms"] != before["rmssd_ms"]
    )
