"""Showing how a sheet of an upload reads, while its table is being corrected."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from hrvweb.common.api import checked
from hrvweb.studies.sheets_api import SheetProposalSerializer
from hrvweb.uploads.api import OwnUploads
from hrvweb.uploads.serializers import ChosenRowSerializer
from hrvweb.uploads.sheet_serializers import ChosenSheetSerializer
from hrvweb.uploads.sheets import preview_staged_sheet


class StagedSheetSerializer(ChosenSheetSerializer):
    rows = ChosenRowSerializer(many=True, required=False, help_text="As for `confirm/`.")


class StagedSheetProposals(OwnUploads):
    serializer_class = SheetProposalSerializer

    @extend_schema(request=StagedSheetSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """How one of the upload's sheets would be read if these rows were confirmed. Nothing is stored."""
        upload, sent = self.get_object(), checked(StagedSheetSerializer, request.data)
        return Response(SheetProposalSerializer(preview_staged_sheet(upload, **sent)).data)
