from playwright.sync_api import expect

from tests.frontend.study.support import label_text, simulate_person


def test_a_warning_outlasts_the_reload_after_an_analysis_and_no_other(signed_in, server, api, tmp_path):
    page, study = signed_in, api.new_study()
    (tmp_path / "rr.txt").write_bytes(simulate_person(0))
    (tmp_path / "labels.csv").write_bytes(label_text())
    recording = api.upload(study, tmp_path / "rr.txt", tmp_path / "labels.csv", session="day 1")
    api.settled(recording)
    sheet = ("sheet.csv", "participant,session,condition,stai\nP01,day 1,rest,11\nP01,day 2,rest,21\n")
    api.call("POST", f"studies/{study}/sheets/", files={"file": sheet})
    page.goto(f"{server.url}/recordings/{recording}/?view=file")
    with page.expect_navigation():
        page.locator("[name=session]").fill("day 2")
        page.locator("[name=session]").press("Enter")
    page.locator("#job").wait_for(state="detached")
    warning = page.get_by_text("scores and exclusions stay in their sessions")
    expect(warning).to_have_count(1)
    page.reload()
    expect(warning).to_have_count(0)
