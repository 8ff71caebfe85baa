"""Power in the frequency bands, under any of the four spectra."""

from collections.abc import Collection

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.autoregressive import estimate_ar
from analysis.metrics.definitions import FOR_HF, FOR_LF, FOR_VLF, Family, Metric, Trait, name_series
from analysis.metrics.findings import IN_PARTS, NO_HF, NOISE_MS2, Finding, Measured, flag, withhold
from analysis.metrics.lomb import estimate_lomb
from analysis.metrics.long_transforms import LONG_SAMPLES
from analysis.metrics.outliers import apply_outlier_rule
from analysis.metrics.series import Series, flag_bridges
from analysis.metrics.spectra import (
    Spectra,
    estimate_periodogram,
    estimate_welch,
    measure_slow_power,
    measure_welch_leftover,
)
from analysis.metrics.windows import LONGEST_PART_S, Columns, Ranges, Spans, divide, map_ranges

_POWERS = ("lf_ms2", "hf_ms2", "vlf_ms2", "total_ms2", "normaliser")
_NORMALISED_UP_TO_HZ = 0.5
_MOST_LEFT_OUT = 0.1
_SPECTRA = {
    "periodogram": "Hamming-windowed periodograms of up to {piece_s:g} s",
    "welch": "Welch’s method (Hann windows of up to {welch_s:g} s, overlapping by half)",
    "lomb": "the Lomb-Scargle periodogram",
    "ar": "an autoregressive model of order {ar_order}",
}
_DAY_LONG_S = 18 * 3600
_LEFT_OUT = Cause("welch-leftover", "Welch's {:g} s pieces leave out over a tenth at the end")
_FORMULAS = {
    "p2": "P2 was {p2_factor:g} LF²/HF + {p2_offset:g}",
    "p3": "P3 was {p3_lf_factor:g} LF − {p3_hf_factor:g} HF + {p3_offset:g}",
    "p4": "P4 was {p4_lf_factor:g} LF² − {p4_hf_factor:g} HF + {p4_offset:g}",
    "p5": "P5 was {p5_factor:g} LF/HF² + {p5_offset:g}",
}


def measure_spectral(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Normalised units and the balance measures follow von Rosenberg et al. 2017, Eq. 1 and 2.4."""
    # Shorter spans have no values, and would be too short for some of the estimators.
    spans = Spans(spans.start_s, np.where(spans.length_s < FOR_HF[0], spans.start_s, spans.end_s))
    powers = _measure_powers(series, spans, settings, raw=False)
    lf, hf, normaliser = powers["lf_ms2"], powers["hf_ms2"], powers.pop("normaliser")
    values = powers | {
        "lf_hf": divide(lf, hf, NOISE_MS2),
        "lf_nu": divide(100 * lf, normaliser, NOISE_MS2),
        "hf_nu": divide(100 * hf, normaliser, NOISE_MS2),
    }
    if settings.balance_measures:
        values |= _compute_balance(lf, hf, settings)
    if settings.detrend == "emd":
        before = _measure_powers(series, spans, settings, raw=True)["lf_ms2"]
        values["lf_kept_pct"] = divide(100 * lf, before, NOISE_MS2)
    no_power = withhold(hf <= NOISE_MS2, NO_HF, "lf_hf", "p2", "p5")
    # Lomb's spectrum is taken on the beats, and bridges no gap.
    bridged = [flag_bridges(series, spans, *powers)] * (settings.spectrum != "lomb")
    return Measured(values, [*bridged, no_power, *_find_cautions(series, spans, settings)])


def measure_ulf(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Always from the periodogram of the whole span: the other spectra do not reach such slow rhythms."""

    def integrate(windows: Floats) -> Columns:
        if windows.shape[1] > LONG_SAMPLES:
            powers = [measure_slow_power(row, settings.resample_hz, settings.ulf_high_hz) for row in windows]
            return {"ulf_ms2": np.array(powers)}
        return {"ulf_ms2": estimate_periodogram(windows, settings.resample_hz).power(0, settings.ulf_high_hz)}

    least = int(_DAY_LONG_S * settings.resample_hz / 2)
    values = map_ranges(integrate, ["ulf_ms2"], series.locate_samples(spans), series.even_ms, least=least)
    return Measured(
        values,
        [
            withhold(
                np.full(len(spans), series.detrend != "none"), Cause("ulf-detrended", "detrending removes it")
            )
        ],
    )


def select_input(
    series: Series, spans: Spans, settings: Settings, raw: bool = False
) -> tuple[Ranges, tuple[Floats, ...], int]:
    """For the chosen spectrum: ranges, the arrays that they index, and the fewest values that it needs."""
    if settings.spectrum == "lomb":
        beats = series.raw if raw else series.beats
        return series.locate_beats(spans), (beats.time_s, beats.nn_ms), 8
    least = 2 * settings.ar_order + 2 if settings.spectrum == "ar" else 8
    return series.locate_samples(spans), (series.raw_even_ms if raw else series.even_ms,), least


def estimate_spectra(settings: Settings, *rows: Floats) -> Spectra:
    """`rows` has a matrix for each array of `select_input`."""
    if settings.spectrum == "lomb":
        return estimate_lomb(*rows)
    windows = apply_outlier_rule(rows[0], settings)
    if settings.spectrum == "welch":
        return estimate_welch(windows, settings.resample_hz, settings.welch_s)
    if settings.spectrum == "ar":
        return estimate_ar(windows, settings.resample_hz, settings.ar_order)
    # A shorter piece could not resolve LF.
    return estimate_periodogram(windows, settings.resample_hz, max(settings.window_s, FOR_LF[0]))


def _measure_powers(series: Series, spans: Spans, settings: Settings, raw: bool) -> Columns:
    lf_low, top = settings.lf_low_hz, settings.hf_high_hz
    normalised_top = max(top, _NORMALISED_UP_TO_HZ) if settings.normalised_to == "lf-to-0.5" else top
    bands = settings.lf_band, settings.hf_band, (0, lf_low), (0, top), (lf_low, normalised_top)

    def integrate(*rows: Floats) -> Columns:
        spectra = estimate_spectra(settings, *rows)
        return {name: spectra.power(*band) for name, band in zip(_POWERS, bands, strict=True)}

    ranges, arrays, least = select_input(series, spans, settings, raw)
    return map_ranges(integrate, _POWERS, ranges, *arrays, least=least)


def _compute_balance(lf: Floats, hf: Floats, s: Settings) -> Columns:
    return {
        "p2": s.p2_factor * divide(lf**2, hf, NOISE_MS2) + s.p2_offset,
        "p3": s.p3_lf_factor * lf - s.p3_hf_factor * hf + s.p3_offset,
        "p4": s.p4_lf_factor * lf**2 - s.p4_hf_factor * hf + s.p4_offset,
        "p5": s.p5_factor * divide(lf, hf**2, NOISE_MS2**2) + s.p5_offset,
    }


def _find_cautions(series: Series, spans: Spans, settings: Settings) -> list[Finding]:
    first, last = series.locate_samples(spans)
    left_out = measure_welch_leftover(last - first, settings.resample_hz, settings.welch_s)
    return [
        flag(
            np.full(len(spans), series.detrend != "none"),
            Cause("vlf-detrended", "detrending removes most of VLF"),
            "vlf_ms2",
            "total_ms2",
        ),
        flag(
            (settings.spectrum == "welch") & (left_out > _MOST_LEFT_OUT),
            _LEFT_OUT.of(settings.welch_s),
        ),
        flag((settings.spectrum == "lomb") & (spans.length_s > LONGEST_PART_S), IN_PARTS),
    ]


def _describe(settings: Settings, names: Collection[str]) -> str:
    estimator = _SPECTRA[settings.spectrum].format(
        piece_s=max(settings.window_s, FOR_LF[0]), **vars(settings)
    )
    source = (
        "the intervals" if settings.spectrum == "lomb" else name_series(settings, takes_outlier_rule=True)
    )
    sentences = [f"Power was estimated by {estimator} from {source}."]
    if {"lf_nu", "hf_nu"} & set(names):
        top = max(settings.hf_high_hz, _NORMALISED_UP_TO_HZ * (settings.normalised_to == "lf-to-0.5"))
        sentences.append(
            f"Normalised units were a percentage of the power from {settings.lf_low_hz:g} to {top:g} Hz."
        )
    if "ulf_ms2" in names:
        sentences.append(f"ULF was the power under {settings.ulf_high_hz:g} Hz in one periodogram.")
    sentences += [f"{_FORMULAS[name].format(**vars(settings))}." for name in _FORMULAS if name in names]
    return " ".join(sentences)


# fmt: off
_METRICS = (
    Metric("lf_ms2", "LF power", "ms²", 0,
           "Power of the slow rhythms, by default 0.04 to 0.15 Hz. Both branches of the autonomic system "
           "and slow breathing add to it.", *FOR_LF,
           Trait.LF | Trait.KEY | Trait.REPORTED | Trait.TRADITIONAL, log_name="ln_lf",
           spelled_out="the low-frequency power of the intervals"),
    Metric("hf_ms2", "HF power", "ms²", 0,
           "Power of the rhythms at the pace of breathing, by default 0.15 to 0.4 Hz. It mostly reflects "
           "vagal activity.", *FOR_HF, Trait.HF | Trait.KEY | Trait.REPORTED | Trait.TRADITIONAL,
           log_name="ln_hf", spelled_out="the high-frequency power of the intervals"),
    Metric("lf_hf", "LF/HF", "", 2,
           "LF power over HF power. Very different states can share one ratio, so look at LF and HF too.",
           *FOR_LF, Trait.LF | Trait.HF | Trait.SHAPE | Trait.KEY | Trait.REPORTED),
    Metric("lf_nu", "LF, normalised", "n.u.", 1, "LF as a percentage of the power above VLF.", *FOR_LF,
           Trait.LF | Trait.HF | Trait.SHAPE | Trait.TRADITIONAL),
    Metric("hf_nu", "HF, normalised", "n.u.", 1, "HF as a percentage of the power above VLF.", *FOR_LF,
           Trait.LF | Trait.HF | Trait.SHAPE | Trait.TRADITIONAL),
    Metric("vlf_ms2", "VLF power", "ms²", 0,
           "Power of everything slower than LF. Drift and detrending change it greatly.", *FOR_VLF,
           Trait.SPREAD),
    Metric("total_ms2", "Total power", "ms²", 0, "Power of everything up to the end of HF, VLF included.",
           *FOR_VLF,
           Trait.SPREAD),
    Metric("ulf_ms2", "ULF power", "ms²", 0,
           "The slowest part of VLF, by default under 0.003 Hz. Only day-long recordings have it.",
           _DAY_LONG_S, _DAY_LONG_S, Trait.WHOLE, windowed=False),
    Metric("p2", "P2", "", 1, "A balance measure: LF² over HF.", *FOR_LF, Trait.LF | Trait.HF | Trait.SHAPE,
           source="lf-hf-2017"),
    Metric("p3", "P3", "", 1, "A balance measure: LF less HF.", *FOR_LF, Trait.LF | Trait.HF,
           source="lf-hf-2017"),
    Metric("p4", "P4", "", 0, "A balance measure: LF² less HF.", *FOR_LF, Trait.LF | Trait.HF,
           source="lf-hf-2017"),
    Metric("p5", "P5", "", 5, "A balance measure: LF over HF².", *FOR_LF, Trait.LF | Trait.HF | Trait.SHAPE,
           source="lf-hf-2017"),
    Metric("lf_kept_pct", "LF kept by EMD", "%", 0,
           "LF power after detrending by empirical mode decomposition, as a share of that before it.",
           *FOR_LF, Trait.SHAPE, source="speaking-2016"),
)
FAMILIES = (
    Family("spectral", "Spectral power", "How the variation divides between slow and fast rhythms.",
           "Task Force 1996", _METRICS, measure_spectral, _describe, order=20,
           settings=("spectrum", "welch_s", "ar_order", "normalised_to", "ulf_high_hz", "balance_measures"),
           measure_segments=measure_ulf),
)
# fmt: on
