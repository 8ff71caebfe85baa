"""All that decides a study's results, as it stands now."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from analysis import __version__
from analysis.core.notes import Cause
from analysis.core.spans import SESSION, label_key
from analysis.events.model import Events
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.inputs import BY_HAND, UNANSWERED, UNUSABLE
from analysis.study.observations.people import list_asked
from frontend.run_record import read_events
from hrvweb.jobs.models import Status
from hrvweb.recordings.models import Edit, Recording, Review
from hrvweb.recordings.sessions import date_later_label_files
from hrvweb.results.models import Analysis
from hrvweb.studies.cells import read_profiles
from hrvweb.studies.factors import read_factors
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.studies.services import read_settings
from hrvweb.studies.sessions import list_sessions
from hrvweb.studies.withholding import list_withheld, withhold
from hrvweb.summaries.models import Plan, Summary


@dataclass(frozen=True)
class Inputs:
    recordings: list[Recording]
    described: dict[str, Any]

    @cached_property
    def fingerprint(self) -> str:
        return take_fingerprint(self.described)

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return {code: Profile.from_plain(own) for code, own in self.described["profiles"].items()}

    @cached_property
    def runs(self) -> dict[int | None, tuple[dict[str, Any], Events | None]]:
        """By each last analysis that has columns or events: those parts of its run.json, and the events."""
        parts = ("labels", "label_columns", "events")
        analyses = Analysis.objects.filter(pk__in=[recording.analysis_id for recording in self.recordings])
        found = analyses.values_list("pk", *(f"run__{part}" for part in parts))
        runs = {pk: dict(zip(parts, values, strict=True)) for pk, *values in found}
        return {
            pk: (run, read_events(run)) for pk, run in runs.items() if run["label_columns"] or run["events"]
        }

    @property
    def conditions(self) -> dict[str, dict[str, str]]:
        return {name: dict(levels) for name, levels in self.described["conditions"]}

    @property
    def awaited(self) -> list[Recording]:
        return [one for one in self.recordings if one.job.is_pending and one.review != Review.EXCLUDED]


def take_fingerprint(described: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()


def read_inputs(study: Study) -> Inputs:
    recordings = list(
        study.recordings.select_related("participant", "session", "job", "analysis")
        .defer("analysis__run")
        .order_by("pk")
    )
    choices, removed = read_choices(study), dict[int, dict[str, int]]()
    edits = Edit.objects.filter(recording__study=study, undone_at=None, details__has_key="removed")
    conditions = list(study.conditions)
    for pk, created, details in edits.order_by("-pk").values_list("recording", "created", "details"):
        present = Names(conditions, created).present
        removed.setdefault(pk, {}).update({present(x): count for x, count in details["removed"].items()})
    withheld = list_withheld(study, list_asked(choices))
    stored = read_profiles(one.participant for one in recordings)
    profiles = {pk: withhold(profile, withheld) for pk, profile in stored.items()}
    sessions = list(study.sessions.all())
    labelled_at = date_later_label_files(study) if sessions else {}
    described = {
        "version": __version__,
        "settings": read_settings(study),
        "protocol": list(study.colours),
        "baseline": study.baseline,
        "sessions": [session.name for session in list_sessions(study)],
        # As pairs, since their order counts and a database may not keep that of an object's keys.
        "conditions": [
            [name, list(map(list, levels.items()))] for name, levels in read_factors(study).items()
        ],
        "choices": choices.as_plain(),
        "recordings": [
            _describe(
                one, profiles[one.participant_id].attributes, choices.groupings[0], removed.get(one.pk, {})
            )
            | {"former_sessions": Names(sessions, labelled_at.get(one.pk, one.created)).renames}
            for one in recordings
        ],
        "profiles": {one.participant.code: profiles[one.participant_id].as_plain() for one in recordings},
    }
    return Inputs(recordings, described)


def list_now_withheld(summary: Summary) -> list[str]:
    """The columns of earlier results that have left the exports since."""
    profiles = map(Profile.from_plain, summary.inputs.get("profiles", {}).values())
    held = {name for profile in profiles for name in (*profile.attributes, *profile.score_names)}
    return sorted(held & list_withheld(summary.study, list_asked(read_choices(summary.study))))


def follow_session(recording: Mapping[str, Any], levels: Mapping[str, str]) -> Mapping[str, str]:
    """A row of a described recording's label file, with the name that its session has now."""
    if SESSION not in levels:
        return levels
    return {**levels, SESSION: recording["former_sessions"].get(label_key(levels[SESSION]), levels[SESSION])}


def read_choices(study: Study) -> Choices:
    stored = Plan.objects.filter(study=study).values_list("choices", flat=True).first()
    return Choices.from_plain(stored or {})


def explain_exclusion(recording: Recording) -> Cause | None:
    """Why a recording cannot count, or nothing if it can. An earlier analysis never stands in."""
    job = recording.job
    if recording.review == Review.EXCLUDED:
        return BY_HAND.of(recording.exclusion_reason)
    if job.is_pending:
        return UNUSABLE.of("It is being analysed.")
    if job.status == Status.NEEDS_INPUT:
        return UNANSWERED.of(job.message)
    if job.status == Status.FAILED:
        return replace(UNUSABLE, code=job.refusal or UNUSABLE.code).of(job.message or "Its analysis failed.")
    if recording.analysis is None or recording.out_of_date:
        return UNUSABLE.of("It has no analysis by this version of hrvweb. Analyse it again.")
    return None


def _describe(
    recording: Recording, attributes: dict[str, Any], group_by: str, removed: dict[str, int]
) -> dict[str, Any]:
    participant, excluded = recording.participant, explain_exclusion(recording)
    return {
        "id": recording.pk,
        "participant": participant.code,
        "group": str(attributes.get(group_by, "")) if group_by else participant.group,
        "attributes": attributes,
        "file": recording.name,
        "analysis": None if excluded else recording.analysis_id,
        "reviewed": recording.review == Review.REVIEWED,
        "excluded": excluded.text if excluded else "",
        "labels": recording.label_names,
        "removed": removed,
        "session": recording.session.name if recording.session else "",
        "levels": recording.levels,
    }
