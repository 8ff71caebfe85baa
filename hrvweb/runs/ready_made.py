"""The protocols of three papers. The instructions are ours: the papers print none."""

from dataclasses import dataclass

from hrvweb.runs.phases import ScriptPhase


@dataclass(frozen=True)
class ReadyMade:
    title: str
    summary: str
    phases: tuple[ScriptPhase, ...]


_EYES_CLOSED = "Sit still with your eyes closed, until you hear a tone."
_AT_EASE = "Sit at ease and breathe as you normally do."
_ANSWER = "Type the result, then press Enter."
_ARM = "Hold your arm out to the side at 45°"


def _task(
    number: int, label: str, instruction: str, minutes: int, countdown: bool
) -> tuple[ScriptPhase, ScriptPhase]:
    active = ScriptPhase(label, instruction, 60 * minutes, task=number, countdown=countdown)
    return active, ScriptPhase("recovery", _AT_EASE, 180, task=number)


READY_MADE = {
    "lf-hf-2017": ReadyMade(
        "Mental and physical stress",
        "Fifteen minutes each of rest, spoken arithmetic, rest, a stepper and rest. After von Rosenberg et "
        "al., 2017.",
        (
            ScriptPhase("rest 1", _EYES_CLOSED, 900),
            ScriptPhase("", "Stay seated. The experimenter will explain the next part.", 60),
            ScriptPhase("maths", "Answer the experimenter’s arithmetic questions aloud.", 900),
            ScriptPhase("rest 2", _EYES_CLOSED, 900),
            ScriptPhase("", "Please stand up. The experimenter will explain the next part.", 60),
            ScriptPhase("exercise", "Use the stepper, at one step a second.", 900),
            ScriptPhase("", "Please return to your chair.", 10),
            ScriptPhase("rest 3", _EYES_CLOSED, 900),
        ),
    ),
    "wavelet-2011": ReadyMade(
        "Postural, mental and combined load",
        "Rest, then three tasks in random order, each followed by three minutes of rest. After Taelman et "
        "al., 2011.",
        (
            # The paper does not say how long its first rest was.
            ScriptPhase("rest", _AT_EASE, 360),
            *_task(1, "postural", f"{_ARM}.", 6, countdown=True),
            *_task(2, "mental", "Solve the test, and give your answers aloud.", 10, countdown=False),
            *_task(3, "combined", f"{_ARM}, and solve the test aloud.", 10, countdown=False),
        ),
    ),
    "fast-2019": ReadyMade(
        "Arithmetic quiz",
        "Two timed quizzes on the screen, the second harder, between three rests. After Malinovic, 2019.",
        (
            ScriptPhase("rest 1", f"{_AT_EASE} A quiz follows.", 120),
            ScriptPhase("quiz 1", _ANSWER, quiz_level=1),
            ScriptPhase("rest 2", f"{_AT_EASE} A second quiz follows.", 60),
            ScriptPhase("quiz 2", _ANSWER, quiz_level=2),
            ScriptPhase("rest 3", _AT_EASE, 120),
        ),
    ),
}
