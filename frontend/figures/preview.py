"""A glance at a file's channels, to help with a question about them."""

from collections.abc import Sequence

from analysis.core.recording import Signal
from frontend.figures.style import Figure, axis, figure, nothing, numbers, plain
from frontend.palette import INK, MUTED

MOST_CHANNELS = 8
_SAMPLES = 2500


def draw_preview(channels: Sequence[Signal]) -> Figure:
    """A stretch from the middle of each, since files often start at the rail. The rate may be unknown."""
    if not (shown := channels[:MOST_CHANNELS]):
        return nothing("There is no signal to show.")
    traces, axes, names = [], {}, []
    for row, channel in enumerate(shown):
        start = max(0, (channel.n_samples - _SAMPLES) // 2)
        samples = numbers(channel.read(start, min(channel.n_samples, start + _SAMPLES)), 9)
        key, top = f"{row + 1}" if row else "", 1 - row / len(shown)
        line = {"color": INK, "width": 1}
        traces.append({"type": "scatter", "mode": "lines", "y": samples, "yaxis": f"y{key}", "line": line})
        axes[f"yaxis{key}"] = {"domain": [max(0, top - 0.75 / len(shown)), top], "visible": False}
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        names.append({"text": plain(channel.name), "showarrow": False, "font": {"color": MUTED}, **place})
    return figure(
        traces,
        height=max(220, 70 * len(shown) + 70),
        xaxis=axis("Samples", anchor="free", position=0),
        annotations=names,
        showlegend=False,
        hovermode=False,
        margin={"l": 16, "r": 16, "t": 24, "b": 48},
        **axes,
    )
