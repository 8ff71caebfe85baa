"""Panels stacked over one linked time axis, with the segments shaded through all of them."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.core.arrays import Bools, Floats, Ints
from analysis.pipeline.result import Result
from frontend.figures.style import Figure, Part, axis, figure, legend_entry, numbers, plain, segment_bands
from frontend.palette import INK, MUTED

MOST_POINTS = 4000
_TOP, _BOTTOM, _BETWEEN = 64, 48, 58


@dataclass(frozen=True)
class View:
    """What to draw: a result, its labels' colours, and the stretch of time and metrics asked for."""

    result: Result
    colours: Mapping[str, str]
    metrics: Sequence[str] = ()
    start_s: float = 0.0
    end_s: float = np.inf

    def rows_in(self, time_s: Floats) -> Ints:
        """The rows in view, and one more on each side so that a line reaches the edges."""
        first, stop = np.searchsorted(time_s, [self.start_s, self.end_s])
        return np.arange(max(first - 1, 0), min(stop + 1, len(time_s)))


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    traces: Sequence[Part]
    # Shown on hovering the title.
    meaning: str = ""
    # Shown in the middle of a panel that has nothing to draw.
    message: str = ""
    height: int = 120
    y_options: Part = field(default_factory=dict)
    shapes: Sequence[Part] = ()


def stack(view: View, panels: Sequence[Panel], right_margin: int = 20) -> Figure:
    inner = sum(panel.height for panel in panels) + _BETWEEN * (len(panels) - 1)
    duration_s = view.result.source.duration_s
    shown = [view.start_s, min(view.end_s, duration_s)]
    labels = dict.fromkeys(segment.label for segment in view.result.segments)
    data = [legend_entry(plain(label), view.colours.get(label, MUTED)) for label in labels]
    layout: Part = {"annotations": [], "shapes": segment_bands(view.result.segments, view.colours)}
    top = inner
    for index, panel in enumerate(panels):
        suffix = str(index + 1) if index else ""
        x, y, domain = f"x{suffix}", f"y{suffix}", [(top - panel.height) / inner, top / inner]
        title = "Time from the start" if panel is panels[-1] else ""
        layout[f"xaxis{suffix}"] = axis(title, anchor=y, range=shown, minallowed=0, maxallowed=duration_s)
        layout[f"xaxis{suffix}"] |= {"matches": "x"} if index else {}
        layout[f"yaxis{suffix}"] = axis(panel.unit, anchor=x, domain=domain, fixedrange=True, nticks=5)
        layout[f"yaxis{suffix}"] |= {"showticklabels": not panel.message, **panel.y_options}
        data += [_place(trace, x, y, domain) for trace in panel.traces or [{"type": "scatter", "x": []}]]
        layout["shapes"] += [shape | {"yref": f"{y} domain"} for shape in panel.shapes]
        layout["annotations"] += _captions(panel, domain)
        top -= panel.height + _BETWEEN
    _list_once(data)
    drawn = figure(
        data,
        height=inner + _TOP + _BOTTOM,
        margin={"l": 64, "r": right_margin, "t": _TOP, "b": _BOTTOM},
        meta={
            "timeAxes": [name for name in layout if name.startswith("xaxis")],
            "thinned": any(trace.get("meta") == "thinned" for trace in data),
        },
        **layout,
    )
    drawn["layout"]["legend"] |= {"y": 1 + 28 / inner, "itemclick": False, "itemdoubleclick": False}
    return drawn


def line(name: str, unit: str, time_s: Floats, values: Floats, colour: str = INK, **options: object) -> Part:
    """A time course. A long one keeps each stretch's lowest and highest points, so no peak is lost."""
    kept = thin(values)
    return {
        "type": "scatter",
        "mode": "lines" if len(kept) > 60 else "lines+markers",
        "name": name,
        "x": numbers(time_s[kept], 9),
        "y": numbers(values[kept]),
        "line": {"color": colour, "width": 1.3},
        "marker": {"size": 4},
        "hovertemplate": f"%{{y:.4~r}} {unit} at %{{customdata}}<extra></extra>",
        **({"meta": "thinned"} if len(kept) < len(values) else {}),
        **options,
    }


def break_at_gaps(time_s: Floats, nn_ms: Floats, follows_previous: Bools) -> tuple[Floats, Floats]:
    """A tachogram with a NaN at each gap, so that no line is drawn across one."""
    breaks = np.flatnonzero(~follows_previous)
    return np.insert(time_s, breaks, time_s[breaks]), np.insert(nn_ms, breaks, np.nan)


def thin(values: Floats, most: int = MOST_POINTS) -> Ints:
    """The rows to draw. A stretch with no value keeps a row, which breaks the line."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-2 * len(values) // most)
    blocks = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    starts = np.arange(len(blocks)) * size
    missing = np.isnan(blocks)
    lowest = np.where(missing, np.inf, blocks).argmin(axis=1)
    highest = np.where(missing, -np.inf, blocks).argmax(axis=1)
    return np.union1d(starts + lowest, starts + highest)


def _list_once(traces: Sequence[Part]) -> None:
    """Several panels may draw the same kind of mark, which needs one entry in the legend."""
    listed = set()
    for trace in traces:
        if trace.get("showlegend"):
            trace["showlegend"] = trace["name"] not in listed
            listed.add(trace["name"])


def _place(trace: Part, x: str, y: str, domain: Sequence[float]) -> Part:
    placed = {"showlegend": False, **trace, "xaxis": x, "yaxis": y}
    if "colorbar" in trace:
        size = {"y": domain[0], "yanchor": "bottom", "len": domain[1] - domain[0], "ypad": 0}
        placed["colorbar"] = trace["colorbar"] | size
    return placed


def _captions(panel: Panel, domain: Sequence[float]) -> list[Part]:
    free = {"xref": "paper", "yref": "paper", "showarrow": False}
    title = {"text": f"<b>{panel.title}</b>", "x": 0, "y": domain[1], "xanchor": "left", "yanchor": "bottom"}
    if panel.meaning:
        title["hovertext"] = "<br>".join(textwrap.wrap(panel.meaning, 60))
    message = {
        "text": "<br>".join(textwrap.wrap(plain(panel.message), 90)),
        **{"x": 0.5, "y": sum(domain) / 2, "xanchor": "center", "yanchor": "middle"},
        "font": {"color": MUTED},
    }
    return [free | title, free | message] if panel.message else [free | title]
