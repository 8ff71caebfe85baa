"""The speed of a study's analysis: python -m benchmarks.study [PARTICIPANTS]

It times five long conditions, and then 24 short ones: as they are, and as three crossed factors.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from analysis.beats.correction.correct import intervals_of
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings
from analysis.simulation.heart import Phase, segments_of, simulate_beats
from analysis.study.analyse import analyse_study
from analysis.study.inputs import Study, StudyRecording
from analysis.study.papers import classification

# Label, rise in heart rate, LF and HF amplitude: five 15-minute phases, as in classa-2019.
PROTOCOL = (
    ("rest", 0, 28, 30),
    ("maths", 10, 30, 18),
    ("meditation", -2, 34, 32),
    ("exercise", 30, 12, 8),
    ("recovery", 5, 26, 24),
)
# By factor, its number of levels.
SHAPE = {"task": 4, "phase": 3, "order": 2}


def simulate_recording(number: int) -> StudyRecording:
    rng = np.random.default_rng(number)
    hr, size = rng.normal(68, 7), rng.lognormal(0, 0.3)
    phases = [Phase("", 60, hr)]
    for label, rise, lf, hf in PROTOCOL:
        lf_ms, hf_ms = size * rng.lognormal(0, 0.25, 2) * (lf, hf)
        phases.append(Phase(label, 900, hr + rise, lf_ms, hf_ms, broadband_ms=0.8 * lf_ms, wander=0.3))
    intervals = intervals_of(simulate_beats(phases, number, transition_s=30))
    found = measure(intervals, 76 * 60.0, segments_of(phases), resolve_settings({}), baseline="rest")
    code, group = f"p{number:03d}", "ab"[number % 2]
    return StudyRecording(code, code, group, f"{code}.txt", found.segments, found.windows, found.minutes)


def time_study(participants: int) -> None:
    recordings = [simulate_recording(number) for number in range(participants)]
    start = time.process_time()
    result = analyse_study(Study(recordings))
    taken_s = time.process_time() - start
    print(f"{participants} simulated participants, 76 minutes each")
    print(f"{len(result.rank_tests)} tests, {len(result.found_by(classification.PAPER).regions)} region maps")
    print(f"processor time: {taken_s:.1f} s")


def simulate_cells(number: int) -> StudyRecording:
    """A minute in each cell, but one in twenty is missing. Every factor has an effect, and two interact."""
    rng = np.random.default_rng(number)
    hr = rng.normal(68, 7)
    phases = [
        Phase(
            f"c{at}" if rng.random() > 0.05 else "",
            60,
            hr + sum(cell) + cell[0] * cell[1],
            28,
            30,
            broadband_ms=20,
        )
        for at, cell in enumerate(np.ndindex(*SHAPE.values()))
    ]
    intervals = intervals_of(simulate_beats(phases, number))
    found = measure(intervals, 60.0 * len(phases), segments_of(phases), resolve_settings({}), baseline="c0")
    code, group = f"p{number:03d}", "ab"[number % 2]
    return StudyRecording(code, code, group, f"{code}.txt", found.segments, found.windows, found.minutes)


def time_factors(participants: int) -> None:
    cells = {f"c{at}": cell for at, cell in enumerate(np.ndindex(*SHAPE.values()))}
    conditions = {
        name: {label: str(cell[at]) for label, cell in cells.items()} for at, name in enumerate(SHAPE)
    }
    study = Study(
        [simulate_cells(number) for number in range(participants)], labels=tuple(cells), baseline="c0"
    )
    taken_s = []
    for split in ({}, conditions):
        start = time.process_time()
        result = analyse_study(replace(study, conditions=split))
        taken_s.append(time.process_time() - start)
        print(f"{len(cells)} cells, factors: {', '.join(result.design.layout.grid)}; {taken_s[-1]:.1f} s")
    print(f"ratio: {taken_s[1] / taken_s[0]:.2f}")


if __name__ == "__main__":
    for run in (time_study, time_factors):
        run(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
