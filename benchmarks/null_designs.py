"""How often a study with sessions, a moderator or events, and no effect, reports one.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.null_designs [STUDIES]

A simulated participant's session is three conditions from a stretch of a real day, as in `null_studies`,
so its level differs from that of their other session. Groups, ages and the moderator are dealt at random.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.tables import MetricTable, MinuteTable
from analysis.sheets.profile import Profile
from analysis.statistics.differences import Difference
from analysis.statistics.rules import ALPHA
from analysis.study.choices import Choices
from analysis.study.design import resolve_design
from analysis.study.findings.contrasts import Contrast, estimate
from analysis.study.findings.follow_up import list_leading
from analysis.study.findings.models import CORRECTED, MIXED
from analysis.study.findings.slopes import fit_slopes
from analysis.study.findings.story import Story, tell_stories
from analysis.study.inputs import Study, StudyRecording
from analysis.study.observations.arranging import NO_SEGMENT
from analysis.study.observations.outcome import Entry, tabulate_outcome
from benchmarks.null_studies import LABELS, LENGTHS_S, measure_pool, read_days

METRICS = ("hr_bpm", "ln_rmssd")
SIZES = (12, 30)
POOL = 400
# By metric, a row per stretch and a column per condition. Each column's mean is zero.
Stretches = Mapping[str, Floats]


@dataclass(frozen=True)
class Kind:
    sessions: tuple[str, ...] = ("day 1", "day 2")
    events: tuple[str, ...] = ("",)
    # The last condition's standard deviation over the others'.
    spread: float = 1.0
    share_missing: float = 0.0
    moderator: str = ""
    covariate: str = ""


_UNEQUAL = Kind(spread=2.0, share_missing=0.1)
KINDS = {
    "Sessions": Kind(),
    "Unequal, holes": _UNEQUAL,
    "With a moderator": replace(_UNEQUAL, moderator="trait"),
    "With a covariate": replace(_UNEQUAL, covariate="age"),
    "With events": replace(_UNEQUAL, events=("neutral", "negative")),
    "One session": replace(_UNEQUAL, sessions=("",)),
    "One session, covariate": replace(_UNEQUAL, sessions=("",), covariate="age"),
}


def measure_stretches(days: list[Floats], size: int) -> Stretches:
    outcomes = measure_pool(days, LENGTHS_S["equal"], size).outcomes
    tables = {name: np.array([outcomes[name].by_label[label] for label in LABELS]).T for name in METRICS}
    is_whole = np.isfinite(list(tables.values())).all(axis=(0, 2))
    return {name: table[is_whole] - table[is_whole].mean(axis=0) for name, table in tables.items()}


def draw_values(stretches: Floats, kind: Kind, n: int, rng: np.random.Generator) -> Floats:
    """By participant, session, condition and event."""
    people = stretches[rng.integers(len(stretches), size=n)].mean(axis=1)
    days = stretches[rng.integers(len(stretches), size=(n, len(kind.sessions)))]
    values = (people[:, None, None] + days)[..., None]
    if len(kind.events) > 1:
        # A response is a mean over trials, of which people keep different numbers.
        n_trials = rng.integers(5, 21, (n, len(kind.sessions), len(LABELS), len(kind.events)))
        values = values + rng.normal(0, stretches.std() / np.sqrt(n_trials))
    values[:, :, -1] *= kind.spread
    return np.where(rng.random(values.shape) < kind.share_missing, np.nan, values)


def run_study(stretches: Stretches, kind: Kind, n: int, number: int) -> Iterator[tuple[str, bool]]:
    """Each kind of reported test, and whether it was wrong. Every other study has two groups."""
    rng = np.random.default_rng([n, number])
    design = resolve_design(_plan_study(kind, n, number % 2 == 1, rng), [])
    design = replace(design, metrics=METRICS, primary=METRICS)
    places = [
        (code, design.factors.locate(label, {"session": session, "event": event}))
        for code, session, label, event in product(design.codes, kind.sessions, LABELS, kind.events)
    ]
    outcomes = {}
    for name in METRICS:
        values = draw_values(stretches[name], kind, n, rng).ravel().tolist()
        entries = [
            Entry(*place, value) for place, value in zip(places, values, strict=True) if np.isfinite(value)
        ]
        outcomes[name] = tabulate_outcome(
            name, design.factors.names, design.cells, design.codes, entries, lambda *_: NO_SEGMENT
        )
    covariates = {kind.covariate: rng.normal(30, 8, n)} if kind.covariate else {}
    stories = tell_stories(outcomes, {}, design, covariates)
    terms = [
        term for story in stories.values() for term in story.terms if term.reported and term.p is not None
    ]
    yield "Anything highlighted", any(term.is_significant and not term.is_covariate for term in terms)
    yield from ((f"Term {term.term}", (term.p or 0) < ALPHA) for term in terms)
    for story in stories.values():
        for name, row in _list_differences(story):
            if row.p is not None:
                yield name, row.p < ALPHA


def _plan_study(kind: Kind, n: int, has_groups: bool, rng: np.random.Generator) -> Study:
    labels, events = zip(*product(LABELS, kind.events), strict=True)
    zeros = np.zeros(len(labels))
    segments = MetricTable(zeros, zeros, labels, zeros, zeros, {}, [()] * len(labels))
    minutes = MinuteTable(np.empty(0, np.int64), segments.take(np.empty(0, np.int64)))
    levels = [{"event": event} if event else {} for event in events]
    recordings = [
        StudyRecording(
            "",
            f"p{at}",
            "ab"[at % 2] if has_groups else "",
            "",
            segments,
            {},
            minutes,
            session=session,
            levels=levels,
        )
        for at, session in product(range(n), kind.sessions)
    ]
    factors = {"label": LABELS, "session": kind.sessions, "event": kind.events}
    within = tuple(name for name, own in factors.items() if len(own) > 1)
    profiles = {f"p{at}": Profile({"trait": rng.normal(20, 5)}) for at in range(n)}
    return Study(
        recordings, Choices(within=within, moderator=kind.moderator), baseline=LABELS[0], profiles=profiles
    )


def _list_differences(story: Story) -> Iterator[tuple[str, Difference]]:
    """Those that follow an interaction are made in every study, or their own size would select them."""
    data, terms = story.data, [term for term in story.terms if term.reported]
    if all(term.p is None for term in terms):
        return
    pairs = [
        term.factors for term in terms if len(term.factors) == 2 and data.frame.moderator not in term.factors
    ]
    model = CORRECTED if terms[0].model == CORRECTED else MIXED
    rows = {row.key: row for follows in ([], pairs) for row in list_leading(data, follows, model)}
    for row in rows.values():
        yield _name_contrast(row), _estimate_as_reported(row, story)
    for slope in fit_slopes([replace(row, reported=True) for row in rows.values()], terms, data):
        yield "Slope on the moderator", slope


def _estimate_as_reported(row: Contrast, story: Story) -> Difference:
    """If it were reported, and significant only with equal variances, the corrected model would lead."""
    found = estimate(row, story.data)
    is_in_doubt = row.model == MIXED and (found.p or 1) < ALPHA and story.data.mixed.has_unequal_variances
    return estimate(replace(row, model=CORRECTED), story.data) if is_in_doubt else found


def _name_contrast(row: Contrast) -> str:
    if row.differences:
        return "Difference between effects"
    if row.between_groups:
        return "Contrast of groups"
    is_noisy = LABELS[-1] in (row.a, row.b, *(hold.level for hold in row.holds))
    kind = "Contrast at a level" if row.holds else "Contrast over the levels"
    return f"{kind}, with the last condition" if is_noisy else kind


def count_errors(stretches: Stretches, studies: int, column: tuple[str, int]) -> dict[str, float]:
    wrong = defaultdict(list)
    for number in range(studies):
        for name, is_wrong in run_study(stretches, KINDS[column[0]], column[1], number):
            wrong[name].append(is_wrong)
    return {name: 100 * float(np.mean(own)) for name, own in wrong.items()}


def main() -> None:
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    columns = list(product(KINDS, SIZES))
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(partial(count_errors, measure_stretches(read_days(), POOL), studies), columns))
    print(f"Percent wrong, in {studies} studies per column\n")
    print(f"| Reported | {' | '.join(f'{kind}, {n}' for kind, n in columns)} |")
    for name in sorted({name for own in found for name in own}):
        print(f"| {name} | {' | '.join(f'{own[name]:.1f}' if name in own else '' for own in found)} |")


if __name__ == "__main__":
    main()
