"""All that decides a study's results, as it stands now."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from analysis import __version__
from analysis.settings.resolve import resolve_settings, settings_as_dict
from analysis.study.model import BY_HAND, UNANSWERED
from hrvweb.jobs.models import Status
from hrvweb.recordings.models import Recording, Review
from hrvweb.studies.models import Study
from hrvweb.summaries.models import Plan


@dataclass(frozen=True)
class Inputs:
    recordings: list[Recording]
    described: dict[str, Any]

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.described, sort_keys=True).encode()).hexdigest()

    @property
    def awaited(self) -> list[Recording]:
        return [one for one in self.recordings if one.job.is_pending and one.review != Review.EXCLUDED]


def read_inputs(study: Study) -> Inputs:
    recordings = list(
        study.recordings.select_related("participant", "job", "analysis")
        .defer("analysis__run")
        .order_by("pk")
    )
    described = {
        "version": __version__,
        "settings": settings_as_dict(resolve_settings(study.settings)),
        "protocol": list(study.colours),
        "baseline": study.baseline,
        "choices": read_choices(study),
        "recordings": [_describe(one) for one in recordings],
    }
    return Inputs(recordings, described)


def read_choices(study: Study) -> dict[str, Any]:
    stored = Plan.objects.filter(study=study).values_list("choices", flat=True).first() or {}
    return {"pairs": [], "metrics": [], "pool": {}, "pool_numbered": False} | stored


def explain_exclusion(recording: Recording) -> str:
    """Why a recording cannot count, or nothing if it can. An earlier analysis never stands in."""
    job = recording.job
    if recording.review == Review.EXCLUDED:
        return f"{BY_HAND} {recording.exclusion_reason}"
    if job.is_pending:
        return "It is being analysed."
    if job.status == Status.NEEDS_INPUT:
        return f"{UNANSWERED} {job.message}"
    if job.status == Status.FAILED:
        return job.message or "Its analysis failed."
    if recording.analysis is None or recording.out_of_date:
        return "It has no analysis by this version of hrvweb. Analyse it again."
    return ""


def _describe(recording: Recording) -> dict[str, Any]:
    participant, excluded = recording.participant, explain_exclusion(recording)
    return {
        "id": recording.pk,
        "participant": participant.code,
        "group": participant.group,
        "attributes": participant.attributes,
        "file": recording.name,
        "analysis": None if excluded else recording.analysis_id,
        "reviewed": recording.review == Review.REVIEWED,
        "excluded": excluded,
    }
