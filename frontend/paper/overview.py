"""A primary outcome's finding in plain words, for the overview. It words reported rows only."""

from analysis.core.spans import LABEL
from analysis.statistics.linear import BETWEEN
from analysis.study.findings.follow_up import list_highest
from analysis.study.findings.models import ANOVA, CORRECTED, Term
from analysis.study.findings.record import Findings
from analysis.study.result import StudyResult
from analysis.text.sheet import join_words
from frontend.paper.blocks import open_sentence
from frontend.paper.contrast_sentences import Sentences
from frontend.paper.naming import Naming
from frontend.paper.responses import find_lone_mean, say_mean


def say_plainly(result: StudyResult, findings: Findings) -> str:
    sentences = Sentences.of(result, findings)
    naming, subject = sentences.naming, open_sentence(sentences.outcome)
    if lone := find_lone_mean(result, findings):
        return f"{say_mean(result, lone)}."
    if not findings.tested_terms:
        reason = next((term.reason for term in findings.factor_terms), "")
        return f"{subject} could not be tested: {reason}."
    adjusted = ""
    if findings.frame.covariates:
        adjusted = f"Adjusted for {naming.nouns(findings.frame.covariates)}, "
        subject = adjusted + sentences.outcome
    if not _is_simple(findings) or findings.frame.moderator:
        return _say_terms(sentences, subject)
    main, *others = findings.tested_terms
    groups = f"groups by {naming.factor(BETWEEN)}" if result.design.groupings[0] else "groups"
    if direction := _say_direction(sentences, main):
        text = open_sentence(adjusted + direction)
    else:
        conditions = naming.averaged([LABEL]) if naming.combined else "conditions"
        text = f"{subject} {_differ(main)} between {conditions if main.factors == (LABEL,) else groups}"
    clauses = []
    for term in others:
        if term.factors == (BETWEEN,):
            clauses.append(f"{'overall, ' if len(others) > 1 else ''}the {groups} {_differ(term)}")
        else:
            effect = f"the effect of {naming.factor(LABEL)}" if findings.change else "the change"
            clauses.append(f"{effect} {_differ(term)} between {'groups' if term.is_significant else 'them'}")
    joint = ", and " if len({term.is_significant for term in others}) == 1 else ", but "
    return f"{text}; {joint.join(clauses)}." if clauses else f"{text}."


def explain_model(naming: Naming, findings: Findings) -> str:
    if not findings.tested_terms:
        return ""
    model = findings.tested_terms[0].model
    if model == ANOVA:
        cells = "every value" if findings.curves else "every condition"
        return f"The ANOVA leads, because everyone in it has {cells} and there is no covariate."
    if findings.frame.covariates:
        text = f"The mixed model leads, because it adjusts for {naming.nouns(findings.frame.covariates)}."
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
    naming, terms = sentences.naming, sentences.findings.tested_terms
    main = [term for term in terms if len(term.factors) == 1]
    clear = [naming.factor(term.term) for term in main if term.is_significant]
    unclear = [naming.factor(term.term) for term in main if not term.is_significant]
    depends_on: dict[str, list[str]] = {}
    for factors in list_highest([term.factors for term in terms if term.is_significant]):
        first, *others = map(naming.factor, factors)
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
        text += f" {open_sentence(direction)}." if direction else ""
    for factor, others in depends_on.items():
        text += f" The effect of {factor} depended on {', and on '.join(others)}."
    return text if depends_on or len(main) == len(terms) else f"{text} No interaction was clear."


def _say_direction(sentences: Sentences, term: Term) -> str:
    """As in "SDNN was higher in …", if the term has one contrast and that is a finding. Else nothing."""
    pairs = [row for row in sentences.findings.leading_contrasts if row.follows == term.factors]
    return sentences.say_finding(pairs[0]) if len(pairs) == 1 and pairs[0].is_finding else ""
