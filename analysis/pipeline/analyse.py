"""The one path from a file to its result. Workers, Python and the command line all take it."""

import platform
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from analysis import __version__
from analysis.beats.edits import beats_from_detection, beats_from_file
from analysis.beats.model import Beats
from analysis.core.arrays import Floats
from analysis.core.errors import InputError, NoHeartbeats
from analysis.core.recording import RecordingData, Signal
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.labels.clocks import choose_clock
from analysis.labels.sources import label_recording
from analysis.metrics.measure import measure
from analysis.pipeline.request import Request
from analysis.pipeline.result import UNLABELLED, Found, Origin, Result
from analysis.pipeline.review import revise
from analysis.readers import Data, hash_data, open_recording
from analysis.readers.channels import choose_channel
from analysis.settings.resolve import inapplicable_warnings, resolve_settings, settings_as_dict
from analysis.settings.specs import settings_of

# Takes the name of the stage and the share of all the work that is done.
Progress = Callable[[str, float], None]


def analyze_file(
    data: Data,
    request: Request,
    progress: Progress = lambda stage, share: None,
    *,
    earlier: Result | None = None,
    keep_signal: Callable[[Signal], None] = lambda signal: None,
) -> Result:
    """Read a recording, find and correct its beats, and measure them. Raises `InputError`.

    The beats of `earlier` are reused if they were found in the same way.
    `keep_signal` sees the ECG while it is open.
    """
    settings = resolve_settings(request.overrides)
    progress("Reading the file", 0.02)
    with open_recording(data, request.options) as recording:
        clock = choose_clock(recording, request.options)
        labels = label_recording(recording, request, clock)
        digest = hash_data(data)
        detection = settings_of(settings, "detect")
        recipe = repr((__version__, digest, request.options, detection, request.template_at_s))
        known = earlier if earlier and earlier.found.recipe == recipe else None
        if recording.kind != "ecg":
            signal, found = None, _take_beats(recording)
        else:
            keep_signal(
                signal := choose_channel(
                    recording, known.source.channel if known else request.options.channel
                )
            )
            try:
                found = (
                    known.found
                    if known
                    else _find_beats(signal, settings, request.template_at_s, recipe, progress)
                )
            except NoHeartbeats as error:
                error.choices = tuple(one.name for one in recording.channels if one.name != signal.name)
                raise
        source = _describe(digest, recording, signal)

    beats, intervals, edit_warnings = revise(found, request.edits, settings.correction, source.duration_s)
    baseline = request.baseline or (labels.segments[0].label if labels.segments else None)
    measurements = measure(
        intervals,
        source.duration_s,
        labels.segments or (Segment(UNLABELLED, 0.0, source.duration_s),),
        settings,
        heights=_list_heights(beats) if signal else None,
        baseline=baseline,
        other_baselines=request.other_baselines,
        progress=lambda share: progress("Computing metrics", 0.55 + 0.4 * share),
    )
    warnings = (
        *recording.warnings,
        *labels.warnings,
        *inapplicable_warnings(request.overrides, settings, recording.kind),
        *found.warnings,
        *edit_warnings,
        *measurements.warnings,
    )
    return Result(
        source=source,
        settings=settings_as_dict(settings),
        versions=software_versions(),
        found=found,
        beats=beats,
        intervals=intervals,
        segments=labels.segments,
        baseline=baseline,
        options=request.options,
        edits=request.edits,
        template_at_s=request.template_at_s,
        measurements=measurements,
        warnings=tuple(dict.fromkeys(warnings)),
        quiz=labels.quiz,
        run=labels.run,
        clock=clock,
    )


def measure_again(result: Result, settings: Settings, data: Data | None = None) -> Result:
    """The same segments and edits under other settings. Beats are found anew only if `data` is given."""
    found, duration_s = result.found, result.source.duration_s
    if data is not None:
        with open_recording(data, result.options) as recording:
            signal = choose_channel(recording, result.source.channel)
            found = _find_beats(signal, settings, result.template_at_s, "", lambda stage, share: None)
    beats, intervals = result.beats, result.intervals
    if data is not None or settings.correction != result.settings["correction"]:
        beats, intervals, _ = revise(found, result.edits, settings.correction, duration_s)
    segments = result.segments or (Segment(UNLABELLED, 0.0, duration_s),)
    heights = (
        _list_heights(beats) if result.source.kind == "ecg" and "breathing" in settings.families else None
    )
    measurements = measure(
        intervals, duration_s, segments, settings, heights=heights, baseline=result.baseline
    )
    return replace(
        result,
        settings=settings_as_dict(settings),
        found=found,
        beats=beats,
        intervals=intervals,
        measurements=measurements,
    )


def _list_heights(beats: Beats) -> tuple[Floats, Floats]:
    normal = (beats.kind == "normal") & np.isfinite(beats.height)
    return beats.time_s[normal], beats.height[normal]


def software_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "scikit-learn")}
    return {"hrvweb": __version__, "python": platform.python_version(), **libraries}


def _describe(digest: str, recording: RecordingData, signal: Signal | None) -> Origin:
    return Origin(
        format=recording.format,
        kind=recording.kind,
        fs=float(signal.fs) if signal else None,
        channel=signal.name if signal else None,
        duration_s=float(recording.duration_s),
        sha256=digest,
        unit=signal.unit if signal else None,
        channels=tuple(channel.name for channel in recording.channels),
    )


def _take_beats(recording: RecordingData) -> Found:
    if len(recording.beat_times_s) < 2:
        raise InputError("The file holds fewer than two beats. Check that the whole recording was exported.")
    return Found(beats_from_file(recording.beat_times_s), recording.gaps, np.empty(0), np.empty(0), (), "")


def _find_beats(
    signal: Signal, settings: Settings, template_at_s: float | None, recipe: str, progress: Progress
) -> Found:
    # It loads scipy.signal, which takes half a second.
    from analysis.beats.detect import detect_beats

    detection = detect_beats(
        signal,
        settings.detector,
        mains_hz=float(settings.mains_hz),
        template_at_s=template_at_s,
        progress=lambda share: progress("Finding heartbeats", 0.1 + 0.45 * share),
    )
    return Found(
        beats_from_detection(detection),
        detection.gaps,
        detection.candidate_time_s,
        detection.candidate_confidence,
        detection.warnings,
        recipe,
        detection.notches_hz,
    )
