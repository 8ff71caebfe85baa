from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from hrvweb.accounts.access import signed_in
from hrvweb.archive.export import export_study, name_archive
from hrvweb.archive.importing import import_study
from hrvweb.common.api import attachment, checked
from hrvweb.studies.api import StudySerializer
from hrvweb.studies.api_base import FileView
from hrvweb.studies.models import Study


class ArchiveSerializer(serializers.Serializer):
    file = serializers.FileField()


class Export(FileView):
    model = Study

    @extend_schema(responses={(200, "application/zip"): bytes})
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """The whole study as one file, which any hrvweb of this version or a later one can import."""
        study = self.get_object()
        return attachment(export_study(study), name_archive(study))


class Import(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=ArchiveSerializer, responses={201: StudySerializer})
    def post(self, request: Request) -> Response:
        """Make a new study from an archive. You are its owner and its only member."""
        study = import_study(checked(ArchiveSerializer, request.data)["file"], signed_in(request))
        return Response(StudySerializer(study, context={"request": request}).data, 201)
