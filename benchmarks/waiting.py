"""How long people wait, and how many cores work meanwhile: python -m benchmarks.waiting"""

import statistics
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.long_files import repeat_iamp
from benchmarks.processes import HRVWEB, cost_of
from tests.server import Server, wait_for

RECORDINGS = 16
LABELS = "label,start,end\nrest,1:00,16:00\nmaths,16:00,31:00\nexercise,31:00,46:00\nrecovery,46:00,61:00\n"


def time_study(folder: Path, recording: Path) -> None:
    rows = "".join(f"P{at},{recording.name},labels.csv\n" for at in range(RECORDINGS))
    (folder / "manifest.csv").write_text(f"participant,file,labels\n{rows}")
    started = time.monotonic()
    cost = cost_of(*HRVWEB, "study", folder / "manifest.csv", "--out", folder / "out")
    took_s = time.monotonic() - started
    print(
        f"hrvweb study, {RECORDINGS} recordings: {took_s:.1f} s, {cost.processor_s / took_s:.2f} cores busy"
    )


def time_server(folder: Path, recording: Path) -> None:
    with Server(folder, HRVWEB_WORKERS="") as server:
        server.start()
        api = server.add_user("benchmark")
        study = api.new_study()
        ids = [api.upload(study, recording, folder / "labels.csv", f"P{at}") for at in range(RECORDINGS)]
        for one in ids:
            api.settled(one)

        def busy_s() -> float:
            processes = psutil.Process(server.process.pid).children(recursive=True)
            return sum(sum(one.cpu_times()[:2]) for one in processes)

        started, before_s = time.monotonic(), busy_s()
        api.call("PATCH", f"studies/{study}/", json={"settings": {"mains_hz": 60}})
        for one in ids:
            api.settled(one)
        took_s = time.monotonic() - started
        print(
            f"hrvweb serve, {RECORDINGS} recordings: {took_s:.1f} s, {(busy_s() - before_s) / took_s:.2f} "
            "cores busy"
        )
        for preset in ("standard", "classa-2019"):
            own = api.upload(api.new_study(settings={"preset": preset}), recording, folder / "labels.csv")
            api.settled(own)
            shown, stored = zip(*(time_edit(api, own, 100.0 * at) for at in range(1, 12)), strict=True)
            print(
                f"An edit under {preset}: shown after {statistics.median(shown):.2f} s (at most "
                f"{max(shown):.2f}), stored after {statistics.median(stored):.2f} s"
            )


def time_edit(api, recording: int, at_s: float) -> tuple[float, float]:
    """From the request until the review has its new values, and until the whole analysis is stored."""
    route, started = f"recordings/{recording}/", time.monotonic()
    edit = {"action": "exclude", "time_s": at_s, "to_s": at_s + 2}
    api.call("POST", f"{route}edits/", json=edit, headers={"If-Match": "*"})
    review = api.get(f"{route}review/")
    assert review["edited"] or review["recording"]["status"] == "done"
    api.get(f"{route}ecg/?start_s={at_s}&end_s={at_s + 10}")
    shown_s = time.monotonic() - started
    wait_for(lambda: api.get(route)["status"] == "done", "the analysis")
    return shown_s, time.monotonic() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "labels.csv").write_text(LABELS)
        recording = repeat_iamp(folder / "long.BIN", 76)
        time_study(folder, recording)
        time_server(folder, recording)


if __name__ == "__main__":
    main()
