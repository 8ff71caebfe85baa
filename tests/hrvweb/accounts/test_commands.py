"""`hrvweb adduser` and `hrvweb token`, and the links of a real server."""

import io
import re

import pytest
import requests

from hrvweb.accounts.models import Token, User
from hrvweb.cli import main
from tests.server import PASSWORD, Server


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(db, monkeypatch, capsys):
    monkeypatch.setattr("hrvweb.cli.database.open_database", lambda _: None)

    def run(*arguments, stdin="", typed=None):
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin) if typed is None else Terminal())
        monkeypatch.setattr("getpass.getpass", lambda prompt: typed.pop(0))
        status, printed = main(arguments), capsys.readouterr()
        return status, printed.err if status else printed.out.splitlines()[-1]

    return run


def test_the_first_account_is_an_administrator_and_later_ones_are_if_asked(run):
    for arguments in (["ada"], ["ben", "--email", "ben@lab.example"], ["cat", "--admin"]):
        assert run("adduser", *arguments, "--password-stdin", stdin=PASSWORD + "\r\n")[0] == 0
    users = User.objects.order_by("pk")
    assert [(one.is_staff, one.email) for one in users] == [
        (True, ""),
        (False, "ben@lab.example"),
        (True, ""),
    ]
    assert all(user.check_password(PASSWORD) for user in users)


def test_without_a_terminal_there_is_a_link_and_no_password(run):
    assert "/password/" in run("adduser", "ada")[1] and not User.objects.get().has_usable_password()


def test_a_terminal_is_asked_twice(run):
    assert "differ" in run("adduser", "ada", typed=[PASSWORD, "other"])[1]
    assert run("adduser", "ada", typed=[PASSWORD, PASSWORD]) == (0, "ada can now sign in.")


def test_only_reset_replaces_a_password(ada, run):
    assert "--reset" in run("adduser", "ADA", "--password-stdin", stdin="quiet-breath-14")[1]
    assert "/password/" in run("adduser", "ada", "--reset")[1] and User.objects.get().check_password(PASSWORD)
    run("adduser", "ADA", "--reset", "--password-stdin", stdin="quiet-breath-14")
    assert User.objects.get().check_password("quiet-breath-14")


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (["adduser", "ada", "--password-stdin"], "", "no password"),
        (["adduser", "ada", "--password-stdin"], "123", "too short"),
        (["adduser", "a da"], "", "valid username"),
        (["adduser", "ada", "--email", "ada"], "", "valid email"),
        (["adduser", "ada", "--reset"], "", "no account"),
        (["token", "ada"], "", "no account"),
    ],
)
def test_a_refusal_names_its_cause_and_makes_nothing(run, arguments, stdin, cause):
    status, message = run(*arguments, stdin=stdin)
    assert status == 1 and cause in message and not User.objects.exists()


def test_the_last_line_is_a_token_with_the_label_and_rights_asked_for(ada, run, stranger):
    secret = run("token", "ada", "--label", "Plots", "--read-only")[1]
    assert stranger.get("/api/v1/account/", HTTP_AUTHORIZATION=f"Bearer {secret}").data["username"] == "ada"
    assert list(Token.objects.values_list("name", "read_only")) == [("Plots", True)]


def submit(link, **fields):
    """Fill in the form at a link, in a new browser."""
    with requests.Session() as browser:
        browser.trust_env = False
        page = browser.get(link)
        if key := re.search(r'csrfmiddlewaretoken" value="(\w+)', page.text):
            page = browser.post(page.url, {"csrfmiddlewaretoken": key[1], **fields})
        return page


def test_a_real_servers_links_have_its_port_and_work_once_and_its_throttle_outlives_it(tmp_path):
    with Server(tmp_path) as server:
        server.start("--no-worker")
        first = {"username": "ada", "password1": PASSWORD, "password2": PASSWORD}
        assert submit(f"{server.url}/setup/guess/", **first).status_code == 404
        assert "All accounts" in submit(server.link, **first).text
        assert submit(server.link, **first | {"username": "eve"}).status_code == 404

        link = server.run("adduser", "ben").stdout.splitlines()[-1]
        assert link.startswith(f"{server.url}/password/")
        chosen = {"new_password1": PASSWORD, "new_password2": PASSWORD}
        assert "Start your first study" in submit(link, **chosen).text
        assert "has been used" in submit(link, **chosen).text

        for _ in range(5):
            submit(f"{server.url}/sign-in/", username="ben", password="wrong")
        server.kill(server.process)
        assert server.url + "/" in server.run("adduser", "ben", "--reset").stdout
        server.start("--no-worker")
        assert submit(f"{server.url}/sign-in/", username="ben", password=PASSWORD).status_code == 429
