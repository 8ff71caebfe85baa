"""Chooses the constants of the breath detector, and scores that choice on people who were left out of it.

HRVWEB_TEST_DATA=FOLDER python -m fitting.breaths
"""

from itertools import product
from pathlib import Path

import numpy as np
import wfdb

from analysis.beats.breathing.detect import detect_breaths
from analysis.beats.breathing.tuning import Tuning
from analysis.core.arrays import Floats, Ints
from analysis.core.recording import Signal
from fitting.data import find_data

GRID = [
    Tuning(percentile=percentile, least_share=least_share, nearby_s=nearby_s, highest_hz=highest_hz)
    for percentile, least_share, nearby_s, highest_hz in product(
        (65, 80), (0.15, 0.2, 0.27), (8, 14), (0.6, 0.7, 0.8)
    )
]
# A minute's rate is right if it is this near to that of the marked breaths.
WITHIN_PER_MIN = 2


def rate_by_minute(times_s: Floats, n_minutes: int) -> Floats:
    """Breaths a minute, from the mean interval inside each minute. NaN for one with under two breaths."""
    rates = np.full(n_minutes, np.nan)
    for minute in range(n_minutes):
        intervals_s = np.diff(times_s[times_s // 60 == minute])
        if len(intervals_s):
            rates[minute] = 60 / intervals_s.mean()
    return rates


def count_right_minutes(marks: Path) -> tuple[Ints, int]:
    """For one person's marked breaths: the minutes that each of `GRID` gets right, and all minutes."""
    record = wfdb.rdrecord(str(marks).removesuffix("_breaths.txt"), channel_names=["RESP"])
    signal = Signal.of(record.p_signal[:, 0], record.fs)
    n_minutes = int(signal.duration_s // 60)
    truth = rate_by_minute(np.loadtxt(marks), n_minutes)
    n_right = []
    for tuning in GRID:
        rates = rate_by_minute(detect_breaths(signal, tuning=tuning).time_s, n_minutes)
        n_right.append(np.sum(np.abs(rates - truth) <= WITHIN_PER_MIN))
    return np.array(n_right), n_minutes


def main() -> None:
    """Print the best of `GRID`, and the score of choosing it without the person who is scored."""
    people = [count_right_minutes(marks) for marks in sorted(find_data().glob("pulse/*_breaths.txt"))]
    all_right = np.sum([n_right for n_right, _ in people], axis=0)
    all_minutes = sum(n_minutes for _, n_minutes in people)
    right_when_left_out = 0
    for n_right, _ in people:
        best_for_others = (all_right - n_right).argmax()
        right_when_left_out += n_right[best_for_others]
    best = GRID[all_right.argmax()]
    print(
        f"Best on all {len(people)} people: percentile={best.percentile}, least_share={best.least_share}, "
        f"nearby_s={best.nearby_s}, highest_hz={best.highest_hz}"
    )
    print(
        f"Each person left out of the choice: {100 * right_when_left_out / all_minutes:.1f} % of "
        f"{all_minutes} minutes within {WITHIN_PER_MIN}"
    )


if __name__ == "__main__":
    main()
