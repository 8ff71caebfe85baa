from datetime import timedelta

import pytest
from django.utils import timezone

from hrvweb.cli import main
from hrvweb.jobs.attempt import Attempt
from hrvweb.jobs.models import Job
from hrvweb.jobs.runner import run_job
from hrvweb.jobs.sweeper import MAX_TRIES, sweep
from hrvweb.recordings.services import delete_recording, reanalyse
from hrvweb.results import analyse
from hrvweb.results.models import Analysis, Window
from hrvweb.upkeep.sweeping import resume_work


def fall_silent():
    Job.objects.update(seen=timezone.now() - timedelta(minutes=5))


def meanwhile(monkeypatch, interference):
    """Runs `interference` once, after a worker has computed its result and before it stores it."""
    save = analyse.save_result

    def save_after_interference(*arguments):
        save(*arguments)
        monkeypatch.setattr(analyse, "save_result", save)
        interference()

    monkeypatch.setattr(analyse, "save_result", save_after_interference)


def test_a_message_delivered_twice_gives_one_result(upload):
    recording = upload()
    run_job(recording.job_id)
    run_job(recording.job_id)
    assert Analysis.objects.count() == 1


def test_only_one_worker_can_claim_a_job(upload):
    job_id = upload().job_id
    assert Attempt.claim(job_id) and not Attempt.claim(job_id)


def test_the_sweeper_leaves_a_live_job_and_requeues_a_silent_one(upload, work):
    recording = upload()
    Attempt.claim(recording.job_id)
    sweep()
    assert Job.objects.get().status == "running"
    fall_silent()
    sweep()
    work(recording)
    assert recording.job.status == "done"


def test_a_job_that_keeps_killing_its_worker_fails_in_the_end(upload):
    job_id = upload().job_id
    for _ in range(MAX_TRIES):
        assert Attempt.claim(job_id)
        fall_silent()
        sweep()
    assert Job.objects.get().status == "failed" and "cut off 3 times" in Job.objects.get().message


def test_a_superseded_attempt_stores_nothing(upload, work, monkeypatch):
    recording = upload()
    meanwhile(monkeypatch, lambda: reanalyse(recording))
    run_job(recording.job_id)
    assert not (Analysis.objects.exists() or Window.objects.exists() or list(recording.folder.glob("*.npz")))
    work(recording)
    assert list(Analysis.objects.all()) == [recording.analysis]


def test_a_recording_deleted_during_its_analysis_stays_deleted(upload, monkeypatch):
    recording = upload()
    job_id = recording.job_id
    meanwhile(monkeypatch, lambda: delete_recording(recording))
    run_job(job_id)
    assert not (Analysis.objects.exists() or Job.objects.exists())


def test_a_fault_while_storing_leaves_the_earlier_result_marked_out_of_date(recording, work, monkeypatch):
    earlier, rows = recording.analysis, Window.objects.count()
    monkeypatch.setattr(analyse, "register_labels", lambda *_, **__: 1 / 0)
    reanalyse(recording)
    work(recording)
    assert (recording.analysis, Window.objects.count()) == (earlier, rows)
    assert recording.out_of_date and "ZeroDivisionError" in recording.job.message


@pytest.mark.slow
def test_a_result_of_another_version_is_redone_at_start(recording, work):
    Analysis.objects.update(software_version="0.0.1")
    recording.refresh_from_db()
    assert recording.out_of_date
    resume_work(alone=True)
    work(recording)
    assert not recording.out_of_date and recording.analyses.count() == 2


def test_an_analysis_cannot_be_changed(recording):
    with pytest.raises(TypeError, match="immutable"):
        recording.analysis.save()


def test_a_bug_in_a_reader_is_logged_and_not_blamed_on_the_file(
    upload, work, monkeypatch, caplog, tmp_path, capsys
):
    monkeypatch.setattr("analysis.readers.formats.table.decide_kind", lambda *_: [][0])
    work(recording := upload())
    assert "fault of its own" in recording.job.message and "damaged" not in recording.job.message
    assert "IndexError" in caplog.text
    assert main(["analyze", str(recording.files.first().path), "--out", str(tmp_path)]) == 1
    printed = capsys.readouterr().err
    assert "Traceback" in printed and "fault of its own" in printed
