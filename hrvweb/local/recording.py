"""`hrvweb.analyze`."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.core.errors import InputError, NeedsInput
from analysis.core.spans import label_key
from analysis.events.means import average_by_kind
from analysis.metrics.catalogue import FAMILIES
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.text.sheet import list_some
from frontend.downloads import breaths_table, result_files, sort_event_tables
from frontend.figures.courses import first_courses
from frontend.figures.panels import View
from frontend.figures.recording import EXHIBITS
from frontend.palette import assign_colours
from frontend.run_record import describe_run
from frontend.tables import beats_table, event_changes_table, metric_table, minutes_table, responses_table
from hrvweb.local.inputs import as_events_sheet, as_sheet, find_file, split_keywords, take_recording
from hrvweb.local.outputs import choose_figure, prepare_folder, to_frame, to_plotly, write_files

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go


class RecordingResults:
    """The tables have the columns of the CSV files of the same names. A missing value is NaN."""

    def __init__(self, result: Result, title: str, inputs: list[Path]) -> None:
        self._result, self._title, self._inputs = result, title, inputs
        self._colours = assign_colours(segment.label for segment in result.segments)
        self.warnings = list(result.warnings)
        self.beat_count = result.beat_count

    def __repr__(self) -> str:
        return f"<hrvweb results of {self._title}: {self.beat_count} beats, {len(self.warnings)} warnings>"

    @cached_property
    def segments(self) -> "pd.DataFrame":
        return to_frame(metric_table(self._result.measurements.segments))

    @cached_property
    def windows(self) -> "dict[str, pd.DataFrame]":
        """By family."""
        return {
            name: to_frame(metric_table(table)) for name, table in self._result.measurements.windows.items()
        }

    @cached_property
    def minutes(self) -> "pd.DataFrame":
        return to_frame(minutes_table(self._result.measurements.minutes))

    @cached_property
    def beats(self) -> "pd.DataFrame":
        return to_frame(beats_table(self._result.beats))

    @cached_property
    def breaths(self) -> "pd.DataFrame":
        """Empty without a breathing channel."""
        return to_frame(breaths_table(self._result.intervals.breaths))

    @cached_property
    def responses(self) -> "pd.DataFrame":
        """A row per event and second. Empty without events."""
        return to_frame(responses_table(self._result.responses))

    @cached_property
    def event_changes(self) -> "pd.DataFrame":
        """A row per event. Empty without events."""
        return to_frame(event_changes_table(self._result))

    def describe_events(self) -> str:
        """How many of each kind were kept. Empty without events."""
        if not self._result.responses:
            return ""
        means = average_by_kind(self._result.responses)
        kinds = list_some(f"{mean.kind} {mean.n_kept:,} of {mean.n_events:,}" for mean in means)
        return f"Events kept: {kinds}."

    @property
    def run(self) -> dict[str, Any]:
        """The content of run.json."""
        return describe_run(self._result)

    def figure(self, name: str = "courses", metrics: list[str] | None = None) -> "go.Figure":
        view = View(self._result, self._colours, metrics or first_courses(self._result))
        figure = to_plotly(choose_figure(name, EXHIBITS).draw(view))
        # The pages' script writes times as mm:ss. Here they stay seconds.
        for axis in (figure.layout.meta or {}).get("timeAxes", [])[-1:]:
            figure.layout[axis].title.text += " (s)"
        return figure.for_each_trace(
            lambda t: t.update(hovertemplate=(t.hovertemplate or "").replace("%{customdata}", "%{x} s"))
        )

    def save(self, folder: str | os.PathLike) -> None:
        """Write what `hrvweb analyze` writes."""
        files, out = result_files(self._result, self._title, self._colours), Path(folder).expanduser()
        earlier, foreign = sort_event_tables(out)
        if clashing := [name for name in foreign if name in files]:
            raise InputError(
                f"The results would overwrite {out / clashing[0]}, which hrvweb did not write. "
                "Choose another folder."
            )
        possible = [*files, *earlier, "breaths.csv", *(f"windows/{family}.csv" for family in FAMILIES)]
        prepare_folder(out, possible, self._inputs)
        write_files(out, files, possible)


def analyze(
    recording: Any,
    labels: Any = None,
    *,
    events: Any = None,
    baseline: str | None = None,
    participant: str | None = None,
    out: str | os.PathLike | None = None,
    **keywords: Any,
) -> RecordingResults:
    """Find the beats of one recording, and measure them. Raises `hrvweb.InputError` on unusable input.

    `recording` is a file's path, an array or a DataFrame. `labels` is a file's path, or a DataFrame or list
    of label, start and end. `events` is likewise of onset and kind, or a list of onsets in seconds.
    `keywords` are settings, such as `preset` and `window_s`, and what the data do not say themselves, such
    as `fs` in Hz and `kind="rr"`. With `out`, the results are saved in that folder.
    """
    data, (options, overrides) = take_recording(recording), split_keywords(keywords)
    belt = find_file(options.breathing_file) if options.breathing_file else None
    with as_sheet(labels, ("label", "start", "end")) as sheet, as_events_sheet(events) as events_sheet:
        request = Request(
            overrides,
            baseline=baseline,
            options=replace(options, breathing_file=belt.name if belt else None),
            labels_file=sheet,
            events_file=events_sheet,
            participant=participant,
            breathing_folder=belt.parent if belt else None,
        )
        try:
            result = analyze_file(data, request)
        except NeedsInput as question:
            question.args = (question.ask(f"with the keyword {question.option}"),)
            raise
    found = list(dict.fromkeys(segment.label for segment in result.segments))
    if baseline and label_key(baseline) not in map(label_key, found):
        known = f"Choose one of: {', '.join(found)}." if found else "It has no labels: give some."
        raise InputError(f"The baseline “{baseline}” is not a label of this recording. {known}")
    title = " · ".join(filter(None, [participant, data.name if isinstance(data, Path) else "an array"]))
    results = RecordingResults(
        result, title, [one.resolve() for one in (data, sheet, events_sheet, belt) if isinstance(one, Path)]
    )
    if out is not None:
        results.save(out)
    return results
