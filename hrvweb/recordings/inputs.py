"""A recording's answers, labels and edits, gathered into a request for the pipeline."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.beats.model import BeatEdit
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.pipeline.request import Request
from analysis.quiz.model import RunLog
from hrvweb.recordings.models import Edit, Recording
from hrvweb.runs.events import list_logs
from hrvweb.studies.models import Label
from hrvweb.studies.names import Names


def active_edits(recording: Recording) -> list[Edit]:
    return list(recording.edits.filter(undone_at=None))


def build_request(recording: Recording, edits: Sequence[Edit]) -> Request:
    study = recording.study
    first_labels = recording.files.filter(location__startswith="labels/").first()
    options: dict[str, Any] = {"layout": study.layout or None, **recording.options}
    runs = {log.key: log for log in list_logs(recording.participant)}
    request = Request(
        overrides=study.settings,
        options=ReadOptions(**options),
        labels_file=first_labels.path if first_labels else None,
        whole_label=recording.label or None,
        known_labels=tuple(study.colours),
        participant=recording.participant.code,
        baseline=study.baseline,
        runs=tuple(runs.values()),
    )
    beat_edits = []
    # What the recording goes back to when its run is detached.
    own_segments = None
    conditions, file_added = list(study.conditions), recording.created
    for edit in edits:
        details = edit.details
        match edit.action:
            case Edit.Action.CHANNEL:
                request = replace(request, options=replace(request.options, channel=details["channel"]))
            case Edit.Action.TEMPLATE:
                request = replace(request, template_at_s=details.get("time_s"))
            case Edit.Action.SEGMENTS:
                # Without "cleared", an empty list hands the recording to its whole-file label.
                whole_label = None if details.get("cleared") else recording.label or None
                request = replace(_relabel(request, edit, runs, conditions), whole_label=whole_label)
                own_segments = own_segments if request.run else request.segments
            case Edit.Action.LABEL_FILE:
                file, own_segments = recording.folder / details["file"], None
                request = replace(request, segments=None, labels_file=file, run=None)
                file_added = edit.created
            case Edit.Action.RUN:
                # The run may have been deleted since, or the recording given to another participant.
                request = _relabel(request, edit, runs, conditions) if details["run"] in runs else request
            case Edit.Action.DETACH:
                request = replace(request, segments=own_segments, run=None, runs=())
            case action:
                beat_edits.append(BeatEdit(action, **details))  # type: ignore[arg-type]
    names = Names(conditions, max(file_added, recording.picked_at or file_added))
    return replace(request, edits=tuple(beat_edits), renames=names.renames, passed_on=names.passed_on)


def _relabel(
    request: Request, edit: Edit, runs: Mapping[str, RunLog], conditions: Sequence[Label]
) -> Request:
    details, segments = edit.details, None
    if "segments" in details:
        names = Names(conditions, edit.created)
        segments = tuple(
            Segment(**one | {"label": names.present(one["label"])}) for one in details["segments"]
        )
    run = runs.get(details.get("run", ""))
    return replace(request, segments=segments, run=run, run_start_s=details.get("start_s", 0.0))
