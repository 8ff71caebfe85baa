"""What the API's views of a study's things share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db.models import Model, QuerySet
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response

from hrvweb.common.saves import Seen, etag
from hrvweb.history.services import study_of
from hrvweb.studies.access import require_role, visible_to
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Role, Study


class MemberView(GenericAPIView):
    """Serves only the studies of which the caller is a member. All else answers 404."""

    model: type[Model]

    def get_queryset(self) -> QuerySet:
        return visible_to(self.request.user, self.model)


class VersionedView(MemberView):
    """Gives an ETag. A change that returns it in If-Match overwrites nothing newer."""

    def show(self, row: Any) -> dict[str, Any]:
        """The fields that can be changed, as the route gives them."""
        raise NotImplementedError

    def answer(self, row: Any) -> Response:
        shown = self.show(row)
        return Response(shown, headers={"ETag": etag(shown)})

    @contextmanager
    def changing(self) -> Iterator[Any]:
        """Gives the row as it stands under the study's lock."""
        study = study_of(self.get_object())
        # Read before the lock is taken, as a client may be slow to send it.
        _ = self.request.data
        with changing_study(study):
            yield self.get_object()

    def changed(self, row: Any, sent: Mapping[str, Any]) -> set[str]:
        """Those of the fields sent that are to be written: without If-Match, all. Raises `Clash`."""
        stored = self.show(row)
        seen = Seen.in_header(self.request, stored)
        known = {name: sent[name] for name in stored if name in sent}
        return set(known if seen.marks is None else seen.changes(known, stored))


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
