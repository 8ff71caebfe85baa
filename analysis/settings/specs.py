"""What each setting is called, means and may be. The settings page and the docs are made from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from analysis.core.settings import Settings
from analysis.metrics.catalogue import FAMILIES, STANDARD_FAMILIES
from analysis.settings.presets import PRESETS

# "choices" is any number of the choices; "labels" is any number of free texts.
SettingType = Literal["choice", "choices", "number", "integer", "boolean", "labels"]
# A change of a setting reruns its stage and those after it.
Stage = Literal["detect", "correct", "measure", "study"]


@dataclass(frozen=True)
class SettingSpec:
    """`minimum` and `maximum` are allowed values themselves. `group` is a heading on the settings page."""

    name: str
    title: str
    help: str
    group: str
    type: SettingType
    unit: str = ""
    choices: Mapping[str | int, str] = field(default_factory=dict)
    minimum: float | None = None
    maximum: float | None = None
    advanced: bool = False
    stage: Stage = "measure"
    # Words that stand for several of the choices.
    shorthands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


PRESET, BEATS, SERIES, WINDOWS = "Preset", "Beats", "Interval series", "Windows and segments"
METRICS, BANDS, BALANCE, STUDY = "Metrics", "Frequency bands", "Balance measures", "Study statistics"
EVENTS = "Responses to events"


def _choice(
    name: str, title: str, help: str, group: str, choices: Mapping[str | int, str], **more: Any
) -> SettingSpec:
    return SettingSpec(name, title, help, group, "choice", choices=choices, **more)


def _number(
    name: str, title: str, help: str, group: str, unit: str, low: float, high: float, advanced: bool = True
) -> SettingSpec:
    return SettingSpec(name, title, help, group, "number", unit, minimum=low, maximum=high, advanced=advanced)


def _constant(name: str, title: str, formula: str) -> SettingSpec:
    return _number(name, title, f"In {formula}.", BALANCE, "", -1e9, 1e9)


# fmt: off
_SPECS = (
    _choice("preset", "Preset", "A published recipe. Any setting that you choose yourself overrides it.",
            PRESET, {name: preset.title for name, preset in PRESETS.items()}),

    _choice("detector", "Beat detector", "How heartbeats are found in an ECG.", BEATS,
            {"mf-ht": "Matched filter and Hilbert transform", "pan-tompkins": "Pan-Tompkins",
             "amplitude-slope": "Amplitude and slope (up to 150 bpm)"}, stage="detect"),
    SettingSpec("mains_hz", "Mains frequency", "Hum that shows in the ECG is removed whatever this says.",
                BEATS, "choice", "Hz", {50: "50 Hz", 60: "60 Hz"}, advanced=True, stage="detect"),
    _choice("correction", "Beat correction", "How ectopic, missed and extra beats are found and mended.",
            BEATS, {"auto": "By waveform and timing", "adaptive": "By timing (Lipponen and Tarvainen)",
                    "percent-20": "20 % off the recent median", "none": "None"}, stage="correct"),
    _choice("non_sinus", "Irregular or paced rhythm",
            "HRV describes a sinus rhythm. With correction by timing, or none, values are only flagged.",
            BEATS, {"withhold": "Give heart rate only", "flag": "Give all values, flagged"}, advanced=True),
    _number("min_coverage_pct", "Least coverage",
            "A window or segment with less usable signal than this is withheld.",
            BEATS, "%", 0, 100, advanced=False),
    _number("max_corrected_pct", "Most corrected beats",
            "A window or segment with more corrected beats than this is flagged.",
            BEATS, "%", 0, 100, advanced=False),

    _choice("interpolation", "Interpolation",
            "How the intervals become an evenly sampled series. PCHIP loses HF power at slow heart rates.",
            SERIES, {"spline": "Spline", "pchip": "PCHIP"}),
    _choice("spline_degree", "Degree of the spline",
            "A cubic loses HF power where a breath lasts under four beats, as in infants.", SERIES,
            {3: "3 (cubic)", 9: "9"}, advanced=True),
    _number("resample_hz", "Resampling rate",
            "The rate of the even series. Entropy and ClassA values depend on it, and were published at 4.",
            SERIES, "Hz", 1, 20),
    _choice("detrend", "Detrending",
            "Removes slow drift before all metrics but mean interval and heart rate. EMD also removes much "
            "of LF.", SERIES,
            {"none": "None", "smoothness-priors": "Smoothness priors",
             "emd": "Empirical mode decomposition"}),
    _number("detrend_lambda", "Smoothing (lambda)",
            "A larger value removes only slower drift. At 4 Hz, 500 halves the power at 0.035 Hz.",
            SERIES, "", 1, 100_000),
    _number("emd_sd", "EMD sifting limit", "Sifting ends when one pass changes a mode by less than this.",
            SERIES, "", 0.2, 0.3),
    _choice("outlier_rule", "Outlier rule",
            "Where values far outside a window's quartiles are replaced by its middle value.", SERIES,
            {"classa": "ClassA metrics only", "all": "Every window of the even series"}, advanced=True),

    _number("window_s", "Window length", "For families without a window of their own. LF needs 75 s.",
            WINDOWS, "s", 10, 3600, advanced=False),
    _number("step_s", "Window step", "The time from the start of one window to the start of the next.",
            WINDOWS, "s", 1, 3600, advanced=False),
    _number("buffer_s", "Buffer", "Left out at both ends of every segment, so transitions do not count.",
            WINDOWS, "s", 0, 3600, advanced=False),
    _choice("summary", "Segment value",
            "How a segment gets its value. Families with a window of their own always give the mean.",
            WINDOWS, {"whole": "Computed once over the segment", "window-mean": "Mean of its windows"}),
    _number("fast_window_s", "Fast window length",
            "The window of the fast indices. Under 25 s it cannot hold one cycle of the slowest LF wave.",
            WINDOWS, "s", 5, 120),

    SettingSpec("families", "Metric families", "Which groups of metrics are computed.", METRICS, "choices",
                choices={name: family.title for name, family in FAMILIES.items()},
                shorthands={"standard": STANDARD_FAMILIES, "all": tuple(FAMILIES)}),
    _choice("spectrum", "Spectrum", "How the power in each band is estimated.", METRICS,
            {"periodogram": "Periodogram", "welch": "Welch", "lomb": "Lomb-Scargle", "ar": "Autoregressive"}),
    _number("welch_s", "Welch window", "The length of the half-overlapping pieces that are averaged.",
            METRICS, "s", 30, 3600),
    SettingSpec("ar_order", "Autoregressive order", "The number of coefficients in the model.",
                METRICS, "integer", minimum=4, maximum=64, advanced=True),
    _choice("normalised_to", "Normalised units", "What LF and HF in normalised units are a percentage of.",
            METRICS, {"lf-to-0.5": "Power from LF to 0.5 Hz, or to a higher end of HF",
                      "total-less-vlf": "Total power less VLF, as in Kubios"}, advanced=True),
    _choice("heart_rate_from", "Heart rate", "What is averaged to give the heart rate.", METRICS,
            {"beats": "Mean of the beat-to-beat rates", "mean-interval": "60000 over the mean interval",
             "series": "Mean rate of the even series"}, advanced=True),
    _choice("sdnn_from", "SDNN", "What SDNN is the standard deviation of.", METRICS,
            {"beats": "The intervals", "series": "The even series"}, advanced=True),
    SettingSpec("mse_scales", "Scales of multiscale entropy",
                "Its sum runs from scale 1 to this, and needs 50 s for each.", METRICS, "integer",
                minimum=2, maximum=20, advanced=True),

    _number("ulf_high_hz", "ULF ends", "ULF lies below this.", BANDS, "Hz", 0.0001, 0.02),
    _number("lf_low_hz", "LF starts", "VLF lies below this.", BANDS, "Hz", 0.01, 1),
    _number("lf_high_hz", "LF ends", "A band includes its lower edge only.", BANDS, "Hz", 0.02, 2),
    _number("hf_low_hz", "HF starts", "At or above the end of LF.", BANDS, "Hz", 0.02, 2),
    _number("hf_high_hz", "HF ends", "Raise it for exercise. Infants and children have presets.",
            BANDS, "Hz", 0.05, 3),

    SettingSpec("balance_measures", "Balance measures P2 to P5",
                "Adds four alternatives to LF/HF to the spectral family.", BALANCE, "boolean", advanced=True),
    _constant("p2_factor", "P2 factor", "P2 = factor × LF² / HF + offset"),
    _constant("p2_offset", "P2 offset", "P2 = factor × LF² / HF + offset"),
    _constant("p3_lf_factor", "P3 LF factor", "P3 = LF factor × LF − HF factor × HF + offset"),
    _constant("p3_hf_factor", "P3 HF factor", "P3 = LF factor × LF − HF factor × HF + offset"),
    _constant("p3_offset", "P3 offset", "P3 = LF factor × LF − HF factor × HF + offset"),
    _constant("p4_lf_factor", "P4 LF factor", "P4 = LF factor × LF² − HF factor × HF + offset"),
    _constant("p4_hf_factor", "P4 HF factor", "P4 = LF factor × LF² − HF factor × HF + offset"),
    _constant("p4_offset", "P4 offset", "P4 = LF factor × LF² − HF factor × HF + offset"),
    _constant("p5_factor", "P5 factor", "P5 = factor × LF / HF² + offset"),
    _constant("p5_offset", "P5 offset", "P5 = factor × LF / HF² + offset"),

    _number("event_from_s", "Tested span starts",
            "For recordings with events, such as pictures or cues. A response is the heart rate over this "
            "span after an event, less the rate just before it.",
            EVENTS, "s", 0, 120, advanced=False),
    _number("event_to_s", "Tested span ends",
            "Also counted from the event’s onset. Fix the span beforehand: choosing it after seeing the "
            "curves inflates p.", EVENTS, "s", 0.1, 120, advanced=False),
    _number("event_baseline_s", "Baseline before an event",
            "A response is the change from the heart rate over this time, which ends at the onset. It has "
            "nothing to do with the baseline condition.", EVENTS, "s", 0.1, 60),
    SettingSpec("event_length_s", "Length of the curves",
                "How long after each event the rate is shown, second by second. It changes no test.",
                EVENTS, "integer", "s", minimum=1, maximum=120, advanced=True),

    SettingSpec("compare", "Conditions to compare",
                "Narrows the statistics and the classification to these conditions. Empty means all.",
                STUDY, "labels", stage="study"),
    _choice("stretch", "Stretch that is tested",
            "Where segments differ in length, an equal stretch of each is tested, unless you ask for the "
            "whole of each. Length alone changes most metrics of variability.", STUDY,
            {"middle": "The middle", "start": "The start", "end": "The end", "whole": "The whole segment"},
            stage="study"),
    SettingSpec("seed", "Random seed", "Makes permutation tests and folds repeatable.", STUDY, "integer",
                minimum=0, maximum=2**32 - 1, advanced=True, stage="study"),
)
# fmt: on

SETTINGS: Mapping[str, SettingSpec] = {spec.name: spec for spec in _SPECS}


def settings_of(settings: Settings, *stages: Stage) -> dict[str, object]:
    """The values that these stages read."""
    return {name: getattr(settings, name) for name, spec in SETTINGS.items() if spec.stage in stages}
