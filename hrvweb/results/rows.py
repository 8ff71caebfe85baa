"""The shapes of result rows, made from the catalogue. They serve the schema only."""

from collections.abc import Iterable

from rest_framework import serializers

from analysis.metrics.catalogue import METRICS
from analysis.metrics.definitions import Metric


def _row(name: str, metrics: Iterable[Metric], **more: serializers.Field) -> type[serializers.Serializer]:
    fields = {
        "start_s": serializers.FloatField(),
        "end_s": serializers.FloatField(),
        "label": serializers.CharField(allow_blank=True),
        "coverage_pct": serializers.FloatField(allow_null=True),
        "corrected_pct": serializers.FloatField(allow_null=True),
        "reason": serializers.CharField(allow_blank=True, help_text="Why values are null, or flagged."),
    }
    for metric in metrics:
        about = f"{metric.meaning} Unit: {metric.unit or 'none'}."
        fields[metric.name] = serializers.FloatField(required=False, allow_null=True, help_text=about)
    return type(name, (serializers.Serializer,), fields | more)


SegmentRow = _row("SegmentRow", METRICS.values())
WindowRow = _row("WindowRow", (metric for metric in METRICS.values() if metric.windowed))
MinuteRow = _row(
    "MinuteRow", (m for m in METRICS.values() if m.family == "wavelet"), minute=serializers.IntegerField()
)


class BeatRow(serializers.Serializer):
    time_s = serializers.FloatField()
    source = serializers.CharField()  # type: ignore[assignment]
    kind = serializers.CharField()
    confidence = serializers.FloatField(allow_null=True)
