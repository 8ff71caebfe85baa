"""The conditions in the LF-HF plane, and in the space of ClassA."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from analysis.core.spans import LABEL
from frontend.study import courses, plane
from frontend.study.printed.sheet import HATCH_GREY, MM_PER_INCH, Sheet, wrap
from frontend.study.view import StudyView

_HATCHES = ("////", "....", "\\\\\\\\", "||||", "----", "xxx", "+++", "oo", "//||", "\\\\--")
_GUIDE_MM = 27


def draw_plane(view: StudyView, sheet: Sheet) -> Figure:
    points = {label: own for label, own in plane.list_points(view).items() if own}
    is_dense = sum(map(len, points.values())) > plane.MANY_POINTS
    size = (2.2 if is_dense else 3.4) * (1 if sheet.width_mm < 100 else 1.3)
    figure = sheet.make_figure(min(0.92 * sheet.width_mm, 115))
    axes = figure.add_subplot(projection="3d" if view.time_axis else None)
    regions, whose = (None, "") if view.time_axis else plane.find_regions(view)
    leads = plane.outline_regions(view, regions) if regions else {}
    keys: list[Any] = []
    for label, own in points.items():
        place = view.result.design.labels.index(label)
        symbol = sheet.symbol(place, view.colours[label], linestyle="none", markeredgewidth=0.5)
        columns = np.array([(point.x, point.y, point.time_s / 60) for point in own]).T
        axes.plot(*columns[: 3 if view.time_axis else 2], **symbol, markersize=size, alpha=0.85, gid="points")
        key = Line2D([], [], **symbol, markersize=4.5)
        if regions and label in leads:
            keys.append(
                (_shade(axes, sheet, (regions.x, regions.y, leads[label]), place, view.colours[label]), key)
            )
        else:
            keys.append(key)
    sheet.add_legend(figure, keys, [view.naming.level(LABEL, label) for label in points])
    across, up = plane.title_axes(view)
    if view.time_axis:
        _frame_space(axes, sheet, (across, up, plane.TIME_TITLE))
        return figure
    # One person's points may lie on their own regions, or on everyone's.
    lines = [across, whose] if view.participant and regions else [across]
    axes.set_xlabel("\n".join(wrap(line, sheet.width_mm - 20) for line in lines))
    axes.set_ylabel(wrap(up, min(0.7 * sheet.width_mm, 95)))
    if plane.has_log_axes(view):
        _make_logarithmic(axes)
    elif not view.less_baseline:
        axes.set_xlim(left=max(axes.get_xlim()[0], 0))
        axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
    if view.guide:
        _add_guide(axes, sheet)
    return figure


def draw_trajectories(view: StudyView, sheet: Sheet) -> Figure:
    rows = courses.list_trajectories(view)
    figure = sheet.make_figure(min(0.95 * sheet.width_mm, 125))
    axes: Any = figure.add_subplot(projection="3d")
    keys = []
    for row in rows:
        symbol = sheet.symbol(view.result.design.labels.index(row.label), view.colours[row.label])
        keys += axes.plot(row.pq1, row.pq24, row.pq3, **symbol, linewidth=1, markersize=3.2, gid="course")
        axes.plot(row.pq1[:1], row.pq24[:1], row.pq3[:1], **symbol, markersize=6.5)
    # A stem down to the floor says where in the depth each one starts.
    floor = axes.get_zlim()[0]
    axes.set_zlim(floor, axes.get_zlim()[1])
    for row in rows:
        axes.plot(
            row.pq1[:1] * 2, row.pq24[:1] * 2, (floor, row.pq3[0]), color="0.55", linewidth=0.5, zorder=1
        )
    sheet.add_legend(figure, keys, [view.naming.level(LABEL, row.label) for row in rows])
    _frame_space(axes, sheet, courses.SPACE_TITLES)
    return figure


def _shade(axes: Axes, sheet: Sheet, grid: tuple[Any, ...], place: int, colour: str) -> Patch:
    """Gives the legend's key for it. Without colour, each region has its own hatching."""
    hatch = _HATCHES[place % len(_HATCHES)] if sheet.is_grey else None
    fill = to_rgba("white", 0) if sheet.is_grey else to_rgba(colour, 0.16)
    edge = to_rgba(HATCH_GREY) if sheet.is_grey else to_rgba(colour, 0.5)
    if grid[2].max() > plane.EDGE:
        region = axes.contourf(*grid, levels=[plane.EDGE, np.inf], colors=[fill], hatches=[hatch], zorder=0)
        region.set(edgecolor=edge, linewidth=0.5, gid="region")
    return Patch(facecolor=fill, edgecolor=edge, hatch=hatch, linewidth=0.5)


def _make_logarithmic(axes: Axes) -> None:
    """With plain numbers at the ticks, and enough of them where the values span little."""
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if high < 10 * low:
            axis.set_major_locator(MaxNLocator(4))
        elif high < 200 * low:
            axis.set_major_locator(LogLocator(subs=(1, 3)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _add_guide(axes: Axes, sheet: Sheet) -> None:
    """Above and below the data, and wrapped so that two readings at one edge do not meet."""
    low, high = axes.get_ylim()
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    # In shares of the height, so that it holds on either scale.
    wider = (axes.transAxes + axes.transData.inverted()).transform([(0, -0.24), (0, 1.1)])
    axes.set_ylim(*wider[:, 1])
    for x, y, reading in plane.GUIDE:
        is_right, is_top = x > 0.5, y > 0.5
        axes.text(
            0.98 if is_right else 0.02,
            0.99 if is_top else 0.015,
            wrap(reading, _GUIDE_MM * sheet.width_mm / 85 * 1.2),
            transform=axes.transAxes,
            ha="right" if is_right else "left",
            va="top" if is_top else "bottom",
            style="italic",
        )


def _frame_space(axes: Any, sheet: Sheet, titles: Sequence[str]) -> None:
    """The layout engine does not see the titles of three axes, so the cube shrinks to leave them room."""
    is_narrow = sheet.width_mm < 100
    axes.view_init(elev=20, azim=-125)
    wrapped = [wrap(title, 0.45 * min(sheet.width_mm, 130)) for title in titles]
    further_lines = max(title.count("\n") for title in wrapped)
    axes.set_box_aspect((1, 1, 1), zoom=0.84 - 0.08 * further_lines if is_narrow else 0.92)
    axes.set_in_layout(False)
    for axis, title in zip((axes.xaxis, axes.yaxis, axes.zaxis), wrapped, strict=True):
        axis.set_major_locator(MaxNLocator(3 if is_narrow else 5))
        axis.set_tick_params(pad=2 if axis is axes.zaxis else 0)
        axis.set_label_text(title)
        axis.labelpad = 3 + 5 * title.count("\n")
        axis.set_pane_color("0.97")
    axes.zaxis.set_rotate_label(False)
    axes.zaxis.label.set_rotation(90)
    axes.zaxis.labelpad += 3
    figure = axes.figure
    plot_share = min(0.95 * sheet.width_mm, 125) / MM_PER_INCH / figure.get_figheight()
    axes.set_position((0.04, 0.03, 0.96, plot_share - 0.01))
