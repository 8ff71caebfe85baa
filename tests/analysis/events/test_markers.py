"""Events that are picked among a recording's markers, or in an experiment's log."""

import random

import numpy as np
import pytest

from analysis.core.errors import NeedsInput
from analysis.core.recording import Marker, ReadOptions, RecordingData, Signal
from analysis.events.markers import parse_event_markers, write_event_markers
from analysis.events.sources import find_events
from analysis.labels.request import LabelRequest
from analysis.readers.triggers import add_triggers
from tests.analysis.readers.files import save

TEXTS = ["New Segment", "S  1", "S  2", "S  3", "S  1", "Keyboard:F1"]
RECORDING = RecordingData(
    "edf", "ecg", 900.0, markers=tuple(Marker(10.0 * at, t) for at, t in enumerate(TEXTS))
)
PSYCHOPY = (
    "valence,trials.thisN,image.started,image.stopped,key.corr,key.rt,participant\n"
    "calm,0,100,104,1,0.5,Anna\ngrim,1,110,114,0,0.6,Anna\n"
)


def pick(text, recording=RECORDING, file=None, labels=None, **options):
    request = LabelRequest(options=ReadOptions(event_markers=text, **options), labels_file=labels)
    return find_events(recording, request, file, None)


def listed(found):
    return [(event.onset_s, event.kind) for event in found.events]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("threat: S 1, S 2; safe: S 3", [(10, "threat"), (20, "threat"), (30, "safe"), (40, "threat")]),
        ("s1; S 3;", [(10, "S 1"), (30, "S 3"), (40, "S 1")]),
        ("Keyboard:F1", [(50, "Keyboard:F1")]),
        ("key: Keyboard:F1", [(50, "key")]),
        ("All", [(10, "S 1"), (20, "S 2"), (30, "S 3"), (40, "S 1"), (50, "Keyboard:F1")]),
    ],
)
def test_picks(text, expected):
    assert listed(pick(text)) == expected


def test_a_lacking_marker_is_named_and_fails_only_if_all_are():
    found = pick("threat: S 9; safe: S 3")
    assert listed(found) == [(30, "safe")]
    assert found.warnings == (
        "The recording has no marker “S 9”. It has: Keyboard:F1, New Segment, S 1, S 2, S 3.",
    )
    with pytest.raises(NeedsInput, match=r"no marker “S 9”\. It has: Keyboard:F1"):
        pick("S 9")
    with pytest.raises(NeedsInput, match="two event types"):
        pick("a: S 1; b: S1")


def test_any_marker_and_kind_comes_back_from_its_text():
    chance = random.Random(1)

    def make_name():
        return "".join(
            chance.choices(["a", "all", " ", ":", ";", ",", '"', "\n"], k=chance.randint(1, 4))
        ).strip()

    for _ in range(2000):
        kinds = {make_name() or "m": make_name() or "k" for _ in range(chance.randint(1, 3))}
        assert parse_event_markers(write_event_markers(kinds)) == kinds


def test_pulses_that_are_all_alike_are_one_kind():
    line = np.zeros(10_000)
    line[[1000, 1001, 4000, 4001]] = 5
    channels = (Signal.of(np.zeros(10_000), 100.0), Signal.of(line, 100.0, "Status"))
    recording = add_triggers(RecordingData("edf", "ecg", 100.0, channels))
    assert listed(pick("tone: 5", recording)) == [(10, "tone"), (40, "tone")]


def test_a_log_asks_for_its_events_and_then_for_one_moment(tmp_path):
    log = save(tmp_path, PSYCHOPY)
    with pytest.raises(NeedsInput) as asked:
        pick(None, file=log)
    assert (asked.value.option, asked.value.choices) == ("event_markers", ("image.started", "image.stopped"))
    with pytest.raises(NeedsInput, match="does “image” first start"):
        pick("image", file=log)
    with pytest.raises(NeedsInput, match="would lie outside"):
        pick("image", file=log, first_event_at="2000")
    found = pick("image", file=log, first_event_at="0:30")
    assert listed(found) == [(30, "image"), (40, "image")]
    assert found.events[1].levels == {"valence": "grim", "key.corr": "0"}


def test_a_log_that_gives_the_phases_too_is_tied_once(tmp_path):
    log = save(tmp_path, PSYCHOPY)
    found = pick(
        "off: image.stopped", file=log, labels=log, phases="a: image to image.stopped", first_phase_at="30"
    )
    assert listed(found) == [(34, "off"), (44, "off")]


def test_an_eprime_trial_has_the_cells_of_its_block(tmp_path):
    def frame(level, *cells):
        return "\n".join([f"Level: {level}", "*** LogFrame Start ***", *cells, "*** LogFrame End ***\n"])

    text = "*** Header Start ***\nSubject: 1\n*** Header End ***\n"
    for onset_ms, cue in ((5000, "threat"), (9000, "safe")):
        text += frame(3, "Face: sad", f"Pic.OnsetTime: {onset_ms}", "Pic.RT: 4") + frame(2, f"Cue: {cue}")
    found = pick("all", file=save(tmp_path, text + frame(1, "Name: Anna")), first_event_at="20")
    assert [(event.onset_s, event.kind, event.levels) for event in found.events] == [
        (20, "Pic", {"Face": "sad", "Cue": "threat"}),
        (24, "Pic", {"Face": "sad", "Cue": "safe"}),
    ]
