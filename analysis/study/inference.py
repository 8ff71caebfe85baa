"""One test at a time, with SciPy's statistic, or the reason why it cannot be made.

Each sample holds a value per participant, in one order, with NaN where a participant has none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb
from typing import Any, TypeVar

import numpy as np
from scipy import special

from analysis.core.arrays import Bools, Floats
from analysis.core.notes import Cause
from analysis.statistics import effects, exact
from analysis.study.estimates import Association, Contrast, Headline
from analysis.study.model import Comparison

# Under five, the signed-rank test cannot get under 0.125.
LEAST_PEOPLE = 5
# The rank-sum test is exact for small groups.
LEAST_PER_GROUP = 3
# Up to these numbers of participants, p is exact or from permutations. Beyond them it is SciPy's.
MOST_FLIPPED, MOST_FLIPPED_WITH_TIES, MOST_RANKED, MOST_SHUFFLED = 50, 18, 24, 12
ALPHA = 0.05
# Intervals are rounded to 1e-6 ms, so a steady rhythm has an SDNN of up to that.
ROUNDING = 2e-6
TOO_FEW = Cause("too-few", "too few participants: it needs {} with {}, and has {}")
CONSTANT = Cause("constant", "the values do not vary")
UNCHANGED = Cause("unchanged", "no participant's values differ")
_COARSE = Cause("coarse-p", "with so few participants p cannot go under {:.2g}")
Tested = TypeVar("Tested", Comparison, Contrast, Association, Headline)


@dataclass(frozen=True)
class Tester:
    """Fills in a `Comparison` that says what to test."""

    codes: tuple[str, ...]
    seed: int

    def run(self, row: Comparison, samples: Sequence[Floats]) -> Comparison:
        table = np.array(samples, np.float64).reshape(len(samples), len(self.codes))
        there = np.isfinite(table)
        paired = row.test in ("friedman", "signed-rank", "paired-t")
        used = there.sum(axis=0) >= (len(table) if paired else 1)
        left_out = tuple(code for code, is_used in zip(self.codes, used, strict=True) if not is_used)
        row = replace(row, n=int(used.sum()), left_out=left_out)
        table = table[:, used]
        if row.reason:
            return row
        if cause := _object(row, table, paired):
            return replace(row, reason=cause.text, codes=(cause.code,))
        return _TESTS[row.test](row, table, self.seed)


def adjust(rows: Sequence[Tested], method: str = "holm") -> list[Tested]:
    """Holm's or Bonferroni's adjustment, over those of the rows that have a p."""
    made = sorted((row.p, i) for i, row in enumerate(rows) if row.p is not None)
    adjusted, floor = list(rows), 0.0
    for place, (p, i) in enumerate(made):
        floor = max(floor, min(1.0, p * (len(made) - (place if method == "holm" else 0))))
        named: dict[str, Any] = {"adjustment": method} if isinstance(rows[i], Comparison) else {}
        adjusted[i] = replace(rows[i], p_adjusted=floor, **named)
    return adjusted


def add_note(row: Comparison, cause: Cause) -> Comparison:
    return replace(row, note="; ".join(filter(None, (row.note, cause.text))), codes=(*row.codes, cause.code))


def is_constant(values: Floats, size: float | None = None) -> bool:
    """Equal but for rounding error, which would otherwise be ranked and tested."""
    return bool(np.ptp(values) <= max(1e-9 * (np.abs(values).max() if size is None else size), ROUNDING))


def _object(row: Comparison, table: Floats, paired: bool) -> Cause | None:
    there: Bools = np.isfinite(table)
    least = LEAST_PER_GROUP if row.scope == "groups" and row.test == "rank-sum" else LEAST_PEOPLE
    if (fewest := there.sum(axis=1).min()) < least:
        sides = "group" if row.scope == "groups" else "condition"
        where = (
            f"values in {'both' if len(table) == 2 else 'all'} {sides}s"
            if paired
            else f"a value in each {sides}"
        )
        return TOO_FEW.of(least, where, fewest)
    if is_constant(table[there]):
        return CONSTANT
    size = float(np.abs(table[there]).max())
    if paired and is_constant(table - table[0], size):
        return UNCHANGED
    if row.test == "paired-t" and is_constant(table[1] - table[0], size):
        return Cause("same-change", "every participant changes by the same amount")
    return None


def _fill(row: Comparison, result: Sequence[float], name: str, effect: effects.Effect) -> Comparison:
    statistic, p = map(float, result)
    return replace(
        row,
        statistic=statistic,
        p=p,
        p_adjusted=p,
        effect_name=name,
        effect=effect[0],
        effect_low=effect[1],
        effect_high=effect[2],
    )


def _caution(row: Comparison, least_p: float) -> Comparison:
    return add_note(row, _COARSE.of(least_p)) if least_p > ALPHA else row


def _friedman(row: Comparison, table: Floats, seed: int) -> Comparison:
    ranks, (k, n) = np.array([exact.rank(own) for own in table.T]), table.shape
    centred = ranks - (k + 1) / 2
    w = float((centred.sum(axis=0) ** 2).sum() / (n * (centred**2).sum()))
    statistic = w * n * (k - 1)
    p = exact.friedman_p(ranks, seed) if n <= MOST_SHUFFLED else special.chdtrc(k - 1, statistic)
    # W cannot be negative, so no interval around it covers the zero of no effect.
    return _with_quartiles(_fill(row, (statistic, p), "kendall-w", (w, None, None)), table)


def _signed_rank(row: Comparison, table: Floats, seed: int) -> Comparison:
    differences = (table[1] - table[0])[table[1] != table[0]]
    ranks = exact.rank(np.abs(differences))
    total, up, squares = float(ranks.sum()), float(ranks[differences > 0].sum()), float((ranks**2).sum())
    statistic = min(up, total - up)
    is_tied = len(np.unique(ranks)) < table.shape[1]
    if len(ranks) <= (MOST_FLIPPED_WITH_TIES if is_tied else MOST_FLIPPED):
        p = exact.signed_rank_p(ranks, statistic)
    else:
        p = 2 * special.ndtr((2 * statistic - total) / np.sqrt(squares))
    effect = effects.rank_biserial(2 * up / total - 1, squares / total**2, 2 / total)
    row = _with_quartiles(_fill(row, (statistic, p), "rank-biserial", effect), table)
    return _caution(row, 2 * 0.5 ** len(ranks))


def _with_quartiles(row: Comparison, table: Floats) -> Comparison:
    return replace(row, quartiles=tuple(map(tuple, np.quantile(table, [0.25, 0.5, 0.75], axis=1).T.tolist())))


def _paired_t(row: Comparison, table: Floats, seed: int) -> Comparison:
    effect, n = effects.cohen_dz(table[1] - table[0]), table.shape[1]
    t = -effect[0] * np.sqrt(n)
    return _fill(row, (t, 2 * special.stdtr(n - 1, -abs(t))), "cohen-dz", effect)


def _kruskal(row: Comparison, table: Floats, seed: int) -> Comparison:
    sizes, ranks = tuple(np.isfinite(table).sum(axis=1).tolist()), exact.rank(table[np.isfinite(table)])
    centred = ranks - ranks.mean()
    sums = np.add.reduceat(centred, np.cumsum((0, *sizes[:-1])))
    effect = float((sums**2 / sizes).sum() / (centred**2).sum())
    h = effect * (len(ranks) - 1)
    p = (
        exact.kruskal_p(ranks, sizes, seed)
        if len(ranks) <= MOST_RANKED
        else special.chdtrc(len(sizes) - 1, h)
    )
    return _fill(row, (h, p), "epsilon-squared", (effect, None, None))


def _rank_sum(row: Comparison, table: Floats, seed: int) -> Comparison:
    ranks, (n_a, n_b) = exact.rank(table[np.isfinite(table)]), np.isfinite(table).sum(axis=1).tolist()
    u, pairs = float(ranks[:n_a].sum()) - n_a * (n_a + 1) / 2, n_a * n_b
    variance = pairs * float(ranks.var(ddof=1)) / len(ranks)
    if len(ranks) <= MOST_RANKED or min(n_a, n_b) <= 8:
        p = exact.rank_sum_p(ranks if n_a <= n_b else ranks[::-1], min(n_a, n_b))
    else:
        p = min(1.0, 2 * special.ndtr((0.5 - abs(u - pairs / 2)) / np.sqrt(variance)))
    effect = effects.rank_biserial(1 - 2 * u / pairs, 4 * variance / pairs**2, 2 / pairs)
    return _caution(_fill(row, (u, p), "rank-biserial", effect), 2 / comb(len(ranks), n_a))


_TESTS = {
    "friedman": _friedman,
    "signed-rank": _signed_rank,
    "paired-t": _paired_t,
    "kruskal": _kruskal,
    "rank-sum": _rank_sum,
}
