"""The paper's account of its participants: who they were, and who entered each model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from analysis.core.notes import Cause
from analysis.core.tables import pick
from analysis.statistics.linear import BETWEEN
from analysis.study.factors import Cell
from analysis.study.findings.record import Findings
from analysis.study.inputs import BY_HAND, NO_HEARTBEATS, UNANSWERED, UNUSABLE
from analysis.study.observations.outcome import Omission
from analysis.study.result import StudyResult
from analysis.text.sheet import join_words
from frontend.filters import capitalise
from frontend.paper.blocks import (
    Paragraph,
    Phrase,
    count,
    make_paragraphs,
    name_within_sentence,
    signed,
)

# The messages behind these codes are for the user, and go on to a cure that no paper needs.
_EXCLUSIONS = {
    NO_HEARTBEATS.code: "no heartbeats were found",
    UNANSWERED.code: "a question about the file was unanswered",
    UNUSABLE.code: "the file could not be analysed",
}


def write_participants(result: StudyResult) -> list[Paragraph]:
    return make_paragraphs(_describe_sample(result), _describe_exclusions(result), account_for_models(result))


def state_cause(cause: Cause) -> str:
    """Why a recording or a value was left out, as a paper would put it."""
    if cause.code == BY_HAND.code:
        return cause.values[0].strip().rstrip(".") or "excluded by hand"
    return _EXCLUSIONS.get(cause.code, cause.text)


def account_for_models(result: StudyResult) -> Iterator[str | Phrase]:
    """Outcomes whose models have the same people and values share their sentences."""
    if not result.observations.has_omissions:
        version = result.provenance.versions["hrvweb"]
        yield Phrase(
            f"hrvweb {version} did not record who entered each model. Work the results out again.", True
        )
        return
    by_account: dict[tuple[str, ...], list[str]] = {}
    for findings in result.primary:
        if findings.tested_terms:
            clauses = tuple(_list_clauses(result, findings))
            by_account.setdefault(clauses, []).append(name_within_sentence(findings.metric))
    for (included, *details), outcomes in by_account.items():
        subject, pronoun = ("models", "They") if len(outcomes) > 1 else ("model", "It")
        yield f"The {subject} of {join_words(outcomes)} {included}."
        yield from (f"{pronoun} {detail}." for detail in details)
    if untested := [name_within_sentence(one.metric) for one in result.primary if not one.tested_terms]:
        yield f"No model could be fitted to {join_words(untested)}."


def _list_clauses(result: StudyResult, findings: Findings) -> Iterator[str]:
    account, layout = result.account_for(findings.metric), result.layout_of(findings.metric)
    names = {laid.cell: laid.name for laid in layout.cells}
    if account.left_out:
        yield f"included {len(account.tested)} of the {account.n_everyone} participants"
        by_reason: dict[str, list[str]] = {}
        for code, causes in account.left_out.items():
            by_reason.setdefault("; ".join(dict.fromkeys(map(state_cause, causes))), []).append(code)
        yield "left out " + _list_with_reasons(by_reason)
    else:
        yield f"included all {account.n_everyone} participants"
    if account.gaps:
        yield f"went without {_name_values(account.gaps, names)}"
    if account.lost_repeats:
        yield f"used only some of the segments for {_name_values(account.lost_repeats, names)}"
    for factor in findings.frame.within:
        for level, cause in findings.frame.levels_out.get(factor, {}).items():
            yield f"went without the {result.design.name_factor(factor)} “{level}”, because {cause.text}"
    if unplaced := [f"“{laid.name}”" for laid in layout.cells if laid.cause]:
        yield f"went without {join_words(unplaced)}, for want of a level of each factor"
    for factor, cause in findings.frame.why_ungrouped.items():
        which = "" if factor == BETWEEN else f" by {factor}"
        yield f"did not compare the groups{which}, because {cause.text}"


def _name_values(omissions: Sequence[Omission], names: Mapping[Cell, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for omission in omissions:
        values = f"“{names[omission.cell]}” of {join_words(omission.participants)}"
        by_reason.setdefault(state_cause(omission.cause), []).append(values)
    return _list_with_reasons(by_reason)


def _list_with_reasons(by_reason: dict[str, list[str]]) -> str:
    return "; ".join(f"{join_words(names)} ({reason})" for reason, names in by_reason.items())


def _describe_sample(result: StudyResult) -> Iterator[str | Phrase]:
    n_included = len(result.design.participants)
    if absentees := result.observations.absentees:
        yield f"The analysis included {n_included} of {count(n_included + len(absentees), 'participant')}."
    else:
        yield f"The analysis included {count(n_included, 'participant')}."
    # The first row counts the participants.
    characteristics = result.sample[1:]
    for name in dict.fromkeys(row.attribute for row in characteristics):
        first, *_ = rows = pick(characteristics, attribute=name)
        if name == BETWEEN and result.design.groupings[0]:
            name = f"groups by {result.design.groupings[0]}"
        if first.mean is None:
            yield f"{capitalise(name)}: {join_words(f'“{row.level}” (n = {row.n})' for row in rows)}."
        else:
            yield (
                f"{capitalise(name)}: M = {signed(first.mean, 1)}, SD = {signed(first.sd, 1)}, from "
                f"{first.least:g} to {first.most:g} (n = {first.n})."
            )
    yield Phrase("Recruitment, health and medication; rules on caffeine, food and exercise.", blank=True)


def _describe_exclusions(result: StudyResult) -> Iterator[str | Phrase]:
    exclusions = result.observations.exclusions
    by_reason: dict[str, list[str]] = {}
    for exclusion in exclusions:
        what = f"“{exclusion.label}”" if exclusion.label else exclusion.file
        if exclusion.label and exclusion.session:
            what += f" in session “{exclusion.session}”"
        by_reason.setdefault(state_cause(exclusion.cause), []).append(f"{what} of {exclusion.participant}")
    for reason, names in by_reason.items():
        yield f"We excluded {join_words(_once_each(names))} ({reason})."
    for message in _once_each(one.reason for one in exclusions if one.cause.code == UNUSABLE.code):
        yield Phrase(f"Say why. hrvweb’s message was: {message}", blank=True)


def _once_each(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))
