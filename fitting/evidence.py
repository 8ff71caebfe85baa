"""Fits the weights of analysis/beats/ecg/evidence.py, and scores them on records that were left out.

    HRVWEB_TEST_DATA=FOLDER python -m fitting.evidence

The detector weighs candidates on both leads of each MIT-BIH record, and on the first with real noise. A
candidate is a beat if it is the nearest to an annotation. The weights minimise the logistic loss of the
detector's own formula, starting from zero. It prints them as evidence.py has them, and the F1 that they and
the shipped ones reach.
"""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax

from analysis.beats.ecg import evidence, mf_ht
from analysis.beats.ecg.evidence import Clues, Weights
from analysis.beats.ecg.trace import reduce_signal
from analysis.beats.signals.waves import SECTION
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.recording import Signal
from benchmarks.detectors import count_matches, prepare
from fitting.data import find_data, nearest

# The ways in which a beat can show, before templates are learnt and after.
STAGES = (("FIRST_SHARP", "FIRST_WIDE"), ("KNOWN", "SHARP", "WIDE"))
CONDITIONS = ("as-recorded", "second-lead", "noise")
_RIDGE = 1.0
# Clues, and whether each candidate is a beat.
Candidates = tuple[Clues, Bools]


def collect(header: Path) -> list[list[Candidates]]:
    """For each stage, the candidates of five minutes under each condition."""
    found: list[list[Candidates]] = [[], []]
    for turn, condition in enumerate(CONDITIONS):
        record = prepare(header.parents[1], condition, header, int(header.stem))
        trace = reduce_signal(Signal.of(record.ecg, record.fs), 60, lambda share: None)
        part = slice(2 * turn * SECTION, (2 * turn + 1) * SECTION)
        with (
            patch.object(mf_ht, "band_clues", wraps=mf_ht.band_clues) as first,
            patch.object(mf_ht, "_weigh_candidates", wraps=mf_ht._weigh_candidates) as later,
        ):
            mf_ht._search_section(trace.samples[part], trace.live[part], None)
        at, bands, beats, filters, templates, _ = later.call_args.args
        each = [evidence.match_clues(filters.match(one, at), one.share) for one in templates]
        best = np.argmax([clues["alike"] for clues in each], axis=0), np.arange(len(at))
        matched = {name: np.array([clues[name] for clues in each])[best] for name in each[0]}
        peaks, true = first.call_args_list[0].args[1], record.beats_s * trace.fs - part.start
        found[0].append(label(evidence.band_clues(bands, peaks), peaks, true))
        found[1].append(label(evidence.band_clues(bands, at, beats) | matched, at, true))
    return found


def label(clues: Clues, at: Ints, true: Floats) -> Candidates:
    """Other candidates on the same complex are neither right nor wrong."""
    is_beat = np.isin(np.arange(len(at)), nearest(true, at.astype(float), 15))
    used = is_beat | (nearest(at.astype(float), true, 30) < 0)
    return {name: values[used] for name, values in clues.items()}, is_beat[used]


def fit_stage(ways: Sequence[str], parts: Sequence[Candidates]) -> dict[str, Weights]:
    names = [list(getattr(evidence, way)) for way in ways]
    clues = [np.column_stack([np.concatenate([c[name] for c, _ in parts]) for name in own]) for own in names]
    is_beat, cuts = (
        np.concatenate([labels for _, labels in parts]),
        np.cumsum([len(own) for own in names])[:-1],
    )

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = np.array([x @ w for x, w in zip(clues, np.split(weights, cuts), strict=True)])
        total = logsumexp(odds, axis=0)
        pull = (expit(total) - is_beat) * softmax(odds, axis=0)
        slope = np.concatenate([share @ x for share, x in zip(pull, clues, strict=True)])
        misfit = np.sum(np.logaddexp(0, total) - is_beat * total)
        return misfit + _RIDGE * weights @ weights, slope + 2 * _RIDGE * weights

    best = minimize(
        loss, np.zeros(sum(map(len, names))), jac=True, method="L-BFGS-B", options={"maxiter": 80}
    ).x
    return {
        way: dict(zip(own, w.round(1).tolist(), strict=True))
        for way, own, w in zip(ways, names, np.split(best, cuts), strict=True)
    }


def fit(records: Sequence[list[list[Candidates]]]) -> dict[str, Weights]:
    stages = (
        fit_stage(ways, [part for one in records for part in one[at]]) for at, ways in enumerate(STAGES)
    )
    return {way: weights for stage in stages for way, weights in stage.items()}


def score(header: Path, weights: dict[str, Weights]) -> Floats:
    with ExitStack() as patches:
        for way, own in weights.items():
            patches.enter_context(patch.object(evidence, way, own))
        records = (
            prepare(header.parents[1], condition, header, int(header.stem))
            for condition in ("as-recorded", "other-noise")
        )
        return np.array([count_matches("mf-ht", record) for record in records])


def main() -> None:
    headers = sorted(find_data().glob("mitdb/*.hea"))
    with ProcessPoolExecutor() as pool:
        records = list(pool.map(collect, headers))
        *halves, whole = pool.map(fit, [records[1::2], records[::2], records])
        for title, weights in (("Refitted, on the records left out", halves), ("Shipped", [{}, {}])):
            wide, near, n, _ = np.sum(list(pool.map(score, headers, weights * len(headers))), axis=0).T
            print(
                f"{title}: F1 {(100 * wide / n).round(2)} within 150 ms and {(100 * near / n).round(2)} "
                "within 50 ms, clean and noisy"
            )
    print("\n".join(f"{way} = {weights}" for way, weights in whole.items()))


if __name__ == "__main__":
    main()
