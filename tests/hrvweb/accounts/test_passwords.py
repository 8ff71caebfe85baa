import re
from datetime import datetime, timedelta

from django.contrib.auth.tokens import default_token_generator
from rest_framework.test import APIClient

from hrvweb.accounts.links import choose_password_link
from hrvweb.accounts.models import Token, User
from tests.server import PASSWORD

NEW = {"new_password1": "quiet-breath-14", "new_password2": "quiet-breath-14"}


def choose_password(link):
    """Whether the link let a password be chosen."""
    client = APIClient()
    opened = client.get("/" + link.split("/", 3)[3])
    return opened.status_code == 302 and client.post(opened.url, NEW).status_code == 302


def has_new_password(name):
    return User.objects.get(username=name).check_password(NEW["new_password1"])


def test_a_mailed_link_ignores_the_host_header_works_once_and_signs_others_out(ada, stranger, mail):
    stranger.post("/password/forgotten/", {"email": "ADA@lab.example"}, HTTP_HOST="localhost:6666")
    link = re.search(r"http\S+", mail[0].body)[0]
    assert mail[0].to == ["ada@lab.example"] and link.startswith("http://hrv.lab.example/password/")
    assert choose_password(link) and has_new_password("ada")
    assert not choose_password(link) and ada.get("/").status_code == 302


def test_without_a_public_address_a_link_still_ignores_the_host_header(ada, stranger, mail, settings):
    settings.PUBLIC_URL = ""
    stranger.post("/password/forgotten/", {"email": "ada@lab.example"}, HTTP_HOST="localhost:6666")
    assert "http://127.0.0.1:" in mail[0].body and ":6666" not in mail[0].body


def test_asking_for_links_neither_tells_who_has_an_account_nor_floods_them(ada, stranger, mail):
    for email in ("ada@lab.example", "nobody@lab.example"):
        answers = [stranger.post("/password/forgotten/", {"email": email}, follow=True) for _ in range(3)]
        assert [one.status_code for one in answers] == [200, 200, 429] and "on its way" in answers[0].text
    assert len(mail) == 2


def test_without_mail_the_page_sends_people_to_the_administrator(ada, stranger, mailoutbox):
    assert "administrator" in stranger.post("/password/forgotten/", {"email": "ada@lab.example"}).text
    assert not mailoutbox


def test_a_link_expires(ada, monkeypatch):
    link = choose_password_link(ada.user)
    monkeypatch.setattr(default_token_generator, "_now", lambda: datetime.now() + timedelta(days=3, hours=1))
    assert not choose_password(link)


def test_an_administrator_makes_accounts_and_links_on_the_page(ada, owner):
    assert choose_password(ada.post(f"/accounts/{owner.user.pk}/", {"action": "link"}).context["secret"])
    assert choose_password(ada.post("/accounts/", {"username": "ben"}).context["secret"])
    assert has_new_password("owner") and has_new_password("ben")
    assert "already" in ada.post("/accounts/", {"username": "BEN"}).text


def test_an_administrator_makes_accounts_and_links_through_the_api(ada):
    made = ada.post("/api/v1/accounts/", {"username": "ben"}).data
    assert choose_password(ada.post(f"/api/v1/accounts/{made['id']}/password-link/").data["link"])
    assert ada.patch(f"/api/v1/accounts/{made['id']}/", {"is_staff": True}).data["is_active"]
    assert ada.get("/api/v1/accounts/?is_staff=true").data["count"] == 2


def test_a_study_owner_has_no_power_over_a_members_account(ada, owner, editor):
    pk = editor.user.pk
    answers = [
        owner.get("/accounts/"),
        owner.post(f"/accounts/{pk}/", {"action": "link"}),
        owner.get("/api/v1/accounts/"),
        owner.post(f"/api/v1/accounts/{pk}/password-link/"),
        owner.patch(f"/api/v1/accounts/{owner.user.pk}/", {"is_staff": True}),
    ]
    assert {one.status_code for one in answers} == {403}


def test_an_administrator_does_not_see_others_studies(ada, study):
    assert ada.get(f"/studies/{study.pk}/").status_code == 404


def test_deactivating_ends_sessions_tokens_and_links(ada, owner):
    script = APIClient(headers={"Authorization": f"Bearer {Token.issue(owner.user)}"})
    link = choose_password_link(owner.user)
    ada.post(f"/accounts/{owner.user.pk}/", {"action": "deactivate"})
    assert (owner.get("/").status_code, script.get("/api/v1/studies/").status_code) == (302, 401)
    assert not choose_password(link)
    ada.post(f"/accounts/{owner.user.pk}/", {"action": "activate"})
    assert script.get("/api/v1/studies/").status_code == 200


def test_the_administrator_cannot_lock_themselves_out(ada):
    refused = ada.patch(f"/api/v1/accounts/{ada.user.pk}/", {"is_active": False})
    assert "own account" in refused.data["detail"] and User.objects.get().is_active


def test_changing_the_password_or_address_needs_the_current_password(ada, mail):
    page = ada.get("/account/").text
    assert 'value="ada@lab.example"' in page and "errorlist" not in page
    assert "not your current" in ada.post("/account/", NEW | {"password": "wrong"}).text
    assert "not your current" in ada.post("/account/", {"email": "x@lab.example", "password": "wrong"}).text
    assert User.objects.get().email == "ada@lab.example" and not has_new_password("ada")
    ada.post("/account/", {"email": "new@lab.example", "password": PASSWORD})
    ada.post("/account/", NEW | {"password": PASSWORD})
    assert has_new_password("ada") and ada.get("/api/v1/account/").data["email"] == "new@lab.example"


def test_the_api_checks_a_new_password_and_limits_guesses_at_the_current_one(ada):
    def change(password, new):
        return ada.post("/api/v1/account/", {"password": password, "new_password": new})

    assert "too short" in change(PASSWORD, "a1").data["detail"]
    assert change(PASSWORD, NEW["new_password1"]).status_code == 200 and has_new_password("ada")
    assert [change("wrong", PASSWORD).status_code for _ in range(6)] == [400] * 5 + [429]
