"""Events on their way in: dropped as files, or picked among a recording's markers."""

from playwright.sync_api import expect

from tests.browser.first_job import drop
from tests.simulated import EVENTS, LABELS, interval_text, write_edf

UNCLEAR = b"onset,trial_type\n20,alarm\n35,relief\n50,alarm\n"


def write_for_each(folder, ending, content):
    paths = [folder / f"{code}_{ending}" for code in ("anna", "bert")]
    for seed, path in enumerate(paths):
        path.write_bytes(content or interval_text(seed=seed))
    return paths


def list_files(api, study, purpose):
    recordings = api.get(f"recordings/?study={study}")["results"]
    return [[file["name"] for file in one["files"] if file["purpose"] == purpose] for one in recordings]


def test_unclear_files_are_settled_at_once_and_later_ones_replace_them(signed_in, server, api, tmp_path):
    page, study = signed_in, api.new_study()
    page.goto(f"{server.url}/studies/{study}/")
    drop(page, *write_for_each(tmp_path, "rr.txt", None), *write_for_each(tmp_path, "cues.csv", UNCLEAR))
    expect(page.get_by_text("Could be either")).to_be_visible()
    expect(page.get_by_role("columnheader", name="Events file")).to_have_count(0)
    page.get_by_label("anna_cues.csv and 1 more like it").select_option("Events")
    expect(page.get_by_label("Events file of bert_rr.txt")).to_have_value("1/bert_cues.csv")
    expect(page.get_by_label("Label file of bert_rr.txt")).to_have_value("")
    with page.expect_navigation():
        page.get_by_role("button", name="Analyse 2 recordings").click()
    assert list_files(api, study, "labels") == [[], []]

    drop(page, *write_for_each(tmp_path, "events.csv", EVENTS))
    expect(page.get_by_text("This replaces its present events.")).to_have_count(2)
    with page.expect_navigation():
        page.get_by_role("button", name="Give events to 2 recordings").click()
    expected = [[f"{code}_cues.csv", f"{code}_events.csv"] for code in ("anna", "bert")]
    assert list_files(api, study, "events") == expected


def test_markers_are_picked_once_for_the_study(signed_in, server, api, tmp_path):
    page, study = signed_in, api.new_study()
    markers = [(20 + 9 * trial, ("S 1", "S 2", "S 3", "key")[trial % 4]) for trial in range(40)]
    file, labels = write_edf(tmp_path / "a.edf", fs=125, markers=markers), tmp_path / "labels.csv"
    labels.write_bytes(LABELS)
    first, second = (api.upload(study, file, labels, code) for code in ("P01", "P02"))
    for recording in (first, second):
        api.settled(recording)
    page.goto(f"{server.url}/recordings/{first}/?view=file")
    page.get_by_text("Pick them among this recording’s markers").click()
    expect(page.get_by_role("row", name="S 3")).to_contain_text("10")
    for marker in ("S 1", "S 2"):
        page.get_by_label(f"Event type of {marker}").fill("threat")
    page.get_by_role("checkbox", name="S 3").check()
    page.get_by_label("other recordings that have any of these").check()
    with page.expect_navigation():
        page.get_by_role("button", name="Save the events").click()
    assert api.get(f"recordings/{second}/")["options"] == {"event_markers": "threat: S 1, S 2; S 3"}
    expect(page.get_by_role("rowheader", name="threat").first).to_be_visible(timeout=90_000)
