"""What the API's views of a study's things share."""

from typing import Any

from django.db.models import Model, QuerySet
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from hrvweb.studies.access import require_role, visible_to
from hrvweb.studies.models import Role, Study


class MemberView(GenericAPIView):
    """Narrows `model` to the studies of the user, so that all else answers 404."""

    model: type[Model]

    def get_queryset(self) -> QuerySet:
        return visible_to(self.request.user, self.model)


class FileView(MemberView):
    """Answers with a file, whatever the client says that it accepts."""

    class AcceptAnything(DefaultContentNegotiation):
        def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
            return renderers[0], renderers[0].media_type

    content_negotiation_class = AcceptAnything


class StudyToChange(serializers.PrimaryKeyRelatedField):
    """A study's id in a request's body. Someone else's reads as unknown."""

    def __init__(self, **options: Any) -> None:
        super().__init__(queryset=Study.objects.none(), pk_field=serializers.IntegerField(), **options)

    def get_queryset(self) -> QuerySet:
        return visible_to(self.context["request"].user, Study)

    def to_internal_value(self, data: Any) -> Study:
        study = super().to_internal_value(data)
        require_role(self.context["request"].user, study, Role.EDITOR)
        return study
