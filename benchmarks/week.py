"""A week of intervals on a real server with SQLite: python -m benchmarks.week [DAYS]

For each thing that a person does: the peak memory of the web process and of the worker, and the longest that
another connection had to wait to write. Then what a day of the recording stores. It needs Linux.
"""

import re
import sqlite3
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path

import numpy as np
import psutil

from analysis.simulation.heart import Phase, simulate_beats
from benchmarks.server import sign_in
from tests.server import Server, wait_for

DAY_S = 86_400
ECTOPIC_SHARE = 0.003
GAPS_A_DAY = 12
VIEWS = ("overview", "metrics", "spectra", "fast", "patterns", "file")


def write_intervals(path: Path, days: float) -> Path:
    """In ms. Premature beats have a full pause, and a gap is one interval of up to two minutes."""
    awake = Phase("awake", days * DAY_S * 2 / 3, hr_bpm=75, lf_ms=30, hf_ms=20, broadband_ms=25, wander=0.3)
    asleep = Phase("asleep", days * DAY_S / 3, hr_bpm=58, lf_ms=35, hf_ms=45, broadband_ms=30, wander=0.3)
    beats_s = simulate_beats([awake, asleep], transition_s=600)
    rng = np.random.default_rng(0)
    early = rng.choice(np.arange(1, len(beats_s) - 1), int(ECTOPIC_SHARE * len(beats_s)), replace=False)
    beats_s[early] -= 0.3 * (beats_s[early] - beats_s[early - 1])
    for start_s in rng.uniform(600, days * DAY_S - 600, round(GAPS_A_DAY * days)):
        beats_s = beats_s[(beats_s < start_s) | (beats_s > start_s + rng.uniform(10, 120))]
    np.savetxt(path, 1000 * np.diff(beats_s), "%.0f", header="RR (ms)", comments="")
    return path


@contextmanager
def other_writer(database: Path):
    """Gives a list of its waits in seconds. It waits as hrvweb's own connections do, and writes nothing."""
    waits_s, stop = [0.0], threading.Event()

    def keep_asking():
        with closing(sqlite3.connect(database, timeout=600, isolation_level=None)) as connection:
            while not stop.wait(0.02):
                started = time.perf_counter()
                connection.execute("BEGIN IMMEDIATE")
                waits_s.append(time.perf_counter() - started)
                connection.execute("ROLLBACK")

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(keep_asking)
        try:
            yield waits_s
        finally:
            stop.set()
        asking.result()


def take_peak_mb(process: psutil.Process) -> float:
    """Its most resident memory since this was last asked."""
    peak_kb = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]
    Path(f"/proc/{process.pid}/clear_refs").write_text("5")
    return int(peak_kb) * 1024 / 1e6


class Lab:
    """One server with one recording, and what a person does with it."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.api = server.start().add_user("benchmark")
        self.browser = sign_in(server)
        self.database = server.folder / "data/hrvweb.sqlite3"
        self.web = psutil.Process(server.process.pid)
        wait_for(lambda: "The worker is ready" in server.log, "the worker")
        (self.worker,) = self.web.children()

    def measure(self, title: str, action) -> None:
        started = time.perf_counter()
        with other_writer(self.database) as waits_s:
            action()
        took_s = time.perf_counter() - started
        peaks = f"{take_peak_mb(self.web):.0f} | {take_peak_mb(self.worker):.0f}"
        print(f"| {title} | {took_s:.1f} | {peaks} | {max(waits_s):.2f} |", flush=True)

    def upload(self, path: Path) -> None:
        self.study = self.api.new_study()
        self.recording = self.api.upload(self.study, path)
        self.route = f"recordings/{self.recording}/"
        self.await_analysis()

    def await_analysis(self) -> None:
        def has_ended():
            time.sleep(0.9)
            return self.api.get(self.route)["status"] not in ("queued", "running")

        wait_for(has_ended, "the analysis", timeout_s=3600)
        assert self.api.get(self.route)["status"] == "done"

    def await_tidying(self) -> None:
        """Until the database holds the windows of kept analyses and no others."""
        query = (
            "SELECT 1 FROM results_window WHERE analysis_id NOT IN "
            "(SELECT id FROM results_analysis WHERE result_location <> '') LIMIT 1"
        )
        while self.ask(query):
            time.sleep(2)

    def ask(self, query: str):
        with closing(sqlite3.connect(self.database, timeout=600)) as connection:
            row = connection.execute(query).fetchone()
        return row and row[0]

    def fetch(self, address: str) -> str:
        response = self.browser.get(self.server.url + address, timeout=600)
        assert response.status_code == 200, address
        return response.text

    def open_page(self) -> None:
        """Each of its views, whose figures a browser asks for all at once."""
        for view in VIEWS:
            page = self.fetch(f"/{self.route}?view={view}").replace("&amp;", "&")
            with ThreadPoolExecutor(6) as pool:
                list(pool.map(self.fetch, re.findall(r'"(/api/v1/[^"]*/figures/[^"]*)"', page)))

    def open_review(self) -> None:
        self.fetch(f"/{self.route}review/")
        self.refresh_review()

    def refresh_review(self) -> None:
        """What the page asks for when it opens, and after each change. Then a person zooms right out."""
        duration_s = self.api.get(f"{self.route}review/")["input"]["duration_s"]
        for end_s in (12, 3600, duration_s):
            self.api.get(f"{self.route}ecg/?start_s=-4&end_s={end_s}&columns=1300")

    def change(self, path: str, **body) -> None:
        self.api.call("POST", f"{self.route}{path}/", json=body, headers={"If-Match": "*"})
        self.refresh_review()

    def exclude(self, *times_s: float) -> None:
        for time_s in times_s:
            self.change("edits", action="exclude", time_s=time_s, to_s=time_s + 5)

    def follow_analysis(self) -> None:
        self.await_analysis()
        self.refresh_review()
        self.await_tidying()

    def fetch_passing_state(self) -> None:
        passing = self.ask("SELECT id FROM results_analysis WHERE result_location = ''")
        assert self.fetch(f"/api/v1/{self.route}windows/?family=time&analysis={passing}")

    def delete(self) -> None:
        self.api.call("DELETE", self.route)
        self.await_tidying()

    def weigh(self) -> tuple[int, float, float]:
        """The number of windows, and the MB of the database's pages in use and of the recordings' files."""
        pages = self.ask("PRAGMA page_count") - self.ask("PRAGMA freelist_count")
        files = [path for path in (self.server.folder / "data/recordings").rglob("*") if path.is_file()]
        return (
            self.ask("SELECT count(*) FROM results_window"),
            pages * self.ask("PRAGMA page_size") / 1e6,
            sum(path.stat().st_size for path in files) / 1e6,
        )


def measure_week(lab: Lab, path: Path, days: float) -> None:
    print(f"{days:g} days, {len(path.read_text().splitlines()) - 1:,} intervals\n")
    print("| Action | Took (s) | Web process (MB) | Worker (MB) | Longest wait to write (s) |")
    print("|---|---|---|---|---|")
    empty, stored = np.array(lab.weigh()), {}
    lab.measure("Upload and first analysis", lambda: lab.upload(path))
    stored["The first analysis"] = lab.weigh()
    lab.measure("Open its page, every view", lab.open_page)
    lab.measure("Open its review", lab.open_review)
    lab.measure("One edit", lambda: lab.exclude(100))
    lab.measure("Its analysis", lab.follow_analysis)
    stored["One edit"] = lab.weigh()
    lab.measure("Five edits in a row", lambda: lab.exclude(200, 300, 400, 500, 600))
    lab.measure("Their analysis, which prunes the last", lab.follow_analysis)
    stored["Six edits"] = lab.weigh()
    lab.measure("Undo", lambda: lab.change("undo"))
    lab.measure("Its analysis", lab.follow_analysis)
    stored["Six edits and an undo"] = lab.weigh()
    lab.measure("Open its page again", lab.open_page)
    lab.measure("Rebuild a passing state", lab.fetch_passing_state)
    lab.measure("Delete the recording", lab.delete)
    stored["Deleting it"] = lab.weigh()

    print("\n| A day stores, after | Windows | Database (MB) | Files (MB) |\n|---|---|---|---|")
    for title, weights in stored.items():
        windows, database_mb, files_mb = (np.array(weights) - empty) / days
        print(f"| {title} | {windows:,.0f} | {database_mb:.0f} | {files_mb:.0f} |")


def main(days: float) -> None:
    with tempfile.TemporaryDirectory() as name:
        path, out = write_intervals(Path(name, "week.txt"), days), sys.stdout
        # The server prints its log at the end.
        with redirect_stdout(sys.stderr), Server(Path(name), DATABASE_URL="") as server, redirect_stdout(out):
            measure_week(Lab(server), path, days)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 7)
