import io
import os
import tracemalloc

import pytest
from django.apps import apps
from django.core.files.base import ContentFile

from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.archive.export import export_study
from hrvweb.archive.importing import import_study
from hrvweb.archive.layout import TABLES
from hrvweb.recordings import edits, services
from hrvweb.recordings.event_files import replace_events
from hrvweb.recordings.switching import switch_file
from hrvweb.results.models import Analysis, Window
from hrvweb.runs.phases import ScriptPhase
from hrvweb.runs.services import change_script, create_run
from hrvweb.studies.factors import change_factors
from hrvweb.studies.models import Study
from hrvweb.studies.participants import change_participant
from hrvweb.studies.services import delete_study
from hrvweb.studies.sessions import find_or_add_session
from hrvweb.summaries.choices import change_choices
from hrvweb.summaries.services import refresh_results
from tests.simulated import EVENTS, write_edf

LEFT_OUT = {
    "accounts.User": "accounts belong to a server; authors are carried by name",
    "accounts.Identity": "belongs to an account",
    "accounts.Token": "belongs to an account",
    "accounts.Try": "belongs to a server",
    "studies.Membership": "an archive gives no one access",
    "studies.Invitation": "an archive gives no one access",
    "uploads.Upload": "not part of the study until it is confirmed",
    "uploads.StagedFile": "not part of the study until it is confirmed",
    "archive.QueuedImport": "not yet a study",
    "results.Analysis.is_passing": "an analysis that was exported keeps its rows for good",
    "results.LooseWindows": "says how far a writer has got",
    "results.Window": "made anew from the result files",
    "summaries.Summary": "made anew from the analyses and the plan; it names recordings by id",
    "summaries.Plan.job": "made anew",
    "summaries.Plan.asked": "a fingerprint of ids",
    "recordings.Recording.folder_name": "each import gets folders of its own",
    **{f"jobs.Job.{name}": "says how a worker fared" for name in ("attempt", "losses", "progress", "seen")},
    "jobs.Job.kind": "always an analysis",
}


def test_every_model_and_field_is_carried_or_left_out_on_purpose():
    carried = {table.model: {"id", *table.fields} for table in TABLES}
    missing = set()
    for model in apps.get_models():
        if model in carried:
            fields = [*model._meta.fields, *model._meta.many_to_many]
            missing |= {f"{model._meta.label}.{one.name}" for one in fields if one.name not in carried[model]}
        elif model.__module__.startswith("hrvweb."):
            missing.add(model._meta.label)
    assert missing == LEFT_OUT.keys()


@pytest.fixture
def full_study(study, owner, editor, upload, work, tmp_path):
    find_or_add_session(study, "day 1")
    change_factors(study, [{"name": "load", "levels": {"rest": "low", "maths": "high"}}])
    change_script(study, [ScriptPhase("rest", duration_s=60)])
    create_run(study, "P01", editor.user)
    work(ecg := upload(write_edf(tmp_path / "ecg.edf").read_bytes(), "ëcg 心.edf", user=owner.user))
    edits.add_edit(ecg, "exclude", {"time_s": 20, "to_s": 30}, editor.user, None)
    edits.add_edit(ecg, "exclude", {"time_s": 50, "to_s": 60}, editor.user, None)
    edits.change_standing(ecg, ecg.edits.last(), False, owner.user, None)
    labels = ContentFile(b"label,start,end\nrest,9,180\nmaths,215,390\n", "new.csv")
    services.replace_labels(ecg, labels, owner.user, None)
    services.set_review(ecg, "reviewed", "", editor.user, None)
    services.set_review(upload(b"", code="P02"), "excluded", "Empty", owner.user, None)
    switch_file(upload(code="P03", labels=EVENTS), "events", owner.user, None)
    replace_events(ecg, ContentFile(EVENTS, "cues.csv"), owner.user, None)
    change_participant(ecg.participant, attributes={"age": 30}, scores={"stai": {"rest": 3, "before": 4.5}})
    change_choices(study, {"metrics": ["rmssd_ms"]})
    work()
    return study


def read_tables(study):
    """Each table's rows, where a row is pointed to by its position and an author by name."""
    rows = {t.model: list(t.model._base_manager.filter(**{t.path: study.pk}).order_by("pk")) for t in TABLES}

    def plain(value):
        if isinstance(value, User | str):
            return str(value).removesuffix(" (imported)")
        return rows[type(value)].index(value) if type(value) in rows else value

    return {
        t.name: [[plain(getattr(row, name)) for name in t.fields] for row in rows[t.model]] for t in TABLES
    }


def read_files(study):
    folders = [recording.folder for recording in study.recordings.all()]
    return [{p.relative_to(f): p.read_bytes() for p in f.rglob("*") if p.is_file()} for f in folders]


def read_windows(study):
    columns = [field.name for field in Window._meta.fields if field.name not in ("id", "analysis")]
    windows = Window.objects.filter(analysis__recording__study=study).order_by("family", "start_s", "pk")
    return sorted(windows.values_list("analysis__created", *columns), key=lambda row: row[:3])


def test_a_study_comes_back_whole(full_study, export, send, owner, outsider, work):
    before = read_tables(full_study)
    answer = send(export())
    assert answer.status_code == 201, answer.json()
    copy = Study.objects.get(pk=answer.json()["id"])
    after = read_tables(copy)
    assert all(before.values())
    assert after["history"].pop()[2:4] == ["outsider", "uploaded"]
    assert after == before
    assert read_files(copy) == read_files(full_study)
    assert read_windows(copy) == read_windows(full_study) != []

    def summarise(study, client):
        refresh_results(study)
        work()
        return b"".join(client.get(f"/api/v1/studies/{study.pk}/results/downloads/segments.csv"))

    summary = summarise(copy, outsider)
    assert b"rmssd_ms" in summary and summary == summarise(full_study, owner)

    def analyse_events_again(study, client):
        recording = study.recordings.get(participant__code="P03")
        services.reanalyse(recording)
        work()
        return b"".join(client.get(f"/api/v1/recordings/{recording.pk}/downloads/responses.csv"))

    responses = analyse_events_again(copy, outsider)
    assert b"threat" in responses and responses == analyse_events_again(full_study, owner)


def test_a_name_in_an_archive_gives_no_access_and_no_authorship(
    recording, owner, editor, export, send, outsider
):
    edits.add_edit(recording, "exclude", {"time_s": 20, "to_s": 30}, editor.user, None)
    copy = Study.objects.get(pk=send(export()).json()["id"])
    assert list(copy.memberships.values_list("user__username", "role")) == [("outsider", "owner")]
    assert editor.get(f"/api/v1/studies/{copy.pk}/archive/").status_code == 404
    author = copy.recordings.get().edits.get().author
    assert (author.username, author.is_active, author.has_usable_password()) == (
        "editor (imported)",
        False,
        False,
    )
    assert not copy.events.filter(username="editor").exists()
    again = Study.objects.get(pk=send(export(copy, outsider)).json()["id"])
    assert again.recordings.get().edits.get().author == author


def test_deleting_the_original_leaves_the_copy(
    recording, study, export, send, django_capture_on_commit_callbacks
):
    copy = Study.objects.get(pk=send(export()).json()["id"])
    with django_capture_on_commit_callbacks(execute=True):
        delete_study(study)
    assert not recording.folder.exists() and copy.recordings.get().analysis.result_path.exists()


@pytest.mark.parametrize("state", ["waiting", "older", "result lost"])
def test_what_is_not_current_is_analysed_after_the_import(state, recording, export, send, work):
    if state == "waiting":
        services.reanalyse(recording)
    elif state == "older":
        Analysis.objects.update(software_version="0.0.1")
    else:
        recording.analysis.result_path.unlink()
    copy = Study.objects.get(pk=send(export()).json()["id"]).recordings.get()
    assert copy.job.status == "queued"
    work(copy)
    assert copy.job.status == "done" and not copy.out_of_date


def test_a_changed_or_missing_upload_stops_the_export(recording, study, owner):
    (path := recording.files.first().path).write_text("800\n")
    with pytest.raises(InputError, match=r"rr\.txt"):
        list(export_study(study))
    path.unlink()
    assert "missing" in owner.get(f"/api/v1/studies/{study.pk}/archive/").json()["detail"]


def test_a_large_file_passes_through_in_pieces(upload, study, owner, tmp_path):
    upload(os.urandom(40 << 20), "large.bin")
    import_study(
        io.BytesIO(b"".join(export_study(Study.objects.create(name="Warms the imports")))), owner.user
    )
    tracemalloc.start()
    with (tmp_path / "archive").open("w+b") as file:
        file.writelines(export_study(study))
        import_study(file, owner.user)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 << 20


def test_the_pages_export_and_import(recording, study, viewer, export, work, settings):
    assert f"/api/v1/studies/{study.pk}/archive/" in viewer.get(f"/studies/{study.pk}/members/").text
    file = ContentFile(export(client=viewer), "study.hrvweb.zip")
    assert study.events.filter(username="viewer", action="exported").count() == 1
    pages = [
        viewer.post("/studies/import/", {"file": one}).url for one in (file, ContentFile(b"label", "a.csv"))
    ]
    assert "Importing the study" in viewer.get(pages[0]).text and Study.objects.count() == 1
    work()
    assert "The study was imported" in viewer.get(pages[0], follow=True).text
    assert "Nothing was imported" in viewer.get(pages[1], follow=True).text and Study.objects.count() == 2
    assert not list((settings.DATA_DIR / "imports").iterdir())
