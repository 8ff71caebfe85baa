"""The web server's sockets, and what it refuses before Django sees a request."""

import json
import os
import socket
import tempfile
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.db import Error, connection
from django.http import HttpRequest, parse_cookie
from rest_framework.exceptions import AuthenticationFailed
from waitress import create_server, utilities
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer

from analysis.core.errors import InputError
from analysis.core.limits import MAX_FILE_BYTES
from hrvweb.accounts.access import BearerAuthentication
from hrvweb.common.errors import describe_error
from hrvweb.wsgi import application

# waitress keeps a smaller body in memory, and writes a larger one to disk before it calls Django.
STRANGERS_BYTES = 512 * 1024


class _Refused(utilities.Error):
    def __init__(self, code: int, reason: str, detail: str) -> None:
        self.code, self.reason, self.body = code, reason, detail

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        headers = [
            ("Content-Type", "application/json"),
            *[("WWW-Authenticate", "Bearer")] * (self.code == 401),
        ]
        return (
            f"{self.code} {self.reason}",
            headers,
            json.dumps(describe_error(self.code, self.body)).encode(),
        )


class _Parser(HTTPRequestParser):
    error: utilities.Error | None
    _is_vouched_for = False

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        # waitress takes ::ffff:10.0.0.1 for an address and a port, unless it has brackets.
        if forwarded := self.headers.get("X_FORWARDED_FOR"):
            hops = (hop.strip() for hop in forwarded.split(","))
            self.headers["X_FORWARDED_FOR"] = ", ".join(
                f"[{hop}]" if hop.count(":") > 1 and "[" not in hop else hop for hop in hops
            )

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        # A body in chunks shows its size only as it comes.
        size = max(self.content_length, self.body_bytes_received)
        if size >= STRANGERS_BYTES and not (self._is_vouched_for or self.error):
            self.error, self._is_vouched_for = _refuse_stranger(self.headers), True
        if self.error:
            self.completed, self.expect_continue = True, False
        return consumed


class _Channel(HTTPChannel):
    parser_class = _Parser


def listen(host: str, port: int) -> Any:
    # Large request bodies go to temporary files, and the system's folder for those may be in memory.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    options: dict[str, Any] = {
        "threads": 8,
        "max_request_body_size": MAX_FILE_BYTES,
        "inbuf_overflow": 2 * STRANGERS_BYTES,
    }
    # From anyone else, waitress drops these headers.
    if proxy := os.environ.get("HRVWEB_TRUSTED_PROXY"):
        options |= {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}
    served: dict[int, Any] = {}
    try:
        if not 0 <= port < 2**16:
            raise ValueError("ports go from 0 to 65535")
        found = socket.getaddrinfo(
            None if host == "*" else host.strip("[]"), port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
        sockets = [bind(family, address) for family, *_, address in dict.fromkeys(found)]
        server = create_server(application, served, sockets=sockets, **options)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"Port {port} on {host} cannot be used ({error}). Is hrvweb running already? "
            "If not, choose another port with --port."
        ) from error
    for one in served.values():
        if isinstance(one, BaseWSGIServer):
            one.channel_class = _Channel
    return server


def bind(family: int, address: Any) -> socket.socket:
    """On Windows, the SO_REUSEADDR that waitress would set lets two servers share a port."""
    bound = socket.socket(family)
    bound.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    if family == socket.AF_INET6:
        bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    bound.bind(address)
    return bound


def _refuse_stranger(headers: dict[str, str]) -> _Refused | None:
    scheme, _, key = headers.get("AUTHORIZATION", "").partition(" ")
    try:
        if scheme.lower() == "bearer":
            is_read_only = BearerAuthentication().authenticate_credentials(key.strip())[1].read_only
            return _Refused(403, "Forbidden", "This token is read-only.") if is_read_only else None
        request = HttpRequest()
        request.session = SessionStore(
            parse_cookie(headers.get("COOKIE", "")).get(settings.SESSION_COOKIE_NAME)
        )
        if get_user(request).is_authenticated:
            return None
    except AuthenticationFailed as error:
        return _Refused(401, "Unauthorized", str(error))
    except Error:
        return _Refused(503, "Service Unavailable", "The database cannot be reached. Try again shortly.")
    finally:
        connection.close()
    return _Refused(
        401, "Unauthorized", "You are not signed in. Sign in or give a token, then send the file again."
    )
