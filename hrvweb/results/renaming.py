"""What recordings do when their conditions are renamed."""

from collections.abc import Callable

from django.db.models import F

from analysis.core.spans import label_key
from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names


def rename_in_recordings(study: Study, rename: Callable[[str], str]) -> None:
    """Lists and filters show the new names at once, before the recordings are analysed again."""
    passed_on = Names(study.conditions).passed_on
    rows = study.recordings.values_list("pk", "label", "analysis", "analysis__labels")
    for pk, whole, analysis, labels in rows:
        old = [whole, *(labels or [])]
        if (new := list(map(rename, old))) == old:
            continue
        # An open review page would send its segments under names that now mean other conditions.
        is_ambiguous = any(label_key(name) in passed_on for name in old)
        Recording.objects.filter(pk=pk).update(label=new[0], version=F("version") + int(is_ambiguous))
        Analysis.objects.filter(pk=analysis).update(labels=new[1:])
