"""The LF-HF plane with the SVM's regions, and its confusion matrix, after lf-hf-2017."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.core.arrays import Ints
from analysis.core.spans import LABEL, format_time
from analysis.core.tables import pick
from analysis.study.papers import classification
from analysis.study.papers.classification.rows import Mode, Regions, Track
from frontend.figures.style import Figure, Part, axis, figure, nothing, plain
from frontend.filters import capitalise
from frontend.palette import INK, translucent
from frontend.study.panels import matrix, scene
from frontend.study.view import NO_RECORDINGS, StudyView, explain_absence

# The paper's reading of the plane, at shares of the width and height.
GUIDE = (
    (0, 1, "Deep relaxation"),
    (0.85, 0.9, "Rest"),
    (1, 0, "Moderate mental stress"),
    (0, 0, "Physical stress, pain or strong mental stress"),
)
# Of more than this, each is drawn smaller.
MANY_POINTS = 600
TIME_TITLE = "Time in the recording (min)"
# The lead over all other conditions, in percent, at which a region ends.
EDGE = 0.5


class Point(NamedTuple):
    x: float
    y: float
    time_s: float
    track: Track


def list_points(view: StudyView) -> dict[str, list[Point]]:
    return {label: list(_list_points(view, label)) for label in view.result.design.labels}


def title_axes(view: StudyView) -> tuple[str, str]:
    less = ", change from baseline" if view.less_baseline else ""
    across, up = (view.naming.title(name, with_unit=True) + less for name in (view.axes.lf, view.axes.hf))
    return across, up


def has_log_axes(view: StudyView) -> bool:
    """Those on which the regions were laid out, if it has any."""
    if not view.axes.is_skewed or view.less_baseline:
        return False
    if regions := find_regions(view)[0]:
        return regions.is_logarithmic
    return all(point.x > 0 and point.y > 0 for own in list_points(view).values() for point in own)


def scatter(view: StudyView) -> Figure:
    points = list_points(view)
    if not any(points.values()):
        return nothing(_explain_blank(view))
    across, up = map(plain, title_axes(view))
    size = 4.5 if sum(map(len, points.values())) > MANY_POINTS else 7
    traces = [_trace(view, label, own, size) for label, own in points.items() if own]
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemsizing": "constant"}
    if view.time_axis:
        return figure(traces, height=560, legend=legend, **scene(across, up, TIME_TITLE))
    regions, about = find_regions(view)
    lines = {"showgrid": regions is None, "zeroline": view.less_baseline, "zerolinecolor": "#aab4bf"}
    if has_log_axes(view):
        lines |= {"type": "log", "minorloglabels": "complete"}
    elif not view.less_baseline:
        lines |= {"rangemode": "nonnegative"}
    return figure(
        [*(_shade(view, regions) if regions else ()), *traces],
        height=560,
        xaxis=axis(f"{across}<br><span style='font-size:11px'>{plain(about)}</span>", **lines),
        yaxis=axis(up, **lines),
        legend=legend,
        annotations=[_guide_note(*note) for note in GUIDE if view.guide],
    )


def confusion(view: StudyView) -> Figure:
    features, mode = view.trial
    rows = pick(view.result.found_by(classification.PAPER).accuracies, features=features, mode=mode)
    if not view.result.observations.segments:
        return nothing(NO_RECORDINGS)
    if not rows or not rows[0].confusion:
        return nothing(
            f"{capitalise(rows[0].reason)}." if rows and rows[0].reason else "Nothing was held out."
        )
    names, counts = [plain(view.naming.level(LABEL, label)) for label in rows[0].labels], rows[0].confusion
    shares = [[100 * count / sum(row) if sum(row) else None for count in row] for row in counts]
    texts = [[f"{100 * n / sum(row):.0f} %<br>({n})" if sum(row) else "" for n in row] for row in counts]
    scale = {"colorscale": [[0, "#f4f6f8"], [1, "#6db7c0"]], "zmin": 0, "zmax": 100, "hoverinfo": "skip"}
    cells = {"name": "share of the true condition (%)", "x": names, "y": names, "z": shares, "text": texts}
    return matrix(cells | scale, "Classified as", "True condition")


def _list_points(view: StudyView, label: str) -> Iterator[Point]:
    for track in view.result.found_by(classification.PAPER).tracks:
        if track.label == label and view.participant in ("", track.participant):
            values = track.less_baseline if view.less_baseline else track.raw
            for row in range(len(track.time_s)) if view.participant else track.overview:
                x, y = values[view.axes.lf][row], values[view.axes.hf][row]
                if x is not None and y is not None:
                    yield Point(x, y, track.time_s[row], track)


def _explain_blank(view: StudyView) -> str:
    who = view.participant or "No participant"
    verb = "has no" if view.participant else "has"
    lacking = (
        "LF and HF both in the baseline and in another condition"
        if view.less_baseline
        else "LF and HF values"
    )
    return explain_absence(view.result, view.axes.lf, view.axes.hf, otherwise=f"{who} {verb} {lacking}.")


def _trace(view: StudyView, label: str, points: list[Point], size: float) -> Part:
    name = plain(view.naming.level(LABEL, label))
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [point.x for point in points],
        "y": [point.y for point in points],
        "text": [f"{plain(point.track.participant)} at {format_time(point.time_s)}" for point in points],
        # Where a click leads.
        "customdata": [[point.track.key, point.time_s] for point in points],
        "marker": {"color": view.colours[label], "size": size, "opacity": 0.85},
        "hovertemplate": f"{name}, %{{text}}<br>LF %{{x:.4~r}}, HF %{{y:.4~r}}<extra></extra>",
    }
    if view.time_axis:
        marker = {"color": view.colours[label], "size": size / 2}
        trace |= {"type": "scatter3d", "z": [round(p.time_s / 60, 4) for p in points], "marker": marker}
    return trace


def find_regions(view: StudyView) -> tuple[Regions | None, str]:
    """The regions that go with the points, and a line that says whose they are."""
    mode: Mode = "baseline" if view.less_baseline else "pooled"
    found = view.result.found_by(classification.PAPER)
    if view.participant and not view.less_baseline:
        for own in pick(found.regions, plane=view.axes.name, participant=view.participant):
            return own, f"Shading: the SVM of {view.participant} alone"
    for shared in pick(found.regions, plane=view.axes.name, mode=mode):
        return shared, "Shading: one SVM for all participants"
    reasons = [row.reason for row in pick(found.accuracies, features=view.axes.pair, mode=mode)]
    return None, textwrap.shorten(f"No shading: {''.join(reasons)}", 110, placeholder="…")


def outline_regions(view: StudyView, regions: Regions) -> dict[str, Ints]:
    """By label, the lead of its blurred cells over all others, in percent. Its outline has no steps."""
    from scipy.ndimage import gaussian_filter

    cells = np.array(regions.cells)
    blurred = {
        at: gaussian_filter((cells == at) * 1.0, len(cells) / 60, mode="nearest")
        for at in np.unique(cells).tolist()
    }
    leads = {}
    for at in (at for at in blurred if at >= 0):
        lead = blurred[at] - np.max(
            [0 * blurred[at], *(own for other, own in blurred.items() if other != at)], axis=0
        )
        leads[view.result.design.labels[at]] = np.round(100 * lead).astype(int)
    return leads


def _shade(view: StudyView, regions: Regions) -> Iterator[Part]:
    for label, lead in outline_regions(view, regions).items():
        colour = view.colours[label]
        yield {
            "type": "contour",
            "meta": "note",
            "x": regions.x,
            "y": regions.y,
            "z": lead.tolist(),
            "contours": {"type": "constraint", "operation": "<", "value": EDGE},
            "fillcolor": translucent(colour, 0.16),
            "line": {"color": translucent(colour, 0.45), "width": 0.7},
            "showlegend": False,
            "hoverinfo": "skip",
        }


def _guide_note(x: float, y: float, text: str) -> Part:
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False}
    return {"text": f"<i>{text}</i>", "font": {"color": INK}, **place}
