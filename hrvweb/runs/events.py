"""The events that a browser sends, read against the phases that it was dealt."""

from collections.abc import Mapping, Sequence
from typing import Any

from analysis.core.errors import InputError
from analysis.quiz.model import RunEvent, RunLog
from analysis.quiz.questions import Problem
from hrvweb.runs.models import Run
from hrvweb.studies.models import Participant
from hrvweb.studies.names import Names

KINDS = ("phase", "answer", "pause", "resume", "skip", "note", "end", "rating")
MOST_EVENTS = 20_000


def list_logs(participant: Participant) -> list[RunLog]:
    return [log_of(run) for run in participant.runs.filter(finished=True).order_by("pk")]


def log_of(run: Run) -> RunLog:
    return RunLog(str(run.key), read_events(run.events, name_phases(run)), run.utc_offset_s, run.session_name)


def name_phases(run: Run) -> list[dict[str, Any]]:
    """Its phases, under the names that their conditions have now."""
    names = Names(run.study.conditions, run.created)
    return [
        phase | {key: names.present(phase[key]) for key in ("label", "rates") if key in phase}
        for phase in run.phases
    ]


def read_events(
    sent: Sequence[Mapping[str, Any]], phases: Sequence[Mapping[str, Any]]
) -> tuple[RunEvent, ...]:
    """Marks the answers, too. Raises `InputError` if the events cannot have happened in this order."""
    events: list[RunEvent] = []
    begun = answered = 0
    for position, one in enumerate(sent):
        kind, time_s = one["kind"], one["at_ms"] / 1000
        phase = phases[begun - 1]
        if events and (events[-1].kind == "end" or time_s < events[-1].time_s):
            raise InputError(f"Event {position} is earlier than the one before it, or follows the end.")
        if (begun == len(phases)) if kind == "phase" else not begun:
            raise InputError(f"Event {position} lies in no phase. The run has {len(phases)}.")
        if kind == "phase":
            phase, begun, answered = phases[begun], begun + 1, 0
            events.append(RunEvent("quiz" if phase["quiz_level"] else "rest", time_s, phase["label"]))
        elif kind == "answer":
            if answered == len(problems := phase.get("problems", ())):
                raise InputError(f"Event {position} is an answer, but no question was open.")
            text = one.get("text", "")
            correct, answered = Problem(**problems[answered]).accepts(text), answered + 1
            events.append(RunEvent(kind, time_s, text, correct, answered, one.get("left_ms", 0) / 1000))
        elif kind == "rating":
            if not phase.get("rates") or one.get("text") not in set(map(str, range(11))):
                raise InputError(
                    f"Event {position} is a rating, but none was asked for, or it is not 0 to 10."
                )
            events.append(
                RunEvent("note", time_s, f"{phase['instruction']} in {phase['rates']}: {one['text']}")
            )
        else:
            if kind == "end" and begun < len(phases) and events[-1].kind != "skip":
                events.append(RunEvent("skip", time_s))
            events.append(RunEvent(kind, time_s, one.get("text", "")))
    return tuple(events)
