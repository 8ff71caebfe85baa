"""Estimates with their intervals, and a metric against a score."""

import textwrap
from collections.abc import Sequence

import numpy as np

from analysis.core.tables import pick
from analysis.study.associations import pair_up
from analysis.study.estimates import Contrast, Variant
from analysis.study.robustness import AS_RUN
from frontend.figures.style import Figure, Part, axis, figure, nothing, numbers, plain, titled
from frontend.palette import ACCENT, INK, MUTED, translucent
from frontend.paper.results import list_leading
from frontend.paper.tables import name_contrast, name_variant
from frontend.study.view import StudyView, explain_metric


def draw_estimates(view: StudyView) -> Figure:
    if not (rows := list_leading(view.result, view.metric)):
        return nothing(
            explain_metric(view.result, view.metric, "Too few participants have values to compare.")
        )
    return _forest(view, [(name_contrast(row), row, INK if row.model == "welch" else ACCENT) for row in rows])


def draw_robustness(view: StudyView) -> Figure:
    a, b = view.chosen_pair
    if not (
        rows := [
            row
            for row in pick(view.result.robustness, metric=view.metric, a=a, b=b)
            if row.estimate is not None
        ]
    ):
        return nothing(
            "This needs the robustness checks, and a primary outcome with values in both conditions."
        )
    return _forest(
        view,
        [(name_variant(row.variant), row, ACCENT if row.variant == AS_RUN else MUTED) for row in rows],
        f", {plain(b)} − {plain(a)}",
    )


def draw_score(view: StudyView) -> Figure:
    result, (name, scope) = view.result, view.chosen_score
    values = {row.label: np.array(row.values, float) for row in pick(result.summaries, metric=view.metric)}
    score = {label: np.array(own, float) for label, own in result.scores.get(name, {}).items()}
    baseline = result.baseline if result.baseline in values else None
    points = {
        label: found
        for label in values
        if (found := pair_up(values, score, "change" if scope == "change" else "level", label, baseline))
    }
    if not any(np.isfinite(x + y).any() for x, y in points.values()):
        return nothing(
            explain_metric(result, view.metric, "No participant has both this metric and a score.")
        )
    codes = [plain(person.code) for person in result.participants]
    traces: list[Part] = []
    if scope == "within":
        for x, y in np.transpose(list(points.values()), (2, 1, 0)):
            order = np.flatnonzero(np.isfinite(x + y))[np.argsort(x[np.isfinite(x + y)])]
            look = {
                "mode": "lines",
                "line": {"width": 1, "color": translucent(MUTED, 0.3)},
                "showlegend": False,
            }
            traces.append(
                {
                    "type": "scatter",
                    "meta": "note",
                    "x": numbers(x[order]),
                    "y": numbers(y[order]),
                    "hoverinfo": "skip",
                    **look,
                }
            )
    for label, (x, y) in points.items():
        look = {
            "mode": "markers",
            "marker": {"size": 8, "color": view.colours[label]},
            "hovertemplate": "%{text}: %{x}, %{y}<extra></extra>",
        }
        traces.append(
            {"type": "scatter", "name": plain(label), "x": numbers(x), "y": numbers(y), "text": codes, **look}
        )
    changed = ", change from baseline" * (scope == "change")
    return figure(
        traces,
        xaxis=axis(plain(name) + changed * (baseline in score)),
        yaxis=axis(titled(view.metric) + changed),
    )


def _forest(
    view: StudyView, rows: Sequence[tuple[str, Contrast | Variant, str]], of_what: str = ""
) -> Figure:
    places = list(range(len(rows)))
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": plain(name),
            "x": [row.estimate],
            "y": [at],
            "marker": {"size": 8, "color": colour},
            "error_x": {
                "array": [(row.high or 0) - (row.estimate or 0)],
                "color": colour,
                "thickness": 1.6,
                "width": 0,
            },
            "hovertemplate": f"%{{x:.3~r}}, from {row.low:.3g} to {row.high:.3g}<extra></extra>",
        }
        for at, (name, row, colour) in enumerate(rows)
    ]
    names = ["<br>".join(map(plain, textwrap.wrap(name, 44))) for name, _, _ in rows]
    return figure(
        traces,
        height=76 + 28 * len(rows),
        xaxis=axis(
            f"{titled(view.metric)}: difference{of_what}",
            zeroline=True,
            zerolinecolor=MUTED,
            rangemode="tozero",
        ),
        yaxis=axis(
            tickvals=places,
            ticktext=names,
            range=[len(rows) - 0.5, -0.5],
            showgrid=False,
            showline=False,
            ticks="",
        ),
        showlegend=False,
        margin={"l": 20, "r": 20, "t": 12, "b": 52},
        meta={"rows": len(rows)},
    )
