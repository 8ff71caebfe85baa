"""The sentences of the methods on the models, contrasts and other tests that were made."""

from collections.abc import Callable, Iterator, Sequence

from analysis.core.tables import pick
from analysis.statistics.linear import INTERACTION
from analysis.study.findings.record import Findings
from analysis.study.result import StudyResult
from frontend.paper import limits
from frontend.paper.blocks import (
    join_words,
    name_covariates,
    name_within_sentence,
)
from frontend.paper.results import TERMS
from frontend.paper.tables import CONTRAST_METHODS


def describe_models(result: StudyResult) -> Iterator[str]:
    tested = [findings for findings in result.primary if findings.tested_terms]
    if not tested:
        yield "The data supported no test of the primary outcomes."
        return
    outcomes = join_words(map(name_within_sentence, result.design.primary))
    yield f"The primary {'outcomes were' if len(result.primary) > 1 else 'outcome was'} {outcomes}."
    yield from _describe_each(_name_model, tested)
    n_terms = sum(len(findings.tested_terms) for findings in tested)
    if n_terms > 1:
        yield f"These {n_terms} tests were Holm-adjusted together."
    yield from _describe_each(_name_contrasts, tested)
    yield "Tests were two-sided, at α = .05; all other analyses were exploratory."


def _describe_each(name_method: Callable[[Findings], str], tested: Sequence[Findings]) -> Iterator[str]:
    """A sentence for each method. It names its outcomes unless all have the same."""
    by_method: dict[str, list[str]] = {}
    for findings in tested:
        by_method.setdefault(name_method(findings), []).append(name_within_sentence(findings.metric))
    for method, names in by_method.items():
        if method:
            yield f"{method}." if len(by_method) == 1 else f"{method}, for {join_words(names)}."


def _name_model(findings: Findings) -> str:
    terms, frame = findings.tested_terms, findings.frame
    has_repeats = len(frame.labels) > 1
    factors = " by ".join(TERMS[term.term] for term in terms if term.term != INTERACTION)
    if terms[0].model == "anova":
        kind = "repeated-measures ANOVA" if has_repeats else "ANOVA"
        correction = ", Greenhouse–Geisser corrected" if any(term.epsilon for term in terms) else ""
        return f"We tested {factors} by {kind} (type III{correction})"
    why = (
        f"To adjust for {name_covariates(frame.covariates)}"
        if frame.covariates
        else "Because values were missing"
    )
    if not has_repeats:
        return f"{why}, we tested {factors} by a linear model"
    return (
        f"{why}, we tested {factors} by a linear mixed model with a random intercept per participant "
        "(REML, Satterthwaite)"
    )


def _name_contrasts(findings: Findings) -> str:
    made = [row for row in findings.leading_contrasts if row.p is not None]
    if not made:
        return ""
    methods = join_words(dict.fromkeys(CONTRAST_METHODS[row.model] for row in made))
    return f"Contrasts were {methods}" + (", with Holm’s adjustment" if len(made) > 1 else "")


def describe_other_tests(result: StudyResult) -> Iterator[str]:
    made = [row for row in result.rank_tests if row.p is not None]
    if made:
        yield "Each participant gave one value per condition, the mean if it was repeated."
        yield f"Rank tests of small samples were exact or used permutations (seed {result.design.seed})."
    if pick(made, scope="labels", test="friedman"):
        yield "Conditions were also compared by Friedman’s test."
    if pairs := {(row.a, row.b) for row in pick(made, scope="labels", test="signed-rank")}:
        adjusted = ", Holm-adjusted over the pairs of each metric" if len(pairs) > 1 else ""
        yield f"Pairs of conditions were also compared by Wilcoxon’s signed-rank test{adjusted}."
    associations = (row for findings in result.findings.values() for row in findings.associations)
    if methods := {row.method for row in associations if row.p is not None}:
        within = ", and within participants by repeated-measures correlation (Bakdash & Marusich, 2017)"
        yield (
            "Scores were related to metrics by Pearson’s and Spearman’s "
            f"correlations{within if 'repeated' in methods else ''}."
        )
    if any(check.contrast.reported for findings in result.primary for check in findings.robustness):
        yield (
            "The reported contrasts were repeated with one choice of processing changed at a time. A finding "
            "held in a variant if it kept its direction and was significant before Holm’s adjustment."
        )
    yield from limits.describe_test_limits(result)
