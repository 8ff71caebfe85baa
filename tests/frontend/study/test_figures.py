import json
from dataclasses import replace

import pytest

from analysis.core.notes import Cause, Note
from analysis.core.tables import pick
from frontend.study.exhibits import EXHIBITS, draw_figure
from frontend.study.readable import format_p
from frontend.study.view import StudyView, colour_labels, count_notes
from tests.analysis.study.support import every

COLOURS = {"rest": "#332288", "maths": "#882255", "cycling": "#999933"}


def draw(record, name, **options):
    options.setdefault("metric", {"minutes": "hf_wavelet_ms2", "bars": "r_l1"}.get(name, "hr_bpm"))
    return draw_figure(name, StudyView(record, colour_labels(record, COLOURS), **options))


@pytest.mark.parametrize("name", [name for name in EXHIBITS if name != "responses"])
def test_every_figure_is_drawn_as_strict_json(record, make_record, name):
    record = make_record(moderator="age", metrics=["hr_bpm"]) if name == "moderator" else record
    assert json.loads(json.dumps(draw(record, name), allow_nan=False))["data"]


@pytest.mark.parametrize("name", ["boxes", "plane", "trajectories", "classa-courses", "minutes", "bars"])
def test_a_label_keeps_its_colour(record, name):
    assert all(colour in json.dumps(draw(record, name)) for colour in COLOURS.values())


def test_boxes_show_the_tables_quartiles_each_persons_values_and_the_significant_pairs(record):
    figure, rows = draw(record, "boxes"), pick(every(record, "descriptives"), metric="hr_bpm")
    boxes, people = figure["data"][:3], figure["data"][3:]
    assert [(box["q1"], box["median"], box["q3"]) for box in boxes] == [
        ([r.q1], [r.median], [r.q3]) for r in rows
    ]
    assert people[5]["name"] == "P5"
    assert people[5]["y"] == [
        row.values["hr_bpm"] for row in pick(record.observations.segments, participant="P5")
    ]
    assert all(
        row.p_adjusted < 0.001
        for row in pick(record.about("hr_bpm").contrasts, reported=True, factor="label")
    )
    assert [note["text"] for note in figure["layout"]["annotations"]] == ["***"] * 3


def test_an_exploratory_metric_gets_no_stars(record):
    assert any(row.p_adjusted < 0.001 for row in record.about("sdnn_ms").leading_contrasts)
    assert draw(record, "boxes", metric="sdnn_ms")["layout"]["shapes"] == []


@pytest.mark.parametrize("options", [{}, {"participant": "P2"}, {"less_baseline": True}, {"plane": "power"}])
def test_points_lie_in_the_shading_of_their_own_label(record, options):
    traces = draw(record, "plane", **options)["data"]
    shadings = [trace for trace in traces if trace["type"] == "contour"]

    def nearest(grid, value):
        return min(range(len(grid)), key=lambda at: abs(grid[at] - value))

    hits = [
        shading["z"][nearest(shading["y"], y)][nearest(shading["x"], x)] > 0
        for shading, trace in zip(shadings, traces[len(shadings) :], strict=True)
        for x, y in zip(trace["x"], trace["y"], strict=True)
    ]
    assert sum(hits) > 0.85 * len(hits) > 0


def test_a_point_names_its_recording_and_moment(record):
    maths = draw(record, "plane", participant="P2", time_axis=True)["data"][1]
    assert maths["customdata"][0] == ["2", 300.0]
    assert (maths["z"][0], maths["text"][0]) == (5.0, "P2 at 05:00")


@pytest.mark.parametrize("name", EXHIBITS)
def test_users_text_stays_text(awkward, name):
    text = json.dumps(draw(awkward, name, participant="<i>1"), ensure_ascii=False)
    assert "message" in json.loads(text) or not any(
        tag in text for tag in ("<b>", "<i>", "<u>", "a&lt;/b&gt; %{")
    )


@pytest.mark.parametrize("name", EXHIBITS)
def test_without_recordings_every_figure_says_why(make_record, name):
    assert draw(make_record(people=0), name)["message"].endswith(".")


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("boxes", {"metric": "sampen"}, "was not measured"),
        ("boxes", {"metric": "sdann_ms"}, "needs at least"),
        ("boxes", {"metric": "rmssd_ms"}, "not among the metrics chosen"),
        ("plane", {"participant": "nobody"}, "nobody has no"),
        ("confusion", {}, "3 participants each"),
        ("correlations", {}, "too few participants"),
    ],
)
def test_a_missing_figure_gives_its_reason(awkward, name, options, reason):
    assert reason in draw(awkward, name, **options)["message"]


def test_a_pool_takes_the_colour_of_its_first_label(make_record):
    result = make_record(people=2, pool={"maths": "task", "cycling": "task"}, metrics=["hr_bpm"])
    assert result.design.labels == ("rest", "task")
    assert colour_labels(result, COLOURS)["task"] == COLOURS["maths"]


def test_a_figure_of_simulated_data_says_so(record):
    assert draw(record, "boxes", simulated=True)["layout"]["title"]["text"] == "Simulated data"
    assert "title" not in draw(record, "boxes")["layout"]


def test_rounding_does_not_carry_p_across_significance():
    assert [format_p(p) for p in (0.0009, 0.0494, 0.0498, 0.05)] == ["< 0.001", "0.049", "< 0.05", "0.050"]


@pytest.mark.parametrize(
    ("spared", "where"), [("", "all 24 segments"), ("rest", "8 “maths” segments, 8 “cycling” segments")]
)
def test_a_flag_names_its_conditions_unless_every_segment_has_it(record, spared, where):
    note = Note(Cause("odd", "it is odd"), False, ("hr_bpm",))
    rows = [replace(row, notes=() if row.label == spared else (note,)) for row in record.compared_segments]
    record = replace(record, observations=replace(record.observations, segments=rows, equalised=()))
    assert count_notes(record, "hr_bpm", missing=False) == [f"it is odd, in {where}"]
