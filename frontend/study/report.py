"""The self-contained report on a study."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from analysis.core.settings import Settings
from analysis.metrics.baseline import RATIOS
from analysis.metrics.catalogue import EVENT_CHANGE, leading_first
from analysis.settings.resolve import unused_settings
from analysis.study.papers import quiz
from analysis.study.papers.minutes import BY_MINUTE
from analysis.study.result import StudyResult
from frontend.figures.style import Figure
from frontend.paper.bibliography import list_cited, write_reference
from frontend.paper.blocks import as_text, count, make_paragraphs, say_p
from frontend.paper.figures import name_figure
from frontend.paper.methods import write_supplement
from frontend.paper.naming import Naming
from frontend.paper.narration import list_narrated_checks
from frontend.paper.overview import say_plainly
from frontend.paper.scope import has_events_alone, is_of_responses_alone, list_described
from frontend.paper.statistical_methods import say_focus
from frontend.paper.tables import MODELS
from frontend.rendering import render_standalone
from frontend.study import readable
from frontend.study.exhibits import StudyExhibit, draw_figure, introduce
from frontend.study.illustrated import Illustrated
from frontend.study.quiz import QUIZ_METRICS, tabulate_classes, tabulate_scores
from frontend.study.view import StudyView, colour_labels, summarise_flags

FAST_RATIOS = leading_first(RATIOS)

# Of more terms than this, the overview names only those that are significant.
_MOST_TERMS_LISTED = 3

_Drawn = tuple[StudyExhibit, Figure]


def describe_result(result: StudyResult, colours: Mapping[str, str]) -> dict[str, Any]:
    """What the report and the pages both say of a study. `colours` covers its pooled labels."""
    # Warnings that differ only in their numbers are one warning.
    warned: dict[str, tuple[str, list[str]]] = {}
    for one in result.provenance.recordings:
        for warning in one.warnings:
            warned.setdefault(re.sub(r"[\d.:,]+|“.*?”", "", warning), (warning, []))[1].append(
                f"{one.participant} ({one.file})"
            )
    naming, design = Naming.of(result), result.design
    is_of_responses = is_of_responses_alone(design.primary)
    subject = EVENT_CHANGE.name if is_of_responses else ""
    return {
        "result": result,
        "has_events_alone": has_events_alone(result),
        "is_of_responses": is_of_responses,
        "labels": [(label, colours[label]) for label in result.design.labels],
        "quality": [(row, colours[row.label]) for row in result.quality],
        "design": naming.about(subject).say_design(result.layout_of(subject).grid),
        "focus": say_focus(naming),
        "recording_warnings": list(warned.values()),
        "spearman_gaps": readable.explain_spearman_gaps(result),
    }


def describe_paper(illustrated: Illustrated, images: Sequence[str]) -> dict[str, Any]:
    """What the report and the tab Paper both show of it. `images` are the addresses of its figures."""
    paper = illustrated.paper
    said = {phrase for phrases in paper.supplement for phrase in phrases}
    other_methods = make_paragraphs(
        *(
            [phrase for phrase in phrases if phrase not in said]
            for phrases in write_supplement(illustrated.result)
        )
    )
    works = dict.fromkeys([*paper.works, *list_cited(as_text(other_methods))])
    return {
        "paper": paper,
        "paper_figures": list(zip(paper.figures, images, strict=True)),
        "to_check": illustrated.to_check,
        "other_methods": other_methods,
        "references": sorted(map(write_reference, works), key=str.casefold),
    }


def describe_finding(result: StudyResult, metric: str) -> dict[str, Any]:
    findings = result.about(metric)
    terms = findings.tested_terms
    described = {
        "metric": findings.outcome,
        "sentence": say_plainly(result, findings),
        "is_clear": any(term.is_significant for term in terms),
        "flags": summarise_flags(result, metric),
    }
    if not terms:
        return described
    is_listed = [term.is_significant or len(terms) <= _MOST_TERMS_LISTED for term in terms]
    tests = [
        f"{Naming.of(result).about(term.metric).term(term.factors)}: adjusted {say_p(term.p_adjusted)}"
        for term in compress(terms, is_listed)
    ]
    if n_others := is_listed.count(False):
        tests.append(f"{count(n_others, 'term')} not significant once adjusted")
    return described | {
        "model": f"{MODELS[terms[0].model]}, n = {terms[0].n}",
        "n_left_out": len(result.account_for(metric).left_out) if result.observations.has_omissions else 0,
        "tests": "; ".join(tests),
        "caution": terms[0].note,
    }


def render_study_report(illustrated: Illustrated, title: str) -> str:
    result, simulated = illustrated.result, illustrated.simulated
    view = StudyView(result, colour_labels(result, illustrated.colours), simulated)
    images = [
        f"data:image/svg+xml;base64,{b64encode(one.save('svg')).decode()}" for one in illustrated.prints
    ]
    key_metrics = readable.choose_key_metrics(result)
    context = {
        "title": title,
        "simulated": simulated,
        "glance": readable.tabulate_glance(result, key_metrics),
        "outcomes": [
            describe_finding(result, findings.metric)
            | {"figure": _draw(name_figure(findings), replace(view, metric=findings.metric))}
            for findings in result.primary
        ],
        "all_metrics": readable.tabulate_glance(
            result, [name for name in readable.list_exploratory(result) if name not in key_metrics]
        ),
        "metrics": [_describe_metric(replace(view, metric=name)) for name in list_described(result)],
        "moderators": [
            _draw("moderator", replace(view, metric=findings.metric))
            for findings in result.primary
            if findings.slopes
        ],
        "forests": [
            _draw("robustness", replace(view, metric=findings.metric, pair=place))
            for findings in result.primary
            for place in list_narrated_checks(findings, result.layout_of(findings.metric))
        ],
        "settings": _list_settings(result),
    }
    if not has_events_alone(result):
        context |= _describe_source_analyses(view)
    if quizzes := result.found_by(quiz.PAPER):
        context["scores"] = tabulate_scores(quizzes)
        context["by_class"] = [
            (*_draw("classes", replace(view, metric=name)), tabulate_classes(quizzes, name))
            for name in QUIZ_METRICS[:4]
        ]
    context |= describe_result(result, view.colours) | describe_paper(illustrated, images)
    return render_standalone("reports/study.html", context)


def _describe_source_analyses(view: StudyView) -> dict[str, Any]:
    return {
        "plane": _draw("plane", view),
        "accuracy": readable.describe_accuracy(view),
        "confusion": _draw("confusion", view),
        "classa": [_draw(name, view) for name in ("trajectories", "classa-courses")],
        "correlations": _draw("correlations", view),
        "minutes": _draw_each("minutes", view, BY_MINUTE),
        "bars": _draw_each("bars", view, FAST_RATIOS[:2]),
    }


def _list_settings(result: StudyResult) -> str:
    """Those that had an effect, as `--set` takes them."""
    has_ecg = any(one.input.kind == "ecg" for one in result.provenance.recordings)
    unused = unused_settings(Settings(**result.provenance.settings), "ecg" if has_ecg else "rr")
    used = {
        name: value
        for name, value in result.provenance.settings.items()
        if name not in unused and value != []
    }
    return "; ".join(f"{name}={','.join(v) if isinstance(v, list) else v}" for name, v in used.items())


def _describe_metric(view: StudyView) -> dict[str, Any]:
    described = readable.describe_metric(view) | {"figure": _draw("boxes", view)}
    if view.metric in view.result.design.primary:
        described["estimates"] = _draw("estimates", view)
    if len(view.result.design.groups) > 1:
        has_changes = view.findings.changes or not view.findings.curves
        described["group_figure"] = _draw("groups" if has_changes else "means", view)
        described["group_tests"] = readable.tabulate_group_tests(view)
    return described


def _draw_each(name: str, view: StudyView, metrics: tuple[str, ...]) -> list[_Drawn]:
    chosen = [metric for metric in metrics if metric in view.result.design.metrics]
    return [_draw(name, replace(view, metric=metric)) for metric in chosen]


def _draw(name: str, view: StudyView) -> _Drawn:
    return introduce(name, view), draw_figure(name, view)
