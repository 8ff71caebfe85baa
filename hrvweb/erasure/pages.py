from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from analysis.core.errors import InputError
from hrvweb.erasure.services import describe_shared_sheets, erase_participant
from hrvweb.studies.access import fetch, render_tab, require_role
from hrvweb.studies.models import Participant, Role


def erase(request: HttpRequest, pk: int) -> HttpResponse:
    participant = fetch(request, Participant, pk, to_change=Role.OWNER)
    study = participant.study
    require_role(request.user, study, Role.OWNER)
    if request.method == "POST":
        try:
            remains = erase_participant(participant, request.POST.get("code", ""))
        except InputError:
            # The message lacks the code, as it waits in a cookie.
            messages.error(request, "Nothing was erased. Type the participant’s code as it is shown.")
            return redirect("erase-participant", pk)
        messages.success(request, "The participant was erased.")
        for sentence in remains:
            messages.warning(request, sentence)
        return redirect("participants", study.pk)
    context = {
        "participant": participant,
        "unfinished": study.uploads.filter(recordings__isnull=True).count(),
        "remains": describe_shared_sheets(participant),
    }
    return render_tab(request, study, "participants", "studies/erase.html", **context)
