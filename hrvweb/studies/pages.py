from django.contrib import messages
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.settings.presets import PRESETS
from analysis.settings.resolve import resolve_settings, settings_as_dict
from hrvweb.accounts.access import signed_in
from hrvweb.studies import services
from hrvweb.studies.access import fetch, render_tab, visible_to
from hrvweb.studies.forms import ProtocolForms, StudyForm
from hrvweb.studies.models import Role, Study
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.search import StudyFilter, narrow
from hrvweb.studies.settings_form import SettingsForm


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
    form = StudyForm(request.POST or None)
    if form.is_valid():
        return redirect("study", services.create_study(signed_in(request), **form.cleaned_data).pk)
    return render(request, "studies/new.html", {"form": form})


def settings(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    form = SettingsForm(request.POST or None, settings_as_dict(resolve_settings(study.settings)))
    if form.is_valid():
        redone = services.change_settings(study, form.cleaned_data) and study.recordings.exists()
        messages.success(request, "Settings saved." + " The recordings are being analysed again." * redone)
        return redirect("study", pk)
    values = {name: settings_as_dict(resolve_settings({"preset": name})) for name in PRESETS}
    return render_tab(
        request, study, "settings", "studies/settings.html", form=form, presets=PRESETS, preset_values=values
    )


@require_POST
def fit_window(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    try:
        services.change_settings(
            study, study.settings | {name: request.POST.get(name, "") for name in ("window_s", "buffer_s")}
        )
        messages.success(request, "The window length was changed. The recordings are being analysed again.")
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
    services.acknowledge_upgrade(fetch(request, Study, pk), go_back="go_back" in request.POST)
    return redirect("study", pk)


def protocol(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    rows = [
        {**row, "position": number, "renamed_from": row["name"]}
        for number, row in enumerate(study.labels.values(), 1)
    ]
    forms = ProtocolForms(request.POST or None, initial=rows)
    marked = next((index for index, row in enumerate(rows) if row["is_baseline"]), 0)
    baseline = request.POST.get("baseline", f"form-{marked}")
    if forms.is_valid():
        try:
            change_protocol(study, forms.labels(baseline))  # type: ignore[attr-defined]
            messages.success(request, "Protocol saved.")
            return redirect("protocol", pk)
        except InputError as error:
            messages.error(request, str(error))
    return render_tab(request, study, "protocol", "studies/protocol.html", forms=forms, baseline=baseline)


@require_POST
def describe_study(request: HttpRequest, pk: int) -> HttpResponse:
    form = StudyForm(request.POST, instance=fetch(request, Study, pk))
    if form.is_valid():
        services.describe_study(form.instance, **form.cleaned_data)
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
