import csv
import hashlib
import io
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

from analysis.settings.presets import PRESETS
from hrvweb.accounts.models import Token
from hrvweb.jobs.models import Job
from hrvweb.results.models import Window
from tests.simulated import LABELS, interval_text, write_edf


def post_file(client, study_id, content, name="rr.txt", **fields):
    sent = {"study": study_id, "participant": "P01", "file": SimpleUploadedFile(name, content), **fields}
    return client.post("/api/v1/recordings/", sent)


def download(client, recording_id, name):
    response = client.get(f"/api/v1/recordings/{recording_id}/downloads/{name}", HTTP_ACCEPT="text/csv")
    return b"".join(response.streaming_content)


def test_a_program_goes_from_a_token_to_windows(owner, work):
    client = APIClient(headers={"Authorization": f"Bearer {Token.issue(owner.user)}"})
    study = client.post("/api/v1/studies/", {"name": "By program"}, format="json")
    created = post_file(client, study.data["id"], interval_text(), labels=SimpleUploadedFile("l.csv", LABELS))
    assert (study.status_code, created.status_code, created.data["status"]) == (201, 201, "queued")
    address = f"/api/v1/recordings/{created.data['id']}/"
    assert client.get(f"{address}windows/?family=time").status_code == 409

    work()
    done = client.get(address).data
    assert (done["status"], done["progress"], done["message"]) == ("done", 1, "")
    rows = client.get(f"{address}windows/?family=time").json()["results"]
    written = list(csv.DictReader(download(client, done["id"], "windows/time.csv").decode().splitlines()))
    assert [list(row) for row in rows] == [list(row) for row in written] and len(rows) == 10
    assert [row["rmssd_ms"] for row in rows] == [float(row["rmssd_ms"]) for row in written]


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer"}])
def test_no_token_or_a_bad_one_is_401(db, headers):
    response = APIClient(headers=headers).get("/api/v1/studies/")
    assert (response.status_code, response.data["code"]) == (401, "not_authenticated")


def test_windows_are_paged_and_filtered(owner, recording):
    page = owner.get(
        f"/api/v1/recordings/{recording.pk}/windows/?family=classa&label=maths&page_size=50"
    ).data
    # Windows of 10 s that start each second from 210 to 385.
    assert (page["count"], len(page["results"]), page["results"][0]["start_s"]) == (176, 50, 210)
    assert owner.get(page["next"]).data["results"][0]["start_s"] == 260


def test_plain_sql_selects_windows_by_recording_time_and_label(recording):
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(pq1) FROM results_window w JOIN recordings_recording r USING (analysis_id) "
            "WHERE r.id = %s AND family = 'classa' AND w.label = 'rest' AND start_s >= 100",
            [recording.pk],
        )
        assert cursor.fetchone() == (81,)


def test_a_file_that_cannot_be_analysed_fails_alone_and_is_kept(owner, study, work):
    junk = bytes(range(256)) * 4
    bad = post_file(owner, study.pk, b"%PDF-1.4" + junk, "notes.pdf").data
    good = post_file(owner, study.pk, interval_text()).data
    work()
    failed = owner.get(f"/api/v1/recordings/{bad['id']}/").data
    assert failed["status"] == "failed" and "fault of its own" not in failed["message"]
    assert owner.get(f"/api/v1/recordings/{good['id']}/").data["status"] == "done"
    kept = owner.get(f"/api/v1/recordings/{bad['id']}/files/{bad['files'][0]['id']}/")
    assert hashlib.sha256(b"".join(kept.streaming_content)).hexdigest() == failed["sha256"]


def test_a_missing_rate_is_asked_for_and_answered(owner, study, work, tmp_path):
    from edfio import read_edf

    samples = read_edf(write_edf(tmp_path / "simulated.edf")).signals[0].data[:20_000]
    created = post_file(owner, study.pk, "".join(f"{x:.4f}\n" for x in samples).encode(), "ecg.csv").data
    address = f"/api/v1/recordings/{created['id']}/"
    work()
    assert [owner.get(address).data[name] for name in ("status", "asks_for")] == ["needs_input", "fs"]
    assert owner.patch(address, {"fs": 250}, format="json").data["status"] == "queued"
    work()
    assert owner.get(f"{address}segments/").data["results"][0]["hr_bpm"] == pytest.approx(62, abs=1)


@pytest.mark.parametrize(
    ("settings", "name"),
    [({"windo_s": 60}, "windo_s"), ({"window_s": -1}, "window_s"), ({"lf_high_hz": 0.3}, "lf_high_hz")],
)
def test_a_bad_setting_is_refused_by_name(owner, study, settings, name):
    response = owner.patch(f"/api/v1/studies/{study.pk}/", {"settings": settings}, format="json")
    assert response.status_code == 400 and list(response.data["fields"]) == [f"settings.{name}"]


@pytest.mark.parametrize("preset", [name for name in PRESETS if name != "standard"])
@pytest.mark.slow
def test_new_settings_outdate_a_result_redo_it_and_keep_the_old_one(owner, recording, work, preset):
    address, first = f"/api/v1/recordings/{recording.pk}/", recording.analysis_id
    before = owner.get(f"{address}segments/").data["results"]
    owner.patch(f"/api/v1/studies/{recording.study_id}/", {"settings": {"preset": preset}}, format="json")
    assert owner.get(f"{address}segments/").data["out_of_date"]
    work()
    assert not owner.get(address).data["out_of_date"]
    runs = [one["run"] for one in owner.get(f"{address}analyses/").data["results"]]
    assert [run["settings"]["preset"] for run in runs] == [preset, "standard"]
    assert owner.get(f"{address}segments/?analysis={first}").data["results"] == before


@pytest.mark.slow
def test_the_baseline_may_lie_in_another_recording_of_the_participant(owner, study, upload, work):
    owner.patch(f"/api/v1/studies/{study.pk}/", {"protocol": [{"name": "Rest"}]}, format="json")
    task = upload(interval_text(seed=1), labels=None, label="maths")
    work(task)
    assert task.analysis.run["thresholds"] == {}
    rest = upload(labels=None, label="rest ")
    work(task, rest)
    assert task.analysis.run["thresholds"] == rest.analysis.run["thresholds"] != {}
    owner.delete(f"/api/v1/recordings/{rest.pk}/")
    work(task)
    assert task.analysis.run["thresholds"] == {}


def test_the_zip_holds_the_files_of_the_command_line(owner, recording):
    names = zipfile.ZipFile(io.BytesIO(download(owner, recording.pk, "all.zip"))).namelist()
    assert {"beats.csv", "segments.csv", "minutes.csv", "windows/time.csv", "run.json", "report.html"} < set(
        names
    )


def test_deleting_a_study_leaves_nothing(owner, recording, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        assert owner.delete(f"/api/v1/studies/{recording.study_id}/").status_code == 204
    assert not (recording.folder.exists() or Job.objects.exists() or Window.objects.exists())


def test_a_file_name_cannot_leave_the_recordings_folder(upload):
    recording = upload(name="../../..\\evil:.txt")
    assert recording.files.first().path == recording.folder / "original" / "evil_.txt"


@pytest.mark.parametrize("address", ["/api/v1/recordings/", "/studies/{}/", "/"])
@pytest.mark.slow
def test_lists_take_no_more_queries_as_they_grow(owner, study, upload, work, address):
    counts = []
    for codes in ("A", "BCD"):
        work(*[upload(code=code) for code in codes])
        with CaptureQueriesContext(connection) as queries:
            assert owner.get(address.format(study.pk)).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.slow
def test_the_schema_is_valid_and_the_migrations_match_the_models(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    try:
        call_command("makemigrations", "--check", "--dry-run")
    except SystemExit:
        pytest.fail("Run: python manage.py makemigrations")
    assert "/api/v1/recordings/{id}/windows/" in APIClient().get("/api/schema/?format=json").data["paths"]


@pytest.mark.parametrize("fault", ["simulated study", "two files of one name"])
def test_a_refused_recording_leaves_the_participants_as_they_were(owner, study, fault):
    study.simulated = fault == "simulated study"
    study.save()
    study.participants.create(code="known", group="a")
    for code in ("new", "known"):
        files = {name: ContentFile(b"800\n", name="rr.txt") for name in ("file", "companions")}
        response = owner.post(
            "/api/v1/recordings/", {"study": study.pk, "participant": code, "group": "b", **files}
        )
        assert response.status_code == 400
    assert list(study.participants.values_list("code", "group")) == [("known", "a")]
