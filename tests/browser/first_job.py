"""What a new user does first: from the printed link to a downloaded table."""

import csv
import re

from playwright.sync_api import expect

from tests.browser.downloads import click_to_download
from tests.server import PASSWORD

PLOT = "document.querySelector('.js-plotly-plot')"


def drop(page, *paths):
    """Drag files or folders onto the page from outside, as the operating system does."""
    zone = page.locator(".drop").bounding_box()
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    place = {"x": zone["x"] + 20, "y": zone["y"] + 20, "data": data}
    browser = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, **place})


def do_first_job(page, server, recording, labels):
    """On a server without accounts. `labels` has label,start,end in seconds. Gives segments.csv's rows."""
    phases = [
        (row["label"], float(row["start"]), float(row["end"]))
        for row in csv.DictReader(labels.read_text().splitlines())
    ]
    _make_account_and_study(page, server)
    drop(page, recording, labels)
    page.get_by_role("button", name="Analyse 1 recording").click()
    page.wait_for_url("**/recordings/*/")
    page.locator("#job progress").or_(page.get_by_role("heading", name="Segments")).first.wait_for()
    _check_time_courses(page, phases)

    table = page.locator("section", has=page.get_by_role("heading", name="Segments"))
    expect(table.get_by_role("rowheader")).to_have_text([label for label, _, _ in phases])
    data = click_to_download(page, page.get_by_role("link", name="Download CSV"))
    rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    assert [(row["label"], float(row["start_s"]), float(row["end_s"])) for row in rows] == phases
    for at, row in enumerate(rows):
        expect(table.locator("tbody tr").nth(at)).to_contain_text(f"{float(row['hr_bpm']):.1f}")
    return rows


def _make_account_and_study(page, server):
    page.goto(server.link)
    page.get_by_label("Username").fill("first")
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    page.get_by_role("link", name="New study").click()
    page.get_by_label("Name").fill("Paced breathing")
    page.get_by_role("button", name="Create study").click()
    page.wait_for_url(re.compile(r"/studies/\d+/$"))


def _check_time_courses(page, phases):
    page.locator(".js-plotly-plot .scatterlayer .js-line").first.wait_for()
    expect(page.locator(".js-plotly-plot")).to_contain_text("Tachogram")
    lines = page.evaluate(
        f"{PLOT}.data.filter(t => t.mode.includes('lines')).map(t => [t.name, t.y.filter(Number).length])"
    )
    assert lines[0][0] == "Interval"
    assert len(lines) > 2 and all(count > 5 for _, count in lines), lines
    shaded = page.evaluate(f"{PLOT}.layout.shapes.map(shape => [shape.x0, shape.x1])")
    assert all([start, end] in shaded for _, start, end in phases)
    page.evaluate(f"void Plotly.relayout({PLOT}, {{'xaxis.range': [30, 90]}})")
    ranges = f"{PLOT}.data.map(t => {PLOT}._fullLayout['xaxis' + (t.xaxis ?? 'x').slice(1)].range.join())"
    assert set(page.evaluate(ranges)) == {"30,90"}
