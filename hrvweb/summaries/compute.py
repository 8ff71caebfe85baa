"""The job that works out a study's results."""

from dataclasses import replace

from django.db import transaction

from analysis.pipeline.storage import load_result
from analysis.settings.resolve import resolve_settings
from analysis.study.gather import Gathering
from analysis.study.model import StudyResult
from analysis.study.storage import pack_result
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.recordings.models import Review
from hrvweb.studies.models import Study
from hrvweb.summaries.inputs import Inputs, read_inputs
from hrvweb.summaries.models import Summary

# Earlier summaries serve pages that are still open, and choices that are taken back.
KEPT = 10
_READING_SHARE = 0.15
_LOST = "Its stored analysis is missing from the server’s data folder. Analyse it again."


def summarise_study(attempt: Attempt) -> None:
    study = Study.objects.filter(plan__job=attempt.job).first()
    if study is None:
        raise Superseded
    inputs = read_inputs(study)
    if inputs.awaited:
        # Whoever is waiting for the results asks again once these are done.
        attempt.finish()
        return
    content = pack_result(_summarise(inputs, attempt))
    with transaction.atomic():
        attempt.finish()
        Summary.objects.create(
            study=study, inputs=inputs.described, fingerprint=inputs.fingerprint, content=content
        )
        study.summaries.filter(pk__in=list(study.summaries.values_list("pk", flat=True)[KEPT:])).delete()


def _summarise(inputs: Inputs, attempt: Attempt) -> StudyResult:
    gathering, described = Gathering(), inputs.described
    for done, (recording, row) in enumerate(zip(inputs.recordings, described["recordings"], strict=True)):
        attempt.report("Reading the recordings", _READING_SHARE * done / len(inputs.recordings))
        path = recording.folder / recording.analysis.result_location if recording.analysis else None
        if row["excluded"] or path is None or not path.exists():
            by_hand = recording.review == Review.EXCLUDED
            gathering.exclude(row["participant"], row["file"], row["excluded"] or _LOST, by_hand)
        else:
            names = str(recording.pk), row["participant"], row["group"], row["file"]
            gathering.add(*names, load_result(path), row["reviewed"])
    result = gathering.summarise(
        resolve_settings(described["settings"]),
        described["protocol"],
        described["baseline"],
        described["choices"],
        lambda stage, share: attempt.report(stage, _READING_SHARE + (1 - _READING_SHARE) * share),
    )
    return replace(result, attributes={r["participant"]: r["attributes"] for r in described["recordings"]})
