import json
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from analysis.core.spans import label_key
from analysis.metrics.catalogue import BREATHING, METRICS
from analysis.settings.resolve import resolve_settings
from analysis.study.choices import OPTIONS, Choices, Kind
from analysis.study.design import USUAL_PRIMARY, list_pairs
from analysis.study.observations.people import list_ignored
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.models import Study
from hrvweb.summaries import services
from hrvweb.summaries.contents import group_metrics, list_views, summary_context
from hrvweb.summaries.grid import arrange_entries, list_entries
from hrvweb.summaries.serializers import ChoicesSerializer


@require_http_methods(["GET", "HEAD", "POST"])
def results(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST tries again after a failure, or asks for the robustness checks."""
    study = fetch(request, Study, pk)
    if "robustness" in request.POST:
        services.change_choices(study, {"robustness": True})
        return redirect(request.get_full_path())
    state = services.refresh_results(study, retry=request.method == "POST")
    if request.method == "POST":
        return redirect("results", pk)
    views = list_views(state.summary)
    view = request.GET["view"] if request.GET.get("view") in views and state.summary else "overview"
    context: dict[str, Any] = {"state": state, "views": views, "view": view}
    if view == "overview":
        context["grid"] = arrange_entries(list_entries(study, state), study.colours)
    if state.summary:
        context |= summary_context(state.summary, view, request.GET)
    return render_tab(request, study, "results", f"summaries/{view}.html", **context)


@require_http_methods(["GET", "HEAD", "POST"])
def choices(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    if request.method == "POST":
        form = ChoicesSerializer(data=_read_choices(request.POST))
        if form.is_valid():
            services.change_choices(study, form.validated_data)
            return redirect("results", pk)
        messages.error(request, f"Nothing was saved. Check the {next(iter(form.errors))}, then save again.")
    return render_tab(request, study, "results", "summaries/choices.html", **_offer_choices(study))


def _offer_choices(study: Study) -> dict[str, Any]:
    chosen, summary = services.describe_choices(study), services.list_summaries(study).first()
    result = services.summary_result(summary) if summary else None
    pool = {label_key(label): name for label, name in chosen["pool"].items()}
    pooled = (
        {label_key(row.label): label_key(row.compared_as) for row in result.observations.segments}
        if result
        else {}
    )
    compared = {pooled.get(key, key) for key in map(label_key, chosen["labels"])}
    ticked = {frozenset(map(label_key, pair)) for pair in chosen["pairs"]}
    families = resolve_settings(study.settings).families
    measured = {name for row in result.observations.segments for name in row.values} if result else METRICS
    profiles = [one.profile for one in study.participants.all()]
    attributes = list(dict.fromkeys(name for one in profiles for name in one.attributes))
    ignored = list_ignored(Choices.from_plain(chosen), profiles)
    return {
        "chosen": chosen,
        "primary": chosen["primary"] or (result.design.primary if result else USUAL_PRIMARY),
        "attributes": attributes,
        "covariates": [
            *(
                (name, name)
                for name in dict.fromkeys([*attributes, *(result.observations.scores if result else ())])
            ),
            *[(BREATHING, METRICS[BREATHING].title)]
            * bool(result and any(row.values.get(BREATHING) for row in result.observations.segments)),
        ],
        "scores": [
            (name, name not in ignored)
            for name in dict.fromkeys([*(result.observations.scores if result else ()), *ignored])
        ],
        "labels": [
            (label, colour, not compared or pooled.get(key, key) in compared, pool.get(key, ""))
            for label, colour in study.colours.items()
            for key in [label_key(label)]
        ],
        "pairs": [
            (json.dumps(pair), *pair, frozenset(map(label_key, pair)) in ticked)
            for pair in (
                list_pairs(result.design.labels, result.design.baseline)
                if result
                else list_pairs(list(study.colours), study.baseline)
            )
        ],
        "families": group_metrics([m for m in METRICS if m in measured and METRICS[m].family in families]),
    }


def _read_choices(posted: QueryDict) -> dict[str, Any]:
    """A control has the name of its choice. The three choices at the end are made from several controls."""
    chosen = {name: _read_control(posted, name, option.kind) for name, option in OPTIONS.items()}
    offered, labels = posted.getlist("offered"), posted.getlist("labels")
    # With all ticked, labels that arrive later are compared too.
    chosen["labels"] = [] if labels == offered else labels
    counts_as = zip(offered, posted.getlist("pool"), strict=False)
    chosen["pool"] = {label: name for label, name in counts_as if name.strip()}
    offered_scores = posted.getlist("offered_scores")
    unticked = [name for name in offered_scores if name not in posted.getlist("scores")]
    chosen["ignored_scores"] = unticked if offered_scores else None
    return chosen


def _read_control(posted: QueryDict, name: str, kind: Kind) -> Any:
    if kind == "switch":
        return name in posted
    if kind == "name":
        return posted.get(name, "")
    if kind != "pairs":
        return posted.getlist(name)
    try:
        return [json.loads(pair) for pair in posted.getlist(name)]
    except ValueError:
        return [None]
