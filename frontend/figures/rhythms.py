"""Spectra, and how they change with time."""

from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.tables import MetricTable
from analysis.metrics.baseline import INDICES
from analysis.metrics.catalogue import METRICS
from frontend.figures.courses import metric_panel
from frontend.figures.panels import Panel, View, line, stack
from frontend.figures.patterns import segment_traces
from frontend.figures.protocol import add_protocol
from frontend.figures.style import Figure, Part, axis, band, figure, nothing, numbers
from frontend.filters import number
from frontend.palette import DANGER, INK, MUTED, translucent

_HEAT = [[0, "#ffffff"], [0.3, "#e3f0ee"], [0.55, "#8fcac6"], [0.8, "#22859b"], [1, "#12304f"]]
_DECADES = 3


def spectra(view: View) -> Figure:
    shown, settings = view.result.measurements.displays, view.result.settings
    if not len(shown.spectrum_hz):
        return nothing(_why_none(view, "spectral"))
    traces = segment_traces(view, shown.spectrum_segment, shown.spectrum_hz, shown.spectrum_ms2_per_hz)
    hover = "%{y:.3~r} ms²/Hz at %{x:.3f} Hz<extra>%{fullData.name}</extra>"
    bands = [
        band(settings[f"{name}_low_hz"], settings[f"{name}_high_hz"], translucent(MUTED, opacity))
        | {"label": {"text": name.upper(), "textposition": "top center", "font": {"color": MUTED}}}
        for name, opacity in (("lf", 0.11), ("hf", 0.05))
    ]
    top = np.log10(max(float(np.nanmax(shown.spectrum_ms2_per_hz)), 1e-3))
    return figure(
        [trace | {"mode": "lines", "hovertemplate": hover} for trace in traces],
        xaxis=axis("Frequency (Hz)", range=[0, float(shown.spectrum_hz.max())]),
        yaxis=axis("Power density (ms²/Hz)", type="log", dtick=1, range=[top - 4.7, top + 0.5]),
        shapes=bands,
    )


def scalogram(view: View) -> Figure:
    measured = view.result.measurements
    shown = measured.displays
    if not shown.scalogram_ms2_per_hz.size or np.isnan(shown.scalogram_ms2_per_hz).all():
        return nothing(_why_none(view, "wavelet"))
    seconds = measured.windows["wavelet"]
    rows = view.rows_in(seconds.start_s)
    centre_s = (seconds.start_s[rows] + seconds.end_s[rows]) / 2
    f_hf = line("HF frequency", "Hz", centre_s, seconds.values["f_hf_hz"][rows], DANGER, showlegend=True)
    heat = _heat_panel("Scalogram", shown.scalogram_time_s, shown.scalogram_hz, shown.scalogram_ms2_per_hz)
    panels = [replace(heat, traces=[*heat.traces, f_hf])]
    for name in measured.minutes.rows.values:
        panel = metric_panel(view, name)
        faint = [trace | {"opacity": 0.6} for trace in panel.traces]
        panels.append(
            replace(
                panel,
                traces=[
                    *faint,
                    _draw_means("Mean of the minute", view.result.measurements.minutes.rows, name),
                ],
            )
        )
    return stack(view, panels, right_margin=90)


def fast_indices(view: View) -> Figure:
    measured = view.result.measurements
    shown = measured.displays
    if not shown.lomb_ms2_per_hz.size or np.isnan(shown.lomb_ms2_per_hz).all():
        return nothing(_why_none(view, "fast"))
    panels = [_heat_panel("Lomb spectrogram", shown.lomb_time_s, shown.lomb_hz, shown.lomb_ms2_per_hz)]
    ends_s = np.array([0, view.result.source.duration_s])
    for name in INDICES:
        panel = metric_panel(view, name)
        if name in measured.thresholds:
            level = np.full(2, measured.thresholds[name])
            dashed = {"mode": "lines", "line": {"color": DANGER, "width": 1.2, "dash": "dash"}}
            threshold = line("Baseline mean", METRICS[name].unit, ends_s, level, showlegend=True)
            panel = replace(panel, traces=[*panel.traces, threshold | dashed])
        means = [_draw_means("Mean of the segment", measured.segments, name)] * bool(panel.traces)
        panels.append(replace(panel, traces=[*panel.traces, *means]))
    return stack(view, add_protocol(view, panels), right_margin=90)


def _draw_means(title: str, table: MetricTable, name: str) -> Part:
    # Each row is a bar of its own: two ends, then a break.
    time_s = np.column_stack([table.start_s, table.end_s, table.end_s]).ravel()
    means = np.column_stack([table.values[name]] * 2 + [np.full(len(table), np.nan)]).ravel()
    trace = line(title, METRICS[name].unit, time_s[:1], means[:1], showlegend=True)
    return trace | {"mode": "lines", "x": numbers(time_s, 9), "y": numbers(means), "line": {"color": INK}}


def _heat_panel(title: str, time_s: Floats, hz: Floats, density: Floats) -> Panel:
    logarithm = np.log10(np.maximum(density, 1e-6))
    top = float(np.nanpercentile(logarithm, 99.5))
    ticks = list(range(int(np.ceil(top - _DECADES)), int(np.floor(top)) + 1))
    heat = {
        "type": "heatmap",
        "name": "log10 of power density (ms²/Hz)",
        "x": numbers(time_s, 9),
        "y": numbers(hz),
        "z": numbers(logarithm.round(2)),
        "zmin": top - _DECADES,
        "zmax": top,
        "colorscale": _HEAT,
        "hoverinfo": "skip",
        "colorbar": {
            "title": {"text": "ms²/Hz", "side": "right"},
            "thickness": 10,
            "outlinewidth": 0,
            "tickvals": ticks,
            "ticktext": [number(10.0**tick) for tick in ticks],
        },
    }
    meaning = "Power at each frequency and moment. Darker is more."
    return Panel(title, "Frequency (Hz)", [heat], meaning, height=230, y_options={"nticks": 8})


def _why_none(view: View, family: str) -> str:
    if family not in view.result.settings["families"]:
        return f"The {family} family is off in the settings."
    return "No stretch of this recording is long and clean enough. The table of metrics gives the reasons."
