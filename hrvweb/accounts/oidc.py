"""Institutional sign-in through OpenID Connect. mozilla-django-oidc speaks the protocol.

Added here: discovery, the checks of issuer and audience that it leaves out, and accounts that are found by
the provider's subject alone. Its own way, by e-mail address, would hand an account to whoever claims one.
"""

import logging
import re
from contextlib import suppress
from functools import cache
from itertools import count
from typing import Any
from urllib.parse import quote_plus

import jwt
import requests
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.core.exceptions import SuspiciousOperation, ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.encoding import iri_to_uri
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from mozilla_django_oidc.views import OIDCAuthenticationRequestView

from analysis.core.errors import InputError
from hrvweb.accounts.access import signed_in
from hrvweb.accounts.links import connect_key, site_address
from hrvweb.accounts.models import Identity, User
from hrvweb.accounts.services import create_account, invitation_held

log = logging.getLogger(__name__)

_TIMEOUT_S = 15
_CLOCK_SKEW_S = 60
_FAULTS = (requests.RequestException, jwt.PyJWTError, SuspiciousOperation, KeyError, ValueError, TypeError)


def start(request: HttpRequest) -> HttpResponse:
    # A link leads here, and not a form: the content security policy lets no form end at another host.
    connecting = request.user.is_authenticated and constant_time_compare(
        request.GET.get("connect", ""), connect_key(request)
    )
    request.session["oidc_connecting"] = connecting
    try:
        return _Request.as_view()(request)
    except _FAULTS as error:
        return _fail(request, error)


def finish(request: HttpRequest) -> HttpResponse:
    started = request.session.get("oidc_states", {}).pop(request.GET.get("state"), None)
    request.session.modified = True
    if started is None or not request.GET.get("code"):
        return _refuse(request, "The sign-in was cancelled or took too long. Please try again.")
    try:
        claims = _Client().authenticate(
            request, nonce=started["nonce"], code_verifier=started["code_verifier"]
        )
    except _FAULTS as error:
        return _fail(request, error)
    try:
        return _admit(request, claims)
    except InputError as error:
        return _refuse(request, str(error))


STEPS = {"start": start, "finish": finish}


@transaction.atomic
def _admit(request: HttpRequest, claims: dict[str, Any]) -> HttpResponse:
    key = {"issuer": settings.OIDC_ISSUER, "subject": claims["sub"]}
    if request.session.pop("oidc_connecting", False) and request.user.is_authenticated:
        user = signed_in(request)
        if Identity.objects.get_or_create(**key, defaults={"user": user})[0].user != user:
            raise InputError("That sign-in belongs to another account on this server.")
        messages.success(request, f"You can now sign in with {settings.OIDC_NAME}.")
        return redirect("account")
    target = request.session.pop("oidc_login_next", None) or reverse("home")
    if not (identity := Identity.objects.filter(**key).first()):
        welcome = invitation_held(request.session.pop("invitation", ""))
        # The first account is the administrator's, so it never goes to whoever comes first.
        if not (welcome or (settings.OIDC_SIGN_UP and User.objects.exists())):
            raise InputError(
                "You have no account here yet. Ask a study’s owner for an invitation. If you have an "
                "account with a password, sign in with that, and connect the two under “My account”."
            )
        identity = Identity.objects.create(**key, user=create_account(_name(claims), None, _email(claims)))
        target = welcome(identity.user) if welcome else target
    if not identity.user.is_active:
        raise InputError("Your account is deactivated. Ask this server’s administrator.")
    login(request, identity.user)
    return redirect(target)


def _name(claims: dict[str, Any]) -> str:
    """The provider's name for the person, numbered if an account has it."""
    wish = User.normalize_username(str(claims.get("preferred_username") or claims.get("email") or ""))
    stem = re.sub(r"[^\w.+-]", "", wish.partition("@")[0])[:100] or "user"
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if not User.objects.filter(username__iexact=name).exists())


def _email(claims: dict[str, Any]) -> str:
    email = str(claims.get("email", ""))
    try:
        validate_email(email)
    except ValidationError:
        return ""
    return email if claims.get("email_verified") is True and len(email) <= 254 else ""


def _fail(request: HttpRequest, error: Exception) -> HttpResponse:
    log.warning("Sign-in through %s failed: %r", settings.OIDC_ISSUER, error)
    return _refuse(
        request,
        f"Signing in with {settings.OIDC_NAME} did not work. Try again. If it fails again, tell this "
        "server’s administrator, whose log has the cause.",
    )


def _refuse(request: HttpRequest, message: str) -> HttpResponse:
    messages.error(request, message)
    return redirect("account" if request.user.is_authenticated else "sign-in")


@cache
def _discover(issuer: str) -> dict[str, Any]:
    response = requests.get(f"{issuer}/.well-known/openid-configuration", timeout=_TIMEOUT_S)
    response.raise_for_status()
    provider = response.json()
    if provider["issuer"].rstrip("/") != issuer:
        raise ValueError(f"The provider calls itself {provider['issuer']}. Set HRVWEB_OIDC_ISSUER to that.")
    return provider


def _setting(name: str, *default: Any) -> Any:
    """The library's settings, which it would otherwise want spelled out at start-up."""
    provider = _discover(settings.OIDC_ISSUER)
    algorithms = provider.get("id_token_signing_alg_values_supported", [])
    methods = provider.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
    known = {
        "OIDC_OP_AUTHORIZATION_ENDPOINT": provider["authorization_endpoint"],
        "OIDC_OP_TOKEN_ENDPOINT": provider["token_endpoint"],
        "OIDC_OP_USER_ENDPOINT": provider.get("userinfo_endpoint"),
        "OIDC_OP_JWKS_ENDPOINT": provider["jwks_uri"],
        "OIDC_RP_CLIENT_ID": settings.OIDC_CLIENT_ID,
        "OIDC_RP_CLIENT_SECRET": settings.OIDC_CLIENT_SECRET,
        "OIDC_RP_SIGN_ALGO": "ES256" if "ES256" in algorithms and "RS256" not in algorithms else "RS256",
        "OIDC_RP_SCOPES": "openid email profile",
        "OIDC_TOKEN_USE_BASIC_AUTH": "client_secret_basic" in methods,
        "OIDC_USE_PKCE": True,
        "OIDC_TIMEOUT": _TIMEOUT_S,
        "OIDC_AUTHENTICATION_CALLBACK_URL": "oidc-finish",
    }
    return known[name] if name in known else default[0]


def _return_address() -> dict[str, str]:
    # The library would build it from the Host header.
    return {"redirect_uri": site_address() + reverse("oidc-finish")}


class _Request(OIDCAuthenticationRequestView):
    get_settings = staticmethod(_setting)

    def get_extra_params(self, request: HttpRequest) -> dict[str, str]:
        return _return_address()

    def get(self, request: HttpRequest) -> HttpResponse:
        # The library adds a second question mark to an endpoint that has a query.
        response, endpoint = super().get(request), str(self.OIDC_OP_AUTH_ENDPOINT)
        if "?" in endpoint:
            response["Location"] = (
                f"{endpoint.rstrip('&')}&{response['Location'][len(iri_to_uri(endpoint)) + 1 :]}"
            )
        return response


class _Client(OIDCAuthenticationBackend):
    """Its `authenticate` gives the person's claims."""

    get_settings = staticmethod(_setting)

    def get_token(self, payload: dict[str, str]) -> Any:
        """RFC 6749, 2.3.1: for Basic authentication, id and secret are form-encoded and not in the body."""
        body, credentials = payload | _return_address(), None
        if _setting("OIDC_TOKEN_USE_BASIC_AUTH"):
            credentials = quote_plus(body.pop("client_id")), quote_plus(body.pop("client_secret"))
        response = requests.post(self.OIDC_OP_TOKEN_ENDPOINT, body, auth=credentials, timeout=_TIMEOUT_S)
        self.raise_token_response_error(response)
        return response.json()

    def retrieve_matching_jwk(self, token: str) -> jwt.PyJWK:
        """The provider's key that signed the token. Neither need have a `kid`."""
        response = requests.get(self.OIDC_OP_JWKS_ENDPOINT, timeout=_TIMEOUT_S)
        response.raise_for_status()
        kid, algorithm = jwt.get_unverified_header(token).get("kid"), self.OIDC_RP_SIGN_ALGO
        for key in response.json()["keys"]:
            if (
                key.get("use", "sig") == "sig"
                and key.get("alg", algorithm) == algorithm
                and (kid is None or key.get("kid", kid) == kid)
            ):
                with suppress(jwt.PyJWTError, TypeError):
                    jwt.PyJWS().decode(token, found := jwt.PyJWK(key, algorithm), [algorithm])
                    return found
        raise SuspiciousOperation("None of the provider's keys signed the token.")

    def get_payload_data(self, token: str, key: jwt.PyJWK) -> dict[str, Any]:
        return jwt.decode(
            token,
            key,
            algorithms=[self.OIDC_RP_SIGN_ALGO],
            audience=settings.OIDC_CLIENT_ID,
            issuer=_discover(settings.OIDC_ISSUER)["issuer"],
            leeway=_CLOCK_SKEW_S,
            options={"require": ["exp", "sub"]},
        )

    def get_or_create_user(self, access_token: str, id_token: str, payload: dict[str, Any]) -> Any:
        # Only a new account needs a name, which some providers keep out of the token.
        if payload.keys() & {"preferred_username", "email"} or not self.OIDC_OP_USER_ENDPOINT:
            return payload
        try:
            details = self.get_userinfo(access_token, id_token, payload)
        except _FAULTS:
            return payload
        return details | payload if details.get("sub") == payload["sub"] else payload
