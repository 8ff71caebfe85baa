"""Small simulated studies, as files and as records."""

import csv
import io
from functools import cache

import numpy as np

from analysis.core.recording import ReadOptions
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.settings.resolve import resolve_settings
from analysis.sheets.profile import Profile
from analysis.simulation.heart import Phase, simulate_beats
from analysis.study.choices import Choices
from analysis.study.gather import Gathering
from analysis.study.inputs import NO_HEARTBEATS, Exclusion

# Quick to compute, and enough for every figure.
SETTINGS = {
    "window_s": 80,
    "step_s": 20,
    "families": "time,spectral,amplitude,classa,classa_long,fast,wavelet",
}
PROFILES = {
    f"P{n}": Profile({"age": 20 + n * n}, {"stress": {"rest": n % 3, "maths": 4 + n % 4}}) for n in range(12)
}
_STATES = {"rest": (0, 30, 40), "maths": (12, 32, 15), "cycling": (40, 10, 6)}
LENGTH_S = 250


@cache
def simulate_person(number, states=tuple(_STATES)):
    """Intervals in which the heart rate rises from state to state."""
    rng = np.random.default_rng(number)
    hr, size = rng.normal(65, 4), rng.lognormal(0, 0.15)
    phases = [
        Phase(name, LENGTH_S, hr + _STATES[name][0], *size * np.array(_STATES[name][1:]), broadband_ms=6)
        for name in states
    ]
    # Real beats are timed with some error. Without any, a fast heart passes for a resampled series.
    times_ms = 1000 * simulate_beats(phases, number)
    return "".join(f"{ms:.3f}\n" for ms in np.diff(times_ms + rng.normal(0, 2, len(times_ms)))).encode()


def label_text(labels=tuple(_STATES)):
    text = io.StringIO()
    rows = [(label, LENGTH_S * at + 3, LENGTH_S * (at + 1) - 3) for at, label in enumerate(labels)]
    csv.writer(text).writerows([("label", "start", "end"), *rows])
    return text.getvalue().encode()


def read_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@cache
def _analyse(folder, number, labels, states):
    (folder / "rr.txt").write_bytes(simulate_person(number, states))
    (folder / "labels.csv").write_bytes(label_text(labels))
    request = Request(
        SETTINGS, options=ReadOptions("rr"), labels_file=folder / "labels.csv" if labels else None
    )
    return analyze_file(folder / "rr.txt", request)


def make_record(
    folder, people=6, labels=tuple(_STATES), prefix="P", groups=("a", "b"), responders="", **choices
):
    """If a group is named as the `responders`, the others stay at rest during the maths."""
    gathering = Gathering(
        resolve_settings(SETTINGS), Choices.from_plain({"robustness": people > 6} | choices)
    )
    for number in range(people):
        code, group = f"{prefix}{number}", groups[number % len(groups)]
        states = ("rest", "rest", "cycling") if responders not in ("", group) else tuple(_STATES)
        gathering.add(str(number), code, group, f"{code}.txt", _analyse(folder, number, labels, states))
    gathering.exclusions.append(
        Exclusion("X9", "flat.edf", NO_HEARTBEATS.of("It holds no heartbeats. Check the electrodes."))
    )
    return gathering.summarise(labels, next(iter(labels), None), PROFILES)
