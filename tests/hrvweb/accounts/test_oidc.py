import re
from urllib.parse import urlsplit

import pytest
from rest_framework.test import APIClient

from hrvweb.accounts.models import Identity, User
from hrvweb.studies.access import role_in
from hrvweb.studies.invitations import invite
from tests.hrvweb.accounts.provider import CLIENT_ID, CLIENT_SECRET, Provider, new_key


@pytest.fixture
def provider(settings, monkeypatch, db):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Provider() as provider:
        settings.OIDC_ISSUER, settings.OIDC_SIGN_UP = provider.url, True
        settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = CLIENT_ID, CLIENT_SECRET
        provider.claims = {"sub": "1815", "preferred_username": "ben"}
        yield provider


def go(provider, client=None, start="/oidc/start/"):
    """The page at which the person ends up."""
    client = client or APIClient()
    back = urlsplit(provider.authorize(client.get(start).url))
    return client.get(f"{back.path}?{back.query}", follow=True)


def name_on(page):
    return page.context["user"].get_username()


def test_it_is_off_by_default(ada, stranger):
    assert "oidc" not in stranger.get("/sign-in/").text and stranger.get("/oidc/start/").status_code == 404


def test_a_person_keeps_their_account_when_the_provider_renames_them(ada, provider):
    assert name_on(go(provider)) == "ben"
    provider.claims["preferred_username"] = "benjamin"
    assert name_on(go(provider)) == "ben"
    ben = User.objects.get(username="ben")
    assert not ben.is_staff and not ben.has_usable_password()


@pytest.mark.parametrize("verified", [False, True])
def test_an_identity_never_lands_in_an_account_by_name_or_address(ada, provider, verified):
    provider.claims |= {"preferred_username": "Ada", "email": "ada@lab.example", "email_verified": verified}
    assert name_on(go(provider)) == "Ada-2" and not ada.user.identities.exists()
    assert User.objects.get(username="Ada-2").email == "ada@lab.example" * verified


def test_a_name_that_is_not_in_the_token_is_asked_for(ada, provider):
    provider.claims, provider.userinfo = {"sub": "7"}, {"sub": "7", "email": "cat@lab.example"}
    assert name_on(go(provider)) == "cat"


def test_without_open_sign_up_an_invitation_makes_one_account(provider, settings, owner, study):
    settings.OIDC_SIGN_UP = False
    assert "no account here" in go(provider).text
    link, first, second = urlsplit(invite(study, owner.user, "viewer").link).path, APIClient(), APIClient()
    first.get(link), second.get(link)
    page = go(provider, first, f"/oidc/start/?next={link}")
    assert page.context["study"] == study and role_in(page.context["user"], study) == "viewer"
    provider.claims["sub"] = "another"
    assert "no account here" in go(provider, second).text


def test_the_first_account_does_not_go_to_whoever_comes_first(provider):
    assert name_on(go(provider)) == "" and not User.objects.exists()


def test_an_account_is_connected_only_from_its_own_page(ada, owner, provider, settings):
    def connect(client):
        return go(provider, client, re.search(r'/oidc/start/[^"]+', client.get("/account/").text)[0])

    settings.OIDC_SIGN_UP = False
    go(provider, ada, "/oidc/start/?connect=guess")
    assert not Identity.objects.exists()
    assert "You can now sign in" in connect(ada).text and name_on(go(provider)) == "ada"
    assert "another account" in connect(owner).text


@pytest.mark.parametrize(
    "claims", [{"aud": "other"}, {"iss": "other"}, {"exp": 1}, {"nonce": "other"}, {"sub": None}, {}]
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(ada, provider, claims):
    provider.claims |= claims
    provider.signing_key = provider.key if claims else new_key()
    assert "did not work" in go(provider).text and User.objects.count() == 1


def test_an_answer_counts_only_once_and_in_the_browser_that_asked(ada, provider, stranger):
    back = "/" + provider.authorize(stranger.get("/oidc/start/").url).split("/", 3)[3]
    assert "try again" in APIClient().get(back, follow=True).text
    assert name_on(stranger.get(back, follow=True)) == "ben"
    assert "try again" in stranger.get(back, follow=True).text


def test_it_returns_to_the_page_asked_for_on_this_site_only(ada, provider, stranger, mail):
    assert go(provider, start="/oidc/start/?next=/account/").redirect_chain == [("/account/", 302)]
    assert go(provider, start="/oidc/start/?next=//other.example/").redirect_chain == [("/", 302)]
    assert "hrv.lab.example" in stranger.get("/oidc/start/", HTTP_HOST="localhost:6666").url


def test_a_deactivated_account_stays_out(ada, provider):
    go(provider, ben := APIClient())
    User.objects.filter(username="ben").update(is_active=False)
    assert ben.get("/").status_code == 302 and "deactivated" in go(provider).text


def test_someone_from_the_institution_cannot_mail_themselves_a_password(ada, provider, stranger, mail):
    provider.claims |= {"email": "ben@lab.example", "email_verified": True}
    assert name_on(go(provider)) == "ben"
    stranger.post("/password/forgotten/", {"email": "ben@lab.example"})
    assert not mail


def test_a_wrong_issuer_is_one_message_and_passwords_still_work(ada, provider, settings, stranger):
    settings.OIDC_ISSUER += "/mistyped"
    page = stranger.get("/oidc/start/", follow=True).text
    assert "did not work" in page and 'name="password"' in page


def test_a_key_without_an_id_and_an_endpoint_with_a_query(ada, provider):
    provider.key_id, provider.query = {}, "?policy=staff"
    assert name_on(go(provider)) == "ben"
    provider.signing_key = new_key()
    assert "did not work" in go(provider).text
