"""A study's tables as people read them: rounded, named in words, and with a reason for each gap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from analysis.core.tables import group_by, pick
from analysis.metrics.catalogue import BREATHING, EVENT_CHANGE, METRICS, describe_outcome, in_families
from analysis.metrics.definitions import Trait
from analysis.statistics.rules import ALPHA
from analysis.study.findings.descriptives import Descriptives
from analysis.study.findings.rank_tests import RankTest
from analysis.study.papers import classa, classification, fast
from analysis.study.papers.classification.rows import MODES, PLANES
from analysis.study.result import StudyResult
from frontend.filters import MISSING, number
from frontend.paper.limits import describe_stretches
from frontend.paper.scope import has_events_alone
from frontend.segment_tables import KEY_METRICS
from frontend.study.view import StudyView, count_notes, name_features

# Each test's name, and the symbol of its statistic.
TESTS = {
    "friedman": ("Friedman", "χ²"),
    "signed-rank": ("Signed-rank", "T"),
    "paired-t": ("Paired t", "t"),
    "kruskal": ("Kruskal-Wallis", "H"),
    "rank-sum": ("Rank-sum", "U"),
}
MODE_TITLES = {"pooled": "Pooled", "baseline": "From baseline", "individual": "Per person"}
_MODE_MEANINGS = {
    "pooled": "One classifier for everyone, tried on participants whom it has not seen.",
    "baseline": "The same, after taking each participant’s baseline median from their values.",
    "individual": "A classifier for each participant, tried on a part of their time that it has not seen.",
}
_EFFECTS = {"kendall-w": "W", "rank-biserial": "r", "cohen-dz": "dz", "epsilon-squared": "ε²"}
_LEADING = ("friedman", "signed-rank")
_MOST_KEY_METRICS = 12


class Footnotes(list[str]):
    def mark(self, *texts: str) -> str:
        """The numbers of these notes, which are added if they are new."""
        self.extend(text for text in dict.fromkeys(texts) if text and text not in self)
        return ",".join(str(place) for place, text in enumerate(self, 1) if text in texts)


@dataclass(frozen=True)
class Listing:
    rows: list[dict[str, Any]]
    footnotes: Footnotes


@dataclass(frozen=True)
class Glance(Listing):
    """`tested` are the labels in its test. Of two, a positive effect means that the second is the higher."""

    tested: tuple[str, ...]


def format_p(p: float | None) -> str:
    if p is None:
        return MISSING
    # Rounding must not carry a p across the level of significance.
    return "< 0.001" if p < 0.001 else "< 0.05" if ALPHA - 0.0005 <= p < ALPHA else f"{p:.3f}"


def choose_key_metrics(result: StudyResult) -> list[str]:
    """Beside the primary ones: the user's choice, or else the few that most people come for."""
    chosen = result.design.metrics[:_MOST_KEY_METRICS] if result.provenance.choices.metrics else KEY_METRICS
    exploratory = list_exploratory(result)
    return [name for name in chosen if name in exploratory]


def list_exploratory(result: StudyResult) -> list[str]:
    """Not a primary outcome on another scale either, whose rank test would be a second verdict on it."""
    primary = {describe_outcome(name).log_of or name for name in result.design.primary}
    return [name for name in list_of_segments(result) if (METRICS[name].log_of or name) not in primary]


def list_of_segments(result: StudyResult) -> list[str]:
    """The metrics tested that have a value under each condition, and so rank tests."""
    if has_events_alone(result):
        return []
    return [name for name in result.design.metrics if name != EVENT_CHANGE.name]


def tabulate_glance(result: StudyResult, metrics: Iterable[str]) -> Glance:
    """A row per metric: its median under each label, and the one test of whether the labels differ."""
    notes, rows = Footnotes(), []
    tested = result.design.tested_labels
    if len(tested) == 2:
        tested = a, b = next(
            (pair for pair in result.design.pairs if {*pair} == {*tested}), (tested[0], tested[1])
        )
        leading = pick(result.rank_tests, scope="labels", test="signed-rank", a=a, b=b)
    else:
        leading = pick(result.rank_tests, scope="labels", test="friedman")
    tests = {row.metric: row for row in leading}
    for name in metrics:
        test = tests.get(name, RankTest(name, "labels", "signed-rank", reason="the pair was not chosen"))
        inside: dict[str, dict[str, Any]] = {
            label: {"n": test.n, "q1": q1, "median": median, "q3": q3}
            for label, (q1, median, q3) in zip(tested, test.quartiles, strict=False)
        }
        cells = [
            _describe_values(replace(row, **inside.get(row.label, {}))) for row in result.about(name).by_label
        ]
        flags = [f"Flagged: {text}" for text in count_notes(result, name, missing=False)]
        gaps = [f"Withheld: {text}" for text in count_notes(result, name, missing=True)]
        row = {
            "metric": METRICS[name],
            "cells": cells,
            "test": _describe_test(test, notes, name_people=False),
        }
        rows.append(row | {"marks": notes.mark(*gaps, *flags)})
    return Glance(rows, notes, tested)


def tabulate_group_tests(view: StudyView) -> Listing:
    """The rank tests between groups, which go by their attribute's name."""
    name = view.result.design.name_group
    tests = pick(view.findings.rank_tests, scope="groups")
    return tabulate_tests(replace(test, a=name(test.a), b=name(test.b)) if test.a else test for test in tests)


def tabulate_tests(tests: Iterable[RankTest]) -> Listing:
    notes = Footnotes()
    return Listing([_describe_test(test, notes) for test in tests], notes)


def describe_metric(view: StudyView) -> dict[str, Any]:
    """All that the statistics say of one metric under the labels."""
    result = view.result
    tests = pick(view.findings.rank_tests, scope="labels")
    subtracted = pick(view.findings.rank_tests, scope="baseline-subtracted")
    summaries = view.findings.descriptives
    return {
        "metric": describe_outcome(view.metric),
        "is_response": bool(view.findings.curves),
        "values": [
            _describe_values(row) | {"colour": view.colour(row), "name": view.name_cell(row) or "All"}
            for row in summaries
        ],
        "breathing": {row.label: number(row.mean, 1) for row in result.about(BREATHING).descriptives if row.n}
        if Trait.HF in describe_outcome(view.metric).traits or view.metric in in_families("breathing")[1:]
        else {},
        "tests": tabulate_tests(test for test in tests if test.test in _LEADING),
        "other_tests": tabulate_tests([*(test for test in tests if test.test not in _LEADING), *subtracted]),
        "stretch": " ".join(describe_stretches(result, [view.metric])),
        "missing": count_notes(result, view.metric, missing=True),
        "flagged": count_notes(result, view.metric, missing=False),
    }


def tabulate_accuracy(view: StudyView) -> Listing:
    """A row per feature set and a cell per mode, the amplitudes first."""
    notes, rows = Footnotes(), []
    found = {(row.features, row.mode): row for row in view.result.found_by(classification.PAPER).accuracies}
    for plane in reversed(PLANES):
        for title, features in zip(
            ("LF and HF", "LF", "HF", "LF/HF"), (plane.pair, plane.lf, plane.hf, plane.ratio), strict=True
        ):
            trials = [found[features, mode] for mode in MODES]
            cells = [
                {"trial": t, "marks": notes.mark(t.reason), "chosen": (features, t.mode) == view.trial}
                for t in trials
            ]
            rows.append({"plane": plane, "title": title, "is_pair": features == plane.pair, "cells": cells})
    return Listing(rows, notes)


def describe_accuracy(view: StudyView) -> dict[str, Any]:
    """The accuracy table, with what goes around it."""
    result, modes = view.result, []
    for mode, title in MODE_TITLES.items():
        rows = pick(result.found_by(classification.PAPER).accuracies, mode=mode)
        chances = sorted({round(r.chance_pct) for r in rows if r.chance_pct and r.held_out_pct is not None})
        notes = dict.fromkeys(note for row in rows for note in row.notes)
        chance = "–".join(map(str, dict.fromkeys(chances[:1] + chances[-1:])))
        modes.append(
            {"title": title, "meaning": _MODE_MEANINGS[mode], "chance": chance, "notes": "; ".join(notes)}
        )
    features, mode = view.trial
    (trial,) = pick(result.found_by(classification.PAPER).accuracies, features=features, mode=mode)
    gaps = (text for name in (view.axes.lf, view.axes.hf) for text in count_notes(result, name, missing=True))
    return {
        "gaps": list(dict.fromkeys(gaps)),
        "own": trial.person_held_out_pct.get(view.participant),
        "sheet": tabulate_accuracy(view),
        "modes": modes,
        "tests": tabulate_tests(
            pick(result.found_by(classification.PAPER).tests, metric=f"{mode}_held_out_pct")
        ),
        "mode": MODE_TITLES[mode].lower(),
    }


def tabulate_fast_correlations(view: StudyView) -> list[dict[str, Any]]:
    """Per label, the median and range of the segments' correlations of LF/HF with LF and with HF."""
    by_label = group_by(view.result.found_by(fast.PAPER).correlations, lambda row: row.label)
    rows = []
    for label in view.result.design.labels:
        cells = []
        for name in fast.BANDS:
            found = pick(by_label.get(label, ()), y=name)
            values = [row.r for row in found if row.r is not None]
            reason = next((row.reason for row in found), "the fast indices were not measured")
            cells.append(f"{median(values):.2f} ({_span(values)})" if values else reason)
        rows.append({"label": label, "colour": view.colours[label], "cells": cells})
    return rows


def explain_spearman_gaps(result: StudyResult) -> list[tuple[str, str]]:
    """The reasons for the empty cells of a matrix that has others, each with the metrics concerned."""
    rows = result.found_by(classa.PAPER).correlations
    gaps: dict[str, dict[str, None]] = {}
    for row in rows if any(row.r is not None for row in rows) else ():
        if row.reason:
            whole_row = all(other.reason for other in rows if other.x == row.x)
            gaps.setdefault(row.reason, {})[METRICS[row.x if whole_row else row.y].title] = None
    return [(reason, "; ".join(titles)) for reason, titles in gaps.items()]


def _span(values: Sequence[float]) -> str:
    return f"{min(values):.2f} to {max(values):.2f}"


def _describe_values(row: Descriptives) -> dict[str, Any]:
    figures = {name: getattr(row, name) for name in ("mean", "sd", "median", "q1", "q3")}
    texts = {name: number(value, describe_outcome(row.metric).decimals) for name, value in figures.items()}
    return {"label": row.label, "n": row.n, **texts}


def _describe_test(test: RankTest, notes: Footnotes, name_people: bool = True) -> dict[str, Any]:
    name, symbol = TESTS[test.test]
    p = test.p if test.p_adjusted is None else test.p_adjusted
    left_out = (
        f"Left out: {', '.join(test.left_out)}" if name_people and test.left_out and p is not None else ""
    )
    has_interval = test.effect_low is not None and test.effect_high is not None
    return {
        "title": _name_comparison(test),
        "test": name + ", of changes" * (test.scope == "baseline-subtracted"),
        "n": test.n,
        # SciPy's t runs against the effect.
        "statistic": f"{symbol} = "
        f"{number(test.statistic and test.statistic * (-1 if test.test == 'paired-t' else 1), 2)}",
        "p": format_p(test.p),
        "p_adjusted": format_p(test.p_adjusted),
        "adjustment": test.adjustment.title(),
        "effect": MISSING if test.effect is None else f"{_EFFECTS[test.effect_name]} = {test.effect:.2f}",
        "interval": f"{test.effect_low:.2f} to {test.effect_high:.2f}" if has_interval else "",
        "reason": test.reason,
        "marks": notes.mark(
            test.note, left_out, "" if name_people or not test.reason else f"No test: {test.reason}"
        ),
    }


def _name_comparison(test: RankTest) -> str:
    if test.scope == "accuracies":
        return f"{name_features(test.a)} → with its pair"
    pair = f"{test.a} → {test.b}" if test.a else "All groups" if test.scope == "groups" else "All conditions"
    if test.minute:
        return f"Minute {test.minute}: {pair}"
    return f"{test.label}: {pair}" if test.scope == "groups" and test.label else pair
