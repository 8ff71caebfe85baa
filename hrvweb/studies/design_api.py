"""A study's sessions, and the factors of its conditions."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from hrvweb.common.api import IF_ETAG, checked
from hrvweb.studies.api_base import VersionedView
from hrvweb.studies.factors import change_factors, read_factors
from hrvweb.studies.models import Study
from hrvweb.studies.sessions import change_sessions, list_sessions


class SessionSerializer(serializers.Serializer):
    name = serializers.CharField()
    renamed_from = serializers.CharField(required=False, write_only=True, help_text="Its name until now.")


class SessionListSerializer(serializers.Serializer):
    sessions = SessionSerializer(many=True, help_text="In their order. Replaced as a whole.")


class FactorSerializer(SessionSerializer):
    levels = serializers.DictField(child=serializers.CharField(allow_blank=True), help_text="By label.")


class FactorListSerializer(serializers.Serializer):
    factors = FactorSerializer(many=True, help_text="Replaced as a whole. One without levels is removed.")


class Sessions(VersionedView):
    """The visits or days of a study."""

    model = Study
    serializer_class = SessionListSerializer

    def show(self, study: Study) -> dict[str, Any]:
        return {"sessions": [{"name": session.name} for session in list_sessions(study)]}

    def get(self, request: Request, pk: int) -> Response:
        return self.answer(self.get_object())

    @extend_schema(parameters=[IF_ETAG])
    def put(self, request: Request, pk: int) -> Response:
        with self.changing() as study:
            sent = checked(SessionListSerializer, request.data)
            if self.changed(study, sent):
                change_sessions(study, sent["sessions"])
            return self.answer(study)


class Factors(VersionedView):
    """The factors into which conditions are split. A sheet of them goes to `sheets/`."""

    model = Study
    serializer_class = FactorListSerializer

    def show(self, study: Study) -> dict[str, Any]:
        return {"factors": [{"name": name, "levels": levels} for name, levels in read_factors(study).items()]}

    def get(self, request: Request, pk: int) -> Response:
        return self.answer(self.get_object())

    @extend_schema(parameters=[IF_ETAG])
    def put(self, request: Request, pk: int) -> Response:
        with self.changing() as study:
            sent = checked(FactorListSerializer, request.data)
            if self.changed(study, sent):
                change_factors(study, sent["factors"])
            return self.answer(study)
