"""The ClassA metrics: Adjei et al. 2019, Framework 1."""

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.definitions import Family, Metric, Trait, name_series, warn_of_other_rate
from analysis.metrics.findings import NO_VARIATION, Finding, Measured, flag, withhold
from analysis.metrics.outliers import replace_outliers
from analysis.metrics.series import Series
from analysis.metrics.windows import Columns, Spans, map_ranges

_COARSE_SCALE = 7
_FEWEST_SAMPLES = 4
_LEAST_SHARE_OF_SAMPLES = 0.9


def measure_classa(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Sums are divided by the N samples, as in the paper, although they make only N - 3 points."""
    names = ("ras_deg", "pq1", "pq24", "moving")
    values = map_ranges(
        _classify_fine, names, series.locate_samples(spans), series.even_ms, least=_FEWEST_SAMPLES
    )
    still = withhold(values.pop("moving") == 0, NO_VARIATION, "ras_deg")
    return Measured(values, [still, _flag_cut_windows(series, spans, settings)])


def measure_classa_long(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Coarse-grained inside each window, and divided by the number of coarse samples."""
    least = _FEWEST_SAMPLES * _COARSE_SCALE
    values = map_ranges(_classify_coarse, ["pq3"], series.locate_samples(spans), series.even_ms, least=least)
    return Measured(values, [_flag_cut_windows(series, spans, settings)])


def find_difference_points(series_ms: Floats) -> tuple[Floats, Floats]:
    """Successive three-point forward differences along the last axis, as x and y.

    Rounding puts a level stretch on the axes, where it belongs; adding zero rids it of minus signs.
    """
    slope = (4 * series_ms[..., 1:-1] - 3 * series_ms[..., :-2] - series_ms[..., 2:]) / 2
    slope = np.round(slope, 6) + 0.0
    return slope[..., :-1], slope[..., 1:]


def _classify_fine(windows: Floats) -> Columns:
    x, y = find_difference_points(replace_outliers(windows))
    n = windows.shape[1]
    angles = np.degrees(np.arctan2(y, x))
    return {
        "ras_deg": (angles.sum(axis=1) + 360 * np.sum(angles < 0, axis=1)) / n,
        "pq1": np.sum((x > 0) & (y > 0), axis=1) / n,
        "pq24": np.sum(x * y < 0, axis=1) / n,
        "moving": np.sum((x != 0) | (y != 0), axis=1),
    }


def _classify_coarse(windows: Floats) -> Columns:
    n = windows.shape[1] // _COARSE_SCALE
    coarse = replace_outliers(windows)[:, : n * _COARSE_SCALE].reshape(-1, n, _COARSE_SCALE).mean(axis=2)
    x, y = find_difference_points(coarse)
    return {"pq3": np.sum((x < 0) & (y < 0), axis=1) / n}


def _flag_cut_windows(series: Series, spans: Spans, settings: Settings) -> Finding:
    first, last = series.locate_samples(spans)
    cut = last - first < _LEAST_SHARE_OF_SAMPLES * spans.length_s * settings.resample_hz
    return flag(cut, Cause("cut-short", "cut short by the first or last beat"))


# fmt: off
_METRICS = (
    Metric("ras_deg", "Real angle sum", "°", 1,
           "The mean angle of the points in the difference plot. Low angles mean a slowing heart, angles "
           "from 180 to 270 a quickening one.", traits=Trait.SHAPE | Trait.REPORTED),
    Metric("pq1", "PQ1", "", 3,
           "The share of the time in which the heart keeps slowing. Read as parasympathetic dominance."),
    Metric("pq24", "PQ2,4", "", 3,
           "The share of the time in which the heart turns between slowing and quickening."),
)
_LONG_METRICS = (
    Metric("pq3", "PQ3", "", 3,
           "The share of the time in which the heart keeps quickening over several seconds. Read as "
           "sympathetic dominance.", traits=Trait.BRIDGED | Trait.REPORTED),
)
FAMILIES = (
    Family("classa", "ClassA", "Runs of slowing and quickening of the heart, over 10 seconds.",
           "classa-2019", _METRICS, measure_classa,
           lambda settings, _: f"RAS, PQ1 and PQ2,4 were means over 10 s windows of {name_series(settings)}, "
           "with outliers replaced (Adjei et al., 2019).",
           order=50, window_s=10, step_s=1, warn=warn_of_other_rate),
    Family("classa_long", "ClassA, coarse", "Sustained quickening of the heart, over a minute.",
           "classa-2019", _LONG_METRICS, measure_classa_long,
           lambda settings, _: f"PQ3 was the mean over 60 s windows of {name_series(settings)}, "
           "with outliers replaced and coarse-grained by 7 (Adjei et al., 2019).",
           order=60, window_s=60, step_s=1, warn=warn_of_other_rate),
)
# fmt: on
