import re

import numpy as np
import pytest
from edfio import Edf, EdfSignal
from playwright.sync_api import expect

from analysis.simulation.heart import simulate_beats, simulate_ecg
from tests.browser.downloads import download_named
from tests.browser.signing_in import lose_session, sign_in_by_the_link
from tests.simulated import LABELS, PHASES

BEATS = simulate_beats(PHASES)
TRUE_RMSSD = np.sqrt(np.mean(np.diff(BEATS, 2) ** 2)) * 1000


@pytest.fixture
def review(signed_in, server, api, tmp_path):
    """The review page of an ECG in which one beat is too faint to be found, and nothing is corrected."""
    samples = simulate_ecg(np.delete(BEATS, 50), 400, 250, noise_mv=0.002)
    samples += simulate_ecg(BEATS[50:51], 400, 250, noise_mv=0, drift_mv=0) * 0.01
    Edf([EdfSignal(samples, 250, label="ECG", physical_dimension="mV")]).write(tmp_path / "simulated.edf")
    (tmp_path / "labels.csv").write_bytes(LABELS)
    study = api.new_study(settings={"correction": "none"})
    signed_in.recording = api.upload(study, tmp_path / "simulated.edf", tmp_path / "labels.csv")
    assert api.settled(signed_in.recording)["status"] == "done"
    signed_in.goto(f"{server.url}/recordings/{signed_in.recording}/review/")
    expect(signed_in.locator("#doubt")).to_contain_text("doubtful place")
    return signed_in


def point_at(page, pane, share):
    box = page.locator(f"#{pane}").bounding_box()
    return box["x"] + 60 + share * (box["width"] - 72), box["y"] + box["height"] / 2


def drag(page, pane, start, end):
    page.mouse.move(*point_at(page, pane, start))
    page.mouse.down()
    page.mouse.move(*point_at(page, pane, end), steps=3)
    page.mouse.up()


def test_a_missed_beat_is_mended_by_keyboard_and_rmssd_changes(review, api):
    rmssd = review.locator("#rmssd")
    before = rmssd.text_content()
    assert float(before.split()[0]) > 1.5 * TRUE_RMSSD
    # The doubt is the long interval's end, and the missed beat lies twelve steps of 80 ms before it.
    for key in ["n", *["Shift+ArrowLeft"] * 12, "a"]:
        review.keyboard.press(key)
    expect(rmssd).not_to_have_text(before)
    assert float(rmssd.text_content().split()[0]) == pytest.approx(TRUE_RMSSD, rel=0.03)
    expect(review.locator("#doubt")).to_contain_text("Settled")
    expect(review.locator("#edits")).to_contain_text(re.compile("Added a beat.*owner"))

    review.keyboard.press("u")
    expect(rmssd).to_have_text(before)
    expect(review.locator("#saved")).to_have_text("All edits saved")
    lose_session(review)
    review.keyboard.press("r")
    expect(review.locator("#problem")).to_contain_text("Not saved. You were signed out.")
    sign_in_by_the_link(review)
    review.keyboard.press("r")
    expect(review.locator("#review-status")).to_have_text("Reviewed by owner")


def test_segments_are_adjusted_and_drawn_by_dragging(review, api):
    drag(review, "tachogram", 190 / 400, 100 / 400)
    expect(review.get_by_label("End of segment 1")).to_have_value("01:40")
    drag(review, "tachogram", 120 / 400, 180 / 400)
    review.keyboard.press("l")
    review.get_by_role("dialog").get_by_label("Condition").fill("<b>talk</b>")
    review.keyboard.press("Enter")
    expect(review.get_by_label("Label of segment 2")).to_have_value("<b>talk</b>")
    expect(review.locator("#tachogram")).to_contain_text("<b>talk</b>")
    api.settled(review.recording)
    rows = api.get(f"recordings/{review.recording}/segments/")["results"]
    assert [(row["start_s"], row["end_s"]) for row in rows] == [(5, 100), (120, 180), (210, 395)]
    expect(review.locator("#saved")).to_have_text("All edits saved")
    assert download_named(review, review.get_by_role("button", name="SVG").first)[0] == "ecg.svg"


def test_an_edit_after_someone_elses_is_refused_and_theirs_is_shown(review, api):
    theirs = {"action": "exclude", "time_s": 300, "to_s": 320}
    api.call("POST", f"recordings/{review.recording}/edits/", json=theirs, headers={"If-Match": "1"})
    assert download_named(review, review.get_by_role("button", name="SVG").first)[0] == "ecg_out-of-date.svg"
    review.keyboard.press("ArrowRight")
    review.keyboard.press("d")
    expect(review.locator("#problem")).to_contain_text("Not saved. Someone else")
    expect(review.locator("#edits tr")).to_have_text([re.compile("Excluded a span")])


def test_a_beat_placed_where_it_breaks_the_rhythm_is_queried(review):
    for key in ["ArrowRight", *["Shift+ArrowRight"] * 4, "a"]:
        review.keyboard.press(key)
    expect(review.locator("#problem")).to_contain_text("Check this beat")
    review.keyboard.press("u")
    expect(review.locator("#problem")).to_be_hidden()


def test_a_key_that_cannot_act_says_why_and_the_channel_list_takes_no_letters(review):
    for key, hint in (
        ("d", "Choose a beat"),
        ("x", "Mark a span"),
        ("4", "no rejected peak"),
        ("y", "to redo"),
    ):
        review.keyboard.press(key)
        expect(review.locator("#outcome")).to_contain_text(hint)
    expect(review.locator("#problem")).to_be_hidden()
    review.evaluate("document.getElementById('channel').append(new Option('Resp'))")
    review.get_by_label("Channel").focus()
    review.keyboard.press("r")
    expect(review.locator("#review-status")).to_have_text("Reviewed by owner")
    expect(review.get_by_label("Channel")).to_have_value("ECG")


def test_a_channel_that_is_refused_says_so_in_view(signed_in, server, api, tmp_path):
    belt = np.sin(2 * np.pi * np.arange(60 * 250) / 1000)
    ecg = simulate_ecg(BEATS[BEATS < 60], 60, 250)
    Edf([EdfSignal(ecg, 250, label="ECG"), EdfSignal(belt, 250, label="Resp")]).write(tmp_path / "belt.edf")
    recording = api.upload(api.new_study(), tmp_path / "belt.edf")
    api.settled(recording)
    signed_in.goto(f"{server.url}/recordings/{recording}/review/")
    expect(signed_in.get_by_label("Channel")).to_have_value("ECG")
    signed_in.get_by_label("Channel").scroll_into_view_if_needed()
    expect(signed_in.locator("h1")).not_to_be_in_viewport()
    signed_in.get_by_label("Channel").select_option("Resp")
    expect(signed_in.locator("#failure")).to_contain_text("holds no heartbeats")
    expect(signed_in.locator("#failure")).to_be_in_viewport()


def test_a_double_click_removes_one_segment_and_the_list_withdraws_it(review):
    button = review.get_by_role("button", name="Remove rest")
    button.click()
    expect(review.locator("#segments tbody tr")).to_have_count(1)
    review.mouse.down(click_count=2)
    review.mouse.up(click_count=2)
    review.get_by_role("button", name="Withdraw: Removed “rest” (00:05–03:10)").click()
    expect(review.locator("#segments tbody tr")).to_have_count(2)
    expect(review.locator("#edits tr")).to_have_text([re.compile("Withdrawn by owner")])
    review.keyboard.press("y")
    expect(review.locator("#outcome")).to_contain_text("Redone: Removed “rest”")


def test_a_refusal_is_in_view_and_what_was_typed_stays(review):
    end = review.get_by_label("End of segment 1")
    end.fill("04:00")
    end.press("Enter")
    expect(review.locator("#problem")).to_contain_text("overlaps")
    expect(review.locator("#problem")).to_be_in_viewport()
    expect(review.locator("#saved")).to_have_text("A change is not saved")
    expect(end).to_have_value("04:00")
    # Making room saves both.
    review.get_by_label("Start of segment 2").fill("4:10")
    review.keyboard.press("Enter")
    expect(review.locator("#edits")).to_contain_text("to “rest” (00:05–04:00), “maths” (04:10–06:35)")
    expect(review.get_by_label("Start of segment 2")).to_have_value("04:10")
    end.fill("soon")
    end.press("Enter")
    expect(review.locator("#problem")).to_contain_text("not a time")
    end.press("Escape")
    expect(end).to_have_value("04:00")
    expect(review.locator("#saved")).to_have_text("All edits saved")

    review.get_by_role("button", name="Add a segment…").click()
    dialog = review.get_by_role("dialog")
    dialog.get_by_label("Condition").fill("talk")
    review.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("overlaps")
    expect(dialog.get_by_label("Condition")).to_have_value("talk")
    dialog.get_by_label("Start").fill("4:00")
    dialog.get_by_label("End").fill("4:10")
    review.keyboard.press("Enter")
    expect(review.get_by_label("Label of segment 2")).to_have_value("talk")
    expect(dialog).to_be_hidden()
