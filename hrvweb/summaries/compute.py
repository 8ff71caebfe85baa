"""The job that works out a study's results."""

from dataclasses import replace
from pathlib import Path

from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.pipeline.analyse import software_versions
from analysis.pipeline.storage import load_result
from analysis.settings.resolve import resolve_settings
from analysis.study.choices import Choices
from analysis.study.concluding import draw_conclusions
from analysis.study.gather import Gathering
from analysis.study.inputs import BY_HAND, UNUSABLE, Exclusion
from analysis.study.measuring import narrow_choices
from analysis.study.result import StudyResult
from analysis.study.storage import pack_result, unpack_result
from hrvweb.jobs.attempt import Attempt, Superseded
from hrvweb.recordings.models import Recording, StoredFile
from hrvweb.results.models import Analysis
from hrvweb.results.passing import keep
from hrvweb.studies.models import Study
from hrvweb.summaries.inputs import Inputs, explain_exclusion, follow_session, read_inputs, take_fingerprint
from hrvweb.summaries.models import Summary

# Earlier summaries serve pages that are still open, and choices that are taken back.
KEPT = 10
_READING_SHARE = 0.15
_LOST = UNUSABLE.of("Its stored analysis is missing from the server’s data folder. Analyse it again.")
_REMOVED = BY_HAND.of("a segment was removed in review")


def summarise_study(attempt: Attempt) -> None:
    study = Study.objects.filter(plan__job=attempt.job).first()
    if study is None:
        raise Superseded
    inputs = read_inputs(study)
    if inputs.awaited:
        # Whoever is waiting for the results asks again once these are done.
        attempt.finish()
        return
    keep(
        Analysis.objects.filter(
            pk__in=[row["analysis"] for row in inputs.described["recordings"] if row["analysis"]]
        )
    )
    try:
        content = pack_result(_summarise(inputs, attempt, _load_latest(study)))
    except InputError as error:
        raise InputError(f"{error} Correct it under “Choose what to compare”.") from error
    with transaction.atomic():
        attempt.finish()
        Summary.objects.create(
            study=study, inputs=inputs.described, fingerprint=inputs.fingerprint, content=content
        )
        study.summaries.filter(pk__in=list(study.summaries.values_list("pk", flat=True)[KEPT:])).delete()


def _load_latest(study: Study) -> StudyResult | None:
    content = study.summaries.values_list("content", flat=True).first()
    return None if content is None else unpack_result(bytes(content))


def _summarise(inputs: Inputs, attempt: Attempt, earlier: StudyResult | None) -> StudyResult:
    """If the `earlier` result was measured from the same, no recording is read."""
    choices = Choices.from_plain(inputs.described["choices"])
    paths = list(map(_find_result, inputs.recordings))
    fingerprint = take_fingerprint(
        inputs.described
        | {
            "choices": narrow_choices(choices).as_plain(),
            "stored": [path is not None for path in paths],
            "versions": software_versions(),
        }
    )
    if earlier and earlier.basis and earlier.basis.fingerprint == fingerprint:
        return draw_conclusions(earlier, choices, inputs.profiles, attempt.report)
    result = _analyse(inputs, paths, attempt, earlier)
    assert result.basis
    return replace(result, basis=replace(result.basis, fingerprint=fingerprint))


def _find_result(recording: Recording) -> Path | None:
    path = recording.folder / recording.analysis.result_location if recording.analysis else None
    return path if path and path.exists() else None


def _analyse(
    inputs: Inputs, paths: list[Path | None], attempt: Attempt, earlier: StudyResult | None
) -> StudyResult:
    described = inputs.described
    gathering = Gathering(resolve_settings(described["settings"]), Choices.from_plain(described["choices"]))
    for done, (recording, row, path) in enumerate(
        zip(inputs.recordings, described["recordings"], paths, strict=True)
    ):
        attempt.report("Reading the recordings", _READING_SHARE * done / len(inputs.recordings))
        cause = explain_exclusion(recording)
        if cause or path is None:
            labels = tuple(row["labels"])
            gathering.exclusions.append(
                Exclusion(
                    row["participant"],
                    row["file"],
                    cause or _LOST,
                    labels_held=labels,
                    session=row["session"],
                )
            )
            continue
        result, file = load_result(path), recording.files.get(purpose=StoredFile.Purpose.MAIN).path
        result = replace(result, levels=tuple(follow_session(row, own) for own in result.levels))
        gathering.add(
            str(recording.pk),
            row["participant"],
            row["group"],
            row["file"],
            result,
            row["reviewed"],
            file,
            row["session"],
            row["levels"],
        )
        for label, count in row["removed"].items():
            if sum(label_key(one.label) == label_key(label) for one in result.segments) < count:
                gathering.exclusions.append(
                    Exclusion(row["participant"], row["file"], _REMOVED, label, session=row["session"])
                )
    return gathering.summarise(
        described["protocol"],
        described["baseline"],
        inputs.profiles,
        lambda stage, share: attempt.report(stage, _READING_SHARE + (1 - _READING_SHARE) * share),
        earlier,
        inputs.conditions,
        described["sessions"],
    )
