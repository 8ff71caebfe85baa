"""The table from which every n, model, figure, warning and sentence of a study is derived.

It is kept outcome by outcome, since a large study has a million values. `Observations.rows` is its long form.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

from analysis.core.notes import Cause, notes_on
from analysis.core.spans import SESSION, label_key
from analysis.metrics.catalogue import EVENT_CHANGE, METRICS
from analysis.study.design import Design
from analysis.study.factors import Cell
from analysis.study.inputs import Exclusion
from analysis.study.layout import Layout
from analysis.study.observations.arranging import NO_EVENT, NO_SEGMENT
from analysis.study.observations.cutting import Span
from analysis.study.observations.events import EventTable
from analysis.study.observations.outcome import Entry, Outcome, tabulate_outcome
from analysis.study.observations.segments import SegmentRow
from analysis.study.observations.stretches import Stretches

NO_RECORDING = Cause("no-recording", "no recording could be used")
NOT_MEASURED = Cause("not-measured", "it was not measured")


class Observation(NamedTuple):
    """A row of the table. With a `cause`, the value is missing or stays out of the leading model."""

    participant: str
    cell: Cell
    outcome: str
    value: float | None
    cause: Cause | None
    # The stretch that a metric was measured on, if there is just one.
    span_s: Span | None


@dataclass(frozen=True)
class Observations:
    """`outcomes` has what is tested, metrics and scores, in the cells of their layouts.

    `scores` has every score as it was given.
    """

    outcomes: Mapping[str, Outcome]
    scores: Mapping[str, Outcome]
    # Where the metrics came from: whole segments less their buffers, or stretches of them.
    segments: tuple[SegmentRow, ...]
    stretches: tuple[Stretches, ...]
    buffer_s: float
    exclusions: tuple[Exclusion, ...]
    # By the scores that are outcomes, and the response to events. Other metrics have the design's.
    layouts: Mapping[str, Layout] = field(default_factory=dict)
    # False for a result of a version that did not record who entered each model.
    has_omissions: bool = True
    # Where the responses came from.
    events: EventTable | None = None
    # The segments with the values and notes of their stretches. Empty if there are no stretches.
    equalised: tuple[SegmentRow, ...] = ()

    @cached_property
    def metrics(self) -> list[str]:
        """Those that the segments have, in the catalogue's order."""
        names = set[str]().union(*(row.values for row in self.segments))
        return [name for name in METRICS if name in names]

    @cached_property
    def absentees(self) -> Mapping[str, Cause]:
        """The participants who are in no outcome, because none of their recordings could be used."""
        present = {segment.participant for segment in self.segments}
        causes: dict[str, set[Cause]] = {}
        for exclusion in self.exclusions:
            if exclusion.participant not in present:
                causes.setdefault(exclusion.participant, set()).add(exclusion.cause)
        return {code: found.pop() if len(found) == 1 else NO_RECORDING for code, found in causes.items()}

    def rows(self, outcome: Outcome, layout: Layout) -> Iterator[Observation]:
        """Every participant's observation of the outcome, in each cell of its layout."""
        is_of_segments = outcome.name not in self.layouts
        stretches = next((one for one in self.stretches if outcome.name in one.metrics), None)
        for laid, values in zip(layout.cells, outcome.values, strict=True):
            for code, value in zip(outcome.participants, values, strict=True):
                indices = [at for cell in laid.sources for at in self._segment_indices.get((code, cell), ())]
                has_one_span = is_of_segments and len(indices) == 1
                span_s = self._find_span(indices[0], stretches) if has_one_span else None
                cause = outcome.causes.get((code, laid.cell))
                yield Observation(code, laid.cell, outcome.name, value, cause, span_s)

    @cached_property
    def _segment_indices(self) -> Mapping[tuple[str, Cell], list[int]]:
        indices: dict[tuple[str, Cell], list[int]] = {}
        for index, segment in enumerate(self.segments):
            indices.setdefault((segment.participant, segment.cell), []).append(index)
        return indices

    def _find_span(self, index: int, stretches: Stretches | None) -> Span | None:
        if stretches:
            return stretches.spans_s[index]
        return self.segments[index].start_s + self.buffer_s, self.segments[index].end_s - self.buffer_s


def tabulate_metrics(
    names: Sequence[str], segments: Sequence[SegmentRow], design: Design, exclusions: Sequence[Exclusion] = ()
) -> dict[str, Outcome]:
    """An outcome for each of these metrics. `segments` hold the values that are to be tested."""
    explain = _explain_absences(design, exclusions, NO_SEGMENT)
    return {
        name: tabulate_outcome(
            name, design.factors.names, design.cells, design.codes, _list_entries(segments, name), explain
        )
        for name in names
    }


def tabulate_responses(
    events: EventTable, design: Design, exclusions: Sequence[Exclusion] = (), second: int | None = None
) -> Outcome:
    """The outcome `event_change_bpm`; or the same for one `second` after the onset."""
    entries = []
    for row in events.rows:
        value = row.change_bpm if second is None else row.curve_bpm[second]
        entries.append(Entry(row.participant, row.cell, row.cause if value is None else value))
    explain = _explain_absences(design, exclusions, NO_EVENT)
    return tabulate_outcome(
        EVENT_CHANGE.name, design.factors.names, events.cells, design.codes, entries, explain
    )


def _explain_absences(
    design: Design, exclusions: Sequence[Exclusion], otherwise: Cause
) -> Callable[[str, Cell], Cause]:
    excluded = {
        (exclusion.participant, design.find_label(label), label_key(exclusion.session)): exclusion.cause
        for exclusion in exclusions
        for label in exclusion.labels
    }

    def explain_absence(code: str, cell: Cell) -> Cause:
        session = design.factors.level_in(cell, SESSION)
        for (participant, label, excluded_in), cause in excluded.items():
            is_same_session = not session or excluded_in in ("", label_key(session))
            if (participant, label) == (code, cell[0]) and is_same_session:
                return cause
        return otherwise

    return cache(explain_absence)


def _list_entries(segments: Sequence[SegmentRow], metric: str) -> Iterator[Entry]:
    for segment in segments:
        value = segment.values.get(metric)
        if value is not None:
            yield Entry(segment.participant, segment.cell, value)
        else:
            notes = notes_on(segment.notes, metric, missing=True)
            yield Entry(segment.participant, segment.cell, notes[0].cause if notes else NOT_MEASURED)
