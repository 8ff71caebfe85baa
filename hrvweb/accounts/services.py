"""Changes to accounts, shared by the pages, the API and the command line."""

import logging

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import HttpRequest

from analysis.core.errors import InputError
from hrvweb.accounts.links import choose_password_link
from hrvweb.accounts.mail import send_letter
from hrvweb.accounts.models import User
from hrvweb.accounts.throttle import count_mail, try_password
from hrvweb.common.hooks import Hook

log = logging.getLogger(__name__)
first_account_made = Hook[[User]]()
# Takes an invitation's digest. Answers with a function that admits its holder, and gives their first page.
invitation_held = Hook[[str]]()


@transaction.atomic
def create_account(username: str, password: str | None, email: str = "") -> User:
    """The first account administers the server, and takes over a demo that was made before it."""
    check_account(username, email)
    if User.objects.filter(username__iexact=User.normalize_username(username)).exists():
        raise InputError(f"There is an account named “{username}” already. Choose another name.")
    is_first = not User.objects.exists()
    user = User.objects.create_user(username, email, password, is_staff=is_first)
    if is_first:
        first_account_made(user)
    return user


def check_account(username: str, email: str) -> None:
    try:
        User(username=User.normalize_username(username), email=email).clean_fields(exclude=["password"])
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from error


def check_new_password(password: str) -> None:
    try:
        validate_password(password)
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from error


def confirm_password(request: HttpRequest, user: User, password: str) -> None:
    """For changes that would let someone at an unlocked screen, or with a token, take the account."""
    if not try_password(request, user.username, lambda: user.check_password(password)):
        raise InputError("That is not your current password.")


def mail_reset_links(request: HttpRequest, email: str) -> None:
    """Gives no sign of whether the address has an account."""
    count_mail(request, email)
    for user in User.objects.filter(email__iexact=email, is_active=True):
        # Someone who signs in only through their institution must not outlast their place there.
        if user.has_usable_password() or not user.identities.exists():
            link = choose_password_link(user)
            send_letter(user.email, "Your hrvweb password", "accounts/reset.txt", user=user, link=link)


def require_staff(user: User) -> None:
    if not user.is_staff:
        raise PermissionDenied("Only an administrator of this server can manage accounts.")


def make_reset_link(administrator: User, user: User) -> str:
    if not user.is_active:
        raise InputError(f"The account {user.username} is deactivated. Activate it first.")
    log.info("%s made a password link for %s", administrator, user)
    return choose_password_link(user)


def change_standing(administrator: User, user: User, **flags: bool) -> None:
    """Set `is_active` or `is_staff`. No one changes their own, so that an administrator remains."""
    if user == administrator:
        raise InputError("You cannot do this to your own account. Ask another administrator.")
    for name, value in flags.items():
        setattr(user, name, value)
    user.save(update_fields=list(flags))
    log.info("%s changed the account %s: %s", administrator, user, flags)
