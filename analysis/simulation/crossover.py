"""The demo's second study: a stressor on one day and a control task on another, with or without training.

The stressor raises the heart rate and lowers HF, more in anxious people and half as much after training.
"""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.spans import Segment
from analysis.simulation.heart import Phase, segments_of, simulate_beats

GROUPS = ("untrained", "trained")
# The share of the stressor's effect, by session and by phase.
SESSIONS = {"control day": 0.1, "stress day": 1.0}
PHASES = {"rest": 0.0, "task": 1.0, "recovery": 0.3}
_PHASE_S = 300
# Real beats are timed with some error. Without any, a fast heart passes for a resampled series.
JITTER_S = 0.002


@dataclass(frozen=True)
class Visit:
    intervals_ms: Floats
    segments: tuple[Segment, ...]
    # By phase, from 0 to 100.
    stress_ratings: dict[str, float]


@dataclass(frozen=True)
class Volunteer:
    group: str
    trait_anxiety: int
    visits: dict[str, Visit]


def simulate_volunteer(number: int) -> Volunteer:
    """The same for the same number. Groups take turns."""
    rng = np.random.default_rng([number, 2])
    group, anxiety = GROUPS[(number - 1) % 2], round(rng.normal(40, 9))
    reactivity = (1 + (anxiety - 40) / 25) * (0.5 if group == "trained" else 1.0)
    resting_bpm, size = rng.normal(68, 6), rng.lognormal(0, 0.25)
    visits = {}
    for day, (session, dose) in enumerate(SESSIONS.items()):
        todays_bpm = resting_bpm + rng.normal(0, 3)
        stress = {label: reactivity * dose * share for label, share in PHASES.items()}
        phases = [
            Phase(
                label,
                _PHASE_S,
                hr_bpm=todays_bpm + 14 * level + rng.normal(0, 1.5),
                lf_ms=28 * size,
                hf_ms=30 * size * rng.lognormal(-0.6 * level, 0.15),
                broadband_ms=22 * size,
                wander=0.3,
            )
            for label, level in stress.items()
        ]
        # The recording runs on a little, so that the last phase ends within it.
        beats_s = simulate_beats(
            [*phases, Phase("", 10, todays_bpm, 28, 30)], 2 * number + day, transition_s=20
        )
        intervals_ms = 1000 * np.diff(beats_s + rng.normal(0, JITTER_S, len(beats_s)))
        ratings = {
            label: float(np.clip(round(rng.normal(22 + 40 * level, 7)), 0, 100))
            for label, level in stress.items()
        }
        visits[session] = Visit(intervals_ms, segments_of(phases), ratings)
    return Volunteer(group, anxiety, visits)
