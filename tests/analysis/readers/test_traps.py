"""Files that a general reader could take for something else, rebuilt from a simulated heart."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as dsp
from scipy.interpolate import CubicSpline

import hrvweb
from analysis.core.errors import InputError, NeedsInput
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg
from tests.analysis.readers.files import UNIX, load, rows, samples, save, save_workbook

FS, SECONDS = 200, 180
BEATS = simulate_beats([Phase("", SECONDS, hr_bpm=78, hf_ms=25, lf_ms=30, broadband_ms=25)])
RR = np.diff(BEATS)
ECG = simulate_ecg(BEATS, SECONDS, FS)
TIMES = np.arange(len(ECG)) / FS
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=len(ECG))
TRIGGER = 5.0 * (TIMES % 1.003 < 0.1)
TICKS = np.arange(SECONDS) + RNG.normal(0, 0.02, SECONDS) + 1
BPM = np.interp(TICKS, BEATS[1:], 60 / RR)


def analyse(path, **options):
    return hrvweb.analyze(path, families="time", **options)


def assert_true_values(path, **options):
    row = (results := analyse(path, **options)).segments.iloc[0]
    assert row.hr_bpm == pytest.approx(np.mean(60 / RR), rel=0.005)
    assert row.rmssd_ms == pytest.approx(1000 * np.sqrt(np.mean(np.diff(RR) ** 2)), rel=0.04)
    return results


def asked(path, **options):
    with pytest.raises(NeedsInput) as question:
        analyse(path, **options)
    return question.value


@pytest.mark.parametrize("ticks", [256, 1024])
def test_intervals_in_ticks_by_their_heading_or_their_times(tmp_path, ticks):
    counts = np.diff(np.round(BEATS * ticks))
    assert_true_values(save(tmp_path, f"RR [s/{ticks}]\n" + rows("{:.0f}", counts)))
    assert_true_values(save(tmp_path, "time,RR\n" + rows("{:.3f},{:.0f}", BEATS[1:], counts)))
    at_odds = save(tmp_path, "time,rr_ms\n" + rows("{:.3f},{:.0f}", BEATS[1:], counts))
    assert asked(at_odds).option == "unit"
    assert_true_values(at_odds, unit=f"1/{ticks}")


def test_a_rate_that_no_person_keeps_up_asks_for_the_unit(tmp_path):
    assert asked(save(tmp_path, "RR\n" + rows("{:.0f}", RR * 256))).option == "unit"


@pytest.mark.parametrize("speed", [1, 1.6], ids=["fast", "slow"])
@pytest.mark.parametrize(
    ("line", "between"), [("{};7;{}", ","), ('{},7,"[{}]"', ", "), ("{},7,{}", ","), ("{}\t7\t{}", " ")]
)
def test_a_row_each_second_with_any_number_of_intervals(tmp_path, line, between, speed):
    ms = np.round(RR * 1000 * speed).astype(int)
    second = ms.cumsum() // 1000
    cells = [between.join(map(str, ms[second == at])) for at in range(second[-1] + 1)]
    text = line[2].join(["timestamp", "hr", "rr_ms"]) + "\n" + rows(line, UNIX + np.arange(len(cells)), cells)
    np.testing.assert_allclose(np.diff(load(save(tmp_path, text)).beat_times_s) * 1000, ms)


def test_error_cells_are_gaps(tmp_path):
    cells = [["#N/A" if at % 50 == 20 else round(1000 * value)] for at, value in enumerate(RR)]
    assert len(load(save_workbook(tmp_path, [["RR"], *cells])).gaps) == 5


NO_BEATS = {
    "named log": ("time;HR [bpm]\n" + rows("{:.3f};{:.0f}", TICKS, BPM), "log of the heart rate"),
    "unnamed log": (rows("{:.3f},{:.0f}", TICKS, BPM), "log of some other value"),
    "bare log": (rows("{:.0f}", BPM), "log of the heart rate"),
    "rows by the clock": (rows("{:.3f}", TICKS), "by the clock"),
    "Empatica": (f"{UNIX}.000000\n1.000000\n" + rows("{:.2f}", BPM), "log of the heart rate"),
    "results": ("Mean RR,RMSSD,SDNN\n" + rows("{:.0f},30,41", 60_000 / BPM), "table of results"),
    "Kubios": ("HRV ANALYSIS RESULTS - 01-Jan-2020\n\n" + rows("{:.3f}", RR), "report of results"),
    "trigger": ("time,ch1\n" + rows("{:.3f},{:.3f}", TIMES, TRIGGER + NOISE / 50), "trigger line"),
    "trigger without a rate": (rows("{:.0f}", TRIGGER), "trigger line"),
    "noise without a rate": (rows("{:.3f}", NOISE), "at any sampling rate"),
}


@pytest.mark.parametrize("name", NO_BEATS)
def test_what_is_not_beat_to_beat_is_named_and_nothing_is_asked(tmp_path, name):
    with pytest.raises(InputError, match=NO_BEATS[name][1]) as refusal:
        analyse(save(tmp_path, NO_BEATS[name][0]))
    assert not isinstance(refusal.value, NeedsInput)


def test_a_rate_for_each_beat_beside_its_time_is_a_list_of_beats(tmp_path):
    assert_true_values(save(tmp_path, "time,HR\n" + rows("{:.3f},{:.2f}", BEATS[1:], 60 / RR)))


def test_the_latest_interval_each_second_gives_a_rate_and_no_variability(tmp_path):
    row = analyse(save(tmp_path, "time,RR\n" + rows("{:.3f},{:.0f}", TICKS, 60_000 / BPM))).segments.iloc[0]
    assert (
        row.hr_bpm == pytest.approx(78, abs=1) and np.isnan(row.rmssd_ms) and "too few values" in row.reason
    )


@pytest.mark.parametrize("bpm", [55, 80, 110, 150])
@pytest.mark.parametrize("digits", [0, 3])
def test_a_resampled_series_without_times_is_asked_about(tmp_path, bpm, digits):
    beats = simulate_beats(
        [Phase("", 300, hr_bpm=bpm, hf_ms=1500 / bpm, lf_ms=2000 / bpm, broadband_ms=2000 / bpm)]
    )
    even = CubicSpline(beats[1:], 1000 * np.diff(beats))(np.arange(beats[1], beats[-1], 0.25))
    assert asked(save(tmp_path, rows("{}", even.round(digits)))).option == "fs"


@pytest.mark.parametrize("band", [(0.5, 40), (5, 15), (8, 11), (1, 4), (15, 30)])
@pytest.mark.parametrize("seconds", [6, 12, 60])
def test_noise_is_no_ecg(band, seconds):
    for seed in range(3):
        noise = np.random.default_rng(seed).standard_t(3 + 20 * seed, seconds * FS)
        with pytest.raises(InputError, match="no heartbeats"):
            analyse(dsp.sosfilt(dsp.butter(2, band, "bandpass", fs=FS, output="sos"), noise), fs=FS)


def table(tmp_path, times=TIMES, **columns):
    template = "{:.4f}" + ",{:.3f}" * len(columns)
    return save(tmp_path, f"time,{','.join(columns)}\n" + rows(template, times, *columns.values()))


def test_the_channel_is_chosen_over_the_whole_recording_and_is_never_square(tmp_path):
    failing = np.where(TIMES < 140, ECG, NOISE / 20)
    assert assert_true_values(table(tmp_path, ECG1=failing, ECG2=-ECG)).run["input"]["channel"] == "ECG2"
    assert analyse(table(tmp_path, a=TRIGGER, b=ECG + NOISE / 12)).run["input"]["channel"] == "b"


def test_two_people_in_one_file_need_an_answer_and_two_leads_do_not(tmp_path):
    other = simulate_ecg(
        simulate_beats([Phase("", SECONDS, hr_bpm=80, hf_ms=40, lf_ms=20)], seed=5), SECONDS, FS
    )
    assert asked(table(tmp_path, a=ECG, b=other)).choices == ("a", "b")
    assert_true_values(table(tmp_path, a=ECG, b=-np.roll(ECG, 5)))


def arrivals(delay_s=0.0):
    return (np.arange(len(ECG)) // 50 + 1) * 50 / FS + np.interp(TIMES // 0.25 / 4, [90, 180], [0, delay_s])


def test_a_sensors_stamps_beat_a_phones_that_fall_behind(tmp_path):
    phone = 1000 * (UNIX + arrivals(6))
    assert_true_values(
        save(tmp_path, "phone time,sensor time,ecg\n" + rows("{:.0f},{:.0f},{:.3f}", phone, TIMES * 1e9, ECG))
    )
    alone = save(tmp_path, "phone time,ecg\n" + rows("{:.0f},{:.3f}", phone, ECG))
    assert asked(alone).option == "fs"
    assert_true_values(alone, fs=200)


@pytest.mark.parametrize("fault", ["repeated", "repeated later", "swapped", "each row twice now and then"])
def test_packets_are_put_in_order(tmp_path, fault):
    packets = list(np.arange(len(ECG)).reshape(-1, 50))
    for at in range(700, 0, -40):
        if fault == "swapped":
            packets[at], packets[at + 1] = packets[at + 1], packets[at]
        else:
            packets.insert(
                at + 1 + 3 * ("later" in fault), packets[at][-1:] if "row" in fault else packets[at]
            )
    order = np.concatenate(packets)
    np.testing.assert_allclose(samples(load(table(tmp_path, TIMES[order], ecg=ECG[order]))), ECG, atol=0.001)


def test_a_repeated_packet_shows_by_its_samples_where_stamps_are_shared(tmp_path):
    order = np.concatenate(
        [np.tile(one, 1 + (at % 30 == 9)) for at, one in enumerate(np.arange(len(ECG)).reshape(-1, 50))]
    )
    np.testing.assert_allclose(
        samples(load(table(tmp_path, arrivals()[order], ecg=ECG[order]))), ECG, atol=0.001
    )


@pytest.mark.parametrize("jitter_s", [0.002, 0.02, 0.05])
def test_jitter_is_no_dropout_and_a_lost_packet_still_is(tmp_path, jitter_s):
    times = TIMES + np.repeat(np.random.default_rng(1).normal(0, jitter_s, len(ECG) // 100), 100)
    assert not np.isnan(samples(load(table(tmp_path, times, ecg=ECG)))).any()
    kept = (TIMES < 50) | (TIMES >= 51)
    lost = np.isnan(samples(load(table(tmp_path, times[kept], ecg=ECG[kept]))))
    assert lost.sum() == pytest.approx(FS, abs=10)


def test_a_rate_that_halves(tmp_path):
    kept = (TIMES < 100) | (np.arange(len(ECG)) % 2 == 0)
    assert (
        assert_true_values(table(tmp_path, TIMES[kept], ecg=ECG[kept])).run["input"]["duration_s"] == SECONDS
    )


def test_no_interval_is_taken_across_a_join(tmp_path):
    kept = (TIMES < 65.3) | (TIMES >= 65.6)
    results = assert_true_values(
        table(tmp_path, np.where(TIMES < 65.5, TIMES, TIMES - 65.6)[kept], ecg=ECG[kept])
    )
    assert [gap["reason"] for gap in results.run["gaps"]] == ["recordings joined"]


def test_a_tail_of_zeros_is_no_part_of_the_recording(tmp_path):
    path = table(tmp_path, np.r_[TIMES, np.zeros(9000)], ecg=np.r_[ECG, np.zeros(9000)])
    assert assert_true_values(path).run["input"]["duration_s"] == SECONDS


def test_a_row_of_units_is_not_taken_for_the_names(tmp_path):
    text = "time,Accel,Lead,Skin\ns,m/(s^2),mV,furlongs\n" + rows("{:.3f},9.6,{:.3f},1", TIMES, ECG)
    assert [one.name for one in load(save(tmp_path, text)).channels] == ["Accel", "Lead", "Skin"]


@settings(max_examples=40)
@given(
    is_ecg=st.booleans(),
    unit=st.sampled_from([("s", 1), ("ms", 1e3), ("us", 1e6), ("s/256", 256), ("s/1024", 1024)]),
    is_named=st.booleans(),
    clock=st.sampled_from([None, ("s", 1, 0), ("ms", 1e3, 0), ("", 1, UNIX), ("", 1e3, UNIX), ("", 1, 0)]),
    extras=st.sets(st.sampled_from(["trigger", "noise", "hr", "n"])),
    order=st.randoms(use_true_random=False),
)
def test_any_table_gives_the_true_rate_a_question_or_a_refusal(
    tmp_path_factory, is_ecg, unit, is_named, clock, extras, order
):
    times = TIMES[: 60 * FS] if is_ecg else BEATS[1:]
    columns = (
        {"ECG" if is_named else "x": ECG[: len(times)] * unit[1]}
        if is_ecg
        else {f"RR [{unit[0]}]" if is_named else "RR": RR * unit[1]}
    )
    if clock:
        columns[f"time {clock[0]}".strip()] = (clock[2] + times) * clock[1]
    # Nothing in a bare column tells 1/1024 s from ms.
    elif unit[1] == 1024 and not (is_named or is_ecg):
        return
    others = {
        "trigger": 5.0 * (times % 1.003 < 0.1),
        "noise": NOISE[: len(times)],
        "hr": np.interp(times, TICKS, BPM),
        "n": np.arange(len(times)),
    }
    columns |= {name: others[name] for name in sorted(extras)}
    order.shuffle(names := list(columns))
    text = ",".join(names) + "\n" + rows(",".join(["{:.4f}"] * len(names)), *map(columns.get, names))
    with suppress(InputError):
        bpm = analyse(save(tmp_path_factory.mktemp("table"), text)).segments.hr_bpm[0]
        assert bpm == pytest.approx(np.mean(60 / RR[BEATS[1:] <= times[-1]]), rel=0.005)


def test_the_shared_traps(real_data):
    folder = real_data / "traps"
    for trap in json.loads((folder / "answers.json").read_text()):
        flags = dict(
            zip((flag[2:].replace("-", "_") for flag in trap["args"][::2]), trap["args"][1::2], strict=True)
        )
        labels = folder / flags.pop("labels") if "labels" in flags else None
        try:
            results = analyse(folder / trap["file"], labels=labels, min_coverage_pct=10, **flags)
        except InputError as error:
            assert ("ask" if isinstance(error, NeedsInput) else "refuse") in trap["expect"], trap["file"]
            continue
        assert "must" not in trap["expect"], trap["file"]
        expected = trap["more"].get("segments", {"all": trap})
        assert list(results.segments.label) == list(expected)
        for row, truth in zip(results.segments.itertuples(), expected.values(), strict=True):
            assert row.hr_bpm == pytest.approx(truth["hr_bpm"], rel=0.005), trap["file"]
            assert "paced" in row.reason or row.rmssd_ms == pytest.approx(truth["rmssd_ms"], rel=0.04), trap[
                "file"
            ]
        assert len(results.run["gaps"]) == trap["more"].get("gaps", len(results.run["gaps"])), trap["file"]
        if trap["duration_s"]:
            assert results.run["input"]["duration_s"] == pytest.approx(trap["duration_s"], abs=0.3), trap[
                "file"
            ]


def test_the_samples_of_watches_and_lab_systems(real_data):
    expected = json.loads((real_data / "expected.json").read_text())
    for name, facts in expected.items():
        if facts["kind"] == "refuse":
            with pytest.raises(InputError) as refusal:
                analyse(real_data / name)
            assert not isinstance(refusal.value, NeedsInput), name
        elif "mean_hr" in facts:
            steps = np.diff(analyse(real_data / name, correction="none").beats.time_s)
            bpm = 60 / steps[(steps >= 0.3) & (steps <= 2)].mean()
            assert bpm == pytest.approx(facts["mean_hr"], abs=facts.get("tolerance_bpm", 0.7)), name
            assert len(steps) == facts.get("intervals", len(steps)), name
