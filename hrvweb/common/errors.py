"""Every error has one shape: a `code`, a `detail` for people, and `fields` that were at fault."""

import logging
import sys
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views.defaults import bad_request, server_error
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from analysis.core.disk import is_disk_full
from analysis.core.errors import InputError, SettingError
from hrvweb.common.database import is_database_away
from hrvweb.common.refusals import Conflict, Refusal, TooManyTries
from hrvweb.common.room import DISK_FULL
from hrvweb.common.saves import Clash

log = logging.getLogger(__name__)

_CODES = {
    400: "invalid",
    401: "not_authenticated",
    403: "permission_denied",
    404: "not_found",
    405: "method_not_allowed",
    409: "not_ready",
    412: "changed_by_another",
    413: "too_large",
    415: "unsupported_media_type",
    428: "version_required",
    429: "too_many_tries",
    500: "server_error",
    503: "unavailable",
    507: "disk_full",
}
_DETAILS = {
    400: "The request cannot be read. Check its address, its headers and its size.",
    404: "There is no such route. /api/docs/ lists them all.",
    500: "hrvweb met a fault of its own. The server's log has the details: please report them.",
    507: DISK_FULL,
}
_SHAPE = {
    "type": "object",
    "required": ["code", "detail", "fields"],
    "properties": {
        "code": {"type": "string", "enum": [*_CODES.values(), "error"]},
        "detail": {"type": "string"},
        "fields": {"type": "object", "additionalProperties": {"type": "array", "items": {"type": "string"}}},
    },
}


def describe_error(
    status: int, detail: str = "", fields: dict[str, list[str]] | None = None
) -> dict[str, Any]:
    detail = detail or _DETAILS.get(status, "The request was refused.")
    return {"code": _CODES.get(status, "error"), "detail": detail, "fields": fields or {}}


def add_errors_to_schema(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    result["components"].setdefault("schemas", {})["Error"] = _SHAPE
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"].setdefault("default", {"description": "An error", "content": content})
    return result


def answer_error(error: Exception, context: dict[str, Any]) -> Response | None:
    fields = {one.key: [str(one)] for one in error.disputed} if isinstance(error, Clash) else {}
    error = _translate(error)
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        for name, message in _flatten(error.detail):
            fields.setdefault(name, []).append(message)
        detail = " ".join(f"{name}: {' '.join(texts)}".removeprefix(": ") for name, texts in fields.items())
    else:
        detail = str(response.data["detail"])
    response.data = describe_error(response.status_code, detail, fields)
    return response


def explain_too_many_files() -> str:
    return (
        f"One request can hold at most {settings.DATA_UPLOAD_MAX_NUMBER_FILES} files, so none was saved. "
        "Drop them on "
        "the study’s page, or send them through /api/v1/uploads/, which take any number, and a zip too."
    )


def answer_bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not isinstance(exception, TooManyFilesSent):
        return bad_request(request, exception)
    if request.path.startswith("/api/"):
        return JsonResponse(describe_error(400, explain_too_many_files()), status=400)
    return HttpResponse(explain_too_many_files(), "text/plain; charset=utf-8", 400)


def answer_server_error(request: HttpRequest) -> HttpResponse:
    """A full disk can stop any request, even while its file is still arriving."""
    error = sys.exception()
    if error is None or not is_disk_full(error):
        return server_error(request)
    return HttpResponse(render_to_string("507.html"), status=507)


def _translate(error: Exception) -> Exception:
    match error:
        case SettingError():
            return exceptions.ValidationError({"settings": {error.name: [str(error)]}})
        case TooManyFilesSent():
            return Refusal(400, explain_too_many_files())
        case TooManyTries():
            return Refusal(429, str(error))
        case InputError() | Conflict():
            return Refusal(412 if isinstance(error, Conflict) else 400, str(error))
        case Http404():
            return exceptions.NotFound("There is no such thing in the studies that you are a member of.")
        case OSError() if is_disk_full(error):
            return Refusal(507, DISK_FULL)
        case _ if is_database_away(error):
            log.error("The database failed", exc_info=error)
            return Refusal(503, "The database cannot be reached, or its disk is full. Try again shortly.")
    return error


def _flatten(detail: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, str):
        yield path, str(detail)
        return
    for key, part in detail.items() if isinstance(detail, dict) else enumerate(detail):
        is_own = key == "non_field_errors" or (isinstance(key, int) and isinstance(part, str))
        yield from _flatten(part, path if is_own else f"{path}.{key}".removeprefix("."))
