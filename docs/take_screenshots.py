"""Takes the manual's pictures from the simulated demo: python -m docs.take_screenshots"""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.conftest import find_chromium
from tests.server import PASSWORD, Server

IMAGES = Path(__file__).parent / "images"
DRAWN = ".plot .main-svg"
# The page, what shows that it is ready, and the top and height of the picture.
PICTURES = {
    "statistics": ("studies/1/results/?view=statistics", DRAWN, 100, 1000),
    "plane": ("studies/1/results/?view=plane", DRAWN, 190, 830),
    "recordings": ("studies/1/", "#recordings", 0, 450),
    "review": ("recordings/1/review/?t=505", DRAWN, 100, 785),
    "recording": ("recordings/1/?metrics=hr_bpm", DRAWN, None, None),
}


def main():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as driver:
        server.start("--demo").add_user("researcher")
        browser = driver.chromium.launch(executable_path=find_chromium())
        page = browser.new_page(viewport={"width": 1280, "height": 1200})
        page.set_default_timeout(180_000)
        page.goto(f"{server.url}/sign-in/")
        page.get_by_label("Username").fill("researcher")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        for name, (address, ready, top, height) in PICTURES.items():
            page.goto(f"{server.url}/{address}")
            page.locator(ready).first.wait_for()
            page.wait_for_load_state("networkidle")
            if top is None:
                page.locator(".figure").screenshot(path=IMAGES / f"{name}.png")
            else:
                page.screenshot(
                    path=IMAGES / f"{name}.png", clip={"x": 0, "y": top, "width": 1280, "height": height}
                )


if __name__ == "__main__":
    main()
