"""Scores hrvweb's three beat detectors beside sleepecg, NeuroKit2 and XQRS on MIT-BIH.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.detectors [--conditions NAME...] [--detectors NAME...]

Every annotated beat counts and every beat found, also inside gaps. They are matched one to one, and F1
is pooled over the records. A record that a detector refuses or fails on counts as all missed.
"""

import argparse
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from analysis.beats.ecg.detect import DETECTORS, detect_beats
from analysis.core.arrays import Floats
from analysis.core.recording import Signal
from benchmarks.annotated_ecg import Annotated, add_noise, load_record, match_beats, resample

TOLERANCES_S = (0.15, 0.05)
Detector = Callable[[Annotated], Floats]


def run_hrvweb(record: Annotated, detector: str) -> Floats:
    return detect_beats(Signal.of(record.ecg, record.fs), detector, mains_hz=60).time_s


def run_sleepecg(record: Annotated) -> Floats:
    import sleepecg

    return sleepecg.detect_heartbeats(record.ecg, record.fs) / record.fs


def run_neurokit(record: Annotated) -> Floats:
    import neurokit2

    clean = neurokit2.ecg_clean(record.ecg, record.fs)
    return np.asarray(neurokit2.ecg_peaks(clean, record.fs)[1]["ECG_R_Peaks"]) / record.fs


def run_xqrs(record: Annotated) -> Floats:
    from wfdb.processing import xqrs_detect

    return xqrs_detect(record.ecg, record.fs, verbose=False) / record.fs


RUNNERS: dict[str, Detector] = {name: partial(run_hrvweb, detector=name) for name in DETECTORS} | {
    "sleepecg": run_sleepecg,
    "neurokit2": run_neurokit,
    "xqrs": run_xqrs,
}
CONDITIONS = ("as-recorded", "noise", "other-noise", "second-lead", "100-hz", "2000-hz")


def prepare(data: Path, condition: str, header: Path, index: int) -> Annotated:
    """Records take electrode-motion and muscle noise in turn; `other-noise` swaps the two."""
    record = load_record(header, lead=int(condition == "second-lead"))
    if condition.endswith("-hz"):
        return resample(record, int(condition.removesuffix("-hz")))
    if condition.endswith("noise"):
        other = int(condition == "other-noise")
        noise = wfdb.rdrecord(str(data / "nstdb" / ("em", "ma")[(index + other) % 2]), channels=[other])
        return add_noise(record, noise.p_signal[:, 0], snr_db=6)
    return record


def count_matches(name: str, record: Annotated) -> Floats:
    """Twice the matches at each tolerance, the beats on both sides, and the processor seconds."""
    started = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            found_s = np.sort(RUNNERS[name](record))
    except ImportError:
        raise
    except Exception as error:
        print(f"{name} failed on record {record.name}: {error}", file=sys.stderr)
        found_s = np.empty(0)
    seconds = time.process_time() - started
    matches = [2 * match_beats(record.beats_s, found_s, tolerance)[0].sum() for tolerance in TOLERANCES_S]
    return np.array([*matches, len(record.beats_s) + len(found_s), seconds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--conditions", nargs="+", choices=CONDITIONS, default=CONDITIONS[:2])
    parser.add_argument("--detectors", nargs="+", choices=RUNNERS, default=list(RUNNERS))
    options = parser.parse_args()
    data = Path(os.environ.get("HRVWEB_TEST_DATA", ""))
    headers = sorted((data / "mitdb").glob("*.hea"))
    if not headers:
        parser.error("set HRVWEB_TEST_DATA to the folder that holds mitdb and nstdb")
    print(f"F1 in % within 150 / 50 ms on {len(headers)} records, and processor seconds\n")
    print("| Condition | " + " | ".join(options.detectors) + " |\n|---|" + "---|" * len(options.detectors))
    for condition in options.conditions:
        totals = np.zeros((len(options.detectors), 4))
        for index, header in enumerate(headers):
            record = prepare(data, condition, header, index)
            totals += [count_matches(name, record) for name in options.detectors]
        cells = [f"{100 * wide / n:.2f} / {100 * near / n:.2f} ({s:.1f} s)" for wide, near, n, s in totals]
        print(f"| {condition} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
