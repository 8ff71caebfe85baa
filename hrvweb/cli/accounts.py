"""`hrvweb adduser` and `hrvweb token`."""

import argparse
import getpass
import sys

from analysis.core.errors import InputError
from hrvweb.accounts.links import choose_password_link
from hrvweb.accounts.models import Token, User
from hrvweb.accounts.services import check_account, check_new_password, create_account
from hrvweb.cli.streams import read_line


def add_user(arguments: argparse.Namespace) -> None:

    user = _find_user(arguments.name) if arguments.reset else None
    if not user and User.objects.filter(username__iexact=arguments.name).exists():
        raise InputError(f"The account {arguments.name} exists. To give it a new password, add --reset.")
    if user and not arguments.admin:
        _require_active(user)
    check_account(arguments.name, arguments.email)
    if password := _ask_password(arguments.password_stdin):
        check_new_password(password)
    user = user or create_account(arguments.name, None)
    user.email = arguments.email or user.email
    if arguments.admin:
        user.is_staff = user.is_active = True
    if password:
        user.set_password(password)
    user.save()
    if password:
        print(f"{user.username} can now sign in.")
    else:
        print(f"{user.username} can choose a password at this link. It works once, for three days:")
        print(choose_password_link(user))


def make_token(arguments: argparse.Namespace) -> None:

    user, label = _find_user(arguments.name), arguments.label.strip()
    _require_active(user)
    if not 0 < len(label) <= 100:
        raise InputError("The label needs from 1 to 100 characters.")
    secret = Token.issue(user, label, arguments.read_only)
    print("Send this as “Authorization: Bearer TOKEN”. It is not shown again.", file=sys.stderr, flush=True)
    print(secret)


def _find_user(name: str) -> User:

    user = User.objects.filter(username__iexact=name).first()
    if user is None:
        raise InputError(f"There is no account named {name}. Make it with: hrvweb adduser {name}")
    return user


def _require_active(user: User) -> None:
    if not user.is_active:
        raise InputError(
            f"The account {user} is deactivated. An administrator can activate it under Accounts."
        )


def _ask_password(from_stdin: bool) -> str:
    if from_stdin:
        try:
            password = read_line().rstrip("\r\n")
        except UnicodeDecodeError:
            raise InputError("The password on standard input cannot be read. Send it as UTF-8.") from None
        if not password:
            raise InputError("Standard input held no password. Leave out --password-stdin to get a link.")
        return password
    if not (sys.stdin and sys.stdin.isatty()):
        return ""
    password = getpass.getpass("Password (empty for a link to send): ")
    if password and password != getpass.getpass("Once more: "):
        raise InputError("The two passwords differ. Nothing was changed.")
    return password
