"""What a study's author should know of its events."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.settings import Settings
from analysis.core.spans import EVENT, label_key
from analysis.events.tally import warn_of_tally
from analysis.events.wording import NO_EVENTS, tells_of_choice
from analysis.metrics.catalogue import EVENT_CHANGE
from analysis.pipeline.result import UNLABELLED
from analysis.study.design import Design
from analysis.study.inputs import UsedRecording
from analysis.study.observations.events import EventTable
from analysis.study.result import StudyResult
from analysis.text.sheet import list_some

# Between two cells, in a kind's share of the events.
_MARKED_DIFFERENCE = 0.15


def warn_of_events(result: StudyResult, settings: Settings) -> Iterator[str]:
    """A quiz's answers come unasked, so nothing is said of them until they are a primary outcome."""
    factors, events = result.design.factors, result.observations.events
    yield from _repeat_choices(result.provenance.recordings)
    yield from describe_withheld(result.provenance.recordings)
    narrowed = [f"“{name}”" for name in factors.only_of_events if name != EVENT]
    others = [one.outcome.title for one in result.primary if one.metric != EVENT_CHANGE.name]
    if narrowed and others:
        yield (
            f"Only the events have levels of {list_some(narrowed)}, so keeping some narrows only the "
            f"responses. These outcomes are as they would be without it: {', '.join(others)}."
        )
    if events is None or (events.sources == ("quiz",) and EVENT_CHANGE.name not in result.design.primary):
        return
    present = {row.participant for row in events.rows}
    if absent := [code for code in result.design.codes if code not in present]:
        yield f"These participants have no events to compare, and so no response: {list_some(absent)}."
    if events.unplaced:
        n_unplaced = sum(events.unplaced.values())
        yield (
            f"Events that lie in no labelled segment are in no comparison: {n_unplaced:,}, "
            f"of {list_some(events.unplaced)}. To count them, label the time in which they lie."
        )
    if factors.pools_kinds:
        kinds = list_some(f"“{kind}”" for kind in factors.kinds)
        yield (
            f"The event types ({kinds}) are pooled, and each event counts once."
            f"{_describe_mix(events, result.design)} "
            "To keep them apart, choose the event type as a factor (within), or keep only one."
        )
    yield from warn_of_tally(events.tally, settings)


def _describe_mix(events: EventTable, design: Design) -> str:
    """The kind whose share differs most between the cells and groups compared, if it does so markedly."""
    shares = _measure_shares(events, design)
    if len(shares) < 2:
        return ""
    names, table = list(shares), np.array(list(shares.values()))
    at = int(np.ptp(table, axis=0).round(6).argmax())
    own = table[:, at]
    if np.ptp(own) < _MARKED_DIFFERENCE:
        return ""
    return (
        f" Their mix differs: “{design.factors.kinds[at]}” makes up {own.max():.0%} of the events in "
        f"“{names[own.argmax()]}” and {own.min():.0%} in “{names[own.argmin()]}”, so a difference between "
        "those may be one of event types."
    )


def _measure_shares(events: EventTable, design: Design) -> dict[str, Floats]:
    """By the name of each cell and group: each kind's share of a participant's events, on average."""
    layout = design.event_layout
    assert layout
    keys = [label_key(kind) for kind in design.factors.kinds]
    members = design.members or {(): np.ones(len(design.codes), bool)}
    shares = {}
    for laid in layout.modelled:
        for groups, is_member in members.items():
            codes = set(compress(design.codes, is_member))
            own = [
                [row.n_kept_by_kind.get(key, 0) / row.n_kept for key in keys]
                for row in events.rows
                if row.n_kept and row.cell in laid.sources and row.participant in codes
            ]
            if own:
                parts = (*groups, "" if laid.name == UNLABELLED else laid.name)
                shares[", ".join(filter(None, parts))] = np.mean(own, axis=0)
    return shares


def describe_withheld(used: Sequence[UsedRecording]) -> Iterator[str]:
    """The recordings that have an events file and no events, with the reason of the first."""
    lacks = [
        (f"{one.file} of {one.participant}", text)
        for one in used
        for text in one.warnings
        if text.startswith(NO_EVENTS)
    ]
    if lacks:
        files, (first, reason) = list_some(file for file, _ in lacks), lacks[0]
        example = f" As for {first}:" if len(lacks) > 1 else ""
        yield f"No events were taken for {files}.{example}{reason.removeprefix(NO_EVENTS)}"


def _repeat_choices(used: Sequence[UsedRecording]) -> Iterator[str]:
    """Each once. They decide the responses, and few read the warnings of single recordings."""
    return iter(dict.fromkeys(text for one in used for text in one.warnings if tells_of_choice(text)))
