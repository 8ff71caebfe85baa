from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.contrib.auth.forms import AuthenticationForm, SetPasswordForm, UserCreationForm
from django.http import HttpRequest

from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.accounts.services import confirm_password
from hrvweb.accounts.throttle import try_password
from hrvweb.common.refusals import TooManyTries

_PASSWORD_HELP = "At least 8 characters. Not a common password, and not only digits."


class SignInForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request is not None
        try:
            if not try_password(self.request, self.cleaned_data["username"], self._authenticate):
                raise forms.ValidationError("The username or the password is wrong.")
        except TooManyTries as error:
            raise forms.ValidationError(str(error), "throttled") from error
        return self.cleaned_data

    def _authenticate(self) -> bool:
        typed, password = self.cleaned_data["username"], self.cleaned_data["password"]
        name = User.objects.filter(username__iexact=typed).values_list("username", flat=True).first()
        self.user_cache = authenticate(self.request, username=name or typed, password=password)
        return self.user_cache is not None


class NewAccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ("username", "email")
        labels = {"email": "E-mail address (optional)"}
        help_texts = {"username": "Letters, digits and @ . + - _"}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["password1"].help_text, self.fields["password2"].help_text = _PASSWORD_HELP, ""

    @property
    def account(self) -> tuple[str, str, str]:
        """As `create_account` takes it."""
        return self.cleaned_data["username"], self.cleaned_data["password1"], self.cleaned_data["email"]


class NewPasswordForm(SetPasswordForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["new_password1"].help_text, self.fields["new_password2"].help_text = _PASSWORD_HELP, ""


class ConfirmedForm(forms.Form):
    """Asks for the current password."""

    password = forms.CharField(
        label="Current password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    request: HttpRequest

    def clean_password(self) -> str:
        assert isinstance(self.request.user, User)
        try:
            confirm_password(self.request, self.request.user, self.cleaned_data["password"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from error
        return self.cleaned_data["password"]


class ChangePasswordForm(ConfirmedForm, NewPasswordForm):
    field_order = ["password"]


class ChangeEmailForm(ConfirmedForm):
    email = forms.EmailField(label="E-mail address", required=False, max_length=254)
    field_order = ["email"]


class ForgottenForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254)


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, widget=forms.TextInput({"placeholder": "R on my laptop"}))
    read_only = forms.BooleanField(label="Read-only", required=False)
