"""Pulse waves and breathing, minute by minute, against the ECG and the marked breaths, beside NeuroKit2.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.pulse

Most rules for pulses were set on the first half of each set's people, and the second half was left out.
docs/measurements.md names those that were chosen with everyone in view.
Those for breaths were set on all: `fitting.breaths` has the figure for people left out.
Without NeuroKit2, its rows are left out.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import wfdb

import hrvweb
from analysis.core.arrays import Floats
from fitting.data import find_data

SETS = {"marsh": "Finger", "bidmc": "Intensive care", "galaxy": "Wrist", "troika": "Wrist"}
# For each measure, the error up to which a value is right and that beyond which it is far off. Each is the
# larger of an amount in the measure's unit and a share of the true value.
RIGHT_WITHIN = {"RMSSD": (5, 0.1), "Pulse rate": (5, 0), "Breathing": (2, 0)}
FAR_BEYOND = {"RMSSD": (10, 0.25), "Pulse rate": (10, 0), "Breathing": (5, 0)}


@dataclass(frozen=True)
class Comparison:
    """One measure of one recording by one program: a value and a true value, or NaN, for each minute."""

    measure: str
    program: str
    values: Floats
    truth: Floats


def analyse_minutes(path: Path, n_minutes: int, family: str, **options: str) -> dict[str, Floats]:
    """hrvweb's columns, with a value or NaN for each minute. A file that is refused has only NaN."""
    try:
        table = hrvweb.analyze(path, families=family, window_s=60, step_s=60, **options).windows[family]
    except hrvweb.InputError:
        return defaultdict(lambda: np.full(n_minutes, np.nan))
    table = table[table.start_s % 60 == 0].reset_index().reindex(range(n_minutes))
    return {name: column.to_numpy() for name, column in table.items()}


def measure_minutes(times_s: Floats, n_minutes: int) -> tuple[Floats, Floats]:
    """For each minute, the rate of these events and their RMSSD in ms. NaN with under three intervals."""
    per_min = np.full(n_minutes, np.nan)
    rmssd_ms = np.full(n_minutes, np.nan)
    for minute in range(n_minutes):
        intervals_s = np.diff(times_s)[times_s[1:] // 60 == minute]
        if len(intervals_s) > 2:
            per_min[minute] = 60 / intervals_s.mean()
            rmssd_ms[minute] = 1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2))
    return per_min, rmssd_ms


def run_peer(record: wfdb.Record, channel: str, n_minutes: int) -> tuple[Floats, Floats]:
    """`measure_minutes` of the peaks that NeuroKit2 finds, with its defaults, in "PPG" or "RESP"."""
    import neurokit2 as nk

    signal = np.nan_to_num(record.p_signal[:, record.sig_name.index(channel)])
    fs = round(record.fs)
    if channel == "PPG":
        peaks = nk.ppg_peaks(nk.ppg_clean(signal, fs), fs)[1]["PPG_Peaks"]
    else:
        peaks = nk.rsp_peaks(nk.rsp_clean(signal, fs), fs)[1]["RSP_Peaks"]
    return measure_minutes(np.asarray(peaks) / record.fs, n_minutes)


def compare_pulses(header: Path, record: wfdb.Record, n_minutes: int) -> Iterator[Comparison]:
    """The pulse wave against the ECG, or against a chest strap's beats where there is none."""
    if "ECG" in record.sig_name:
        heart = analyse_minutes(header, n_minutes, "time", channel="ECG")
    else:
        heart = analyse_minutes(header.with_name(f"{header.stem}_beats.txt"), n_minutes, "time")
    true_bpm = 60_000 / heart["mean_nn_ms"]
    pulse = analyse_minutes(header, n_minutes, "time", channel="PPG")
    yield Comparison("RMSSD", "hrvweb", pulse["rmssd_ms"], heart["rmssd_ms"])
    yield Comparison("Pulse rate", "hrvweb", 60_000 / pulse["mean_nn_ms"], true_bpm)
    if find_spec("neurokit2"):
        peer_bpm, peer_rmssd_ms = run_peer(record, "PPG", n_minutes)
        yield Comparison("RMSSD", "NeuroKit2", peer_rmssd_ms, heart["rmssd_ms"])
        yield Comparison("Pulse rate", "NeuroKit2", peer_bpm, true_bpm)


def compare_breaths(header: Path, record: wfdb.Record, n_minutes: int) -> Iterator[Comparison]:
    """The breathing rate against that of the marked breaths, if the recording has any."""
    marks = header.with_name(f"{header.stem}_breaths.txt")
    if not marks.exists():
        return
    truth, _ = measure_minutes(np.loadtxt(marks), n_minutes)
    from_sensor = analyse_minutes(header, n_minutes, "breathing")
    from_qrs = analyse_minutes(header, n_minutes, "breathing", breathing_channel="none")
    yield Comparison("Breathing", "hrvweb", from_sensor["breathing_per_min"], truth)
    yield Comparison("Breathing", "hrvweb, from the QRS", from_qrs["breathing_per_min"], truth)
    if find_spec("neurokit2"):
        peer_per_min, _ = run_peer(record, "RESP", n_minutes)
        yield Comparison("Breathing", "NeuroKit2", peer_per_min, truth)


def score(comparisons: list[Comparison]) -> str:
    """The cells of a row, from "Minutes" on, over the minutes that have a true value. Shares are in %."""
    values = np.concatenate([comparison.values for comparison in comparisons])
    truth = np.concatenate([comparison.truth for comparison in comparisons])
    values = values[np.isfinite(truth)]
    truth = truth[np.isfinite(truth)]

    def limit(amount: float, share: float) -> Floats:
        return np.maximum(amount, share * truth)

    measure = comparisons[0].measure
    error = np.abs(values - truth)
    is_given = np.isfinite(values)
    is_right = error <= limit(*RIGHT_WITHIN[measure])
    is_far = error > limit(*FAR_BEYOND[measure])
    shares = (is_given.mean(), is_right.sum() / max(is_given.sum(), 1), is_right.mean(), is_far.mean())
    return " | ".join([str(len(truth)), *(f"{100 * share:.1f}" for share in shares)])


def count_turned(prefix: str, sign: int) -> str:
    """How many of a set's breathing channels are read the other way up, once multiplied by `sign`."""
    turned = []
    for header in find_data().glob(f"pulse/{prefix}*.hea"):
        record = wfdb.rdrecord(header.with_suffix(""))
        table = record.to_dataframe().reset_index(drop=True)
        said = hrvweb.analyze(table.assign(RESP=sign * table.RESP), fs=record.fs, families="time").warnings
        turned.append("other way up" in " ".join(said))
    return f"{sum(turned)} of {len(turned)}"


def main() -> None:
    """Print a row for each measure, set, program and group of people, and then the turned sensors."""
    warnings.simplefilter("ignore")
    rows = defaultdict(list)
    for prefix, title in SETS.items():
        headers = sorted(find_data().glob(f"pulse/{prefix}*.hea"))
        for index, header in enumerate(headers):
            record = wfdb.rdrecord(header.with_suffix(""))
            n_minutes = int(record.sig_len / record.fs // 60)
            half = "left out" if 2 * index >= len(headers) else "tuned on"
            for comparison in compare_pulses(header, record, n_minutes):
                for people in (half, "all"):
                    rows[comparison.measure, title, comparison.program, people].append(comparison)
            for comparison in compare_breaths(header, record, n_minutes):
                rows[comparison.measure, "Both", comparison.program, "all"].append(comparison)
    print("| Measure | Set | By | People | Minutes | Given | Right, of given | Right | Far off |")
    for key in sorted(rows):
        print(f"| {' | '.join(key)} | {score(rows[key])} |")
    for prefix in ("marsh", "bidmc"):
        upright = count_turned(prefix, 1)
        inverted = count_turned(prefix, -1)
        print(f"{SETS[prefix]}: {upright} upright breathing channels are turned, and {inverted} inverted.")


if __name__ == "__main__":
    main()
