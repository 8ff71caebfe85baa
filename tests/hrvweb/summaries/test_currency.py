"""Results are current, or say that they are not."""

import pytest

from hrvweb.erasure.services import erase_participant
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.jobs.models import Job
from hrvweb.recordings import services as recordings
from hrvweb.recordings.edits import add_edit
from hrvweb.recordings.label_files import remove_label_file
from hrvweb.studies.participants import find_or_add_participant
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.services import change_settings, delete_study
from hrvweb.summaries import compute, inputs
from hrvweb.summaries.choices import change_choices
from hrvweb.summaries.models import Plan, Summary
from hrvweb.summaries.services import summary_result

CHANGES = {
    "an edit": lambda study, one, user: add_edit(one, "delete", {"time_s": 20.0}, user, None),
    "a label file taken off": lambda study, one, user: remove_label_file(one, user, None),
    "an exclusion": lambda study, one, user: recordings.set_review(one, "excluded", "asleep", user, None),
    "a group": lambda study, one, user: find_or_add_participant(study, "P0", "patients"),
    "a setting": lambda study, one, user: change_settings(study, {"families": ["time"], "seed": 3}),
    "a choice": lambda study, one, user: change_choices(study, {"pairs": [["rest", "maths"]]}),
    "the order": lambda study, one, user: change_protocol(
        study, [{"name": n} for n in ("rest", "cycling", "maths")]
    ),
}


def rows(client, url, table, **filters):
    return client.get(f"{url}tables/{table}/", filters).json()["results"]


def test_a_viewer_opening_the_results_starts_the_work_once(study, people, viewer, url, work):
    for _ in range(2):
        assert b"Waiting for its turn" in viewer.get(f"/studies/{study.pk}/results/").content
    work()
    assert viewer.get(url).json()["status"] == "done"
    work()
    (summary,) = study.summaries.all()
    assert [row["analysis"] for row in summary.inputs["recordings"]] == [one.analysis_id for one in people]
    with pytest.raises(TypeError, match="immutable"):
        summary.save()


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_outdates_the_results_until_they_are_redone(study, people, owner, url, settle, change):
    before = settle()["summary"]
    CHANGES[change](study, people[0], owner.user)
    assert owner.get(url).json()["out_of_date"]
    assert b"out of date" in owner.get(f"/studies/{study.pk}/results/?view=statistics").content
    assert owner.get(f"{url}downloads/tests.csv").status_code == 409
    assert "out-of-date" in owner.get(f"{url}downloads/tests.csv?summary={before}")["Content-Disposition"]
    assert owner.get(f"{url}tables/tests/?summary={before}").json()["out_of_date"]
    after = settle()
    assert (after["status"], after["out_of_date"]) == ("done", False) and after["summary"] != before


def test_a_new_version_outdates_the_results(people, owner, url, settle, monkeypatch):
    settle()
    monkeypatch.setattr(inputs, "__version__", "99")
    assert owner.get(url).json()["out_of_date"]


def test_recordings_under_way_are_waited_for(people, upload, owner, url, work):
    owner.get(url)
    upload(code="P9")
    assert owner.get(url).json()["message"] == "Waiting for 1 of 6 recordings to be analysed"
    work()
    assert not Summary.objects.exists()
    owner.get(url)
    work()
    assert len(rows(owner, url, "wide")) == 6


def test_every_recording_that_is_left_out_is_listed(study, people, upload, owner, url, settle):
    upload(b"no numbers here", "notes.txt", code="P7")
    recordings.set_review(people[0], "excluded", "fell asleep", owner.user, None)
    Job.objects.filter(recording=people[1]).update(status="needs_input", message="Which unit?")
    people[2].analysis.result_path.unlink()
    recordings.set_review(people[3], "reviewed", "", owner.user, None)
    settle()
    reasons = {row["participant"]: row["reason"] for row in rows(owner, url, "excluded")}
    assert list(reasons) == ["P0", "P1", "P2", "P7"]
    assert "fell asleep" in reasons["P0"] and "Which unit?" in reasons["P1"] and "missing" in reasons["P2"]
    assert {row["participant"] for row in rows(owner, url, "segments")} == {"P3", "P4"}
    grid = {
        (e["participant"], e["label"]): e["state"] for e in owner.get(f"{url}overview/").json()["results"]
    }
    states = [grid[code, "rest"] for code in ("P0", "P1", "P3", "P4", "P7")]
    assert states == ["excluded", "needs_input", "reviewed", "unreviewed", "missing"]
    assert grid["P7", ""] == "failed"


def test_the_overview_marks_the_poor_segment_only(people, owner, url, settle):
    add_edit(people[0], "exclude", {"time_s": 300.0, "to_s": 400.0}, owner.user, None)
    assert owner.get(f"{url}overview/").json()["results"][0]["state"] == "out_of_date"
    settle()
    own = owner.get(f"{url}overview/").json()["results"][:3]
    assert [entry["state"] for entry in own] == ["unreviewed", "poor_quality", "unreviewed"]


def test_a_failure_is_shown_and_tried_again_only_on_request(study, people, owner, url, settle, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(compute, "pack_result", lambda record: 1 / 0)
        settle()
    assert settle()["status"] == "failed"
    assert b"Try again" in owner.get(f"/studies/{study.pk}/results/").content
    assert owner.post(url).json()["status"] == "queued"
    assert settle()["status"] == "done"


def test_only_the_latest_summaries_are_kept(study, people, settle, monkeypatch):
    monkeypatch.setattr(compute, "KEPT", 2)
    made = []
    for metric in ("hr_bpm", "sdnn_ms", "rmssd_ms"):
        change_choices(study, {"metrics": [metric]})
        made.append(settle()["summary"])
    assert list(study.summaries.values_list("pk", flat=True)) == [made[2], made[1]]


def test_a_deleted_participant_lives_on_in_no_summary(study, people, settle):
    settle()
    erase_participant(people[0].participant, "P0")
    assert not Summary.objects.exists()
    settle()
    assert [p.code for p in summary_result(study.summaries.get()).design.participants] == [
        "P1",
        "P2",
        "P3",
        "P4",
    ]


def test_work_under_way_during_a_deletion_stores_nothing(study, people, owner, url, monkeypatch):
    owner.get(url)
    attempt = Attempt.claim(Plan.objects.get().job_id)
    monkeypatch.setattr(compute, "pack_result", lambda _: recordings.delete_recording(people[0]) or b"")
    with pytest.raises(Superseded):
        compute.summarise_study(attempt)
    assert not Summary.objects.exists()


def test_a_deleted_study_leaves_no_job(study, people, settle):
    settle()
    delete_study(study)
    assert not (Job.objects.exists() or Summary.objects.exists() or Plan.objects.exists())
