import json
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control

from hrvweb.common.errors import describe_error

View = Callable[[HttpRequest], HttpResponse]

# Plotly styles its figures inline, and draws heat maps and downloads through data: and blob: images.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: View) -> View:
    def add_policy(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return add_policy


def keep_out_of_caches(get_response: View) -> View:
    """No proxy may keep participants' data, nor a shared computer after its user has signed out."""

    def add_header(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "no-store")
        patch_cache_control(response, private=True)
        return response

    return add_header


def shape_api_errors(get_response: View) -> View:
    """For errors that no API view answered: unknown routes, unreadable requests and crashes."""

    def reshape(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_json = response.get("Content-Type", "").startswith("application/json")
        if request.path.startswith("/api/") and response.status_code >= 400 and not is_json:
            response.content = json.dumps(describe_error(response.status_code))
            response["Content-Type"], response["Content-Length"] = "application/json", len(response.content)
        return response

    return reshape
