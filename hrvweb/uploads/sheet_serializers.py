from rest_framework import serializers

from hrvweb.common.api import text_list
from hrvweb.studies.sheets_api import CorrectionsField


class SheetChoiceSerializer(serializers.Serializer):
    file = serializers.CharField(trim_whitespace=False)
    participant_column = serializers.CharField(required=False, allow_blank=True)
    label_column = serializers.CharField(required=False, allow_blank=True)


class ChosenSheetSerializer(SheetChoiceSerializer):
    corrections = CorrectionsField(required=False, help_text="As for a study’s `sheets/`.")


class ProposedSheetSerializer(SheetChoiceSerializer):
    kind = serializers.CharField(default="participants", help_text="participants or conditions.")
    ticked = serializers.BooleanField()
    caution = serializers.CharField(default="", help_text="Why it is not ticked, though it can be read.")
    columns = text_list()
    matching = text_list()
    notes = text_list()
