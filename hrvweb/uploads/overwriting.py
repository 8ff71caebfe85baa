"""What confirming an upload can overwrite: participants' groups, and the labels of earlier recordings."""

from collections.abc import Iterable
from typing import Any

from analysis.core.spans import label_key
from hrvweb.recordings.models import Recording
from hrvweb.recordings.shown import show_labels
from hrvweb.studies.models import Study


def group_key(code: str) -> str:
    return f"Group of {label_key(code)}"


def labels_key(recording_id: int) -> str:
    return f"Labels of recording {recording_id}"


def show_overwritable(study: Study, recordings: Iterable[Recording]) -> dict[str, Any]:
    groups = {group_key(one.code): one.group for one in study.participants.all()}
    return groups | {labels_key(one.pk): show_labels(one) for one in recordings}
