"""Instantaneous amplitude of LF and HF: von Rosenberg et al. 2017, Algorithm 1."""

import numpy as np
import scipy

from analysis.core.arrays import Floats
from analysis.core.settings import Settings
from analysis.metrics.definitions import FOR_HF, FOR_LF, Family, Metric, Trait, name_series
from analysis.metrics.findings import NO_HF, NOISE_MS, Measured, withhold
from analysis.metrics.long_transforms import LONG_SAMPLES, transform_hilbert
from analysis.metrics.series import Series
from analysis.metrics.windows import Columns, Spans, divide, map_ranges

_DESIGN_ORDER = 4
_TRIMMED_SHARE = 0.2
# SciPy's filter extends each end by 27 samples, and needs more than that.
_FEWEST_SAMPLES = 28


def measure_amplitude(series: Series, spans: Spans, settings: Settings) -> Measured:
    """The filters run over the whole series; only the trimmed mean is per span. A sinusoid gives A, in ms."""
    bands = (settings.lf_band, settings.hf_band)
    envelopes = [_find_envelope(series.even_ms, band, settings.resample_hz) for band in bands]
    values = map_ranges(_average_middle, ("lf_ia_ms", "hf_ia_ms"), series.locate_samples(spans), *envelopes)
    values["lf_hf_ia"] = divide(values["lf_ia_ms"], values["hf_ia_ms"], NOISE_MS)
    return Measured(values, [withhold(values["hf_ia_ms"] <= NOISE_MS, NO_HF, "lf_hf_ia")])


def _find_envelope(series_ms: Floats, band: tuple[float, float], rate_hz: float) -> Floats:

    if len(series_ms) < _FEWEST_SAMPLES:
        return np.full(len(series_ms), np.nan)
    sections = scipy.signal.butter(_DESIGN_ORDER, band, "bandpass", fs=rate_hz, output="sos")
    wave_ms = scipy.signal.sosfiltfilt(sections, series_ms - series_ms.mean())
    if len(wave_ms) > LONG_SAMPLES:
        return np.hypot(wave_ms, transform_hilbert(wave_ms))
    return np.abs(scipy.signal.hilbert(wave_ms))


def _average_middle(lf: Floats, hf: Floats) -> Columns:
    n = lf.shape[1]
    middle = slice(int(_TRIMMED_SHARE * n), n - int(_TRIMMED_SHARE * n))
    return {"lf_ia_ms": np.sort(lf)[:, middle].mean(axis=1), "hf_ia_ms": np.sort(hf)[:, middle].mean(axis=1)}


# fmt: off
_METRICS = (
    Metric("lf_ia_ms", "LF amplitude", "ms", 1,
           "The typical amplitude of the LF rhythm, leaving out its largest and smallest fifths.", *FOR_LF,
           Trait.LF | Trait.BRIDGED | Trait.KEY | Trait.COURSE),
    Metric("hf_ia_ms", "HF amplitude", "ms", 1,
           "The typical amplitude of the HF rhythm, leaving out its largest and smallest fifths.", *FOR_HF,
           Trait.HF | Trait.BRIDGED | Trait.KEY | Trait.COURSE),
    Metric("lf_hf_ia", "LF/HF amplitude", "", 2, "LF amplitude over HF amplitude.", *FOR_LF,
           Trait.LF | Trait.HF | Trait.SHAPE),
)
FAMILIES = (
    Family("amplitude", "Instantaneous amplitude",
           "The typical size of the LF and HF rhythms. Brief artefacts move it less than they move power.",
           "lf-hf-2017", _METRICS, measure_amplitude, lambda settings, _: (
           f"Each band’s instantaneous amplitude came from the Hilbert transform of {name_series(settings)}, "
           "less its "
           "largest and smallest 20 % (von Rosenberg et al., 2017)."
           ), order=30),
)
# fmt: on
