import re

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.simulation.heart import simulate_beats
from tests.browser.signing_in import lose_session, sign_in, sign_in_by_the_link
from tests.simulated import PHASES

ZONE_S = 19_800
SHORT = [
    {"label": "rest 1", "instruction": "Sit <b>still</b>", "duration_s": 2},
    {"label": "quiz 1", "quiz_level": 1, "question_count": 2},
    {"label": "rest 2", "instruction": "Rest again", "duration_s": 2},
]
LONG = [{"label": label, "instruction": label.title(), "duration_s": 600} for label in ("first", "second")]


@pytest.fixture
def begin(signed_in, server, api):
    """Starts a run of these phases in a browser that keeps Indian time, and gives the study and the run."""

    def begin(phases):
        session = signed_in.context.new_cdp_session(signed_in)
        session.send("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Kolkata"})
        study = api.new_study()
        api.call("PUT", f"studies/{study}/script/", json={"phases": phases})
        signed_in.goto(f"{server.url}/studies/{study}/runs/")
        signed_in.get_by_label("Participant’s code").fill("P01")
        press(signed_in, "Open the screen", "Start")
        return study, api.get(f"runs/?study={study}")["results"][0]["id"]

    return begin


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def answer(page, error):
    expect(page.get_by_label("Your answer")).to_be_editable()
    a, b, sign, c = re.fullmatch(
        r"(\d+) × (\d+) (.) (\d+)", page.locator("#question").text_content()
    ).groups()
    page.keyboard.type(f"{int(a) * int(b) + int(c) * (1 if sign == '+' else -1) + error}\n")


def kinds(api, run):
    return [event["kind"] for event in api.get(f"runs/{run}/")["events"]]


def test_a_run_with_a_reload_labels_the_recording_and_can_be_dragged(begin, page, server, api, tmp_path):
    study, run = begin(SHORT)
    expect(page.locator("#instruction")).to_have_text("Sit <b>still</b>")
    expect(page.locator("#question")).to_be_visible()
    answer(page, error=0)
    expect(page.locator("#verdict")).to_have_text("Correct")
    question = page.locator("#question").text_content()
    page.reload()
    expect(page.locator("#question")).to_have_text(question)
    answer(page, error=1)
    expect(page.locator("#verdict")).to_have_text("Wrong")
    expect(page.get_by_text("The run is saved.")).to_be_visible()
    assert page.evaluate("localStorage.length") == 0
    assert kinds(api, run) == ["phase", "phase", "answer", "answer", "phase", "end"]

    # A logger that keeps local time with no zone, and was started 100 s before the run.
    stamps = np.array([event["at_ms"] for event in api.get(f"runs/{run}/")["events"]])
    beats_ms = np.round(1000 * simulate_beats(PHASES)).astype(int)
    local = (beats_ms - beats_ms[0] + stamps[0] + 1000 * (ZONE_S - 100)).astype("datetime64[ms]")
    (tmp_path / "beats.csv").write_text("beat_time\n" + "\n".join(map(str, local)))
    api.settled(recording := api.upload(study, tmp_path / "beats.csv"))

    def starts():
        return {
            row["label"]: row["start_s"] for row in api.get(f"recordings/{recording}/segments/")["results"]
        }

    expected = dict(
        zip(("rest 1", "quiz 1", "rest 2"), 100 + (stamps[[0, 1, 4]] - stamps[0]) / 1000, strict=True)
    )
    assert starts() == pytest.approx(expected, abs=0.002)

    page.goto(f"{server.url}/recordings/{recording}/review/#run")
    expect(page.get_by_label("Starts at")).to_have_value("01:40.0")
    page.locator("#run-bar").hover()
    bar, strip = (page.locator(part).bounding_box() for part in ("#run-bar", ".run-strip"))
    page.mouse.down()
    page.mouse.move(bar["x"] + bar["width"] / 2 + strip["width"] / 10, bar["y"], steps=3)
    page.mouse.up()
    expect(page.locator("#edits")).to_contain_text("Placed a run")
    api.settled(recording)
    assert starts() == pytest.approx({label: at + 40 for label, at in expected.items()}, abs=1)
    page.get_by_label("Clock offset").fill("-12.5")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Start of segment 1")).to_have_value("01:27.5")


def test_a_run_goes_on_without_the_network_and_catches_up(begin, page, api):
    _, run = begin(LONG)
    page.route("**/events/", lambda route: route.abort())
    press(page, "Pause", "Note…")
    page.get_by_label("Note").fill("Cable loose")
    press(page, "Save the note")
    page.reload()
    expect(page.locator("#connection")).to_contain_text("kept in this browser")
    press(page, "Go on", "Skip…", "Skip to the next phase")
    expect(page.locator("#instruction")).to_have_text("Second")
    press(page, "Skip…", "End the run")
    expect(page.locator("#saved")).to_contain_text("Keep this page open")
    page.unroute("**/events/")
    expect(page.get_by_text("The run is saved.")).to_be_visible()
    assert kinds(api, run) == ["phase", "pause", "note", "resume", "skip", "phase", "skip", "end"]


def test_a_run_goes_on_signed_out_and_arrives_after_signing_in_in_either_tab(begin, page, server, api):
    _, run = begin(LONG)
    lose_session(page)
    press(page, "Skip…", "Skip to the next phase")
    expect(page.locator("#connection")).to_have_text("You were signed out. The run is kept in this browser.")
    expect(page.locator("#instruction")).to_have_text("Second")
    sign_in_by_the_link(page)
    expect(page.locator("#connection")).to_be_empty()
    assert kinds(api, run) == ["phase", "skip", "phase"]

    lose_session(page)
    press(page, "Skip…", "End the run")
    expect(page.locator("#saved")).to_contain_text("is saved once the experimenter has signed in again")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(server.url, wait_until="commit")
    page.wait_for_url(re.compile("next=.*runs"))
    expect(page.get_by_text("A run is not saved yet")).to_be_visible()
    sign_in(page)
    expect(page.get_by_text("The run is saved.")).to_be_visible()
    assert kinds(api, run) == ["phase", "skip", "phase", "skip", "end"]


def test_only_one_tab_at_a_time_has_the_run(begin, page, api):
    _, run = begin(LONG)
    second = page.context.new_page()
    second.goto(page.url)
    press(second, "Go on here")
    expect(page.get_by_role("heading")).to_have_text("This run is open somewhere else")
    press(second, "Skip…", "End the run")
    expect(second.get_by_text("The run is saved.")).to_be_visible()
    assert kinds(api, run) == ["phase", "skip", "end"]


def test_time_that_the_computer_slept_through_is_a_pause(begin, page, api):
    _, run = begin(LONG)
    page.evaluate("() => { const now = Date.now; Date.now = () => now() + 3_600_000; }")
    press(page, "Go on")
    expect(page.locator("#instruction")).to_have_text("First")
    press(page, "Skip…", "End the run")
    expect(page.get_by_text("The run is saved.")).to_be_visible()
    assert kinds(api, run) == ["phase", "pause", "note", "resume", "skip", "end"]


def test_ratings_can_be_typed(begin, page, api):
    _, run = begin([{"label": name, "duration_s": 1, "rating": f"Stress {name}"} for name in "abc"])
    for name, keys in (("a", "7"), ("b", "10"), ("c", "34\n")):
        expect(page.locator("#rated")).to_contain_text(f"Stress {name}")
        expect(page.locator("#scale")).to_be_visible()
        page.keyboard.type(keys)
    expect(page.get_by_text("The run is saved.")).to_be_visible()
    events = api.get(f"runs/{run}/")["events"]
    assert [event["text"] for event in events if event["kind"] == "rating"] == ["7", "10", "4"]
