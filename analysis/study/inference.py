"""One test at a time, by SciPy with its defaults, or the reason why it cannot be made.

Each sample holds a value per participant, in one order, with NaN where a participant has none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.notes import Cause
from analysis.study import effects
from analysis.study.model import Comparison

# Under five, the chi-squared tests are far off and the signed-rank test cannot get under 0.125.
LEAST_PEOPLE = 5
# The rank-sum test is exact for small groups.
LEAST_PER_GROUP = 3
MOST_FLIPPED = 13
ALPHA = 0.05
# Intervals are rounded to 1e-6 ms, so a steady rhythm has an SDNN of up to that.
ROUNDING = 2e-6
TOO_FEW = Cause("too-few", "too few participants: it needs {} with {}, and has {}")
CONSTANT = Cause("constant", "the values do not vary")
UNCHANGED = Cause("unchanged", "no participant's values differ")
_COARSE = Cause("coarse-p", "with so few participants p cannot go under {:.2g}")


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


def adjust(rows: Sequence[Comparison], method: str) -> list[Comparison]:
    """Holm's or Bonferroni's adjustment, over those of the rows that have a p."""
    made = sorted((row.p, i) for i, row in enumerate(rows) if row.p is not None)
    adjusted, floor = list(rows), 0.0
    for rank, (p, i) in enumerate(made):
        floor = max(floor, min(1.0, p * (len(made) - (rank if method == "holm" else 0))))
        adjusted[i] = replace(rows[i], p_adjusted=floor, adjustment=method)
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
    from scipy.stats import friedmanchisquare, rankdata

    return _fill(
        row, friedmanchisquare(*table), "kendall-w", effects.kendall_w(rankdata(table.T, axis=1), seed)
    )


def _signed_rank(row: Comparison, table: Floats, seed: int) -> Comparison:
    from scipy.stats import wilcoxon

    differences = table[1] - table[0]
    result = _flip_signs(differences) if len(differences) <= MOST_FLIPPED else wilcoxon(*table)
    row = _fill(row, result, "rank-biserial", effects.matched_rank_biserial(differences, seed))
    return _caution(row, 2 * 0.5 ** np.count_nonzero(differences))


def _flip_signs(differences: Floats) -> tuple[float, float]:
    """SciPy's exact signed-rank test for small samples, on which SciPy spends a second if there are ties."""
    from scipy.stats import rankdata

    d = differences[differences != 0]
    ranks = rankdata(np.abs(d))
    sums = ((np.arange(2 ** len(d))[:, None] >> np.arange(len(d))) & 1) @ ranks
    statistic = float(min(ranks[d > 0].sum(), ranks[d < 0].sum()))
    return statistic, min(1.0, 2 * float(np.mean(sums <= statistic)))


def _paired_t(row: Comparison, table: Floats, seed: int) -> Comparison:
    from scipy.stats import ttest_rel

    return _fill(row, ttest_rel(*table), "cohen-dz", effects.cohen_dz(table[1] - table[0], seed))


def _kruskal(row: Comparison, table: Floats, seed: int) -> Comparison:
    from scipy.stats import kruskal

    h, p = map(float, kruskal(*(sample[np.isfinite(sample)] for sample in table)))
    effect = h / (int(np.isfinite(table).sum()) - 1)
    return replace(row, statistic=h, p=p, p_adjusted=p, effect_name="epsilon-squared", effect=effect)


def _rank_sum(row: Comparison, table: Floats, seed: int) -> Comparison:
    from scipy.stats import mannwhitneyu

    in_a, in_b = np.isfinite(table)
    a, b = table[0, in_a], table[1, in_b]
    if (in_a & in_b).any():
        counts = effects.draw_counts(table.shape[1], seed)
        effect = effects.rank_biserial(a, b, counts[:, in_a], counts[:, in_b])
    else:
        effect = effects.rank_biserial(
            a, b, effects.draw_counts(len(a), seed), effects.draw_counts(len(b), seed, 1)
        )
    return _caution(
        _fill(row, mannwhitneyu(a, b), "rank-biserial", effect), 2 / comb(len(a) + len(b), len(a))
    )


_TESTS = {
    "friedman": _friedman,
    "signed-rank": _signed_rank,
    "paired-t": _paired_t,
    "kruskal": _kruskal,
    "rank-sum": _rank_sum,
}
