"""Time and memory on a day-long file, and the cost of storing a result: python -m benchmarks.scale"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.long_files import real_data, repeat_iamp
from benchmarks.processes import HRVWEB, cost_of
from tests.daemons import Postgres

CASES = (("76 min", 76, "classa-2019"), ("2.4 h", 144, "standard"), ("24 h", 1440, "standard"))


def in_worker(path, preset, database_url):
    with tempfile.TemporaryDirectory() as data:
        out = Path(data) / "figures.json"
        command = (sys.executable, "-m", "benchmarks.stored", path, preset, out)
        cost = cost_of(*command, HRVWEB_DATA_DIR=data, DATABASE_URL=database_url, REDIS_URL="")
        return json.loads(out.read_text()) | {"peak_mb": cost.peak_mb}


def write_pulse_day(path):
    """A real finger's pulse wave at 250 Hz, over and over, as raw samples."""
    wave = wfdb.rdrecord(str(real_data() / "pulse/marsh_0023"), channel_names=["PPG"]).p_signal
    np.resize(wave.astype("<f4"), 250 * 86_400).tofile(path)
    return path


def main():
    print("| Recording | Where | Processor (s) | Peak memory (MB) | Computing (s) | Storing (s) | Windows |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name, Postgres() as postgres:
        folder = Path(name)
        cost_of(*HRVWEB, "analyze", repeat_iamp(folder / "short.BIN", 6), "--out", folder / "out")
        layout = ("--kind", "ppg", "--layout", "type=float32 fs=250")
        cost = cost_of(
            *HRVWEB, "analyze", write_pulse_day(folder / "pulse.raw"), *layout, "--out", folder / "out"
        )
        print(f"| 24 h of a pulse wave | Command line | {cost.processor_s:.1f} | {cost.peak_mb:.0f} | | | |")
        for title, minutes, preset in CASES:
            path, case = repeat_iamp(folder / "long.BIN", minutes), f"| {title}, `{preset}`"
            cost = cost_of(*HRVWEB, "analyze", path, "--preset", preset, "--out", folder / "out")
            print(f"{case} | Command line | {cost.processor_s:.1f} | {cost.peak_mb:.0f} | | | |")
            for database, url in (("SQLite", ""), ("PostgreSQL", postgres.new_database())):
                row = (
                    "{processor_s:.1f} | {peak_mb:.0f} | {computing_s:.1f} | {storing_s:.1f} | {windows:,} |"
                )
                print(
                    f"{case} | Worker, {database} | {row.format(**in_worker(path, preset, url))}", flush=True
                )


if __name__ == "__main__":
    main()
