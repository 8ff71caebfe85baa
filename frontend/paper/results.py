"""Sentences on a study's findings: plain ones for the overview, and APA style for the paper.

A sentence takes its n, means and statistic from one row, so they are of the same people.
"""

from collections.abc import Iterator

from analysis.core.tables import pick
from analysis.metrics.catalogue import METRICS
from analysis.study.estimates import Contrast, Headline
from analysis.study.inference import ALPHA
from analysis.study.model import StudyResult
from analysis.study.robustness import AS_RUN
from frontend.filters import capitalise
from frontend.paper import limits
from frontend.paper.blocks import (
    Paragraph,
    Phrase,
    count,
    join_words,
    make_paragraphs,
    name_metric,
    name_within_sentence,
    say_p,
    share,
    signed,
    write_df,
    write_interval,
)

TERMS = {"label": "condition", "group": "group", "label:group": "condition × group"}
MODELS = {"anova": "ANOVA", "mixed": "Mixed model", "paired": "Paired", "welch": "Welch"}


def is_clear(row: Headline | Contrast) -> bool:
    return row.p_adjusted is not None and row.p_adjusted < ALPHA


def list_leading(result: StudyResult, metric: str) -> list[Contrast]:
    """The contrasts that go with the model that leads, then those between groups."""
    model = "mixed" if pick(result.findings, metric=metric, model="mixed") else "paired"
    rows = (
        *pick(result.contrasts, metric=metric, model=model, group=""),
        *pick(result.contrasts, metric=metric, model="welch"),
    )
    return [row for row in rows if row.p is not None]


def list_reported_pairs(result: StudyResult, metric: str) -> list[Contrast]:
    """With many pairs, only those with the baseline get a sentence."""
    rows = [
        row for row in pick(result.contrasts, metric=metric, model="paired", group="") if row.p is not None
    ]
    return rows if len(rows) <= 3 else [row for row in rows if result.baseline in (row.a, row.b)]


def say_plainly(result: StudyResult, metric: str) -> str:
    found = {row.term: row for row in pick(result.findings, metric=metric) if row.p is not None}
    title, leading = name_metric(metric), list_leading(result, metric)
    if not found:
        absent = (row.reason for row in pick(result.tests, metric=metric) if row.reason.startswith("no “"))
        reason = next(absent, next((row.reason for row in pick(result.findings, metric=metric)), ""))
        return f"{title} could not be tested: {reason}."
    main = (
        found.get("label") or found["group"]
        if {"label", "group"} & set(found)
        else next(iter(found.values()))
    )
    own = [row for row in leading if (row.model == "welch") == (main.term == "group")]
    if len(own) == 1 and is_clear(main):
        text = f"{title} was {_direct(own[0])} in “{own[0].b}” than in “{own[0].a}”, by {_say_size(own[0])}"
    else:
        text = (
            f"{title} {'differed' if is_clear(main) else 'did not differ clearly'} between "
            f"{TERMS[main.term]}s"
        )
    others = {
        "group": ("the groups differed", "the groups did not differ clearly"),
        "label:group": (
            "its change differed between groups",
            "its change did not differ clearly between them",
        ),
    }
    clauses = [
        words[not is_clear(found[term])]
        for term, words in others.items()
        if term in found and term != main.term
    ]
    return f"{text}{'; ' + ', and '.join(clauses) if clauses else ''}."


def explain_model(result: StudyResult, metric: str) -> str:
    if not pick(result.findings, metric=metric, model="mixed"):
        return "The ANOVA leads, because no value is missing and there is no covariate."
    why = (
        f"it adjusts for {join_words(result.covariates)}"
        if result.covariates
        else "it can use participants who lack a value"
    )
    return f"The mixed model leads, because {why}."


def write_results(result: StudyResult) -> list[Paragraph]:
    return make_paragraphs(*(_report_metric(result, metric) for metric in result.primary))


def write_participants(result: StudyResult) -> list[Paragraph]:
    return make_paragraphs(_describe_sample(result), _describe_exclusions(result))


def say_robustness(result: StudyResult, metric: str, a: str, b: str) -> str:
    """A variant holds if it has the direction of the comparison as run, and a signed-rank p under .05."""
    rows = [
        row for row in pick(result.robustness, metric=metric, a=a, b=b) if row.p is not None and row.estimate
    ]
    first, others = (
        next((row for row in rows if row.variant == AS_RUN), None),
        [r for r in rows if r.variant != AS_RUN],
    )
    if first is None or first.p is None or first.estimate is None:
        return ""
    held = sum((row.p or 0) < ALPHA and (row.estimate or 0) * first.estimate > 0 for row in others)
    subject, among = (
        f"{name_within_sentence(metric)} from “{a}” to “{b}”",
        f"{held} of {len(others)} variants",
    )
    if first.p >= ALPHA:
        clear = sum((row.p or 0) < ALPHA for row in others)
        return (
            f"The change in {subject} was not clear as run, and reached p < .05 in {clear} of "
            f"{len(others)} variants."
        )
    return f"The {'rise' if first.estimate > 0 else 'fall'} in {subject} held in {among}."


def _report_metric(result: StudyResult, metric: str) -> Iterator[str | Phrase]:
    if not (found := [row for row in pick(result.findings, metric=metric) if row.p is not None]):
        yield say_plainly(result, metric)
        return
    for at, row in enumerate(found):
        model = "mixed model" if row.model == "mixed" else "ANOVA"
        opening = f"In the {model} of {name_within_sentence(metric)} (n = {row.n}), the" if not at else "The"
        subject = (
            "interaction of condition and group"
            if row.term == "label:group"
            else f"effect of {TERMS[row.term]}"
        )
        effect = f", ηp² = {share(row.effect)}" if row.effect is not None else ""
        yield (
            f"{opening} {subject} was {'' if is_clear(row) else 'not '}significant, F({write_df(row.df1)}, "
            f"{write_df(row.df2)}) = {signed(row.f)}, {say_p(row.p)}, adjusted "
            f"{say_p(row.p_adjusted)}{effect}."
        )
    if found[0].note:
        yield Phrase(f"Check the model: {found[0].note}.", blank=True)
    differs = any(row.term == "label" and is_clear(row) for row in found)
    for pair in list_reported_pairs(result, metric):
        yield _report_contrast(pair, differs, len(result.pairs) > 1)
        yield say_robustness(result, metric, pair.a, pair.b)
    if len(result.labels) == 1:
        differs = any(map(is_clear, found))
        welch = [row for row in pick(result.contrasts, metric=metric, model="welch") if row.p is not None]
        yield from (_report_contrast(row, differs, len(welch) > 1) for row in welch)


def _report_contrast(row: Contrast, differs: bool, is_adjusted: bool) -> str:
    decimals, unit = METRICS[row.metric].decimals, f" {METRICS[row.metric].unit}".rstrip()
    a, b = (
        f"(M = {signed(mean, decimals)}, SD = {signed(sd, decimals)})"
        for mean, sd in ((row.mean_a, row.sd_a), (row.mean_b, row.sd_b))
    )
    relation = (
        f"was {_direct(row)} in “{row.b}” {b} than"
        if differs and is_clear(row)
        else f"in “{row.b}” {b} was compared with that"
    )
    who = (
        f"Among the {row.n} participants with both conditions"
        if row.model == "paired"
        else f"Among {row.n} participants"
    )
    percent = "" if row.change_pct is None else f" (a change of {signed(row.change_pct, 1)} %)"
    dz = (
        ""
        if row.dz is None
        else f", dz = {signed(row.dz)}"
        + f", 95 % CI {write_interval(row.dz_low, row.dz_high)}" * (row.dz_low is not None)
    )
    return (
        f"{who}, {name_within_sentence(row.metric)} {relation} in “{row.a}” {a}: the difference was "
        f"{signed(row.estimate, decimals)}{unit}{percent}, 95 % CI "
        f"{write_interval(row.low, row.high, decimals)}, t({write_df(row.df)}) = {signed(row.t)}, "
        f"{say_p(row.p)}{f', adjusted {say_p(row.p_adjusted)}' * is_adjusted}{dz}."
    )


def _direct(row: Contrast) -> str:
    return "higher" if (row.estimate or 0) > 0 else "lower"


def _say_size(row: Contrast) -> str:
    """In the direction that the sentence names."""
    metric, sign = METRICS[row.metric], 1 if (row.estimate or 0) > 0 else -1
    size, low, high = (sign * (value or 0) for value in (row.estimate, row.low, row.high))
    low, high = sorted((low, high))
    text = f"{signed(size, metric.decimals)} {metric.unit}".rstrip()
    percent = (
        f", a change of {signed(row.change_pct, 0)} % in {name_within_sentence(metric.log_of)}"
        if metric.log_of
        else ""
    )
    return f"{text} (95 % CI {signed(low, metric.decimals)} to {signed(high, metric.decimals)}){percent}"


def _describe_sample(result: StudyResult) -> Iterator[str | Phrase]:
    yield f"The analysis included {count(len(result.participants), 'participant')}."
    for name in dict.fromkeys(row.attribute for row in result.sample[1:]):
        first, *_ = rows = pick(result.sample[1:], attribute=name)
        if first.mean is None:
            yield f"{capitalise(name)}: {join_words(f'“{row.level}” (n = {row.n})' for row in rows)}."
        else:
            yield (
                f"{capitalise(name)}: M = {signed(first.mean, 1)}, SD = {signed(first.sd, 1)}, from "
                f"{first.least:g} to {first.most:g} (n = {first.n})."
            )
    yield Phrase("Recruitment, health and medication; rules on caffeine, food and exercise.", blank=True)


def _describe_exclusions(result: StudyResult) -> Iterator[str]:
    by_cause: dict[str, dict[str, None]] = {}
    for one in result.exclusions:
        what = f"“{one.label}” of {one.participant}" if one.label else f"{one.file} of {one.participant}"
        by_cause.setdefault(limits.state_cause(one), {})[what] = None
    yield from (f"We excluded {join_words(names)} {cause}." for cause, names in by_cause.items())
    measured = {
        row.participant
        for row in result.segments
        if row.compared_as in result.labels and any(row.values.get(one) is not None for one in result.primary)
    }
    if measured and (lacking := [one.code for one in result.participants if one.code not in measured]):
        yield f"Every primary outcome is missing for {join_words(lacking)}, whom their tests leave out."
    elif not by_cause:
        yield "Nothing was excluded."
