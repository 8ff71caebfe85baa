"""A study's tables for a paper."""

from collections.abc import Iterable, Sequence

from analysis.core.spans import LABEL
from analysis.metrics.catalogue import describe_outcome
from analysis.settings.specs import SETTINGS
from analysis.statistics.differences import Difference
from analysis.statistics.linear import BETWEEN
from analysis.study.findings.associations import Association
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.models import ANOVA, CORRECTED, Term
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.result import StudyResult
from frontend.filters import capitalise
from frontend.paper.blocks import (
    PaperTable,
    name_covariates,
    name_metric,
    name_within_sentence,
    share,
    signed,
    write_df,
    write_interval,
    write_p,
)
from frontend.paper.contrast_sentences import count_slope_decimals
from frontend.paper.limits import describe_stretches
from frontend.paper.naming import name_contrast, name_groups, name_term
from frontend.paper.results import MODELS

SCOPES = {"level": "Across people", "change": "Change from baseline", "within": "Within people"}
CONTRAST_METHODS = {
    "paired": "paired t tests",
    "welch": "Welch’s t tests",
    "mixed": "differences of the mixed model’s marginal means",
    "mixed-corrected": "differences of the mixed model’s marginal means, with cluster-robust standard errors",
}
_CORRECTED_MODELS = {ANOVA: "ANOVA", CORRECTED: "corrected mixed model"}
_METHODS = {"pearson": "Pearson", "spearman": "Spearman", "repeated": "Repeated measures"}


def tabulate_descriptives(result: StudyResult, metrics: Sequence[str]) -> PaperTable:
    rows = []
    for row in (row for name in metrics for row in result.about(name).descriptives if row.n):
        mean, sd, median, q1, q3 = (
            signed(v, describe_outcome(row.metric).decimals)
            for v in (row.mean, row.sd, row.median, row.q1, row.q3)
        )
        rows.append(
            (name_metric(row.metric, True), row.label or "All", str(row.n), mean, sd, median, f"{q1} to {q3}")
        )
    note = " ".join(
        [
            "Each row is of everyone with a value in that condition.",
            *describe_stretches(result, metrics),
            *["Values from pulse waves are pulse rate variability."]
            * any(one.input.kind == "ppg" for one in result.provenance.recordings),
        ]
    )
    return PaperTable(
        "Descriptives", ("Metric", "Condition", "n", "M", "SD", "Median", "Quartiles"), _ditto(rows), note, 2
    )


def tabulate_means(result: StudyResult, outcomes: Iterable[Findings]) -> PaperTable:
    """What was tested, by cell and group. Without groups or changes it would repeat the descriptives."""
    design, rows = result.design, []
    for findings in outcomes:
        decimals = findings.outcome.decimals
        for mean in findings.means:
            if mean.n and (mean.groups or (findings.change and not design.between_levels)):
                rows.append(
                    (
                        name_metric(findings.metric, True, findings.change),
                        findings.tested[mean.index].label or "All",
                        name_groups(design, mean.groups),
                        str(mean.n),
                        signed(mean.mean, decimals),
                        signed(mean.sd, decimals),
                        write_interval(mean.low, mean.high, decimals),
                    )
                )
    title = "Means by condition and group" if design.between_levels else "Mean changes from baseline"
    note = "Each row is of everyone in the group with a value, and is not adjusted for any covariate."
    return PaperTable(
        title, ("Metric", "Condition", "Group", "n", "M", "SD", "95 % CI"), _ditto(rows), note, 3
    )


def tabulate_models(result: StudyResult, terms: Sequence[Term], title: str = "Models") -> PaperTable:
    rows = [
        (
            name_metric(term.metric, change=result.about(term.metric).change),
            MODELS[term.model],
            capitalise(
                name_covariates([term.term]) if term.is_covariate else name_term(result.design, term.factors)
            ),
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
    remarks = dict.fromkeys(
        f"{name_metric(term.metric)}, {MODELS[term.model]}: {term.reason or term.note}."
        for term in terms
        if term.reason or term.note
    )
    header = ("Metric", "Model", "Term", "n", "df", "F", "p", "Adj. p", "ηp²")
    return PaperTable(title, header, _ditto(rows), " ".join([*notes, *remarks]), 3, _say_why_empty(terms))


def tabulate_contrasts(
    result: StudyResult, contrasts: Sequence[Contrast], title: str = "Contrasts"
) -> PaperTable:
    made = [row for row in contrasts if row.p is not None]
    rows = [
        (
            name_metric(row.metric, True, row.change),
            name_contrast(result.design, result.about(row.metric), row),
            *_write_difference(row, row.outcome.decimals),
            signed(row.t),
            write_df(row.df),
            write_p(row.p),
            write_p(row.p_adjusted),
        )
        for row in made
    ]
    by_method: dict[str, dict[str, None]] = {}
    for row in made:
        method = CONTRAST_METHODS[row.model]
        if row.model.startswith("mixed") and (covariates := result.about(row.metric).frame.covariates):
            method += f", adjusted for {name_covariates(covariates)}"
        by_method.setdefault(method, {})[name_metric(row.metric)] = None
    notes = [f"{capitalise(method)}: {', '.join(names)}." for method, names in by_method.items()]
    if any(row.at or row.factor not in (LABEL, BETWEEN) for row in made):
        family = "pairs of one factor’s levels, at the same levels of the other factors"
    else:
        family = "pairs of conditions, or over its comparisons of groups"
    notes.append(f"Each p is Holm-adjusted over its metric’s {family}; the intervals are not adjusted.")
    untested: dict[tuple[str, str], list[str]] = {}
    for row in contrasts:
        if row.reason:
            name = name_contrast(result.design, result.about(row.metric), row)
            untested.setdefault((name_within_sentence(row.metric), row.reason), []).append(name)
    notes += [
        f"Not tested for {metric}: {'; '.join(names)} ({why})." for (metric, why), names in untested.items()
    ]
    header = ("Metric", "Comparison", "n", "Difference", "95 % CI", "t", "df", "p", "Adj. p")
    return PaperTable(title, header, _ditto(rows), " ".join(notes), 2, _say_why_empty(contrasts))


def tabulate_slopes(result: StudyResult, outcomes: Iterable[Findings]) -> PaperTable:
    slopes = [(findings, slope) for findings in outcomes for slope in findings.reported_slopes]
    rows = [
        (
            name_metric(findings.metric, True, findings.change),
            name_contrast(result.design, findings, slope.contrast),
            *_write_difference(slope, count_slope_decimals(slope)),
            signed(slope.t),
            write_df(slope.df),
            write_p(slope.p),
            write_p(slope.p_adjusted),
        )
        for findings, slope in slopes
        if slope.p is not None
    ]
    moderator = result.design.moderator
    notes = [f"Each participant’s value against their {moderator}, by least squares."]
    if any(slope.adjusts_for_groups for _, slope in slopes):
        notes.append("Where groups are pooled, each has its own intercept.")
    if any(findings.frame.covariates for findings, _ in slopes):
        notes.append("The slopes are not adjusted for covariates.")
    notes.append("Each p is Holm-adjusted over its metric’s slopes; the intervals are not adjusted.")
    header = ("Metric", "Difference", "n", "Slope", "95 % CI", "t", "df", "p", "Adj. p")
    why_empty = _say_why_empty([slope for _, slope in slopes])
    return PaperTable(f"Slopes on {moderator}", header, _ditto(rows), " ".join(notes), 2, why_empty)


def tabulate_associations(
    found: Iterable[Association], title: str = "Correlations with scores"
) -> PaperTable:
    rows = [
        (
            *(
                name_metric(row.metric),
                row.score,
                SCOPES[row.scope] + f": {row.label}" * bool(row.label),
                _METHODS[row.method],
            ),
            *(
                str(row.n),
                share(row.r),
                write_interval(row.low, row.high, is_share=True),
                write_p(row.p),
                write_p(row.p_adjusted),
            ),
        )
        for row in found
        if row.p is not None
    ]
    note = "Exploratory. Each p is Holm-adjusted over a metric’s correlations of one kind and method."
    return PaperTable(
        title,
        ("Metric", "Score", "Kind", "Method", "n", "r", "95 % CI", "p", "Adj. p"),
        _ditto(rows),
        note,
        4,
    )


def tabulate_robustness(result: StudyResult, check: Robustness) -> PaperTable:
    contrast = check.contrast
    rows = [
        (
            name_variant(variant.name),
            *_write_difference(variant.difference, contrast.outcome.decimals),
            write_p(variant.difference.p),
        )
        for variant in check.shown
    ]
    notes = [
        f"{capitalise(CONTRAST_METHODS[contrast.model])}, as reported but without Holm’s adjustment. "
        "Each variant changes one choice. Those that cannot change this contrast are not shown."
    ]
    notes += [
        f"{name_variant(one.name)}: {one.difference.reason}." for one in check.shown if one.difference.reason
    ]
    name = name_contrast(result.design, result.about(contrast.metric), contrast)
    title = f"Robustness of {name_within_sentence(contrast.metric, contrast.change)}, {name}"
    return PaperTable(title, ("Variant", "n", "Difference", "95 % CI", "p"), rows, " ".join(notes))


def name_variant(variant: str) -> str:
    name, _, choice = variant.partition("=")
    return (
        f"{SETTINGS[name].title}: {SETTINGS[name].choices[choice]}"
        if name in SETTINGS
        else capitalise(variant)
    )


def _write_difference(difference: Difference, decimals: int) -> tuple[str, str, str]:
    interval = write_interval(difference.low, difference.high, decimals)
    return str(difference.n), signed(difference.estimate, decimals), interval


def _say_why_empty(rows: Sequence[Term | Difference]) -> str:
    return f"Not tested: {rows[0].reason}." if rows and rows[0].reason else PaperTable.why_empty


def _ditto(rows: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """The first cell is written only where it changes."""
    return [("" if at and row[0] == rows[at - 1][0] else row[0], *row[1:]) for at, row in enumerate(rows)]
