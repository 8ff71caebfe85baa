from django.contrib import messages
from django.core.paginator import Paginator
from django.db import IntegrityError, transaction
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.settings.presets import PRESETS
from analysis.settings.resolve import resolve_settings, settings_as_dict
from hrvweb.accounts.access import signed_in
from hrvweb.studies import services
from hrvweb.studies.access import fetch, render_tab, visible_to
from hrvweb.studies.forms import ParticipantForms, ProtocolForms, StudyForm
from hrvweb.studies.models import Role, Study
from hrvweb.studies.search import ParticipantFilter, StudyFilter, list_groups, narrow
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
def acknowledge_upgrade(request: HttpRequest, pk: int) -> HttpResponse:
    services.acknowledge_upgrade(fetch(request, Study, pk), go_back="go_back" in request.POST)
    return redirect("study", pk)


def protocol(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    rows = [{**row, "position": number} for number, row in enumerate(study.labels.values(), 1)]
    forms = ProtocolForms(request.POST or None, initial=rows)
    marked = next((index for index, row in enumerate(rows) if row["is_baseline"]), 0)
    baseline = request.POST.get("baseline", f"form-{marked}")
    if forms.is_valid():
        try:
            services.change_protocol(study, forms.labels(baseline))  # type: ignore[attr-defined]
            messages.success(request, "Protocol saved.")
            return redirect("protocol", pk)
        except InputError as error:
            messages.error(request, str(error))
    return render_tab(request, study, "protocol", "studies/protocol.html", forms=forms, baseline=baseline)


def participants(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    everyone = study.participants.annotate(recording_count=Count("recordings")).order_by("code", "pk")
    page = Paginator(narrow(request, ParticipantFilter, everyone), 100).get_page(request.GET.get("page"))
    shown = everyone if request.POST else everyone.filter(pk__in=[person.pk for person in page])
    forms = ParticipantForms(request.POST or None, queryset=shown)
    if forms.is_valid():
        try:
            with transaction.atomic():
                for participant in forms.save(commit=False):
                    services.save_participant(participant)
            messages.success(request, "Participants saved.")
            return redirect(request.get_full_path())
        except IntegrityError:
            messages.error(request, "Two participants have the same code. Give each their own.")
    return render_tab(
        request,
        study,
        "participants",
        "studies/participants.html",
        forms=forms,
        page=page,
        groups=list_groups(study),
    )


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
