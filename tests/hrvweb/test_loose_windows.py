"""Windows are written and removed in batches, yet an analysis has all of its windows or none."""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone

from hrvweb.archive.importing import import_study
from hrvweb.archive.queueing import queue_import, run_import
from hrvweb.erasure.services import erase_participant
from hrvweb.jobs.attempt import Attempt
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import requeue
from hrvweb.jobs.runner import run_job
from hrvweb.recordings.edits import add_edit
from hrvweb.recordings.services import delete_recording, reanalyse
from hrvweb.results import api, windows
from hrvweb.results.analyse import analyse_recording
from hrvweb.results.models import Analysis, LooseWindows, Window
from hrvweb.results.passing import restore
from hrvweb.results.store import result_of
from hrvweb.upkeep.sweeping import tidy

# The two joins of docs/api.md.
CURRENT = "SELECT count(*) FROM results_window w JOIN recordings_recording r ON r.analysis_id = w.analysis_id"
KEPT = (
    "SELECT count(*) FROM results_window w "
    "JOIN results_analysis a ON a.id = w.analysis_id AND a.result_location <> '' GROUP BY a.id"
)


class Killed(BaseException):
    """It passes the writer by, so that its rows stay."""


def ask(query):
    with connection.cursor() as cursor:
        cursor.execute(query)
        return [count for (count,) in cursor.fetchall()]


@pytest.fixture
def whole(recording, monkeypatch):
    """The number of an analysis's windows."""
    monkeypatch.setattr(windows, "BATCH_ROWS", 150)
    return sum(map(len, result_of(recording.analysis).measurements.windows.values()))


@pytest.fixture
def midway(monkeypatch):
    """Has something happen once, between two batches of the next windows that are written."""
    list_batches = windows._list_batches

    def arrange(interference):
        def interrupted(*arguments):
            monkeypatch.setattr(windows, "_list_batches", list_batches)
            batches = list_batches(*arguments)
            yield next(batch for batch in batches)
            interference()
            yield from batches

        monkeypatch.setattr(windows, "_list_batches", interrupted)

    return arrange


@pytest.fixture
def edit(recording, owner, work):
    def edit(time_s):
        add_edit(recording, "exclude", {"time_s": time_s, "to_s": time_s + 1}, owner.user, None)
        work(recording)
        return recording.analysis

    return edit


def kill():
    raise Killed


def assert_tidy(count):
    assert (Window.objects.count(), LooseWindows.objects.count()) == (count, 0)


def test_sql_sees_only_whole_analyses_at_every_batch(recording, whole, edit, monkeypatch):
    seen, totals = set(), set()

    def watch(name):
        original = getattr(windows, name)

        def watched(*arguments):
            seen.update(ask(CURRENT), ask(KEPT))
            totals.add(Window.objects.count())
            return original(*arguments)

        monkeypatch.setattr(windows, name, watched)

    watch("_insert")
    watch("_delete_batch")
    passing = edit(10)
    edit(20)
    restore(Analysis.objects.get(pk=passing.pk))
    assert seen == {whole} and len(totals) > 6
    assert_tidy(3 * whole)


def test_an_edit_during_the_writing_leaves_no_rows(recording, whole, midway):
    reanalyse(recording)
    midway(lambda: reanalyse(recording))
    run_job(recording.job_id)
    assert Analysis.objects.count() == 1
    assert_tidy(whole)


def test_the_next_attempt_clears_up_after_a_killed_one(recording, whole, midway, work):
    reanalyse(recording)
    midway(kill)
    with pytest.raises(Killed):
        analyse_recording(Attempt.claim(recording.job_id))
    windows.sweep_windows()
    assert Window.objects.count() > whole and ask(KEPT) == [whole] and Analysis.objects.count() == 1
    requeue(Job.objects.all())
    work()
    assert_tidy(2 * whole)


def test_a_stale_attempt_that_wakes_up_adds_nothing(recording, whole, midway, work):
    reanalyse(recording)
    midway(lambda: (requeue(Job.objects.all()), work()))
    run_job(recording.job_id)
    assert ask(KEPT) == [whole, whole]
    assert_tidy(2 * whole)


def test_a_deletion_during_the_writing_leaves_no_rows(recording, whole, midway):
    reanalyse(recording)
    midway(lambda: delete_recording(recording))
    run_job(recording.job_id)
    assert_tidy(0)


@pytest.mark.parametrize("is_asked_again", [False, True])
def test_a_killed_rebuild_is_swept_or_taken_over(whole, midway, edit, is_asked_again):
    passing, _ = edit(10), edit(20)
    passing.refresh_from_db()
    midway(kill)
    with pytest.raises(Killed):
        restore(passing)
    assert passing.windows.exists() and ask(KEPT) == [whole, whole]
    if is_asked_again:
        restore(passing)
    LooseWindows.objects.update(seen=timezone.now() - timedelta(hours=1))
    tidy()
    assert_tidy((3 if is_asked_again else 2) * whole)


def test_two_rebuilds_at_once_store_one_set_of_rows(whole, midway, edit):
    passing, _ = edit(10), edit(20)
    passing.refresh_from_db()
    midway(lambda: restore(passing))
    assert restore(passing).result_path.exists()
    # As a request does that began before either ended.
    assert restore(passing).result_path.exists()
    assert_tidy(3 * whole)


def test_the_api_gives_the_windows_of_an_analysis_that_is_replaced_meanwhile(
    recording, owner, edit, monkeypatch
):
    edit(10)
    route = f"/api/v1/recordings/{recording.pk}/windows/?family=classa"
    before = owner.get(route).json()["results"]
    monkeypatch.setattr(api, "result_of", lambda analysis: edit(20) and result_of(analysis))
    assert before and owner.get(route).json()["results"] == before


def test_the_api_and_sql_give_the_same_windows(recording, owner):
    label = recording.analysis.labels[0]
    query = {"family": "classa", "label": label, "start_s": 12, "end_s": 60, "page_size": 7, "page": 2}
    answer = owner.get(f"/api/v1/recordings/{recording.pk}/windows/", query).json()
    stored = Window.objects.filter(family="classa", label=label, start_s__gte=12, end_s__lte=60)
    assert answer["count"] == stored.count() > 14
    assert answer["results"] == list(stored.order_by("start_s").values(*answer["results"][0])[7:14])


@pytest.fixture
def archive(recording, whole, owner):
    return b"".join(owner.get(f"/api/v1/studies/{recording.study_id}/archive/").streaming_content)


def raising(error):
    def interference():
        raise error

    return interference


def test_the_next_attempt_at_an_import_clears_up_after_a_killed_one(archive, whole, owner, midway):
    job = queue_import(SimpleUploadedFile("study.zip", archive), owner.user).job
    midway(raising(Killed))
    with pytest.raises(Killed):
        run_import(Attempt.claim(job.pk))
    assert Window.objects.count() > whole
    requeue(Job.objects.filter(pk=job.pk))
    run_job(job.pk)
    assert Window.objects.count() == 2 * whole and not LooseWindows.objects.exists()


@pytest.mark.parametrize(("error", "is_told"), [(KeyboardInterrupt, False), (Killed, True)])
def test_an_erasure_removes_what_an_import_left_or_says_that_it_stays(
    recording, archive, owner, midway, error, is_told, monkeypatch, django_capture_on_commit_callbacks
):
    # SQLite cannot be rewritten within a test's transaction.
    monkeypatch.setattr("hrvweb.erasure.services._rewrite_database", list)
    midway(raising(error))
    with pytest.raises(error):
        import_study(io.BytesIO(archive), owner.user)
    with django_capture_on_commit_callbacks(execute=True):
        remains = erase_participant(recording.participant, recording.participant.code)
    assert Window.objects.exists() == any("an import" in sentence for sentence in remains) == is_told
