"""Responses to events: their accuracy, their false alarms and their cost.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.events [STUDIES]

For the false alarms, a participant is 20 minutes of one of six healthy people's days, with onsets and kinds
dealt at random. Every other study has two groups.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.beats.correction.correct import intervals_of
from analysis.beats.model import Intervals
from analysis.core.settings import Settings
from analysis.core.tables import MetricTable, MinuteTable
from analysis.events.model import Event, Events
from analysis.events.responses import measure_responses
from analysis.metrics.catalogue import EVENT_CHANGE
from analysis.simulation.responses import add_responses, shape_response
from analysis.statistics.rules import ALPHA
from analysis.study.analyse import analyse_study
from analysis.study.inputs import Study, StudyRecording, list_events
from benchmarks.processes import HRVWEB, cost_of
from fitting.data import find_data, read_truth

STRETCH_S = 1200
SIZES = (12, 30)
# By kind, how many events a participant has.
DESIGNS = {
    "Three kinds of 20": {"neutral": 20, "negative": 20, "positive": 20},
    "Oddball, 54 and 6": {"standard": 54, "rare": 6},
}


def recover_response(resting_bpm: float, size_bpm: float) -> float:
    """The mean response over the usual span, as a share of the true one. It takes 60 simulated events."""
    onsets_s = 20 + 25 * np.arange(60) + np.random.default_rng(1).uniform(0, 3, 60)
    beats_s = add_responses(np.arange(0, 1560, 60 / resting_bpm), onsets_s, np.full(60, size_bpm))
    events = Events(tuple(Event(onset_s, "cue") for onset_s in onsets_s), "file")
    found = measure_responses(events, intervals_of(beats_s, "auto"), beats_s[-1], Settings())
    return float(found.change_bpm.mean() / (size_bpm * shape_response(np.linspace(1, 6, 1001)).mean()))


def cut_stretches(n_stretches: int) -> list[Intervals]:
    days = [read_truth(header).time_s for header in sorted(find_data().glob("nsrdb/*.hea"))]
    rng, stretches = np.random.default_rng(0), []
    for _ in range(n_stretches):
        day = days[rng.integers(len(days))]
        since_s = day - rng.uniform(day[0], day[-1] - STRETCH_S)
        stretches.append(intervals_of(since_s[(since_s >= 0) & (since_s < STRETCH_S)], "auto"))
    return stretches


def draw_participant(
    code: str, intervals: Intervals, counts: Mapping[str, int], rng: np.random.Generator
) -> StudyRecording:
    kinds = rng.permutation(np.repeat(list(counts), list(counts.values()))).tolist()
    onsets_s = np.sort(rng.uniform(0, STRETCH_S, len(kinds))).tolist()
    events = Events(tuple(map(Event, onsets_s, kinds)), "file")
    responses = measure_responses(events, intervals, STRETCH_S, Settings())
    zero = np.zeros(1)
    segments = MetricTable(zero, zero + STRETCH_S, ["all"], zero + 100, zero, {}, [()])
    minutes = MinuteTable(np.empty(0, np.int64), segments.take(np.empty(0, np.int64)))
    return StudyRecording(code, code, "", code, segments, {}, minutes, events=list_events(responses))


def run_study(
    stretches: Sequence[Intervals], counts: Mapping[str, int], n: int, number: int
) -> Iterator[tuple[str, bool]]:
    """Each kind of reported test or interval, and whether it was wrong."""
    rng = np.random.default_rng([n, number])
    recordings = []
    for at in range(n):
        drawn = draw_participant(f"p{at}", stretches[rng.integers(len(stretches))], counts, rng)
        recordings.append(replace(drawn, group="ab"[at % 2] if number % 2 else ""))
    findings = analyse_study(Study(recordings)).about(EVENT_CHANGE.name)
    yield "Anything highlighted", any(term.is_significant for term in findings.tested_terms)
    for term in findings.tested_terms:
        yield f"Term {term.term}", term.p < ALPHA
    for row in findings.contrasts:
        # Those that are reported only after an interaction are picked for their size.
        if row.p is not None and not (row.holds or row.between_groups):
            yield "Contrast of two kinds", row.p < ALPHA
    for mean in findings.means:
        if mean.low is not None:
            yield "Interval of a kind’s mean", not mean.low <= 0 <= mean.high


def count_errors(
    stretches: Sequence[Intervals], counts: Mapping[str, int], n: int, studies: int
) -> dict[str, float]:
    wrong = defaultdict(list)
    for number in range(studies):
        for name, is_wrong in run_study(stretches, counts, n, number):
            wrong[name].append(is_wrong)
    return {name: 100 * float(np.mean(own)) for name, own in wrong.items()}


def time_pictures() -> tuple[float, float]:
    """The processor seconds of `hrvweb study` on 46 people: without their events, and with 420 each."""
    pictures = find_data() / "studies" / "pictures"
    rows = [line.split(",") for line in (pictures / "manifest.csv").read_text().splitlines()[1:]]
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder, "manifest.csv")
        lines = [f"{code},{pictures / file},{kind}" for code, file, kind, _ in rows]
        bare.write_text("\n".join(["participant,file,kind", *lines]))
        without, with_events = (
            cost_of(*HRVWEB, "study", manifest, "--out", Path(folder, "out")).processor_s
            for manifest in (bare, pictures / "manifest.csv")
        )
    return without, with_events


def main() -> None:
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for resting_bpm in (50, 120):
        shares = ", ".join(f"{recover_response(resting_bpm, size):.1%} of {size:+} bpm" for size in (-4, 6))
        print(f"At {resting_bpm} bpm a response comes back as {shares}")
    stretches = cut_stretches(400)
    found = {
        f"{name}, {n}": count_errors(stretches, counts, n, studies)
        for name, counts in DESIGNS.items()
        for n in SIZES
    }
    print(f"\nPercent wrong, in {studies} studies per column\n\n| Reported | {' | '.join(found)} |")
    for name in sorted({name for own in found.values() for name in own}):
        print(f"| {name} | {' | '.join(f'{own[name]:.1f}' for own in found.values())} |")
    without, with_events = time_pictures()
    print(f"\nProcessor time: {without:.1f} s without events, {with_events:.1f} s with them")
    print(f"ratio: {with_events / without:.2f}")


if __name__ == "__main__":
    main()
