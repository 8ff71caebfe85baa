from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from analysis.core.errors import InputError
from hrvweb.accounts.access import signed_in
from hrvweb.archive.models import QueuedImport
from hrvweb.archive.queueing import queue_import


@require_POST
def import_page(request: HttpRequest) -> HttpResponse:
    try:
        if "file" not in request.FILES:
            raise InputError("Choose the study's archive first.")
        queued = queue_import(request.FILES.getlist("file")[0], signed_in(request))
    except InputError as error:
        messages.error(request, f"Nothing was imported. {error}")
        return redirect("home")
    return redirect("import-progress", queued.key)


@require_safe
def import_progress(request: HttpRequest, key: UUID) -> HttpResponse:
    queued = get_object_or_404(QueuedImport, key=key, owner=request.user)
    # The page renews itself by fetching this address, and must not use up the message.
    if queued.job.is_pending or request.headers.get("Accept") == "*/*":
        return render(request, "archive/progress.html", {"job": queued.job})
    if queued.study_id:
        messages.success(request, "The study was imported. You are its only member until you add others.")
        return redirect("study", queued.study_id)
    messages.error(request, f"Nothing was imported. {queued.job.message}")
    return redirect("home")
