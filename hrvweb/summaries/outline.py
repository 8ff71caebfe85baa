"""The design that some choices would give, from the recordings' labels alone, so that it shows at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.spans import SESSION, label_key
from analysis.core.tables import MetricTable, MinuteTable
from analysis.statistics.rules import LEAST_PEOPLE, LEAST_PER_GROUP
from analysis.study.choices import Choices
from analysis.study.design import resolve_design
from analysis.study.factors import Presence, order_columns
from analysis.study.inputs import Study, StudyRecording
from analysis.study.observations.exclusions import exclude_by_hand
from analysis.study.selection import keep_chosen
from analysis.study.warnings import describe_departures
from frontend.filters import capitalise
from frontend.paper.naming import Naming
from frontend.study.means import arrange_panels
from hrvweb.results.models import Analysis
from hrvweb.summaries.inputs import Inputs, follow_session


@dataclass(frozen=True)
class Outline:
    """`rows` have a heading, then for each column a number of people and whether that is too few."""

    sentence: str
    columns: list[str]
    rows: list[tuple[str, list[tuple[int, bool]]]]
    remarks: list[str]


def sketch_study(inputs: Inputs, chosen: Mapping[str, Any]) -> Study:
    """With a segment for each label, and no values. `chosen` is as `describe_choices` gives it."""
    choices, described = Choices.from_plain(chosen), inputs.described
    analyses = Analysis.objects.filter(
        pk__in=[row["analysis"] for row in described["recordings"]], run__has_key="label_columns"
    )
    from_files = {
        pk: ([segment["label"] for segment in segments], levels)
        for pk, segments, levels in analyses.values_list("pk", "run__labels", "run__label_columns")
    }
    recordings, awaited = [], set(inputs.awaited)
    for row, recording in zip(described["recordings"], inputs.recordings, strict=True):
        if not row["labels"] or (row["excluded"] and recording not in awaited):
            continue
        labels, levels = from_files.get(row["analysis"]) or (row["labels"], [{}] * len(row["labels"]))
        attribute = choices.groupings[0]
        recordings.append(
            StudyRecording(
                str(row["id"]),
                row["participant"],
                str(row["attributes"].get(attribute, "")) if attribute else recording.participant.group,
                row["file"],
                segments=_list_segments(labels),
                windows={},
                minutes=MinuteTable(np.empty(0, np.int64), _list_segments([])),
                session=row["session"],
                levels=[row["levels"] | dict(follow_session(row, own)) for own in levels],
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


def outline_design(sketch: Study) -> Outline | None:
    """None before there are conditions. Raises `InputError` where the results would."""
    study = keep_chosen(sketch)
    design = resolve_design(study, [])
    layout, naming = design.layout, Naming(design)
    if not layout.by_place:
        return None
    presence = design.factors.list_presence(study.recordings, design.counts_as, design.labels)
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
    sentence = naming.say_design(layout.grid) or "one condition, so nothing to compare"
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


def _list_segments(labels: Sequence[str]) -> MetricTable:
    zeros = np.zeros(len(labels))
    return MetricTable(zeros, zeros, labels, zeros, zeros, {}, [()] * len(labels))
