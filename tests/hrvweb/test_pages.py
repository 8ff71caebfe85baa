import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.settings.specs import SETTINGS
from hrvweb.results.pages import VIEWS
from hrvweb.studies.models import Study
from tests.hrvweb.forms import Form, read_people

MARKUP = "<img src=x onerror=alert(1)>"


def settings_form(client, study):
    form = client.get(f"/studies/{study.pk}/settings/").context["form"]
    return {field.name: field.value() for field in form if field.value() is not False}


def test_the_settings_page_offers_every_setting_and_saves_only_what_differs(owner, study):
    page = owner.get(f"/studies/{study.pk}/settings/").text
    assert all(f'name="{name}"' in page for name in SETTINGS)
    owner.post(f"/studies/{study.pk}/settings/", settings_form(owner, study) | {"spectrum": "lomb"})
    assert Study.objects.get().settings == {"preset": "standard", "spectrum": "lomb"}


def test_the_settings_page_refuses_a_value_by_name_and_keeps_what_was_typed(owner, study):
    response = owner.post(f"/studies/{study.pk}/settings/", settings_form(owner, study) | {"step_s": "-4"})
    assert "“Window step” must be" in response.text and 'value="-4"' in response.text
    assert Study.objects.get().settings == {"preset": "standard"}


def test_a_span_that_ends_before_it_starts_is_refused_in_the_words_of_the_page(owner, study):
    sent = settings_form(owner, study) | {"event_from_s": "4", "event_to_s": "2"}
    response = owner.post(f"/studies/{study.pk}/settings/", sent)
    assert "“Tested span ends” (2) must be after “Tested span starts” (4)." in response.text


@pytest.mark.parametrize("view", VIEWS)
def test_users_text_stays_text_on_the_recording_page(owner, upload, work, view):
    work(recording := upload(code=MARKUP, labels=f"label,start,end\n{MARKUP},5,190\n".encode()))
    page = owner.get(f"/recordings/{recording.pk}/?view={view}").text
    assert MARKUP not in page and "&lt;img src=x" in page


def test_a_bad_label_file_is_reported_by_row_and_can_be_replaced(owner, upload, work):
    work(recording := upload(labels=b"label,start,end\nrest,5,190\nmaths,300,250\n"))
    assert "Row 3" in owner.get(f"/recordings/{recording.pk}/").text
    labels = SimpleUploadedFile("mended.csv", b"label,start,end\nmaths,250,300\n")
    owner.post(f"/recordings/{recording.pk}/change/", {"version": 1, "participant": "P01", "labels": labels})
    work(recording)
    assert recording.analysis.labels == ["maths"] and recording.files.count() == 3


def test_a_stale_form_changes_nothing(owner, recording):
    sent = {"version": 99, "participant": "P02"}
    assert "Someone else" in owner.post(f"/recordings/{recording.pk}/change/", sent, follow=True).text
    assert [person.code for person in recording.study.participants.all()] == ["P01"]


def test_the_protocol_page_reorders_labels_and_moves_the_baseline(owner, recording, work):
    rows = {"form-0-name": "rest", "form-0-position": 2, "form-1-name": "maths", "form-1-position": 1}
    sent = {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 2, "baseline": "form-1", "form-1-duration_s": "2:30"}
    colours = recording.study.colours
    owner.post(f"/studies/{recording.study_id}/protocol/", rows | sent)
    work(recording)
    study = Study.objects.get()
    assert list(study.labels.values_list("name", "duration_s")) == [("maths", 150), ("rest", None)]
    assert recording.analysis.run["baseline"] == "maths" and study.colours == colours


def test_a_label_that_recordings_use_stays_in_the_protocol(owner, recording):
    response = owner.patch(f"/api/v1/studies/{recording.study_id}/", {"protocol": []}, format="json")
    assert "still use the condition" in response.data["detail"]


def test_participants_get_groups_and_attributes(owner, study, recording):
    typed = {"Group of P01": "control", "new_column": "age", "New column of P01": "24"}
    Form.open(owner, f"/studies/{study.pk}/participants/").send(typed)
    person = read_people(owner, study)["P01"]
    assert (person["group"], person["attributes"]) == ("control", {"age": "24"})


def test_the_empty_home_page_offers_a_demo_that_is_marked_as_simulated(outsider):
    assert "simulated demo" in outsider.get("/").text
    page = outsider.post("/studies/demo/", follow=True)
    study = page.context["study"]
    assert "Simulated data" in page.text and study.recordings.count() == study.participants.count() == 10
    sent = {"study": study.pk, "participant": "Real", "file": SimpleUploadedFile("rr.txt", b"800\n")}
    assert "simulated" in outsider.post("/api/v1/recordings/", sent).data["detail"]


def test_a_label_that_came_with_a_recording_goes_with_its_last_segment(owner, recording, work):
    def relabel(*names):
        rows = "".join(f"{name},{100 * at},{100 * at + 90}\n" for at, name in enumerate(names))
        labels = SimpleUploadedFile("labels.csv", f"label,start,end\n{rows}".encode())
        owner.post(f"/api/v1/recordings/{recording.pk}/labels/", {"labels": labels})
        work(recording)
        return list(Study.objects.get().colours), recording.analysis.run["baseline"]

    assert relabel("sitting", "walking") == (["sitting", "walking"], "sitting")
    assert relabel("sitting", "maths") == (["sitting", "maths"], "sitting")
    protocol = [{"name": "sitting"}, {"name": "maths"}]
    owner.patch(f"/api/v1/studies/{recording.study_id}/", {"protocol": protocol}, format="json")
    assert relabel("sitting") == (["sitting", "maths"], "sitting")


def test_a_failed_recording_shows_its_signal_and_can_be_excluded_with_a_reason(owner, upload, work):
    work(recording := upload(b"0.1\n-0.1\n" * 5000, labels=None, options={"kind": "ecg", "fs": 250}))
    assert "no heartbeats" in recording.job.message
    assert owner.get(f"/api/v1/recordings/{recording.pk}/question/preview/").data["data"]
    page = owner.post(f"/recordings/{recording.pk}/exclude/", {"reason": "Lead fell off"}, follow=True)
    assert "results: Lead fell off" in page.text
    assert "Lead fell off" not in owner.post(f"/recordings/{recording.pk}/exclude/", follow=True).text


def test_a_table_of_other_numbers_is_no_label_file_and_minutes_are_queried(upload, work):
    ages, minutes = (
        upload(labels=b"name,age\nAnna,23\nBob,31\n"),
        upload(labels=b"label,start,end\nrest,0.5,4\n"),
    )
    work(ages, minutes)
    assert "headings label, start and end" in ages.job.message
    assert any("If they are minutes" in warning for warning in minutes.analysis.run["warnings"])
