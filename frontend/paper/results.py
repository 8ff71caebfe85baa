"""Sentences on a study's findings: plain ones for the overview, and APA style for the paper.

They only word the rows that the analysis marks as reported. A sentence takes all its numbers from one row.
"""

from collections.abc import Iterator

from analysis.metrics.catalogue import METRICS
from analysis.statistics.linear import BETWEEN, INTERACTION, WITHIN
from analysis.statistics.rules import ALPHA
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.models import Term
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.result import StudyResult
from frontend.filters import capitalise
from frontend.paper.blocks import (
    Paragraph,
    Phrase,
    count,
    make_paragraphs,
    name_covariates,
    name_metric,
    name_within_sentence,
    say_p,
    share,
    signed,
    write_df,
    write_interval,
)

TERMS = {WITHIN: "condition", BETWEEN: "group", INTERACTION: "condition × group"}
MODELS = {"anova": "ANOVA", "mixed": "Mixed model"}
_EFFECTS = {
    WITHIN: "effect of condition",
    BETWEEN: "effect of group",
    INTERACTION: "interaction of condition and group",
}
# For a term that is significant, and for one that is not.
_CLAUSES = {
    BETWEEN: ("the groups differed", "the groups did not differ clearly"),
    INTERACTION: ("its change differed between groups", "its change did not differ clearly between them"),
}
# With more pairs of conditions than this, only those with the baseline get a sentence.
_MOST_PAIRS_IN_TEXT = 3


def write_results(result: StudyResult) -> list[Paragraph]:
    return make_paragraphs(
        *(_report_outcome(findings, result.design.baseline) for findings in result.primary)
    )


def list_narrated(findings: Findings, baseline: str | None) -> list[Contrast]:
    """The reported contrasts that get a sentence. The table has them all.

    Of many pairs, those with the baseline do. If none of those is a finding, so do the pairs that are, or the
    text would follow a significant effect with nothing but null results.
    """
    rows = [row for row in findings.leading_contrasts if row.p is not None]
    pairs = {_name_pair(row) for row in rows} - {()}
    if len(pairs) > _MOST_PAIRS_IN_TEXT:
        with_baseline = {pair for pair in pairs if baseline in pair}
        with_finding = {_name_pair(row) for row in rows if row.is_finding} - {()}
        pairs = (with_baseline if with_baseline & with_finding else with_baseline | with_finding) or pairs

    def is_narrated(row: Contrast) -> bool:
        if pair := _name_pair(row):
            return pair in pairs
        return row.is_finding or not pairs

    return list(filter(is_narrated, rows))


def list_narrated_checks(findings: Findings, baseline: str | None) -> dict[int, Robustness]:
    """The robustness checks of the contrasts that get a sentence, by their place among all."""
    narrated = list_narrated(findings, baseline)
    return {place: check for place, check in enumerate(findings.robustness) if check.contrast in narrated}


def say_plainly(findings: Findings) -> str:
    if not findings.tested_terms:
        reason = next((term.reason for term in findings.factor_terms), "")
        return f"{name_metric(findings.metric)} could not be tested: {reason}."
    main, *others = findings.tested_terms
    subject = name_metric(findings.metric)
    if findings.frame.covariates:
        covariates = name_covariates(findings.frame.covariates)
        subject = f"Adjusted for {covariates}, {name_within_sentence(findings.metric)}"
    pairs = [row for row in findings.leading_contrasts if row.term == main.term]
    if len(pairs) == 1 and pairs[0].is_finding:
        (row,) = pairs
        text = f"{subject} was {_direct(row)} in “{row.b}” than in “{row.a}”, by {_say_size(row)}"
    else:
        verb = "differed" if main.is_significant else "did not differ clearly"
        text = f"{subject} {verb} between {TERMS[main.term]}s"
    clauses = [_CLAUSES[term.term][0 if term.is_significant else 1] for term in others]
    return f"{text}; {', and '.join(clauses)}." if clauses else f"{text}."


def explain_model(findings: Findings) -> str:
    if not findings.tested_terms:
        return ""
    if findings.tested_terms[0].model == "anova":
        return "The ANOVA leads, because everyone in it has every condition and there is no covariate."
    if findings.frame.covariates:
        return f"The mixed model leads, because it adjusts for {name_covariates(findings.frame.covariates)}."
    return "The mixed model leads, because it can use participants who lack a value."


def say_robustness(check: Robustness) -> str:
    """Only a finding can be said to hold. The variants that cannot change the contrast are not counted."""
    subject = _name_difference(check.contrast)
    among = f"{check.n_agreeing} of {count(len(check.counted), 'variant')}"
    n_untested = len(check.shown) - 1 - len(check.counted)
    untested = f"; {n_untested} more could not be tested" if n_untested else ""
    if not check.counted:
        return f"No variant of the {subject} could be tested."
    if check.contrast.is_finding:
        return f"The {subject} held in {among} that could change it, before Holm’s adjustment{untested}."
    return f"The {subject} was not significant, so these checks have no finding to confirm."


def _report_outcome(findings: Findings, baseline: str | None) -> Iterator[str | Phrase]:
    if not findings.tested_terms:
        yield say_plainly(findings)
        return
    first, *others = findings.tested_terms
    model = "ANOVA"
    if first.model == "mixed":
        model = "mixed model" if len(findings.frame.labels) > 1 else "linear model"
    covariates = findings.frame.covariates
    adjusted = f", adjusted for {name_covariates(covariates)}" if covariates else ""
    outcome = name_within_sentence(findings.metric)
    yield f"In the {model} of {outcome}{adjusted} (n = {first.n}), {_report_term(first)}"
    yield from (capitalise(_report_term(term)) for term in others)
    if first.cautions:
        yield Phrase(f"Check the model: {first.note}.", blank=True)
    checks = {check.contrast.key: check for check in findings.robustness}
    for row in list_narrated(findings, baseline):
        yield _report_contrast(row, is_adjusted=bool(covariates))
        if row.is_finding and row.key in checks:
            yield say_robustness(checks[row.key])
    if untested := [row for row in findings.leading_contrasts if row.p is None and not row.between_groups]:
        reasons = "; ".join(dict.fromkeys(row.reason for row in untested))
        yield f"Of the contrasts of conditions, {len(untested)} could not be tested ({reasons})."


def _report_term(term: Term) -> str:
    verdict = "significant" if term.is_significant else "not significant"
    effect = "" if term.effect is None else f", ηp² = {share(term.effect)}"
    return (
        f"the {_EFFECTS[term.term]} was {verdict}, F({write_df(term.df1)}, {write_df(term.df2)}) = "
        f"{signed(term.f)}, {say_p(term.p)}, adjusted {say_p(term.p_adjusted)}{effect}."
    )


def _report_contrast(row: Contrast, is_adjusted: bool) -> str:
    metric = METRICS[row.metric]
    size = f"{signed(row.estimate, metric.decimals)} {metric.unit}".rstrip()
    figures = [
        f"the {'adjusted difference' if is_adjusted else 'difference'} was {size}",
        f"95 % CI {write_interval(row.low, row.high, metric.decimals)}",
        f"t({write_df(row.df)}) = {signed(row.t)}",
        say_p(row.p),
    ]
    if row.p_adjusted != row.p:
        figures.append(f"adjusted {say_p(row.p_adjusted)}")
    if row.dz is not None:
        figures.append(f"dz = {signed(row.dz)}")
    if row.dz_low is not None:
        figures.append(f"95 % CI {write_interval(row.dz_low, row.dz_high)}")
    if metric.log_of and not row.between_groups:
        figures.append(f"a change of {signed(row.change_pct, 1)} % in {name_within_sentence(metric.log_of)}")
    return f"{_name_people(row)}, {_name_quantity(row)} {_relate(row)}: {', '.join(figures)}."


def _name_people(row: Contrast) -> str:
    people = f"{row.n} participants of group “{row.group}”" if row.group else f"{row.n} participants"
    if row.model == "mixed":
        # Not all of them need have the conditions that are compared.
        return f"As the model estimates it from {people}"
    return f"Among the {people} with both conditions" if row.model == "paired" else f"Among the {people}"


def _name_quantity(row: Contrast) -> str:
    metric = name_within_sentence(row.metric)
    if row.since:
        return f"the change in {metric} from “{row.since}” to “{row.condition}”"
    if row.condition:
        return f"{metric} in “{row.condition}”"
    return f"{metric}, averaged over the conditions," if row.between_groups else metric


def _relate(row: Contrast) -> str:
    """It names b first, since the difference is b less a."""
    b = _name_side(row, row.b, row.mean_b, row.sd_b)
    a = _name_side(row, row.a, row.mean_a, row.sd_a)
    if row.is_finding:
        comparative = _direct(row)
        if row.since:
            comparative = "more positive" if comparative == "higher" else "more negative"
        return f"was {comparative} in {b} than in {a}"
    if row.is_significant:
        return f"in {b} against {a} is not interpreted, as the {_EFFECTS[row.term]} was not significant"
    is_near = row.p is not None and row.p < ALPHA
    return f"in {b} did not differ significantly from that in {a}" + (
        ", after Holm’s adjustment" if is_near else ""
    )


def _name_side(row: Contrast, name: str, mean: float | None, sd: float | None) -> str:
    side = f"group “{name}”" if row.between_groups else f"“{name}”"
    decimals = METRICS[row.metric].decimals
    return side if mean is None else f"{side} (M = {signed(mean, decimals)}, SD = {signed(sd, decimals)})"


def _name_difference(row: Contrast) -> str:
    if row.between_groups:
        return f"difference between groups “{row.b}” and “{row.a}” in {_name_quantity(row)}"
    change = "change"
    if row.is_finding:
        change = "rise" if _direct(row) == "higher" else "fall"
    where = f" in group “{row.group}”" if row.group else ""
    return f"{change} in {name_within_sentence(row.metric)} from “{row.a}” to “{row.b}”{where}"


def _name_pair(row: Contrast) -> tuple[str, ...]:
    """The two conditions that it concerns, if it does."""
    if row.since:
        return row.since, row.condition
    return () if row.between_groups else (row.a, row.b)


def _direct(row: Contrast) -> str:
    return "higher" if (row.estimate or 0) > 0 else "lower"


def _say_size(row: Contrast) -> str:
    """In the direction that the sentence names."""
    metric = METRICS[row.metric]
    sign = 1 if _direct(row) == "higher" else -1
    size = signed(sign * (row.estimate or 0), metric.decimals)
    low, high = (
        signed(end, metric.decimals) for end in sorted([sign * (row.low or 0), sign * (row.high or 0)])
    )
    amount = f"{size} {metric.unit}".rstrip()
    text = f"{amount} (95 % CI {low} to {high})"
    if metric.log_of:
        text += f", a change of {signed(row.change_pct, 0)} % in {name_within_sentence(metric.log_of)}"
    return text
