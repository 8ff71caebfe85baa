from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from hrvweb.common.api import checked
from hrvweb.erasure.services import erase_participant
from hrvweb.studies.api_base import MemberView
from hrvweb.studies.models import Participant


class ErasureSerializer(serializers.Serializer):
    code = serializers.CharField(write_only=True, help_text="The participant's code, to confirm.")
    remains = serializers.ListField(
        child=serializers.CharField(), read_only=True, help_text="What could not be erased, and what to do."
    )


class Erasure(MemberView):
    model = Participant
    serializer_class = ErasureSerializer
    owner_methods = ("POST",)

    def post(self, request: Request, pk: int) -> Response:
        """Erase the participant for good, and discard the study's unfinished uploads. For owners only."""
        participant, code = self.get_object(), checked(ErasureSerializer, request.data)["code"]
        return Response({"remains": erase_participant(participant, code)})
