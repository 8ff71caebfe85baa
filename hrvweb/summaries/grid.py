"""Participants by labels: what is there, and what needs attention."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from analysis.core.spans import label_key, natural_key
from analysis.core.tables import group_by
from analysis.study.observations.segments import SegmentRow
from hrvweb.jobs.models import Status
from hrvweb.recordings.models import Recording, Review
from hrvweb.studies.models import Study
from hrvweb.summaries.inputs import Inputs, explain_exclusion
from hrvweb.summaries.services import Standing, summary_result

# Each state's words and the class of its badge.
STATES = {
    "reviewed": ("Reviewed", "reviewed"),
    "unreviewed": ("Not reviewed", ""),
    "poor_quality": ("Poor quality", "warning"),
    "out_of_date": ("Out of date", "warning"),
    "analysing": ("Analysing", "running"),
    "needs_input": ("Needs an answer", "needs_input"),
    "failed": ("Failed", "failed"),
    "excluded": ("Excluded", "excluded"),
    "missing": ("Missing", "missing"),
}


@dataclass(frozen=True)
class GridEntry:
    """`label` is empty for a recording without labels, or whose labels are not known."""

    participant: str
    group: str
    label: str
    state: str
    recording: int | None = None
    detail: str = ""
    session: str = ""

    @property
    def badge(self) -> tuple[str, str]:
        return STATES[self.state]


def list_entries(study: Study, state: Standing) -> list[GridEntry]:
    """For each participant, session and label, an entry per recording, or one that says "missing".

    A session is to have the labels that anyone has in it.
    """
    labels = _list_labels(state.inputs)
    segments, found = _find_segments(state), dict[tuple[int, str, str], list[GridEntry]]()
    for recording in state.inputs.recordings:
        person = recording.participant
        rows = segments.get(recording.pk, [])
        by_key = group_by(rows, lambda row: label_key(row.label))
        for key in map(label_key, recording.label_names or [""]):
            own = by_key.get(key, []) if key else rows
            condition, detail = _judge(recording, own, state.inputs.described["settings"])
            entry = GridEntry(
                person.code,
                person.group,
                labels.get(key, ""),
                condition,
                recording.pk,
                detail,
                recording.session_name,
            )
            found.setdefault((person.pk, entry.session, entry.label), []).append(entry)
    sessions = [
        name for name in (*state.inputs.described["sessions"], "") if any(key[1] == name for key in found)
    ]
    expected = {(session, label) for _, session, label in found if session}
    if not any(sessions):
        sessions, expected = [""], {("", label) for label in labels.values()}
    entries = []
    for person in sorted(study.participants.all(), key=lambda one: natural_key(one.code)):
        for session, label in product(sessions, (*labels.values(), "")):
            if (person.pk, session, label) in found:
                entries += found[person.pk, session, label]
            elif label and (session, label) in expected:
                entries.append(GridEntry(person.code, person.group, label, "missing", session=session))
    return entries


def arrange_entries(entries: list[GridEntry], colours: Mapping[str, str]) -> dict[str, Any]:
    """The entries as the rows and columns of a table."""
    present = {(entry.session, entry.label) for entry in entries}
    sessions = dict.fromkeys(entry.session for entry in entries)
    columns = [column for column in product(sessions, (*colours, "")) if column in present]
    rows: dict[tuple[str, str], dict[tuple[str, str], list[GridEntry]]] = {}
    for entry in entries:
        cells = rows.setdefault((entry.participant, entry.group), {column: [] for column in columns})
        cells.setdefault((entry.session, entry.label), []).append(entry)
    counts = ((sum(entry.state == name for entry in entries), *badge) for name, badge in STATES.items())
    return {
        "columns": [(session, label, colours.get(label)) for session, label in columns],
        "rows": [(code, group, list(cells.values())) for (code, group), cells in rows.items()],
        "counts": [count for count in counts if count[0]],
    }


def _list_labels(inputs: Inputs) -> dict[str, str]:
    """The protocol's, by their keys. Once a recording is analysed, only those that a recording uses."""
    labels = {label_key(label): label for label in inputs.described["protocol"]}
    if not any(recording.analysis_id for recording in inputs.recordings):
        return labels
    used = {label_key(name) for recording in inputs.recordings for name in recording.label_names}
    return {key: label for key, label in labels.items() if key in used}


def _find_segments(state: Standing) -> dict[int, list[SegmentRow]]:
    """By recording, from the summary, for those whose analysis is still the one that it used."""
    if state.summary is None:
        return {}
    used = {row["analysis"] for row in state.summary.inputs["recordings"]}
    segments: dict[int, list[SegmentRow]] = {
        r.pk: [] for r in state.inputs.recordings if r.analysis_id in used
    }
    for row in summary_result(state.summary).observations.segments:
        segments.get(int(row.key), []).append(row)
    return segments


def _judge(recording: Recording, segments: list[SegmentRow], limits: Mapping[str, Any]) -> tuple[str, str]:
    if cause := explain_exclusion(recording):
        reason = cause.text
        if recording.review == Review.EXCLUDED:
            return "excluded", reason
        if recording.job.status in (Status.FAILED, Status.NEEDS_INPUT):
            return recording.job.status, reason
        return "out_of_date" if recording.analysis else "analysing", reason
    if faults := "; ".join(_list_faults(segments, limits)):
        return "poor_quality", f"{recording.name}: {faults}. {recording.get_review_display()}."
    return recording.review, recording.name


def _list_faults(segments: list[SegmentRow], limits: Mapping[str, Any]) -> Iterator[str]:
    for row in segments:
        if (row.coverage_pct or 0) < limits["min_coverage_pct"]:
            yield f"only {row.coverage_pct or 0:.1f} % of the segment has usable beats"
        elif (row.corrected_pct or 0) > limits["max_corrected_pct"]:
            yield f"{row.corrected_pct:.1f} % of the intervals were corrected"
