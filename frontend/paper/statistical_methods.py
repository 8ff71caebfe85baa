"""The sentences of the methods on the models, contrasts and other tests that were made."""

from collections.abc import Callable, Iterator, Sequence

from analysis.core.spans import EVENT, LABEL
from analysis.core.tables import pick
from analysis.metrics.catalogue import EVENT_CHANGE, METRICS
from analysis.study.choices import PERCENT
from analysis.study.findings.models import ANOVA, CORRECTED
from analysis.study.findings.record import Findings
from analysis.study.result import StudyResult
from analysis.study.warnings import list_confounded
from analysis.text.sheet import join_words
from frontend.filters import capitalise
from frontend.paper.blocks import (
    count,
)
from frontend.paper.contrast_sentences import is_given_in_percent
from frontend.paper.naming import Naming
from frontend.paper.responses import find_lone_mean
from frontend.paper.scope import is_of_responses_alone, list_described
from frontend.paper.tables import CONTRAST_METHODS

_CORRELATIONS = {
    "pearson": "Pearson’s correlation",
    "repeated": "repeated-measures correlation (Bakdash & Marusich, 2017)",
}
_SIDES = "Tests were two-sided, at α = .05; any analysis not named here was exploratory."


def describe_design(result: StudyResult) -> Iterator[str]:
    """The factors, the baseline, and every way in which values were selected or combined."""
    design, naming = result.design, Naming.of(result)
    if not all(_has_plain_design(result, findings) for findings in result.primary):
        yield from _describe_each(naming, lambda findings: _name_design(result, findings), result.primary)
    for name, levels in design.factors.only.items():
        if name not in design.factors.only_of_events:
            kept = join_words(naming.category(design.name_factor(name), level) for level in levels)
            yield f"Of {naming.averaged([name])}, we kept only {kept}."
        elif EVENT_CHANGE.name in list_described(result):
            yield f"Of the events, we kept only {_name_kept_events(naming, name, levels)}."
    has_metrics = not design.primary or any(name in METRICS for name in design.primary)
    if is_of_responses_alone(design.primary):
        has_metrics = bool(result.layout_of(EVENT_CHANGE.name).baseline)
    if design.has_baseline and has_metrics and len(design.labels) > 1:
        yield f"The reference condition was {naming.level(LABEL, design.baseline or '')}."
    yield from _describe_each(naming, lambda findings: _name_change(result, findings), result.primary)
    yield from _describe_each(naming, lambda findings: _name_departures(result, findings), result.primary)


def describe_models(result: StudyResult) -> Iterator[str]:
    naming = Naming.of(result)
    tested = [findings for findings in result.primary if findings.tested_terms]
    if any(find_lone_mean(result, findings) for findings in result.primary):
        yield "The response had nothing to be compared with, so we give its mean and 95% confidence interval."
        if not tested:
            if associations := list(_describe_associations(result)):
                yield from (*associations, _SIDES)
            return
    if not tested:
        yield "The data supported no test of the primary outcomes."
        return
    outcomes = join_words(naming.outcome(one.metric, one.change) for one in result.primary)
    yield f"The primary {'outcomes were' if len(result.primary) > 1 else 'outcome was'} {outcomes}."
    yield from _describe_each(naming, lambda findings: _name_model(naming, findings), tested)
    if result.design.moderator:
        yield (
            f"The moderator, {naming.noun(result.design.moderator)}, was centred on its mean and "
            "interacted with every term within participants."
        )
    n_terms = sum(len(findings.tested_terms) for findings in tested)
    if n_terms > 1:
        yield f"The {n_terms} tests of the models’ terms were Holm-adjusted together."
    yield from _describe_each(naming, _name_contrasts, tested)
    yield from _describe_each(naming, lambda findings: _name_pairs(result, findings), tested)
    if any(row.is_significant and not row.is_finding for one in tested for row in one.leading_contrasts):
        yield "A contrast counted as significant only if its term did; intervals were not adjusted."
    if any(is_given_in_percent(row) for findings in tested for row in findings.leading_contrasts):
        yield "The text gives a difference of logarithms as the percent change of the geometric mean."
    yield from _describe_associations(result)
    if any(check.contrast.reported for findings in result.primary for check in findings.robustness):
        yield from _describe_each(naming, _name_variants, tested)
        yield (
            "A finding held in such a variant if it kept its direction and was significant before Holm’s "
            "adjustment."
        )
    yield _SIDES


def _describe_associations(result: StudyResult) -> Iterator[str]:
    if methods := {row.method for row in result.hypotheses if row.p is not None}:
        kinds = join_words(words for method, words in _CORRELATIONS.items() if method in methods)
        adjusted = ", Holm-adjusted together" if result.hypotheses[1:] else ""
        yield f"We tested the hypothesised associations by {kinds}{adjusted}."


def say_focus(naming: Naming) -> str:
    """Which part of the study the rank tests and the source papers' analyses take, unless that is all."""
    design = naming.design
    if not design.focus.levels:
        return ""
    where = naming.place(design.focus.levels)
    text = f"Rank tests, classification and the source papers’ analyses take the conditions of {where} only"
    if design.focus.borrowed:
        borrowed = join_words(naming.level(LABEL, label) for label in design.focus.borrowed)
        text += f", and {borrowed} from elsewhere"
    return f"{text}."


def _name_kept_events(naming: Naming, factor: str, levels: Sequence[str]) -> str:
    """Such as "threat events", or "those of block 3"."""
    if factor == EVENT:
        return join_words(naming.the_level(factor, level) for level in levels)
    return f"those of {naming.factor(factor)} {join_words(naming.category(factor, one) for one in levels)}"


def _describe_each(
    naming: Naming, name_method: Callable[[Findings], str], tested: Sequence[Findings]
) -> Iterator[str]:
    """A sentence for each method. It names its outcomes unless all have the same."""
    by_method: dict[str, list[str]] = {}
    for findings in tested:
        by_method.setdefault(name_method(findings), []).append(naming.outcome(findings.metric))
    for method, names in by_method.items():
        if method:
            yield f"{method}." if len(by_method) == 1 else f"{method}, for {join_words(names)}."


def _has_plain_design(result: StudyResult, findings: Findings) -> bool:
    """The one list of recorded conditions, with or without groups, goes without saying."""
    design, grid = result.design, result.layout_of(findings.metric).grid
    return list(grid) == [LABEL] and grid == design.layout.grid and not design.groupings[1:]


def _name_design(result: StudyResult, findings: Findings) -> str:
    naming, grid = Naming.of(result).about(findings.metric), result.layout_of(findings.metric).grid
    said, modelled = naming.say_design(grid), naming.count_levels(findings.frame.within)
    if findings.curves and findings.tested_terms and modelled not in ("", naming.count_levels(grid)):
        said += f", of which the model took {modelled}"
    return said and f"The design had {said}"


def _name_change(result: StudyResult, findings: Findings) -> str:
    naming, layout = Naming.of(result), result.layout_of(findings.metric)
    if not layout.change:
        return ""
    text = f"We tested the change from {naming.origin(layout)}" + (
        " in percent" if layout.change == PERCENT else ""
    )
    recorded = result.design.factors.list_given([cell for laid in layout.cells for cell in laid.sources])
    if not recorded:
        return text
    borrowing = [
        f"{count(len(laid.borrowers), 'participant')} in {naming.cell(layout, laid.name)}"
        for laid in layout.cells
        if laid.borrowers
    ]
    factors = join_words(map(naming.factor, recorded))
    if not borrowing:
        each = f"combination of {factors}" if recorded[1:] else factors
        return f"{text}, each {each} having its own baseline"
    return f"{text}; for {join_words(borrowing)}, the baseline was not from the same {factors}"


def _name_departures(result: StudyResult, findings: Findings) -> str:
    design, layout = result.design, result.layout_of(findings.metric)
    naming, parts = Naming.of(result), []
    if layout.combined:
        parts.append(
            f"as {join_words(map(naming.factor, layout.uncrossed))} were not crossed, the model within "
            "participants compared the combinations that occurred, and could not tell those factors apart"
        )
    elif layout.uncrossed:
        factors = join_words(map(naming.factor, layout.uncrossed))
        modelled = naming.averaged(layout.grid)
        parts.append(f"as {factors} were not crossed, the model within participants had {modelled} alone")
        if confounded := list_confounded(design, layout):
            parts.append(
                f"a difference there is confounded with {join_words(map(naming.factor, confounded))}"
            )
    if layout.averaged:
        parts.append(f"each participant’s values were averaged over {naming.averaged(layout.averaged)}")
    return capitalise("; ".join(parts))


def _name_model(naming: Naming, findings: Findings) -> str:
    naming, terms, frame = naming.about(findings.metric), findings.tested_terms, findings.frame
    main = [term.term for term in terms if len(term.factors) == 1 and term.term != frame.moderator]
    factors = naming.term(main or [frame.moderator])
    n_within = sum(len(levels) > 1 for levels in frame.within.values())
    if terms[0].model == ANOVA:
        kind = "repeated-measures ANOVA" if n_within else "ANOVA"
        correction = ", Greenhouse–Geisser corrected" if any(term.epsilon for term in terms) else ""
        return f"We tested {factors} by {kind} (type III{correction})"
    why = (
        f"To adjust for {naming.nouns(frame.covariates)}"
        if frame.covariates
        else "Because values were missing"
    )
    if not n_within:
        return f"{why}, we tested {factors} by a linear model"
    random = "a random intercept per participant"
    if n_within > 1:
        random += ", and per participant and each term within participants below the highest"
    text = f"{why}, we tested {factors} by a linear mixed model with {random} (REML, Satterthwaite)"
    if terms[0].model == CORRECTED:
        text += "; as a result hung on equal variances, its tests were Greenhouse–Geisser corrected"
        if n_within > 1:
            text += ", with variance components that were allowed below zero where that could be fitted"
    return text


def _name_contrasts(findings: Findings) -> str:
    made = [row for row in findings.leading_contrasts if row.p is not None]
    if not made:
        return ""
    methods = join_words(dict.fromkeys(CONTRAST_METHODS[row.model] for row in made))
    return f"Contrasts were {methods}" + (", with Holm’s adjustment" if len(made) > 1 else "")


def _name_variants(findings: Findings) -> str:
    """A score is not processed, and a response has no flags."""
    flagged = "" if findings.curves else " without flagged values,"
    processing = f"with one choice of processing changed at a time,{flagged} and "
    how = (processing if findings.metric in METRICS else "") + "without the most influential participant"
    return f"The reported contrasts were repeated {how}"


def _name_pairs(result: StudyResult, findings: Findings) -> str:
    """Unless they are all that there are."""
    naming, layout = Naming.of(result).about(findings.metric), result.layout_of(findings.metric)
    parts = [
        f"{count(len(layout.pairs[factor]), 'pair')} among the {naming.count_levels({factor: levels})}"
        for factor, levels in layout.grid.items()
        if layout.lacks_pairs(factor)
    ]
    return f"We compared only {join_words(parts)}" if parts else ""


def describe_other_tests(result: StudyResult) -> Iterator[str]:
    """Those that the pages and tables have, and the paper does not."""
    made = [row for row in result.rank_tests if row.p is not None]
    if made:
        yield say_focus(Naming.of(result))
        yield "Each participant gave one value per condition, the mean if it was repeated."
        yield f"Rank tests of small samples were exact or used permutations (seed {result.design.seed})."
    if pick(made, scope="labels", test="friedman"):
        yield "Conditions were also compared by Friedman’s test."
    if pairs := {(row.a, row.b) for row in pick(made, scope="labels", test="signed-rank")}:
        adjusted = ", Holm-adjusted over the pairs of each metric" if len(pairs) > 1 else ""
        yield f"Pairs of conditions were also compared by Wilcoxon’s signed-rank test{adjusted}."
    if result.has_correlations():
        within = ", and within participants by repeated-measures correlation (Bakdash & Marusich, 2017)"
        yield (
            "Scores were related to metrics by Pearson’s and Spearman’s "
            f"correlations{within if result.has_correlations(['within']) else ''}."
        )
