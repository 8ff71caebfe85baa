"""The speed of a study's analysis: python -m benchmarks.study [PARTICIPANTS]"""

import sys
import time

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


if __name__ == "__main__":
    time_study(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
