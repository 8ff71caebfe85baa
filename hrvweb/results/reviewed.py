"""The mark "reviewed" holds for the beats that were on screen when it was set."""

from collections.abc import Mapping
from typing import Any

from hrvweb.history.services import record
from hrvweb.recordings.models import Recording, Review
from hrvweb.results.models import Analysis


def describe_detection(run: Mapping[str, Any]) -> list[Any]:
    """What decided which beats an analysis found, from its run record."""
    source, settings = run["input"], run["settings"]
    decisive = [source["kind"], source["channel"], source["fs"], round(source["duration_s"])]
    if source["kind"] == "ecg":
        template_at_s = run["template_at_s"] if settings["detector"] == "mf-ht" else None
        decisive += [settings["detector"], float(settings["mains_hz"]), template_at_s]
    return decisive


def follow_review(analysis: Analysis) -> None:
    """Let the mark lapse if this analysis has other beats, or return if they are the reviewed ones again.

    Call it under the study's lock, when the analysis becomes the current one.
    """
    recording = Recording.objects.get(pk=analysis.recording_id)
    if recording.review != Review.REVIEWED and not recording.review_lapsed:
        return
    analyses = recording.analyses.all()
    seen = analyses.filter(created__lte=recording.reviewed_at).first() or analyses.last() or analysis
    has_lapsed = describe_detection(seen.run) != describe_detection(analysis.run)
    if has_lapsed == recording.review_lapsed:
        return
    recording.review = Review.UNREVIEWED if has_lapsed else Review.REVIEWED
    recording.review_lapsed = has_lapsed
    recording.save(update_fields=["review", "review_lapsed"])
    text = "Other beats were found than were reviewed, so the mark “reviewed” lapsed"
    record(recording, "changed", text if has_lapsed else "The reviewed beats are back, and so is the mark")
