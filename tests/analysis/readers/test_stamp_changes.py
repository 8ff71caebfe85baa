"""Stamps whose clock is changed or drifts, while the labels and the beats keep their places."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from analysis.core.recording import ReadOptions
from analysis.labels import read_labels
from analysis.readers import open_recording
from tests.analysis.readers.files import load, rows, save

RR_S = np.random.default_rng(0).normal(0.8, 0.03, 9000).round(3)
ENDS_S = np.cumsum(RR_S)
SPRING = ("Europe/Berlin", "2024-03-31T01:40", "2024-03-31 03:55")
AUTUMN = ("Europe/Berlin", "2024-10-27T02:40", "2024-10-27 03:15")
HALF_HOUR = ("Australia/Lord_Howe", "2024-10-06T01:40", "2024-10-06 03:25")


def write_local(moment):
    return moment.replace(tzinfo=None).isoformat(timespec="milliseconds")


def write_offset(moment):
    return moment.isoformat(timespec="milliseconds")


def write_unix(moment):
    return f"{moment.timestamp():.3f}"


@pytest.mark.parametrize(
    ("change", "write", "lost_s", "options", "false_gap_s"),
    [
        (SPRING, write_local, 90, {}, 0),
        (SPRING, write_local, 90, {"time_zone": SPRING[0]}, 0),
        (AUTUMN, write_local, 90, {"time_zone": AUTUMN[0]}, 0),
        (SPRING, write_local, 1500, {"time_zone": SPRING[0]}, 3600),
        (HALF_HOUR, write_local, 0, {"time_zone": HALF_HOUR[0]}, 1800),
        (SPRING, write_offset, 90, {}, 0),
        (AUTUMN, write_offset, 0, {}, 0),
        (SPRING, write_unix, 0, {"time_zone": SPRING[0], "clock_start": "01:40:00"}, 0),
    ],
)
def test_a_label_after_the_change_finds_its_beats(tmp_path, change, write, lost_s, options, false_gap_s):
    zone = ZoneInfo(change[0])
    start_s, label_s = (datetime.fromisoformat(text).replace(tzinfo=zone).timestamp() for text in change[1:])
    kept = np.abs(ENDS_S - 1200) > lost_s / 2
    stamps = [write(datetime.fromtimestamp(start_s + end_s, zone)) for end_s in ENDS_S[kept]]
    path = save(tmp_path, "timestamp,rr\n" + rows("{},{:.0f}", stamps, 1000 * RR_S[kept]))
    labels = tmp_path / "labels.csv"
    labels.write_text(f"label,start,duration\nrest,{change[2]}:00,300\n")
    with open_recording(path) as recording:
        (segment,) = read_labels(labels, recording, ReadOptions(**options)).segments
    assert recording.duration_s == pytest.approx(ENDS_S[-1] + false_gap_s, abs=1)
    assert segment.start_s == pytest.approx(label_s - start_s + false_gap_s, abs=1)


def test_a_signal_that_skips_the_hour_is_not_moved_twice(tmp_path):
    seconds = np.r_[0:20:0.02, 5400:5480:0.02]
    stamps = np.datetime64("2024-03-31T01:45") + (1000 * seconds).round().astype("timedelta64[ms]")
    path = save(tmp_path, "time,ECG\n" + rows("{},{:.3f}", stamps, np.sin(7 * seconds)))
    labels = tmp_path / "labels.csv"
    labels.write_text("label,start,duration\nrest,2024-03-31 03:15:10,60\n")
    with open_recording(path) as recording:
        (segment,) = read_labels(labels, recording, ReadOptions(time_zone=SPRING[0])).segments
    assert segment.start_s == pytest.approx(recording.duration_s - 70, abs=1)


def load_rounded(tmp_path, ends_s, rr_s, headings="timestamp,rr\n"):
    return load(
        save(tmp_path, headings + rows("{:.0f},{:.0f}", 1_717_408_800 + np.ceil(ends_s), 1000 * rr_s))
    )


@pytest.mark.parametrize(("pace", "rr_s"), [(1.006, RR_S), (1.01, RR_S), (1, np.floor(128 * RR_S) / 128)])
def test_a_smooth_drift_is_no_loss(tmp_path, pace, rr_s):
    assert load_rounded(tmp_path, pace * ENDS_S[:2000], rr_s[:2000]).gaps == ()


@pytest.mark.parametrize("every", [70, 100, 150])
def test_lost_beats_are_no_drift(tmp_path, every):
    kept = np.flatnonzero(np.arange(2000) % every != 50)
    gaps = load_rounded(tmp_path, ENDS_S[kept], RR_S[kept]).gaps
    assert len(gaps) == pytest.approx(2000 - len(kept), abs=2)


@pytest.mark.parametrize("pace", [0.55, 1, 1.2])
def test_whole_unix_seconds_need_no_heading(tmp_path, pace):
    recording = load_rounded(tmp_path, pace * ENDS_S, pace * RR_S, headings="")
    assert (recording.kind, recording.gaps, recording.clock.utc_offset_s) == ("rr", (), 0)
    assert recording.duration_s == pytest.approx(pace * ENDS_S[-1], abs=1)
