from rest_framework import serializers

from hrvweb.common.api import text_list


class ChosenSheetSerializer(serializers.Serializer):
    file = serializers.CharField(trim_whitespace=False)
    participant_column = serializers.CharField(required=False, allow_blank=True)
    label_column = serializers.CharField(required=False, allow_blank=True)


class ProposedSheetSerializer(ChosenSheetSerializer):
    kind = serializers.CharField(default="participants", help_text="participants or conditions.")
    ticked = serializers.BooleanField()
    columns = text_list()
    matching = text_list()
    notes = text_list()
