"""The phases of a script, and how a run is dealt from them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from random import Random
from typing import Any

from analysis.core.errors import InputError
from analysis.quiz.questions import FEEDBACK_S, LEVELS, draw, make_problems

MOST_PHASES = 100
MOST_QUESTIONS = 200
LONGEST_S = 86_400


@dataclass(frozen=True)
class ScriptPhase:
    """Either timed, or a quiz. Without a label it gets no segment."""

    label: str = ""
    instruction: str = ""
    duration_s: float | None = None
    quiz_level: int | None = None
    # As many as the thesis has at that level, unless given.
    question_count: int | None = None
    # Neighbours with one number form a task, and tasks change places at random.
    task: int | None = None
    countdown: bool = True
    # A timed phase may pace the breathing.
    breaths_per_min: float | None = None
    # The name of a score from 0 to 10 that is asked for afterwards.
    rating: str = ""

    @property
    def questions(self) -> int:
        return (self.question_count or LEVELS[self.quiz_level].count) if self.quiz_level else 0

    @property
    def longest_s(self) -> float:
        if self.quiz_level:
            return self.questions * (LEVELS[self.quiz_level].limit_s + FEEDBACK_S)
        return self.duration_s or 0.0


# Each field of a phase, as its column is headed.
TITLES = {
    "label": "Condition",
    "instruction": "Instruction",
    "duration_s": "Length in seconds",
    "quiz_level": "Quiz level",
    "question_count": "Questions",
    "task": "Shuffle",
    "countdown": "Timer",
    "breaths_per_min": "Pace",
    "rating": "Rating",
}


def describe_phases(phases: Sequence[ScriptPhase]) -> dict[str, Any]:
    """Every value, by the words for it."""
    return {
        f"Phase {number}: {TITLES[name]}": value
        for number, phase in enumerate(phases, 1)
        for name, value in (asdict(phase) | {"question_count": phase.questions or None}).items()
    }


def check_phases(phases: Sequence[ScriptPhase]) -> None:
    if not any(phase.label for phase in phases):
        raise InputError(
            "No phase has a condition, so a run would label nothing. Give at least one a condition."
        )
    if len(phases) > MOST_PHASES:
        raise InputError(f"There are more phases than the limit of {MOST_PHASES}.")
    for number, phase in enumerate(phases, 1):
        name = f"Phase {number}" + f" (“{phase.label}”)" * bool(phase.label)
        if not phase.quiz_level and not 1 <= (phase.duration_s or 0) <= LONGEST_S:
            raise InputError(f"{name} needs a length, from one second to 24 hours.")
        if phase.quiz_level and not phase.label:
            raise InputError(f"{name} is a quiz, and needs a condition.")
        if phase.rating and not phase.label:
            raise InputError(f"{name} is rated, and needs a condition.")
        if phase.breaths_per_min is not None and (phase.quiz_level or not 2 <= phase.breaths_per_min <= 40):
            raise InputError(f"{name} can pace breathing only if it is timed, at 2 to 40 breaths a minute.")
    tasks = [task for task, _ in groupby(phase.task for phase in phases) if task]
    if split := next((task for task in tasks if tasks.count(task) > 1), None):
        raise InputError(f"The phases of task {split} are not next to each other. Move or renumber them.")
    if len(tasks) == 1:
        raise InputError("Only one task is shuffled, so nothing would move. Give each task its own number.")


def deal_phases(phases: Sequence[ScriptPhase], seed: int) -> list[dict[str, Any]]:
    """In the order in which they will run, each quiz with its problems and time limits."""
    random = Random(seed)
    blocks = [list(block) for _, block in groupby(phases, lambda phase: phase.task)]
    tasks = [block for block in blocks if block[0].task]
    order = [tasks.pop(draw(range(len(tasks)), random)) if block[0].task else block for block in blocks]
    dealt = []
    for phase in (phase for block in order for phase in block):
        dealt.append(asdict(phase) | _deal_quiz(phase, random))
        # A step of its own, so that the time of rating lies in no segment.
        dealt += [asdict(ScriptPhase(instruction=phase.rating)) | {"rates": phase.label}] * bool(phase.rating)
    return dealt


def _deal_quiz(phase: ScriptPhase, random: Random) -> dict[str, Any]:
    if not phase.quiz_level:
        return {}
    problems = [asdict(problem) for problem in make_problems(phase.quiz_level, phase.questions, random)]
    return {"problems": problems, "limit_s": LEVELS[phase.quiz_level].limit_s, "feedback_s": FEEDBACK_S}
