"""The one path from a file to its result. Workers, Python and the command line all take it."""

import platform
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version

import numpy as np

from analysis import __version__
from analysis.beats.model import Beats
from analysis.core.arrays import Floats
from analysis.core.errors import NeedsInput
from analysis.core.recording import Clock, Marker, ReadOptions, RecordingData, Signal
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.events.markers import count_markers, pick_markers
from analysis.events.model import Events
from analysis.events.responses import measure_responses
from analysis.events.sources import find_events
from analysis.labels import Labels
from analysis.labels.clocks import choose_clock
from analysis.labels.sources import label_recording
from analysis.metrics.measure import measure
from analysis.pipeline.belt import Belt, find_belt_file, open_belt
from analysis.pipeline.breathing import add_breaths
from analysis.pipeline.finding import find_beats, take_listed_beats
from analysis.pipeline.request import Request
from analysis.pipeline.result import UNLABELLED, Found, Origin, Result
from analysis.pipeline.review import revise
from analysis.readers import Data, hash_data, open_recording
from analysis.readers.channels import choose_channel, choose_wave, list_breathing
from analysis.readers.triggers import add_triggers, number_pulses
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
    keep_signal: Callable[[Signal, str], None] = lambda signal, holds: None,
) -> Result:
    """Read a recording, find and correct its beats, and measure them. Raises `InputError`.

    The beats of `earlier` are reused if they were found in the same way.
    `keep_signal` sees the channels that were used while they are open, as "ecg", "ppg" or "breathing".
    """
    settings = resolve_settings(request.overrides)
    progress("Reading the file", 0.02)
    with open_recording(data, request.options) as recording, ExitStack() as cleanup:
        clock = choose_clock(recording, request.options)
        uses_markers = request.wants_markers or request.picks_markers
        marked = add_triggers(recording) if uses_markers else recording
        labels = label_timeline(marked if request.wants_markers else recording, request, clock)
        events = find_events(marked, request.for_events, request.events_file, labels.quiz)
        digest = hash_data(data)
        detection = settings_of(settings, "detect")
        reading = request.options.of_signal
        belt = _choose_belt(recording, clock, request, cleanup)
        recipe = repr((__version__, digest, reading, detection, request.template_at_s, belt.origin))
        known = earlier if earlier and earlier.found.recipe == recipe else None
        source = Origin(
            recording.format, recording.kind, None, None, float(recording.duration_s), digest, None, ()
        )
        if known:
            source, found = known.source, known.found
        else:
            if recording.channels:
                source, found = _search(recording, source, request, settings, progress)
            else:
                found = take_listed_beats(recording)
            source, found = add_breaths(source, found, belt.channels, request.options.inspiration)
        # Markers that nothing uses yet are counted too, so that they can be offered as events.
        counted = marked if uses_markers or known else add_triggers(recording)
        markers = known.markers if known else count_markers(counted.markers)
        found = replace(found, recipe=recipe * bool(recording.channels))
        for signal in recording.channels:
            if signal.name == source.channel:
                keep_signal(signal, source.kind)
        for signal, _ in belt.channels:
            if signal.name == source.breathing_channel:
                keep_signal(signal, "breathing")

    beats, intervals, edit_warnings = revise(found, source, request.edits, settings.correction)
    baseline = request.baseline or (labels.segments[0].label if labels.segments else None)
    measurements = measure(
        intervals,
        source.duration_s,
        labels.segments or (Segment(UNLABELLED, 0.0, source.duration_s),),
        settings,
        heights=_list_heights(beats) if source.kind == "ecg" else None,
        baseline=baseline,
        other_baselines=request.other_baselines,
        progress=lambda share: progress("Computing metrics", 0.55 + 0.4 * share),
    )
    responses = (
        measure_responses(events, intervals, source.duration_s, settings)
        if events and events.events
        else None
    )
    warnings = (
        *marked.warnings,
        *belt.warnings,
        *labels.warnings,
        *inapplicable_warnings(request.overrides, settings, source.kind, bool(source.breathing_channel)),
        *found.warnings,
        *edit_warnings,
        *measurements.warnings,
        *(events.warnings if events else ()),
        *(responses.warnings if responses else ()),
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
        levels=labels.levels,
        labels_digest=request.labels_digest,
        responses=responses,
        markers=markers,
        events_claim=events.claim if events else (),
    )


def read_timeline(data: Data, options: ReadOptions, wants_markers: bool) -> RecordingData:
    """The length, clock and markers that labels need, without the signals. Raises `InputError`."""
    with open_recording(data, options) as recording:
        return replace(add_triggers(recording) if wants_markers else recording, channels=())


def label_timeline(recording: RecordingData, request: Request, clock: Clock | None) -> Labels:
    """Its labels, given which of its markers are events. Raises `InputError`."""
    picked: set[Marker] = set()
    if request.picks_markers:
        # The search for the events asks about a pick that does not fit.
        with suppress(NeedsInput):
            picks, _ = pick_markers(recording.markers, request.options.event_markers or "", "recording")
            picked = set(number_pulses(marker for marker, _ in picks))
    numbered = replace(recording, markers=number_pulses(recording.markers))
    return label_recording(numbered, request, clock, picked)


def measure_again(result: Result, settings: Settings, data: Data | None = None) -> Result:
    """The same segments and edits under other settings. Beats are found anew only if `data` is given."""
    found, duration_s = result.found, result.source.duration_s
    if data is not None:
        with open_recording(data, result.options) as recording:
            signal = choose_channel(recording, result.source.channel)
            again = find_beats(recording, signal, result.source.kind, settings, result.template_at_s)
            found = replace(again, breaths=found.breaths)
    beats, intervals = result.beats, result.intervals
    if data is not None or settings.correction != result.settings["correction"]:
        beats, intervals, _ = revise(found, result.source, result.edits, settings.correction)
    segments = result.segments or (Segment(UNLABELLED, 0.0, duration_s),)
    heights = (
        _list_heights(beats) if result.source.kind == "ecg" and "breathing" in settings.families else None
    )
    measurements = measure(
        intervals, duration_s, segments, settings, heights=heights, baseline=result.baseline
    )
    responses = result.responses
    if responses:
        events = Events(responses.events, responses.source)
        responses = measure_responses(events, intervals, duration_s, settings)
    return replace(
        result,
        responses=responses,
        settings=settings_as_dict(settings),
        found=found,
        beats=beats,
        intervals=intervals,
        measurements=measurements,
    )


def _search(
    recording: RecordingData, source: Origin, request: Request, settings: Settings, progress: Progress
) -> tuple[Origin, Found]:
    signal, kind = choose_wave(recording, request.options.channel, request.options.kind)
    found = find_beats(
        recording,
        signal,
        kind,
        settings,
        request.template_at_s,
        lambda share: progress("Finding heartbeats", 0.1 + 0.45 * share),
    )
    source = replace(
        source,
        kind=kind,
        fs=float(signal.fs),
        channel=signal.name,
        unit=signal.unit,
        channels=tuple(channel.name for channel in recording.channels),
    )
    return source, found


def _choose_belt(recording: RecordingData, clock: Clock | None, request: Request, cleanup: ExitStack) -> Belt:
    options = request.options
    if not options.breathing_file:
        return Belt(list_breathing(recording, options.breathing_channel))
    path = find_belt_file(request.breathing_folder, options.breathing_file)
    return open_belt(path, recording, clock, options, cleanup)


def _list_heights(beats: Beats) -> tuple[Floats, Floats]:
    normal = (beats.kind == "normal") & np.isfinite(beats.height)
    return beats.time_s[normal], beats.height[normal]


@cache
def _read_version(library: str) -> str:
    return version(library)


def software_versions() -> dict[str, str]:
    libraries = {name: _read_version(name) for name in ("numpy", "scipy", "numba", "scikit-learn")}
    return {"hrvweb": __version__, "python": platform.python_version(), **libraries}
