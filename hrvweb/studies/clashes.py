"""The page on which a user settles a save that would overwrite someone else's."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from hrvweb.common.saves import FIELD, SETTLED, Clash, Seen
from hrvweb.history.services import study_of, subject_of
from hrvweb.studies.access import render_tab

_HAD_FILE = "had_file"


class ShowClashes(MiddlewareMixin):
    """It serves every form: it holds all that was sent, and sends it again with the user's choices."""

    def process_view(self, request: HttpRequest, *view: Any) -> None:
        # A browser cannot be given a file to send again. The API reads its own bodies.
        if not request.path.startswith("/api/") and _HAD_FILE in request.POST and not request.FILES:
            messages.warning(request, f"{request.POST[_HAD_FILE]} was not chosen again, so it was not used.")

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Clash):
            return None
        typed = [
            (name, value)
            for name, values in request.POST.lists()
            if name not in (FIELD, "csrfmiddlewaretoken") and not name.startswith(SETTLED)
            for value in values
        ]
        typed.append((FIELD, Seen.in_form(request).as_text()))
        typed += [(_HAD_FILE, str(file)) for file in request.FILES.values()]
        study = study_of(subject_of(request))
        response = render_tab(
            request, study, "", "studies/clash.html", clash=error, typed=typed, settled=SETTLED
        )
        response.status_code = 409
        return response
