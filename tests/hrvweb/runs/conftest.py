import numpy as np
import pytest

from analysis.simulation.heart import simulate_beats
from hrvweb.runs.phases import ScriptPhase
from hrvweb.runs.services import add_events, change_script, create_run
from tests.analysis.quiz.support import UNIX_S, ZONE_S
from tests.simulated import PHASES

SCRIPT = [{"label": "rest", "duration_s": 150}, {"label": "quiz", "quiz_level": 1, "question_count": 2}]


@pytest.fixture
def run(owner, study):
    assert (
        owner.put(f"/api/v1/studies/{study.pk}/script/", {"phases": SCRIPT}, format="json").status_code == 200
    )
    return owner.post(
        "/api/v1/runs/", {"study": study.pk, "participant": "P01", "seed": 1}, format="json"
    ).json()


@pytest.fixture
def events(run):
    """A whole run of 175 s: one right answer, then a time-out."""
    first = run["phases"][1]["problems"][0]
    right = {"text": str(first["a"] * first["b"] + first["c"]), "left_ms": 5000}
    steps = [
        ("phase", 0, {}),
        ("phase", 150, {}),
        ("answer", 155, right),
        ("answer", 170, {"text": ""}),
        ("end", 175, {}),
    ]
    return [{"kind": kind, "at_ms": 1000 * (UNIX_S + at), **more} for kind, at, more in steps]


@pytest.fixture
def send(owner, run):
    def send(events, first=0, client=owner):
        body = {"first": first, "events": events, "utc_offset_s": ZONE_S}
        return client.post(f"/api/v1/runs/{run['id']}/events/", body, format="json")

    return send


@pytest.fixture
def clocked(upload):
    """Uploads 400 s of beats in Unix time, which begin `early_s` before the run."""

    def clocked(early_s=20, labels=None, **more):
        beats = simulate_beats(PHASES)
        times = np.round(beats - beats[0] + UNIX_S - early_s, 3)
        return upload("\n".join(map(str, times)).encode(), "beats.txt", labels=labels, **more)

    return clocked


@pytest.fixture
def rate(study, owner):
    """Finishes a run with these ratings of rest and task. With only one, the run is aborted."""
    change_script(study, [ScriptPhase(name, duration_s=60, rating="Stress") for name in ("rest", "task")])

    def rate(*ratings, session="", meanwhile=lambda: None):
        run, events = create_run(study, "P1", owner.user, session=session), []
        meanwhile()
        for rating in ratings:
            events += [{"kind": "phase"}, {"kind": "phase"}, {"kind": "rating", "text": str(rating)}]
        timed = [event | {"at_ms": 1000 * at} for at, event in enumerate([*events, {"kind": "end"}])]
        return add_events(run, 0, timed, 0)

    return rate
