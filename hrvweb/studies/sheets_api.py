from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from hrvweb.common.api import checked
from hrvweb.studies.api_base import MemberView
from hrvweb.studies.models import Study
from hrvweb.studies.sheets import read_sent_sheet, take_sheet


class SheetSerializer(serializers.Serializer):
    file = serializers.FileField(write_only=True)
    kind = serializers.ChoiceField(
        ["participants", "scores", "exclude", "conditions"], default="participants", write_only=True
    )
    participant_column = serializers.CharField(required=False, help_text="Found by its values unless given.")
    label_column = serializers.CharField(
        required=False, allow_blank=True, help_text="Likewise. Empty for none."
    )
    matching = serializers.ListField(child=serializers.CharField(), read_only=True)
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)
    event = serializers.IntegerField(
        read_only=True, allow_null=True, help_text="Its entry in the history. Null if it changed nothing."
    )


class Sheets(MemberView):
    model = Study
    serializer_class = SheetSerializer

    def post(self, request: Request, pk: int) -> Response:
        """Copy a sheet's attributes, scores or exclusions to participants, or its levels to conditions."""
        study, sent = self.get_object(), checked(SheetSerializer, request.data)
        return Response(SheetSerializer(take_sheet(study, read_sent_sheet(sent.pop("file")), **sent)).data)
