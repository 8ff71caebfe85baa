from django.contrib import messages
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError, SettingError
from analysis.settings.presets import PRESETS
from analysis.settings.resolve import resolve_settings, settings_as_dict
from analysis.settings.values import parse_setting
from hrvweb.accounts.access import signed_in
from hrvweb.common.saves import Seen
from hrvweb.studies import services
from hrvweb.studies.access import fetch, render_tab, visible_to
from hrvweb.studies.forms import NewStudyForm, StudyForm
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Role, Study
from hrvweb.studies.names import Names
from hrvweb.studies.search import StudyFilter, narrow
from hrvweb.studies.settings_form import SettingsForm, show_settings, word_setting
from hrvweb.studies.time_zones import TimeZoneForm, change_time_zone, describe_unmoved


def home(request: HttpRequest) -> HttpResponse:
    counted = Study.objects.filter(pk=OuterRef("pk")).annotate(count=Count("recordings"))
    studies = visible_to(request.user, Study).annotate(
        participant_count=Count("participants"),
        recording_count=Subquery(counted.values("count")),
    )
    mine = visible_to(request.user, Study)
    context = {
        "studies": narrow(request, StudyFilter, studies.order_by("-pk")),
        "study_count": mine.count(),
        "has_demo": mine.filter(simulated=True).exists(),
        "roles": Role.choices,
    }
    return render(request, "studies/home.html", context)


def new_study(request: HttpRequest) -> HttpResponse:
    form = NewStudyForm(request.POST or None)
    if form.is_valid():
        return redirect("study", services.create_study(signed_in(request), **form.cleaned_data).pk)
    return render(request, "studies/new.html", {"form": form})


def settings(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    form = SettingsForm(request.POST or None, services.read_settings(study))
    zone_form = TimeZoneForm(request.POST or None, initial={"time_zone": study.time_zone})
    if form.is_valid() and zone_form.is_valid():
        # A page from before 0.3.0 has no such field.
        sent = form.cleaned_data | (zone_form.cleaned_data if "time_zone" in request.POST else {})
        try:
            with changing_study(study):
                stored = show_settings(services.read_settings(study)) | {"time_zone": study.time_zone}
                seen = Seen.in_form(request)
                changes = seen.changes(sent, stored, word_setting)
                is_moved = change_time_zone(study, changes.pop("time_zone", study.time_zone))
                if "compare" in changes:
                    typed = parse_setting("compare", changes["compare"])
                    changes["compare"] = list(map(Names(study.conditions, seen.at).present, typed))
                redone = services.adjust_settings(study, changes) and study.recordings.exists()
            work = " Recordings that depend on the time zone are being analysed again." if is_moved else ""
            work = " The recordings are being analysed again." if redone else work
            messages.success(request, f"Settings saved.{work}")
            if is_moved and (unmoved := describe_unmoved(study)):
                messages.warning(request, unmoved)
            return redirect("study", pk)
        except SettingError as error:
            form.add_error(
                error.name, f"Someone else changed the settings meanwhile. Together with yours: {error}"
            )
    values = {name: settings_as_dict(resolve_settings({"preset": name})) for name in PRESETS}
    context = {"form": form, "zone_form": zone_form, "presets": PRESETS, "preset_values": values}
    return render_tab(request, study, "settings", "studies/settings.html", **context)


@require_POST
def fit_window(request: HttpRequest, pk: int) -> HttpResponse:
    """Take the window length, or the least coverage, that a page offers for values that are missing."""
    study = fetch(request, Study, pk)
    is_coverage = "min_coverage_pct" in request.POST
    names = ("min_coverage_pct",) if is_coverage else ("window_s", "buffer_s")
    try:
        if _adjust(request, study, {name: request.POST.get(name, "") for name in names}):
            changed = "The least coverage" if is_coverage else "The window length"
            messages.success(request, f"{changed} was changed. The recordings are being analysed again.")
    except InputError as error:
        messages.error(request, str(error))
    back = request.POST.get("next", "")
    return (
        redirect(back)
        if back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
        else redirect("study", pk)
    )


@require_POST
def acknowledge_upgrade(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    if "go_back" in request.POST:
        _adjust(request, study, {"correction": "adaptive"})
    services.acknowledge_upgrade(study)
    return redirect("study", pk)


@require_POST
def describe_study(request: HttpRequest, pk: int) -> HttpResponse:
    study, form = fetch(request, Study, pk), StudyForm(request.POST)
    if form.is_valid():
        with changing_study(study):
            stored = {"name": study.name, "description": study.description}
            changes = Seen.in_form(request).changes(
                form.cleaned_data, stored, lambda name, text: (name.capitalize(), text)
            )
            services.describe_study(study, **changes)
        messages.success(request, "Saved.")
    else:
        messages.error(request, "The study needs a name of at most 200 characters.")
    return redirect("members", pk)


@require_POST
def delete_study(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk, to_change=Role.OWNER)
    if request.POST.get("name", "").strip() != study.name:
        messages.error(request, f"Nothing was deleted. To delete this study, type its name: {study.name}")
        return redirect("members", pk)
    services.delete_study(study)
    messages.success(request, f"“{study.name}” was deleted.")
    return redirect("home")


def _adjust(request: HttpRequest, study: Study, typed: dict[str, str]) -> bool:
    """For a button that changes a few settings."""
    sent = {name: parse_setting(name, text) for name, text in typed.items()}
    with changing_study(study):
        changes = Seen.in_form(request).changes(sent, services.read_settings(study), word_setting)
        return services.adjust_settings(study, changes)
