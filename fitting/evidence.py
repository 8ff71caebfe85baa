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
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax

from analysis.beats.ecg import evidence, mf_ht
from analysis.beats.ecg.evidence import Features, Weights
from analysis.beats.ecg.matching import MatchedFilters
from analysis.beats.ecg.templates import Template
from analysis.beats.ecg.trace import reduce_signal
from analysis.beats.signals.waves import SECTION
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.recording import Signal
from benchmarks.detectors import count_matches, prepare
from fitting.data import find_data, nearest

# The models whose odds add up, by their names in evidence.py: for the first guess, and once there are
# templates.
FIRST_MODELS = ("FIRST_NARROW", "FIRST_WIDE")
LATER_MODELS = ("KNOWN_SHAPE", "NEW_NARROW", "NEW_WIDE")
FITTED_CONDITIONS = ("as-recorded", "second-lead", "noise")
SCORED_CONDITIONS = ("as-recorded", "other-noise")
_MAINS_HZ = 60
# In trace samples: a beat lies within 75 ms of its annotation, and the rest of its complex within 150 ms.
_BEAT_REACH = 15
_COMPLEX_REACH = 30
# The penalty on the sum of the squared weights.
_RIDGE = 1.0
_MOST_ITERATIONS = 80


@dataclass(frozen=True)
class Examples:
    """Candidates to fit on: their features, and whether each is a beat."""

    features: Features
    is_beat: Bools


@dataclass(frozen=True)
class SectionExamples:
    """The candidates of one section's first guess, and of its last pass."""

    first: Examples
    later: Examples


def collect(header: Path) -> list[SectionExamples]:
    """The examples of one record: under each condition, from a different five minutes."""
    sections = []
    for turn, condition in enumerate(FITTED_CONDITIONS):
        record = prepare(header.parents[1], condition, header, int(header.stem))
        trace = reduce_signal(Signal.of(record.ecg, record.fs), _MAINS_HZ, lambda share: None)
        start = 2 * turn * SECTION
        section = slice(start, start + SECTION)
        annotated_at = record.beats_s * trace.fs - start
        sections.append(_collect_section(trace.samples[section], trace.live[section], annotated_at))
    return sections


def _collect_section(samples: Floats, live: Bools, annotated_at: Floats) -> SectionExamples:
    """Run the detector as it ships, and watch which candidates it weighs."""
    with (
        patch.object(mf_ht, "_guess_beats", wraps=mf_ht._guess_beats) as first_guess,
        patch.object(mf_ht, "_weigh_candidates", wraps=mf_ht._weigh_candidates) as passes,
    ):
        mf_ht._search_section(samples, live, None)
    _, peaks = first_guess.call_args.args
    at, bands, beats, filters, templates, _ = passes.call_args.args
    first_features = evidence.band_features(bands, peaks)
    later_features = evidence.band_features(bands, at, beats) | _best_match_features(filters, templates, at)
    return SectionExamples(
        first=_label(first_features, peaks, annotated_at), later=_label(later_features, at, annotated_at)
    )


def _best_match_features(filters: MatchedFilters, templates: list[Template], at: Ints) -> Features:
    """For each candidate, the features of the template with which it correlates best."""
    matches = [evidence.match_features(filters.match(template, at), template.share) for template in templates]
    stacked = {name: np.array([features[name] for features in matches]) for name in matches[0]}
    best_template = stacked["correlation"].argmax(axis=0)
    return {name: values[best_template, np.arange(len(at))] for name, values in stacked.items()}


def _label(features: Features, at: Ints, annotated_at: Floats) -> Examples:
    """Other candidates on the complex of a beat are neither right nor wrong, and are left out."""
    places = at.astype(float)
    is_beat = np.isin(np.arange(len(at)), nearest(annotated_at, places, _BEAT_REACH))
    is_off_complex = nearest(places, annotated_at, _COMPLEX_REACH) < 0
    used = is_beat | is_off_complex
    return Examples({name: values[used] for name, values in features.items()}, is_beat[used])


def fit(records: Sequence[list[SectionExamples]]) -> dict[str, Weights]:
    """The weights of every model, by its name, rounded to one decimal."""
    sections = [section for record in records for section in record]
    first = _fit_together(FIRST_MODELS, [section.first for section in sections])
    later = _fit_together(LATER_MODELS, [section.later for section in sections])
    return first | later


def _fit_together(models: Sequence[str], examples: Sequence[Examples]) -> dict[str, Weights]:
    """Each model keeps the features that it has in evidence.py."""
    names_by_model = [list(getattr(evidence, model)) for model in models]
    designs = [_stack_features(examples, names) for names in names_by_model]
    is_beat = np.concatenate([part.is_beat for part in examples])
    # The optimiser sees all weights as one vector, in which each model ends here.
    ends = np.cumsum([len(names) for names in names_by_model])

    def loss_and_gradient(weights: Floats) -> tuple[float, Floats]:
        by_model = zip(designs, np.split(weights, ends[:-1]), strict=True)
        model_log_odds = np.array([design @ model_weights for design, model_weights in by_model])
        log_odds = logsumexp(model_log_odds, axis=0)
        loss = np.sum(np.logaddexp(0, log_odds) - is_beat * log_odds)
        # Each model answers for a candidate's error by its share of the odds.
        errors = (expit(log_odds) - is_beat) * softmax(model_log_odds, axis=0)
        gradient = np.concatenate([error @ design for error, design in zip(errors, designs, strict=True)])
        return loss + _RIDGE * weights @ weights, gradient + 2 * _RIDGE * weights

    options = {"maxiter": _MOST_ITERATIONS}
    optimum = minimize(loss_and_gradient, np.zeros(ends[-1]), jac=True, method="L-BFGS-B", options=options)
    fitted = {}
    for model, names, weights in zip(models, names_by_model, np.split(optimum.x, ends[:-1]), strict=True):
        fitted[model] = dict(zip(names, weights.round(1).tolist(), strict=True))
    return fitted


def _stack_features(examples: Sequence[Examples], names: list[str]) -> Floats:
    """A row for each candidate, and a column for each name."""
    columns = [np.concatenate([part.features[name] for part in examples]) for name in names]
    return np.column_stack(columns)


def score(header: Path, weights: dict[str, Weights]) -> Floats:
    """A row of `count_matches` for each scored condition, with these weights in place of the shipped ones."""
    counts = []
    with ExitStack() as patches:
        for model, model_weights in weights.items():
            patches.enter_context(patch.object(evidence, model, model_weights))
        for condition in SCORED_CONDITIONS:
            record = prepare(header.parents[1], condition, header, int(header.stem))
            counts.append(count_matches("mf-ht", record))
    return np.array(counts)


def _print_f1(title: str, scores: list[Floats]) -> None:
    matched_150_ms, matched_50_ms, n_beats, _ = np.sum(scores, axis=0).T
    f1_150_ms = (100 * matched_150_ms / n_beats).round(2)
    f1_50_ms = (100 * matched_50_ms / n_beats).round(2)
    print(f"{title}: F1 {f1_150_ms} within 150 ms and {f1_50_ms} within 50 ms, clean and noisy")


def main() -> None:
    headers = sorted(find_data().glob("mitdb/*.hea"))
    with ProcessPoolExecutor() as pool:
        records = list(pool.map(collect, headers))
        from_odd, from_even, from_all = pool.map(fit, [records[1::2], records[::2], records])
        left_out = [from_odd if index % 2 == 0 else from_even for index in range(len(headers))]
        _print_f1("Refitted, on the records left out", list(pool.map(score, headers, left_out)))
        _print_f1("Shipped", list(pool.map(score, headers, [{}] * len(headers))))
    for model, weights in from_all.items():
        print(f"{model} = {weights}")


if __name__ == "__main__":
    main()
