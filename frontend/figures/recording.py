"""The figures of one recording, with the words that introduce them."""

from collections.abc import Callable
from dataclasses import dataclass

from frontend.figures import courses, patterns, responses, rhythms, sources
from frontend.figures.panels import View
from frontend.figures.style import Figure


@dataclass(frozen=True)
class Exhibit:
    name: str
    title: str
    caption: str
    draw: Callable[[View], Figure]
    # If given, it is shown unasked only under this preset.
    preset: str = ""


_EXHIBITS = (
    Exhibit(
        "courses",
        "Time courses",
        "Each value stands at the centre of its window. Drag across a panel to zoom all of them; "
        "double-click to zoom out.",
        courses.time_courses,
    ),
    Exhibit(
        "responses",
        "Responses to events",
        "The mean over the kept events of each type. Each second’s value stands at its middle.",
        responses.mean_responses,
    ),
    Exhibit(
        "amplitudes",
        "Power and instantaneous amplitude",
        "After von Rosenberg et al. (2017), Figure 3. A brief artefact lifts power for a whole window, but "
        "hardly the amplitude.",
        sources.power_and_amplitude,
        "lf-hf-2017",
    ),
    Exhibit(
        "stacked",
        "Entropy and power over time",
        "After Chanwimalueang et al. (2016), Figures 2 and 3. The entropy axis is reversed, so that up means "
        "more regular.",
        sources.stacked_courses,
        "speaking-2016",
    ),
    Exhibit(
        "spectra",
        "Spectrum of each segment",
        "How much the intervals vary at each frequency. Breathing usually makes the sharpest peak.",
        rhythms.spectra,
    ),
    Exhibit(
        "scalogram",
        "Wavelet scalogram",
        "LF and HF second by second, with the mean of each minute from the start of its segment.",
        rhythms.scalogram,
    ),
    Exhibit(
        "fast",
        "Fast indices",
        "Short Lomb spectra, and each index against its mean in the baseline, with each segment’s mean as a "
        "line. Much of any baseline lies above its own mean, so a crossing alone does not show stress.",
        rhythms.fast_indices,
    ),
    Exhibit(
        "poincare",
        "Poincaré plot",
        "Each interval against the next. The cloud's width is SD1, and its length SD2.",
        patterns.poincare,
    ),
    Exhibit(
        "differences",
        "ClassA difference plot",
        "Each rate of change against the next. ClassA counts the points in each quadrant.",
        patterns.differences,
    ),
    Exhibit(
        "detrending",
        "Raw against detrended",
        "Mean interval and heart rate always come from the raw series.",
        patterns.detrending,
    ),
)
EXHIBITS = {exhibit.name: exhibit for exhibit in _EXHIBITS}
