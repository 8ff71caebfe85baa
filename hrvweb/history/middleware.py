import logging

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils.http import parse_header_parameters

from hrvweb.common.middleware import View
from hrvweb.history.services import current_request, record, subject_of

log = logging.getLogger(__name__)


def keep_history(get_response: View) -> View:
    """Tell `record` who is acting, and note every download, whichever view made it."""

    def respond(request: HttpRequest) -> HttpResponse:
        earlier = current_request.set(request)
        try:
            response = get_response(request)
            if response.status_code in (200, 206) and request.method != "HEAD":
                _note_download(request, response)
            return response
        finally:
            current_request.reset(earlier)

    return respond


def _note_download(request: HttpRequest, response: HttpResponse) -> None:
    kind, details = parse_header_parameters(response.get("Content-Disposition", ""))
    if kind != "attachment" or (subject := subject_of(request)) is None:
        return
    name = details.get("filename", "a file")
    if participant := getattr(subject, "participant", None):
        name = name.removeprefix(f"{participant.code}_")
    try:
        record(subject, "exported", f"Downloaded {name}")
    except DatabaseError:
        # A full disk is when people most need to get their data out.
        log.exception("The history lacks a download by %s from %s", request.user, request.path)
