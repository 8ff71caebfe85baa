"""Chooses the constants of the breath detector, and scores that choice on people who were left out of it.

HRVWEB_TEST_DATA=FOLDER python -m fitting.breaths
"""

from itertools import product

import numpy as np
import wfdb

from analysis.beats.breathing.detect import Tuning, detect_breaths
from analysis.core.arrays import Floats
from analysis.core.recording import Signal
from fitting.data import find_data

GRID = [Tuning(*values) for values in product((65, 80), (0.15, 0.2, 0.27), (8, 14), (0.6, 0.7, 0.8))]


def rate_by_minute(times_s: Floats, count: int) -> Floats:
    steps = (np.diff(times_s[times_s // 60 == minute]) for minute in range(count))
    return np.array([60 / one.mean() if len(one) else np.nan for one in steps])


def main() -> None:
    right, minutes = [], 0
    for path in sorted(find_data().glob("pulse/*_breaths.txt")):
        record = wfdb.rdrecord(str(path).removesuffix("_breaths.txt"), channel_names=["RESP"])
        signal, count = Signal.of(record.p_signal[:, 0], record.fs), int(record.sig_len / record.fs // 60)
        truth, minutes = rate_by_minute(np.loadtxt(path), count), minutes + count
        found = (rate_by_minute(detect_breaths(signal, tuning=one).time_s, count) for one in GRID)
        right.append([np.sum(np.abs(rates - truth) <= 2) for rates in found])
    table = np.array(right)
    left_out = sum(own[(table.sum(axis=0) - own).argmax()] for own in table)
    print(f"Best on all {len(table)} people: {GRID[table.sum(axis=0).argmax()]}")
    print(
        f"Each person left out of the choice: {100 * left_out / minutes:.1f} % of {minutes} minutes within 2"
    )


if __name__ == "__main__":
    main()
