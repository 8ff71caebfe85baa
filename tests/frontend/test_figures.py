import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.events.model import Event, Events
from analysis.events.responses import measure_responses
from analysis.metrics.catalogue import METRICS
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from frontend.figures.courses import windowed_metrics
from frontend.figures.panels import View, thin
from frontend.figures.recording import EXHIBITS
from frontend.recording_report import render_report
from frontend.segment_tables import family_tables
from tests.simulated import interval_text

MARKUP = '</script><a href="x">%{y}</a>'
INPUTS = {
    "constant": b"800\n" * 500,
    "ten beats": b"800\n810\n790\n820\n805\n795\n815\n800\n790\n",
    "dropout": b"\n".join([*interval_text().split()[:100], b"60000", *interval_text().split()[100:]]),
}


def analysed(tmp_path, content, **request):
    (path := tmp_path / "rr.txt").write_bytes(content)
    return analyze_file(path, Request(**request))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    overrides = {"detrend": "smoothness-priors", "window_s": 120}
    folder, segments = tmp_path_factory.mktemp("figures"), (Segment(MARKUP, 200, 400),)
    result = analysed(folder, INPUTS["dropout"], overrides=overrides, segments=segments)
    events = Events((Event(30, MARKUP), Event(250, MARKUP)), "file")
    responses = measure_responses(events, result.intervals, result.source.duration_s, Settings())
    return replace(result, responses=responses)


@pytest.mark.parametrize("name", EXHIBITS)
def test_each_figure_is_valid_plotly_without_webgl_or_markup_from_a_label(result, name):
    drawn = EXHIBITS[name].draw(View(result, {}, ["hr_bpm", "pq3"]))
    assert {trace.type for trace in go.Figure(drawn).data} <= {"scatter", "heatmap"}
    assert "<a href" not in json.dumps(drawn, allow_nan=False)


def test_every_metric_has_a_panel_on_the_one_time_axis(result):
    names = windowed_metrics(result)
    layout = EXHIBITS["courses"].draw(View(result, {}, names))["layout"]
    assert [layout[f"xaxis{n + 2}"]["matches"] for n in range(len(names))] == ["x"] * len(names)
    titles = " ".join(annotation["text"] for annotation in layout["annotations"])
    assert all(METRICS[name].title in titles for name in names)


def test_a_withheld_window_shows_its_reason(result):
    traces = EXHIBITS["courses"].draw(View(result, {}, ["hr_bpm"]))["data"]
    (missing,) = [trace for trace in traces if trace["name"].startswith("Withheld")]
    assert all("coverage" in text for text in missing["text"])


@pytest.mark.parametrize("content", INPUTS.values(), ids=INPUTS)
def test_awkward_recordings_give_figures_or_reasons_and_a_footnote_for_each_blank(tmp_path, content):
    result = analysed(tmp_path, content)
    for exhibit in EXHIBITS.values():
        drawn = json.loads(
            json.dumps(exhibit.draw(View(result, {}, windowed_metrics(result))), allow_nan=False)
        )
        assert drawn.get("data") or drawn["message"]
    tables = family_tables(result.measurements.segments, {})
    blanks = [cell for _, table in tables for cell in table.rows[0].cells if cell.text == "–"]
    assert blanks and all(cell.footnotes for cell in blanks)


def test_a_label_cannot_break_out_of_the_report(result):
    report = render_report(result, MARKUP, {})
    assert MARKUP not in report and "&lt;/script&gt;&lt;a href" in report


def test_thinning_keeps_extremes_and_breaks():
    values = np.sin(np.arange(100_000) / 50)
    values[777], values[50_000:51_000] = 9, np.nan
    kept = thin(values, 1000)
    assert len(kept) <= 1000 and 777 in kept and np.isnan(values[kept]).any()
