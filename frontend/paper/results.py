"""Sentences on a study's findings: plain ones for the overview, and APA style for the paper.

They only word the rows that the analysis marks as reported. A sentence takes all its numbers from one row.
"""

from collections.abc import Iterator, Sequence

from analysis.core.spans import LABEL
from analysis.metrics.catalogue import METRICS
from analysis.statistics.linear import BETWEEN
from analysis.study.design import Design
from analysis.study.findings.contrasts import Contrast, Hold
from analysis.study.findings.follow_up import list_highest
from analysis.study.findings.models import ANOVA, CORRECTED, MIXED, Term
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.result import StudyResult
from analysis.text.sheet import join_words
from frontend.filters import capitalise
from frontend.paper.blocks import (
    Paragraph,
    Phrase,
    count,
    make_paragraphs,
    name_covariates,
    name_metric,
    say_p,
    share,
    signed,
    write_df,
)
from frontend.paper.contrast_sentences import Sentences

MODELS = {ANOVA: "ANOVA", MIXED: "Mixed model", CORRECTED: "Mixed model, corrected"}
# With more pairs of a factor's levels than this, not all get a sentence.
_MOST_PAIRS_IN_TEXT = 3


def write_results(result: StudyResult) -> list[Paragraph]:
    return make_paragraphs(*(_report_outcome(result.design, findings) for findings in result.primary))


def list_narrated(findings: Findings, baseline: str | None) -> list[Contrast]:
    """The reported contrasts that get a sentence. The table has them all."""
    rows = [row for row in findings.leading_contrasts if row.p is not None]
    if _is_simple(findings):
        return _narrate_pairs(rows, baseline)
    narrated = []
    for term in findings.tested_terms:
        narrated += _narrate_term([row for row in rows if row.follows == term.factors])
    return narrated


def list_narrated_checks(findings: Findings, baseline: str | None) -> dict[int, Robustness]:
    """The robustness checks of the contrasts that get a sentence, by their place among all."""
    narrated = list_narrated(findings, baseline)
    return {place: check for place, check in enumerate(findings.robustness) if check.contrast in narrated}


def say_plainly(design: Design, findings: Findings) -> str:
    sentences = Sentences(design, findings)
    is_lower_case = findings.change or findings.metric not in METRICS
    subject = capitalise(sentences.outcome) if is_lower_case else name_metric(findings.metric)
    if not findings.tested_terms:
        reason = next((term.reason for term in findings.factor_terms), "")
        return f"{subject} could not be tested: {reason}."
    if findings.frame.covariates:
        subject = f"Adjusted for {name_covariates(findings.frame.covariates)}, {sentences.outcome}"
    if not _is_simple(findings) or findings.frame.moderator:
        return _say_terms(sentences, subject)
    main, *others = findings.tested_terms
    groups = f"groups by {design.groupings[0]}" if design.groupings[0] else "groups"
    if direction := _say_direction(sentences, main):
        text = f"{subject} {direction}"
    else:
        text = f"{subject} {_differ(main)} between {'conditions' if main.factors == (LABEL,) else groups}"
    clauses = []
    for term in others:
        if term.factors == (BETWEEN,):
            clauses.append(f"the {groups} {_differ(term)}")
        else:
            effect = "the effect of condition" if findings.change else "its change"
            clauses.append(f"{effect} {_differ(term)} between {'groups' if term.is_significant else 'them'}")
    return f"{text}; {', and '.join(clauses)}." if clauses else f"{text}."


def explain_model(findings: Findings) -> str:
    if not findings.tested_terms:
        return ""
    model = findings.tested_terms[0].model
    if model == ANOVA:
        return "The ANOVA leads, because everyone in it has every condition and there is no covariate."
    if findings.frame.covariates:
        text = f"The mixed model leads, because it adjusts for {name_covariates(findings.frame.covariates)}."
    else:
        text = "The mixed model leads, because it can use participants who lack a value."
    if model == CORRECTED:
        text += (
            " Its tests are corrected, because one was significant only if the variances were taken as equal."
        )
    return text


def _is_simple(findings: Findings) -> bool:
    """Conditions, and perhaps one grouping."""
    return list(findings.frame.within) == [LABEL] and set(findings.frame.between) <= {BETWEEN}


def _differ(term: Term) -> str:
    return "differed" if term.is_significant else "did not differ clearly"


def _say_terms(sentences: Sentences, subject: str) -> str:
    """The main effects, then each significant interaction that is part of no other."""
    design, terms = sentences.design, sentences.findings.tested_terms
    main = [term for term in terms if len(term.factors) == 1]
    clear = [design.name_factor(term.term) for term in main if term.is_significant]
    unclear = [design.name_factor(term.term) for term in main if not term.is_significant]
    depends_on: dict[str, list[str]] = {}
    for factors in list_highest([term.factors for term in terms if term.is_significant]):
        first, *others = map(design.name_factor, factors)
        depends_on.setdefault(first, []).append(join_words(others) + (" together" if others[1:] else ""))
    # Beside an interaction, a factor without a main effect is not one without an effect.
    overall = " overall" if depends_on else ""
    if not clear:
        text = f"{subject} did not vary clearly with {join_words(unclear, 'or')}{overall}."
    elif unclear and not depends_on:
        text = f"{subject} varied with {join_words(clear)}, and not clearly with {join_words(unclear, 'or')}."
    else:
        text = f"{subject} varied with {join_words(clear)}{overall}."
    if len(clear) == 1 and not depends_on:
        direction = _say_direction(sentences, next(term for term in main if term.is_significant))
        text += f" It {direction}." if direction else ""
    for factor, others in depends_on.items():
        text += f" The effect of {factor} depended on {', and on '.join(others)}."
    return text if depends_on or len(main) == len(terms) else f"{text} No interaction was clear."


def _say_direction(sentences: Sentences, term: Term) -> str:
    """As in "was higher in …", if the term has one contrast and that is a finding. Otherwise nothing."""
    pairs = [row for row in sentences.findings.leading_contrasts if row.follows == term.factors]
    return sentences.say_finding(pairs[0]) if len(pairs) == 1 and pairs[0].is_finding else ""


def _narrate_pairs(rows: Sequence[Contrast], baseline: str | None) -> list[Contrast]:
    """Of many pairs of conditions, those with the baseline.

    If none of those is a finding, so are the pairs that are, or the text would follow a significant effect
    with nothing but null results.
    """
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


def _narrate_term(rows: Sequence[Contrast]) -> list[Contrast]:
    """A main effect's clearest findings; or an interaction's one, after the two effects that it compares."""
    highest = max((len(row.differences) for row in rows), default=0)
    direct = [row for row in rows if len(row.differences) == highest]
    if len(direct) > 1:
        clearest = sorted((row for row in direct if row.is_finding), key=lambda row: row.p or 0)
        direct = [row for row in direct if row in clearest[: 1 if highest else _MOST_PAIRS_IN_TEXT]]
    narrated = [part for row in direct for part in (*(one for one in rows if _is_part(one, row)), row)]
    return list(dict.fromkeys(narrated))


def _is_part(effect: Contrast, difference: Contrast) -> bool:
    """Whether it is one of the two effects that the `difference` is between."""
    own = [Hold(effect.factor, effect.b, effect.a), Hold(effect.factor, effect.a, effect.b)]
    sides = [Hold(difference.factor, difference.a), Hold(difference.factor, difference.b)]
    return any({*effect.holds, pair} == {*difference.holds, side} for pair in own for side in sides)


def _name_pair(row: Contrast) -> tuple[str, ...]:
    """The two conditions that it concerns, if it does."""
    if row.differences:
        return row.differences[0].since, row.differences[0].level
    return () if row.between_groups else (row.a, row.b)


def _report_outcome(design: Design, findings: Findings) -> Iterator[str | Phrase]:
    if not findings.tested_terms:
        yield say_plainly(design, findings)
        return
    sentences, frame = Sentences(design, findings), findings.frame
    first, *others = findings.tested_terms
    model = "ANOVA"
    if first.model != ANOVA:
        model = "mixed model" if len(frame.places) > 1 else "linear model"
    adjusted = f", adjusted for {name_covariates(frame.covariates)}" if frame.covariates else ""
    yield f"In the {model} of {sentences.outcome}{adjusted} (n = {first.n}), {_report_term(sentences, first)}"
    yield from (capitalise(_report_term(sentences, term)) for term in others)
    if first.cautions:
        yield Phrase(f"Check the model: {first.note}.", blank=True)
    checks = {check.contrast.key: check for check in findings.robustness}
    narrated = list_narrated(findings, design.baseline)
    for row in narrated:
        yield sentences.report_contrast(row)
        if row.is_finding and row.key in checks:
            yield sentences.say_robustness(checks[row.key])
    slopes = [slope for slope in findings.reported_slopes if slope.p is not None]
    clearest = sorted((slope for slope in slopes if slope.is_finding), key=lambda slope: slope.p or 0)
    yield from map(sentences.report_slope, slopes if len(slopes) == 1 else clearest[:1])
    n_others = sum(row.p is not None for row in findings.leading_contrasts) - len(narrated)
    if n_others and not _is_simple(findings):
        yield f"The table of contrasts has {count(n_others, 'further comparison')}."
    if untested := [row for row in findings.leading_contrasts if row.p is None and not row.between_groups]:
        reasons = "; ".join(dict.fromkeys(row.reason for row in untested))
        yield f"Of the contrasts of conditions, {len(untested)} could not be tested ({reasons})."


def _report_term(sentences: Sentences, term: Term) -> str:
    verdict = "significant" if term.is_significant else "not significant"
    effect = "" if term.effect is None else f", ηp² = {share(term.effect)}"
    return (
        f"the {sentences.name_effect(term.factors)} was {verdict}, F({write_df(term.df1)}, "
        f"{write_df(term.df2)}) = {signed(term.f)}, {say_p(term.p)}, "
        f"adjusted {say_p(term.p_adjusted)}{effect}."
    )
