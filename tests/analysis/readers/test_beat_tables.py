import numpy as np
import openpyxl
import pytest
from scipy.interpolate import CubicSpline

from analysis.core.errors import InputError, NeedsInput
from analysis.simulation.heart import Phase, simulate_beats
from tests.analysis.readers.files import RR_MS, UNIX, load, rows, save, save_workbook

ENDS_MS = RR_MS.cumsum()
INDEX = np.arange(len(RR_MS))
ISO = (np.datetime64("2024-05-02T23:59:30") + ENDS_MS.astype("timedelta64[ms]")).astype(str)
BARE = rows("{:.0f}", RR_MS)
BEATS_S = np.r_[0, ENDS_MS] / 1000
LISTS = {
    "seconds": rows("{:g}", RR_MS / 1000),
    "decimal commas": rows("{:g}", RR_MS / 1000).replace(".", ","),
    "ms with decimal commas": rows("{:.1f}", RR_MS).replace(".", ","),
    "thousands commas": rows("{:,.0f}", RR_MS),
    "thousands points": rows("{:,.0f}", RR_MS).replace(",", "."),
    "with units": rows("{:.0f} ms", RR_MS),
    "exponents": rows("{:.18e}", RR_MS),
    "trailing commas": rows("{:.0f},", RR_MS),
    "one row": BARE.strip().replace("\n", ","),
    "rate in comment": "# Sampling rate: 1000 Hz\n" + BARE,
    "titles": "Participant 12\nRest, eyes open\n\nRR (ms)\n" + BARE,
    "polar hrm": "[Params]\nVersion=106\nInterval=238\n\n[HRZones]\n190\n180\n\n[HRData]\n" + BARE,
    "leading zero": "0\n" + BARE,
    "wrong unit in heading": "RR (s)\n" + BARE,
    "numbered": rows("{},{:.0f}", INDEX + 1, RR_MS),
    "pandas": ",0\n" + rows("{},{:.0f}", INDEX, RR_MS),
    "times in s": rows("{:.3f}\t{:.3f}", ENDS_MS / 1000, RR_MS / 1000),
    "times in ms": rows("{:.0f},{:.0f}", ENDS_MS, RR_MS),
    "times of first beats": "time,ibi\n" + rows("{:.3f},{:.0f}", BEATS_S[:-1], RR_MS),
    "whole seconds": "timestamp,hr,rr\n" + rows("{:.0f},64,{:.0f}", UNIX + ENDS_MS // 1000, RR_MS),
    "iso": "Phone timestamp;RR-interval [ms]\n" + rows("{};{:.0f}", ISO, RR_MS),
    "with types": "time,rr,label\n" + rows("{:.3f},{:.0f},N", ENDS_MS / 1000, RR_MS),
    "with a rate": "HR (bpm),IBI\n" + rows("{:.1f},{:.0f}", 60_000 / RR_MS, RR_MS),
}
BEAT_LISTS = {
    "ms with decimals": rows("{:.1f}", BEATS_S * 1000 + 0.5),
    "ms by heading": "R peak [ms]\n" + rows("{:.0f}", BEATS_S * 1000),
    "decimal commas": rows("{:.3f}", BEATS_S).replace(".", ","),
    "late start": rows("{:.3f}", BEATS_S + 900),
    "with types": "time,type\n" + rows("{:.3f},N", BEATS_S),
    "with heights": "time,amplitude\n" + rows("{:.3f},{:.2f}", BEATS_S, 1.2 + np.sin(BEATS_S) / 9),
    "rdann": rows("{:.0f}:{:06.3f}  {:.0f}  N  0  0", BEATS_S // 60, BEATS_S % 60, BEATS_S * 360),
    "rate in comment": "# fs = 2000\n" + rows("{:.0f}", BEATS_S * 2000),
}


def intervals_of(recording):
    return np.diff(recording.beat_times_s) * 1000


@pytest.mark.parametrize("name", LISTS)
def test_intervals_read_the_same_however_they_are_written(tmp_path, name):
    recording = load(save(tmp_path, LISTS[name]))
    assert (recording.kind, recording.beat_times_s[0], recording.gaps, recording.warnings) == (
        "rr",
        0,
        (),
        (),
    )
    np.testing.assert_allclose(intervals_of(recording), RR_MS, atol=1e-6, rtol=0)


@pytest.mark.parametrize("name", BEAT_LISTS)
def test_beats_read_the_same_however_they_are_written(tmp_path, name):
    recording = load(save(tmp_path, BEAT_LISTS[name]))
    assert (recording.kind, recording.warnings) == ("beats", ())
    np.testing.assert_allclose(intervals_of(recording), RR_MS, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "ms",
    [
        RR_MS[:9],
        RR_MS[:3],
        np.full(300, 1000),
        np.full(9000, 800),
        np.round(RR_MS / 3),
        np.arange(800, 900, 10),
        np.arange(700, 1000),
        np.tile([600, 1100], 400),
        np.where(np.arange(3000) % 25, 800, 500),
        np.r_[7000, RR_MS],
        np.r_[3, RR_MS],
        np.r_[RR_MS, 90_000, RR_MS],
    ],
    ids=lambda ms: f"{len(ms)} from {ms[0]:.0f}",
)
@pytest.mark.parametrize("per_ms", [1, 0.001])
def test_unusual_hearts_are_still_intervals(tmp_path, ms, per_ms):
    recording = load(save(tmp_path, rows("{:g}", ms * per_ms)))
    np.testing.assert_allclose(intervals_of(recording), ms, atol=1e-6, rtol=0)


@pytest.mark.parametrize("broadband_ms", [0, 15])
@pytest.mark.parametrize("hr_bpm", [60, 110])
def test_simulated_intervals_need_no_question(tmp_path, hr_bpm, broadband_ms):
    beats = simulate_beats([Phase("", 600, hr_bpm, lf_ms=40, hf_ms=20, broadband_ms=broadband_ms)])
    assert len(load(save(tmp_path, rows("{:.0f}", np.diff(beats) * 1000))).beat_times_s) == len(beats)


def test_a_first_value_of_minutes_is_an_offset(tmp_path):
    recording = load(save(tmp_path, "225797\n" + BARE))
    np.testing.assert_allclose(recording.beat_times_s, BEATS_S)
    assert "offset" in recording.warnings[0]


def test_intervals_in_a_spreadsheet_read(tmp_path):
    recording = load(save_workbook(tmp_path, [["Rest"], [], [None, "IBI"], *[[None, ms] for ms in RR_MS]]))
    np.testing.assert_allclose(intervals_of(recording), RR_MS)


def test_a_missing_interval_is_a_gap_and_its_line_is_named(tmp_path):
    lines = BARE.split()
    lines[50] = "n/a"
    recording = load(save(tmp_path, "RR\n\n" + "\n".join(lines)))
    assert [gap.start_s for gap in recording.gaps] == [pytest.approx(BEATS_S[50])]
    assert recording.duration_s == pytest.approx(BEATS_S[-1], abs=0.2)
    assert "line 53" in recording.warnings[0]


def test_a_cut_last_interval_is_left_out(tmp_path):
    recording = load(save(tmp_path, BARE + "81"))
    assert (len(recording.beat_times_s), "cut short" in recording.warnings[0]) == (len(BEATS_S), True)


@pytest.mark.parametrize(("jitter_s", "tolerance_s"), [(0, 1e-3), (0.8, 1)])
def test_stamps_show_where_beats_were_left_out(tmp_path, jitter_s, tolerance_s):
    kept = np.r_[:40, 60 : len(RR_MS)]
    stamps = UNIX + ENDS_MS / 1000 + np.random.default_rng(0).uniform(0, jitter_s, len(RR_MS))
    recording = load(save(tmp_path, "timestamp,rr\n" + rows("{:.3f},{:.0f}", stamps[kept], RR_MS[kept])))
    (gap,) = recording.gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((BEATS_S[40], BEATS_S[60]), abs=tolerance_s)
    np.testing.assert_allclose(np.delete(intervals_of(recording), 40), RR_MS[kept], atol=1e-6)
    assert recording.clock.clock_s[0] == pytest.approx(UNIX, abs=tolerance_s)


def test_optical_intervals_are_called_so(tmp_path):
    assert "optical" in load(save(tmp_path, "PP-interval [ms]\n" + BARE)).warnings[0]


def test_two_columns_of_intervals_need_a_choice(tmp_path):
    path = save(tmp_path, "RR rest,RR task\n" + rows("{:.0f},{:.0f}", RR_MS, RR_MS - 100))
    with pytest.raises(NeedsInput) as asked:
        load(path)
    assert (asked.value.option, asked.value.choices) == ("channel", ("RR rest", "RR task"))
    np.testing.assert_allclose(intervals_of(load(path, channel="rr TASK")), RR_MS - 100)


def test_an_even_series_is_not_a_list_of_beats(tmp_path):
    times = np.arange(BEATS_S[1], BEATS_S[-1], 0.25)
    series = CubicSpline(BEATS_S[1:], RR_MS / 1000)(times)
    bare = save(tmp_path, rows("{:.5f}", series))
    with pytest.raises(NeedsInput, match="resampled"):
        load(bare)
    assert "smoothly" in load(bare, kind="rr").warnings[0]
    for recording in load(bare, fs=4), load(save(tmp_path, "t,RRI\n" + rows("{:.3f},{:.5f}", times, series))):
        assert "rebuilt" in recording.warnings[0]
        assert intervals_of(recording).mean() == pytest.approx(RR_MS.mean(), rel=0.01)
        assert recording.duration_s == pytest.approx(len(series) / 4, abs=1.5)


def test_whole_rising_numbers_are_samples_or_ms_as_the_user_says(tmp_path):
    path = save(tmp_path, rows("{:.0f}", ENDS_MS))
    with pytest.raises(NeedsInput, match="sample numbers or milliseconds"):
        load(path)
    np.testing.assert_allclose(load(path, unit="ms").beat_times_s, ENDS_MS / 1000)
    np.testing.assert_allclose(load(path, kind="beats", fs=500).beat_times_s, ENDS_MS / 500)


def test_beats_in_unix_time_start_at_zero_and_set_the_clock(tmp_path):
    recording = load(save(tmp_path, rows("{:.0f}", (UNIX + BEATS_S) * 1000)))
    np.testing.assert_allclose(recording.beat_times_s, BEATS_S, atol=1e-9)
    assert recording.clock.clock_s[0] == UNIX


def test_beats_out_of_order_are_refused_by_line(tmp_path):
    with pytest.raises(InputError, match="backwards at line 31"):
        load(save(tmp_path, rows("{:.3f}", np.where(np.arange(len(BEATS_S)) == 30, 2, BEATS_S))))


def test_heart_rates_are_not_taken_for_intervals(tmp_path):
    with pytest.raises(InputError, match="log of the heart rate"):
        load(save(tmp_path, rows("{:.1f}", 60_000 / RR_MS)), kind="rr")


def test_a_column_filled_only_at_the_beats_reads(tmp_path):
    cells = [cell for ms in RR_MS for cell in [f"{ms:.0f}", *[""] * 9]]
    text = "ecg,rr\n" + rows("{:.2f},{}", np.sin(np.arange(len(cells))), cells)
    np.testing.assert_allclose(intervals_of(load(save(tmp_path, text), kind="rr")), RR_MS)


def test_repeated_and_skipped_intervals_are_warned_of(tmp_path):
    assert "resampled" in load(save(tmp_path, rows("{:.0f}", RR_MS.repeat(4)))).warnings[0]
    stamps = UNIX + ENDS_MS / 1000 + np.random.default_rng(0).uniform(0, 1.5, len(RR_MS))
    text = "timestamp,rr\n" + rows("{:.3f},{:.0f}", stamps[INDEX % 9 > 0], RR_MS[INDEX % 9 > 0])
    assert "gaps without beats" in load(save(tmp_path, text)).warnings[0]


def test_a_spreadsheet_with_a_far_stray_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ40000"] = 800, 800
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="limit"):
        load(tmp_path / "a.xlsx")


@pytest.mark.parametrize("hr_bpm", [60, 120, 190])
def test_simulated_sinusoids_are_a_list_of_beats_however_smooth(tmp_path, hr_bpm):
    times = [0.0]
    while times[-1] < 600:
        waves = np.sin(2 * np.pi * np.array([0.02, 0.1, 0.3]) * times[-1]) @ [0.03, 0.03, 0.02]
        times.append(times[-1] + 60 / hr_bpm + waves)
    recording = load(save(tmp_path, rows("{:.3f}", np.diff(times) * 1000)))
    np.testing.assert_allclose(recording.beat_times_s, times, atol=1e-3)


def test_a_run_of_emptied_cells_is_a_gap_among_intervals(tmp_path):
    lines = ["RR", *BARE.split()]
    lines[31:41] = [""] * 10
    recording = load(save(tmp_path, "\n".join(lines) + "\n"))
    assert recording.duration_s == pytest.approx(BEATS_S[-1], abs=1)
    assert [gap.start_s for gap in recording.gaps] == pytest.approx([BEATS_S[30]])
    assert "line 32 and in 9 more" in recording.warnings[0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("time,rr\n" + rows("{:.3f},{:.0f}", ENDS_MS / 1000, RR_MS), None),
        (
            "time,rr\n" + rows("{0:.3f},{1:.0f}\n{0:.3f},{1:.0f}", ENDS_MS / 1000, RR_MS),
            "more than their time",
        ),
        ("trial,RT\n" + rows("{},{:.0f}", INDEX, RR_MS), "“RT” was read as intervals"),
        ("time,rr\n" + rows("{},{:.0f}", INDEX, RR_MS), "a row each second"),
    ],
    ids=["sound", "repeated rows", "another measure", "a row a second"],
)
def test_intervals_that_may_be_something_else_are_not_read_in_silence(tmp_path, text, warning):
    warnings = load(save(tmp_path, text)).warnings
    assert warning in " ".join(warnings) if warning else not warnings


@pytest.mark.parametrize("times", [ENDS_MS / 1000, ISO], ids=["seconds", "written"])
def test_intervals_listed_newest_first_are_refused(tmp_path, times):
    with pytest.raises(InputError, match="run backwards"):
        load(save(tmp_path, "time,rr\n" + rows("{},{:.0f}", times[::-1], RR_MS[::-1])))


def test_one_table_of_several_people_is_not_read_as_one_heart(tmp_path):
    one = "Subject ID,rr\n" + rows("p1,{:.0f}", RR_MS)
    assert load(save(tmp_path, one)).duration_s == pytest.approx(BEATS_S[-1])
    with pytest.raises(InputError, match="2 people"):
        load(save(tmp_path, one + rows("p2,{:.0f}", RR_MS)))
