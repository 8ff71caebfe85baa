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
from analysis.metrics.overlap import Joined, join_windows
from analysis.metrics.parts import average_parts
from analysis.metrics.series import Series
from analysis.metrics.windows import LONGEST_PART_S, Columns, Spans, divide, map_ranges, measure_sd

NO_MATCHES = Cause("no-matches", "no pattern repeats")
_TOLERANCE_SD = 0.15
# Windows that start within this share of their length are compared together, if there are so many.
_GROUP_SHARE = 0.2
_FEWEST_IN_GROUP = 8
_PATTERN = 6
_N_ORDERS = math.factorial(_PATTERN)


def measure_entropy(series: Series, spans: Spans, settings: Settings) -> Measured:
    def summarise(windows: Floats, samples: Ints) -> Columns:
        windows = apply_outlier_rule(windows, settings)
        joined = join_windows(windows, np.diff(samples[:, 0]))
        return {"sampen": compute_sample_entropy(windows, joined), "permen": _measure_orders(joined)}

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


def compute_permutation_entropy(windows: Floats) -> Floats:
    """Of each row, from 0 to 1: m 6, with values rounded to 1e-6 and ties broken by time."""
    return _measure_orders(join_windows(windows))


def compute_sample_entropy(windows: Floats, joined: Joined) -> Floats:
    """Of each row: m 2, distance under 0.15 SD, N - m templates of both lengths, no self-matches.

    `joined` has the same windows, and says where they overlap.
    """
    tolerance = _TOLERANCE_SD * measure_sd(windows)
    pairs = np.zeros(len(windows))
    triples = np.zeros(len(windows))
    group = joined.starts // math.ceil(_GROUP_SHARE * joined.length)
    is_alone = np.bincount(group)[group] < _FEWEST_IN_GROUP
    for number in np.unique(group[~is_alone]):
        rows = np.flatnonzero(group == number)
        pairs[rows], triples[rows] = _count_in_group(joined.take(rows), tolerance[rows])
    if is_alone.any():
        alone = windows[is_alone]
        order = np.argsort(alone[:, :-2])
        pairs[is_alone], triples[is_alone] = _count_matches(alone, order, tolerance[is_alone])
    return np.log(divide(pairs, triples))


def _count_in_group(group: Joined, tolerance: Floats) -> tuple[Ints, Ints]:
    """As `_count_matches`, but two templates are compared once for all the windows that hold them."""
    at = np.argsort(group.values[:-2])
    templates = group.values[at + np.arange(3)[:, None]]
    first_row = np.searchsorted(group.starts + group.length, at + 3)
    stop_row = np.searchsorted(group.starts, at, side="right")
    # Unsigned indices spare the compiled loop its checks for negative ones.
    rows = first_row.astype(np.uint32), stop_row.astype(np.uint32)
    pairs, triples, pair_steps, triple_steps = _count_shared_matches(
        templates, *rows, tolerance, tolerance.min(), tolerance.max()
    )
    return pairs + np.cumsum(pair_steps)[:-1], triples + np.cumsum(triple_steps)[:-1]


@compiled()
def _count_shared_matches(
    templates: Floats, first_row: Ints, stop_row: Ints, tolerance: Floats, narrowest: float, widest: float
) -> tuple[Ints, Ints, Ints, Ints]:
    """`templates` has a column for each, sorted by its first value. It lies in that range of the windows."""
    first, second, third = templates[0], templates[1], templates[2]
    pairs = np.zeros(len(tolerance), np.int64)
    triples = np.zeros(len(tolerance), np.int64)
    # Most matches hold under every window's tolerance. Those are noted where their windows start and stop.
    pair_steps = np.zeros(len(tolerance) + 1, np.int64)
    triple_steps = np.zeros(len(tolerance) + 1, np.int64)
    near = np.empty(len(first), np.uint32)
    end = 0
    for i in range(len(first)):
        while end < len(first) and first[end] - first[i] < widest:
            end += 1
        # Those whose second value is near too are listed without a branch, which would be hard to predict.
        n_near = 0
        for offset, value in enumerate(second[i + 1 : end]):
            near[n_near] = i + 1 + offset
            n_near += abs(value - second[i]) < widest

        for j in near[:n_near]:
            start = max(first_row[i], first_row[j])
            stop = max(start, min(stop_row[i], stop_row[j]))
            pair_distance = max(first[j] - first[i], abs(second[j] - second[i]))
            triple_distance = max(pair_distance, abs(third[j] - third[i]))
            is_triple = triple_distance < narrowest
            if (pair_distance < narrowest) & (is_triple | (triple_distance >= widest)):
                pair_steps[start] += 1
                pair_steps[stop] -= 1
                triple_steps[start] += is_triple
                triple_steps[stop] -= is_triple
            else:
                for row in range(start, stop):
                    pairs[row] += pair_distance < tolerance[row]
                    triples[row] += triple_distance < tolerance[row]
    return pairs, triples, pair_steps, triple_steps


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


def _measure_orders(joined: Joined) -> Floats:
    n = joined.length - _PATTERN + 1
    counts = _count_orders(np.round(joined.values, 6), joined.starts, n)
    # Looking a count's term up is quicker than taking its logarithm.
    possible = np.arange(counts.max() + 1)
    terms = possible * np.log(n / np.maximum(possible, 1))
    return terms.take(counts).sum(axis=1) / (n * math.log(_N_ORDERS))


@compiled()
def _count_orders(x: Floats, starts: Ints, n: int) -> Ints:
    """How often each order of six values, by its Lehmer code, occurs among the `n` from each start."""
    codes = np.empty(len(x) - _PATTERN + 1, np.uint16)
    for at in range(len(codes)):
        code = 0
        for i in range(_PATTERN - 1):
            code *= _PATTERN - i
            for j in range(i + 1, _PATTERN):
                code += x[at + j] < x[at + i]
        codes[at] = code
    counts = np.zeros((len(starts), _N_ORDERS), np.int64)
    for row, start in enumerate(starts):
        for code in codes[start : start + n]:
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
