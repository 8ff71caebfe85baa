"""The stock phrases of the methods, by the setting that calls for each. Braces take settings."""

from collections.abc import Iterable

DETECTORS = {
    "mf-ht": "a matched filter and the Hilbert transform (after Chanwimalueang et al., 2016)",
    "pan-tompkins": "the algorithm of Pan and Tompkins (1985)",
    "amplitude-slope": "amplitude and slope thresholds behind a {mains_hz} Hz notch (Malinovic, 2019)",
}
CORRECTIONS = {
    "auto": "Ectopic, missed and extra beats were identified from their timing and, in an ECG, their "
    "waveform, and were interpolated, or left out of successive differences.",
    "adaptive": "Ectopic, missed and extra beats were corrected with adaptive thresholds (after Lipponen and "
    "Tarvainen, 2019).",
    "percent-20": "Intervals more than 20 % off the median of the five before them were replaced by "
    "interpolation (after Taelman et al., 2011).",
    "none": "No automatic beat correction was applied.",
}
INTERPOLATIONS = {"spline": "cubic spline", "pchip": "shape-preserving cubic (PCHIP)"}
DETRENDING = {
    "none": "were not detrended",
    "smoothness-priors": "detrended by smoothness priors (λ = {detrend_lambda:g})",
    "emd": "detrended by empirical mode decomposition (Chanwimalueang et al., 2016)",
}


def join_words(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
