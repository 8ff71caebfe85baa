from uuid import UUID

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from hrvweb.accounts.access import signed_in
from hrvweb.archive.export import export_study, name_archive
from hrvweb.archive.importing import import_study
from hrvweb.archive.models import QueuedImport
from hrvweb.archive.queueing import queue_import
from hrvweb.common.api import attachment, checked
from hrvweb.jobs.models import Status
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
        """Make a new study from an archive while you wait. For a large one, use imports/."""
        study = import_study(checked(ArchiveSerializer, request.data)["file"], signed_in(request))
        return Response(StudySerializer(study, context={"request": request}).data, 201)


class QueuedImportSerializer(serializers.ModelSerializer):
    status = serializers.ChoiceField(Status.choices, source="job.status")
    message = serializers.CharField(source="job.message")

    class Meta:
        model = QueuedImport
        fields = ("key", "status", "message", "study")


class Imports(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=ArchiveSerializer, responses={202: QueuedImportSerializer})
    def post(self, request: Request) -> Response:
        """Hand an archive to a worker, which makes a new study of it. Ask for the import until it is done."""
        queued = queue_import(checked(ArchiveSerializer, request.data)["file"], signed_in(request))
        return Response(QueuedImportSerializer(queued).data, 202)


class ImportState(APIView):
    @extend_schema(responses=QueuedImportSerializer)
    def get(self, request: Request, key: UUID) -> Response:
        """How one of your imports stands. It is kept for a day after it ends."""
        return Response(
            QueuedImportSerializer(get_object_or_404(QueuedImport, key=key, owner=request.user)).data
        )
