"""The job that analyses one recording."""

import hashlib
import logging
import math
import tempfile
import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis import __version__
from analysis.beats.pulse.filtering import filtered_wave
from analysis.core.recording import Signal
from analysis.core.spans import label_key
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.pipeline.storage import save_result
from analysis.pipeline.trace import write_trace
from frontend.run_record import describe_run
from hrvweb.common.data_folder import remove, sync
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import requeue
from hrvweb.recordings.baseline import align_baselines, list_other_baselines
from hrvweb.recordings.inputs import build_request
from hrvweb.recordings.models import Recording, StoredFile
from hrvweb.recordings.sessions import register_file_sessions, share_session_with_run
from hrvweb.results.allocator import release_memory
from hrvweb.results.models import Analysis
from hrvweb.results.passing import drop_passing
from hrvweb.results.reviewed import follow_review
from hrvweb.results.store import read_for_reuse, read_without_windows, remove_leftovers
from hrvweb.results.windows import WindowWriter, writing_windows
from hrvweb.studies.locking import changing_study
from hrvweb.studies.protocol import register_labels
from hrvweb.studies.renaming import adopt_strays
from hrvweb.studies.services import note_upgrade
from hrvweb.studies.usage import awaits_labels

log = logging.getLogger(__name__)


def analyse_recording(attempt: Attempt) -> None:
    recording = Recording.objects.filter(job=attempt.job).first()
    if recording is None:
        raise Superseded
    log.info("%s is for recording %d of study %d", attempt.job, recording.pk, recording.study_id)
    # An attempt that was superseded or failed lets go of its arrays only after its end.
    release_memory(collect=True)
    remove_leftovers(recording, attempt.job)
    try:
        _analyse(recording, attempt)
    except Exception:
        # A deletion cannot clear a folder that is being written to.
        if not Recording.objects.filter(pk=recording.pk).exists():
            remove(recording.folder)
        raise
    finally:
        release_memory(collect=True)


def _analyse(recording: Recording, attempt: Attempt) -> None:
    request = replace(build_request(recording), other_baselines=list_other_baselines(recording))
    traces: dict[str, str] = {}
    result = analyze_file(
        recording.files.get(purpose=StoredFile.Purpose.MAIN).path,
        request,
        partial(_report, attempt),
        earlier=read_for_reuse(recording.analysis),
        keep_signal=lambda signal, holds: traces.update(
            {holds: _keep_trace(recording, request, signal, holds)}
        ),
    )
    attempt.report("Saving", 0.96)
    differs_by_upgrade = _differs_by_upgrade(recording.analysis, result)
    analysis = _describe(recording, result, traces.get(result.source.kind, ""), traces.get("breathing", ""))
    analysis.is_passing, analysis.other_baselines = recording.edits.exists(), list(request.other_baselines)
    try:
        save_result(result, analysis.result_path)
        sync(analysis.result_path, recording.folder)
        with writing_windows(recording) as windows:
            analysis.pk = windows.write(
                result, report=lambda share: attempt.report("Saving", 0.96 + 0.04 * share)
            )
            _commit(attempt, analysis, result, windows)
    except Exception:
        # A lost connection can hide a commit that went through, whose file must stay.
        if not Analysis.objects.filter(result_location=analysis.result_location).exists():
            analysis.result_path.unlink(missing_ok=True)
        raise
    if differs_by_upgrade:
        note_upgrade(recording.study, __version__)


def _report(attempt: Attempt, stage: str, share: float) -> None:
    release_memory()
    attempt.report(stage, share)


def _differs_by_upgrade(analysis: Analysis | None, result: Result) -> bool:
    earlier = (
        read_without_windows(analysis) if analysis and analysis.software_version != __version__ else None
    )
    if earlier is None:
        return False
    old, new = (
        {"nn_ms": one.intervals.nn_ms, **one.measurements.segments.values} for one in (earlier, result)
    )
    return any(
        len(old[name]) != len(new[name]) or not np.allclose(old[name], new[name], equal_nan=True)
        for name in old.keys() & new.keys()
    )


def _describe(recording: Recording, result: Result, trace_location: str, breathing_location: str) -> Analysis:
    labels = list(dict.fromkeys(segment.label for segment in result.segments))
    return Analysis(
        recording=recording,
        software_version=__version__,
        run=describe_run(result),
        labels=labels,
        has_baseline=label_key(result.baseline or "") in map(label_key, labels),
        duration_s=result.source.duration_s,
        beat_count=result.beat_count,
        coverage_pct=None if math.isnan(result.coverage_pct) else result.coverage_pct,
        corrected_pct=None if math.isnan(result.corrected_pct) else result.corrected_pct,
        result_location=f"result-{uuid.uuid4().hex}.npz",
        trace_location=trace_location,
        breathing_location=breathing_location,
    )


def _commit(attempt: Attempt, analysis: Analysis, result: Result, windows: WindowWriter) -> None:
    recording, study = analysis.recording, analysis.recording.study
    # Two recordings of one person may each requeue the other, and both change the protocol.
    with changing_study(study):
        attempt.finish()
        windows.publish()
        analysis.save(force_insert=True)
        Recording.objects.filter(pk=recording.pk).update(analysis=analysis)
        follow_review(analysis)
        drop_passing(recording.analysis, analysis)
        if result.run:
            share_session_with_run(recording, result.run.key)
        register_file_sessions(recording, result.levels)
        align_baselines(recording.participant_id)
        register_labels(study, analysis.labels, in_place_of=recording.label_names)
        # Another worker may have given the study its first label, and so its baseline, in the meantime.
        if analysis.labels and label_key(study.baseline or "") != label_key(result.baseline or ""):
            requeue(Job.objects.filter(pk=attempt.job.pk))
        if not awaits_labels(study):
            adopt_strays(study)


def _keep_trace(recording: Recording, request: Request, signal: Signal, holds: str) -> str:
    recipe = repr((__version__, request.options.of_signal, signal.name, holds))
    location = f"trace-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}"
    if not (recording.folder / location).exists():
        draft = Path(tempfile.mkdtemp(prefix="draft-", dir=recording.folder))
        try:
            # Hum and drift can hide a raw pulse wave, so it is drawn as the detector sees it.
            write_trace(filtered_wave(signal) if holds == "ppg" else signal, draft)
            sync(*draft.iterdir(), draft)
            draft.rename(recording.folder / location)
        except OSError:
            # An outdated attempt may have been quicker.
            if not (recording.folder / location).exists():
                raise
        finally:
            remove(draft)
    return location
