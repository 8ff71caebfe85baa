"""A person's own account and tokens, and the administrator's list of accounts."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from hrvweb.accounts import services
from hrvweb.accounts.access import signed_in
from hrvweb.accounts.forms import ChangeEmailForm, ChangePasswordForm, TokenForm
from hrvweb.accounts.links import connect_key
from hrvweb.accounts.models import Token, User
from hrvweb.accounts.repeats import claim_form

_STANDINGS = {
    "activate": {"is_active": True},
    "deactivate": {"is_active": False},
    "promote": {"is_staff": True},
    "demote": {"is_staff": False},
}


def account(request: HttpRequest) -> HttpResponse:
    user, sent = signed_in(request), request.POST
    password = ChangePasswordForm(user, sent if "new_password1" in sent else None)
    email = ChangeEmailForm(
        sent if "email" in sent else None, auto_id="email_%s", initial={"email": user.email}
    )
    password.request = email.request = request
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        messages.success(request, "Your password was changed. Other browsers are signed out.")
        return redirect("account")
    if email.is_valid():
        User.objects.filter(pk=user.pk).update(email=email.cleaned_data["email"])
        messages.success(request, "Your e-mail address was saved.")
        return redirect("account")
    context = {
        "password_form": password,
        "email_form": email,
        "is_connected": user.identities.filter(issuer=settings.OIDC_ISSUER).exists(),
        "connect_key": connect_key(request),
    }
    return render(request, "accounts/account.html", context)


def tokens(request: HttpRequest) -> HttpResponse:
    user, form = signed_in(request), TokenForm(request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/tokens.html", {"form": form, "tokens": user.tokens.all()})
    name = form.cleaned_data["name"]
    if not claim_form(request):
        advice = "If you did not copy it, revoke it and make another."
        messages.info(request, f"The token “{name}” was made already, and is not shown again. {advice}")
        return redirect("tokens")
    context = {"secret": Token.issue(user, **form.cleaned_data), "name": name}
    return render(request, "accounts/new_token.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(signed_in(request).tokens, pk=pk)
    token.delete()
    messages.success(request, f"The token “{token.name}” no longer works.")
    return redirect("tokens")


def accounts(request: HttpRequest) -> HttpResponse:
    services.require_staff(signed_in(request))
    if request.method == "POST":
        try:
            name, email = (request.POST.get(field, "").strip() for field in ("username", "email"))
            # A refusal takes the claim back with it.
            with transaction.atomic():
                if not claim_form(request):
                    return _refuse_second_link(request, name)
                return _show_link(request, services.create_account(name, None, email))
        except InputError as error:
            messages.error(request, str(error))
    everyone = User.objects.order_by("-is_active", Lower("username"))
    return render(request, "accounts/accounts.html", {"accounts": everyone})


@require_POST
def change_account(request: HttpRequest, pk: int) -> HttpResponse:
    services.require_staff(signed_in(request))
    user, action = get_object_or_404(User, pk=pk), request.POST.get("action", "")
    try:
        if action == "link":
            if not claim_form(request):
                return _refuse_second_link(request, user.username)
            return _show_link(request, user)
        services.change_standing(signed_in(request), user, **_STANDINGS.get(action, {}))
    except InputError as error:
        messages.error(request, str(error))
    return redirect("accounts")


def _show_link(request: HttpRequest, user: User) -> HttpResponse:
    context = {"secret": services.make_reset_link(signed_in(request), user), "account": user}
    return render(request, "accounts/reset_link.html", context)


def _refuse_second_link(request: HttpRequest, username: str) -> HttpResponse:
    advice = "If you did not copy it, press “Password link” for another."
    messages.info(request, f"The link for {username} was made already, and is not shown again. {advice}")
    return redirect("accounts")
