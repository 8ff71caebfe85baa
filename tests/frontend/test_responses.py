"""One recording's responses to events, in tables, figures and the report."""

import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.events.model import Event, Events
from analysis.events.responses import measure_responses
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from frontend.downloads import result_files
from frontend.figures.panels import View
from frontend.figures.responses import mean_responses
from frontend.recording_report import describe_settings, render_report
from frontend.response_summary import summarise_responses
from frontend.review_data import MOST_BEATS, describe_events
from frontend.run_record import describe_run, read_events
from frontend.tables import event_changes_table, responses_table

# 60 bpm, but 75 bpm from 20 to 28 s and from 120 to 128 s. The beats end at 200 s.
QUICKENING_MS = [1000] * 20 + [800] * 10 + [1000] * 72
EVENTS = (
    Event(0.5, "threat"),
    Event(20, "threat"),
    Event(50, "safe"),
    Event(70, "threat"),
    Event(120, "threat"),
    Event(192, "safe"),
)


@pytest.fixture(scope="module")
def without_events(tmp_path_factory):
    path = tmp_path_factory.mktemp("responses") / "rr.txt"
    path.write_text("\n".join(map(str, QUICKENING_MS * 2)))
    segments = (Segment("rest", 0, 100), Segment("task", 100, 190))
    return analyze_file(path, Request({"correction": "none", "families": ["time"]}, segments=segments))


@pytest.fixture
def respond(without_events):
    def respond(events=EVENTS, **overrides):
        settings = {**without_events.settings, **overrides}
        responses = measure_responses(
            Events(tuple(events), "file"), without_events.intervals, 200, Settings(**settings)
        )
        return replace(without_events, responses=responses, settings=settings)

    return respond


def test_each_event_has_a_row_per_second_with_a_value_or_a_reason(respond):
    table = responses_table(respond().responses)
    assert table.header == ("onset_s", "event", "second", "hr_bpm", "change_bpm", "reason")
    rows = np.array(list(table.rows), object).reshape(6, 10, 6)
    assert rows[0, 3].tolist() == [
        *(0.5, "threat", 3, None, None),
        "the event is left out: it reaches outside the recording",
    ]
    assert rows[1, :, 2].tolist() == list(range(10))
    assert rows[1, :, 3].tolist() == pytest.approx([75] * 8 + [60] * 2)
    assert rows[1, :, 4].tolist() == pytest.approx([15] * 8 + [0] * 2)
    assert rows[5, 7:9, 5].tolist() == ["", "this second is withheld: it reaches outside the recording"]


def test_each_event_has_its_segment_and_its_change(respond):
    rows = event_changes_table(respond()).as_dicts()
    assert [row["label"] for row in rows] == ["rest"] * 4 + ["task", ""]
    assert [row["event_change_bpm"] for row in rows] == pytest.approx([None, 15, 0, 0, 15, 0], abs=1e-9)
    assert [row["baseline_bpm"] for row in rows] == pytest.approx([None] + [60] * 5)
    assert [bool(row["reason"]) for row in rows] == [True] + [False] * 5


def test_a_further_column_cannot_take_the_name_of_one_of_ours(respond):
    levels = {"block": "3", "Label": "snake", "label_in_file": "x"}
    first, second = event_changes_table(respond([Event(20, "cue", levels), Event(50, "cue")])).as_dicts()
    assert list(first.items())[6:] == [
        ("block", "3"),
        ("Label_in_file_in_file", "snake"),
        ("label_in_file", "x"),
    ]
    assert (first["label"], second["block"]) == ("rest", "")


def test_only_a_recording_with_events_has_their_files(respond, without_events):
    added = result_files(respond(), "", {}).keys() - result_files(without_events, "", {}).keys()
    assert added == {"responses.csv", "event_changes.csv"}
    assert responses_table(None).as_dicts() == event_changes_table(without_events).as_dicts() == []


def test_the_record_gives_its_events_back(respond, without_events):
    events = (Event(20.123456789, "cue", {"side": "left", "block": ""}), Event(50, "tone", {"block": "2"}))
    stored = json.loads(json.dumps(describe_run(respond(events))))
    assert read_events(stored) == Events(events, "file")
    assert read_events(describe_run(without_events)) is None


def draw(result):
    return json.loads(json.dumps(mean_responses(View(result, {}, [])), allow_nan=False))


def test_the_curves_are_the_means_of_the_kept_events_at_the_middle_of_each_second(respond):
    drawn = go.Figure(draw(respond(event_from_s=2, event_to_s=12)))
    safe, threat, _ = drawn.data
    assert (safe.name, threat.name) == ("safe (1 kept)", "threat (3 kept)")
    assert threat.x == tuple(second + 0.5 for second in range(10))
    assert threat.y == pytest.approx([10] * 8 + [0] * 2, abs=1e-6)
    [span] = drawn.layout.shapes
    assert (span.x0, span.x1, drawn.layout.xaxis.range) == (2, 12, (0, 12))


def test_a_second_without_a_rate_costs_only_that_second_of_the_mean(respond):
    [mean] = summarise_responses(respond([Event(20, "cue"), Event(193, "cue")])).by_kind
    assert mean.curve_counts.tolist() == [2] * 7 + [1] * 3
    assert mean.curve_bpm == pytest.approx([7.5] * 7 + [15, 0, 0], abs=1e-6)


def test_the_summary_counts_by_kind_and_by_condition(respond):
    summary = summarise_responses(respond())
    _, threat = summary.by_kind
    assert (threat.n_events, threat.n_kept, threat.change_bpm) == (4, 3, pytest.approx(10))
    assert summary.explain_losses(threat) == "it reaches outside the recording (1)"
    assert "from 1 to 6 s after an event" in summary.definition
    changes = {
        label: {mean.kind: round(mean.change_bpm, 6) for mean in means}
        for label, means in summary.by_label.items()
    }
    assert changes == {"rest": {"safe": 0, "threat": 7.5}, "task": {"threat": 15}, "": {"safe": 0}}
    assert not summarise_responses(respond([Event(20, "cue"), Event(500, "cue")])).by_label


def test_a_kind_keeps_its_colour_when_another_has_no_event_kept(respond):
    with_safe, without_safe = (draw(respond([Event(at, "safe"), Event(20, "threat")])) for at in (10, 0.1))
    assert without_safe["data"][0] == with_safe["data"][1]


def test_with_no_event_kept_the_report_still_says_why(respond):
    result = respond([Event(300, "cue")])
    assert "Every event is left out" in draw(result)["message"]
    assert "It reaches outside the recording (1)" in render_report(result, "", {})


def test_thirty_kinds_differ_in_their_lines_and_more_are_said_to_be_missing(respond):
    events = [Event(10 + 4 * number, f"picture {number}") for number in range(40)]
    *curves, _ = draw(respond(events[:30]))["data"]
    assert len({(curve["line"]["color"], curve["line"]["dash"]) for curve in curves}) == 30
    assert draw(respond(events))["layout"]["legend"]["title"]["text"] == "The 30 commonest of 40 event types"


def test_a_kind_stays_text(respond):
    kind = '</script><a href="x">%{y}</a>'
    result = respond([Event(20, kind)])
    name = draw(result)["data"][0]["name"]
    assert "<a" not in name and "%{" not in name
    assert kind not in render_report(result, "", {})


def test_the_settings_of_responses_are_listed_only_with_events(respond, without_events):
    added = set(describe_settings(respond())) - set(describe_settings(without_events))
    assert len(added) == 4 and ("Tested span ends", "6 s") in added


def test_review_is_sent_few_of_many_events_and_no_answers_of_a_quiz(respond):
    responses = respond([Event(number / 25, "cue") for number in range(5000)]).responses
    whole, close = describe_events(responses, 0, 200), describe_events(responses, 20, 21)
    assert whole["is_thinned"] and len(whole["shown"]) <= MOST_BEATS and whole["shown"][-1]["onset_s"] > 199
    assert not close["is_thinned"] and len(close["shown"]) == 26
    assert describe_events(replace(responses, source="quiz"), 0, 200) is None
