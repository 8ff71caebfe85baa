"""The design that some choices would give, from the labels and events alone, so that it shows at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.spans import SESSION, label_key
from analysis.core.tables import MetricTable, MinuteTable
from analysis.metrics.catalogue import EVENT_CHANGE
from analysis.pipeline.result import UNLABELLED
from analysis.statistics.rules import LEAST_PEOPLE, LEAST_PER_GROUP
from analysis.study.choices import Choices
from analysis.study.design import Design, resolve_design
from analysis.study.factors import Presence, has_events, order_columns
from analysis.study.inputs import Study, StudyEvent, StudyRecording
from analysis.study.layout import Layout
from analysis.study.metric_choice import USUAL_PRIMARY, list_usual_primary
from analysis.study.observations.exclusions import exclude_by_hand
from analysis.study.selection import keep_chosen
from analysis.study.warnings import describe_departures
from frontend.filters import capitalise
from frontend.paper.naming import Naming
from frontend.paper.scope import is_of_responses_alone
from frontend.study.means import arrange_panels
from hrvweb.summaries.inputs import Inputs, follow_session


@dataclass(frozen=True)
class Outline:
    """`rows` have a heading, then for each column a number of people and whether that is too few."""

    sentence: str
    columns: list[str]
    rows: list[tuple[str, list[tuple[int, bool]]]]
    remarks: list[str]


def sketch_study(inputs: Inputs, chosen: Mapping[str, Any]) -> Study:
    """With its segments and events, and no values. `chosen` is as `describe_choices` gives it."""
    choices, described = Choices.from_plain(chosen), inputs.described
    recordings, awaited = [], set(inputs.awaited)
    for row, recording in zip(described["recordings"], inputs.recordings, strict=True):
        run, events = inputs.runs.get(recording.analysis_id, ({}, None))
        if not (row["labels"] or events) or (row["excluded"] and recording not in awaited):
            continue
        segments = run.get("labels") or [{"label": label} for label in row["labels"] or [UNLABELLED]]
        levels = run.get("label_columns") or [{}] * len(segments)
        attribute = choices.groupings[0]
        recordings.append(
            StudyRecording(
                str(row["id"]),
                row["participant"],
                str(row["attributes"].get(attribute, "")) if attribute else recording.participant.group,
                row["file"],
                segments=_list_segments(segments),
                windows={},
                minutes=MinuteTable(np.empty(0, np.int64), _list_segments([])),
                session=row["session"],
                levels=[row["levels"] | dict(follow_session(row, own)) for own in levels],
                events=[StudyEvent(event, events.source) for event in events.events] if events else (),
            )
        )
    present = {label_key(label) for recording in recordings for label in recording.segments.label}
    kept, exclusions = exclude_by_hand(recordings, inputs.profiles)
    return Study(
        kept,
        choices,
        labels=tuple(
            chosen["labels"] or (label for label in described["protocol"] if label_key(label) in present)
        ),
        baseline=described["baseline"],
        profiles=inputs.profiles,
        exclusions=exclusions,
        conditions=inputs.conditions,
        orders=order_columns(recordings)
        | ({SESSION: described["sessions"]} if described["sessions"] else {}),
    )


def expect_primary(sketch: Study) -> tuple[str, ...]:
    """The primary outcomes that the study will have unless others are chosen."""
    if not has_events(sketch):
        return USUAL_PRIMARY
    try:
        design = resolve_design(sketch, [])
    except InputError:
        return USUAL_PRIMARY
    return list_usual_primary(sketch, design.layout, design.event_layout or Layout())


def outline_design(sketch: Study) -> list[Outline]:
    """That of the responses, if they are asked about, and that of the conditions, if there are any.

    Raises `InputError` where the results would.
    """
    study = keep_chosen(sketch)
    design = resolve_design(study, [])
    asked = (*(study.choices.primary or expect_primary(study)), *study.choices.metrics)
    outlines = []
    if design.event_layout and design.event_layout.by_place and EVENT_CHANGE.name in asked:
        outlines.append(_outline(study, design, design.event_layout, "Responses to events: "))
    is_all = outlines and design.all_labels == (UNLABELLED,) and is_of_responses_alone(asked)
    if design.layout.by_place and not is_all:
        outlines.append(_outline(study, design, design.layout, "Other outcomes: " if outlines else ""))
    return outlines


def _outline(study: Study, design: Design, layout: Layout, opening: str) -> Outline:
    naming, is_of_events = Naming(design, combined=layout.combined), layout is design.event_layout
    presence = design.factors.list_presence(study.recordings, design.counts_as, design.labels, is_of_events)
    across, panels = arrange_panels(naming, layout)
    columns, rows = [naming.level(across, level) for level in layout.grid[across]], []
    for title, cells in panels.items():
        for groups, members in (design.members or {(): np.ones(len(design.codes), bool)}).items():
            codes = set(np.array(design.codes)[members].tolist())
            counts = [
                _count(presence, layout.cells[cells[level]].sources, codes) if level in cells else 0
                for level in columns
            ]
            least = LEAST_PER_GROUP if groups else LEAST_PEOPLE
            heading = ", ".join(filter(None, (title, naming.groups(groups) if groups or not title else "")))
            rows.append((heading, [(count, count < least) for count in counts]))
    if is_of_events and len(layout.cells) == 1:
        columns = [naming.cell(layout, layout.cells[0].name)]
    kind = "one pool of events" if design.factors.pools_kinds else "one event type"
    lone = f"{kind}, so only its mean" if is_of_events else "one condition, so nothing to compare"
    sentence = opening + (naming.say_design(layout.grid) or lone)
    if layout.change:
        sentence += f", as the change from “{layout.baseline}”"
    remarks = list(describe_departures(design, layout))
    remarks += [
        f"{laid.cause.text}, so it is in no model."
        for laid in layout.cells
        if laid.cause and laid.cause.values[1] in design.factors.splits
    ]
    return Outline(f"{capitalise(sentence)}.", columns, rows, remarks)


def _count(presence: Presence, sources: Sequence[tuple[str, ...]], codes: set[str]) -> int:
    return len(codes & set[str]().union(*(presence[cell] for cell in sources)))


def _list_segments(segments: Sequence[Mapping[str, Any]]) -> MetricTable:
    """Each is as in run.json. One without times holds every event."""
    start_s = np.array([segment.get("start_s", 0) for segment in segments], float)
    end_s = np.array([segment.get("end_s", np.inf) for segment in segments], float)
    labels, zeros = [segment["label"] for segment in segments], np.zeros(len(segments))
    return MetricTable(start_s, end_s, labels, zeros, zeros, {}, [()] * len(segments))
