"""One recording's mean response to each kind of event."""

import textwrap

import numpy as np

from analysis.events.means import MeanResponse, average_by_kind
from frontend.figures.panels import View
from frontend.figures.style import Figure, Part, axis, band, figure, legend_entry, nothing, numbers, plain
from frontend.palette import LABEL_COLOURS, MUTED, colour_kinds, translucent

TIME_TITLE = "Time after the event (s)"
CHANGE_TITLE = "Change in heart rate (bpm)"
SPAN_NAME = "Tested span"
# A colour that comes round again takes the next of these.
_DASHES = ("solid", "dash", "dot")
_MOST_KINDS = len(_DASHES) * len(LABEL_COLOURS)
# A longer legend stands beside the plot.
_MOST_ABOVE = 6
_LEGEND_ROW_PX = 20
_LEGEND_CHARACTERS = 36


def mean_responses(view: View) -> Figure:
    responses, settings = view.result.responses, view.result.settings
    if responses is None:
        return nothing("This recording has no events.")
    means = [mean for mean in average_by_kind(responses) if mean.n_kept]
    if not means:
        return nothing("Every event is left out, so there is no response to draw.")

    commonest = {mean.kind for mean in sorted(means, key=lambda mean: -mean.n_kept)[:_MOST_KINDS]}
    colours, drawn_in = colour_kinds(event.kind for event in responses.events), list[str]()
    traces = []
    for mean in means:
        if mean.kind in commonest:
            colour = colours[mean.kind]
            traces.append(_draw_curve(mean, colour, _DASHES[drawn_in.count(colour) % len(_DASHES)]))
            drawn_in.append(colour)
    heading = f"The {len(traces)} commonest of {len(means):,} event types" if len(traces) < len(means) else ""
    traces.append(legend_entry(SPAN_NAME, translucent(MUTED, 0.25)))

    beside: Part = {"legend": {"x": 1.01, "y": 1, "title": {"text": heading}}}
    end_s = max(settings["event_length_s"], settings["event_to_s"])
    return figure(
        traces,
        height=max(380, 140 + _LEGEND_ROW_PX * len(traces)),
        **(beside if len(traces) > _MOST_ABOVE else {}),
        xaxis=axis(TIME_TITLE, range=[0, end_s], showgrid=False),
        yaxis=axis(CHANGE_TITLE, zeroline=True, zerolinecolor=MUTED, rangemode="tozero"),
        shapes=[band(settings["event_from_s"], settings["event_to_s"], translucent(MUTED, 0.11))],
    )


def _draw_curve(mean: MeanResponse, colour: str, dash: str) -> Part:
    """The rate over a second stands at that second's middle."""
    # The space keeps the words apart in the download of the data, which drops the tags.
    kind = " <br>".join(map(plain, textwrap.wrap(mean.kind, _LEGEND_CHARACTERS)))
    counts = mean.curve_counts.tolist()
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": f"{kind} ({mean.n_kept:,} kept)",
        "x": numbers(np.arange(len(counts)) + 0.5),
        "y": numbers(mean.curve_bpm),
        "text": [f"{second} to {second + 1} s, n = {count:,}" for second, count in enumerate(counts)],
        "line": {"color": colour, "width": 2, "dash": dash},
        "marker": {"color": colour, "size": 5},
        "hovertemplate": f"{kind}: %{{y:.2f}} bpm<br>%{{text}}<extra></extra>",
    }
