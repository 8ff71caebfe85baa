"""The speed of a study's analysis, and the accuracy of beat correction.

python -m benchmarks.study speed [PARTICIPANTS]
HRVWEB_TEST_DATA=FOLDER python -m benchmarks.study correction
"""

import argparse
import os
import time
from pathlib import Path

import numpy as np

from analysis.beats.correction import correct_beats, intervals_of
from analysis.beats.edits import beats_from_file
from analysis.metrics.measure import measure
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.settings.resolve import resolve_settings
from analysis.simulation.heart import Phase, segments_of, simulate_beats
from analysis.study.analyse import analyse_study
from analysis.study.model import StudyOptions, StudyRecording

# Label, rise in heart rate, LF and HF amplitude: five 15-minute phases, as in classa-2019.
PROTOCOL = (
    ("rest", 0, 28, 30),
    ("maths", 10, 30, 18),
    ("meditation", -2, 34, 32),
    ("exercise", 30, 12, 8),
    ("recovery", 5, 26, 24),
)
# Paced or in atrial fibrillation, so without a sinus rhythm to restore.
NOT_SINUS = ("102", "104", "107", "217", "201", "202", "203", "210", "219", "221", "222")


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
    result = analyse_study(recordings, (), StudyOptions())
    taken_s = time.process_time() - start
    print(f"{participants} simulated participants, 76 minutes each")
    print(f"{len(result.tests)} tests, {len(result.regions)} region maps")
    print(f"processor time: {taken_s:.1f} s")


def score_correction(data: Path) -> None:
    for method in ("adaptive", "percent-20"):
        counts = np.sum([count_mitdb(path, method) for path in data.glob("mitdb/*.atr")], axis=0)
        print(method)
        for name, (hits, n) in zip(("lone premature", "all ectopic", "normal"), counts, strict=True):
            print(f"  MIT-BIH, {name} beats corrected or left out: {100 * hits / n:.1f} % of {n}")
        result = analyze_file(data / "iamp/C.BIN", Request({"correction": method, "families": "time"}))
        print(f"  C.BIN, intervals corrected: {100 * result.intervals.corrected.mean():.1f} %")
        if method == "adaptive":
            print(
                f"  C.BIN, planted faults named rightly: {count_planted(result.found.beats.time_s, method)}"
            )
        times = np.cumsum(np.loadtxt(data / "long/nsr001_rr_secs.txt"))
        start = time.process_time()
        share = 100 * intervals_of(times, method).corrected.mean()
        print(f"  22 hours: {share:.2f} % corrected in {time.process_time() - start:.2f} s")


def count_planted(times: np.ndarray, method: str) -> str:
    """One fault at a time, at every beat: left out, added at 40 % of an interval, or 30 % early."""
    found = dict.fromkeys(("missed", "extra", "ectopic"), 0)
    rows = range(10, len(times) - 10)
    for row in rows:
        before, now, after = times[row - 1 : row + 2]
        for kind, planted in (
            ("missed", []),
            ("extra", [now, now + 0.4 * (after - now)]),
            ("ectopic", [now - 0.3 * (now - before)]),
        ):
            spoilt = np.concatenate([times[:row], planted, times[row + 1 :]])
            beats, _ = correct_beats(beats_from_file(spoilt), (), method, times[-1])
            found[kind] += kind in beats.kind[(beats.time_s > before) & (beats.time_s <= after)]
    return ", ".join(f"{kind} {100 * n / len(rows):.0f} %" for kind, n in found.items())


def count_mitdb(path: Path, method: str) -> np.ndarray:
    import wfdb

    if path.stem in NOT_SINUS:
        return np.zeros((3, 2), int)
    notes = wfdb.rdann(str(path.with_suffix("")), "atr")
    is_beat = np.isin(notes.symbol, list("NLRBAaJSVrFejnE/fQ?"))
    times, symbols = notes.sample[is_beat] / notes.fs, np.array(notes.symbol)[is_beat]
    _, intervals = correct_beats(beats_from_file(times), (), method, times[-1])
    touched = ~np.isin(times, intervals.time_s[~intervals.corrected])
    normal, ectopic = np.isin(symbols, list("NLR")), np.isin(symbols, list("AaJSV"))
    among_normal = np.roll(normal, 1) & np.roll(normal, -1)
    kinds = ectopic & among_normal, ectopic, normal & among_normal
    return np.array([[(touched & kind).sum(), kind.sum()] for kind in kinds])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=("speed", "correction"), nargs="?", default="speed")
    parser.add_argument("participants", type=int, nargs="?", default=100)
    arguments = parser.parse_args()
    if arguments.what == "speed":
        time_study(arguments.participants)
    elif folder := os.environ.get("HRVWEB_TEST_DATA"):
        score_correction(Path(folder))
    else:
        parser.error("set HRVWEB_TEST_DATA to the folder of real recordings")
