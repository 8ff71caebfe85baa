from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from analysis.core.errors import InputError
from analysis.quiz.timeline import describe_breaks, list_periods
from frontend.palette import MUTED
from hrvweb.accounts.access import signed_in
from hrvweb.runs import services
from hrvweb.runs.events import log_of
from hrvweb.runs.forms import PhaseForms, list_rows
from hrvweb.runs.models import Run
from hrvweb.runs.ready_made import READY_MADE
from hrvweb.studies.access import fetch, render_tab, require_role
from hrvweb.studies.models import Role, Study

_looks_and_posts = require_http_methods(["GET", "HEAD", "POST"])


@_looks_and_posts
def runs(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST makes a run, and opens its screen."""
    study = fetch(request, Study, pk)
    if request.method == "POST":
        try:
            code = request.POST.get("participant", "").replace("\0", "")[:100]
            return redirect("run-screen", services.create_run(study, code, signed_in(request)).pk)
        except InputError as error:
            messages.error(request, str(error))
    page = Paginator(study.runs.select_related("participant"), 50).get_page(request.GET.get("page"))
    phases = services.read_script(study)
    context = {
        "page": page,
        "rows": [(run, services.find_labelled(run)) for run in page],
        "recorded": set(study.recordings.values_list("participant", flat=True)),
        "phases": phases,
        "longest_s": sum(phase.longest_s for phase in phases),
        "has_quiz": any(phase.quiz_level for phase in phases),
        "ready_made": READY_MADE,
    }
    return render_tab(request, study, "runs", "runs/list.html", **context)


@_looks_and_posts
def phases(request: HttpRequest, pk: int) -> HttpResponse:
    study, source = fetch(request, Study, pk), request.GET.get("from")
    if request.method == "POST":
        forms: Any = PhaseForms(request.POST)
        try:
            if not forms.is_valid():
                raise InputError("Correct the marked fields.")
            services.change_script(study, forms.phases())
            return redirect("run-phases" if "more" in request.POST else "runs", pk)
        except InputError as error:
            messages.error(request, f"Nothing was saved. {error}")
    else:
        shown = services.propose_script(study, source) if source else services.read_script(study)
        forms = PhaseForms(initial=list_rows(shown))
    context = {"forms": forms, "ready_made": READY_MADE, "source": READY_MADE.get(source or "")}
    return render_tab(request, study, "runs", "runs/phases.html", **context)


@_looks_and_posts
def run(request: HttpRequest, pk: int) -> HttpResponse:
    run = fetch(request, Run, pk)
    if "delete" in request.POST:
        services.delete_run(run)
        messages.success(request, f"The run of {run.participant.code} was deleted.")
        return redirect("runs", run.study_id)
    if "end" in request.POST and run.events:
        services.end_run(run)
        return redirect("run", pk)
    context = {"run": run, "labelled": services.find_labelled(run), **_describe_course(run)}
    return render_tab(request, run.study, "runs", "runs/run.html", **context)


@never_cache
@require_safe
def screen(request: HttpRequest, pk: int) -> HttpResponse:
    run = fetch(request, Run, pk)
    require_role(request.user, run.study, Role.EDITOR)
    dealt = {"id": run.pk, "key": run.key, "phases": run.phases, "events": run.events}
    return render(request, "runs/screen.html", {"run": run, "dealt": dealt})


def _describe_course(run: Run) -> dict[str, Any]:
    events, colours = log_of(run).events, run.study.colours
    periods = list_periods(events)
    return {
        "periods": [
            (
                one,
                one.start_s - events[0].time_s,
                colours.get(one.label, MUTED),
                sum(a.correct for a in one.answers),
            )
            for one in periods
        ],
        "breaks": list(describe_breaks(periods if run.finished else periods[:-1])),
        "notes": [(one.time_s - events[0].time_s, one.text) for one in events if one.kind == "note"],
    }
