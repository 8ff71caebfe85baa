"""What happened during a protocol, and what that comes to in a recording."""

from dataclasses import dataclass
from typing import Literal

from analysis.core.recording import Marker
from analysis.core.spans import Gap

EventKind = Literal["rest", "quiz", "answer", "pause", "resume", "skip", "note", "end"]


@dataclass(frozen=True)
class RunEvent:
    """A row of a quiz log. "rest" starts any phase that is no quiz; "skip" says that one was cut short.

    `text` is the phase's label (empty if it gets no segment), the answer or the note.
    """

    kind: EventKind
    time_s: float
    text: str = ""
    correct: bool = False
    # Of the question, within its phase.
    number: int = 0
    left_s: float = 0.0


@dataclass(frozen=True)
class RunLog:
    """A finished run. Its events are in Unix time, by a computer whose zone was `utc_offset_s` ahead."""

    key: str
    events: tuple[RunEvent, ...]
    utc_offset_s: float
    session: str = ""

    @property
    def length_s(self) -> float:
        return self.events[-1].time_s - self.events[0].time_s


@dataclass(frozen=True)
class Question:
    """Shown at `start_s` of the recording and answered at `end_s`. `taken_s` leaves out pauses."""

    number: int
    start_s: float
    end_s: float
    taken_s: float
    # Empty after a time-out.
    answer: str
    correct: bool


@dataclass(frozen=True)
class Trial:
    """One phase of questions. `per_question_s` is None if it has none."""

    label: str
    start_s: float
    end_s: float
    per_question_s: float | None
    questions: tuple[Question, ...]


@dataclass(frozen=True)
class Quiz:
    """All trials, also those outside the recording. `duration_s` is the whole protocol's, less pauses."""

    trials: tuple[Trial, ...]
    duration_s: float
    # No phase was cut short, and the end is known.
    complete: bool
    pauses: tuple[Gap, ...]

    @property
    def questions(self) -> list[Question]:
        return [question for trial in self.trials for question in trial.questions]


@dataclass(frozen=True)
class PlacedRun:
    """Where a run lies in a recording. `by_clock_s` is where it starts by the clocks, if they meet."""

    key: str
    start_s: float
    end_s: float
    by_clock_s: float | None
    pauses: tuple[Gap, ...]
    notes: tuple[Marker, ...]
