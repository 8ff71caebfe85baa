"""Fits the three models of `correction=auto`, and scores them on people who were left out.

    HRVWEB_TEST_DATA=FOLDER python -m fitting.beats [--workers N] [--write]

People are dealt into four folds. Each is scored through the whole correction, with models fitted on the other
three. `--write` then fits on everyone, and replaces the models that hrvweb ships.
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np
import wfdb

from analysis.beats.classification import forests
from analysis.beats.ecg.detect import detect_beats
from analysis.core.errors import NoHeartbeats
from analysis.core.forest import Forest
from analysis.core.recording import Signal
from benchmarks.annotated_ecg import Annotated, add_noise, load_record, resample
from fitting.data import Truth, assume_normal, find_data, list_lists, read_truth
from fitting.examples import Ecg, gather
from fitting.fingerprints import save_model
from fitting.scores import Scores
from fitting.trees import Examples, fit_forest

FOLDS = 4
# Trees, and leaves of each.
SIZES = {"ectopy_ecg": (200, 24), "ectopy_list": (150, 24), "irregular": (120, 16)}
_ECG_HEADERS = ("mitdb/*.hea", "svdb/*.hea", "pulse/marsh*.hea")
_SIGNAL_TO_NOISE_DB = 15


def detect(header: Path) -> list[Ecg]:
    """Both leads, and the first with real noise, so that noise is not learnt as ectopy. MARSH has one."""
    if header.parent.name == "pulse":
        return [_detect_in_marsh(header)]
    truth = read_truth(header)
    first = load_record(header, 0)
    ecgs = []
    for lead in (first, load_record(header, 1), _add_real_noise(first, header)):
        with suppress(NoHeartbeats):
            ecgs.append(Ecg(truth, detect_beats(Signal.of(lead.ecg, lead.fs)), is_plain=lead is first))
    return ecgs


def fit(examples: dict[str, list[Examples]], left_out: set[str]) -> dict[str, Forest]:
    """Each model by its name, fitted on the examples in which no person of `left_out` has a part."""
    return {
        name: fit_forest([rows for rows in examples[name] if left_out.isdisjoint(rows.people)], trees, leaves)
        for name, (trees, leaves) in SIZES.items()
    }


def cross_validate(
    examples: dict[str, list[Examples]], ecgs: Sequence[Ecg], lists: Sequence[Truth]
) -> Scores:
    """Score every plain ECG and every list, with models that were fitted without its person."""
    scores = Scores()
    people = list(dict.fromkeys(truth.person for truth in lists))
    for fold in range(FOLDS):
        left_out = set(people[fold::FOLDS])
        with patch.object(forests, "get", fit(examples, left_out).get):
            for ecg in ecgs:
                if ecg.is_plain and ecg.truth.person in left_out:
                    scores.add(ecg.truth, ecg.found, fold)
            for truth in lists:
                if truth.person in left_out:
                    scores.add(truth, None, fold)
    return scores


def main() -> None:
    """Print the held-out scores, and with `--write` replace the shipped models."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--write", action="store_true", help="replace the shipped models")
    parser.add_argument("--workers", type=int, help="processes that detect beats (default: one per core)")
    options = parser.parse_args()
    data = find_data()
    headers = [header for pattern in _ECG_HEADERS for header in sorted(data.glob(pattern))]
    with ProcessPoolExecutor(options.workers) as pool:
        ecgs = [ecg for leads in pool.map(detect, headers) for ecg in leads]
    lists = list_lists(data)
    examples = gather(ecgs, lists)
    print(cross_validate(examples, ecgs, lists).tabulate())
    if options.write:
        for name, forest in fit(examples, set()).items():
            save_model(forests.FOLDER / f"{name}.npz", forest)


def _detect_in_marsh(header: Path) -> Ecg:
    record = wfdb.rdrecord(str(header.with_suffix("")), channel_names=["ECG"])
    truth = assume_normal("marsh", header.stem, np.loadtxt(header.with_name(f"{header.stem}_beats.txt")))
    return Ecg(truth, detect_beats(Signal.of(record.p_signal[:, 0], record.fs)), is_plain=True)


def _add_real_noise(lead: Annotated, header: Path) -> Annotated:
    """Electrode motion for a record of even number, and muscle noise for the others."""
    kind = "ma" if int(header.stem) % 2 else "em"
    record = wfdb.rdrecord(str(header.parents[1] / "nstdb" / kind), channels=[0])
    noise = resample(Annotated("", record.p_signal[:, 0], record.fs, np.empty(0)), round(lead.fs))
    return add_noise(lead, noise.ecg, _SIGNAL_TO_NOISE_DB)


if __name__ == "__main__":
    main()
