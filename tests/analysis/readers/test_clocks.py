"""What the times in a file say about lost beats, changes of the clocks, and the start."""

import struct

import fitdecode
import numpy as np
import pytest

import hrvweb
from analysis.core.errors import NeedsInput
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.labels import read_labels
from analysis.simulation.heart import Phase, simulate_beats
from tests.analysis.readers.files import load, rows, save

RR_MS = np.round(1000 * np.diff(simulate_beats([Phase("", 1500, 64, lf_ms=40, hf_ms=20)])))
ENDS_S = np.cumsum(RR_MS) / 1000
INDEX = np.arange(len(RR_MS))
UNIX = 1_717_408_800
STAMPS = {
    "rounded": ("timestamp", UNIX + np.floor(ENDS_S)),
    "rounded, from the start": ("time", np.round(ENDS_S)),
    "in packets": ("timestamp", 1000 * UNIX + 2100 * np.ceil(ENDS_S / 2.1) + INDEX % 3),
    "in long packets, from the start": ("time", 5000 * np.ceil(ENDS_S / 5)),
    "on a drifting phone": (
        "timestamp",
        1000 * (UNIX + 1.001 * ENDS_S + np.random.default_rng(0).exponential(0.1, len(INDEX))),
    ),
}


def load_stamped(tmp_path, name, kept):
    heading, stamps = STAMPS[name]
    return load(save(tmp_path, f"{heading},rr\n" + rows("{:.0f},{:.0f}", stamps[kept], RR_MS[kept])))


@pytest.mark.parametrize("name", STAMPS)
def test_coarse_stamps_alone_make_no_gap(tmp_path, name):
    recording = load_stamped(tmp_path, name, INDEX)
    assert (recording.gaps, recording.warnings) == ((), ())
    np.testing.assert_allclose(recording.beat_times_s[1:], ENDS_S)


@pytest.mark.parametrize("name", STAMPS)
def test_a_dropout_is_a_gap_in_its_place(tmp_path, name):
    gaps = load_stamped(tmp_path, name, (INDEX < 500) | (INDEX >= 670)).gaps
    assert sum(gap.end_s - gap.start_s for gap in gaps) == pytest.approx(ENDS_S[669] - ENDS_S[499], abs=1)
    longest = max(gaps, key=lambda gap: gap.end_s - gap.start_s)
    assert (longest.start_s, longest.end_s) == pytest.approx((ENDS_S[499], ENDS_S[669]), abs=5)


@pytest.mark.parametrize("name", STAMPS)
def test_beats_keep_their_place_where_one_in_ten_is_lost(tmp_path, name):
    kept = INDEX % 10 != 5
    recording = load_stamped(tmp_path, name, kept)
    assert len(recording.gaps) == pytest.approx(np.sum(~kept), rel=0.2)
    is_measured = ~np.isin(recording.beat_times_s[1:], [gap.end_s for gap in recording.gaps])
    np.testing.assert_allclose(recording.beat_times_s[1:][is_measured], ENDS_S[kept], atol=4)


def test_a_stall_or_an_early_stamp_loses_nothing(tmp_path):
    stamps = ENDS_S.copy()
    stamps[300:340], stamps[100] = stamps[340], stamps[100] - 4
    assert not load(save(tmp_path, "timestamp,rr\n" + rows("{:.3f},{:.0f}", UNIX + stamps, RR_MS))).gaps


def test_a_running_sum_does_not_hide_the_stamps_beside_it(tmp_path):
    kept = (INDEX < 500) | (INDEX >= 670)
    table = rows("{:.3f},{:.0f},{:.0f}", np.cumsum(RR_MS[kept]) / 1000, RR_MS[kept], UNIX + ENDS_S[kept])
    assert len(load(save(tmp_path, "time,rr,timestamp\n" + table)).gaps) == 1


def test_a_spreadsheets_serial_dates_are_stamps(tmp_path):
    kept = (INDEX < 500) | (INDEX >= 670)
    recording = load(
        save(tmp_path, "time,rr\n" + rows("{:.8f},{:.0f}", 45434.5 + ENDS_S[kept] / 86_400, RR_MS[kept]))
    )
    assert len(recording.gaps) == 1
    assert recording.clock.clock_s[0] == pytest.approx(
        np.datetime64("2024-05-22T12:00", "s").astype(int), abs=0.1
    )


def local_stamps(start, shift_s, seconds=ENDS_S, change_s=600):
    local_s = seconds + shift_s * (seconds >= change_s)
    return np.datetime64(start, "ms") + np.round(1000 * local_s).astype(int)


@pytest.mark.parametrize("with_intervals", [True, False])
@pytest.mark.parametrize(
    ("start", "shift_s", "times"),
    [("2024-03-31T01:50", 3600, "01:55:00,03:05:00"), ("2024-10-27T02:50", -3600, "02:55:00,02:05:00")],
)
def test_no_time_passes_when_the_clocks_change(tmp_path, start, shift_s, times, with_intervals):
    stamps = local_stamps(start, shift_s)
    text = "time,rr\n" + rows("{},{:.0f}", stamps, RR_MS) if with_intervals else "time\n" + rows("{}", stamps)
    recording = load(save(tmp_path, text))
    assert (recording.gaps, recording.duration_s) == ((), pytest.approx(ENDS_S[-1], abs=1.1))
    assert "change of the clocks" in recording.warnings[0]
    for zone in (None, "Europe/Berlin"):
        path = save(tmp_path, f"label,start,end\nsleep,{times}\n")
        (sleep,) = read_labels(path, recording, ReadOptions(time_zone=zone)).segments
        assert (sleep.start_s, sleep.end_s) == pytest.approx((300, 900), abs=1.1)


@pytest.mark.parametrize(
    ("start", "shift_s"), [("2024-03-31T01:59:50", 3600), ("2024-10-27T02:59:50", -3600)]
)
def test_an_ecg_runs_on_when_the_clocks_change(tmp_path, start, shift_s):
    seconds = np.arange(5000) / 250
    table = rows("{},{:.3f}", local_stamps(start, shift_s, seconds, change_s=10), np.sin(seconds))
    recording = load(save(tmp_path, "time,ecg\n" + table))
    assert (recording.gaps, recording.duration_s) == ((), pytest.approx(20))
    assert recording.clock.changes == (pytest.approx((10, shift_s), abs=0.01),)


def test_an_hours_pause_on_another_night_stays_a_gap(tmp_path):
    stamps = local_stamps("2024-06-12T01:50", 3600)
    (gap,) = load(save(tmp_path, "time,rr\n" + rows("{},{:.0f}", stamps, RR_MS))).gaps
    assert gap.end_s - gap.start_s == pytest.approx(3600)


@pytest.mark.parametrize("line", ["Start time: 03.06.2024 11:00:00", "# Recording start;2024-06-03 11:00:00"])
def test_a_start_above_the_table_sets_the_clock(tmp_path, line):
    recording = load(save(tmp_path, f"{line}\nEnd time: 03.06.2024 11:25:00\nRR\n" + rows("{:.0f}", RR_MS)))
    labels = read_labels(save(tmp_path, "label,start,end\nrest,11:02:00,11:07:00\n"), recording)
    assert labels.segments == (Segment("rest", 120, 420),)


def test_a_labchart_selection_starts_at_its_minutes_and_seconds(tmp_path):
    head = (
        "Interval=\t0.0025 s\nExcelDateTime=\t4.37495e+04\t-\nTimeFormat=\tStartOfBlock\nChannelTitle=\tECG\n"
    )
    samples = rows("7:{:07.4f}\t{:.3f}", 12 + np.arange(400) / 400, np.sin(np.arange(400)))
    assert load(save(tmp_path, head + samples)).clock.clock_s[0] % 86_400 == 12 * 3600 + 432


def write_fit(tmp_path, kept):
    """A record each second, the intervals as they come, and a local time one hour ahead."""
    start = UNIX - 631_065_600
    body = struct.pack("<3BHB3B", 0x40, 0, 0, 78, 1, 0, 4, 0x84)
    body += struct.pack("<3BHB9B", 0x41, 0, 0, 21, 3, 253, 4, 0x86, 0, 1, 0, 1, 1, 0)
    body += struct.pack("<3BHB3B", 0x42, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<3BHB6B", 0x43, 0, 0, 34, 2, 253, 4, 0x86, 5, 4, 0x86)
    body += struct.pack("<BIBB", 1, start, 0, 0)
    for second in range(1, 1501):
        for ms in RR_MS[kept & (np.ceil(ENDS_S) == second)]:
            body += struct.pack("<B2H", 0, int(ms), 0xFFFF)
        body += struct.pack("<BI", 2, start + second)
    body += struct.pack("<B2I", 3, start + 1500, start + 5100)
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return save(tmp_path, content + struct.pack("<H", fitdecode.utils.compute_crc(content)), "a.fit")


@pytest.mark.parametrize("lost_s", [(600, 670), (0, 40)])
def test_a_watchs_records_show_where_its_strap_was_silent(tmp_path, lost_s):
    recording = load(write_fit(tmp_path, (lost_s[0] > ENDS_S) | (lost_s[1] < ENDS_S)))
    (gap,) = recording.gaps
    assert (gap.start_s, gap.end_s) == pytest.approx(lost_s, abs=1.5)
    assert (recording.clock.clock_s[0], recording.clock.utc_offset_s) == (UNIX + 3600, 3600)


@pytest.mark.parametrize(
    ("name", "labels", "options"),
    [
        ("12_unix_rr.csv", "12_labels_local.csv", {"time_zone": "Europe/London"}),
        ("15_recorder_IBI.csv", "15_labels.csv", {"channel": "RR"}),
        ("17_unix_rr.csv", "17_labels_hh_mm.csv", {"label_times": "clock", "time_zone": "Europe/Berlin"}),
        ("18_packets_rr.csv", "18_labels.csv", {"clock_start": "10:00:02"}),
    ],
)
def test_known_misreads_place_their_stress_phase(real_data, name, labels, options):
    folder = real_data / "misreads"
    result = hrvweb.analyze(folder / name, labels=folder / labels, families="time", **options)
    assert result.segments.set_index("label").hr_bpm["stress"] == pytest.approx(90.1, abs=1)


def test_known_misreads_of_time(real_data):
    folder = real_data / "misreads"
    with pytest.raises(NeedsInput, match="As minutes and seconds"):
        read_labels(folder / "17_labels_hh_mm.csv", load(folder / "17_unix_rr.csv"))
    night = load(folder / "14a_clocks_forward.txt")
    assert (round(night.duration_s), night.gaps) == (4801, ())
    (gap,) = load(folder / "21_strap_lost.fit").gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((600, 670), abs=1.5)


@pytest.mark.parametrize(
    "name",
    ["hrvlogger/ot_a60_RRIntervals.csv", "polar_sensor_logger/Polar_Sense_PPI.txt", "fit/2017_hrv.FIT"],
)
def test_real_files_with_late_stamps_get_no_gap(real_data, name):
    assert not load(real_data / "formats" / name).gaps
