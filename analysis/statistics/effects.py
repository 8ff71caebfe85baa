"""Effect sizes with 95 % intervals. A positive effect means that the second values are the larger."""

import numpy as np
from scipy import special

from analysis.core.arrays import Floats

Z = 1.959963984540054
# The estimate and the two ends of its interval.
Effect = tuple[float, float | None, float | None]


def rank_biserial(r: float, null_variance: float, step: float) -> Effect:
    """The values that a score test would not reject, as in Wilson's interval for a share.

    Resampling covers too rarely in small samples. `step` is the least by which r can change.
    """
    a = Z**2 * null_variance

    def find_end(side: int) -> float:
        edge = float(np.clip(r + side * step / 2, -1, 1))
        return (edge + side * float(np.sqrt(a * (1 + a - edge**2)))) / (1 + a)

    return r, find_end(-1), find_end(1)


def cohen_dz(differences: Floats) -> Effect:
    """The mean difference over the SD of the differences, with its interval from the noncentral t."""
    n, dz = len(differences), float(differences.mean() / differences.std(ddof=1))
    ends = special.nctdtrinc(n - 1, [0.975, 0.025], dz * np.sqrt(n)) / np.sqrt(n)
    return (dz, float(ends[0]), float(ends[1])) if ends[0] < dz < ends[1] else (dz, None, None)


def bound_correlation(r: float, standard_error: float) -> tuple[float, float] | tuple[None, None]:
    """Fisher's interval. A perfect correlation has none."""
    if abs(r) > 1 - 1e-12:
        return None, None
    low, high = np.tanh(np.arctanh(r) + np.array([-Z, Z]) * standard_error).tolist()
    return low, high
