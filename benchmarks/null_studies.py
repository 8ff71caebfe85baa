"""How often a study with no effect shows one.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.null_studies [STUDIES]

A simulated participant is a stretch of one of seven healthy people's days. Conditions are dealt to its parts
at random, and so are groups, ages and ratings. Measuring is slow, so the studies draw from one pool of
measured participants. Exploratory metrics are tested in turn, a few in each study.
"""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from analysis.beats.correction import intervals_of
from analysis.core.arrays import Floats
from analysis.core.spans import Segment
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings
from analysis.study.analyse import choose_values, fit_models, list_tests
from analysis.study.courses import collect_minutes
from analysis.study.design import USUAL_PRIMARY, Design, resolve_design
from analysis.study.model import Person, StudyOptions, StudyRecording
from analysis.study.values import Values, collect_values
from fitting.data import find_data, read_truth

SETTINGS = resolve_settings({})
LENGTHS_S = {"equal": (240, 240, 240), "unequal": (240, 80, 120)}
LABELS = ("rest", "task", "recovery")
SIZES = (6, 12, 30)
POOL = 400
EXPLORED = 3
Counts = dict[str, list[int]]


@cache
def read_days() -> list[Floats]:
    data = find_data()
    long = np.cumsum(np.loadtxt(data / "long" / "nsr001_rr_secs.txt")[1:])
    return [long, *(read_truth(header).time_s for header in sorted(data.glob("nsrdb/*.hea")))]


def draw_participant(
    code: str, days: Sequence[Floats], lengths_s: Sequence[float], rng: np.random.Generator
) -> StudyRecording:
    """Each condition lies in the middle of a slot of its own, and the slots are in random order."""
    day, slot_s = days[rng.integers(len(days))], max(lengths_s) + 20
    duration_s = slot_s * len(lengths_s)
    start_s = rng.uniform(day[0], day[-1] - duration_s)
    intervals = intervals_of(day[(day >= start_s) & (day < start_s + duration_s)] - start_s, "auto")
    middles = slot_s * (rng.permutation(len(lengths_s)) + 0.5)
    segments = [
        Segment(x, at - n / 2, at + n / 2) for x, at, n in zip(LABELS, middles, lengths_s, strict=False)
    ]
    found = measure(intervals, duration_s, segments, SETTINGS, baseline="rest")
    return StudyRecording(
        code, code, "", code, found.segments, found.windows, found.minutes, None, intervals, duration_s
    )


def measure_pool(
    days: Sequence[Floats], lengths_s: Sequence[float], size: int
) -> tuple[Design, Values, Values]:
    rng = np.random.default_rng(1)
    recordings = [draw_participant(f"p{number}", days, lengths_s, rng) for number in range(size)]
    design = resolve_design(recordings, StudyOptions(baseline="rest"))
    values = collect_values(choose_values(recordings, design, SETTINGS)[1], design, design.metrics)
    return design, values, collect_minutes(recordings, design, SETTINGS)


def run_study(
    pool: Design, values: Values, minutes: Values, n: int, number: int
) -> Iterator[tuple[str, str, bool]]:
    """What was shown, its metric, and whether it was wrong."""
    rng = np.random.default_rng([n, number])
    chosen, labels = rng.choice(len(pool.codes), n, replace=False), pool.labels[: 2 + number % 2]
    others = [
        name for name in pool.metrics if name not in USUAL_PRIMARY and np.isfinite(values[name]["task"]).any()
    ]
    metrics = (*USUAL_PRIMARY, *np.roll(others, -EXPLORED * (number // 4))[:EXPLORED].tolist())
    people = tuple(Person(f"p{at}", "ab"[at % 2] if number % 4 > 1 else "") for at in range(n))
    pairs = tuple(pair for pair in pool.pairs if set(pair) <= set(labels))
    design = replace(pool, participants=people, labels=labels, pairs=pairs, metrics=metrics)
    own = {name: {label: values[name][label][chosen] for label in labels} for name in metrics}
    courses = {name: {x: minutes[name][x][:, chosen] for x in labels} for name in metrics if name in minutes}
    scores = {"rating": {label: rng.integers(1, 8, n).astype(float) for label in labels}}
    covariates = {"age": np.tile(rng.normal(30, 8, n), (len(labels), 1))} if number % 8 > 5 else {}
    terms, findings, contrasts, associations = fit_models(own, covariates, scores, design)
    yield "The overview highlights something", "", any((row.p_adjusted or 1) < 0.05 for row in findings)
    shown = [
        *(
            (f"{t.test}, {t.scope}", t.metric, t.p, t.effect_low, t.effect_high)
            for t in list_tests(own, courses, design, lambda *_: None)
        ),
        *((f"{row.model}, {row.term}", row.metric, row.p, None, None) for row in terms),
        *((f"{row.model} contrast", row.metric, row.p, row.low, row.high) for row in contrasts),
        *((f"{row.method}, {row.scope}", row.metric, row.p, row.low, row.high) for row in associations),
    ]
    for kind, metric, p, low, high in shown:
        if p is not None:
            yield f"p: {kind}", metric, p < 0.05
        if low is not None and high is not None:
            yield f"interval: {kind}", metric, not low <= 0 <= high


def count_errors(lengths: str, studies: int) -> dict[int, Counts]:
    pool, counts = measure_pool(read_days(), LENGTHS_S[lengths], POOL), dict[int, Counts]()
    for n, number in product(SIZES, range(studies)):
        for kind, _, is_wrong in run_study(*pool, n, number):
            tally = counts.setdefault(n, {}).setdefault(kind, [0, 0])
            tally[:] = tally[0] + is_wrong, tally[1] + 1
    return counts


def main() -> None:
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    with ProcessPoolExecutor() as pool:
        found = dict(zip(LENGTHS_S, pool.map(count_errors, LENGTHS_S, [studies] * 2), strict=True))
    columns = {f"{lengths} {n}": found[lengths][n] for lengths in LENGTHS_S for n in SIZES}
    print(f"Percent wrong, in {studies} studies per column\n\n| Shown | {' | '.join(columns)} |")
    for key in sorted({key for own in columns.values() for key in own}):
        shares = (f"{100 * own[key][0] / own[key][1]:.1f}" if key in own else "" for own in columns.values())
        print(f"| {key} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
