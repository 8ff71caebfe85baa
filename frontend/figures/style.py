"""The look that all figures share. Only SVG traces: WebGL scatter plots fail silently in some browsers."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.spans import Gap, Segment
from analysis.metrics.catalogue import describe_outcome
from frontend.palette import INK, LINE, MUTED, translucent

# Either `data` and `layout` for Plotly, or a `message` that says why there is nothing to draw.
Figure = dict[str, Any]
Part = dict[str, Any]

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
GRID = "#edf1f4"


def figure(data: Sequence[Part], height: int = 380, **layout: Any) -> Figure:
    return {
        "data": list(data),
        "layout": {
            "height": height,
            "font": {"family": FONT, "size": 12, "color": INK},
            "paper_bgcolor": "#ffffff",
            "plot_bgcolor": "#ffffff",
            "margin": {"l": 64, "r": 20, "t": 36, "b": 52},
            "separators": ".\N{NARROW NO-BREAK SPACE}",
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "#ffffff", "bordercolor": LINE, "font": {"family": FONT, "color": INK}},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "showlegend": True,
            **layout,
        },
    }


def nothing(message: str) -> Figure:
    return {"message": message}


def axis(title: str = "", **options: Any) -> Part:
    return {
        "title": {"text": title, "font": {"size": 12, "color": MUTED}, "standoff": 8},
        "tickfont": {"size": 11, "color": MUTED},
        "gridcolor": GRID,
        "linecolor": "#aab4bf",
        "showline": True,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": "#aab4bf",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "none",
        **options,
    }


def titled(metric: str) -> str:
    """The name of a metric, with its unit, for an axis."""
    about = describe_outcome(metric)
    title = plain(about.title)
    return f"{title} ({about.unit})" if about.unit else title


def plain(text: str) -> str:
    """Users' text, made safe: Plotly reads tags and links in names, titles and hover text."""
    # Plotly would also fill in %{...} where this lands in a hover template.
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def numbers(values: ArrayLike, digits: int = 6) -> list[Any]:
    """For JSON: rounded to significant digits, with None for NaN."""
    array = np.asarray(values, dtype=float)
    if array.ndim > 1:
        return [numbers(row, digits) for row in array]
    # Formatting all in one go takes half the time.
    texts = (f"%.{digits}g " * len(array) % tuple(array.tolist())).split()
    return [value if math.isfinite(value) else None for value in map(float, texts)]


def band(start: float, end: float, fill: str, **options: Any) -> Part:
    """A stripe from the top of the plot to its bottom."""
    corners = {"x0": start, "x1": end, "y0": 0, "y1": 1, "xref": "x", "yref": "paper"}
    return {"type": "rect", **corners, "fillcolor": fill, "line": {"width": 0}, "layer": "below", **options}


def segment_bands(segments: Sequence[Segment], colours: Mapping[str, str]) -> list[Part]:
    return [band(s.start_s, s.end_s, translucent(colours.get(s.label, MUTED), 0.11)) for s in segments]


def gap_bands(gaps: Sequence[Gap], **options: Any) -> list[Part]:
    return [band(gap.start_s, gap.end_s, translucent(MUTED, 0.28), **options) for gap in gaps]


def legend_entry(name: str, colour: str) -> Part:
    """A square in the legend, for something that is drawn as a shape."""
    marker = {"symbol": "square", "size": 12, "color": colour}
    return {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": name, "marker": marker}
