"""Every page of the demo, at a desktop's width and a tablet's, checked by axe."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from hrvweb.results.pages import VIEWS as RECORDING_VIEWS
from hrvweb.summaries.contents import VIEWS as STUDY_VIEWS
from tests.server import Server, wait_for

STUDY_PAGES = ("", "participants/", "protocol/", "settings/", "members/", "history/", "layout/", "runs/")
PAGES = [
    *("", "studies/new/", "account/", "account/tokens/", "accounts/", "nowhere/", "studies/3/"),
    *(f"studies/1/{page}" for page in (*STUDY_PAGES, "runs/phases/", "results/choices/", "results/paper/")),
    *(f"studies/1/{page}" for page in ("scores/", "columns/", "history/1/")),
    *(f"studies/1/results/?view={view}" for view in STUDY_VIEWS if view not in ("quiz", "moderator")),
    *(
        f"studies/2/{page}"
        for page in ("protocol/", "scores/", "results/choices/", "results/?view=moderator")
    ),
    *(f"recordings/1/?view={view}" for view in RECORDING_VIEWS),
    "recordings/1/review/",
    *("help/examples.md", "help/?search=baseline"),
]
ALL_DRAWN = """() => [...document.querySelectorAll(".plot")]
    .every((plot) => !["", "Drawing…"].includes(plot.textContent))"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("demo")) as server:
        yield server.start("--demo")


def test_no_page_has_a_serious_fault_or_overflows_a_tablet(signed_in, server, api):
    page, faults = signed_in, []
    api.new_study("Empty")
    for study in (1, 2):
        wait_for(
            lambda at=study: api.get(f"studies/{at}/results/")["status"] == "done", "the demo's results", 600
        )
    for address in PAGES:
        page.set_viewport_size({"width": 820, "height": 1100})
        page.goto(f"{server.url}/{address}")
        wait_for(lambda: page.evaluate(ALL_DRAWN), f"the figures of {address}")
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"/{address} is wider than a tablet")
        page.set_viewport_size({"width": 1280, "height": 900})
        for violation in Axe().run(page).response["violations"]:
            if violation["impact"] in ("serious", "critical"):
                faults.append(f"/{address} {violation['id']}: {violation['nodes'][0]['html'][:150]}")
    assert not faults, "\n".join(faults)
