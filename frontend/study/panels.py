"""Layouts that several of a study's figures share."""

from frontend.figures.style import GRID, Figure, Part, axis, figure
from frontend.palette import INK, MUTED


def scene(across: str, deep: str, up: str) -> Part:
    """The layout of a figure in three dimensions."""
    look = {"gridcolor": "#d3dae1", "showbackground": True, "backgroundcolor": GRID, "zeroline": False}
    ticks = {"tickfont": {"size": 11, "color": MUTED}, "nticks": 6, "showspikes": False}
    axes = {
        f"{name}axis": {"title": {"text": title, "font": {"size": 12}}, **look, **ticks}
        for name, title in zip("xyz", (across, deep, up), strict=True)
    }
    camera = {"eye": {"x": -1.4, "y": -2.0, "z": 0.8}, "center": {"x": 0, "y": 0, "z": -0.14}}
    return {
        "scene": {**axes, "aspectmode": "cube", "camera": camera},
        "margin": {"l": 0, "r": 0, "t": 30, "b": 0},
    }


def matrix(cells: Part, across: str = "", down: str = "") -> Figure:
    """A heat map that writes `text` in each cell. Its first row is at the top."""
    trace = {"type": "heatmap", "texttemplate": "%{text}", "xgap": 2, "ygap": 2, "showscale": False, **cells}
    trace["textfont"] = {"color": INK}
    bare = {"type": "category", "showgrid": False, "showline": False, "ticks": "", "fixedrange": True}
    return figure(
        [trace],
        height=70 + 52 * len(cells["y"]),
        xaxis=axis(across, **bare),
        yaxis=axis(down, autorange="reversed", **bare),
        showlegend=False,
        margin={"l": 64, "r": 12, "t": 18, "b": 40},
    )
