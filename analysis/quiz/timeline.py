"""From the events of a run or a quiz log to phases, and from those to segments and questions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from analysis.core.spans import Gap, Segment, format_time
from analysis.quiz.model import Question, Quiz, RunEvent, Trial
from analysis.quiz.questions import FEEDBACK_S

# From the events' clock to seconds of the recording.
Place = Callable[[float], float]

# No metric has a value in less. A phase that is skipped sooner was not meant to take place.
_LEAST_SKIPPED_S = 10.0
_LEAST_PART_S = 0.5


@dataclass
class Period:
    """A phase as it took place. `first` is the position of the event that began it."""

    first: int
    label: str
    is_quiz: bool
    start_s: float
    end_s: float
    pauses: list[tuple[float, float]] = field(default_factory=list)
    answers: list[RunEvent] = field(default_factory=list)
    skipped: bool = False

    @property
    def parts(self) -> list[tuple[float, float]]:
        """The stretches between its pauses."""
        edges = [self.start_s, *(edge for pause in self.pauses for edge in pause), self.end_s]
        return list(zip(edges[::2], edges[1::2], strict=True))

    @property
    def length_s(self) -> float:
        return self.count_until(self.end_s)

    @property
    def has_segment(self) -> bool:
        return bool(self.label) and self.length_s >= (_LEAST_SKIPPED_S if self.skipped else _LEAST_PART_S)

    def count_until(self, time_s: float) -> float:
        """How long it had run by then, pauses aside."""
        return round(sum(max(min(end, time_s) - start, 0.0) for start, end in self.parts), 3)

    def find_time(self, count_s: float) -> float:
        """When it had run for so long."""
        for start, end in self.parts:
            if count_s < end - start:
                return start + count_s
            count_s -= end - start
        return self.end_s


def list_periods(events: Sequence[RunEvent]) -> list[Period]:
    """The events are in order of time, and the first starts a phase. The last phase ends with them."""
    periods: list[Period] = []
    paused = False
    for position, event in enumerate(events):
        if periods:
            periods[-1].end_s = event.time_s
        if paused:
            periods[-1].pauses[-1] = periods[-1].pauses[-1][0], event.time_s
        match event.kind:
            case "rest" | "quiz":
                periods.append(Period(position, event.text, event.kind == "quiz", event.time_s, event.time_s))
            case "answer":
                periods[-1].answers.append(event)
            case "pause" if not paused:
                periods[-1].pauses.append((event.time_s, event.time_s))
            case "skip":
                periods[-1].skipped = True
        paused = event.kind == "pause" or (paused and event.kind in ("note", "skip"))
    return periods


def lay_segments(period: Period, place: Place) -> list[Segment]:
    """A pause belongs to no segment, so it parts its phase into two of the same label."""
    parts = [(start, end) for start, end in period.parts if end - start >= _LEAST_PART_S]
    return [Segment(period.label, place(start), place(end)) for start, end in parts if period.has_segment]


def lay_pauses(periods: Sequence[Period], place: Place) -> tuple[Gap, ...]:
    return tuple(Gap(place(start), place(end), "paused") for one in periods for start, end in one.pauses)


def describe_breaks(periods: Sequence[Period]) -> Iterator[str]:
    for period in (one for one in periods if one.label):
        if not period.has_segment:
            yield f"“{period.label}” was skipped, and has no segment."
            continue
        if period.skipped:
            yield f"“{period.label}” was cut short after {format_time(period.length_s)}."
        if period.pauses:
            paused_s = sum(end - start for start, end in period.pauses)
            count = len(lay_segments(period, float))
            parted = f", so the phase has {count} segments, which the study averages" * (count > 1)
            yield f"“{period.label}” was paused for {format_time(paused_s)}. That time is left out{parted}."


def lay_quiz(periods: Sequence[Period], place: Place, ended: bool = True) -> Quiz | None:
    """None if no question was answered."""
    if not any(period.answers for period in periods):
        return None
    complete = ended and not any(period.skipped for period in periods)
    trials = tuple(
        _lay_trial(period, place, not period.skipped and (ended or period is not periods[-1]))
        for period in periods
        if period.is_quiz
    )
    duration_s = round(sum(period.length_s for period in periods), 3)
    return Quiz(trials, duration_s, complete, lay_pauses(periods, place))


def _lay_trial(period: Period, place: Place, is_whole: bool) -> Trial:
    """A question appears when the feedback on the one before ends.

    The time per question is Eq. 7 of Malinovic 2019. A trial that was cut short ends in mid-question, so it
    gets the mean time of the questions that were answered.
    """
    questions, shown_s = [], 0.0
    for event in period.answers:
        answered_s = period.count_until(event.time_s)
        taken_s = round(max(answered_s - shown_s, 0.0), 3)
        start_s = place(min(period.find_time(shown_s), event.time_s))
        questions.append(
            Question(event.number, start_s, place(event.time_s), taken_s, event.text, event.correct)
        )
        shown_s = answered_s + FEEDBACK_S
    total_s = period.length_s - FEEDBACK_S * len(questions) if is_whole else sum(q.taken_s for q in questions)
    per_question_s = total_s / len(questions) if questions and total_s >= 0 else None
    return Trial(period.label, place(period.start_s), place(period.end_s), per_question_s, tuple(questions))
