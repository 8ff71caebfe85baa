"""Beat-to-beat patterns, and what detrending removed."""

import numpy as np

from analysis.core.arrays import Floats, Ints
from frontend.figures.panels import Panel, View, line, stack
from frontend.figures.style import Figure, Part, axis, figure, nothing, numbers, plain
from frontend.palette import ACCENT, MUTED

_QUADRANTS = (
    ("Q1: slowing", 0.99, 0.99),
    ("Q2: turning", 0.01, 0.99),
    ("Q3: quickening", 0.01, 0.01),
    ("Q4: turning", 0.99, 0.01),
)


def poincare(view: View) -> Figure:
    shown = view.result.measurements.displays
    if not len(shown.poincare_x_ms):
        return nothing("There are no pairs of intervals to draw, or the nonlinear family is off.")
    x, y = shown.poincare_x_ms, shown.poincare_y_ms
    low, high = float(min(x.min(), y.min())) - 20, float(max(x.max(), y.max())) + 20
    identity = {"type": "line", "x0": low, "y0": low, "x1": high, "y1": high, "layer": "below"}
    return _square(
        segment_traces(view, shown.poincare_segment, x, y),
        axis("Interval (ms)", range=[low, high]),
        axis("Next interval (ms)", range=[low, high]),
        shapes=[identity | {"line": {"color": MUTED, "width": 1, "dash": "dot"}}],
    )


def differences(view: View) -> Figure:
    shown = view.result.measurements.displays
    if not len(shown.difference_x_ms):
        return nothing("There is no series to draw, or the classa family is off.")
    x, y = shown.difference_x_ms, shown.difference_y_ms
    reach = 1.2 * max(float(np.abs([x, y]).max()), 1)
    centred = {"range": [-reach, reach], "zeroline": True, "zerolinecolor": MUTED}
    free = {"xref": "x domain", "yref": "y domain", "showarrow": False, "font": {"color": MUTED}}
    return _square(
        segment_traces(view, shown.difference_segment, x, y),
        axis("Rate of change, d(n) (ms per sample)", **centred),
        axis("Next rate of change, d(n+1) (ms per sample)", **centred),
        annotations=[free | {"text": text, "x": across, "y": up} for text, across, up in _QUADRANTS],
    )


def detrending(view: View) -> Figure:
    shown = view.result.measurements.displays
    if view.result.settings["detrend"] == "none" or not len(shown.detrended_ms):
        return nothing("The series is used as it is. Detrending can be turned on in the settings.")
    rows = view.rows_in(shown.series_time_s)
    time_s, raw, detrended = shown.series_time_s[rows], shown.series_ms[rows], shown.detrended_ms[rows]
    trend = raw - detrended + np.nanmean(shown.series_ms)
    raw_traces = [line("Raw", "ms", time_s, raw, MUTED), line("Trend", "ms", time_s, trend, showlegend=True)]
    return stack(
        view,
        [
            Panel("Raw series", "Interval (ms)", raw_traces, height=170),
            Panel(
                "Detrended", "Interval (ms)", [line("Detrended", "ms", time_s, detrended, ACCENT)], height=170
            ),
        ],
    )


def segment_traces(view: View, segment: Ints, x: Floats, y: Floats) -> list[Part]:
    """A trace for each segment. Those of one label share its colour and its entry in the legend."""
    labels = view.result.measurements.segments.label
    traces: list[Part] = []
    for row in np.unique(segment).tolist():
        name, colour = plain(labels[row]), view.colours.get(labels[row], ACCENT)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "legendgroup": name,
                "showlegend": all(trace["name"] != name for trace in traces),
                "x": numbers(x[segment == row]),
                "y": numbers(y[segment == row]),
                "line": {"color": colour, "width": 1.5},
                "marker": {"color": colour, "size": 4, "opacity": 0.55},
                "hovertemplate": "%{x:.4~r}, %{y:.4~r} ms<extra>%{fullData.name}</extra>",
            }
        )
    return traces


def _square(traces: list[Part], x_axis: Part, y_axis: Part, **layout: object) -> Figure:
    same_scale = {"scaleanchor": "x", "constrain": "domain"}
    return figure(traces, 480, xaxis=x_axis | {"constrain": "domain"}, yaxis=y_axis | same_scale, **layout)
