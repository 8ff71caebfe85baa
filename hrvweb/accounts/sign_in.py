"""Getting in: the first account, signing in, and forgotten passwords."""

from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView, PasswordResetConfirmView
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.crypto import constant_time_compare

from hrvweb.accounts.forms import ForgottenForm, NewAccountForm, NewPasswordForm, SignInForm
from hrvweb.accounts.links import first_account_key
from hrvweb.accounts.models import User
from hrvweb.accounts.services import create_account, mail_reset_links
from hrvweb.accounts.throttle import remember_browser
from hrvweb.common.refusals import TooManyTries


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm
    extra_context = {"has_accounts": lambda: User.objects.exists()}

    def form_valid(self, form: Any) -> HttpResponse:
        return remember_browser(super().form_valid(form), form.get_user())

    def form_invalid(self, form: Any) -> HttpResponse:
        status = 429 if form.has_error(NON_FIELD_ERRORS, "throttled") else 200
        return self.render_to_response(self.get_context_data(form=form), status=status)


class ChoosePassword(PasswordResetConfirmView):
    template_name = "accounts/password.html"
    form_class = NewPasswordForm
    post_reset_login = True
    success_url = "/"

    def get_user(self, uidb64: str) -> Any:
        user: Any = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        return remember_browser(super().form_valid(form), form.user)


@login_not_required
def first_account(request: HttpRequest, key: str) -> HttpResponse:
    if User.objects.exists() or not constant_time_compare(key, first_account_key()):
        return render(request, "accounts/link_used.html", status=404)
    form = NewAccountForm(request.POST or None)
    del form.fields["email"]
    if form.is_valid():
        login(request, user := create_account(form.cleaned_data["username"], form.cleaned_data["password1"]))
        return remember_browser(redirect("home"), user)
    return render(request, "accounts/first_account.html", {"form": form})


@login_not_required
def forgotten_password(request: HttpRequest) -> HttpResponse:
    form = ForgottenForm(request.POST or None)
    if settings.SENDS_EMAIL and form.is_valid():
        try:
            mail_reset_links(request, form.cleaned_data["email"])
        except TooManyTries as error:
            form.add_error(None, str(error))
            return render(request, "accounts/forgotten.html", {"form": form}, status=429)
        # Redirected, so that a reload mails no second link.
        request.session["mailed_to"] = form.cleaned_data["email"]
        return redirect("forgotten-password")
    sent_to = request.session.pop("mailed_to", "")
    return render(request, "accounts/forgotten.html", {"form": form, "sent_to": sent_to})


@login_not_required
def institution(request: HttpRequest, step: str) -> HttpResponse:
    if not settings.OIDC_ISSUER:
        raise Http404
    # Imported here, so that a server without it never loads its libraries.
    from hrvweb.accounts import oidc

    return oidc.STEPS[step](request)


def offers(request: HttpRequest) -> dict[str, Any]:
    """For every template: the ways in that this server has."""
    return {"sends_email": settings.SENDS_EMAIL, "institution": settings.OIDC_ISSUER and settings.OIDC_NAME}
