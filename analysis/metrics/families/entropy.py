"""Sample and permutation entropy of the even series, as in Adjei et al. 2019, 3.6."""

import math

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.compiled import compiled
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.definitions import FOR_HF, Family, Metric, Trait, name_series, warn_of_other_rate
from analysis.metrics.findings import IN_PARTS, Measured, explain_missing, flag
from analysis.metrics.outliers import apply_outlier_rule
from analysis.metrics.parts import average_parts
from analysis.metrics.series import Series
from analysis.metrics.windows import LONGEST_PART_S, Columns, Spans, divide, map_ranges

NO_MATCHES = Cause("no-matches", "no pattern repeats")
_TOLERANCE_SD = 0.15
# Beyond this many new samples per window, sorting afresh is quicker.
_LONGEST_SLIDE = 16
_PATTERN = 6
_N_ORDERS = math.factorial(_PATTERN)


def measure_entropy(series: Series, spans: Spans, settings: Settings) -> Measured:
    def summarise(windows: Floats, samples: Ints) -> Columns:
        windows = apply_outlier_rule(windows, settings)
        sampen = compute_sample_entropy(windows, np.diff(samples[:, 0]))
        return {"sampen": sampen, "permen": compute_permutation_entropy(windows)}

    def compute(parts: Spans) -> Columns:
        arrays = series.even_ms, np.arange(len(series.even_ms), dtype=np.int32)
        return map_ranges(
            summarise, ("sampen", "permen"), series.locate_samples(parts), *arrays, least=2 * _PATTERN
        )

    def summarise_orders(windows: Floats) -> Columns:
        return {"permen": compute_permutation_entropy(apply_outlier_rule(windows, settings))}

    values = average_parts(compute, series, spans).values
    # Permutation entropy takes linear time, so a long span need not be split for it.
    long = spans.length_s > LONGEST_PART_S
    exact = map_ranges(
        summarise_orders, ["permen"], series.locate_samples(spans[long]), series.even_ms, least=2 * _PATTERN
    )
    values["permen"][long] = exact["permen"]
    return Measured(values, [flag(long, IN_PARTS, "sampen"), *explain_missing(values, NO_MATCHES, "sampen")])


def compute_sample_entropy(windows: Floats, shifts: Ints | None = None) -> Floats:
    """Of each row: m 2, distance under 0.15 SD, N - m templates of both lengths, no self-matches.

    `shifts`, the samples from each row's start to the next one's, only saves time.
    """
    firsts = windows[:, :-2]
    if shifts is not None and len(shifts) and shifts.min() >= 0 and np.median(shifts) <= _LONGEST_SLIDE:
        order = _slide_order(windows, shifts, np.argsort(firsts[0]))
    else:
        order = np.argsort(firsts)
    pairs, triples = _count_matches(windows, order, _TOLERANCE_SD * windows.std(axis=1, ddof=1))
    return np.log(divide(pairs, triples))


def compute_permutation_entropy(windows: Floats) -> Floats:
    """Of each row, from 0 to 1: m 6, with values rounded to 1e-6 and ties broken by time."""
    counts = _count_orders(np.round(windows, 6))
    n = windows.shape[1] - _PATTERN + 1
    return np.sum(counts * np.log(n / np.maximum(counts, 1)), axis=1) / (n * math.log(_N_ORDERS))


@compiled()
def _slide_order(windows: Floats, shifts: Ints, first_order: Ints) -> Ints:
    """Each row's sorting order, by insertion into that of the row before, which is nearly right."""
    n = len(first_order)
    order = np.empty((len(windows), n), np.int64)
    order[0] = first_order
    for row in range(1, len(windows)):
        x, shift, placed = windows[row], min(shifts[row - 1], n), 0
        before, own = order[row - 1], order[row]
        for i in range(n + shift):
            at = (before[i] if i < n else i) - shift
            if at >= 0:
                place = placed
                while place > 0 and x[own[place - 1]] > x[at]:
                    own[place] = own[place - 1]
                    place -= 1
                own[place] = at
                placed += 1
    return order


@compiled()
def _count_matches(windows: Floats, order: Ints, tolerance: Floats) -> tuple[Floats, Floats]:
    """With templates sorted by their first value, only the next few can match each one."""
    n_rows, n = order.shape
    pairs, triples = np.zeros(n_rows), np.zeros(n_rows)
    first, second, third = np.empty(n), np.empty(n), np.empty(n)
    for row in range(n_rows):
        x, r = windows[row], tolerance[row]
        for i in range(n):
            at = order[row, i]
            first[i], second[i], third[i] = x[at], x[at + 1], x[at + 2]
        end = n_pairs = n_triples = 0
        for i in range(n):
            while end < n and first[end] - first[i] < r:
                end += 1
            # Slices and a loop from zero let the compiler use vector instructions.
            seconds, thirds, own_second, own_third = (
                second[i + 1 : end],
                third[i + 1 : end],
                second[i],
                third[i],
            )
            for j in range(len(seconds)):
                near = abs(seconds[j] - own_second) < r
                n_pairs += near
                n_triples += near & (abs(thirds[j] - own_third) < r)
        pairs[row], triples[row] = n_pairs, n_triples
    return pairs, triples


@compiled()
def _count_orders(windows: Floats) -> Ints:
    """How often each order of six values occurs, by its Lehmer code."""
    counts = np.zeros((len(windows), _N_ORDERS), np.int64)
    for row in range(len(windows)):
        x = windows[row]
        for start in range(len(x) - _PATTERN + 1):
            code = 0
            for i in range(_PATTERN - 1):
                code *= _PATTERN - i
                for j in range(i + 1, _PATTERN):
                    code += x[start + j] < x[start + i]
            counts[row, code] += 1
    return counts


# fmt: off
_METRICS = (
    Metric("sampen", "Sample entropy", "", 3,
           "How seldom short patterns in the even series repeat. Higher is less predictable.", *FOR_HF,
           Trait.SHAPE | Trait.BRIDGED | Trait.TRADITIONAL),
    Metric("permen", "Permutation entropy", "", 3,
           "How varied the order of six successive samples is, from 0 (always alike) to 1 (random).", *FOR_HF,
           Trait.SHAPE | Trait.BRIDGED | Trait.TRADITIONAL),
)
FAMILIES = (
    Family("entropy", "Entropy", "How irregular the evenly sampled series is.", "classa-2019", _METRICS,
           measure_entropy, lambda settings, _: (
           "Sample entropy (m = 2, r = 0.15 SD) and permutation entropy (m = 6) were taken on "
           f"{name_series(settings, takes_outlier_rule=True)}."
           ), order=40, warn=warn_of_other_rate),
)
# fmt: on
