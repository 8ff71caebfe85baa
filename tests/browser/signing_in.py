"""Losing a session while a page is open, and getting another."""

from tests.server import PASSWORD


def sign_in(page, username="owner"):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def lose_session(page):
    """It stays good on the server, since other tests share it."""
    page.context.clear_cookies(name="hrvweb_session")


def sign_in_by_the_link(page):
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Sign in again in a new tab").click()
    sign_in(opened.value)
    opened.value.get_by_role("heading", name="You are signed in again").wait_for()
    opened.value.close()
