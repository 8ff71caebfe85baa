"""The page "What to compare"."""

import json
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from analysis.core.errors import InputError
from analysis.core.spans import EVENT, label_key
from analysis.metrics.catalogue import BREATHING, EVENT_CHANGE, METRICS
from analysis.settings.resolve import resolve_settings
from analysis.statistics.linear import BETWEEN
from analysis.study.choices import OPTIONS, Choices, Kind
from analysis.study.layout import choose_pairs, list_pairs
from analysis.study.observations.people import list_ignored
from analysis.study.result import StudyResult
from frontend.page_words import for_pages
from hrvweb.common.saves import Seen
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.columns import list_columns
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.summaries import services
from hrvweb.summaries.choices import change_choices, describe_choices, rename_pairs, word_choice
from hrvweb.summaries.contents import group_metrics
from hrvweb.summaries.design_controls import describe_outline, offer_design, read_design, show_design
from hrvweb.summaries.inputs import Inputs, read_inputs
from hrvweb.summaries.outline import expect_primary, outline_design, sketch_study
from hrvweb.summaries.serializers import check_choices

_OUTLINE = "summaries/parts/outline.html"


@require_http_methods(["GET", "HEAD", "POST"])
def choices(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST with `preview` saves nothing, and gives the design that the form's choices would have."""
    study = fetch(request, Study, pk)
    summary = services.list_summaries(study).first()
    result = services.summary_result(summary) if summary else None
    typed = {}
    if request.method == "POST":
        try:
            typed = check_choices(_read_choices(request.POST))
            if "preview" in request.POST:
                return render(request, _OUTLINE, describe_outline(read_inputs(study), typed))
            _save(study, typed, Seen.in_form(request), result)
            return redirect("results", pk)
        except InputError as error:
            if "preview" in request.POST:
                return render(request, _OUTLINE, {"refusal": str(error)})
            study.refresh_from_db()
            messages.error(request, f"Nothing was saved. {for_pages(str(error))}")
    inputs = read_inputs(study)
    shown = _show(study, result, inputs)
    context = offer_design(inputs, shown | typed) | describe_outline(inputs, shown | typed)
    context |= _offer(study, shown | typed, result, context["has_events"]) | {"shown": _in_any_order(shown)}
    return render_tab(request, study, "results", "summaries/choices.html", **context)


def _save(study: Study, typed: dict[str, Any], seen: Seen, result: StudyResult | None) -> None:
    with changing_study(study):
        changed = seen.changes(_in_any_order(typed), _in_any_order(_show(study, result)), word_choice)
        if len(changed.get("labels", ())) == 1:
            raise InputError("It takes two conditions to compare. Tick at least two.")
        label, column = Names(study.conditions, seen.at).since, Names(study.columns.all(), seen.at).since
        renames = dict.fromkeys(("labels", "pool", "change_from"), label)
        renames |= dict.fromkeys(
            ("group_by", "between", "moderator", "covariates", "ignored_scores", "primary"), column
        )
        renamed = {name: _rename(typed[name], renames.get(name, str)) for name in changed}
        if "pairs" in renamed:
            renamed["pairs"] = rename_pairs(study, renamed["pairs"], label)
        change_choices(study, renamed)
        # Only now, with the others' changes and any new names. A refusal takes all of it back.
        outline_design(sketch_study(read_inputs(study), describe_choices(study)))


def _rename(value: Any, rename: Callable[[str], str]) -> Any:
    match value:
        case str():
            return rename(value)
        case list():
            return [_rename(part, rename) for part in value]
        case dict():
            return {rename(key): _rename(part, rename) for key, part in value.items()}
    return value


def _in_any_order(chosen: dict[str, Any]) -> dict[str, Any]:
    """But for the groupings, of which the first is special."""
    return {
        name: sorted(value) if isinstance(value, list) and name != "between" else value
        for name, value in chosen.items()
    }


def _show(study: Study, result: StudyResult | None, inputs: Inputs | None = None) -> dict[str, Any]:
    """The choices as the page sends them if nothing on it is touched: with their defaults spelled out."""
    chosen, labels = describe_choices(study), list(study.colours)
    segments = result.observations.segments if result else ()
    pooled = {label_key(row.label): label_key(row.compared_as) for row in segments}
    compared = {pooled.get(key, key) for key in map(label_key, chosen["labels"])}
    ticked = [label for label in labels if pooled.get(label_key(label), label_key(label)) in compared]
    pool = {label_key(label): name for label, name in chosen["pool"].items()}
    columns = list(dict.fromkeys(column.name for column in list_columns(study)))
    return (
        chosen
        | show_design(chosen)
        | {
            "primary": chosen["primary"]
            or list(result.design.primary if result else _expect_primary(inputs or read_inputs(study))),
            "labels": [] if ticked == labels else ticked,
            "pool": {label: pool[label_key(label)] for label in labels if label_key(label) in pool},
            "ignored_scores": list(list_ignored(Choices.from_plain(chosen), columns)),
        }
    )


def _expect_primary(inputs: Inputs) -> tuple[str, ...]:
    """Before there are results."""
    return expect_primary(sketch_study(inputs, {"labels": []}))


def _offer(
    study: Study, chosen: dict[str, Any], result: StudyResult | None, has_events: bool
) -> dict[str, Any]:
    """Whatever is chosen is offered, even if the last results lack it. A save would drop it otherwise."""
    segments = result.observations.segments if result else ()
    columns = list(list_columns(study))
    attributes = [column.name for column in columns if not column.is_score]
    # The last results may know a score by an earlier name, or one that is gone.
    names = Names(study.columns.all())
    scores = [name for name in (result.observations.scores if result else ()) if not names.find(name)]
    numeric = {names.present(name) for name in (result.observations.scores if result else ())}
    scores += [column.name for column in columns if column.is_score or column.name in numeric]
    breathing = [BREATHING] if any(row.values.get(BREATHING) for row in segments) else []
    covariates = dict.fromkeys([*attributes, *scores, *breathing, *chosen["covariates"]])
    ignored = chosen["ignored_scores"]
    settings = resolve_settings(study.settings)
    measured = {name for row in segments for name in row.values} if result else METRICS
    metrics = [
        name
        for name, metric in METRICS.items()
        if (name in measured and metric.family in settings.families)
        or (metric is EVENT_CHANGE and has_events)
        or name in (*chosen["metrics"], *chosen["primary"])
    ]
    return {
        "chosen": chosen,
        "settings": settings,
        "attributes": [
            name
            for name in dict.fromkeys([*attributes, chosen["group_by"], *chosen["between"]])
            if name not in ("", BETWEEN)
        ],
        "primary_scores": list(
            dict.fromkeys(
                name
                for name in (*scores, *chosen["primary"])
                if name not in METRICS and (name in chosen["primary"] or name not in ignored)
            )
        ),
        "covariates": [(name, METRICS[name].title if name in METRICS else name) for name in covariates],
        "scores": [(name, name not in ignored) for name in dict.fromkeys([*scores, *ignored])],
        "labels": [
            (label, colour, not chosen["labels"] or label in chosen["labels"], chosen["pool"].get(label, ""))
            for label, colour in study.colours.items()
        ],
        "pairs": _offer_pairs(study, chosen["pairs"], result),
        "families": group_metrics(metrics),
    }


def _offer_pairs(study: Study, chosen: list[list[str]], result: StudyResult | None) -> list[tuple]:
    """One that is chosen keeps its direction."""
    if result:
        summarised_at = services.list_summaries(study).values_list("created", flat=True).first()
        present = Names(study.conditions, summarised_at).since
        usual = list_pairs(list(map(present, result.design.labels)), present(result.design.baseline or ""))
        if layout := result.design.event_layout:
            usual += choose_pairs(layout.grid.get(EVENT, ()), None)
    else:
        usual = list_pairs(list(study.colours), study.baseline)
    ticked = {frozenset(map(label_key, pair)) for pair in chosen}
    others = [pair for pair in dict.fromkeys(usual) if frozenset(map(label_key, pair)) not in ticked]
    return [(json.dumps(pair), *pair, pair in chosen) for pair in (*chosen, *others)]


def _read_choices(posted: QueryDict) -> dict[str, Any]:
    """A control has the name of its choice. The choices at the end are made from several controls."""
    chosen = {
        name: _read_control(posted, name, option.kind)
        for name, option in OPTIONS.items()
        if not option.of_paper
    }
    offered, labels = posted.getlist("offered"), posted.getlist("labels")
    # With all ticked, labels that arrive later are compared too.
    chosen["labels"] = [] if labels == offered else labels
    counts_as = zip(offered, posted.getlist("pool"), strict=False)
    chosen["pool"] = {label: name for label, name in counts_as if name.strip()}
    ticked = posted.getlist("scores")
    chosen["ignored_scores"] = [name for name in posted.getlist("offered_scores") if name not in ticked]
    return chosen | read_design(posted)


def _read_control(posted: QueryDict, name: str, kind: Kind) -> Any:
    if kind == "switch":
        return name in posted
    if kind in ("name", "one-of"):
        return posted.get(name, "")
    if kind != "pairs":
        return posted.getlist(name)
    try:
        return [json.loads(pair) for pair in posted.getlist(name)]
    except ValueError:
        return [None]
