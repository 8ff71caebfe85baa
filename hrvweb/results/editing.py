"""Checking an edit against the recording, before it is saved."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np

from analysis.beats.gaps import touch_gaps
from analysis.beats.model import Action
from analysis.beats.review.breaths import find_breath
from analysis.beats.review.edits import EXCLUDED, NOT_FOUND, find_beats, list_group
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.spans import Segment, format_time
from analysis.labels import check_segments, lay_protocol
from analysis.labels.runs import find_start_by_clock, lay_run
from analysis.pipeline.review import snap_to_beat
from hrvweb.recordings.models import Edit, Recording
from hrvweb.results.draft import Draft
from hrvweb.runs.events import log_of
from hrvweb.studies.models import Study

_NEEDS = {
    "add": ("time_s",),
    "delete": ("time_s",),
    "keep": ("time_s",),
    "move": ("time_s", "to_s"),
    "relabel": ("time_s", "kind"),
    "relabel_group": ("time_s", "kind"),
    "exclude": ("time_s", "to_s"),
    "include": ("time_s", "to_s"),
    "add_breath": ("time_s",),
    "delete_breath": ("time_s",),
    "move_breath": ("time_s", "to_s"),
    "channel": ("channel",),
    "template": ("time_s",),
    "segments": ("segments",),
    "protocol": ("time_s",),
    "run": ("run",),
    "detach": (),
}
ACTIONS = tuple(_NEEDS)


def prepare_edit(sent: Mapping[str, Any], draft: Draft, recording: Recording) -> tuple[str, dict[str, Any]]:
    """The action and details to store. Raises `InputError` if the edit cannot apply."""
    action = sent["action"]
    if action == "template" and sent.get("time_s") is None:
        return action, {}
    if missing := [name for name in _NEEDS[action] if sent.get(name) is None]:
        raise InputError(f"The action “{action}” needs {' and '.join(missing)}.")
    details = {name: sent[name] for name in _NEEDS[action]}
    source = draft.result.source
    if any(not 0 <= details.get(name, 0) <= source.duration_s + 1e-3 for name in ("time_s", "to_s")):
        raise InputError(f"That time is outside the recording, which lasts {format_time(source.duration_s)}.")
    match action:
        case "exclude" | "include" if details["to_s"] == details["time_s"]:
            raise InputError("The span has no length. Give a different start and end.")
        case "add_breath" | "delete_breath" | "move_breath":
            return action, _breath_details(action, details, draft)
        case _ if action in get_args(Action):
            return action, _beat_details(action, details, sent.get("snap", False), draft)
        case "channel" if details["channel"] not in source.channels:
            raise InputError(
                f"There is no such channel. This file has: {', '.join(source.channels) or 'none'}."
            )
        case "template" if source.kind != "ecg" or draft.result.settings["detector"] != "mf-ht":
            raise InputError("A QRS template needs an ECG, and the matched-filter detector in the settings.")
        case "segments":
            segments, placed = [Segment(**one) for one in details["segments"]], draft.from_runs.run
            # The run stays where it is, so that its questions outlast a change to its segments.
            pinned = {"run": placed.key, "start_s": placed.start_s} if placed else {}
            before, after = (Counter(one.label for one in own) for own in (draft.segments, segments))
            # With how many it had, for the report. A segment that only changes its label is not removed.
            removed = (
                {label: before[label] for label in before - after} if after.total() < before.total() else {}
            )
            return action, _change_segments(segments, draft) | ({"removed": removed} if removed else {}) | (
                pinned if segments else {"cleared": True}
            )
        case "protocol":
            laid = _lay(recording.study, details["time_s"])
            return Edit.Action.SEGMENTS, _change_segments(laid, draft)
        case "run":
            return action, _run_details(sent, draft, recording)
        case "detach" if not draft.from_runs.run:
            raise InputError("No run is attached to this recording.")
    return action, details


def _beat_details(action: str, details: dict[str, Any], snaps: bool, draft: Draft) -> dict[str, Any]:
    source, beats = draft.result.source, draft.revised.beats
    if action in ("add", "move") and snaps and draft.trace:
        target = "time_s" if action == "add" else "to_s"
        details[target] = snap_to_beat(draft.trace, source.kind, beats, details[target])
    if action == "add":
        row = find_beats(beats, np.array([details["time_s"]]))[0]
        if row != NOT_FOUND and beats.kind[row] not in ("missed", "extra"):
            details["changed"] = 0
    if action == "relabel_group":
        rows = list_group(beats, details["time_s"], details["kind"])
        if rows is None:
            raise InputError(
                f"There is no beat at {format_time(details['time_s'], 1)} that belongs to a group."
            )
        details["beats_s"] = beats.time_s[rows].round(3).tolist()
        details["changed"] = int((beats.kind[rows] != details["kind"]).sum())
    return details | {"channel": source.channel or "", "read_as": source.kind if source.channel else ""}


def _breath_details(action: str, details: dict[str, Any], draft: Draft) -> dict[str, Any]:
    source, breaths = draft.result.source, draft.revised.intervals.breaths
    if breaths is None:
        raise InputError("This recording has no breathing channel. Name one under “Labels and file”.")
    others_s = breaths.time_s
    if action != "add_breath":
        row = find_breath(breaths.time_s, details["time_s"])
        if row is None:
            raise InputError(f"There is no breath at {format_time(details['time_s'], 1)}.")
        others_s = np.delete(others_s, row)
    if action != "delete_breath":
        _check_room_for_breath(details.get("to_s", details["time_s"]), others_s, draft)
    return details | {"channel": source.breathing_channel, "read_as": source.inspiration or ""}


def _check_room_for_breath(time_s: float, others_s: Floats, draft: Draft) -> None:
    if (row := find_breath(others_s, time_s)) is not None:
        raise InputError(f"There is a breath at {format_time(others_s[row], 1)} already.")
    excluded = [gap for gap in draft.revised.intervals.gaps if gap.reason == EXCLUDED]
    at_s = np.array([time_s])
    if touch_gaps(at_s, at_s, excluded).any():
        raise InputError("No breath counts in an excluded span. Restore the span first.")


def _change_segments(segments: Sequence[Segment], draft: Draft) -> dict[str, Any]:
    before = [asdict(segment) for segment in draft.segments]
    return _segment_details(segments, draft.duration_s) | {"before": before}


def _run_details(sent: Mapping[str, Any], draft: Draft, recording: Recording) -> dict[str, Any]:
    run = recording.participant.runs.filter(pk=sent["run"], finished=True).first()
    if run is None:
        raise InputError(f"{recording.participant.code} has no such run, or it has not finished.")
    log, clock, duration_s = log_of(run), draft.clock, draft.duration_s
    start_s = find_start_by_clock(log, clock, duration_s) if sent.get("time_s") is None else sent["time_s"]
    if start_s is None:
        raise InputError(
            "The clocks do not place this run in the recording. Give the time at which it starts."
        )
    if not lay_run(log, start_s, clock, duration_s).segments:
        raise InputError(
            f"From there, no phase lies in the recording, which lasts {format_time(duration_s)}."
        )
    details, before = {"run": log.key, "start_s": start_s}, draft.from_runs.run
    if before and before.key == log.key and draft.request.segments:
        # Segments that were changed by hand move with it.
        shift_s = start_s - before.start_s
        moved = [
            replace(s, start_s=s.start_s + shift_s, end_s=s.end_s + shift_s) for s in draft.request.segments
        ]
        if any(one.end_s <= 0 or one.start_s >= duration_s for one in moved):
            raise InputError("That would move a segment out of the recording. Remove the segment first.")
        details |= _segment_details(moved, duration_s)
    return details


def _segment_details(segments: Sequence[Segment], duration_s: float) -> dict[str, Any]:

    # Stored as given, so that the analysis repeats any warning about a segment that had to be cut.
    check_segments(segments, duration_s)
    return {"segments": [asdict(segment) for segment in sorted(segments, key=lambda one: one.start_s)]}


def _lay(study: Study, start_s: float) -> Sequence[Segment]:

    labels = list(study.labels.all())
    if not labels or not all(label.duration_s for label in labels):
        raise InputError("Give every phase a length on the study's Protocol page first.")
    phases = [((label.name, label.duration_s or 0), ("", label.pause_after_s)) for label in labels]
    return lay_protocol([phase for pair in phases for phase in pair if phase[1]], start_s)
