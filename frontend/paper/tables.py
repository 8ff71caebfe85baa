"""A study's tables for a paper."""

from collections.abc import Iterable, Sequence

from analysis.core.tables import pick
from analysis.metrics.catalogue import METRICS
from analysis.settings.specs import SETTINGS
from analysis.study.estimates import Association, Contrast, Term
from analysis.study.model import StudyResult
from frontend.filters import capitalise
from frontend.paper.blocks import (
    PaperTable,
    name_metric,
    name_within_sentence,
    share,
    signed,
    write_df,
    write_interval,
    write_p,
)
from frontend.paper.limits import describe_stretches
from frontend.paper.results import MODELS, TERMS

SCOPES = {"level": "Across people", "change": "Change from baseline", "within": "Within people"}
_METHODS = {"pearson": "Pearson", "spearman": "Spearman", "repeated": "Repeated measures"}


def tabulate_descriptives(result: StudyResult, metrics: Sequence[str]) -> PaperTable:
    rows = []
    for row in (row for name in metrics for row in pick(result.summaries, metric=name) if row.n):
        mean, sd, median, q1, q3 = (
            signed(v, METRICS[row.metric].decimals) for v in (row.mean, row.sd, row.median, row.q1, row.q3)
        )
        rows.append((name_metric(row.metric, True), row.label, str(row.n), mean, sd, median, f"{q1} to {q3}"))
    note = " ".join(
        [
            "Each row is of everyone with a value in that condition.",
            *describe_stretches(result, metrics),
            *["Values from pulse waves are pulse rate variability."]
            * any(one.input.kind == "ppg" for one in result.recordings),
        ]
    )
    return PaperTable(
        "Descriptives", ("Metric", "Condition", "n", "M", "SD", "Median", "Quartiles"), _ditto(rows), note, 2
    )


def tabulate_models(result: StudyResult, terms: Sequence[Term], title: str = "Models") -> PaperTable:
    adjusted = {(row.metric, row.model, row.term): row.p_adjusted for row in result.findings}
    rows = [
        (
            *(
                name_metric(row.metric),
                MODELS[row.model],
                capitalise(TERMS.get(row.term, row.term)),
                str(row.n),
            ),
            *(f"{write_df(row.df1)}, {write_df(row.df2)}", signed(row.f), write_p(row.p)),
            *(write_p(adjusted.get((row.metric, row.model, row.term))), share(row.effect)),
        )
        for row in terms
        if row.p is not None
    ]
    remarks = (
        f"{name_metric(row.metric)}, {MODELS[row.model]}: {row.reason or row.note}."
        for row in terms
        if row.reason or row.note
    )
    notes = ["Type III tests. The leading model’s p is Holm-adjusted over all primary outcomes and terms."]
    notes += ["The ANOVA has the Greenhouse–Geisser correction."] * any(row.epsilon for row in terms)
    header = ("Metric", "Model", "Term", "n", "df", "F", "p", "Adj. p", "ηp²")
    return PaperTable(title, header, _ditto(rows), " ".join([*notes, *dict.fromkeys(remarks)]), 3)


def tabulate_contrasts(contrasts: Sequence[Contrast], title: str = "Contrasts") -> PaperTable:
    made = [row for row in contrasts if row.p is not None]
    rows = [
        (
            *(
                name_metric(row.metric, True),
                name_contrast(row),
                str(row.n),
                signed(row.estimate, METRICS[row.metric].decimals),
            ),
            *(
                write_interval(row.low, row.high, METRICS[row.metric].decimals),
                signed(row.t),
                write_df(row.df),
                write_p(row.p),
                write_p(row.p_adjusted),
            ),
        )
        for row in made
    ]
    kinds = {
        "paired": "Paired t tests",
        "mixed": "Marginal means of the mixed model",
        "welch": "Welch’s t tests",
    }
    by_model = {
        model: dict.fromkeys(name_metric(row.metric) for row in made if row.model == model) for model in kinds
    }
    notes = [f"{kinds[model]}: {', '.join(names)}." for model, names in by_model.items() if names]
    notes += ["Each p is Holm-adjusted over its metric’s comparisons; the intervals are not adjusted."]
    notes += dict.fromkeys(f"Not tested: {row.reason}." for row in contrasts if row.reason)
    header = ("Metric", "Comparison", "n", "Difference", "95 % CI", "t", "df", "p", "Adj. p")
    return PaperTable(title, header, _ditto(rows), " ".join(notes), 2)


def name_contrast(row: Contrast) -> str:
    pair = f"{row.b} − {row.a}"
    return (
        f"Group {pair}, in {row.label.replace(' - ', ' − ')}"
        if row.model == "welch"
        else pair + f", in group {row.group}" * bool(row.group)
    )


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


def tabulate_robustness(result: StudyResult, metric: str, a: str, b: str) -> PaperTable:
    found, decimals = pick(result.robustness, metric=metric, a=a, b=b), METRICS[metric].decimals
    rows = [
        (
            name_variant(row.variant),
            str(row.n),
            signed(row.estimate, decimals),
            write_interval(row.low, row.high, decimals),
            write_p(row.p),
        )
        for row in found
    ]
    gaps = dict.fromkeys(f"{name_variant(row.variant)}: {row.reason}." for row in found if row.reason)
    note = " ".join(["Each variant changes one choice. The p is the signed-rank test’s, unadjusted.", *gaps])
    title = f"Robustness of {name_within_sentence(metric)}, {b} − {a}"
    return PaperTable(title, ("Variant", "n", "Difference", "95 % CI", "p"), rows, note)


def name_variant(variant: str) -> str:
    name, _, choice = variant.partition("=")
    return (
        f"{SETTINGS[name].title}: {SETTINGS[name].choices[choice]}"
        if name in SETTINGS
        else capitalise(variant)
    )


def _ditto(rows: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """The first cell is written only where it changes."""
    return [("" if at and row[0] == rows[at - 1][0] else row[0], *row[1:]) for at, row in enumerate(rows)]
