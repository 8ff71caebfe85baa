"""Which conditions a study's recordings have."""

from analysis.core.spans import label_key
from hrvweb.common.hooks import Hook
from hrvweb.jobs.models import Status
from hrvweb.studies.models import Study

# Answers with the names under which conditions are pooled.
pools_named = Hook[[Study]]()


def list_used(study: Study) -> list[set[str]]:
    """The keys of the labels of each recording that has any."""
    rows = study.recordings.values_list("label", "analysis__labels")
    used = ({label_key(name) for name in [whole, *(segments or [])] if name} for whole, segments in rows)
    return list(filter(None, used))


def awaits_labels(study: Study) -> bool:
    """Whether an analysis that is under way may bring more. A whole file's label is known beforehand."""
    return study.recordings.filter(label="", job__status__in=[Status.QUEUED, Status.RUNNING]).exists()


def find_lost_baseline(study: Study) -> str | None:
    """The baseline, if the recordings are analysed and have labels, but none has this one."""
    if awaits_labels(study) or not (used := list_used(study)):
        return None
    baseline = study.baseline
    if any(label_key(baseline or "") in keys for keys in used):
        return None
    return None if label_key(baseline or "") in map(label_key, pools_named(study) or []) else baseline
