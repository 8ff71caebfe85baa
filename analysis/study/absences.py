"""Why a test lacks participants, where the cause is that no segment of a label has the metric."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from analysis.study.design import Design
from analysis.study.inference import TOO_FEW
from analysis.study.model import Comparison, SegmentRow


def explain_absences(
    tests: Iterable[Comparison], segments: Sequence[SegmentRow], design: Design
) -> Iterator[Comparison]:
    """Segments that are too short for a metric are not mended by recruiting more people: say which it is."""

    @cache
    def explain(metric: str, label: str) -> str:
        own = [row for row in segments if row.compared_as == label]
        if any(row.values.get(metric) is not None for row in own):
            return ""
        notes = (note for row in own for note in row.notes if note.withheld)
        causes = Counter(note.text for note in notes if not note.metrics or metric in note.metrics)
        return f"no “{label}” segment has a value: {causes.most_common(1)[0][0]}" if causes else ""

    for row in tests:
        causes = (explain(row.metric, label) for label in list_labels(row, design))
        yield (
            replace(row, reason=next(filter(None, causes), row.reason)) if TOO_FEW.code in row.codes else row
        )


def list_labels(row: Comparison, design: Design) -> tuple[str, ...]:
    """Those whose values enter the test."""
    labels = (row.label,) if row.label else (row.a, row.b) if row.a else design.tested_labels
    subtracted = row.scope in ("baseline-subtracted", "groups")
    return (*labels, design.baseline) if subtracted and design.baseline else labels
