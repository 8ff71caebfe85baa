"""One-time links, so that no account ever has a default password."""

from contextlib import suppress

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.http import urlsafe_base64_encode

from hrvweb.accounts.models import User
from hrvweb.common.data_folder import DEFAULT_PORT


def site_address() -> str:
    """Where this server is reached. Never from a request's Host header, which its sender chooses."""
    port = DEFAULT_PORT
    with suppress(OSError, ValueError):
        port = int((settings.DATA_DIR / "port").read_text())
    return settings.PUBLIC_URL or f"http://127.0.0.1:{port}"


def remember_port(port: int | str) -> None:
    """For links that are made by another process, such as `hrvweb adduser`."""
    with suppress(OSError):
        (settings.DATA_DIR / "port").write_text(str(port))


def first_account_key() -> str:
    return salted_hmac("first account", "", algorithm="sha256").hexdigest()[:32]


def first_account_path() -> str:
    """Works only while there is no account."""
    return reverse("first-account", args=[first_account_key()])


def choose_password_link(user: User) -> str:
    """Works for three days, or until the password is set."""
    user_id = urlsafe_base64_encode(str(user.pk).encode())
    token = default_token_generator.make_token(user)
    return site_address() + reverse("choose-password", args=[user_id, token])


def connect_key(request: HttpRequest) -> str:
    """Shows that a link to connect an outside identity came from this session's own page."""
    return salted_hmac("connect", request.session.session_key or "", algorithm="sha256").hexdigest()[:32]
