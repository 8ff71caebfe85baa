"""A recording's results. Each route gives the current analysis, or the one named by `?analysis=`."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.beats.rows import take_beats
from analysis.core.arrays import Bools, Ints
from analysis.core.tables import Table
from analysis.metrics.catalogue import FAMILIES
from frontend.downloads import result_files
from frontend.figures.courses import first_courses
from frontend.figures.panels import View
from frontend.figures.recording import EXHIBITS
from frontend.run_record import abridge_run
from frontend.tables import beats_table, event_changes_table, metric_table, minutes_table, responses_table
from hrvweb.common.api import FiniteFloat, checked, serve_file
from hrvweb.common.refusals import Refusal
from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis
from hrvweb.results.passing import keep, restore
from hrvweb.results.rows import BeatRow, EventChangeRow, MinuteRow, ResponseRow, SegmentRow, WindowRow
from hrvweb.results.store import read_current, result_of
from hrvweb.studies.api_base import FileView, MemberView


class AnalysisQuery(serializers.Serializer):
    analysis = serializers.IntegerField(required=False, help_text="An earlier analysis of this recording.")


class WindowQuery(AnalysisQuery):
    family = serializers.ChoiceField(
        list(FAMILIES), error_messages={"invalid_choice": f"Choose one of {', '.join(FAMILIES)}."}
    )
    label = serializers.CharField(required=False)  # type: ignore[assignment]
    start_s = FiniteFloat(required=False, help_text="Only windows that start at or after this time.")
    end_s = FiniteFloat(required=False, help_text="Only windows that end at or before this time.")


class FigureQuery(AnalysisQuery):
    metrics = serializers.CharField(required=False, allow_blank=True, help_text="Comma-separated names.")
    start_s = FiniteFloat(required=False)
    end_s = FiniteFloat(required=False)


class AnalysisSerializer(serializers.ModelSerializer):
    run = serializers.SerializerMethodField()

    class Meta:
        model = Analysis
        fields = ("id", "created", "software_version", "beat_count", "coverage_pct", "corrected_pct", "run")

    def get_run(self, analysis: Analysis) -> dict[str, Any]:
        return abridge_run(analysis.run)


def analysis_in(recording: Recording, query: Mapping[str, Any], is_lasting: bool = True) -> Analysis:
    # Also where another is asked for, since the job as read here decides whether that one is out of date.
    analysis = read_current(recording)
    if "analysis" in query:
        if is_lasting:
            keep(recording.analyses.filter(pk=query["analysis"]))
        return restore(get_object_or_404(recording.analyses, pk=query["analysis"]))
    if analysis is None:
        job = recording.job
        raise Refusal(409, f"The recording has no result: its status is {job.status}. {job.message}".strip())
    return analysis


class Analyses(MemberView):
    model = Recording

    @extend_schema(responses=AnalysisSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """Every analysis of the recording, the newest first. `run` is run.json, less the list of events."""
        page = self.paginate_queryset(self.get_object().analyses.all())
        return self.get_paginated_response(AnalysisSerializer(page, many=True).data)


class RowsView(MemberView):
    model = Recording

    def answer(self, analysis: Analysis, rows: Any) -> Response:
        response = self.get_paginated_response(rows)
        recording = analysis.recording
        response.data["out_of_date"] = recording.out_of_date or analysis.pk != recording.analysis_id
        return response

    def pick_page(self, wanted: Bools) -> Ints:
        """Those of the wanted rows that are on the page, so that a week's others are never written out."""
        rows: Any = np.flatnonzero(wanted)
        return np.array(self.paginate_queryset(rows), np.int64)

    def answer_table(self, pick: Any) -> Response:
        analysis = analysis_in(self.get_object(), checked(AnalysisQuery, self.request.query_params))
        table = pick(result_of(analysis))
        return self.answer(
            analysis, Table(table.header, self.paginate_queryset(list(table.rows)) or []).as_dicts()
        )


class Windows(RowsView):
    @extend_schema(parameters=[WindowQuery], responses=WindowRow(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The rows of windows/FAMILY.csv. Each has the metrics of that family only."""
        recording, query = self.get_object(), checked(WindowQuery, request.query_params)
        analysis = analysis_in(recording, query)
        table = result_of(analysis).measurements.windows.get(query["family"])
        if table is None:
            raise Refusal(400, f"The family {query['family']} was off in the settings of this analysis.")
        wanted = table.start_s >= query.get("start_s", -np.inf)
        wanted &= table.end_s <= query.get("end_s", np.inf)
        if "label" in query:
            wanted &= np.array([label == query["label"] for label in table.label], bool)
        return self.answer(analysis, metric_table(table.take(self.pick_page(wanted))).as_dicts())


class Segments(RowsView):
    @extend_schema(parameters=[AnalysisQuery], responses=SegmentRow(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The rows of segments.csv."""
        return self.answer_table(lambda result: metric_table(result.measurements.segments))


class Minutes(RowsView):
    @extend_schema(parameters=[AnalysisQuery], responses=MinuteRow(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The rows of minutes.csv."""
        return self.answer_table(lambda result: minutes_table(result.measurements.minutes))


class ResponseRows(RowsView):
    @extend_schema(parameters=[AnalysisQuery], responses=ResponseRow(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The rows of responses.csv, one for each event and second. A recording without events has none."""
        return self.answer_table(lambda result: responses_table(result.responses))


class EventChanges(RowsView):
    @extend_schema(parameters=[AnalysisQuery], responses=EventChangeRow(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The rows of event_changes.csv, one for each event, with the events file's further columns."""
        return self.answer_table(event_changes_table)


class BeatRows(RowsView):
    @extend_schema(parameters=[AnalysisQuery], responses=BeatRow(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The rows of beats.csv."""
        analysis = analysis_in(self.get_object(), checked(AnalysisQuery, request.query_params))
        beats = result_of(analysis).beats
        rows = self.pick_page(np.ones(len(beats.time_s), bool))
        return self.answer(analysis, beats_table(take_beats(beats, rows)).as_dicts())


class RecordingFigures(MemberView):
    model = Recording

    @extend_schema(parameters=[FigureQuery], responses=dict)
    def get(self, request: Request, pk: int, name: str) -> Response:
        """A figure as Plotly's `data` and `layout`, or a `message` that says why there is none."""
        recording, query = self.get_object(), checked(FigureQuery, request.query_params)
        if name not in EXHIBITS:
            raise Refusal(404, f"There is no such figure. Choose one of {', '.join(EXHIBITS)}.")
        # The pages name their analysis only so that figures and tables agree.
        result = result_of(analysis_in(recording, query, is_lasting=False))
        metrics = query["metrics"].split(",") if "metrics" in query else first_courses(result)
        stretch = {name: query[name] for name in ("start_s", "end_s") if name in query}
        return Response(EXHIBITS[name].draw(View(result, recording.study.colours, metrics, **stretch)))


class RecordingDownload(FileView):
    model = Recording

    @extend_schema(parameters=[AnalysisQuery], responses={(200, "*/*"): bytes})
    def get(self, request: Request, pk: int, name: str) -> HttpResponseBase:
        """One of the files that `hrvweb analyze` writes, or all.zip."""
        recording = self.get_object()
        analysis = analysis_in(recording, checked(AnalysisQuery, request.query_params))
        keep(recording.analyses.filter(pk=analysis.pk))
        analysis = restore(recording.analyses.get(pk=analysis.pk))
        stale = recording.out_of_date or analysis.pk != recording.analysis_id
        title = recording.title + " (simulated)" * recording.study.simulated + " (out of date)" * stale
        files = result_files(result_of(analysis), title, recording.study.colours)
        parts = [recording.participant.code, PurePath(recording.name).stem, *["out-of-date"] * stale, name]
        saved_as = "_".join(parts).replace("/", "-").replace("\\", "-")
        return serve_file(files, name, saved_as)
