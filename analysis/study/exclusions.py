"""Leaving out a participant, or one of their conditions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.spans import label_key
from analysis.core.tables import MinuteTable
from analysis.sheets.profile import Profile
from analysis.study.model import BY_HAND, Exclusion, StudyRecording


def apply_exclusions(
    recordings: Sequence[StudyRecording], profiles: Mapping[str, Profile], listed: list[Exclusion]
) -> Iterator[StudyRecording]:
    """What remains. All that is left out is added to `listed`."""
    for one in recordings:
        reasons = {
            label_key(label): why
            for label, why in profiles.get(one.participant, Profile()).exclusions.items()
        }
        labels = (
            [""]
            if "" in reasons
            else [x for x in dict.fromkeys(one.segments.label) if label_key(x) in reasons]
        )
        listed += [
            Exclusion(one.participant, one.file, f"{BY_HAND} {reasons[label_key(x)]}", True, x)
            for x in labels
        ]
        if not labels:
            yield one
        elif "" not in reasons and set(labels) != set(one.segments.label):
            yield _without(one, labels)


def _without(one: StudyRecording, labels: Sequence[str]) -> StudyRecording:
    minutes = np.flatnonzero(~np.isin(one.minutes.rows.label, labels))
    return replace(
        one,
        segments=one.segments.take(np.flatnonzero(~np.isin(one.segments.label, labels))),
        windows={
            name: replace(own, label=["" if x in labels else x for x in own.label])
            for name, own in one.windows.items()
        },
        minutes=MinuteTable(one.minutes.minute[minutes], one.minutes.rows.take(minutes)),
    )
