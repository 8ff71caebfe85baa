from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from analysis.core.errors import InputError
from analysis.quiz.timeline import describe_breaks, list_periods
from analysis.sheets.profile import merge_profile
from frontend.palette import MUTED
from hrvweb.accounts.access import signed_in
from hrvweb.common.saves import Clash, Seen
from hrvweb.history.services import record
from hrvweb.runs import services
from hrvweb.runs.events import log_of
from hrvweb.runs.forms import PhaseForms, list_rows
from hrvweb.runs.merging import merge_phases, show_phases
from hrvweb.runs.models import Run
from hrvweb.runs.phases import ScriptPhase
from hrvweb.runs.ratings import place_ratings, read_ratings, use_ratings
from hrvweb.runs.ready_made import READY_MADE
from hrvweb.studies.access import fetch, render_tab, require_role
from hrvweb.studies.cells import Titles, read_profiles
from hrvweb.studies.locking import changing_row, changing_study
from hrvweb.studies.models import Role, Study
from hrvweb.studies.names import Names
from hrvweb.studies.sessions import list_sessions

_looks_and_posts = require_http_methods(["GET", "HEAD", "POST"])


@_looks_and_posts
def runs(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST makes a run, and opens its screen."""
    study = fetch(request, Study, pk)
    sessions = list_sessions(study)
    if request.method == "POST":
        try:
            code = request.POST.get("participant", "").replace("\0", "")[:100]
            session = _read_session(request)
            if sessions and not session:
                raise InputError("This study has sessions. Say which one this run is.")
            made = services.create_run(study, code, signed_in(request), session=session)
            return redirect("run-screen", made.pk)
        except InputError as error:
            messages.error(request, str(error))
    page = Paginator(study.runs.select_related("participant", "session"), 50).get_page(
        request.GET.get("page")
    )
    phases = services.read_script(study)
    context = {
        "page": page,
        "rows": [(run, services.find_labelled(run)) for run in page],
        "unused_ratings": [run for run in page if any(own != used for _, own, used in _list_ratings(run))],
        "recorded": [run for run in page if _has_recording(run)],
        "phases": phases,
        "sessions": sessions,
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
            seen = Seen.in_form(request)
            with changing_study(study):
                services.change_script(study, _merge(study, seen, forms.phases()))
            return redirect("run-phases" if "more" in request.POST else "runs", pk)
        except InputError as error:
            messages.error(request, f"Nothing was saved. {error}")
    else:
        shown = services.propose_script(study, source) if source else services.read_script(study)
        forms = PhaseForms(initial=list_rows(shown))
    context = {"forms": forms, "ready_made": READY_MADE, "source": READY_MADE.get(source or "")}
    context["shown"] = show_phases(services.read_script(study))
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
    if "use_ratings" in request.POST and run.finished:
        _use_ratings(request, run)
        return redirect("run", pk)
    if "session" in request.POST:
        _change_session(request, run)
        return redirect("run", pk)
    context = {"run": run, "labelled": services.find_labelled(run), **_describe_course(run)}
    context["sessions"] = list_sessions(run.study)
    context["ratings"] = ratings = _list_ratings(run)
    context["shown"] = {title: counted for title, _, counted in ratings}
    return render_tab(request, run.study, "runs", "runs/run.html", **context)


@never_cache
@require_safe
def screen(request: HttpRequest, pk: int) -> HttpResponse:
    run = fetch(request, Run, pk)
    require_role(request.user, run.study, Role.EDITOR)
    dealt = {"id": run.pk, "key": run.key, "phases": run.phases, "events": run.events}
    return render(request, "runs/screen.html", {"run": run, "dealt": dealt})


def _has_recording(run: Run) -> bool:
    """One that it could label. Another session's does not count."""
    recordings = run.participant.recordings.all()
    if run.session:
        recordings = recordings.filter(Q(session=run.session) | Q(session=None))
    return recordings.exists()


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


def _merge(study: Study, seen: Seen, sent: list[ScriptPhase]) -> list[ScriptPhase]:
    stored = services.read_script(study)
    merged = merge_phases(seen, sent, stored)
    if merged is not sent:
        return merged
    labels, scores = Names(study.conditions, seen.at), Names(study.columns.filter(is_score=True), seen.at)
    return [replace(one, label=labels.present(one.label), rating=scores.present(one.rating)) for one in sent]


def _list_ratings(run: Run) -> list[tuple[str, float, float | None]]:
    """Each one's title, its value, and the score that counts."""
    if not run.finished or not any(event["kind"] == "rating" for event in run.events):
        return []
    profile = read_profiles([run.participant])[run.participant_id]
    scores = merge_profile(profile, profile.in_session(run.session_name)).scores
    where = f", session {run.session_name}" if run.session else ""
    return [
        (f"{name} in {label}{where}", value, scores.get(name, {}).get(label))
        for (name, label), value in read_ratings(run).items()
    ]


def _read_session(request: HttpRequest) -> str:
    return request.POST.get("session", "").replace("\0", "").strip()


def _change_session(request: HttpRequest, run: Run) -> None:
    seen, session = Seen.in_form(request), _read_session(request)
    try:
        with changing_row(run):
            if seen.changes({"Session": session}, {"Session": run.session_name}):
                services.change_session(run, Names(run.study.sessions.all(), seen.at).present(session))
                messages.success(request, "The session was saved.")
    except Clash:
        raise
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error}")


def _use_ratings(request: HttpRequest, run: Run) -> None:
    with changing_row(run):
        placed, titles, listed = place_ratings(run), Titles(run.study), _list_ratings(run)
        sent = {title: value for title, value, _ in listed}
        chosen = Seen.in_form(request).changes(sent, {title: counted for title, _, counted in listed})
        if changes := use_ratings(run, {at: value for at, value in placed.items() if titles(at) in chosen}):
            record(run, "changed", "Used the ratings of another run", changes=changes)
            messages.success(request, "This run’s ratings now count.")
