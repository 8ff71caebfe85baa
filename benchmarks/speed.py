"""76 minutes at 1 kHz under classa-2019, beside two peers: python -m benchmarks.speed"""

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


def timed(work):
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def main():
    # As pip does on installing, and did for the peers.
    for package in ("analysis", "frontend", "hrvweb"):
        compileall.compile_dir(package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short, path = repeat_iamp(folder / "short.BIN", 6), repeat_iamp(folder / "long.BIN", 76)
        # Imports and compilation are left out of the in-process times, for all three.
        analyze_file(short, REQUEST), with_sleepecg(short), time_neurokit(short)
        runs = [timed(lambda: analyze_file(path, REQUEST)) for _ in range(5)]
        ours_s, windows = statistics.median(s for s, _ in runs), runs[0][1].measurements.windows
        peer_s, peer_rows = timed(lambda: with_sleepecg(path))
        command = (*HRVWEB, "analyze", path, "--preset", "classa-2019", "--out", folder / "out")
        rows = {
            "In process; sleepecg, antropy and SciPy": (peer_s, ours_s),
            "In process; NeuroKit2": (time_neurokit(path), ours_s),
            "Whole command; the first peer as a script": (
                cost_of(sys.executable, "-m", "benchmarks.peer_loops", path, folder / "peer.csv").processor_s,
                statistics.median(cost_of(*command).processor_s for _ in range(5)),
            ),
        }
    print(f"{len(windows['time'])} windows\n\n| | Peer (s) | hrvweb (s) | Times faster |\n|---|---|---|---|")
    for title, (theirs, ours) in rows.items():
        print(f"| {title} | {theirs:.1f} | {ours:.2f} | {theirs / ours:.1f} |")
    print("\nMedians, to show that both did the same work:")
    for column, (family, metric) in zip(peer_rows.T, COMPARED, strict=True):
        print(f"{metric}: {np.nanmedian(windows[family].values[metric]):.4g}, peer {np.median(column):.4g}")


if __name__ == "__main__":
    main()
