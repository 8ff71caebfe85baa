import os
import shutil

import pytest

from tests.browser.signing_in import sign_in
from tests.services.lab import Lab

QUIET = ["--disable-gpu", "--enable-unsafe-swiftshader", "--disable-background-networking"]
# The first is the quickest.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
PATIENCE_MS = 90_000


def find_chromium():
    return os.environ.get("HRVWEB_TEST_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)


@pytest.fixture(scope="package")
def browser():
    if not (executable := find_chromium()):
        pytest.skip("needs Chromium: install it, or set HRVWEB_TEST_CHROMIUM to its path")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    # Playwright runs an event loop, inside which Django refuses queries, so it ends with this folder's tests.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=[*QUIET, "--process-per-site"])


@pytest.fixture(scope="package")
def context(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    return context


@pytest.fixture
def page(context):
    """A new tab that fails its test on a script error, a blocked resource or a request to another host."""
    earlier_tabs = context.pages
    page, faults = context.new_page(), []
    local = ("http://127.0.0.1:", "file:", "data:", "blob:")
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    page.on("response", lambda response: response.status >= 500 and faults.append(response.url))
    yield page
    for tab in set(context.pages).difference(earlier_tabs):
        tab.close()
    context.clear_cookies()
    context.clear_permissions()
    context.set_offline(False)
    for tab in earlier_tabs:
        tab.evaluate("localStorage.clear()")
    assert not faults


@pytest.fixture(scope="package")
def shared_server(browser, tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("server")) as server:
        yield server.start()


@pytest.fixture(scope="module")
def server(shared_server):
    """Tests make their own studies on it. A module that needs a server to itself overrides this."""
    return shared_server


@pytest.fixture(scope="module")
def api(server, context):
    """The account "owner", which signs in through the page once for each server."""
    if not hasattr(server, "api"):
        server.api = server.add_user("owner")
        tab = context.new_page()
        tab.goto(f"{server.url}/sign-in/")
        sign_in(tab)
        tab.wait_for_url(f"{server.url}/")
        server.cookies = context.cookies()
        context.clear_cookies()
        # While this tab stays open, later ones find Plotly compiled, which saves each of them a second.
        tab.goto(f"{server.url}/sign-in/")
        tab.add_script_tag(url="/static/plotly/plotly.min.js")
    return server.api


@pytest.fixture
def signed_in(page, server, api):
    page.context.add_cookies(server.cookies)
    return page
