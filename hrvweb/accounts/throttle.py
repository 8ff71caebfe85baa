"""Limits on guessing passwords and on asking for mail."""

import ipaddress
import secrets
from collections.abc import Callable, Mapping
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from hrvweb.accounts.models import Try, User
from hrvweb.common.refusals import TooManyTries

WINDOW = timedelta(minutes=5)
PER_GUESSER, PER_NAME, PER_ADDRESS = 5, 20, 50
MAILS_PER_RECIPIENT = 2
_BROWSER_KNOWN_FOR = timedelta(days=365)


def try_password(request: HttpRequest, username: str, is_right: Callable[[], bool]) -> bool:
    """Call `is_right` unless there were too many wrong guesses, in which case raise `TooManyTries`."""
    name, address = username.casefold(), _address_of(request)
    browser = request.get_signed_cookie(_cookie_for(name), None, salt=name, max_age=_BROWSER_KNOWN_FOR)
    # A browser that has signed in before counts alone, so that no stranger can lock it out.
    limits = (
        {f"browser {browser}": PER_GUESSER}
        if browser
        else {f"pair {address} {name}": PER_GUESSER, f"name {name}": PER_NAME, f"from {address}": PER_ADDRESS}
    )
    tries = _count(limits)
    if right := is_right():
        Try.objects.filter(pk__in=tries).delete()
    return right


def count_mail(request: HttpRequest, recipient: str) -> None:
    _count({f"to {recipient.casefold()}": MAILS_PER_RECIPIENT, f"mail from {_address_of(request)}": PER_NAME})


def remember_browser(response: HttpResponse, user: User) -> HttpResponse:
    name = user.username.casefold()
    response.set_signed_cookie(
        _cookie_for(name),
        secrets.token_hex(16),
        salt=name,
        max_age=_BROWSER_KNOWN_FOR,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def _count(limits: Mapping[str, int]) -> list[int]:
    """A try is written before it is counted, so that tries at the same moment see each other."""
    Try.objects.filter(time__lt=timezone.now() - WINDOW).delete()
    most = {_hide(key): limit for key, limit in limits.items()}
    tries = [Try.objects.create(key=key).pk for key in most]
    if any(Try.objects.filter(key=key).count() > limit for key, limit in most.items()):
        # A refused try does not lengthen the wait.
        Try.objects.filter(pk__in=tries).delete()
        raise TooManyTries
    return tries


def _address_of(request: HttpRequest) -> str:
    """Never from a header: the web server puts a trusted proxy's X-Forwarded-For in REMOTE_ADDR."""
    text = request.META.get("REMOTE_ADDR", "")
    try:
        address = ipaddress.IPv6Address(text)
    except ValueError:
        return text
    # One machine may use any address of its /64 network.
    return str(address.ipv4_mapped or address.packed[:8].hex())


def _cookie_for(name: str) -> str:
    return f"hrvweb_known_{_hide(name)[:12]}"


def _hide(text: str) -> str:
    # People type their password into the box for the name.
    return salted_hmac("throttle", text, algorithm="sha256").hexdigest()
