"""Simulated sessions of the quiz, whose scores and times are known."""

from analysis.quiz.model import RunEvent, RunLog

# 14:00:00 on 5 June 2026, in a zone two hours ahead of UTC.
ZONE_S = 7200
LOCAL_S = 1_780_668_000
UNIX_S = LOCAL_S - ZONE_S


def make_events(right=(5, 15), taken_s=(7, 12), counts=(10, 30), start_s=0.0):
    """The thesis's five periods. In each trial the first answers are the right ones."""
    events, now = [], start_s
    for trial, rest_s in enumerate((120, 60)):
        events += [
            RunEvent("rest", now, f"rest {trial + 1}"),
            RunEvent("quiz", now + rest_s, f"quiz {trial + 1}"),
        ]
        now += rest_s
        for number in range(1, counts[trial] + 1):
            events.append(
                RunEvent("answer", now + taken_s[trial], str(40 + number), number <= right[trial], number, 3)
            )
            now += taken_s[trial] + 5
    return (*events, RunEvent("rest", now, "rest 3"), RunEvent("end", now + 120))


def make_run(*events, key="run", start_s=UNIX_S):
    """From (kind, seconds since the start, ...)."""
    return RunLog(key, tuple(RunEvent(kind, start_s + at, *more) for kind, at, *more in events), ZONE_S)


def write_log_text(events, code="P01"):
    """In seconds, and written without the code under test."""
    names = {"rest": "Rest", "quiz": "Quiz", "answer": "Submit Answer", "end": "Quiz Complete"}
    lines = ["Id,Event,Question #,Answer,Is Correct,Time Left,Current Time"]
    for one in events:
        answer = f"{one.number},{one.text},{one.correct},{one.left_s}" if one.kind == "answer" else ",,,"
        lines.append(f"{code},{names[one.kind]},{answer},{one.time_s}")
    return "\n".join(lines) + "\n"


def spans(labels):
    return [
        (segment.label, round(segment.start_s, 2), round(segment.end_s, 2)) for segment in labels.segments
    ]
