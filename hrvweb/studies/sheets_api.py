"""Showing how a sheet reads, and storing it."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.sheets.corrections import KEYS, NAMES, ROLES, TYPES, Corrections
from analysis.sheets.proposal import REASONS, Proposal
from analysis.sheets.wording import summarise_columns
from hrvweb.common.api import checked, text_list
from hrvweb.studies.api_base import MemberView
from hrvweb.studies.models import Study
from hrvweb.studies.sheets import preview_sheet, read_corrections, read_sent_sheet, take_sheet


@extend_schema_field({"type": "object", "additionalProperties": {}})
class CorrectionsField(serializers.Field):
    """An object, which in a form is sent as JSON text."""

    def to_internal_value(self, data: Any) -> Corrections:
        return read_corrections(data)

    def to_representation(self, value: Corrections) -> dict[str, Any]:
        return value.as_plain()


class SentSheetSerializer(serializers.Serializer):
    file = serializers.FileField(write_only=True)
    kind = serializers.ChoiceField(
        ["participants", "scores", "exclude", "conditions"], default="participants", write_only=True
    )
    participant_column = serializers.CharField(required=False, help_text="Found by its values unless given.")
    label_column = serializers.CharField(
        required=False, allow_blank=True, help_text="Likewise. Empty for none."
    )
    corrections = CorrectionsField(required=False, write_only=True, help_text=f"Some of: {', '.join(NAMES)}.")


class SheetSerializer(SentSheetSerializer):
    matching = serializers.ListField(child=serializers.CharField(), read_only=True)
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)
    event = serializers.IntegerField(
        read_only=True, allow_null=True, help_text="Its entry in the history. Null if it changed nothing."
    )


class SheetColumnSerializer(serializers.Serializer):
    heading = serializers.CharField()
    description = serializers.CharField()
    role = serializers.CharField(help_text=", ".join(ROLES))
    type = serializers.CharField(help_text=", ".join(TYPES))
    missing_codes = text_list()
    reason = serializers.CharField(help_text=f"Why it is not used: {', '.join(REASONS)}.")
    why = serializers.CharField(help_text="That, in words.")
    is_private = serializers.BooleanField()
    examples = text_list()


class SheetMatchSerializer(serializers.Serializer):
    role = serializers.CharField(help_text=", ".join(KEYS))
    written = serializers.CharField()
    name = serializers.CharField(help_text="Empty if its rows are not used.")
    is_known = serializers.BooleanField(help_text="Whether the study has that name.")


class SheetAnswerSerializer(serializers.Serializer):
    text = serializers.CharField()
    corrections = CorrectionsField()


class SheetQuestionSerializer(serializers.Serializer):
    text = serializers.CharField()
    answers = SheetAnswerSerializer(many=True)


class SheetProposalSerializer(serializers.Serializer):
    name = serializers.CharField()
    is_of_conditions = serializers.BooleanField()
    heading_row = serializers.IntegerField()
    summary = serializers.SerializerMethodField(help_text="Pairs of a title and the columns that it covers.")
    columns = SheetColumnSerializer(many=True)
    matches = SheetMatchSerializer(many=True)
    names = serializers.DictField(child=text_list(), help_text="The study’s, by role.")
    questions = SheetQuestionSerializer(many=True, help_text="It cannot be stored while there are any.")
    matching = text_list()
    warnings = text_list()
    gives_values = serializers.BooleanField()
    as_shown = CorrectionsField(help_text="Send these as `corrections` to store just what is proposed here.")

    def get_summary(self, proposal: Proposal) -> list[list[str]]:
        return [list(line) for line in summarise_columns(proposal)]


class Sheets(MemberView):
    model = Study
    serializer_class = SheetSerializer

    def post(self, request: Request, pk: int) -> Response:
        """Copy a sheet's attributes, scores or exclusions to participants, or its levels to conditions.

        Where two readings fit, nothing is stored, and the refusal gives the `corrections` for each.
        """
        study, sent = self.get_object(), checked(SheetSerializer, request.data)
        return Response(SheetSerializer(take_sheet(study, read_sent_sheet(sent.pop("file")), **sent)).data)


class SheetProposals(MemberView):
    model = Study
    serializer_class = SheetProposalSerializer

    @extend_schema(request=SentSheetSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """How `sheets/` would read this sheet. Nothing is stored, and the file is not kept."""
        study, sent = self.get_object(), checked(SentSheetSerializer, request.data)
        proposal = preview_sheet(study, read_sent_sheet(sent.pop("file")), **sent)
        return Response(SheetProposalSerializer(proposal).data)
