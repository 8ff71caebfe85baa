import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.core.errors import InputError
from analysis.readers import READERS
from frontend.palette import MUTED
from hrvweb.accounts.access import signed_in
from hrvweb.common.refusals import Conflict
from hrvweb.common.saves import Clash, Seen
from hrvweb.jobs.models import Status
from hrvweb.recordings import edits, services
from hrvweb.recordings.belts import list_belts
from hrvweb.recordings.files import safe_name
from hrvweb.recordings.forms import AnswerForm, LayoutForm, PhasesForm, ReadingForm, RecordingForm
from hrvweb.recordings.label_files import remove_label_file
from hrvweb.recordings.models import Edit, Recording, Review
from hrvweb.recordings.previews import can_draw, read_excerpts
from hrvweb.recordings.questions import answer_question, waiting_alike
from hrvweb.recordings.search import RecordingFilter
from hrvweb.recordings.sessions import describe_left_behind
from hrvweb.recordings.shown import (
    NO_LABEL_FILE,
    show_label_file,
    show_recording,
    show_whole_label,
    word_recording,
)
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.locking import changing_row, changing_study
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.studies.participants import find_or_add_participant
from hrvweb.studies.search import list_groups, narrow
from hrvweb.studies.services import change_layout
from hrvweb.studies.sessions import list_sessions
from hrvweb.studies.time_zones import change_time_zone, describe_unmoved


@require_safe
def recordings(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    found = study.recordings.select_related("participant", "session", "job", "analysis")
    page = Paginator(narrow(request, RecordingFilter, found), 50).get_page(request.GET.get("page"))
    colours = study.colours
    rows = [(one, [(label, colours.get(label, MUTED)) for label in one.label_names]) for one in page]
    pending = study.recordings.filter(job__status__in=[Status.QUEUED, Status.RUNNING]).count()
    context = {"page": page, "rows": rows, "pending": pending}
    context |= {
        "formats": [reader.title for reader in READERS],
        "groups": list_groups(study),
        "labels": [(name, name) for name in colours],
        "sessions": [(session.name, session.name) for session in list_sessions(study)],
        "statuses": Status.choices,
        "reviews": Review.choices,
    }
    return render_tab(request, study, "recordings", "recordings/list.html", **context)


@require_POST
def change_recording(request: HttpRequest, pk: int) -> HttpResponse:
    recording, user, seen = fetch(request, Recording, pk), signed_in(request), Seen.in_form(request)
    with _saving(request, recording) as stored:
        if "remove_labels" in request.POST:
            if seen.changes({"labels": NO_LABEL_FILE}, stored, word_recording):
                remove_label_file(recording, user, None)
                messages.success(request, "The label file was taken off.")
            return redirect(f"{reverse('recording', args=[pk])}?view=file")
        with_session = "session" in request.POST
        belts = list_belts(recording) if "breathing_file" in request.POST else []
        sent = _checked(RecordingForm(request.POST, request.FILES, with_session=with_session, belts=belts))
        belt = sent.pop("breathing")
        version, label, file = sent.pop("version"), sent.pop("label"), sent.pop("labels")
        is_relabelled = label != recording.label and seen.differs("label", label)
        if file:
            sha256 = hashlib.file_digest(file.file, "sha256").hexdigest()
            sent["labels"] = show_label_file(safe_name(file.name), sha256)
        elif is_relabelled:
            sent["labels"] = show_whole_label(label)
        changes = seen.changes(sent, stored, word_recording)
        code, takes_labels = changes.pop("participant", None), changes.pop("labels", None)
        label = Names(recording.study.conditions, seen.at).present(label)
        session = changes.pop("session", None)
        former_session = recording.session
        # A time that comes with a new log is that log's, and the former one keeps its own.
        new_logs_time = changes.pop("first_phase_at", None) if takes_labels and file else None
        services.change_recording(
            recording,
            user,
            version,
            participant=find_or_add_participant(recording.study, code) if code else None,
            label=label if takes_labels and is_relabelled else None,
            session=session and Names(recording.study.sessions.all(), seen.at).present(session),
            options=changes,
        )
        if takes_labels and file:
            services.replace_labels(recording, file, user, None)
        if new_logs_time:
            services.change_recording(recording, user, None, options={"first_phase_at": new_logs_time})
        if belt:
            services.attach_belt(recording, belt, user, None)
        if left_behind := describe_left_behind(recording, former_session):
            messages.warning(request, left_behind)
    return redirect("recording", pk)


@require_POST
def reanalyse(request: HttpRequest, pk: int) -> HttpResponse:
    recording = fetch(request, Recording, pk)
    with _saving(request, recording):
        if (version := request.POST.get("undo", "")).isdecimal():
            # The page named this edit and its author, unless the version has moved on.
            if not (last := recording.edits.filter(undone_at=None).last()):
                raise InputError("There is nothing to undo.")
            edits.change_standing(recording, last, False, signed_in(request), int(version))
        else:
            services.reanalyse(recording)
    return redirect("recording", pk)


@require_POST
def exclude(request: HttpRequest, pk: int) -> HttpResponse:
    """Without a reason, takes the recording back."""
    recording = fetch(request, Recording, pk)
    review = Review.EXCLUDED if "reason" in request.POST else Review.UNREVIEWED
    reason = request.POST.get("reason", "").replace("\0", "")
    sent = {"review": services.describe_review(review, reason)}
    with _saving(request, recording) as stored:
        if Seen.in_form(request).changes(sent, stored, word_recording):
            services.set_review(recording, review, reason, signed_in(request), None)
    return redirect("recording", pk)


@require_POST
def delete_recording(request: HttpRequest, pk: int) -> HttpResponse:
    recording = fetch(request, Recording, pk)
    services.delete_recording(recording)
    messages.success(request, f"{recording.name} was deleted.")
    return redirect("study", recording.study_id)


def _checked(form: Form) -> dict:
    for field in form:
        if field.errors:
            raise InputError(f"{field.label}: {field.errors[0]}")
    return form.cleaned_data


@contextmanager
def _saving(request: HttpRequest, recording: Recording) -> Iterator[dict[str, Any]]:
    """Gives what its forms would show now. A refusal becomes a message."""
    try:
        with changing_row(recording):
            yield show_recording(recording)
    except Clash:
        raise
    except (InputError, Conflict) as error:
        messages.error(request, f"Nothing was saved. {error}")


def describe_question(recording: Recording) -> dict[str, Any]:
    """What recordings/question.html needs."""
    return {
        "form": _make_form(None, recording, recording.job.asks_for, recording.job.choices),
        "excerpts": read_excerpts(recording),
        "can_draw": can_draw(recording),
        "others": waiting_alike(recording),
    }


@require_POST
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    """To the question that the page showed, which someone else may have answered by now."""
    recording, user, seen = fetch(request, Recording, pk), signed_in(request), Seen.in_form(request)
    with _saving(request, recording) as stored:
        job = recording.job
        asked = request.POST.get("asked", job.asks_for)
        if asked not in ReadingForm.base_fields:
            channel = {"channel": request.POST.get("channel", "").replace("\0", "")}
            if channel["channel"] and seen.changes(channel, stored, word_recording):
                edits.add_edit(recording, Edit.Action.CHANNEL, channel, user, None)
            return redirect("recording", pk)
        is_open = asked == job.asks_for
        form = _make_form(
            request.POST, recording, asked, job.choices if is_open else [*request.POST.values()]
        )
        options = _checked(form)
        if isinstance(form, LayoutForm):
            options = {"layout": form.layout}
        sent = {f"study_{asked}": options[asked]} if asked in ("layout", "time_zone") else options
        changes = seen.changes(sent, stored, word_recording)
        if is_open and (changes or sent.items() <= stored.items()):
            answer_question(recording, options, user, "for_all" in request.POST)
        elif changes and asked == "layout":
            change_layout(recording.study, options["layout"])
        elif changes and asked == "time_zone":
            change_time_zone(recording.study, options["time_zone"])
        elif changes:
            services.change_recording(recording, user, None, options=options)
        if changes and asked == "time_zone" and (unmoved := describe_unmoved(recording.study)):
            messages.warning(request, unmoved)
    return redirect("recording", pk)


@require_http_methods(["GET", "HEAD", "POST"])
def layout(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    form = LayoutForm(request.POST or None, study.layout)
    if form.is_valid():
        with changing_study(study):
            sent, stored = {"study_layout": form.layout}, {"study_layout": study.layout}
            if Seen.in_form(request).changes(sent, stored, word_recording):
                change_layout(study, form.layout)
                messages.success(request, "The layout was saved.")
        return redirect("study", pk)
    return render_tab(request, study, "recordings", "recordings/layout.html", form=form)


def _make_form(data: Any, recording: Recording, asks_for: str, offered: list[Any]) -> Form:
    if asks_for == "phases":
        return PhasesForm(data, offered)
    if asks_for == "layout":
        return LayoutForm(data, recording.study.layout)
    form = AnswerForm(data, asks_for, offered)
    if "channel" in form.fields:
        form.fields["channel"].label = "Channel or column"
    return form
