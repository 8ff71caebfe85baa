"""The choice `only`: a study without the sessions, blocks or participants that are not to be kept."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Bools
from analysis.core.errors import InputError
from analysis.core.notes import Cause
from analysis.core.spans import LABEL, SESSION, label_key
from analysis.sheets.profile import Profile
from analysis.statistics.linear import BETWEEN
from analysis.study.baselines import is_repeated
from analysis.study.design import pool_labels
from analysis.study.factors import (
    find_factor,
    is_kept,
    is_of_events_alone,
    list_recorded_levels,
    read_attribute,
)
from analysis.study.inputs import Exclusion, Place, Study, StudyRecording
from analysis.text.sheet import list_some

NOT_KEPT = Cause("not-kept", "not among the levels of {} that were kept")


def keep_chosen(study: Study) -> Study:
    """Conditions are left to the design, where one that is not compared can still be the baseline.

    Raises `InputError` for a factor or level that the study lacks, which would keep nothing.
    """
    if not (study.choices.only and study.recordings):
        return study
    known = list_levels(study)
    for asked, kept in study.choices.only.items():
        name = find_factor(asked, known)
        if name is None:
            raise InputError(
                f"The study has no factor “{asked}” to keep levels of. It has: {list_some(known, 30)}."
            )
        if unknown := [level for level in kept if not is_kept(level, known[name])]:
            raise InputError(
                f"“{name}” has no level “{unknown[0]}” to keep. It has: {list_some(known[name], 30)}."
            )
        if name != LABEL and name not in study.conditions:
            if not is_of_events_alone(study, name):
                study = _keep_levels(study, name, kept)
            study = _keep_events(study, name, kept)
        if name == SESSION:
            study = replace(study, profiles=keep_sessions(study.profiles, kept))
    return study


def _keep_events(study: Study, name: str, kept: Sequence[str]) -> Study:
    def narrow(recordings: Sequence[StudyRecording]) -> list[StudyRecording]:
        return [
            one.keep_events(is_kept(_read_level(study, one, place, name), kept) for place in one.event_places)
            for one in recordings
        ]

    return _narrow_recordings(study, narrow)


def _narrow_recordings(
    study: Study, narrow: Callable[[Sequence[StudyRecording]], list[StudyRecording]]
) -> Study:
    reanalyses = {
        key: replace(one, recordings=narrow(one.recordings)) for key, one in study.reanalyses.items()
    }
    return replace(study, recordings=narrow(study.recordings), reanalyses=reanalyses)


def _keep_levels(study: Study, name: str, kept: Sequence[str]) -> Study:
    def read_levels(recording: StudyRecording) -> list[str]:
        return [_read_level(study, recording, place, name) for place in recording.segment_places]

    def select(recording: StudyRecording) -> Bools:
        return np.array([is_kept(level, kept) for level in read_levels(recording)], bool)

    def is_spare(recording: StudyRecording) -> Bools:
        """A baseline at another level serves only to take a change from, and is never itself compared."""
        if study.choices.change:
            return is_baseline(recording)
        return is_baseline(recording) & np.array([not level for level in read_levels(recording)], bool)

    def is_baseline(recording: StudyRecording) -> Bools:
        return np.array([is_kept(label, origins) for label in recording.segments.label], bool)

    origins = _list_origins(study)
    people = {one.participant for one in study.recordings if select(one).any()}
    with_own = {one.participant for one in study.recordings if (select(one) & is_baseline(one)).any()}
    with_other = {one.participant for one in study.recordings if (~select(one) & is_baseline(one)).any()}
    for one in study.exclusions:
        if name == SESSION and any(is_kept(label, origins) for label in one.labels):
            (with_own if is_kept(one.session, kept) else with_other).add(one.participant)
    # Unless each session has its own baseline, people keep the one that they have.
    borrowers = set() if is_repeated([with_own, with_other]) else with_other - with_own

    def narrow(recordings: Sequence[StudyRecording]) -> list[StudyRecording]:
        narrowed = []
        for recording in recordings:
            is_wanted = select(recording) | (is_spare(recording) & (recording.participant in borrowers))
            if is_wanted.any() and recording.participant in people:
                narrowed.append(recording.keep_segments(is_wanted))
        return narrowed

    narrowed = _narrow_recordings(study, narrow)
    recordings = narrowed.recordings
    keys = {recording.key for recording in recordings}
    labels = {label_key(label) for recording in recordings for label in recording.segments.label}
    lost = {label_key(label) for recording in study.recordings for label in recording.segments.label} - labels
    absent = [one for one in study.recordings if one.participant not in people]
    return replace(
        narrowed,
        labels=tuple(label for label in study.labels if label_key(label) not in lost),
        exclusions=[
            *study.exclusions,
            *(Exclusion(one.participant, one.file, NOT_KEPT.of(name)) for one in absent),
        ],
        used=[one for one in study.used if one.key in keys],
    )


def _list_origins(study: Study) -> list[str]:
    """The labels that changes count from."""
    asked = [study.choices.change_from] if study.choices.change else []
    labels = [label for recording in study.recordings for label in recording.segments.label]
    named = [label for label in labels if is_kept(label, asked)]
    for by_label in study.conditions.values():
        named += [label for label, level in by_label.items() if level and is_kept(level, asked)]
    return list(dict.fromkeys(named)) or [study.baseline or ""]


def keep_sessions(profiles: Mapping[str, Profile], kept: Sequence[str]) -> dict[str, Profile]:
    """Without the scores and exclusions of other sessions."""
    narrowed = {}
    for code, profile in profiles.items():
        sessions = {name: part for name, part in profile.sessions.items() if is_kept(name, kept)}
        narrowed[code] = replace(profile, sessions=sessions)
    return narrowed


def _read_level(study: Study, recording: StudyRecording, place: Place, name: str) -> str:
    columns = {label_key(heading): level for heading, level in place.levels.items()}
    if name == BETWEEN:
        return recording.group
    return columns.get(label_key(name)) or read_attribute(
        study.profiles.get(recording.participant, Profile()), name
    )


def list_levels(study: Study) -> dict[str, list[str]]:
    """Of everything that `only` can name."""
    labels = [label for recording in study.recordings for label in recording.segments.label]
    scored = [label for profile in study.profiles.values() for label in profile.labels]
    pairs = [(LABEL, label) for label in (*pool_labels(labels, study.choices).values(), *scored)]
    pairs += [(name, level) for name, by_label in study.conditions.items() for level in by_label.values()]
    for recording in study.recordings:
        pairs += list_recorded_levels([recording])
        pairs.append((BETWEEN, recording.group))
    for profile in study.profiles.values():
        pairs += [(SESSION, name) for name in profile.sessions]
        pairs += [(name, read_attribute(profile, name)) for name in profile.attributes]
    names: dict[str, str] = {}
    levels: dict[str, list[str]] = {}
    for name, level in dict.fromkeys(pairs):
        if level:
            levels.setdefault(names.setdefault(label_key(name), name), []).append(level)
    return levels
