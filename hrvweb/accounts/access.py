"""Who a request is from."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.db import DatabaseError
from django.utils import timezone
from drf_spectacular.authentication import TokenScheme
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS, IsAuthenticated
from rest_framework.request import Request

from hrvweb.accounts.models import Token, User, digest_of
from hrvweb.accounts.services import require_staff

# A script that polls should not write to the database each time.
_USE_NOTED_EVERY = timedelta(minutes=1)


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        found = super().authenticate(request)
        # Here and not in a permission class, which a view could replace.
        if found and found[1].read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token is read-only. To change things, make one that is not.")
        return found

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.filter(digest=digest_of(key), user__is_active=True).first()
        if token is None:
            raise AuthenticationFailed(
                "This token is not known, or was revoked. Make one under “API tokens” in your account's "
                "menu, or with “hrvweb token NAME”."
            )
        now = timezone.now()
        if token.last_used is None or now - token.last_used > _USE_NOTED_EVERY:
            # Reading must go on working when the disk is full.
            with suppress(DatabaseError):
                Token.objects.filter(pk=token.pk).update(last_used=now)
        return token.user, token


class BearerScheme(TokenScheme):
    target_class = BearerAuthentication  # type: ignore[assignment]
    name = "bearer"
    priority = 1


def signed_in(request: Any) -> User:
    """The user of a page or API request, which has already been refused if there is none."""
    assert isinstance(request.user, User)
    return request.user


class IsStaff(IsAuthenticated):
    def has_permission(self, request: Request, view: Any) -> bool:
        if allowed := super().has_permission(request, view):
            require_staff(signed_in(request))
        return allowed
