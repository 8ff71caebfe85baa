"""What a paper's analysis says about itself, and what it may read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from analysis.core.arrays import Ints
from analysis.core.settings import Settings
from analysis.core.tables import MetricTable, Table
from analysis.study.design import Design
from analysis.study.inputs import StudyRecording
from analysis.study.observations.table import Observations

Inputs = TypeVar("Inputs")
Found = TypeVar("Found")
# Takes the share of the stage that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Part:
    """One segment of a recording, under its pooled label."""

    recording: StudyRecording
    row: int
    label: str

    @property
    def span_s(self) -> tuple[float, float]:
        segments = self.recording.segments
        return float(segments.start_s[self.row]), float(segments.end_s[self.row])

    def find_windows(self, table: MetricTable) -> Ints:
        """The rows of the windows that lie in this segment, and not in a shorter one that overlaps it."""
        start_s, end_s = self.span_s
        inside = np.flatnonzero((table.start_s >= start_s - 1e-6) & (table.end_s <= end_s + 1e-6))
        spelled = self.recording.segments.label[self.row]
        return np.array([row for row in inside.tolist() if table.label[row] == spelled], np.int64)


@dataclass(frozen=True)
class Material:
    """A study, once its table is made. Its outcomes have the label as their one factor."""

    all_recordings: Sequence[StudyRecording]
    settings: Settings
    design: Design
    observations: Observations

    @cached_property
    def recordings(self) -> list[StudyRecording]:
        """With only the segments in the design's focus, such as those of one session."""
        focus, narrowed = set(self.design.focus.cells), []
        for recording in self.all_recordings:
            cells = (self.design.locate(recording, row) for row in range(len(recording.segments)))
            if (is_kept := np.array([cell in focus for cell in cells], bool)).any():
                narrowed.append(recording.keep_segments(is_kept))
        return narrowed

    @cached_property
    def parts(self) -> list[Part]:
        return [
            Part(recording, row, self.design.counts_as[label])
            for recording in self.recordings
            for row, label in enumerate(recording.segments.label)
        ]

    @property
    def compared_parts(self) -> list[Part]:
        return [part for part in self.parts if part.label in self.design.labels]


@dataclass(frozen=True)
class Paper(Generic[Inputs, Found]):
    """A stage of a study. `run` sees only what `read` gives it, and so is redone only when that changes."""

    # Its findings are stored under this.
    name: str
    # Shown while it runs.
    activity: str
    # That of its findings, for reading them back from storage.
    found_type: Any
    read: Callable[[Material], Inputs]
    run: Callable[[Inputs, Progress], Found]
    # By the names of their files. The rows of tables that share a name are joined.
    tabulate: Callable[[Found], Iterable[tuple[str, Table]]]
    warn: Callable[[Found], Iterable[str]] = lambda found: ()
    # The share of the papers' time that it takes, roughly, for the progress bar.
    weight: float = 1.0
    # The metrics that it takes up if they are tested. The design's `metrics` may lack any other.
    follows: tuple[str, ...] = ()
