"""76 minutes at 1 kHz under classa-2019, beside two peers: python -m benchmarks.speed"""

import argparse
import compileall
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from benchmarks.long_files import repeat_iamp
from benchmarks.peer_loops import time_neurokit, with_sleepecg
from benchmarks.processes import HRVWEB, cost_of

REQUEST = Request({"preset": "classa-2019"})
# In the order of the peer's columns.
COMPARED = (("time", "hr_bpm"), ("time", "sdnn_ms"), ("spectral", "lf_ms2"), ("spectral", "hf_ms2"))
COMPARED += (("entropy", "sampen"), ("entropy", "permen"))
# Between two of the peer's.
OWN_RUNS = 3


def timed(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def alternate(time_peer, time_ours, rounds):
    """The median seconds of each. They take turns, since a machine's speed drifts."""
    peer_s, ours_s = [], [time_ours() for _ in range(OWN_RUNS)]
    for _ in range(rounds):
        peer_s.append(time_peer())
        ours_s += [time_ours() for _ in range(OWN_RUNS)]
    return statistics.median(peer_s), statistics.median(ours_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="how often the first peer is timed")
    parser.add_argument("--no-neurokit", action="store_true", help="leave out the second peer")
    arguments = parser.parse_args()
    # As pip does on installing, and did for the peers.
    for package in ("analysis", "frontend", "hrvweb"):
        compileall.compile_dir(package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short, path = repeat_iamp(folder / "short.BIN", 6), repeat_iamp(folder / "long.BIN", 76)
        # Imports and compilation are left out of the in-process times, for all three.
        windows = analyze_file(path, REQUEST).measurements.windows
        with_sleepecg(short)
        peer_s, ours_s = alternate(
            lambda: timed(lambda: with_sleepecg(path)),
            lambda: timed(lambda: analyze_file(path, REQUEST)),
            arguments.rounds,
        )
        rows = {"In process; sleepecg, antropy and SciPy": (peer_s, ours_s)}
        if not arguments.no_neurokit:
            time_neurokit(short)
            rows["In process; NeuroKit2"] = time_neurokit(path), ours_s
        script = (sys.executable, "-m", "benchmarks.peer_loops", path, folder / "peer.csv")
        command = (*HRVWEB, "analyze", path, "--preset", "classa-2019", "--out", folder / "out")
        rows["Whole command; the first peer as a script"] = alternate(
            lambda: cost_of(*script).processor_s, lambda: cost_of(*command).processor_s, arguments.rounds
        )
        peer_rows = np.loadtxt(folder / "peer.csv", delimiter=",")
    print(f"{len(windows['time'])} windows\n\n| | Peer (s) | hrvweb (s) | Times faster |\n|---|---|---|---|")
    for title, (theirs, ours) in rows.items():
        print(f"| {title} | {theirs:.1f} | {ours:.2f} | {theirs / ours:.1f} |")
    print("\nMedians, to show that both did the same work:")
    for column, (family, metric) in zip(peer_rows.T, COMPARED, strict=True):
        print(f"{metric}: {np.nanmedian(windows[family].values[metric]):.4g}, peer {np.median(column):.4g}")


if __name__ == "__main__":
    main()
