"""The unit of a list of intervals, from its heading, its time column and the size of its values."""

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Evidence, ReadOptions
from analysis.readers import shapes
from analysis.readers.impostors import HEART_RATE_LOG
from analysis.text.times import SECONDS_IN

# Milliseconds and 1/1024 s are 2.4 % apart.
_TOLERANCE = 0.008
_SHORTEST_SPAN_S = 30.0


def find_unit(
    values: Floats, stated: str | None, options: ReadOptions, stamps_s: Floats | None
) -> tuple[str, Evidence]:
    """The key of SECONDS_IN to go by. Whether a doubt about it calls for a question is not decided here."""
    typical = float(np.median(values[values > 0][1:]))

    def fits(unit: str) -> bool:
        return shapes.SHORTEST_INTERVAL_S / 2 <= typical * SECONDS_IN[unit] <= 2 * shapes.LONGEST_INTERVAL_S

    # A heading can be wrong, and seconds and milliseconds cannot be mistaken for each other.
    clues = {stated: "their heading"} if stated and fits(stated) else {}
    if stamps_s is not None and (timed := _find_unit_by_times(values, stamps_s)) and fits(timed):
        clues.setdefault(timed, "the time column")
    if chosen := next(filter(fits, [options.unit] if options.unit else [*clues, "s", "ms", "us"]), None):
        return chosen, Evidence(units=clues, unit_by_look=not clues)
    if shapes.is_heart_rates(values):
        raise InputError(HEART_RATE_LOG)
    raise InputError(
        f"The typical value here is {typical:g}, which is no interval between heartbeats in "
        f"{options.unit or 's or ms'}. Check the kind of data, the column and the unit."
    )


def _find_unit_by_times(values: Floats, stamps_s: Floats) -> str | None:
    """The unit in which the intervals keep pace with their stamps. Medians look past the places that lack
    beats.
    """
    known = np.isfinite(stamps_s) & (values > 0)
    sums, stamps_s = np.cumsum(np.where(values > 0, values, 0))[known], stamps_s[known]
    lag = min(len(sums) // 2, 150)
    if lag < 10 or np.ptp(stamps_s) < _SHORTEST_SPAN_S:
        return None
    steps = np.diff(stamps_s)
    # Rows that come by the clock could match any unit by chance.
    if np.ptp(np.quantile(steps, [0.02, 0.98])) < 0.002 or (
        steps.min() > 0 and shapes.keeps_to_a_clock(stamps_s, False)
    ):
        return None
    pace = float(np.median((stamps_s[lag:] - stamps_s[:-lag]) / (sums[lag:] - sums[:-lag])))
    return next((unit for unit, scale in SECONDS_IN.items() if abs(pace / scale - 1) < _TOLERANCE), None)
