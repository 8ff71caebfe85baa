"""The runner's phases and runs."""

from dataclasses import asdict
from typing import Any

from django.http import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from analysis.core.errors import InputError
from analysis.core.tables import Table
from analysis.quiz.log import write_log
from analysis.quiz.questions import LEVELS
from frontend.tables import csv_chunks
from hrvweb.accounts.access import signed_in
from hrvweb.common.api import IF_ETAG, FiniteFloat, attachment, checked
from hrvweb.common.refusals import Refusal
from hrvweb.common.saves import etag
from hrvweb.runs import services
from hrvweb.runs.events import KINDS, log_of
from hrvweb.runs.models import Run
from hrvweb.runs.phases import LONGEST_S, MOST_QUESTIONS, ScriptPhase
from hrvweb.runs.ready_made import READY_MADE
from hrvweb.studies.api_base import FileView, StudyToChange, VersionedView
from hrvweb.studies.models import Study
from hrvweb.studies.names import LONGEST_NAME

_YEAR_3000_MS = 32_503_680_000_000
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


class PhaseSerializer(serializers.Serializer):
    label = serializers.CharField(max_length=200, required=False, allow_blank=True)  # type: ignore[assignment]
    instruction = serializers.CharField(max_length=2000, required=False, allow_blank=True)
    duration_s = FiniteFloat(help_text="A quiz needs none.", **_OPTIONAL)
    quiz_level = serializers.ChoiceField(list(LEVELS), **_OPTIONAL)
    question_count = serializers.IntegerField(min_value=1, max_value=MOST_QUESTIONS, **_OPTIONAL)
    task = serializers.IntegerField(
        min_value=1, help_text="Neighbours with one number form a task. Tasks are shuffled.", **_OPTIONAL
    )
    countdown = serializers.BooleanField(default=True)
    breaths_per_min = FiniteFloat(help_text="Shows a pacer for breathing.", **_OPTIONAL)
    rating = serializers.CharField(
        max_length=100, required=False, allow_blank=True, help_text="A score to ask for afterwards."
    )


class ScriptSerializer(serializers.Serializer):
    phases = PhaseSerializer(many=True, required=False)
    start_from = serializers.ChoiceField(
        [*READY_MADE, services.FROM_LABELS],
        required=False,
        write_only=True,
        help_text="In place of `phases`.",
    )


class RunEventSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(
        KINDS, help_text="`phase` begins the next; `skip` says this one is cut short."
    )
    at_ms = serializers.IntegerField(min_value=0, max_value=_YEAR_3000_MS, help_text="Unix time.")
    text = serializers.CharField(
        max_length=2000,
        required=False,
        allow_blank=True,
        trim_whitespace=False,
        help_text="Answer, note or rating.",
    )
    left_ms = serializers.IntegerField(min_value=0, max_value=1000 * LONGEST_S, required=False)


class RunEventsSerializer(serializers.Serializer):
    first = serializers.IntegerField(min_value=0, help_text="The position in the run of the first one sent.")
    events = RunEventSerializer(many=True)
    utc_offset_s = serializers.IntegerField(min_value=-86_399, max_value=86_399, help_text="3600 for UTC+1.")


class RunChangeSerializer(serializers.Serializer):
    session = serializers.CharField(max_length=LONGEST_NAME, allow_blank=True)


class RunSerializer(serializers.ModelSerializer):
    study = StudyToChange()
    participant = serializers.CharField(max_length=100, help_text="A code; made if new.")
    session = serializers.CharField(
        source="session_name",
        max_length=LONGEST_NAME,
        required=False,
        allow_blank=True,
        help_text="A name; made if new.",
    )
    seed = serializers.IntegerField(min_value=0, max_value=services.SEEDS - 1, required=False)
    status = serializers.ChoiceField(["ready", "running", "finished"], read_only=True)
    started = serializers.DateTimeField(read_only=True, allow_null=True)
    phases = serializers.ListField(child=serializers.DictField(), read_only=True)
    events = RunEventSerializer(many=True, read_only=True)
    recordings = serializers.SerializerMethodField(help_text="The ids of those that it labels.")

    class Meta:
        model = Run
        fields = (
            "id",
            "key",
            "study",
            "participant",
            "session",
            "seed",
            "status",
            "started",
            "utc_offset_s",
            "recordings",
            "phases",
            "events",
        )
        read_only_fields = ("utc_offset_s",)

    def get_recordings(self, run: Run) -> list[int]:
        return [recording.pk for recording in services.find_labelled(run)]

    def create(self, validated_data: dict[str, Any]) -> Run:
        sent, user = validated_data, signed_in(self.context["request"])
        session = sent.get("session_name", "")
        return services.create_run(sent["study"], sent["participant"], user, sent.get("seed"), session)


class RunFilter(filters.FilterSet):
    study = filters.NumberFilter("study__pk")
    participant = filters.CharFilter("participant__code")
    session = filters.CharFilter("session__name", "iexact")
    finished = filters.BooleanFilter()


class Runs(
    VersionedView,
    mixins.CreateModelMixin,
    mixins.ListModelMixin,
    mixins.DestroyModelMixin,
    GenericViewSet,
):
    """Runs of the protocol. Each keeps its phases, and its `seed` decides their order and the questions."""

    model = Run
    serializer_class = RunSerializer
    filterset_class = RunFilter

    def get_queryset(self) -> Any:
        return super().get_queryset().select_related("participant", "session")

    def show(self, run: Run) -> dict[str, Any]:
        return {"session": run.session_name}

    def retrieve(self, request: Request, pk: int) -> Response:
        run = self.get_object()
        return Response(self.get_serializer(run).data, headers={"ETag": etag(self.show(run))})

    @extend_schema(request=RunChangeSerializer, parameters=[IF_ETAG])
    def partial_update(self, request: Request, pk: int) -> Response:
        """Correct its session. Its ratings, and the recordings that it labels, move with it."""
        with self.changing() as run:
            sent = checked(RunChangeSerializer, request.data)
            if self.changed(run, sent):
                services.change_session(run, sent["session"])
            return self.retrieve(request, pk)

    def perform_destroy(self, instance: Run) -> None:
        services.delete_run(instance)

    @extend_schema(request=RunEventsSerializer, responses=RunSerializer)
    @action(["post"], detail=True)
    def events(self, request: Request, pk: int) -> Response:
        """Add events. Those already stored may be sent again; if they differ, 412."""
        run = services.add_events(self.get_object(), **checked(RunEventsSerializer, request.data))
        return Response(self.get_serializer(run).data)

    @extend_schema(request=None, responses=RunSerializer)
    @action(["post"], detail=True)
    def end(self, request: Request, pk: int) -> Response:
        """End a run that its browser left, at the last event that arrived."""
        return Response(self.get_serializer(services.end_run(self.get_object())).data)


class QuizLog(FileView):
    model = Run

    @extend_schema(responses={(200, "text/csv"): bytes})
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The run's phases and answers by the clock. It can be given as a label file."""
        run = self.get_object()
        if not run.events:
            raise Refusal(409, "This run has not begun, so it has no log.")
        code = run.participant.code
        chunks = csv_chunks(Table(*write_log(log_of(run), code)))
        return attachment(chunks, f"{code}_quiz_log.csv")


class StudyScript(VersionedView):
    model = Study
    serializer_class = ScriptSerializer

    def show(self, study: Study) -> dict[str, Any]:
        return {"phases": [asdict(phase) for phase in services.read_script(study)]}

    def get(self, request: Request, pk: int) -> Response:
        """The phases that new runs step through."""
        return self.answer(self.get_object())

    @extend_schema(parameters=[IF_ETAG])
    def put(self, request: Request, pk: int) -> Response:
        with self.changing() as study:
            sent = checked(ScriptSerializer, request.data)
            if len(sent) != 1:
                raise InputError("Give either `phases` or `start_from`.")
            own = [ScriptPhase(**fields) for fields in sent.get("phases", ())]
            phases = own if "phases" in sent else services.propose_script(study, sent["start_from"])
            if self.changed(study, {"phases": [asdict(phase) for phase in phases]}):
                services.change_script(study, phases)
            return self.answer(study)
