from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.models import Study
from hrvweb.summaries import services
from hrvweb.summaries.choices import change_choices
from hrvweb.summaries.contents import list_views, summary_context
from hrvweb.summaries.grid import arrange_entries, list_entries


@require_http_methods(["GET", "HEAD", "POST"])
def results(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST tries again after a failure, or asks for the robustness checks."""
    study = fetch(request, Study, pk)
    if "robustness" in request.POST:
        change_choices(study, {"robustness": True})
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
