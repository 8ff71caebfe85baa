from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.core.errors import InputError
from analysis.readers import READERS
from frontend.palette import MUTED
from hrvweb.accounts.access import signed_in
from hrvweb.jobs.models import Status
from hrvweb.recordings import services
from hrvweb.recordings.demo import create_demo
from hrvweb.recordings.forms import AnswerForm, LayoutForm, PhasesForm, RecordingForm
from hrvweb.recordings.models import Edit, Recording, Review
from hrvweb.recordings.previews import can_draw, read_excerpt
from hrvweb.recordings.questions import answer_question, waiting_alike
from hrvweb.recordings.search import RecordingFilter
from hrvweb.studies.access import fetch, render_tab, visible_to
from hrvweb.studies.models import Study
from hrvweb.studies.participants import find_or_add_participant
from hrvweb.studies.search import list_groups, narrow
from hrvweb.studies.services import change_layout


@require_safe
def recordings(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    found = study.recordings.select_related("participant", "job", "analysis")
    page = Paginator(narrow(request, RecordingFilter, found), 50).get_page(request.GET.get("page"))
    colours = study.colours
    rows = [(one, [(label, colours.get(label, MUTED)) for label in one.label_names]) for one in page]
    pending = study.recordings.filter(job__status__in=[Status.QUEUED, Status.RUNNING]).count()
    context = {"page": page, "rows": rows, "pending": pending}
    context |= {
        "formats": [reader.title for reader in READERS],
        "groups": list_groups(study),
        "labels": [(name, name) for name in colours],
        "statuses": Status.choices,
        "reviews": Review.choices,
    }
    return render_tab(request, study, "recordings", "recordings/list.html", **context)


@require_POST
def change_recording(request: HttpRequest, pk: int) -> HttpResponse:
    recording = fetch(request, Recording, pk)
    form = RecordingForm(recording, request.POST, request.FILES)
    with _refusals_shown(request), transaction.atomic():
        values = _checked(form)
        services.change_recording(
            recording,
            signed_in(request),
            values["version"],
            participant=find_or_add_participant(recording.study, values["participant"]),
            label=values["label"],
            options=form.changed_options(),
        )
        if values["labels"]:
            services.replace_labels(recording, values["labels"], signed_in(request), None)
    return redirect("recording", pk)


@require_POST
def reanalyse(request: HttpRequest, pk: int) -> HttpResponse:
    recording = fetch(request, Recording, pk)
    with _refusals_shown(request):
        if (version := request.POST.get("undo", "")).isdecimal():
            services.undo_edit(recording, signed_in(request), int(version))
        else:
            services.reanalyse(recording)
    return redirect("recording", pk)


@require_POST
def exclude(request: HttpRequest, pk: int) -> HttpResponse:
    """Without a reason, takes the recording back."""
    recording = fetch(request, Recording, pk)
    review = Review.EXCLUDED if "reason" in request.POST else Review.UNREVIEWED
    with _refusals_shown(request):
        reason = request.POST.get("reason", "").replace("\0", "")
        services.set_review(recording, review, reason, signed_in(request), None)
    return redirect("recording", pk)


@require_POST
def delete_recording(request: HttpRequest, pk: int) -> HttpResponse:
    recording = fetch(request, Recording, pk)
    services.delete_recording(recording)
    messages.success(request, f"{recording.name} was deleted.")
    return redirect("study", recording.study_id)


def _checked(form: RecordingForm) -> dict:
    for field in form:
        if field.errors:
            raise InputError(f"{field.label}: {field.errors[0]}")
    return form.cleaned_data


@contextmanager
def _refusals_shown(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except (InputError, services.Conflict) as error:
        messages.error(request, f"Nothing was saved. {error}")


@require_POST
def demo(request: HttpRequest) -> HttpResponse:
    study = visible_to(request.user, Study).filter(simulated=True).first()
    return redirect("study", (study or create_demo([signed_in(request)])).pk)


def describe_question(recording: Recording) -> dict[str, Any]:
    """What recordings/question.html needs."""
    return {
        "form": _make_form(None, recording),
        "excerpt": read_excerpt(recording),
        "can_draw": can_draw(recording),
        "others": waiting_alike(recording),
    }


@require_POST
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    recording = fetch(request, Recording, pk)
    if recording.job.asks_for:
        form = _make_form(request.POST, recording)
        if form.is_valid():
            options = {"layout": form.layout} if isinstance(form, LayoutForm) else form.cleaned_data
            answer_question(recording, options, signed_in(request), "for_all" in request.POST)
        elif field := next((field for field in form if field.errors), None):
            messages.error(request, f"Nothing was saved. {field.label}: {field.errors[0]}")
    elif (channel := request.POST.get("channel")) in recording.job.choices:
        services.add_edit(recording, Edit.Action.CHANNEL, {"channel": channel}, signed_in(request), None)
    return redirect("recording", pk)


@require_http_methods(["GET", "HEAD", "POST"])
def layout(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    form = LayoutForm(request.POST or None, study.layout)
    if form.is_valid():
        change_layout(study, form.layout)
        messages.success(request, "The layout was saved.")
        return redirect("study", pk)
    return render_tab(request, study, "recordings", "recordings/layout.html", form=form)


def _make_form(data: Any, recording: Recording) -> LayoutForm | PhasesForm | AnswerForm:
    if recording.job.asks_for == "phases":
        return PhasesForm(data, recording.job.choices)
    if recording.job.asks_for == "layout":
        return LayoutForm(data, recording.study.layout)
    form = AnswerForm(data, recording)
    # The form for the file's details, on the same page, has a field of the same name.
    form.auto_id = "answer_%s"
    if "channel" in form.fields:
        form.fields["channel"].label = "Channel or column"
    return form
