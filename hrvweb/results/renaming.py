"""What recordings do when their conditions are renamed."""

from collections.abc import Callable

from django.db.models import F

from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis
from hrvweb.studies.models import Study


def rename_in_recordings(study: Study, rename: Callable[[str], str]) -> None:
    """Lists and filters show the new names at once, before the recordings are analysed again."""
    # An open review page would send its segments under names that may come to mean other conditions.
    study.recordings.update(version=F("version") + 1)
    rows = study.recordings.values_list("pk", "label", "analysis", "analysis__labels")
    for pk, whole, analysis, labels in rows:
        Recording.objects.filter(pk=pk).update(label=rename(whole))
        Analysis.objects.filter(pk=analysis).update(labels=list(map(rename, labels or [])))
