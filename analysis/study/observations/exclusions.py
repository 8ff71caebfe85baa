"""What leaves a recording before its study is tabulated: by the user's hand, or for too much correction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.notes import Cause, Note
from analysis.core.spans import label_key
from analysis.core.tables import MetricTable, MinuteTable
from analysis.metrics.catalogue import VARIABILITY
from analysis.metrics.windows import TIME_TOLERANCE_S
from analysis.sheets.profile import Profile
from analysis.study.inputs import BY_HAND, Exclusion, StudyRecording

MOST_CORRECTED_PCT = 20.0
OVERCORRECTED = Cause(
    "overcorrected",
    "over {:g} % of the intervals were corrected, with no ECG to vouch for the others",
    (MOST_CORRECTED_PCT,),
)


def exclude_by_hand(
    recordings: Sequence[StudyRecording], profiles: Mapping[str, Profile]
) -> tuple[list[StudyRecording], list[Exclusion]]:
    """What remains once the profiles' participants and conditions are left out, and what was left out."""
    kept, exclusions = [], []
    for recording in recordings:
        given = profiles.get(recording.participant, Profile()).exclusions
        reasons = {label_key(label): reason for label, reason in given.items()}
        if "" in reasons:
            exclusions.append(Exclusion(recording.participant, recording.file, BY_HAND.of(reasons[""])))
            continue
        labels = list(dict.fromkeys(recording.segments.label))
        excluded = [label for label in labels if label_key(label) in reasons]
        for label in excluded:
            cause = BY_HAND.of(reasons[label_key(label)])
            exclusions.append(Exclusion(recording.participant, recording.file, cause, label))
        if not excluded:
            kept.append(recording)
        elif excluded != labels:
            kept.append(_remove_labels(recording, excluded))
    return kept, exclusions


def withhold_overcorrected(recording: StudyRecording) -> StudyRecording:
    """Without variability in the segments that have too many corrected intervals, or in their windows.

    In an ECG each beat's waveform shows whether it is normal. A list or a pulse wave has only timing to go
    by, and where so many intervals look wrong, those that look right cannot be trusted. Rates stay.
    """
    overcorrected = find_overcorrected(recording)
    if not overcorrected.any():
        return recording
    segments = recording.segments
    notes = list(segments.notes)
    for row in np.flatnonzero(overcorrected).tolist():
        lost = [
            name
            for name in VARIABILITY
            if name in segments.values and np.isfinite(segments.values[name][row])
        ]
        notes[row] = _note_withheld(notes[row], lost)

    def blank_inside(table: MetricTable) -> MetricTable:
        inside = np.zeros(len(table), bool)
        for row in np.flatnonzero(overcorrected).tolist():
            starts_inside = table.start_s >= segments.start_s[row] - TIME_TOLERANCE_S
            ends_inside = table.end_s <= segments.end_s[row] + TIME_TOLERANCE_S
            inside |= starts_inside & ends_inside & (np.array(table.label, str) == segments.label[row])
        return replace(table, values=blank_variability(table.values, inside))

    return replace(
        recording,
        segments=replace(segments, values=blank_variability(segments.values, overcorrected), notes=notes),
        windows={family: blank_inside(table) for family, table in recording.windows.items()},
        minutes=replace(recording.minutes, rows=blank_inside(recording.minutes.rows)),
    )


def find_overcorrected(recording: StudyRecording) -> Bools:
    """For each segment, whether it has too many corrected intervals and no ECG."""
    if recording.is_ecg:
        return np.zeros(len(recording.segments), bool)
    return recording.segments.corrected_pct > MOST_CORRECTED_PCT


def blank_variability(columns: Mapping[str, Floats], rows: Bools) -> dict[str, Floats]:
    """With NaN in these rows of every metric that is no rate."""
    return {
        name: np.where(rows, np.nan, column) if name in VARIABILITY else column
        for name, column in columns.items()
    }


def _note_withheld(notes: Sequence[Note], lost: Sequence[str]) -> tuple[Note, ...]:
    """Flags go with the values that they were about."""
    kept = []
    for note in notes:
        remaining = tuple(name for name in note.metrics if name not in lost)
        if remaining or not note.metrics:
            kept.append(replace(note, metrics=remaining))
    return (*kept, Note(OVERCORRECTED, True, tuple(lost))) if lost else tuple(kept)


def _remove_labels(recording: StudyRecording, labels: Sequence[str]) -> StudyRecording:
    def unlabel(table: MetricTable) -> MetricTable:
        return replace(table, label=["" if label in labels else label for label in table.label])

    segments = np.flatnonzero(~np.isin(recording.segments.label, labels))
    minutes = np.flatnonzero(~np.isin(recording.minutes.rows.label, labels))
    return replace(
        recording,
        segments=recording.segments.take(segments),
        windows={family: unlabel(table) for family, table in recording.windows.items()},
        minutes=MinuteTable(recording.minutes.minute[minutes], recording.minutes.rows.take(minutes)),
    )
