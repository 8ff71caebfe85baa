"""Morlet wavelet power, second by second: Taelman et al. 2011."""

from collections.abc import Iterator

import numpy as np
import scipy

from analysis.core.arrays import Floats, Ints
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.definitions import Family, Metric, Trait, name_series
from analysis.metrics.findings import NO_HF, NOISE_MS2, Finding, Measured, flag, withhold
from analysis.metrics.long_transforms import LONG_SAMPLES
from analysis.metrics.resampling import list_sample_times, resample
from analysis.metrics.series import Series
from analysis.metrics.thinning import HEAT_MAP_COLUMNS, HEAT_MAP_ROWS, average_blocks
from analysis.metrics.windows import Spans, divide

_OMEGA0 = 6.0
_SCALES_PER_OCTAVE = 12
# The 2 Hz series holds the wavelet of frequencies up to this. A higher HF edge needs a higher rate.
_HIGHEST_AT_2_HZ = 0.65
_LF_NAMES = ("lf_wavelet_ms2", "lf_hf_wavelet")
_HF_NAMES = ("hf_wavelet_ms2", "f_hf_hz")


def measure_wavelet(series: Series, spans: Spans, settings: Settings) -> Measured:
    """The value of each span is taken at its middle. Scaled so that a sinusoid's power is A² / 2."""
    rate_hz = _choose_rate_hz(settings)
    time_s = list_sample_times(series.beats, rate_hz)
    if len(time_s) < 2 or not len(spans):
        return Measured({name: np.full(len(spans), np.nan) for name in (*_LF_NAMES, *_HF_NAMES)})
    seconds = np.arange(0.5, spans.end_s[-1], dtype=np.float64)
    rows = spans.start_s.astype(int)
    samples = np.clip(np.round((seconds - time_s[0]) * rate_hz).astype(int), 0, len(time_s) - 1)[rows]
    even_ms = resample(series.beats, time_s, settings.interpolation, settings.spline_degree)

    lf, hf, magnitude, moment = np.zeros((4, len(spans)))
    scalogram, each_second = {}, np.full(len(seconds), np.nan)
    for hz, width_hz, power in _transform(even_ms, rate_hz, samples, settings):
        if hz < settings.lf_high_hz:
            lf += power
        else:
            hf += power
            # The paper's wavelets have equal energy at every scale, which weights each by root scale.
            weight = np.sqrt(power / hz)
            magnitude += weight
            moment += hz * weight
        each_second[rows] = power / width_hz
        scalogram[hz] = average_blocks(each_second, HEAT_MAP_COLUMNS)

    values = {
        "lf_wavelet_ms2": lf,
        "hf_wavelet_ms2": hf,
        "lf_hf_wavelet": divide(lf, hf, NOISE_MS2),
        "f_hf_hz": divide(moment, magnitude),
    }
    no_hf = withhold(hf <= NOISE_MS2, NO_HF, "lf_hf_wavelet", "f_hf_hz")
    displays = {
        "scalogram_time_s": average_blocks(seconds, HEAT_MAP_COLUMNS),
        "scalogram_hz": average_blocks(np.array(list(scalogram)), HEAT_MAP_ROWS),
        "scalogram_ms2_per_hz": average_blocks(np.array(list(scalogram.values())), HEAT_MAP_ROWS),
    }
    return Measured(values, [*_find_edge_effects(series, seconds[rows], settings), no_hf], displays)


def _choose_rate_hz(settings: Settings) -> float:
    return float(2 * np.ceil(settings.hf_high_hz / _HIGHEST_AT_2_HZ))


def _find_scale_s(hz: float) -> float:
    return _OMEGA0 / (2 * np.pi * hz)


def _transform(
    even_ms: Floats, rate_hz: float, samples: Ints, settings: Settings
) -> Iterator[tuple[float, float, Floats]]:
    """For each narrow band across LF and HF: its frequency, its width, and its power at `samples`."""
    margin = int(5 * _find_scale_s(settings.lf_low_hz) * rate_hz)
    size = scipy.fft.next_fast_len(len(even_ms) + 2 * margin)
    # SciPy would keep its tables for this length, which for a week take 40 MB.
    fft = np.fft if size > LONG_SAMPLES else scipy.fft
    spectrum = fft.fft(np.pad(even_ms - even_ms.mean(), (margin, size - len(even_ms) - margin), "reflect"))
    relative = np.linspace(0.01, 3, 3000)
    total_gain = np.trapezoid(_respond(relative) ** 2 / relative, relative)
    frequencies = scipy.fft.fftfreq(size, 1 / rate_hz)
    for low, high in (settings.lf_band, settings.hf_band):
        edges = np.geomspace(low, high, int(np.ceil(np.log2(high / low) * _SCALES_PER_OCTAVE)) + 1)
        share = np.log(edges[1] / edges[0]) / total_gain
        for hz, width_hz in zip(np.sqrt(edges[:-1] * edges[1:]), np.diff(edges), strict=True):
            wave = fft.ifft(spectrum * _respond(frequencies / hz))[margin + samples]
            yield hz, width_hz, 2 * share * (wave.real**2 + wave.imag**2)


def _respond(relative_hz: Floats) -> Floats:
    """The wavelet's gain at frequencies relative to its own."""
    return np.exp(-0.5 * np.minimum((_OMEGA0 * (relative_hz - 1)) ** 2, 200)) * (relative_hz > 0)


def _find_edge_effects(series: Series, time_s: Floats, settings: Settings) -> Iterator[Finding]:
    """The cone of influence reaches root 2 scales from the ends, and from gaps, which hold no power."""
    stamps = series.beats.time_s
    breaks = np.flatnonzero(~series.beats.follows[1:])
    starts, ends = stamps[np.r_[0, breaks + 1]], stamps[np.r_[breaks, -1]]
    run = np.maximum(np.searchsorted(starts, time_s, "right") - 1, 0)
    clearance_s = np.minimum(time_s - starts[run], ends[run] - time_s)
    for low_hz, names in ((settings.lf_low_hz, _LF_NAMES), (settings.hf_low_hz, _HF_NAMES)):
        too_short = np.full(len(time_s), stamps[-1] - stamps[0] < 1 / low_hz)
        yield withhold(
            too_short, Cause("under-a-cycle", "the recording is shorter than one cycle of the band"), *names
        )
        in_cone = clearance_s < np.sqrt(2) * _find_scale_s(low_hz)
        yield flag(in_cone, Cause("in-cone", "inside the cone of influence of an end or a gap"), *names)


# fmt: off
_METRICS = (
    Metric("lf_wavelet_ms2", "LF power, wavelet", "ms²", 0, "LF power, followed second by second.",
           traits=Trait.LF),
    Metric("hf_wavelet_ms2", "HF power, wavelet", "ms²", 0, "HF power, followed second by second.",
           traits=Trait.HF | Trait.LEADING),
    Metric("lf_hf_wavelet", "LF/HF, wavelet", "", 2,
           "LF power over HF power each second. Its mean is usually above the ratio of the mean powers.",
           traits=Trait.LF | Trait.HF | Trait.SHAPE),
    Metric("f_hf_hz", "HF frequency", "Hz", 3,
           "The mean frequency within HF. It follows breathing while that lies in the band.",
           traits=Trait.HF | Trait.SHAPE),
)
FAMILIES = (
    Family("wavelet", "Wavelet", "LF and HF power second by second.", "wavelet-2011", _METRICS,
           measure_wavelet, lambda settings, _: (
           f"Morlet wavelet power came from {name_series(settings, _choose_rate_hz(settings))}, and was "
           "averaged over each segment and minute (Taelman et al., 2011)."
           ), order=80, window_s=1, step_s=1),
)
# fmt: on
