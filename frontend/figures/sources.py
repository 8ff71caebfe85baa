"""A recording drawn as in the papers that the presets follow."""

from dataclasses import replace

import numpy as np

from frontend.figures.courses import metric_panel, tachogram_panel, windowed_metrics
from frontend.figures.panels import Panel, View, line, stack
from frontend.figures.style import Figure, nothing
from frontend.palette import ACCENT, WARNING


def power_and_amplitude(view: View) -> Figure:
    """von Rosenberg et al. 2017, Figure 3. A sinusoid of power P has the amplitude √(2P)."""
    windows = view.result.measurements.windows
    if not all(len(windows.get(name, ())) for name in ("spectral", "amplitude")):
        return nothing(
            "This needs spectral power and instantaneous amplitude, and a recording longer than one window."
        )
    centre_s, panels = (windows["spectral"].start_s + windows["spectral"].end_s) / 2, [tachogram_panel(view)]
    for band in ("lf", "hf"):
        power, amplitude = (
            windows["spectral"].values[f"{band}_ms2"],
            windows["amplitude"].values[f"{band}_ia_ms"],
        )
        dashed = {"color": WARNING, "width": 1.5, "dash": "dash"}
        traces = [
            line("Instantaneous amplitude", "ms", centre_s, amplitude, ACCENT, showlegend=True),
            line("Power, as √(2 × power)", "ms", centre_s, np.sqrt(2 * power), showlegend=True, line=dashed),
        ]
        panels.append(Panel(band.upper(), "ms", traces, height=160))
    return stack(view, panels)


def stacked_courses(view: View) -> Figure:
    """Chanwimalueang et al. 2016, Figures 2 and 3."""
    shown, measured = view.result.measurements.displays, windowed_metrics(view.result)
    panels = [replace(tachogram_panel(view), height=120)]
    if len(shown.detrended_ms):
        panels.append(
            Panel("Detrended", "ms", [line("Detrended", "ms", shown.series_time_s, shown.detrended_ms)])
        )
    for name in (name for name in ("sampen", "lf_hf", "lf_ms2", "hf_ms2") if name in measured):
        panel = metric_panel(view, name)
        panels.append(
            replace(panel, unit="Axis reversed", y_options={"autorange": "reversed"})
            if name == "sampen"
            else panel
        )
    return stack(view, panels)
