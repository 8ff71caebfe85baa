"""A sheet is shown and corrected before it is stored, under Participants and in an upload."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.first_job import drop
from tests.hrvweb.uploads.client import intervals

# The counter and the numbers under Q1 both fit the participants.
SURVEY = (
    "id,Q1,E-mail,stai,sex\n1,3,c@example.org,33,f\n2,1,a@example.org,31,m\n"
    "3,4,d@example.org,-99,f\n4,2,b@example.org,32,m\n"
)


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    return tmp_path / "survey.csv"


def read_attributes(api, study):
    return {one["code"]: one["attributes"] for one in api.get(f"participants/?study={study}")["results"]}


def test_a_sheet_is_asked_about_corrected_and_only_then_stored(signed_in, server, api, survey):
    page, study = signed_in, api.new_study()
    people = [api.call("POST", "participants/", json={"study": study, "code": f"P{n}"}) for n in range(1, 5)]
    page.goto(f"{server.url}/studies/{study}/participants/")
    page.locator("#sheet-form [type=file]").set_input_files(survey)
    card, store = page.locator("#sheet-check"), page.get_by_role("button", name="Store the sheet")
    expect(card).to_contain_text("“id” or “Q1”?")
    expect(store).to_be_disabled()
    card.get_by_role("button", name="“Q1”").click()
    expect(card.get_by_label("Missing codes of stai")).to_have_value("-99")
    expect(card.get_by_label("Role of E-mail")).to_have_value("unused")
    card.get_by_label("Role of id").select_option("unused")
    card.get_by_text("Who and what matched").click()
    card.get_by_label("The participant “2” is").select_option("")
    expect(card).to_contain_text("matches 3 of 4")
    violations = Axe().run(page).response["violations"]
    assert not [one["id"] for one in violations if one["impact"] in ("serious", "critical")]
    assert not any(read_attributes(api, study).values())

    api.call("PATCH", f"participants/{people[0].json()['id']}/", json={"code": "A1"})
    store.dblclick(delay=300)
    expect(card).to_contain_text("The study has changed meanwhile")
    with page.expect_navigation():
        store.dblclick()
    assert read_attributes(api, study) == {
        "A1": {"stai": 31, "sex": "m"},
        "P2": {},
        "P3": {"stai": 33, "sex": "f"},
        "P4": {"sex": "f"},
    }


def test_a_dropped_sheet_follows_the_table_and_waits_for_its_answer(signed_in, server, api, survey, tmp_path):
    page, study = signed_in, api.new_study()
    files = [tmp_path / f"P{number}_rest.txt" for number in range(1, 6)]
    for seed, file in enumerate(files):
        file.write_bytes(intervals(seed))
    page.goto(f"{server.url}/studies/{study}/")
    drop(page, survey, *files)
    sheets, start = (
        page.locator("[data-part=sheets]"),
        page.get_by_role("button", name="Analyse 5 recordings"),
    )
    answer = sheets.get_by_role("button", name="“Q1”")
    answer.wait_for()
    start.click()
    expect(sheets.get_by_label("survey.csv")).to_be_focused()
    answer.click()
    expect(sheets).to_contain_text("matches 4 of 5")
    page.get_by_label("Participant of P3_rest.txt").fill("P9")
    expect(sheets).to_contain_text("“3” is P9")
    with page.expect_navigation():
        start.click()
    stored = {code: own.get("stai") for code, own in read_attributes(api, study).items()}
    assert stored == {"P1": 31, "P2": 32, "P9": 33, "P4": None, "P5": None}
