"""The tables of the papers that the presets follow."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from analysis.core.spans import LABEL
from analysis.core.tables import pick
from analysis.metrics.catalogue import METRICS
from analysis.study.findings.rank_tests import RankTest
from analysis.study.papers import classification, fast, minutes
from analysis.study.papers.classa import CLASSA, TRADITIONAL
from analysis.study.papers.classification.rows import PLANES, Classification
from analysis.study.papers.minutes import EARLY_MINUTE, LATE_MINUTE
from analysis.study.result import StudyResult
from frontend.filters import MISSING
from frontend.paper.blocks import PaperTable, signed, write_p
from frontend.paper.naming import Naming


def list_source_tables(result: StudyResult) -> list[PaperTable]:
    make = _TABLES.get(result.provenance.settings.get("preset", ""))
    return [table for table in make(result) if table.rows] if make else []


def list_classified(result: StudyResult) -> list[Classification]:
    """Those that the preset's tables report."""
    if _TABLES.get(result.provenance.settings.get("preset", "")) is not _tabulate_accuracies:
        return []
    return pick(result.found_by(classification.PAPER).accuracies, mode="individual")


def _tabulate_accuracies(result: StudyResult) -> Iterator[PaperTable]:
    trials = [
        row
        for plane in PLANES
        for name in plane.feature_sets
        for row in pick(result.found_by(classification.PAPER).accuracies, features=name, mode="individual")
    ]
    header = (
        "Participant",
        *(f"{part} {kind}" for kind in ("p", "n", "iA") for part in ("LF", "HF", "Ratio", "2D")),
    )
    note = (
        "After Table 2 of von Rosenberg et al. (2017). Power (p), normalised power (n) and instantaneous "
        "amplitude (iA)."
    )
    for title, shares in (
        ("on held-out time", [row.person_held_out_pct for row in trials]),
        ("on the training windows, which flatters", [row.person_training_pct for row in trials]),
    ):
        codes = [one.code for one in result.design.participants if any(one.code in own for own in shares)]
        rows = [(code, *(f"{own[code]:.0f}" if code in own else MISSING for own in shares)) for code in codes]
        yield PaperTable(f"Each participant’s accuracy in percent, {title}", header, rows, note)


def _tabulate_classa(result: StudyResult) -> Iterator[PaperTable]:
    naming = Naming.of(result)
    tests = {
        (row.metric, row.a, row.b): row for row in pick(result.rank_tests, scope="labels", test="kruskal")
    }
    kinds = [
        (words, [m for m in own if m in result.design.metrics])
        for words, own in (("traditional", TRADITIONAL), ("ClassA", CLASSA))
    ]
    note = (
        "After Table {} of Adjei et al. (2019). Exploratory; these tests treat the conditions as "
        "separate samples."
    )
    for number, (words, metrics) in enumerate(kinds, 1):
        rows: list[Sequence[str]] = [
            (naming.title(name, with_unit=True), write_p(tests[name, "", ""].p)) for name in metrics
        ]
        yield PaperTable(
            f"Kruskal–Wallis tests of the {words} metrics across all conditions",
            ("Metric", "p"),
            rows,
            note.format(number),
            metrics=metrics,
        )
    for number, (words, metrics) in enumerate(kinds, 3):
        rows = [
            (
                f"{naming.level(LABEL, a)} and {naming.level(LABEL, b)}",
                *(write_p(tests[name, a, b].p_adjusted) for name in metrics),
            )
            for a, b in result.design.pairs
            if metrics
        ]
        title = f"Pairwise Kruskal–Wallis tests of the {words} metrics: Bonferroni-adjusted p"
        yield PaperTable(title, ("Conditions", *map(naming.title, metrics)), rows, note.format(number))


def _tabulate_minutes(result: StudyResult) -> Iterator[PaperTable]:
    naming, rows, metrics = Naming.of(result), [], []
    for course in (
        one
        for one in result.found_by(minutes.PAPER).courses
        if METRICS[one.metric].family == "wavelet" and len(one.n) >= LATE_MINUTE
    ):
        tests: list[RankTest] = pick(
            result.found_by(minutes.PAPER).tests, metric=course.metric, label=course.label
        )
        cells = (
            f"{signed(course.mean[at - 1], METRICS[course.metric].decimals)} ({course.n[at - 1]})"
            for at in (EARLY_MINUTE, LATE_MINUTE)
        )
        metrics.append(course.metric)
        rows.append(
            (
                naming.title(course.metric, with_unit=True),
                naming.level(LABEL, course.label),
                *cells,
                write_p(tests[0].p_adjusted),
            )
        )
    note = (
        "After Table I of Taelman et al. (2011). Means (n). Exploratory signed-rank tests of those with "
        "both minutes, Holm-adjusted."
    )
    yield PaperTable(
        "Wavelet measures in minutes 1 and 4",
        ("Metric", "Condition", "Minute 1", "Minute 4", "Adj. p"),
        rows,
        note,
        2,
        metrics=metrics,
    )


def tabulate_one_sided(result: StudyResult) -> Iterator[PaperTable]:
    naming = Naming.of(result)
    made = [row for row in result.found_by(fast.PAPER).tests if row.p is not None]
    rows = [
        (
            naming.title(row.metric),
            f"{naming.level(LABEL, row.b)} > {naming.level(LABEL, row.a)}",
            str(row.n),
            signed(-(row.statistic or 0)),
            write_p(row.p),
            write_p(row.p_adjusted),
        )
        for row in made
    ]
    note = (
        "After Table 3.7 of the thesis (Malinovic, 2019). Exploratory. One-sided: only a rise from the "
        "baseline counts."
    )
    yield PaperTable(
        "One-sided paired t tests of the fast indices",
        ("Index", "Hypothesis", "n", "t", "One-sided p", "Adj. p"),
        rows,
        note,
        2,
        metrics=[row.metric for row in made],
    )


_TABLES: Mapping[str, Callable[[StudyResult], Iterator[PaperTable]]] = {
    "lf-hf-2017": _tabulate_accuracies,
    "classa-2019": _tabulate_classa,
    "wavelet-2011": _tabulate_minutes,
    "fast-2019": tabulate_one_sided,
}
