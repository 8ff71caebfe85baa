import numpy as np
import pytest

from analysis.simulation.heart import simulate_beats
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

    def clocked(early_s=20, labels=None):
        beats = simulate_beats(PHASES)
        times = np.round(beats - beats[0] + UNIX_S - early_s, 3)
        return upload("\n".join(map(str, times)).encode(), "beats.txt", labels=labels)

    return clocked
