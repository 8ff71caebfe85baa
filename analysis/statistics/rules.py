"""What every test asks of its data, and the reasons for which one is not made."""

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.notes import Cause

ALPHA = 0.05
# Under five, the signed-rank test cannot get under 0.125.
LEAST_PEOPLE = 5
# Two such groups are six people, and their rank-sum test is exact.
LEAST_PER_GROUP = 3
LEAST_RESIDUAL_DF = 2
# Values arrive rounded to 1e-6, so a spread of up to twice that may be none at all.
ROUNDING = 2e-6
_RELATIVE_ROUNDING = 1e-9

TOO_FEW = Cause("too-few", "too few participants: it needs {} with {}, and has {}")
CONSTANT = Cause("constant", "the values do not vary")
UNCHANGED = Cause("unchanged", "no participant's values differ")
SAME_CHANGE = Cause("same-change", "every participant changes by the same amount")


def is_constant(values: Floats, magnitude: float | None = None) -> bool:
    """Whether the values are equal but for rounding error, which would otherwise be ranked and tested.

    For differences or residuals, `magnitude` is the largest of the numbers that they were taken from.
    """
    if magnitude is None:
        magnitude = float(np.abs(values).max())
    return bool(np.ptp(values) <= max(_RELATIVE_ROUNDING * magnitude, ROUNDING))


def find_constant_rows(values: Floats, present: Bools) -> Bools:
    """`is_constant` for each row, of what is `present` in it."""
    most = np.where(present, values, -np.inf).max(axis=1, initial=-np.inf)
    least = np.where(present, values, np.inf).min(axis=1, initial=np.inf)
    magnitude = np.maximum(np.abs(most), np.abs(least))
    return most - least <= np.maximum(_RELATIVE_ROUNDING * magnitude, ROUNDING)
