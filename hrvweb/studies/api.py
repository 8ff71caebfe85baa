from dataclasses import fields
from typing import Any

from django.db import transaction
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.mixins import CreateModelMixin, DestroyModelMixin
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView
from rest_framework.viewsets import ModelViewSet, ReadOnlyModelViewSet

from analysis.metrics.catalogue import FAMILIES, METRICS
from analysis.settings.presets import PRESETS
from analysis.settings.specs import SETTINGS
from frontend.palette import LABEL_COLOURS
from hrvweb.accounts.access import signed_in
from hrvweb.common.api import IF_ETAG, FiniteFloat
from hrvweb.common.saves import etag
from hrvweb.studies import services
from hrvweb.studies.api_base import StudyToChange, VersionedView
from hrvweb.studies.cells import read_profiles
from hrvweb.studies.columns import remove_column, rename_columns, with_values
from hrvweb.studies.models import Column, Label, Participant, Study
from hrvweb.studies.participants import add_participant, change_participant
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.search import ParticipantFilter, StudyFilter
from hrvweb.studies.time_zones import TimeZoneText, change_time_zone
from hrvweb.studies.withholding import decide_exports


class LabelSerializer(serializers.ModelSerializer):
    colour = serializers.ChoiceField(list(LABEL_COLOURS), required=False)
    duration_s = FiniteFloat(min_value=0.001, required=False, allow_null=True)
    pause_after_s = FiniteFloat(min_value=0, required=False)
    renamed_from = serializers.CharField(
        required=False, write_only=True, help_text="Renames it in every recording."
    )

    class Meta:
        model = Label
        fields = ("name", "colour", "is_baseline", "duration_s", "pause_after_s", "renamed_from")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # A PATCH makes every field optional, even here.
        if "name" not in attrs:
            raise serializers.ValidationError({"name": "This field is required."})
        return attrs


class StudySerializer(serializers.ModelSerializer):
    settings = serializers.DictField(
        required=False, help_text="The preset, and what differs from it. Replaced as a whole."
    )
    resolved_settings = serializers.SerializerMethodField(help_text="Every setting, as it applies.")
    protocol = LabelSerializer(source="labels", many=True, required=False, help_text="Replaced as a whole.")
    time_zone = TimeZoneText(required=False, help_text="Such as Europe/London. Labels are local there.")

    class Meta:
        model = Study
        fields = (
            *("id", "name", "description", "simulated", "created"),
            *("settings", "resolved_settings", "protocol", "layout", "time_zone"),
        )
        read_only_fields = ("simulated",)

    def get_resolved_settings(self, study: Study) -> dict[str, Any]:
        return services.read_settings(study)

    @transaction.atomic
    def create(self, validated_data: dict[str, Any]) -> Study:
        labels = validated_data.pop("labels", [])
        study = services.create_study(signed_in(self.context["request"]), **validated_data)
        change_protocol(study, labels)
        return study

    @transaction.atomic
    def update(self, instance: Study, validated_data: dict[str, Any]) -> Study:
        if "settings" in validated_data:
            services.change_settings(instance, validated_data.pop("settings"))
        if "labels" in validated_data:
            change_protocol(instance, validated_data.pop("labels"))
        if "layout" in validated_data:
            services.change_layout(instance, validated_data.pop("layout"))
        if "time_zone" in validated_data:
            change_time_zone(instance, validated_data.pop("time_zone"))
        services.describe_study(instance, **validated_data)
        return instance


class _Patched(VersionedView):
    """For a view set whose serializer's `update` writes the fields that it is given."""

    changeable: tuple[str, ...]

    def show(self, row: Any) -> dict[str, Any]:
        data = self.get_serializer(row).data
        return {name: data[name] for name in self.changeable}

    def retrieve(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        data = self.get_serializer(row).data
        return Response(data, headers={"ETag": etag({name: data[name] for name in self.changeable})})

    @extend_schema(parameters=[IF_ETAG])
    def partial_update(self, request: Request, pk: int) -> Response:
        with self.changing() as row:
            sent: Any = request.data
            serializer: Any = self.get_serializer(row, data=sent, partial=True)
            serializer.is_valid(raise_exception=True)
            untouched = {name for name in self.changeable if name in sent} - self.changed(row, sent)
            for name in untouched:
                serializer.validated_data.pop(serializer.fields[name].source, None)
            serializer.save()
            return self.retrieve(request, pk)


class Studies(_Patched, ModelViewSet):
    """The studies of which you are a member."""

    changeable = ("name", "description", "settings", "protocol", "layout", "time_zone")
    model = Study
    serializer_class = StudySerializer
    filterset_class = StudyFilter
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]
    owner_methods = ("DELETE",)

    def get_queryset(self) -> Any:
        return super().get_queryset().prefetch_related("labels")

    def perform_destroy(self, instance: Study) -> None:
        services.delete_study(instance)


class SessionValuesSerializer(serializers.Serializer):
    scores = serializers.DictField(
        child=serializers.DictField(child=FiniteFloat()), required=False, help_text="By name, then label."
    )
    exclusions = serializers.DictField(
        child=serializers.CharField(max_length=500),
        required=False,
        help_text="The reason by label. The empty label excludes all.",
    )


class ParticipantSerializer(SessionValuesSerializer, serializers.ModelSerializer):
    study = StudyToChange()
    attributes = serializers.DictField(required=False)
    sessions = serializers.DictField(
        child=SessionValuesSerializer(),
        required=False,
        help_text="By session, what holds in it alone. Other scores and exclusions hold in all.",
    )

    class Meta:
        model = Participant
        fields = ("id", "study", "code", "group", "attributes", "scores", "exclusions", "sessions")
        validators: list[Any] = []

    def validate_sessions(self, sessions: dict[str, Any]) -> dict[str, Any]:
        if not all(map(str.strip, sessions)):
            raise serializers.ValidationError("A session needs a name.")
        return sessions

    def to_representation(self, instance: Participant) -> dict[str, Any]:
        profiles = self.context.get("profiles") or read_profiles([instance])
        own = {"id": instance.pk, "study": instance.study_id, "code": instance.code, "group": instance.group}
        profile = profiles[instance.pk]
        sessions = {
            name: {"scores": part.scores, "exclusions": part.exclusions}
            for name, part in profile.sessions.items()
        }
        return own | vars(profile) | {"sessions": sessions}

    def create(self, validated_data: dict[str, Any]) -> Participant:
        return add_participant(**validated_data)

    def update(self, instance: Participant, validated_data: dict[str, Any]) -> Participant:
        if validated_data.pop("study", instance.study) != instance.study:
            raise serializers.ValidationError({"study": "A participant cannot move to another study."})
        change_participant(instance, **validated_data)
        return instance


class Participants(_Patched, CreateModelMixin, ReadOnlyModelViewSet):
    """Each of `attributes`, `scores`, `exclusions` and `sessions` that is sent is replaced as a whole."""

    changeable = ("code", "group", "attributes", "scores", "exclusions", "sessions")
    model = Participant
    serializer_class = ParticipantSerializer
    filterset_class = ParticipantFilter
    http_method_names = Studies.http_method_names

    def get_serializer(self, *rows: Any, **options: Any) -> Any:
        if rows and options.get("many"):
            options["context"] = {**self.get_serializer_context(), "profiles": read_profiles(rows[0])}
        return super().get_serializer(*rows, **options)


class ColumnSerializer(serializers.ModelSerializer):
    class Meta:
        model = Column
        fields = ("id", "study", "name", "is_score", "in_exports")
        read_only_fields = ("study", "is_score")

    def update(self, instance: Column, validated_data: dict[str, Any]) -> Column:
        rename_columns(instance.study, {instance.pk: validated_data.get("name", instance.name)})
        if validated_data.get("in_exports") is not None:
            decide_exports(instance.study, {instance.pk: validated_data["in_exports"]})
        return instance


class ColumnFilter(filters.FilterSet):
    study = filters.NumberFilter("study__pk")


class Columns(_Patched, DestroyModelMixin, ReadOnlyModelViewSet):
    """The attributes and scores. Deleting one removes its values, which the history can undo."""

    changeable = ("name", "in_exports")
    model = Column
    serializer_class = ColumnSerializer
    filterset_class = ColumnFilter
    http_method_names = Studies.http_method_names

    def get_queryset(self) -> Any:
        return with_values(super().get_queryset())

    def perform_destroy(self, instance: Column) -> None:
        remove_column(instance)


class Catalogue(APIView):
    @extend_schema(responses=dict)
    def get(self, request: Request) -> Response:
        """The `metrics`, `families`, `settings` and `presets`, each by name."""
        parts: dict = {"metrics": METRICS, "families": FAMILIES, "settings": SETTINGS, "presets": PRESETS}
        return Response(
            {key: {name: _facts(one) for name, one in part.items()} for key, part in parts.items()}
        )


def _facts(entry: Any) -> dict[str, Any]:
    return {field.name: getattr(entry, field.name) for field in fields(entry) if field.repr}
