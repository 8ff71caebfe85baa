import hashlib
import random
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.simulation.heart import simulate_ecg
from tests.browser.first_job import drop
from tests.browser.signing_in import lose_session, sign_in_by_the_link
from tests.hrvweb.uploads.client import intervals
from tests.simulated import LABELS

CHUNK = 4 << 20
SECOND_CHUNK = re.compile(rf"offset={CHUNK}&")
LARGE = random.Random(0).randbytes(CHUNK + 1000)
# The same name, size and end, and the same start but for one byte.
NAMESAKE = LARGE[: CHUNK // 2] + bytes([LARGE[CHUNK // 2] ^ 1]) + LARGE[CHUNK // 2 + 1 :]


def accept(dialog):
    dialog.accept()


@pytest.fixture
def study(signed_in, api, server):
    study = api.new_study()
    signed_in.on("dialog", accept)
    signed_in.goto(f"{server.url}/studies/{study}/")
    return study


@pytest.fixture
def write(tmp_path):
    def write(path, content):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(content)
        return tmp_path / path

    return write


@pytest.fixture
def interrupted(page, study, write):
    """The page, reloaded after the first of a file's two chunks."""
    page.route(SECOND_CHUNK, lambda route: route.abort())
    drop(page, write("RAW.BIN", LARGE))
    page.get_by_text("The connection was lost").wait_for()
    page.reload()
    page.unroute(SECOND_CHUNK)
    page.get_by_text("RAW.BIN (99 %)").wait_for()
    return page


def start(page, api, study, button="Analyse"):
    with page.expect_navigation():
        page.get_by_role("button", name=button).click()
    return api.get(f"recordings/?study={study}")["results"]


def decline(page, button):
    """Press the button, answer its question with Cancel, and give the question."""
    asked = []
    page.remove_listener("dialog", accept)
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    page.get_by_role("button", name=button).click()
    page.on("dialog", accept)
    return "".join(asked)


def digests(recordings):
    return [one["sha256"] for one in recordings]


def test_a_dropped_folder_is_corrected_in_a_table_that_outlives_a_reload(page, api, study, write, tmp_path):
    for seed, who in enumerate(("anna", "ben", "cara")):
        write(f"card/{who}/RAW.BIN", intervals(seed))
    write("card/Q&amp;A.pdf", b"%PDF-1.4")
    drop(page, tmp_path / "card")
    page.get_by_label("Participant of ben/RAW.BIN").fill("P02")
    page.keyboard.press("Enter")
    page.get_by_label("Group of ben/RAW.BIN").fill("old")
    page.get_by_label("Add cara/RAW.BIN").uncheck()
    assert "Its 4 files" in decline(page, "Discard")
    page.reload()
    page.get_by_text("1 other file").click()
    page.get_by_role("rowheader", name="Q&amp;A.pdf").wait_for()
    made = start(page, api, study, "Analyse 2 recordings")
    assert sorted(one["participant"] for one in made) == ["P02", "anna"]
    assert {one["group"] for one in api.get(f"participants/?study={study}")["results"]} == {"old", ""}
    expect(page.locator(".drop.compact")).to_be_visible()


def test_the_keyboard_is_enough_and_a_label_file_can_follow_later(page, api, server, study, write):
    def choose(path, button):
        with page.expect_file_chooser() as chooser:
            # A round trip, by which the browser has begun to hand over its dialogs.
            page.get_by_label("Choose files").focus()
            page.keyboard.press("Space")
        chooser.value.set_files(path)
        page.get_by_role("button", name=button).press("Enter")
        page.wait_for_url("**/recordings/*/")

    choose(write("P01.txt", intervals(1)), "Analyse 1 recording")
    page.goto(f"{server.url}/studies/{study}/")
    choose(write("labels.csv", LABELS), "Label 1 recording")
    (recording,) = api.get(f"recordings/?study={study}")["results"]
    assert [file["name"] for file in recording["files"]] == ["P01.txt", "labels.csv"]


def test_one_choice_of_label_file_can_be_given_to_the_rest(page, api, study, write):
    files = {"A.txt": intervals(1), "B.txt": intervals(2), "labels.csv": LABELS, "events.csv": LABELS}
    drop(page, *(write(name, content) for name, content in files.items()))
    page.get_by_label("Label file of A.txt").focus()
    page.get_by_label("Label file of A.txt").select_option(label="events.csv")
    page.get_by_role("button", name="Give them events.csv").click()
    drop(page, write("C.txt", intervals(3)))
    page.get_by_role("button", name="Analyse 3 recordings").wait_for()
    page.reload()
    page.get_by_role("button", name="Give them events.csv").click()
    assert [one["files"][1]["name"] for one in start(page, api, study)] == ["events.csv"] * 3


def test_a_dropped_connection_mends_itself_even_if_only_the_answer_was_lost(page, api, study, write):
    page.route(SECOND_CHUNK, lambda route: route.abort(), times=1)
    page.route(re.compile("/confirm/"), lambda route: (route.fetch(), route.abort()), times=1)
    drop(page, write("RAW.BIN", LARGE))
    page.get_by_role("button", name="Analyse").click()
    page.get_by_text("The server cannot be reached").wait_for()
    assert digests(start(page, api, study)) == [hashlib.sha256(LARGE).hexdigest()]


def test_an_upload_waits_for_someone_who_was_signed_out(page, api, study, write):
    lose_session(page)
    drop(page, write("P01.txt", intervals(1)))
    sign_in_by_the_link(page)
    assert len(start(page, api, study)) == 1


def test_after_a_reload_the_same_file_goes_on_from_where_it_stopped(interrupted, api, study, tmp_path):
    chunks = []
    interrupted.on("request", lambda request: request.method == "PUT" and chunks.append(request.url))
    drop(interrupted, tmp_path / "RAW.BIN")
    assert digests(start(interrupted, api, study)) == [hashlib.sha256(LARGE).hexdigest()]
    assert len(chunks) == 1 and SECOND_CHUNK.search(chunks[0])


def test_a_namesake_of_the_same_size_is_not_stitched_on(interrupted, api, study, write):
    drop(interrupted, write("RAW.BIN", NAMESAKE))
    interrupted.get_by_role("button", name="Go on without these").click()
    assert digests(start(interrupted, api, study)) == [hashlib.sha256(NAMESAKE).hexdigest()]


def test_stopping_and_discarding_leaves_nothing_behind(page, api, server, study, write):
    page.route(SECOND_CHUNK, lambda route: route.abort())
    drop(page, write("CANCELLED.BIN", LARGE))
    page.get_by_text("The connection was lost").wait_for()
    page.get_by_role("button", name="Stop").click()
    assert "Discard this upload?" in decline(page, "Discard the upload")
    page.get_by_role("button", name="Discard the upload").click()
    page.get_by_text("One file, a whole card or a zip").wait_for()
    assert api.get(f"uploads/?study={study}")["count"] == 0
    assert not list(server.folder.rglob("CANCELLED.BIN"))


def test_one_answer_beside_a_preview_serves_every_file_without_a_rate(page, api, server, study, tmp_path):
    for name, step_s in (("P01.txt", 0.8), ("P02.txt", 1.0)):
        np.savetxt(tmp_path / name, simulate_ecg(np.arange(0.5, 40, step_s), 40, 250), "%.4f")
    drop(page, tmp_path / "P01.txt", tmp_path / "P02.txt")
    made = [one["id"] for one in start(page, api, study)]
    assert [api.settled(one)["status"] for one in made] == ["needs_input"] * 2
    page.goto(f"{server.url}/recordings/{made[0]}/")
    question = page.locator(".question")
    question.locator(".js-line").wait_for()
    question.get_by_label("Sampling rate").fill("250")
    question.get_by_label("Give this answer").check()
    start(page, api, study, "Continue")
    assert [api.settled(one)["status"] for one in made] == ["done"] * 2


def test_a_proposed_label_is_renamed_in_all_its_rows_and_in_those_that_follow(page, api, study, write):
    names = [f"Subject0{person}_{phase}.txt" for person in (1, 2, 3, 4) for phase in (2, 1)]
    files = [write(name, intervals(seed)) for seed, name in enumerate(names)]
    drop(page, *files[:-1])
    page.get_by_label("One condition for Subject01_1.txt").fill("rest")
    page.get_by_label("Group of Subject04_2.txt").fill("old")
    page.reload()
    page.get_by_role("button", name="Rename the 2 others too").click()
    drop(page, files[-1])
    expect(page.get_by_label("Group of Subject04_1.txt")).to_have_value("old")
    page.reload()
    assert sorted(one["label"] for one in start(page, api, study)) == ["2"] * 4 + ["rest"] * 4


def test_a_sheets_tick_and_columns_outlive_a_further_drop_and_a_reload(page, study, write):
    sheet = write("people.csv", b"participant,twin,age,sex\nP01,P02,21,f\nP02,P01,34,m\nP03,P04,28,f\n")
    drop(page, sheet, write("P01.txt", intervals(1)))
    sheets = page.locator("[data-part=sheets]")
    person, condition = (sheets.get_by_label(f"Role of {name}") for name in ("twin", "sex"))
    sheets.get_by_text("Correct the columns").click()
    person.select_option("participant")
    condition.select_option("condition")
    expect(sheets).to_contain_text("gives the conditions")
    sheets.get_by_label("people.csv").uncheck()
    drop(page, write("P02.txt", intervals(2)))
    page.get_by_role("button", name="Analyse 2 recordings").wait_for()
    page.reload()
    expect(sheets.get_by_label("people.csv")).not_to_be_checked()
    sheets.get_by_text("Correct the columns").click()
    expect(person).to_have_value("participant")
    expect(condition).to_have_value("condition")


def test_the_session_column_waits_to_be_asked_for_and_outlives_a_reload(page, api, study, write):
    drop(page, *(write(f"P{code}_rest.txt", intervals(code)) for code in (1, 2, 3)))
    session = page.get_by_label("Session of P1_rest.txt")
    page.get_by_label("Participant of P1_rest.txt").wait_for()
    expect(session).to_be_hidden()
    page.get_by_role("button", name="Add a session column").click()
    page.keyboard.type("day 1")
    page.get_by_role("button", name="Fill the 2 others too").click()
    drop(page, write("P4_rest.txt", intervals(4)))
    page.get_by_text("1 with no session").wait_for()
    page.reload()
    expect(session).to_have_value("day 1")
    assert [one["session"] for one in start(page, api, study)] == ["day 1"] * 3 + [""]


def test_one_correction_of_the_pattern_changes_every_row(page, study, write, api):
    names = [
        f"{code}_{room}_{label}.txt"
        for code in ("P1", "P2")
        for room in ("cold", "warm")
        for label in ("a", "b")
    ]
    drop(page, *(write(name, intervals(seed)) for seed, name in enumerate(names)))
    page.get_by_label("Group of P2_cold_a.txt").fill("old")
    page.get_by_label("What “P1” stands for").select_option("Ignore")
    expect(page.get_by_role("alert").filter(has_text="which part is the participant")).to_be_visible()
    page.get_by_label("What “P1” stands for").select_option("Participant")
    page.get_by_role("button", name="Back to what was proposed").wait_for()
    page.get_by_label("What “cold” stands for").focus()
    page.get_by_label("What “cold” stands for").select_option("Session")
    expect(page.get_by_label("Session of P2_warm_b.txt")).to_have_value("warm")
    expect(page.get_by_label("What “cold” stands for")).to_be_focused()
    page.reload()
    with page.expect_navigation():
        page.get_by_role("button", name="Analyse 8 recordings").click()
    made = api.get(f"recordings/?study={study}")["results"]
    assert {(one["session"], one["label"]) for one in made} == {
        ("cold", "a"),
        ("cold", "b"),
        ("warm", "a"),
        ("warm", "b"),
    }
    assert [one["group"] for one in api.get(f"participants/?study={study}")["results"]] == ["", "old"]


def test_a_new_pattern_must_be_applied_and_takes_back_the_corrections_that_it_outdates(page, study, write):
    names = [f"{person}_{label}.txt" for person in (1, 2, 3) for label in (1, 2)]
    drop(page, *(write(name, intervals(seed)) for seed, name in enumerate(names)))
    page.get_by_label("One condition for 2_1.txt").fill("rest")
    page.get_by_role("button", name="Rename the 2 others too").click()
    page.get_by_text("Type a pattern").click()
    page.get_by_label("Pattern of the names").fill("{label}_{participant}.txt")
    page.get_by_role("button", name="Analyse 6 recordings").click()
    expect(page.get_by_text("Apply the pattern that you typed")).to_be_visible()
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("your corrections of it were taken back")).to_be_visible()
    expect(page.get_by_label("One condition for 2_1.txt")).to_have_value("2")
    expect(page.get_by_label("One condition for 1_2.txt")).to_have_value("1")
