import pytest
from playwright.sync_api import expect

from tests.browser.downloads import click_to_download, download_named
from tests.hrvweb.uploads.client import intervals
from tests.simulated import LABELS, interval_text, write_edf

DRAWN = ".plot:has(.scatterlayer .trace)"


@pytest.fixture(scope="module")
def recording(api, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording")
    (folder / "labels.csv").write_bytes(LABELS)
    study = api.new_study(settings={"detrend": "smoothness-priors", "window_s": 120})
    return api.settled(api.upload(study, write_edf(folder / "simulated.edf"), folder / "labels.csv"))


@pytest.mark.parametrize(("view", "figures"), [("overview", 1), ("spectra", 2), ("fast", 1), ("patterns", 3)])
def test_each_view_draws_its_figures(signed_in, server, recording, view, figures):
    signed_in.goto(f"{server.url}/recordings/{recording['id']}/?view={view}")
    expect(signed_in.locator(DRAWN)).to_have_count(figures)
    expect(signed_in.locator(".heatmaplayer image")).to_have_count(int(view in ("spectra", "fast")))


def test_zooming_one_panel_zooms_all_and_a_chosen_metric_joins_them(signed_in, server, recording):
    page = signed_in
    page.goto(f"{server.url}/recordings/{recording['id']}/")
    page.get_by_text("Choose metrics").click()
    page.get_by_label("Sample entropy", exact=True).check()
    expect(page.locator(".annotation", has_text="Sample entropy")).to_be_visible()
    panel = page.locator(".nsewdrag").first
    panel.drag_to(panel, source_position={"x": 300, "y": 50}, target_position={"x": 450, "y": 50}, force=True)
    ranges = (
        "() => { const { layout } = document.querySelector('.plot'); return [layout.xaxis, layout.xaxis6] }"
    )
    page.wait_for_function(f"() => ({ranges})()[1].tickvals[0] > 60")
    first, last = page.evaluate(ranges)
    assert first["range"] == last["range"] and last["ticktext"][0].startswith("01:")


@pytest.mark.parametrize(("button", "start"), [("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("Data", b'"series"')])
def test_a_figure_downloads(signed_in, server, recording, button, start):
    signed_in.goto(f"{server.url}/recordings/{recording['id']}/")
    assert click_to_download(signed_in, signed_in.get_by_role("button", name=button)).startswith(start)


def test_the_report_draws_without_a_server(page, api, recording, tmp_path):
    report = tmp_path / "report.html"
    report.write_bytes(api.call("GET", f"recordings/{recording['id']}/downloads/report.html").content)
    page.context.set_offline(True)
    page.goto(report.as_uri())
    expect(page.locator(DRAWN)).to_have_count(7)


def test_a_figure_is_marked_once_its_results_have_gone_out_of_date(signed_in, server, api, tmp_path):
    page, study = signed_in, api.new_study(settings={"families": ["time"]})
    (tmp_path / "rr.txt").write_bytes(intervals(1))
    made = api.settled(api.upload(study, tmp_path / "rr.txt"))

    def save(button):
        return download_named(page, page.get_by_role("button", name=button, exact=True).first)

    page.goto(f"{server.url}/recordings/{made['id']}/")
    name, picture = save("SVG")
    assert name == "courses.svg" and b"out of date" not in picture
    page.route(f"**/api/v1/recordings/{made['id']}/", lambda route: route.abort(), times=1)
    assert save("Data")[0] == "courses_possibly-out-of-date.csv"

    api.call("PATCH", f"studies/{study}/", json={"settings": {"families": ["time"], "correction": "none"}})
    api.settled(made["id"])
    for button, ending in (("SVG", "svg"), ("Data", "csv")):
        name, content = save(button)
        assert name == f"courses_out-of-date.{ending}" and b"out of date" in content
    assert save("PNG")[0] == "courses_out-of-date.png"

    report = f"recordings/{made['id']}/downloads/report.html?analysis={made['analysis']}"
    (tmp_path / "report.html").write_bytes(api.call("GET", report).content)
    page.goto((tmp_path / "report.html").as_uri())
    assert b"These results are out of date" in save("SVG")[1]


def test_choosing_a_preset_fills_in_its_settings(signed_in, server, api):
    study = api.new_study()
    signed_in.goto(f"{server.url}/studies/{study}/settings/")
    signed_in.get_by_label("ClassA (Adjei et al., 2019)").check()
    expect(signed_in.get_by_label("Window step")).to_have_value("1")
    signed_in.get_by_label("Window length (s)", exact=True).fill("120")
    signed_in.get_by_role("button", name="Save settings").click()
    expect(signed_in.get_by_text("Settings saved")).to_be_visible()
    assert api.get(f"studies/{study}/")["settings"] == {"preset": "classa-2019", "window_s": 120}


def test_a_preset_keeps_the_studys_own_values_until_told_otherwise(signed_in, server, api):
    page, study = signed_in, api.new_study(settings={"detrend": "smoothness-priors"})
    page.goto(f"{server.url}/studies/{study}/settings/")
    window, detrend = page.get_by_label("Window length (s)", exact=True), page.locator("[name=detrend]")
    window.fill("180")
    # The first of these has a window of 180 s too.
    for preset in ("Public speaking", "ClassA (Adjei et al., 2019)"):
        page.get_by_label(preset).check()
    assert (window.input_value(), detrend.input_value()) == ("180", "smoothness-priors")
    expect(page.get_by_label("Window step")).to_have_value("1")
    expect(page.get_by_role("status")).to_contain_text("Window length (s): 180 (the preset has 300)")
    page.get_by_role("button", name="Use the preset’s values instead").click()
    page.get_by_role("button", name="Save settings").click()
    expect(page.get_by_text("Settings saved")).to_be_visible()
    assert api.get(f"studies/{study}/")["settings"] == {"preset": "classa-2019"}


def test_events_have_their_curves_on_the_page_and_their_marks_in_the_review(signed_in, server, api):
    events = b"onset,event\n0.2,safe\n20,<b>threat</b>\n40,safe\n"
    files = {"file": ("rr.txt", interval_text()), "events": ("events.csv", events)}
    fields = {"study": api.new_study(), "participant": "P01"}
    recording = api.settled(api.call("POST", "recordings/", data=fields, files=files).json()["id"])
    page, address = signed_in, f"{server.url}/recordings/{recording['id']}/"
    page.goto(address)
    figure = page.locator("figure", has_text="Responses to events")
    data = click_to_download(page, figure.get_by_role("button", name="Data")).decode()
    assert len(data.splitlines()) == 21 and '"<b>threat</b> (1 kept)",0.5,' in data
    expect(page.locator("#responses")).to_contain_text("It reaches outside the recording (1)")

    page.goto(f"{address}review/?t=20")
    expect(page.locator("#ecg .textpoint", has_text="<b>threat</b>")).to_be_visible()
    page.goto(f"{address}review/?t=1")
    expect(page.locator("#event")).to_contain_text("“safe” at 00:00.20, left out because it reaches outside")
