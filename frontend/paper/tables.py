"""A study's tables for a paper."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

from analysis.core.spans import EVENT, LABEL
from analysis.metrics.catalogue import describe_outcome
from analysis.settings.specs import SETTINGS
from analysis.statistics.differences import Difference
from analysis.statistics.linear import BETWEEN
from analysis.study.findings.associations import Association
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.descriptives import Descriptives
from analysis.study.findings.models import ANOVA, CORRECTED, MIXED, Term
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.result import StudyResult
from frontend.filters import MISSING, capitalise
from frontend.paper.blocks import (
    PaperTable,
    count_decimals,
    open_sentence,
    share,
    signed,
    write_df,
    write_interval,
    write_p,
)
from frontend.paper.contrast_sentences import count_slope_decimals, is_given_in_percent
from frontend.paper.limits import describe_pulses, describe_stretches
from frontend.paper.naming import Naming

MODELS = {ANOVA: "ANOVA", MIXED: "Mixed model", CORRECTED: "Mixed model, corrected"}
SCOPES = {"level": "Across people", "change": "Change from baseline", "within": "Within people"}
CONTRAST_METHODS = {
    "paired": "paired t tests",
    "welch": "Welch’s t tests",
    "mixed": "differences of the mixed model’s marginal means",
    "mixed-corrected": "differences of the mixed model’s marginal means, with cluster-robust standard errors",
}
_WHERE_USED = {"paired": " within participants", "welch": " between groups"}
_CORRECTED_MODELS = {ANOVA: "ANOVA", CORRECTED: "corrected mixed model"}
_METHODS = {"pearson": "Pearson", "spearman": "Spearman", "repeated": "Repeated measures"}
_INTERVAL = "95% CI"


def tabulate_descriptives(result: StudyResult, metrics: Sequence[str]) -> PaperTable:
    naming = Naming.of(result)
    described = [
        row
        for name in metrics
        for row in sorted(result.about(name).descriptives, key=lambda row: _rank_cell(result, row))
        if row.n
    ]
    rows = []
    for row in described:
        mean, sd, median, q1, q3 = (
            signed(value, describe_outcome(row.metric).decimals)
            for value in (row.mean, row.sd, row.median, row.q1, row.q3)
        )
        cell = naming.cell(result.layout_of(row.metric), row.label) or "All"
        heading = naming.title(row.metric, with_unit=True)
        rows.append((heading, cell, str(row.n), mean, sd, median, f"{q1} to {q3}"))
    valued = list(dict.fromkeys(row.metric for row in described))
    notes = ["Each row is of everyone with a value in that condition.", *describe_stretches(result, valued)]
    notes += describe_pulses(result)
    header = ("Condition", "n", "M", "SD", "Median", "Quartiles")
    return PaperTable("Descriptives", header, _gather(rows), " ".join(notes), metrics=valued)


def tabulate_means(result: StudyResult, outcomes: Iterable[Findings]) -> PaperTable:
    """What was tested, by cell and group. Without groups or changes it would repeat the descriptives."""
    design, naming, rows = result.design, Naming.of(result), []
    for findings in outcomes:
        decimals, layout = findings.outcome.decimals, result.layout_of(findings.metric)
        for mean in sorted(findings.means, key=lambda mean: _rank_cell(result, findings.tested[mean.index])):
            if mean.n and (mean.groups or (findings.change and not design.between_levels)):
                rows.append(
                    (
                        naming.title(findings.metric, findings.change, with_unit=True),
                        naming.cell(layout, findings.tested[mean.index].label) or "All",
                        naming.groups(mean.groups),
                        str(mean.n),
                        signed(mean.mean, decimals),
                        signed(mean.sd, decimals),
                        write_interval(mean.low, mean.high, decimals),
                    )
                )
    title = "Means by condition and group" if design.between_levels else "Mean changes from baseline"
    note = "Each row is of everyone in the group with a value, and is not adjusted for any covariate."
    return PaperTable(title, ("Condition", "Group", "n", "M", "SD", _INTERVAL), _gather(rows), note, 2)


def tabulate_models(result: StudyResult, terms: Sequence[Term], title: str = "Models") -> PaperTable:
    naming = Naming.of(result)
    rows = [
        (
            naming.title(term.metric, result.about(term.metric).change),
            open_sentence(
                naming.noun(term.term) if term.is_covariate else naming.about(term.metric).term(term.factors)
            ),
            MODELS[term.model],
            str(term.n),
            f"{write_df(term.df1)}, {write_df(term.df2)}",
            signed(term.f),
            write_p(term.p),
            write_p(term.p_adjusted),
            share(term.effect),
        )
        for term in terms
        if term.p is not None
    ]
    notes = ["Type III tests."]
    if any(term.p_adjusted is not None for term in terms):
        notes.append("The factors’ p are Holm-adjusted over all primary outcomes and terms.")
    if corrected := dict.fromkeys(_CORRECTED_MODELS[term.model] for term in terms if term.epsilon):
        verb = "have" if len(corrected) > 1 else "has"
        notes.append(f"The {' and the '.join(corrected)} {verb} the Greenhouse–Geisser correction.")
    if any(term.model != ANOVA and term.effect is not None for term in terms):
        notes.append("A mixed model’s ηp² is taken from its F and degrees of freedom.")
    remarks = dict.fromkeys(
        f"{naming.title(term.metric)}: {naming.unquote(term.reason) or '; '.join(term.cautions)}."
        for term in terms
        if term.reason or term.cautions
    )
    header = ("Term", "Model", "n", "df", "F", "p", "Adj. p", "ηp²")
    return PaperTable(title, header, _gather(rows), " ".join([*notes, *remarks]), 2, _say_why_empty(terms))


def tabulate_contrasts(
    result: StudyResult, contrasts: Sequence[Contrast], title: str = "Contrasts"
) -> PaperTable:
    naming = Naming.of(result)
    made = [row for row in contrasts if row.p is not None]
    metrics = list(dict.fromkeys(row.metric for row in made))
    # The plain pairs with the baseline come first.
    made.sort(key=lambda row: (metrics.index(row.metric), bool(row.holds) or row.a != result.design.baseline))
    has_percent = any(map(is_given_in_percent, made))
    decimals = _count_decimals_by_metric(result, made)
    rows = [
        (
            naming.title(row.metric, row.change, with_unit=True),
            naming.contrast(result.about(row.metric), row),
            *_write_difference(row, decimals[row.metric]),
            *([_write_percent(row)] if has_percent else []),
            *_write_test(row, row.p_adjusted, "†" if _lacks_effect(row) else ""),
        )
        for row in made
    ]
    percent = [f"Percent [{_INTERVAL}]"] if has_percent else []
    header = ("Comparison", "n", "Difference", _INTERVAL, *percent, "t", "df", "p", "Adj. p")
    note = " ".join(_explain_contrasts(result, contrasts))
    return PaperTable(title, header, _gather(rows), note, why_empty=_say_why_empty(contrasts))


def _explain_contrasts(result: StudyResult, contrasts: Sequence[Contrast]) -> Iterable[str]:
    naming = Naming.of(result)
    made = [row for row in contrasts if row.p is not None]
    by_method: dict[str, dict[str, None]] = {}
    for row in made:
        method = CONTRAST_METHODS[row.model] + _WHERE_USED.get(row.model, "")
        if row.model.startswith("mixed") and (covariates := result.about(row.metric).frame.covariates):
            method += f", adjusted for {naming.nouns(covariates)}"
        by_method.setdefault(method, {})[row.metric] = None
    for method, metrics in by_method.items():
        is_for_all = len(metrics) == len({row.metric for row in made})
        yield f"{capitalise(method)}." if is_for_all else f"{capitalise(method)}: {naming.nouns(metrics)}."
    if any(
        _lacks_people(result.about(name)) for name in {row.metric for row in made if row.model in _WHERE_USED}
    ):
        yield (
            "A comparison takes only the participants with all of its values, so it can depart from the "
            "difference of the means."
        )
    if any(row.differences for row in made):
        yield "(B − A) × (D − C) is the difference B − A in D, less the same in C."
    if any(map(is_given_in_percent, made)):
        yield "Percent is a difference of logarithms as a change of the metric itself."
    if made and all(row.factor == EVENT and not row.holds for row in made):
        family = f"pairs of {naming.averaged([EVENT]).removeprefix('the ')}"
    elif any(row.at or row.group or row.factor not in (LABEL, BETWEEN) for row in made):
        family = "pairs of one factor’s levels, at the same levels of the other factors"
    elif any(result.layout_of(row.metric).combined for row in made):
        family = "pairs of one factor’s levels"
    elif any(row.between_groups for row in made):
        family = "pairs of conditions, or over its comparisons of groups"
    else:
        family = "pairs of conditions"
    yield f"Each p is Holm-adjusted over its outcome’s {family}; the intervals are not adjusted."
    if any(map(_lacks_effect, made)):
        yield "† Not counted as significant, because its term in the model was not."
    untested: dict[tuple[str, str], list[str]] = {}
    for row in contrasts:
        if row.reason:
            name = naming.contrast(result.about(row.metric), row)
            untested.setdefault((naming.noun(row.metric), naming.unquote(row.reason)), []).append(name)
    for (metric, why), names in untested.items():
        yield f"Not tested for {metric}: {'; '.join(names)} ({why})."


def _lacks_people(findings: Findings) -> bool:
    """Whether a t test may leave out someone who counts towards a mean: the cells' people differ."""
    people = {tuple(value is None for value in cell.values) for cell in findings.tested if cell.n}
    return len(people) > 1


def tabulate_slopes(result: StudyResult, outcomes: Iterable[Findings]) -> PaperTable:
    naming = Naming.of(result)
    slopes = [(findings, slope) for findings in outcomes for slope in findings.reported_slopes]
    rows = [
        (
            naming.title(findings.metric, findings.change, with_unit=True),
            naming.contrast(findings, slope.contrast),
            *_write_difference(slope, count_slope_decimals(slope)),
            *_write_test(slope, slope.p_adjusted),
        )
        for findings, slope in slopes
        if slope.p is not None
    ]
    moderator = naming.noun(result.design.moderator)
    notes = [f"Each participant’s value against their {moderator}, by least squares."]
    if any(slope.adjusts_for_groups for _, slope in slopes):
        notes.append("Where groups are pooled, each has its own intercept.")
    if any(findings.frame.covariates for findings, _ in slopes):
        notes.append("The slopes are not adjusted for covariates.")
    notes.append("Each p is Holm-adjusted over its outcome’s slopes; the intervals are not adjusted.")
    header = ("Difference", "n", "Slope", _INTERVAL, "t", "df", "p", "Adj. p")
    why_empty = _say_why_empty([slope for _, slope in slopes])
    return PaperTable(f"Slopes on {moderator}", header, _gather(rows), " ".join(notes), why_empty=why_empty)


def tabulate_associations(result: StudyResult, found: Sequence[Association], title: str) -> PaperTable:
    naming = Naming.of(result)
    made = [row for row in found if row.p is not None]
    rows = [
        (
            naming.title(row.metric),
            naming.title(row.score),
            ": ".join(
                filter(None, (SCOPES[row.scope], naming.cell(result.layout_of(row.metric), row.label)))
            ),
            _METHODS[row.method],
            str(row.n),
            share(row.r),
            write_interval(row.low, row.high, is_share=True),
            write_p(row.p),
            write_p(row.p_adjusted),
        )
        for row in made
    ]
    notes = []
    if any(row.reported for row in made):
        notes.append("The p of the hypotheses are Holm-adjusted together.")
    if not all(row.reported for row in made):
        subject = "The other p are" if notes else "Exploratory. Each p is"
        notes.append(f"{subject} Holm-adjusted over a metric’s correlations of one kind and method.")
    if untested := [row for row in found if row.reported and row.reason]:
        notes.append(f"{len(untested)} could not be tested ({untested[0].reason}).")
    header = ("Score", "Kind", "Method", "n", "r", _INTERVAL, "p", "Adj. p")
    metrics = list(dict.fromkeys(row.metric for row in made))
    return PaperTable(title, header, _gather(rows), " ".join(notes), 3, metrics=metrics)


def tabulate_robustness(result: StudyResult, checks: Sequence[Robustness]) -> PaperTable:
    naming = Naming.of(result)
    decimals = _count_decimals_by_metric(result, [check.contrast for check in checks])
    rows = []
    reasons: dict[str, None] = {}
    for check in checks:
        contrast = check.contrast
        outcome = naming.title(contrast.metric, contrast.change, with_unit=True)
        heading = f"{outcome}: {naming.contrast(result.about(contrast.metric), contrast)}"
        for variant in check.shown:
            name, found = name_variant(variant.name), variant.difference
            rows.append(
                (heading, name, *_write_difference(found, decimals[contrast.metric]), write_p(found.p))
            )
            if found.reason:
                reasons[f"{name}: {naming.unquote(found.reason)}."] = None
    note = (
        "Each contrast is tested as reported, but without Holm’s adjustment. Each variant changes one "
        "choice, or leaves out the participant whose absence weakens the contrast most. Those that cannot "
        "change a contrast are not shown."
    )
    if any(variant.name == "correction=adaptive" for check in checks for variant in check.shown):
        note += " The correction by timing has adaptive thresholds (after Lipponen & Tarvainen, 2019)."
    header = ("Variant", "n", "Difference", _INTERVAL, "p")
    return PaperTable("Robustness", header, _gather(rows), " ".join([note, *reasons]))


def name_variant(variant: str) -> str:
    name, _, choice = variant.partition("=")
    return (
        f"{SETTINGS[name].title}: {SETTINGS[name].choices[choice]}"
        if name in SETTINGS
        else capitalise(variant)
    )


def _count_decimals_by_metric(result: StudyResult, rows: Sequence[Contrast]) -> dict[str, int]:
    """As in the sentences."""
    outcomes = map(result.about, dict.fromkeys(row.metric for row in rows))
    return {one.metric: count_decimals(one.leading_contrasts, one.outcome.decimals) for one in outcomes}


def _write_difference(difference: Difference, decimals: int) -> tuple[str, str, str]:
    interval = write_interval(difference.low, difference.high, decimals)
    return str(difference.n), signed(difference.estimate, decimals), interval


def _write_test(
    difference: Difference, p_adjusted: float | None, mark: str = ""
) -> tuple[str, str, str, str]:
    return signed(difference.t), write_df(difference.df), write_p(difference.p), write_p(p_adjusted) + mark


def _lacks_effect(row: Contrast) -> bool:
    return row.reported and row.is_significant and not row.is_finding


def _rank_cell(result: StudyResult, row: Descriptives) -> list[int]:
    """Conditions that are split into factors stand in the order of those factors' levels."""
    factors, grid = result.design.factors, result.layout_of(row.metric).grid
    if not grid.keys() & factors.splits.keys():
        return []
    levels = {factor: factors.level_in(row.cell, factor) for factor in grid}
    return [grid[factor].index(level) if level in grid[factor] else -1 for factor, level in levels.items()]


def _write_percent(row: Contrast) -> str:
    if not is_given_in_percent(row):
        return MISSING
    return f"{signed(row.change_pct, 1)} {write_interval(row.change_low_pct, row.change_high_pct, 1)}"


def _say_why_empty(rows: Sequence[Term | Difference]) -> str:
    return f"Not tested: {rows[0].reason}." if rows and rows[0].reason else PaperTable.why_empty


def _gather(rows: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """Each row's first cell becomes a heading over the rows that share it."""
    gathered: list[Sequence[str]] = []
    for heading, own in groupby(rows, key=itemgetter(0)):
        gathered += [(heading,), *(row[1:] for row in own)]
    return gathered
