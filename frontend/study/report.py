"""The self-contained report on a study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.core.settings import Settings
from analysis.metrics.baseline import RATIOS
from analysis.metrics.catalogue import in_families, leading_first
from analysis.settings.resolve import unused_settings
from analysis.study.model import StudyResult
from frontend.figures.style import Figure
from frontend.rendering import render_standalone
from frontend.study import readable
from frontend.study.exhibits import StudyExhibit, draw_figure, introduce
from frontend.study.methods import list_references, write_methods
from frontend.study.quiz import QUIZ_METRICS, tabulate_classes, tabulate_scores
from frontend.study.view import StudyView, colour_labels, pick

FAST_RATIOS = leading_first(RATIOS)
WAVELETS = leading_first(in_families("wavelet"))

_Drawn = tuple[StudyExhibit, Figure]


def describe_result(result: StudyResult, colours: Mapping[str, str], simulated: bool) -> dict[str, Any]:
    """What the report and the pages both say of a study. `colours` covers its pooled labels."""
    methods = write_methods(result, simulated)
    warned: dict[str, list[str]] = {}
    for one in result.recordings:
        for warning in one.warnings:
            warned.setdefault(warning, []).append(f"{one.participant} ({one.file})")
    return {
        "result": result,
        "labels": [(label, colours[label]) for label in result.labels],
        "quality": [(row, colours[row.label]) for row in result.quality],
        "methods": methods,
        "references": list_references(methods),
        "recording_warnings": list(warned.items()),
        "spearman_gaps": readable.explain_spearman_gaps(result),
    }


def render_study_report(result: StudyResult, title: str, known: Mapping[str, str], simulated: bool) -> str:
    view = StudyView(result, colour_labels(result, known), simulated)
    key_metrics = readable.choose_key_metrics(result)
    context = {
        "title": title + " (simulated data)" * simulated,
        "simulated": simulated,
        "glance": readable.tabulate_glance(result, key_metrics),
        "all_metrics": readable.tabulate_glance(result, [m for m in result.metrics if m not in key_metrics]),
        "metrics": [_describe_metric(replace(view, metric=name)) for name in key_metrics],
        "plane": _draw("plane", view),
        "accuracy": readable.describe_accuracy(view),
        "confusion": _draw("confusion", view),
        "classa": [_draw(name, view) for name in ("trajectories", "classa-courses")],
        "correlations": _draw("correlations", view),
        "minutes": _draw_each("minutes", view, WAVELETS),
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
