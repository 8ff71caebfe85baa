"""A form that makes a secret, sent again as a reload sends it."""

import re

from django.contrib.sessions.models import Session

from hrvweb.accounts.models import Token
from hrvweb.studies.models import Invitation


def fill_in(client, page, **fields):
    """The fields as a browser sends them from a freshly opened page."""
    token = re.findall(r'name="csrfmiddlewaretoken" value="(\w+)"', client.get(page).text)[-1]
    return {"csrfmiddlewaretoken": token, **fields}


def test_a_reload_makes_no_second_token_even_after_the_first_is_revoked(owner):
    page = "/account/tokens/"
    form = fill_in(owner, page, name="R")
    secret = owner.post(page, form).context["secret"]
    again = owner.post(page, form, follow=True)
    assert "was made already" in again.text and Token.objects.count() == 1
    sessions = [one.get_decoded() for one in Session.objects.all()]
    assert secret not in f"{again.text} {again.redirect_chain} {owner.cookies} {sessions}"
    Token.objects.all().delete()
    owner.post(page, form)
    assert not Token.objects.exists()
    assert owner.post(page, fill_in(owner, page, name="R")).context["secret"] != secret


def test_a_reload_neither_makes_nor_mails_a_second_invitation(mail, owner, study):
    form = fill_in(owner, f"/studies/{study.pk}/members/", role="viewer", email="ben@lab.example")
    _, again = (owner.post(f"/studies/{study.pk}/invitations/", form, follow=True) for _ in range(2))
    assert "was made already" in again.text
    assert (Invitation.objects.count(), len(mail)) == (1, 1)


def test_a_reload_makes_no_second_password_link(ada, owner):
    forms = {"/accounts/": {"username": "ben"}, f"/accounts/{owner.user.pk}/": {"action": "link"}}
    for path, fields in forms.items():
        form = fill_in(ada, "/accounts/", **fields)
        first, again = (ada.post(path, form, follow=True) for _ in range(2))
        assert 'id="secret"' in first.text and 'id="secret"' not in again.text
        assert "was made already" in again.text


def test_a_refused_account_is_refused_again_for_the_same_reason(ada):
    form = fill_in(ada, "/accounts/", username="ADA")
    for _ in range(2):
        assert "Choose another name" in ada.post("/accounts/", form).text


def test_the_page_that_says_a_link_was_mailed_is_safe_to_reload(ada, stranger, mail):
    answer = stranger.post("/password/forgotten/", {"email": "ada@lab.example"}, follow=True)
    assert answer.request["REQUEST_METHOD"] == "GET" and "ada@lab.example" in answer.text
