"""What the API takes and gives. The pages check their input with these too."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

from rest_framework import serializers

from analysis.core.errors import InputError
from analysis.metrics.catalogue import METRICS
from analysis.study.choices import OPTIONS, Choices
from analysis.study.papers.classification.rows import MODES, PLANES
from frontend.study.printing import LEAST_DPI, LEAST_WIDTH_MM, MOST_DPI, MOST_WIDTH_MM, USUAL_DPI
from hrvweb.summaries.grid import STATES
from hrvweb.summaries.models import Summary
from hrvweb.summaries.services import STATUSES


def _label() -> serializers.CharField:
    return serializers.CharField(max_length=1000)


class SummaryQuery(serializers.Serializer):
    summary = serializers.IntegerField(
        required=False, help_text="A stored summary, even if out of date. Without it, the current one or 409."
    )


class StudyFigureQuery(SummaryQuery):
    metric = serializers.CharField(
        required=False, help_text="A metric, or a score that is a primary outcome."
    )
    participant = serializers.CharField(required=False, help_text="A code. Without it, everyone.")
    plane = serializers.ChoiceField([plane.name for plane in PLANES], required=False)
    less_baseline = serializers.BooleanField(required=False)
    guide = serializers.BooleanField(required=False, help_text="Adds the paper's reading of the plane.")
    time_axis = serializers.BooleanField(required=False)
    features = serializers.ChoiceField([f for plane in PLANES for f in plane.feature_sets], required=False)
    mode = serializers.ChoiceField(MODES, required=False)
    score = serializers.CharField(required=False, help_text="Without it, the first.")
    scope = serializers.ChoiceField(["level", "change", "within"], required=False)
    pair = serializers.IntegerField(
        required=False,
        min_value=0,
        help_text="A contrast’s place in robustness.csv, or a slope’s among those reported, from 0. "
        "Without it, a reported one.",
    )


class PrintQuery(StudyFigureQuery):
    width_mm = serializers.IntegerField(
        required=False,
        min_value=LEAST_WIDTH_MM,
        max_value=MOST_WIDTH_MM,
        help_text="Without it, 85 or 175, whichever suits the figure.",
    )
    preview = serializers.BooleanField(default=False, help_text="To be shown on a page, and not saved.")
    greyscale = serializers.BooleanField(default=False)
    dpi = serializers.IntegerField(default=USUAL_DPI, min_value=LEAST_DPI, max_value=MOST_DPI)


def _check_metrics(names: list[str]) -> None:
    if unknown := [name for name in names if name not in METRICS]:
        raise serializers.ValidationError(f"There is no metric named {unknown[0]}. See the catalogue.")


class _LabelMapping(serializers.DictField):
    child = _label()

    def to_internal_value(self, data: Any) -> dict[str, str]:
        mapping = super().to_internal_value(data)
        return {_label().run_validation(label): name for label, name in mapping.items()}


class _KeptLevels(_LabelMapping):
    child = serializers.ListField(child=_label(), allow_empty=False)  # type: ignore[assignment]


# By the kind of a study's choice.
_CHOICE_FIELDS: Mapping[str, Callable[..., serializers.Field]] = {
    "pairs": partial(
        serializers.ListField, child=serializers.ListField(child=_label(), min_length=2, max_length=2)
    ),
    "metrics": partial(serializers.ListField, child=serializers.CharField(), validators=[_check_metrics]),
    "outcomes": partial(serializers.ListField, child=_label()),
    "levels": _KeptLevels,
    "one-of": partial(serializers.ChoiceField, allow_blank=True),
    "names": partial(serializers.ListField, child=_label()),
    "name": partial(serializers.CharField, allow_blank=True),
    "mapping": _LabelMapping,
    "switch": serializers.BooleanField,
}


class ChoicesSerializer(serializers.Serializer):
    """An empty list, or null where that is allowed, means the default."""

    labels = serializers.ListField(child=_label(), help_text="The study's setting `compare`.")

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for name, option in OPTIONS.items():
            may_be_null = getattr(Choices(), name) is None
            allowed = {"choices": option.values} if option.values else {}
            # A copy, since a field's child belongs to it alone.
            fields[name] = deepcopy(_CHOICE_FIELDS[option.kind])(
                help_text=option.help, allow_null=may_be_null, **allowed
            )
        return fields

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if unknown := self.initial_data.keys() - self.fields.keys():
            raise serializers.ValidationError({min(unknown): f"Choose among {', '.join(self.fields)}."})
        return attrs


def check_choices(posted: dict[str, Any]) -> dict[str, Any]:
    """Those that a page sends."""
    form = ChoicesSerializer(data=posted, partial=True)
    if not form.is_valid():
        raise InputError(f"Check the {next(iter(form.errors)).replace('_', ' ')}, then save again.")
    return dict(form.validated_data)


class ResultsSerializer(serializers.Serializer):
    status = serializers.CharField(help_text=f"One of {', '.join(STATUSES)}.")
    progress = serializers.FloatField()
    message = serializers.CharField(allow_blank=True)
    summary = serializers.IntegerField(source="summary.pk", allow_null=True, help_text="The latest summary.")
    out_of_date = serializers.BooleanField()


class SummarySerializer(serializers.ModelSerializer):
    class Meta:
        model = Summary
        fields = ("id", "created", "inputs")


class EntrySerializer(serializers.Serializer):
    participant = serializers.CharField()
    group = serializers.CharField(allow_blank=True)
    label = serializers.CharField(allow_blank=True)  # type: ignore[assignment]
    state = serializers.CharField(help_text=f"One of {', '.join(STATES)}.")
    recording = serializers.IntegerField(allow_null=True)
    detail = serializers.CharField(allow_blank=True)
    session = serializers.CharField(allow_blank=True)


class TablePage(serializers.Serializer):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = serializers.ListField(child=serializers.DictField(), help_text="See the table `dictionary`.")
    summary = serializers.IntegerField()
    out_of_date = serializers.BooleanField()
