"""The self-contained report on a study."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.core.settings import Settings
from analysis.core.tables import pick
from analysis.metrics.baseline import RATIOS
from analysis.metrics.catalogue import METRICS, leading_first
from analysis.settings.resolve import unused_settings
from analysis.study.courses import BY_MINUTE
from analysis.study.model import StudyResult
from frontend.figures.style import Figure
from frontend.paper.bibliography import write_reference
from frontend.paper.blocks import say_p
from frontend.paper.manuscript import write_manuscript
from frontend.paper.methods import list_reported
from frontend.paper.results import MODELS, TERMS, is_clear, list_reported_pairs, say_plainly
from frontend.rendering import render_standalone
from frontend.study import readable
from frontend.study.exhibits import StudyExhibit, draw_figure, introduce
from frontend.study.quiz import QUIZ_METRICS, tabulate_classes, tabulate_scores
from frontend.study.view import StudyView, colour_labels

FAST_RATIOS = leading_first(RATIOS)

_Drawn = tuple[StudyExhibit, Figure]


def describe_result(result: StudyResult, colours: Mapping[str, str], simulated: bool) -> dict[str, Any]:
    """What the report and the pages both say of a study. `colours` covers its pooled labels."""
    # Warnings that differ only in their numbers are one warning.
    warned: dict[str, tuple[str, list[str]]] = {}
    for one in result.recordings:
        for warning in one.warnings:
            warned.setdefault(re.sub(r"[\d.:,]+|“.*?”", "", warning), (warning, []))[1].append(
                f"{one.participant} ({one.file})"
            )
    paper = write_manuscript(result, simulated)
    return {
        "result": result,
        "labels": [(label, colours[label]) for label in result.labels],
        "quality": [(row, colours[row.label]) for row in result.quality],
        "paper": paper,
        "references": list(map(write_reference, paper.works)),
        "recording_warnings": list(warned.values()),
        "spearman_gaps": readable.explain_spearman_gaps(result),
    }


def describe_outcome(result: StudyResult, metric: str) -> dict[str, Any]:
    found = pick(result.findings, metric=metric)
    return {
        "metric": METRICS[metric],
        "sentence": say_plainly(result, metric),
        "is_clear": any(map(is_clear, found)),
        "tests": "; ".join(
            f"{TERMS[row.term]}: adjusted {say_p(row.p_adjusted)}" for row in found if row.p is not None
        ),
        "model": next((f"{MODELS[row.model]}, n = {row.n}" for row in found if row.p is not None), ""),
        "caution": next((row.note for row in found), ""),
    }


def render_study_report(result: StudyResult, title: str, known: Mapping[str, str], simulated: bool) -> str:
    view = StudyView(result, colour_labels(result, known), simulated)
    key_metrics = readable.choose_key_metrics(result)
    context = {
        "title": title + " (simulated data)" * simulated,
        "simulated": simulated,
        "glance": readable.tabulate_glance(result, key_metrics),
        "outcomes": [
            describe_outcome(result, name) | {"figure": _draw("estimates", replace(view, metric=name))}
            for name in result.primary
        ],
        "all_metrics": readable.tabulate_glance(
            result, [m for m in result.metrics if m not in (*key_metrics, *result.primary)]
        ),
        "metrics": [_describe_metric(replace(view, metric=name)) for name in list_reported(result)],
        "forests": [
            _draw("robustness", replace(view, metric=name, pair=result.pairs.index((row.a, row.b))))
            for name in (result.primary if result.robustness else ())
            for row in list_reported_pairs(result, name)
        ],
        "plane": _draw("plane", view),
        "accuracy": readable.describe_accuracy(view),
        "confusion": _draw("confusion", view),
        "classa": [_draw(name, view) for name in ("trajectories", "classa-courses")],
        "correlations": _draw("correlations", view),
        "minutes": _draw_each("minutes", view, BY_MINUTE),
        "bars": _draw_each("bars", view, FAST_RATIOS[:2]),
        "settings": _list_settings(result),
    }
    if result.quiz:
        context["scores"] = tabulate_scores(result.quiz)
        context["by_class"] = [
            (*_draw("classes", replace(view, metric=name)), tabulate_classes(result.quiz, name))
            for name in QUIZ_METRICS[:4]
        ]
    return render_standalone("reports/study.html", describe_result(result, view.colours, simulated) | context)


def _list_settings(result: StudyResult) -> str:
    """Those that had an effect, as `--set` takes them."""
    has_ecg = any(one.input.kind == "ecg" for one in result.recordings)
    unused = unused_settings(Settings(**result.settings), "ecg" if has_ecg else "rr")
    used = {name: value for name, value in result.settings.items() if name not in unused and value != []}
    return "; ".join(f"{name}={','.join(v) if isinstance(v, list) else v}" for name, v in used.items())


def _describe_metric(view: StudyView) -> dict[str, Any]:
    described = readable.describe_metric(view) | {"figure": _draw("boxes", view)}
    if len(view.result.groups) > 1:
        described["group_figure"] = _draw("groups", view)
        tests = pick(view.result.tests, metric=view.metric, scope="groups")
        described["group_tests"] = readable.tabulate_tests(tests)
    return described


def _draw_each(name: str, view: StudyView, metrics: tuple[str, ...]) -> list[_Drawn]:
    chosen = [metric for metric in metrics if metric in view.result.metrics]
    return [_draw(name, replace(view, metric=metric)) for metric in chosen]


def _draw(name: str, view: StudyView) -> _Drawn:
    return introduce(name, view), draw_figure(name, view)
