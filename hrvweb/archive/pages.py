from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from hrvweb.accounts.access import signed_in
from hrvweb.archive.importing import import_study


@require_POST
def import_page(request: HttpRequest) -> HttpResponse:
    try:
        if "file" not in request.FILES:
            raise InputError("Choose the study's archive first.")
        study = import_study(request.FILES.getlist("file")[0], signed_in(request))
    except InputError as error:
        messages.error(request, f"Nothing was imported. {error}")
        return redirect("home")
    messages.success(request, "The study was imported. You are its only member until you add others.")
    return redirect("study", study.pk)
