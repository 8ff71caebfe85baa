"""Pulse waves and breathing, minute by minute, against the ECG and the marked breaths, beside NeuroKit2.

    HRVWEB_TEST_DATA=FOLDER python -m benchmarks.pulse

The rules for pulses were set on the first half of each set's people, and the second half was left out.
Those for breaths were set on all: `fitting.breaths` has the figure for people left out.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb

import hrvweb
from analysis.core.arrays import Floats
from fitting.data import find_data

SETS = {"marsh": "Finger", "bidmc": "Intensive care", "galaxy": "Wrist", "troika": "Wrist"}


def by_minute(path: Path, family: str, **options: str) -> dict[str, Floats]:
    """Padded with NaN, also for a file that is refused."""
    try:
        table = hrvweb.analyze(path, families=family, window_s=60, step_s=60, **options).windows[family]
    except hrvweb.InputError:
        return defaultdict(lambda: np.full(MOST_MINUTES, np.nan))
    table = table[table.start_s % 60 == 0].reset_index().reindex(range(MOST_MINUTES))
    return {name: column.to_numpy() for name, column in table.items()}


MOST_MINUTES = 100


def measure_minutes(times_s: Floats, count: int) -> tuple[Floats, Floats]:
    """The rate per minute and the RMSSD of these events."""
    steps = [np.diff(times_s)[times_s[1:] // 60 == minute] for minute in range(count)]
    return np.array(
        [
            (60 / one.mean(), 1000 * np.sqrt(np.mean(np.diff(one) ** 2))) if len(one) > 2 else (np.nan,) * 2
            for one in steps
        ]
    ).T


def run_peer(record: wfdb.Record, name: str, count: int) -> tuple[Floats, Floats]:
    import neurokit2 as nk

    signal, fs = np.nan_to_num(record.p_signal[:, record.sig_name.index(name)]), round(record.fs)
    if name == "PPG":
        peaks = nk.ppg_peaks(nk.ppg_clean(signal, fs), fs)[1]["PPG_Peaks"]
    else:
        peaks = nk.rsp_peaks(nk.rsp_clean(signal, fs), fs)[1]["RSP_Peaks"]
    return measure_minutes(np.asarray(peaks) / record.fs, count)


def compare(header: Path) -> Iterator[tuple[str, str, Floats, Floats]]:
    """What was measured, by whom, its values and the true ones."""
    record = wfdb.rdrecord(header.with_suffix(""))
    count, marked = (
        int(record.sig_len / record.fs // 60),
        lambda what: header.with_name(f"{header.stem}_{what}.txt"),
    )
    ecg = (
        by_minute(header, "time", channel="ECG")
        if "ECG" in record.sig_name
        else by_minute(marked("beats"), "time")
    )
    bpm, rmssd = 60_000 / ecg["mean_nn_ms"][:count], ecg["rmssd_ms"][:count]
    own, peer = by_minute(header, "time", channel="PPG"), run_peer(record, "PPG", count)
    yield "RMSSD", "hrvweb", own["rmssd_ms"][:count], rmssd
    yield "RMSSD", "NeuroKit2", peer[1], rmssd
    yield "Pulse rate", "hrvweb", 60_000 / own["mean_nn_ms"][:count], bpm
    yield "Pulse rate", "NeuroKit2", peer[0], bpm
    if marked("breaths").exists():
        truth = measure_minutes(np.loadtxt(marked("breaths")), count)[0]
        yield "Breathing", "hrvweb", by_minute(header, "breathing")["breathing_per_min"][:count], truth
        yield "Breathing", "NeuroKit2", run_peer(record, "RESP", count)[0], truth
        estimated = by_minute(header, "breathing", breathing_channel="none")
        yield "Breathing", "hrvweb, from the QRS", estimated["breathing_per_min"][:count], truth


def score(what: str, values: Floats, truth: Floats) -> tuple[int, float, float, float, float]:
    """Minutes; % with a value; % of those that are right; % of all that are right; % of all that are
    far off.
    """
    values, truth = values[np.isfinite(truth)], truth[np.isfinite(truth)]
    error, given = np.abs(values - truth), np.isfinite(values)
    near, far = {
        "RMSSD": (np.maximum(5, 0.1 * truth), np.maximum(10, 0.25 * truth)),
        "Pulse rate": (5, 10),
        "Breathing": (2, 5),
    }[what]
    return (
        len(truth),
        100 * given.mean(),
        100 * (error <= near).sum() / max(given.sum(), 1),
        100 * np.mean(error <= near),
        100 * np.mean(error > far),
    )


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
    warnings.simplefilter("ignore")
    found = defaultdict(list)
    for prefix, title in SETS.items():
        headers = sorted(find_data().glob(f"pulse/{prefix}*.hea"))
        for at, header in enumerate(headers):
            for what, who, *pair in compare(header):
                half = "left out" if 2 * at >= len(headers) else "tuned on"
                found[(what, "Both", who, "all") if what == "Breathing" else (what, title, who, half)].append(
                    pair
                )
    print("| Measure | Set | By | People | Minutes | Given | Right, of given | Right | Far off |")
    for key in sorted(found):
        minutes, *shares = score(key[0], *np.concatenate(found[key], axis=1))
        print(f"| {' | '.join(key)} | {minutes} | {' | '.join(f'{share:.1f}' for share in shares)} |")
    for prefix in ("marsh", "bidmc"):
        upright, inverted = count_turned(prefix, 1), count_turned(prefix, -1)
        print(f"{SETS[prefix]}: {upright} upright breathing channels are turned, and {inverted} inverted.")


if __name__ == "__main__":
    main()
