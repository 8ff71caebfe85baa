"""ClassA trajectories and correlations (classa-2019), and wavelet means by the minute (wavelet-2011)."""

from collections.abc import Sequence

from analysis.core.spans import LABEL, format_time
from analysis.core.tables import pick
from analysis.metrics.catalogue import METRICS
from analysis.study.papers import classa, minutes
from analysis.study.papers.classa import Trajectory
from frontend.figures.style import Figure, Part, axis, figure, nothing, plain, titled
from frontend.filters import MISSING
from frontend.paper.blocks import write_span
from frontend.paper.figures import CLASSA_AXES
from frontend.study.panels import matrix, scene
from frontend.study.view import StudyView, explain_absence, explain_metric

SPACE_TITLES = ("PQ1 (slowing)", "PQ2,4 (turning)", "PQ3 (quickening)")
_HALF_BIN_S = 15


def list_trajectories(view: StudyView) -> list[Trajectory]:
    """For three dimensions, where nothing shows how many participants a point has."""
    return [row.drop_sparse_bins() for row in _list_courses(view)]


def _list_courses(view: StudyView) -> list[Trajectory]:
    return pick(view.result.found_by(classa.PAPER).trajectories, participant=view.participant)


def trajectories(view: StudyView) -> Figure:
    rows = list_trajectories(view)
    if not rows:
        return nothing(_explain_no_classa(view))
    traces = [
        {
            "type": "scatter3d",
            "mode": "lines+markers",
            "name": plain(view.naming.level(LABEL, row.label)) + ("" if row.participant else _count(row.n)),
            "x": row.pq1,
            "y": row.pq24,
            "z": row.pq3,
            "text": _describe_bins(row),
            "line": {"color": view.colours[row.label], "width": 4},
            "marker": {
                "color": view.colours[row.label],
                "size": [15, *[7] * (len(row.n) - 1)],
                "opacity": 1,
                "line": {"width": 0},
            },
            "hovertemplate": "%{text}<br>PQ1 %{x:.3f}<br>PQ2,4 %{y:.3f}<br>PQ3 %{z:.3f}<extra></extra>",
        }
        for row in rows
    ]
    return figure(traces, height=580, **scene(*SPACE_TITLES))


def classa_courses(view: StudyView) -> Figure:
    """The same means against time, a panel for each metric, and one for the participants in each bin."""
    rows = _list_courses(view)
    if not rows:
        return nothing(_explain_no_classa(view))
    titles = {name: titled(name) for name in CLASSA_AXES} | ({} if view.participant else {"n": "n"})
    traces, axes = [], {}
    for panel, (name, title) in enumerate(titles.items()):
        suffix, share = str(panel + 1) if panel else "", 1 / len(titles)
        counts = {"rangemode": "tozero", "tickformat": "d", "nticks": 3} if name == "n" else {}
        domain = [1 - (panel + 1) * share + 0.03, 1 - panel * share - 0.01]
        axes[f"yaxis{suffix}"] = axis(title, domain=domain, **counts)
        for row in rows:
            trace = _line(view, row.label) | {
                "name": plain(view.naming.level(LABEL, row.label)) + (f", {title}" if panel else ""),
                "x": [time / 60 for time in row.time_s],
                "y": getattr(row, name),
                "yaxis": f"y{suffix}",
                "text": _describe_bins(row),
                "showlegend": not panel,
                "hovertemplate": f"%{{text}}<br>{title} %{{y:.3~f}}<extra></extra>",
            }
            traces.append(trace)
    across = axis("Time from the segment’s start (min)", anchor=f"y{len(titles)}", rangemode="tozero")
    return figure(traces, height=580, xaxis=across, **axes)


def minute_courses(view: StudyView) -> Figure:
    courses = [
        row for row in pick(view.result.found_by(minutes.PAPER).courses, metric=view.metric) if any(row.n)
    ]
    if not courses:
        return nothing(explain_metric(view.result, view.metric, "No segment has a whole minute of it."))
    decimals = METRICS[view.metric].decimals
    traces = [
        _line(view, row.label)
        | {
            "name": plain(view.naming.level(LABEL, row.label)) + _count(row.n),
            "x": row.minute,
            "y": row.mean,
            "error_y": {"array": row.sem, "thickness": 1.2, "width": 3, "color": view.colours[row.label]},
            "text": [f"{plain(row.label)}, n = {n}" for n in row.n],
            "hovertemplate": f"%{{text}}<br>Minute %{{x}}: %{{y:.{decimals}f}}<extra></extra>",
        }
        for row in courses
    ]
    last = max(row.minute[-1] for row in courses)
    ticks = {"dtick": 1} if last <= 20 else {}
    across = axis("Minute of the segment", range=[0.5, last + 0.5], showgrid=False, **ticks)
    return figure(traces, xaxis=across, yaxis=axis(plain(view.naming.title(view.metric, with_unit=True))))


def spearman(view: StudyView) -> Figure:
    rows = {(row.x, row.y): row for row in view.result.found_by(classa.PAPER).correlations}
    if all(row.r is None for row in rows.values()):
        reason = next((row.reason for row in rows.values()), "")
        return nothing(explain_absence(view.result, "pq1", otherwise=f"No correlation: {reason}."))
    down, across = (list(dict.fromkeys(names)) for names in zip(*rows, strict=True))
    grid = [[rows[x, y] for y in across] for x in down]
    cells = {
        "name": "Spearman’s rho",
        "x": [f"{METRICS[y].title}<br>{_count([rows[x, y].n for x in down])}" for y in across],
        "y": [METRICS[name].title for name in down],
        "z": [[row.r for row in line] for line in grid],
        "text": [[MISSING if row.r is None else f"{row.r:.2f}" for row in line] for line in grid],
        "hovertext": [[row.reason or f"n = {row.n}" for row in line] for line in grid],
        "hovertemplate": "%{y} and %{x}<br>%{hovertext}<extra></extra>",
        "colorscale": [[0, "#eaa06e"], [0.5, "#f7f7f7"], [1, "#6db7c0"]],
        "zmin": -1,
        "zmax": 1,
    }
    return matrix(cells)


def _line(view: StudyView, label: str) -> Part:
    look = {"line": {"color": view.colours[label], "width": 1.8}, "marker": {"size": 6}}
    return {"type": "scatter", "mode": "lines+markers", "legendgroup": plain(label), **look}


def _count(counts: Sequence[int]) -> str:
    return f" (n = {write_span(counts)})"


def _describe_bins(row: Trajectory) -> list[str]:
    return [
        f"{plain(row.label)}, {format_time(time - _HALF_BIN_S)} to {format_time(time + _HALF_BIN_S)}, n = {n}"
        for time, n in zip(row.time_s, row.n, strict=True)
    ]


def _explain_no_classa(view: StudyView) -> str:
    who = f"{view.participant} has no segment with" if view.participant else "No segment has"
    return explain_absence(view.result, *CLASSA_AXES, otherwise=f"{who} a whole minute of usable beats.")
