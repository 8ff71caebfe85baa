from dataclasses import fields
from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from analysis.core.recording import ReadOptions
from hrvweb.accounts.access import signed_in
from hrvweb.common.api import IF_MATCH, checked, version_in
from hrvweb.common.refusals import Refusal
from hrvweb.recordings import event_files, services
from hrvweb.recordings.label_files import remove_label_file
from hrvweb.recordings.markers import list_markers, pick_markers
from hrvweb.recordings.models import Recording
from hrvweb.recordings.previews import draw_channels, read_excerpt
from hrvweb.recordings.questions import answer_question, waiting_alike
from hrvweb.recordings.search import RecordingFilter
from hrvweb.recordings.serializers import (
    AnswerSerializer,
    BeltFileSerializer,
    ChangeSerializer,
    EventsFileSerializer,
    FileUseSerializer,
    LabelFileSerializer,
    MarkersSerializer,
    PickSerializer,
    QuestionSerializer,
    RecordingSerializer,
    SharedPickSerializer,
    SwitchedRecordingSerializer,
    UploadSerializer,
)
from hrvweb.recordings.switching import switch_file
from hrvweb.studies.api_base import FileView, MemberView
from hrvweb.studies.locking import changing_study
from hrvweb.studies.participants import find_or_add_participant


class Recordings(MemberView, ReadOnlyModelViewSet):
    """The recordings in your studies."""

    model = Recording
    serializer_class = RecordingSerializer
    filterset_class = RecordingFilter

    def get_queryset(self) -> Any:
        related = ("participant", "session", "job", "analysis", "reviewed_by")
        return super().get_queryset().select_related(*related).prefetch_related("files")

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses={201: RecordingSerializer})
    def create(self, request: Request) -> Response:
        """Upload a recording. Poll it until its `status` is no longer queued or running."""
        sent = checked(UploadSerializer, request.data, context={"request": request})
        if sent["events"]:
            event_files.check_events(sent["events"])
        recording = services.add_recording(
            sent["study"],
            sent["participant"],
            sent["file"],
            group=sent["group"],
            companions=sent["companions"],
            labels=sent["labels"],
            events=sent["events"],
            belt=[sent["breathing"]] if sent["breathing"] else [],
            label=sent["label"],
            session=sent["session"],
            levels=sent.get("levels"),
            options={name: value for name, value in _options_in(sent).items() if value},
            user=signed_in(request),
        )
        return self._answer(recording, 201)

    @extend_schema(request=ChangeSerializer, parameters=[IF_MATCH])
    def partial_update(self, request: Request, pk: int) -> Response:
        """Answer the recording's question, or change its participant, label, session, levels or review."""
        recording, user, version = self.get_object(), signed_in(request), version_in(request)
        sent = checked(ChangeSerializer, request.data)
        changes: dict[str, Any] = {name: sent.get(name) for name in ("label", "session", "levels")}
        changes["options"] = _options_in(sent) or None
        with changing_study(recording.study):
            if "participant" in sent:
                changes["participant"] = find_or_add_participant(recording.study, sent["participant"])
            if any(value is not None for value in changes.values()):
                services.change_recording(recording, user, version, **changes)
                version = None
            if sent.keys() & {"review", "exclusion_reason"}:
                review = sent.get("review") or self.get_object().review
                services.set_review(recording, review, sent.get("exclusion_reason", ""), user, version)
        return self._answer(recording)

    def destroy(self, request: Request, pk: int) -> Response:
        services.delete_recording(self.get_object())
        return Response(status=204)

    @extend_schema(request=LabelFileSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True, parser_classes=[MultiPartParser])
    def labels(self, request: Request, pk: int) -> Response:
        """Replace the recording's labels with those of a file."""
        recording, labels = self.get_object(), checked(LabelFileSerializer, request.data)["labels"]
        services.replace_labels(recording, labels, signed_in(request), version_in(request))
        return self._answer(recording)

    @extend_schema(request=None, responses=RecordingSerializer, parameters=[IF_MATCH])
    @labels.mapping.delete
    def remove_labels(self, request: Request, pk: int) -> Response:
        """Take the label file off. The recording's one label or its own markers then apply."""
        recording = self.get_object()
        remove_label_file(recording, signed_in(request), version_in(request))
        return self._answer(recording)

    @extend_schema(request=EventsFileSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True, parser_classes=[MultiPartParser])
    def events(self, request: Request, pk: int) -> Response:
        """Take the recording's events from a file, in place of any that it has."""
        recording, events = self.get_object(), checked(EventsFileSerializer, request.data)["events"]
        event_files.replace_events(recording, events, signed_in(request), version_in(request))
        return self._answer(recording)

    @extend_schema(request=None, responses=RecordingSerializer, parameters=[IF_MATCH])
    @events.mapping.delete
    def remove_events(self, request: Request, pk: int) -> Response:
        """Take the events file off. Markers that were picked before it came then apply, or a quiz."""
        recording = self.get_object()
        event_files.remove_events_file(recording, signed_in(request), version_in(request))
        return self._answer(recording)

    @extend_schema(request=FileUseSerializer, responses=SwitchedRecordingSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True)
    def switch(self, request: Request, pk: int) -> Response:
        """Read the label file as the events file, or the reverse."""
        recording, sent = self.get_object(), checked(FileUseSerializer, request.data)
        switch = switch_file(recording, sent["use"], signed_in(request), version_in(request), sent["for_all"])
        switched = self.get_queryset().get(pk=recording.pk)
        switched.switch = switch
        return Response(SwitchedRecordingSerializer(switched).data)

    @extend_schema(request=BeltFileSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True, parser_classes=[MultiPartParser])
    def breathing(self, request: Request, pk: int) -> Response:
        """Attach a belt in a file of its own. To take it off, set `breathing_file` to null."""
        recording, belt = self.get_object(), checked(BeltFileSerializer, request.data)["breathing"]
        services.attach_belt(recording, belt, signed_in(request), version_in(request))
        return self._answer(recording)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def analyze(self, request: Request, pk: int) -> Response:
        """Analyse the recording again, as after a failure."""
        services.reanalyse(recording := self.get_object())
        return self._answer(recording)

    def _answer(self, recording: Recording, status: int = 200) -> Response:
        return Response(RecordingSerializer(self.get_queryset().get(pk=recording.pk)).data, status)


class Original(FileView):
    model = Recording

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    def get(self, request: Request, pk: int, file_id: int) -> FileResponse:
        """An uploaded file, byte for byte."""
        stored = get_object_or_404(self.get_object().files, pk=file_id)
        return FileResponse(
            stored.path.open("rb"), as_attachment=True, content_type="application/octet-stream"
        )


def _options_in(sent: dict[str, Any]) -> dict[str, Any]:
    return {field.name: sent[field.name] for field in fields(ReadOptions) if field.name in sent}


class PendingQuestion(MemberView):
    model = Recording

    @extend_schema(responses=QuestionSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """What a recording with the status needs_input waits on."""
        recording = self.get_object()
        if not (job := recording.job).asks_for:
            raise Refusal(409, "This recording is not waiting for an answer.")
        asked = {"message": job.message, "asks_for": job.asks_for, "choices": job.choices}
        helps = {"excerpt": read_excerpt(recording), "others": [one.pk for one in waiting_alike(recording)]}
        return Response(QuestionSerializer(asked | helps).data)

    @extend_schema(request=AnswerSerializer, responses={204: None})
    def post(self, request: Request, pk: int) -> Response:
        """Answer it. A `layout` or `time_zone` is kept for the whole study."""
        recording, sent = self.get_object(), checked(AnswerSerializer, request.data)
        for_all = sent.pop("for_all")
        answer_question(recording, sent, signed_in(request), for_all)
        return Response(status=204)


class Markers(MemberView):
    model = Recording

    @extend_schema(responses=MarkersSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The recording's markers and trigger codes, or else the objects of its experiment's log."""
        return Response(MarkersSerializer({"markers": list_markers(self.get_object())}).data)

    @extend_schema(request=PickSerializer, responses=SharedPickSerializer, parameters=[IF_MATCH])
    def post(self, request: Request, pk: int) -> Response:
        """Pick those that are events. An empty text picks none."""
        recording, sent = self.get_object(), checked(PickSerializer, request.data)
        user, version = signed_in(request), version_in(request)
        shared = pick_markers(recording, sent["event_markers"], user, version, sent["for_all"])
        return Response(SharedPickSerializer(shared).data)


class Preview(MemberView):
    model = Recording

    @extend_schema(responses=dict)
    def get(self, request: Request, pk: int) -> Response:
        """The channels that the question is about, as Plotly's `data` and `layout`, or a `message`."""
        return Response(draw_channels(self.get_object()))
