import os
import shutil

import pytest

from tests.browser.signing_in import sign_in
from tests.server import Server

QUIET = ["--disable-gpu", "--enable-unsafe-swiftshader", "--disable-background-networking"]
# The first is the quickest.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]


def find_chromium():
    return os.environ.get("HRVWEB_TEST_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)


@pytest.fixture(scope="module")
def browser():
    if not (executable := find_chromium()):
        pytest.skip("needs Chromium: install it, or set HRVWEB_TEST_CHROMIUM to its path")
    from playwright.sync_api import sync_playwright

    # Playwright runs an event loop, inside which Django refuses queries, so it ends with each module.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def page(browser):
    """A page that fails its test on a script error, a blocked resource or a request to another host."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(90_000)
    page, faults = context.new_page(), []
    local = ("http://127.0.0.1:", "file:", "data:", "blob:")
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    page.on("response", lambda response: response.status >= 500 and faults.append(response.url))
    yield page
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server.start()


@pytest.fixture(scope="module")
def api(server):
    return server.add_user("owner")


@pytest.fixture
def signed_in(page, server, api):
    """The first test of a module signs in through the page, and the others share its session."""
    if not hasattr(server, "cookies"):
        page.goto(f"{server.url}/sign-in/")
        sign_in(page)
        page.wait_for_url(f"{server.url}/")
        server.cookies = page.context.cookies()
    page.context.add_cookies(server.cookies)
    return page
