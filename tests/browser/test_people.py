"""Inviting a colleague, and signing in through an institution, under the content security policy."""

import pytest

from tests.hrvweb.accounts.provider import CLIENT_ID, CLIENT_SECRET, Provider
from tests.server import PASSWORD, Server


@pytest.fixture(scope="module")
def provider():
    with Provider() as provider:
        provider.claims = {"sub": "1815", "preferred_username": "cat"}
        yield provider


@pytest.fixture(scope="module")
def server(browser, provider, tmp_path_factory):
    settings = {"ISSUER": provider.url, "CLIENT_ID": CLIENT_ID, "CLIENT_SECRET": CLIENT_SECRET, "NAME": "Uni"}
    environment = {f"HRVWEB_OIDC_{name}": value for name, value in settings.items()}
    with Server(tmp_path_factory.mktemp("server"), no_proxy="127.0.0.1", **environment) as server:
        yield server.start("--no-worker")


def invite(page, server, study):
    page.goto(f"{server.url}/studies/{study}/members/")
    page.get_by_role("button", name="Make a link").click()
    return page.get_by_label("Link").input_value()


def test_an_owner_copies_a_link_a_newcomer_joins_and_the_owner_changes_their_role(signed_in, server, api):
    page, study = signed_in, api.new_study("Exam stress")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    link = invite(page, server, study)
    page.get_by_role("button", name="Copy").click()
    page.get_by_role("button", name="Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == link

    owners_cookies = page.context.cookies()
    page.context.clear_cookies()
    page.goto(link)
    page.get_by_label("Username").fill("ben")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Create account and join").click()
    page.wait_for_url(f"{server.url}/studies/{study}/")

    page.context.add_cookies(owners_cookies)
    page.goto(f"{server.url}/studies/{study}/members/")
    page.get_by_label("Role of ben").select_option("viewer")
    page.get_by_role("table").get_by_role("button", name="Save").click()
    page.get_by_role("link", name="History").click()
    page.get_by_role("cell", name="Changed ben from editor to viewer").wait_for()
    page.set_viewport_size({"width": 820, "height": 900})
    assert page.get_by_role("navigation", name="Study").evaluate(
        "tabs => tabs.scrollWidth <= tabs.clientWidth"
    )


def test_an_invited_person_joins_and_comes_back_through_their_institution(signed_in, server, api):
    page, study = signed_in, api.new_study()
    link = invite(page, server, study)
    for start in (link, f"{server.url}/studies/{study}/"):
        page.context.clear_cookies()
        page.goto(start)
        page.get_by_role("link", name="Continue with Uni").click()
        page.wait_for_url(f"{server.url}/studies/{study}/")
    assert {"username": "cat", "role": "editor"} in api.get(f"studies/{study}/members/")["results"]


def test_the_api_reference_opens_from_the_account_menu(signed_in, server):
    signed_in.goto(server.url)
    signed_in.locator(".account summary").click()
    signed_in.get_by_role("link", name="API reference").click()
    signed_in.get_by_text("/api/v1/tokens/").first.wait_for()


def test_a_double_click_and_a_reload_make_one_token_and_one_invitation(signed_in, server, api):
    page, study = signed_in, api.new_study()
    tokens = api.get("tokens/")["count"]

    def make(button):
        # The second click comes while the first one's answer is on its way.
        page.get_by_role("button", name=button).evaluate(
            "(one) => { one.click(); setTimeout(() => one.click(), 5) }"
        )
        page.locator("#secret").wait_for()
        page.reload()
        assert "was made already" in page.locator("main").inner_text()

    page.goto(f"{server.url}/account/tokens/")
    page.get_by_label("What is it for?").fill("R")
    make("Make a token")
    assert api.get("tokens/")["count"] == tokens + 1
    page.goto(f"{server.url}/studies/{study}/members/")
    make("Make a link")
    assert page.get_by_role("button", name="Withdraw").count() == 1


def test_two_tabs_settle_a_cell_and_unsaved_typing_is_guarded(signed_in, server, api):
    page, study = signed_in, api.new_study(protocol=[{"name": "rest"}])
    person = api.call("POST", "participants/", json={"study": study, "code": "P1", "attributes": {"age": 20}})
    page.goto(f"{server.url}/studies/{study}/participants/")
    api.call("PATCH", path := f"participants/{person.json()['id']}/", json={"attributes": {"age": 41}})
    page.get_by_label("age of P1").fill("52")
    page.get_by_label("Group of P1").fill("control")
    with page.expect_event("dialog", lambda dialog: dialog.dismiss() or True) as asked:
        page.get_by_role("link", name="Columns").click(no_wait_after=True)
    assert asked.value.type == "beforeunload"

    page.get_by_role("button", name="Save participants").click()
    assert page.get_by_label("41").is_visible() and api.get(path)["group"] == ""
    page.get_by_label("52").check()
    page.get_by_role("button", name="Save with this choice").click()
    page.get_by_text("Participants saved").wait_for()
    assert (api.get(path)["attributes"], api.get(path)["group"]) == ({"age": "52"}, "control")
