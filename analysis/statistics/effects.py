"""Effect sizes with 95 % intervals. A positive effect means that the second values are the larger."""

import numpy as np
from scipy import special

from analysis.core.arrays import Floats, Numbers, to_numbers

Z = 1.959963984540054
# The search for an interval of dz slows down in step with t, and loses its accuracy beyond this.
_LARGEST_T = 10_000
# The estimate and the two ends of its interval.
Effect = tuple[float, float | None, float | None]


def rank_biserial(r: float, null_variance: float, step: float) -> Effect:
    """The rank-biserial correlation `r` with a score interval, as in Wilson's interval for a share.

    The interval holds each true value t that a test with the variance `null_variance` (1 - t²) would not
    reject. `step` is the least by which r can change; half of it corrects for continuity. Resampling, the
    usual way, covers too rarely in small samples.
    """
    scale = Z**2 * null_variance

    def find_end(side: int) -> float:
        corrected = float(np.clip(r + side * step / 2, -1, 1))
        half_width = float(np.sqrt(scale * (1 + scale - corrected**2)))
        return (corrected + side * half_width) / (1 + scale)

    return r, find_end(-1), find_end(1)


def cohen_dz(differences: Floats) -> Effect:
    """The mean of paired differences over their standard deviation.

    Its interval holds the noncentralities of t that fit the observed t, divided by the root of n. Where
    that search fails, as for a huge effect, there is none.
    """
    n = len(differences)
    dz = float(differences.mean() / differences.std(ddof=1))
    if abs(dz) * np.sqrt(n) > _LARGEST_T:
        return dz, None, None
    low, high = special.nctdtrinc(n - 1, [0.975, 0.025], dz * np.sqrt(n)) / np.sqrt(n)
    return (dz, float(low), float(high)) if low < dz < high else (dz, None, None)


def bound_correlations(r: Floats, standard_error: Floats) -> tuple[Numbers, Numbers]:
    """The ends of Fisher's intervals, from each `standard_error` of arctanh r. A perfect r has none."""
    z = np.arctanh(np.where(np.abs(r) > 1 - 1e-12, np.nan, r))
    return to_numbers(np.tanh(z - Z * standard_error)), to_numbers(np.tanh(z + Z * standard_error))
