"""Runs a family over spans, under the rules that hold for all of them."""

from analysis.core.settings import Settings
from analysis.metrics.catalogue import FAMILIES, with_trait
from analysis.metrics.cautions import (
    check_doubted,
    check_estimates,
    check_lengths,
    check_rhythm,
    check_sinus,
    flag_drift,
)
from analysis.metrics.definitions import Method, Trait
from analysis.metrics.findings import Measured, spread_result
from analysis.metrics.series import Series, flag_bridges
from analysis.metrics.windows import Spans, slide_windows


def size_window(family: str, settings: Settings) -> tuple[float, float]:
    """The length and step of a family's windows, in seconds."""
    own = FAMILIES[family]
    length_s = getattr(settings, own.window_setting) if own.window_setting else own.window_s
    return length_s or settings.window_s, own.step_s or settings.step_s


def list_windows(family: str, series: Series, settings: Settings) -> Spans:
    if FAMILIES[family].needs_ecg and not series.shows_breathing:
        return Spans.of(())
    return slide_windows(series.duration_s, *size_window(family, settings))


def apply_method(method: Method, series: Series, spans: Spans, settings: Settings) -> Measured:
    """Spans with too little coverage are skipped. The caller gives that reason, from `check_coverage`."""
    covered = series.select_covered(spans, settings)
    result = spread_result(method(series, spans[covered], settings), covered)
    values = result.values
    general = (
        # First, since an irregular heart also puts some of its pulses out of shape.
        *check_sinus(series, spans, settings),
        *check_doubted(series, spans),
        *check_lengths(spans, values),
        *check_rhythm(series, spans, values, settings),
        *check_estimates(series, spans, values, settings),
        *flag_drift(series, spans, values),
    )
    bridged = flag_bridges(series, spans, *with_trait(Trait.BRIDGED))
    return Measured(values, [*general, bridged, *result.findings], result.displays)
