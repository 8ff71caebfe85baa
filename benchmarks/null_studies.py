"""How often a study with no effect shows one.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.null_studies [STUDIES]

A simulated participant is a stretch of one of seven healthy people's days. Conditions are dealt to its parts
at random, and so are groups, ages and ratings. Measuring is slow, so the studies draw from one pool of
measured participants. Exploratory metrics are tested in turn, a few in each study.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from analysis.beats.correction.correct import intervals_of
from analysis.core.arrays import Floats
from analysis.core.spans import Segment
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings
from analysis.study.design import Design, Person, resolve_design
from analysis.study.findings.associations import Ratings, associate
from analysis.study.findings.comparisons import compare_ranks
from analysis.study.findings.contrasts import Contrast, estimate_all
from analysis.study.findings.descriptives import subtract_baseline
from analysis.study.findings.follow_up import list_leading
from analysis.study.findings.models import CORRECTED, MIXED
from analysis.study.findings.rank_tests import RankTest, Tester
from analysis.study.findings.story import Story, tell_stories
from analysis.study.inputs import Study, StudyRecording
from analysis.study.layout import lay_out
from analysis.study.measuring import choose_values
from analysis.study.metric_choice import USUAL_PRIMARY
from analysis.study.observations.arranging import NO_SEGMENT
from analysis.study.observations.outcome import Entry, Outcome, tabulate_outcome
from analysis.study.observations.table import Observations, tabulate_metrics
from analysis.study.papers import fast, minutes
from analysis.study.papers.interface import Material
from fitting.data import find_data, read_truth

SETTINGS = resolve_settings({})
LENGTHS_S = {"equal": (240, 240, 240), "unequal": (240, 80, 120)}
LABELS = ("rest", "task", "recovery")
SIZES = (6, 12, 30)
# A pool has a small effect by chance. With 400, a one-sided test of 30 found that in 3 % more studies.
POOL = 2000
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


@dataclass(frozen=True)
class Pool:
    design: Design
    outcomes: Mapping[str, Outcome]
    courses: Mapping[str, minutes.Courses]


def measure_pool(days: Sequence[Floats], lengths_s: Sequence[float], size: int) -> Pool:
    rng = np.random.default_rng(1)
    recordings = [draw_participant(f"p{number}", days, lengths_s, rng) for number in range(size)]
    design = resolve_design(Study(recordings, settings=SETTINGS, baseline="rest"), [])
    segments, compared, stretches = choose_values(recordings, design, SETTINGS)
    outcomes = tabulate_metrics(design.metrics, compared, design)
    observations = Observations(outcomes, {}, segments, tuple(stretches), SETTINGS.buffer_s, ())
    by_minute = minutes.PAPER.read(Material(recordings, SETTINGS, design, observations))
    return Pool(design, outcomes, minutes.collect_courses(by_minute))


def run_study(pool: Pool, n: int, number: int) -> Iterator[tuple[str, str, bool]]:
    """What was shown, its metric, and whether it was wrong."""
    rng = np.random.default_rng([n, number])
    chosen = rng.choice(len(pool.design.codes), n, replace=False)
    design = _draw_design(pool, n, number)
    outcomes = {name: _draw_outcome(pool.outcomes[name], chosen, design) for name in design.metrics}
    ratings = {label: rng.integers(1, 8, n).astype(float) for label in design.labels}
    scores = {"rating": Ratings(ratings, subtract_baseline(ratings, design), True, design.labels)}
    covariates = {"age": rng.normal(30, 8, n)} if number % 8 > 5 else {}
    stories = tell_stories(outcomes, {}, design, covariates)
    reported = [term for story in stories.values() for term in story.terms if term.p_adjusted is not None]
    yield "The overview highlights something", "", any(term.is_significant for term in reported)
    for name, story in stories.items():
        shown = [(f"{_name_model(row.model)}, {row.term}", row.p, None, None) for row in story.terms]
        shown += [(_name_contrast(row), row.p, row.low, row.high) for row in _list_contrasts(story)]
        for test in _list_rank_tests(story, pool, chosen):
            shown.append((f"{test.test}, {test.scope}", test.p, test.effect_low, test.effect_high))
        values = story.outcome.by_label
        for row in (
            associate(name, values, subtract_baseline(values, design), scores, design.seed)
            if story.contrasts
            else ()
        ):
            shown.append((f"{row.method}, {row.scope}", row.p, row.low, row.high))
        for kind, p, low, high in shown:
            if p is not None:
                yield f"p: {kind}", name, p < 0.05
            if low is not None and high is not None:
                yield f"interval: {kind}", name, not low <= 0 <= high


def _draw_design(pool: Pool, n: int, number: int) -> Design:
    """Studies take turns to have two or three conditions, and groups or none."""
    labels = pool.design.labels[: 2 + number % 2]
    presence = {(label,): frozenset(pool.design.codes) for label in labels}
    others = [
        name
        for name in pool.design.metrics
        if name not in USUAL_PRIMARY and np.isfinite(pool.outcomes[name].by_label["task"]).any()
    ]
    return replace(
        pool.design,
        participants=tuple(Person(f"p{at}", "ab"[at % 2] if number % 4 > 1 else "") for at in range(n)),
        labels=labels,
        pairs=tuple(pair for pair in pool.design.pairs if set(pair) <= set(labels)),
        layout=lay_out(pool.design.factors, presence, list(presence), "rest"),
        metrics=(*USUAL_PRIMARY, *np.roll(others, -EXPLORED * (number // 4))[:EXPLORED].tolist()),
    )


def _draw_outcome(pooled: Outcome, chosen: np.ndarray, design: Design) -> Outcome:
    entries = [
        Entry(code, cell, value)
        for cell, values in pooled.by_cell.items()
        for code, value in zip(design.codes, values[chosen].tolist(), strict=True)
        if np.isfinite(value)
    ]
    return tabulate_outcome(
        pooled.name, pooled.factors, pooled.cells, design.codes, entries, lambda *_: NO_SEGMENT
    )


def _list_contrasts(story: Story) -> list[Contrast]:
    """Those that follow an interaction are made in every study, or their own size would select them."""
    if not story.contrasts or story.data.frame.refusal:
        return list(story.contrasts)
    made = {row.key for row in story.contrasts}
    interactions = [term.factors for term in story.terms if len(term.factors) > 1]
    possible = {row.key: row for follows in ([], interactions) for row in list_leading(story.data, follows)}
    return [
        *story.contrasts,
        *estimate_all([row for key, row in possible.items() if key not in made], story.data),
    ]


def _name_model(model: str) -> str:
    """The corrected model appears only where the mixed one found something, so alone it is a biased pick."""
    return MIXED if model == CORRECTED else model


def _name_contrast(row: Contrast) -> str:
    term = "label:group" if row.group or row.differences else row.factor
    return f"{_name_model(row.model)} contrast, {term}"


def _list_rank_tests(story: Story, pool: Pool, chosen: np.ndarray) -> Iterator[RankTest]:
    name, values, design = story.outcome.name, story.outcome.by_label, story.data.design
    tester = Tester(design.codes, design.seed)
    yield from compare_ranks(name, values, design, tester)
    if name in fast.LEADING:
        yield from fast.compare_rises(name, values, design.baseline, design.labels, tester)
    if name in minutes.WAVELET:
        courses = {label: pool.courses[name][label][:, chosen] for label in design.labels}
        yield from minutes.compare_minutes(name, courses, design.pairs, tester)


def count_errors(lengths: str, studies: int) -> dict[int, Counts]:
    pool, counts = measure_pool(read_days(), LENGTHS_S[lengths], POOL), dict[int, Counts]()
    for n, number in product(SIZES, range(studies)):
        for kind, _, is_wrong in run_study(pool, n, number):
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
