"""Four public studies, from their files to their results, as their authors would click."""

import io

import docx
import pytest
from playwright.sync_api import expect

from tests.browser.downloads import click_to_download
from tests.browser.first_job import drop
from tests.server import wait_for


@pytest.fixture
def analyse(signed_in, server, api):
    def analyse(files, n_recordings):
        """Gives the study, with its page "What to compare" open."""
        study = api.new_study(settings={"families": "time"})
        signed_in.goto(f"{server.url}/studies/{study}/")
        drop(signed_in, *files)
        with signed_in.expect_navigation(timeout=120_000):
            signed_in.get_by_role("button", name=f"Analyse {n_recordings} recordings").click(timeout=120_000)
        wait_for(lambda: api.get(f"studies/{study}/results/")["status"] == "done", "the results", 600)
        signed_in.goto(f"{server.url}/studies/{study}/results/choices/")
        return study

    return analyse


def save_and_read(page, api, study, table):
    page.get_by_role("button", name="Save and show the results").click()
    # The page reloads itself when the results come, and would abort a reload from here.
    page.locator("#shown:not([data-out-of-date])").wait_for(timeout=180_000)
    page.locator(".plot .errorbar path").first.wait_for(state="attached")
    return api.get(f"studies/{study}/results/tables/{table}/?reported=true")["results"]


def choose_primary(page, *titles):
    page.get_by_text("Other metrics").click()
    for box in page.locator("[name=primary]").all():
        box.set_checked(box.evaluate("box => box.parentElement.textContent") in titles)


def test_films_by_quality_are_tested_for_the_heart_rate_and_the_rating(signed_in, api, analyse, real_data):
    study = analyse([real_data / "studies/videos"], 72)
    expect(signed_in.locator("#outline")).to_contain_text(
        "3 levels of content × 2 levels of quality within people"
    )
    expect(signed_in.locator("#outline td")).to_have_text(["12"] * 6)
    choose_primary(signed_in, "Heart rate", "MOS_Rating")
    rows = {(row["metric"], row["term"]): row for row in save_and_read(signed_in, api, study, "models")}
    terms = ("content", "quality", "content:quality")
    assert list(rows) == [(metric, term) for metric in ("hr_bpm", "MOS_Rating") for term in terms]
    assert {(row["model"], row["n"]) for row in rows.values()} == {("anova", 12)}
    # The square of the paired t of the ratings in the sheet, averaged over the films.
    assert rows["MOS_Rating", "quality"]["f"] == pytest.approx(9.03, abs=0.01)
    expect(signed_in.locator(".finding").nth(1)).to_contain_text("quality")


def test_training_changes_the_response_to_the_dungeon(signed_in, api, analyse, real_data):
    page = signed_in
    study = analyse([real_data / "studies/trial"], 69)
    expect(page.locator("#outline")).to_contain_text("condition and session are not crossed")
    choose_primary(page, "cvSDNN")
    page.get_by_label("intruder", exact=True).uncheck()
    page.get_by_label("Compare", exact=True).select_option("absolute")
    expect(page.locator("#outline")).to_contain_text("2 groups between people, as the change from “baseline”")
    (row,) = save_and_read(page, api, study, "contrasts")
    changes = {row["a"]: row["mean_a"], row["b"]: row["mean_b"]}
    # Its authors' own values give +4.8 and -1.5.
    assert changes == pytest.approx({"training": 4.8, "control": -1.5}, abs=1.2) and row["p"] < 0.05
    expect(page.locator(".finding")).to_contain_text("The change in cvSDNN was higher in the training group")


def test_wristbands_give_a_pulse_rate_with_the_coverage_that_is_offered(
    signed_in, server, api, analyse, real_data
):
    page = signed_in
    study = analyse([real_data / "studies/wristbands"], 6)
    page.goto(f"{server.url}/studies/{study}/results/")
    expect(page.get_by_role("note")).to_contain_text("47 of 53 segments are withheld")
    page.get_by_role("button", name="Lower the least coverage to 20 %").click()
    page.get_by_text("The least coverage was changed").wait_for()
    wait_for(lambda: api.get(f"studies/{study}/results/")["status"] == "done", "the results", 600)
    rows = api.get(f"studies/{study}/results/tables/segments/")["results"]
    assert sum(row["hr_bpm"] is not None for row in rows) == 39


def test_the_heart_slows_most_after_negative_pictures(signed_in, server, api, analyse, real_data):
    page = signed_in
    study = analyse([real_data / "studies/pictures"], 46)
    expect(page.locator("#outline")).to_contain_text("Responses to events: 3 event types within people")
    page.get_by_role("link", name="Change the span").click()
    page.get_by_label("Tested span ends").fill("4")
    page.get_by_label("Beat correction").select_option("none")
    page.get_by_role("button", name="Save settings").click()
    page.get_by_text("Settings saved").wait_for()
    page.goto(f"{server.url}/studies/{study}/results/choices/")
    blocks = page.get_by_role("group", name="Levels of block to keep")
    for block in ("1", "2"):
        blocks.get_by_label(block, exact=True).uncheck()
    page.get_by_role("button", name="Save and show the results").click()
    page.locator("#shown:not([data-out-of-date]) .plot .js-line").first.wait_for(
        state="attached", timeout=600_000
    )
    expect(page.locator(".finding")).to_contain_text("The heart-rate response varied with event type")
    page.get_by_role("link", name="Paper", exact=True).click()
    file = click_to_download(page, page.get_by_role("link", name="Download the Word file"))
    document = docx.Document(io.BytesIO(file))
    text = " ".join(paragraph.text for paragraph in document.paragraphs)
    for kind, fall in (("negative", 0.84), ("neutral", 0.44), ("positive", 0.42)):
        assert f"After {kind} events, heart rate fell by {fall} bpm" in text
    assert "t(45) = −2.83" in text and "from 1 to 4 s" in text and "only those of block 3" in text
    assert len(document.inline_shapes) == 1
