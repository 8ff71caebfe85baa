"""The passing states of a review, which are stored as their inputs and rebuilt when someone asks."""

import uuid
from contextlib import suppress
from dataclasses import replace

from django.db import DatabaseError, transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from analysis import __version__
from analysis.beats.model import BeatEdit
from analysis.core.recording import ReadOptions
from analysis.core.serialise import make_converter
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.events.responses import measure_responses
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.pipeline.storage import save_result
from analysis.quiz.model import PlacedRun, Quiz
from frontend.run_record import read_events
from hrvweb.common.data_folder import sync
from hrvweb.common.placing import place
from hrvweb.common.refusals import Refusal
from hrvweb.common.temporary import draft_folder
from hrvweb.jobs.attempt import Superseded
from hrvweb.recordings.belts import find_belt_folder
from hrvweb.recordings.models import StoredFile
from hrvweb.results.allocator import release_memory
from hrvweb.results.cache import CACHE
from hrvweb.results.models import Analysis
from hrvweb.results.store import read_for_reuse
from hrvweb.results.windows import discard_windows, writing_windows


def drop_passing(replaced: Analysis | None, new: Analysis) -> None:
    """For the transaction that stores `new`. The file goes later, as a leftover: it may be being read."""
    if replaced and all(replaced.run[part] == new.run[part] for part in ("settings", "versions")):
        passing = Analysis.objects.filter(pk=replaced.pk, is_passing=True)
        if passing.update(result_location=""):
            discard_windows([replaced.pk])


def keep(analyses: QuerySet[Analysis]) -> None:
    """These will keep their rows for good."""
    # Reading must go on working when the disk is full.
    with suppress(DatabaseError):
        if (passing := analyses.filter(is_passing=True)).exists():
            passing.update(is_passing=False)


def restore(analysis: Analysis) -> Analysis:
    """The analysis with its result and its windows."""
    if analysis.result_location:
        return analysis
    if analysis.software_version != __version__:
        raise Refusal(
            409,
            f"This was a passing state of a review under hrvweb {analysis.software_version}, and this "
            "version might "
            "not give the same values. Its settings and edits are in the list of analyses.",
        )
    # It takes as much memory as a worker does, so requests take turns at it.
    with CACHE.large_work:
        if Analysis.objects.filter(pk=analysis.pk, result_location="").exists():
            CACHE.clear()
            release_memory(collect=True)
            # Another web process may be at the same work. The last to begin writing takes over.
            with suppress(Superseded):
                _store_again(analysis, _rebuild(analysis))
    restored = get_object_or_404(Analysis, pk=analysis.pk)
    if not restored.result_location:
        raise Refusal(409, "Another request is rebuilding this analysis. Ask again in a moment.")
    return restored


def _store_again(analysis: Analysis, result: Result) -> None:
    location = f"rebuilt-{uuid.uuid4().hex}.npz"
    with draft_folder() as folder, writing_windows(analysis.recording) as windows:
        draft = folder / location
        save_result(result, draft)
        # Before the transaction, which on SQLite makes all other writers wait.
        sync(draft)
        windows.write(result, analysis.pk)
        with transaction.atomic():
            windows.publish()
            if not Analysis.objects.filter(pk=analysis.pk).update(result_location=location, is_passing=False):
                raise Superseded
            place(draft, analysis.recording.folder / location)


def _rebuild(analysis: Analysis) -> Result:
    run, recording, read = analysis.run, analysis.recording, make_converter().structure
    options = ReadOptions(**run["options"])
    request = Request(
        run["settings"],
        # The events are in the record. The log whose markers were picked may be gone.
        options=replace(options, event_markers=None),
        segments=read(run["labels"], tuple[Segment, ...]),
        baseline=run["baseline"],
        other_baselines=tuple(analysis.other_baselines),
        edits=read(run["edits"], tuple[BeatEdit, ...]),
        template_at_s=run["template_at_s"],
        breathing_folder=find_belt_folder(recording),
    )
    path = recording.files.get(purpose=StoredFile.Purpose.MAIN).path
    result = analyze_file(
        path, request, lambda stage, share: release_memory(), earlier=read_for_reuse(recording.analysis)
    )
    events, settings = read_events(run), Settings(**result.settings)
    duration_s = result.source.duration_s
    return replace(
        result,
        options=options,
        levels=tuple(run.get("label_columns", ())),
        responses=measure_responses(events, result.intervals, duration_s, settings) if events else None,
        # PostgreSQL does not keep the order of keys, so that comes from the new result.
        versions={**result.versions, **run["versions"]},
        warnings=tuple(run["warnings"]),
        quiz=read(run["quiz"], Quiz) if run["quiz"] else None,
        run=read(run["run"], PlacedRun) if run["run"] else None,
    )
