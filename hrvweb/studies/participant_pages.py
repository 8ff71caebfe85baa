"""The tables of participants and of their scores, their exclusions, and sheets that fill them."""

import math
from collections.abc import Iterable

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import IntegrityError, transaction
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.sheets.reading import Reading
from analysis.text.numbers import parse_number
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.forms import ParticipantForms
from hrvweb.studies.models import Participant, Study
from hrvweb.studies.participants import save_participant
from hrvweb.studies.search import ParticipantFilter, list_groups, narrow
from hrvweb.studies.sheets import read_sent_sheet, take_sheet


def participants(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    everyone = study.participants.annotate(recording_count=Count("recordings")).order_by("code", "pk")
    page = Paginator(narrow(request, ParticipantFilter, everyone), 100).get_page(request.GET.get("page"))
    shown = everyone if request.POST else everyone.filter(pk__in=[person.pk for person in page])
    columns = _read_columns(request, (name for one in everyone for name in one.attributes))
    forms = ParticipantForms(request.POST or None, queryset=shown, form_kwargs={"columns": columns})
    if forms.is_valid():
        try:
            with transaction.atomic():
                for participant in forms.save(commit=False):
                    save_participant(participant)
            messages.success(request, "Participants saved.")
            return redirect(request.get_full_path())
        except IntegrityError:
            messages.error(request, "Two participants have the same code. Give each their own.")
    context = {"forms": forms, "page": page, "groups": list_groups(study), "columns": columns}
    return render_tab(
        request, study, "participants", "studies/participants.html", everyone=everyone, **context
    )


def scores(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    everyone = study.participants.all()
    page = Paginator(everyone, 20).get_page(request.GET.get("page"))
    columns = _read_columns(request, (name for one in everyone for name in one.scores))
    written = (label for one in everyone for own in one.scores.values() for label in own)
    labels = request.POST.getlist("label") or list(dict.fromkeys([*study.colours, *written]))
    if request.method == "POST":
        try:
            _save_scores(request, everyone, labels, columns)
            messages.success(request, "Scores saved.")
            return redirect(request.get_full_path())
        except InputError as error:
            messages.error(request, f"Nothing was saved. {error}")
    return render_tab(
        request, study, "participants", "studies/scores.html", page=page, columns=columns, labels=labels
    )


@require_POST
def add_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    study, file = fetch(request, Study, pk), request.FILES.get("file")
    try:
        if file is None:
            raise InputError("No file was chosen. Choose a CSV file or a spreadsheet.")
        report_reading(request, take_sheet(study, read_sent_sheet(file)))
    except InputError as error:
        messages.error(request, str(error))
    return redirect("participants", pk)


@require_POST
def exclude(request: HttpRequest, pk: int) -> HttpResponse:
    study, label = fetch(request, Study, pk), request.POST.get("label", "").replace("\0", "")
    reason = " ".join(request.POST.get("reason", "").replace("\0", "").split())[:500]
    person = next(
        (one for one in study.participants.all() if one.code == request.POST.get("participant")), None
    )
    if person and (reason or "undo" in request.POST):
        person.exclusions = {x: why for x, why in {**person.exclusions, label: reason}.items() if why}
        save_participant(person)
    else:
        messages.error(
            request, "Nothing was excluded. Choose a participant, and give the reason for the report."
        )
    return redirect("participants", pk)


def report_reading(request: HttpRequest, reading: Reading) -> None:
    if reading.matching:
        messages.success(request, " ".join(reading.matching))
    for warning in reading.warnings:
        messages.warning(request, warning)


def _read_columns(request: HttpRequest, present: Iterable[str]) -> list[str]:
    """As the page had them. The last is a new one, as yet without a name."""
    posted = [name.replace("\0", "").strip() for name in request.POST.getlist("column")]
    return posted or [*dict.fromkeys(present), ""]


@transaction.atomic
def _save_scores(
    request: HttpRequest, people: Iterable[Participant], labels: list[str], columns: list[str]
) -> None:
    for person in people:
        for row, label in enumerate(labels):
            for name, text in zip(columns, request.POST.getlist(f"{person.pk}-{row}"), strict=False):
                own = {x: value for x, value in person.scores.get(name, {}).items() if x != label}
                if text.strip() and not name:
                    raise InputError("Give the new column a name, above it.")
                if text.strip() and math.isnan(own.setdefault(label, parse_number(text))):
                    raise InputError(f"“{text}” is no number, in “{name}” of {person.code} under “{label}”.")
                person.scores = {key: one for key, one in {**person.scores, name: own}.items() if one}
        save_participant(person)
