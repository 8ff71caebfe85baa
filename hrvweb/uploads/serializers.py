from rest_framework import serializers

from hrvweb.common.api import text_list
from hrvweb.recordings.serializers import LevelsField
from hrvweb.studies.api_base import StudyToChange
from hrvweb.uploads.models import Stage, StagedFile, Upload
from hrvweb.uploads.sheet_serializers import ChosenSheetSerializer, ProposedSheetSerializer
from hrvweb.uploads.staging import MAX_FILES


class StagedFileSerializer(serializers.ModelSerializer):
    class Meta:
        model = StagedFile
        fields = ("id", "drop", "path", "size", "received", "crc32")


class ProposedRowSerializer(serializers.Serializer):
    id = serializers.CharField()
    file = serializers.CharField(help_text="Its drop, a slash, and its path.")
    companions = text_list()
    size = serializers.IntegerField()
    role = serializers.CharField(help_text="recording, labels, breathing, people, conditions or unknown.")
    ticked = serializers.BooleanField()
    participant = serializers.CharField()
    group = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    labels = serializers.CharField(allow_null=True, help_text="The `file` of another row.")
    breathing = serializers.CharField(allow_null=True, default=None, help_text="Likewise.")
    session = serializers.CharField(default="")
    levels = LevelsField(default=dict)
    options = serializers.DictField()
    notes = text_list()


class ProposedRelabellingSerializer(serializers.Serializer):
    recording = serializers.IntegerField()
    name = serializers.CharField()
    participant = serializers.CharField()
    labels = serializers.CharField(allow_null=True)
    ticked = serializers.BooleanField()
    notes = text_list()


class PatternPartSerializer(serializers.Serializer):
    token = serializers.CharField(help_text="A field, `*`, or fixed text.")
    example = serializers.CharField()
    values = text_list()
    n_values = serializers.IntegerField()


class SharedPatternSerializer(serializers.Serializer):
    text = serializers.CharField()
    is_given = serializers.BooleanField()
    fitting = serializers.IntegerField(help_text="How many of the `total` files follow it.")
    total = serializers.IntegerField()
    parts = PatternPartSerializer(many=True)


class SortingSerializer(serializers.Serializer):
    pattern = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text="Such as `{participant}_{label}.edf`. It holds for later drops, until one is empty.",
    )


class ProposalSerializer(serializers.Serializer):
    pattern = SharedPatternSerializer(allow_null=True, default=None)
    sheets = ProposedSheetSerializer(many=True, required=False)
    rows = ProposedRowSerializer(many=True)
    relabel = ProposedRelabellingSerializer(many=True)
    warnings = text_list()
    sessions = serializers.ListField(
        child=serializers.CharField(),
        default=list,
        help_text="The study’s, or else those of the label files.",
    )


class BatchSerializer(serializers.ModelSerializer):
    study = StudyToChange()
    status = serializers.ChoiceField(Stage.choices, source="stage", read_only=True)
    progress = serializers.FloatField(source="job.progress", read_only=True, allow_null=True)
    message = serializers.CharField(source="job.message", read_only=True, allow_null=True)
    files = StagedFileSerializer(many=True, read_only=True)
    proposal = ProposalSerializer(read_only=True, allow_null=True)
    recordings = serializers.ListField(child=serializers.IntegerField(), read_only=True, allow_null=True)

    class Meta:
        model = Upload
        fields = ("id", "study", "status", "progress", "message", "files", "proposal", "recordings")


class AnnouncedFileSerializer(serializers.Serializer):
    path = serializers.CharField(max_length=1000, trim_whitespace=False, help_text="With its folders.")
    size = serializers.IntegerField(min_value=0)


class DropSerializer(serializers.Serializer):
    drop = serializers.IntegerField(
        min_value=1, max_value=MAX_FILES, default=1, help_text="A second file of one path needs another drop."
    )
    files = AnnouncedFileSerializer(many=True, allow_empty=False)


class ChunkSerializer(serializers.Serializer):
    offset = serializers.IntegerField(min_value=0, default=0, help_text="The file's `received`.")
    crc32 = serializers.IntegerField(
        min_value=0,
        required=False,
        help_text="Of the file from its first byte to the end of this chunk. Needed unless `offset` is 0.",
    )


class ChosenRowSerializer(serializers.Serializer):
    """A field that is left out stays as proposed."""

    id = serializers.CharField(trim_whitespace=False)
    participant = serializers.CharField(required=False, allow_blank=True)
    group = serializers.CharField(required=False, allow_blank=True)
    label = serializers.CharField(required=False, allow_blank=True)  # type: ignore[assignment]
    labels = serializers.CharField(required=False, allow_null=True, trim_whitespace=False)
    breathing = serializers.CharField(required=False, allow_null=True, trim_whitespace=False)
    session = serializers.CharField(required=False, allow_blank=True)
    levels = LevelsField(required=False)


class ChosenRelabellingSerializer(serializers.Serializer):
    recording = serializers.IntegerField()
    labels = serializers.CharField(trim_whitespace=False)


class ConfirmationSerializer(serializers.Serializer):
    """With neither field, what the proposal ticked is taken."""

    rows = ChosenRowSerializer(many=True, required=False)
    relabel = ChosenRelabellingSerializer(many=True, required=False)
    sheets = ChosenSheetSerializer(many=True, required=False)
