"""The tachogram and the metrics' time courses."""

from functools import cache

import numpy as np

from analysis.core.notes import Note, notes_on
from analysis.core.settings import Settings
from analysis.core.tables import MetricTable
from analysis.metrics.apply import size_window
from analysis.metrics.catalogue import METRICS, with_trait
from analysis.metrics.definitions import Trait
from analysis.pipeline.result import Result
from frontend.figures.panels import MOST_POINTS, Panel, View, break_at_gaps, line, stack
from frontend.figures.protocol import add_protocol
from frontend.figures.style import Figure, Part, gap_bands, legend_entry, numbers, plain
from frontend.palette import ACCENT, CAUTION, DANGER, INK, MUTED, translucent

FIRST_COURSES = with_trait(Trait.COURSE)
_MOST_MARKS = 300


def windowed_metrics(result: Result) -> list[str]:
    return [name for table in result.measurements.windows.values() for name in table.values]


def first_courses(result: Result) -> list[str]:
    available = windowed_metrics(result)
    return [name for name in FIRST_COURSES if name in available] or available[: len(FIRST_COURSES)]


def time_courses(view: View) -> Figure:
    names = [name for name in windowed_metrics(view.result) if name in view.metrics]
    panels = [tachogram_panel(view), *(metric_panel(view, name) for name in names)]
    drawn = stack(view, add_protocol(view, panels))
    if view.result.intervals.gaps:
        drawn["data"].append(legend_entry("Gap", translucent(MUTED, 0.4)))
    return drawn


def tachogram_panel(view: View) -> Panel:
    intervals = view.result.intervals
    rows = view.rows_in(intervals.time_s)
    time_s, nn_ms = intervals.time_s[rows], intervals.nn_ms[rows]
    traces = [
        line("Interval", "ms", *break_at_gaps(time_s, nn_ms, intervals.follows_previous[rows]))
        | {"line": {"color": INK, "width": 1}}
    ]
    if (corrected := intervals.corrected[rows]).any():
        marks = {"mode": "markers", "marker": {"color": DANGER, "size": 5}, "showlegend": True}
        traces.append(line("Corrected interval", "ms", time_s[corrected], nn_ms[corrected]) | marks)
    in_view = [gap for gap in intervals.gaps if gap.end_s > view.start_s and gap.start_s < view.end_s]
    longest = sorted(in_view, key=lambda gap: gap.start_s - gap.end_s)[:_MOST_MARKS]
    return Panel(
        "Tachogram",
        "Interval (ms)",
        traces,
        meaning="The time from each heartbeat to the next, after correction.",
        message="" if len(rows) else "No usable beats here.",
        height=190,
        shapes=gap_bands(longest),
    )


def metric_panel(view: View, name: str) -> Panel:
    """A value stands at its window's centre. Marks show why values are missing or flagged."""
    metric = METRICS[name]
    table = view.result.measurements.windows[metric.family]
    if not len(table):
        needed_s = size_window(metric.family, Settings(**view.result.settings))[0]
        message = f"This needs a recording of at least {needed_s:g} s, the length of one window."
        return Panel(metric.title, metric.unit, [], metric.meaning, message, height=60)

    centre_s = (table.start_s + table.end_s) / 2
    rows = view.rows_in(centre_s)
    values = table.values[name][rows]
    length_s = table.end_s[0] - table.start_s[0]
    title = metric.title if length_s <= 1 else f"{metric.title}</b>  {length_s:g} s windows<b>"
    if len(rows) and np.isnan(values).all():
        message = f"All withheld: {_explain(table.notes[rows[len(rows) // 2]], name, True)}."
        return Panel(title, metric.unit, [], metric.meaning, message, height=60)
    traces = [line(metric.title, metric.unit, centre_s[rows], values, ACCENT)]
    return Panel(title, metric.unit, traces + _note_marks(table, rows, name), metric.meaning)


def _note_marks(table: MetricTable, rows: np.ndarray, name: str) -> list[Part]:
    """Ticks along the foot of the panel, which give their reason on hover."""
    all_values = table.values[name][rows]
    rows = rows[:: len(rows) // MOST_POINTS + 1]
    if np.isnan(all_values).all():
        return []
    foot = np.nanmin(all_values) - 0.08 * (np.nanmax(all_values) - np.nanmin(all_values))
    explain = cache(_explain)
    missing = np.isnan(table.values[name][rows])
    reasons = np.array(
        [explain(table.notes[r], name, m) for r, m in zip(rows, missing.tolist(), strict=True)]
    )
    marks = []
    for heading, chosen, colour in (("Withheld", missing, MUTED), ("Flagged", ~missing, CAUTION)):
        at = np.flatnonzero(chosen & (reasons != ""))
        at = at[:: len(at) // _MOST_MARKS + 1]
        if len(at):
            marks.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": f"{heading} (hover for why)",
                    "meta": "note",
                    "showlegend": True,
                    "x": numbers((table.start_s[rows[at]] + table.end_s[rows[at]]) / 2, 9),
                    "y": numbers(np.full(len(at), foot)),
                    "text": [plain(reason) for reason in reasons[at]],
                    "marker": {"symbol": "line-ns", "size": 4, "line": {"color": colour, "width": 1.5}},
                    "hovertemplate": f"{heading} at %{{customdata}}: %{{text}}<extra></extra>",
                }
            )
    return marks


def _explain(notes: tuple[Note, ...], name: str, missing: bool) -> str:
    return "; ".join(note.text for note in notes_on(notes, name, missing))
