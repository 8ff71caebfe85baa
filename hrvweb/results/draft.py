"""A recording as its reviewer sees it: the last detection with every edit, even those not yet analysed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from analysis import __version__
from analysis.beats.model import BeatEdit, Beats, Doubt, Intervals
from analysis.beats.review.doubts import find_doubts
from analysis.core.errors import InputError
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.labels import Labels, labels_from_runs
from analysis.labels.clocks import choose_clock
from analysis.pipeline.analyse import label_timeline, read_timeline
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.pipeline.review import measure_whole, revise
from analysis.pipeline.storage import load_result
from analysis.quiz.model import Quiz
from frontend.tables import metric_table
from hrvweb.jobs.models import Status
from hrvweb.recordings.inputs import build_request
from hrvweb.recordings.models import StoredFile
from hrvweb.results.cache import CACHE
from hrvweb.results.models import Analysis
from hrvweb.results.store import read_current
from hrvweb.studies.names import Names


@dataclass(frozen=True)
class Revised:
    beats: Beats
    intervals: Intervals
    warnings: Sequence[str]
    # As stored, but without its windows, and with these beats and intervals.
    result: Result

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        return find_doubts(self.beats, self.intervals)

    @cached_property
    def whole(self) -> dict[str, Any]:
        row = measure_whole(self.intervals, self.result.source.duration_s, Settings(**self.result.settings))
        return metric_table(row).as_dicts()[0]


@dataclass(frozen=True)
class Draft:
    result: Result
    request: Request
    revised: Revised
    # The ECG for drawing; None for a list of beats or intervals.
    trace: Path | None
    analysis: Analysis

    @cached_property
    def timeline(self) -> RecordingData | None:
        """The file as the next analysis will read it, if that may label it otherwise than the last one.

        The next edit is made on what the review shows, so the labels must not wait for the worker.
        """
        recording, request = self.analysis.recording, self.request
        if recording.job.status == Status.DONE or request.labels_digest == self.result.labels_digest:
            return None
        path = recording.files.get(purpose=StoredFile.Purpose.MAIN).path
        return _read_timeline(path, request.options, request.wants_markers)

    @property
    def clock(self) -> Clock | None:
        """Only the reading options change it, or `duration_s`, so no other change opens the file for them."""
        if self.request.options != self.result.options and self.timeline:
            with suppress(InputError):
                return choose_clock(self.timeline, self.request.options)
        return self.result.clock

    @property
    def duration_s(self) -> float:
        if self.request.options != self.result.options and self.timeline:
            return float(self.timeline.duration_s)
        return self.result.source.duration_s

    @cached_property
    def from_runs(self) -> Labels:
        return labels_from_runs(self.request, self.clock, self.duration_s)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        if self.request.segments or self.from_runs.run:
            return self.request.segments or self.from_runs.segments
        if self.request.segments is not None:
            whole_label = self.request.whole_label
            return (Segment(whole_label, 0.0, self.duration_s),) if whole_label else ()
        if self.timeline:
            # What cannot be read fails the job too, which gives the reason.
            with suppress(InputError):
                return label_timeline(self.timeline, self.request, self.clock).segments
        if self.result.run:
            return ()
        names = Names(self.analysis.recording.study.conditions, self.analysis.created)
        return tuple(replace(one, label=names.present(one.label)) for one in self.result.segments)

    @property
    def quiz(self) -> Quiz | None:
        return self.from_runs.quiz if self.from_runs.run or self.result.run else self.result.quiz


def draft_of(analysis: Analysis) -> Draft:
    recording, path = analysis.recording, analysis.result_path
    request = build_request(recording)
    try:
        # Every pan and zoom asks for the same beats.
        revised = CACHE.get(
            (path, request.edits), lambda: _revise(analysis, request.edits), lambda: path.stat().st_size
        )
    except FileNotFoundError:
        # In a run of quick edits, the worker may just have replaced it and swept it away.
        current = read_current(recording)
        if current is None or current == analysis:
            raise
        return draft_of(current)
    trace = recording.folder / analysis.trace_location if analysis.trace_location else None
    return Draft(revised.result, request, revised, trace, analysis)


def _revise(analysis: Analysis, edits: tuple[BeatEdit, ...]) -> Revised:
    result = load_result(analysis.result_path, with_windows=False)
    if not (edits or result.edits) and analysis.software_version == __version__:
        return Revised(result.beats, result.intervals, (), result)
    # The stored beats make room for the new ones.
    result = replace(result, beats=result.found.beats)
    beats, intervals, warnings = revise(result.found, result.source, edits, result.settings["correction"])
    return Revised(beats, intervals, warnings, replace(result, beats=beats, intervals=intervals))


# Every edit asks again, and a long table takes seconds to open.
@lru_cache(maxsize=2)
def _read_timeline(path: Path, options: ReadOptions, wants_markers: bool) -> RecordingData | None:
    try:
        return read_timeline(path, options, wants_markers)
    except (InputError, OSError):
        return None
