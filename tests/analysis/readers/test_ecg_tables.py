import gzip

import numpy as np
import pytest

from analysis.core.errors import InputError, NeedsInput
from tests.analysis.readers.files import ECG, FS, NOISE, TIMES, UNIX, load, rows, samples, save

INDEX = np.arange(len(ECG))
ISO = (np.datetime64("2024-05-02T23:59:50") + (TIMES * 1000).round().astype("timedelta64[ms]")).astype(str)
OF_DAY = [stamp[11:] for stamp in ISO]
BARE = rows("{:.4f}", ECG)
PLAIN = "time,ecg\n" + rows("{:.3f},{:.4f}", TIMES, ECG)
TABLES = {
    "no headings": rows("{:.3f},{:.4f}", TIMES, ECG),
    "ms": "Time;ECG\n" + rows("{:.0f};{:.4f}", TIMES * 1000, ECG),
    "ns": "sensor timestamp [ns];ecg [mV]\n" + rows("{};{:.4f}", 599616098360277372 + INDEX * 2_000_000, ECG),
    "minutes": "min\tCH1\n" + rows("{:.9f}\t{:.4f}", TIMES / 60, ECG),
    "unix": "Timestamp,Sample\n" + rows("{:.4f},{:.4f}", UNIX + TIMES, ECG),
    "iso": "when,lead\n" + rows("{},{:.4f}", ISO, ECG),
    "iso with zone": "when,lead\n" + rows("{}+02:00,{:.4f}", ISO, ECG),
    "time of day": rows("{},{:.4f}", OF_DAY, ECG),
    "date and time": "Date,Time,ECG\n" + rows("02/05/2024,{},{:.4f}", OF_DAY, ECG),
    "serial monitor": rows("{} -> {:.4f}", OF_DAY, ECG),
    "physionet": "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n" + rows("'0:{:06.3f}',{:.4f}", TIMES, ECG),
    "time last": "ecg,time\n" + rows("{:.4f},{:.3f}", ECG, TIMES),
    "index and text": ",time,ecg,phase\n" + rows("{},{:.3f},{:.4f},rest", INDEX, TIMES, ECG),
    "sparse markers": "t,ecg,marker\n"
    + rows("{:.3f},{:.4f},{}", TIMES, ECG, np.where(INDEX % 999, "", "go")),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "time,ecg\n" + rows('"{:.3f}","{:.4f}"', TIMES, ECG).replace(".", ","),
    "aligned": "# time ecg\n" + rows("{:12.3f} {:12.4f}", TIMES, ECG),
    "spaces and commas": rows("{:.3f} {:.4f}", TIMES, ECG).replace(".", ","),
    "title": "Study 7, exported 2024\n\nSubject,12\n" + PLAIN.replace("\n", "\r\n\r\n") + "End of file\n",
    "units row": '"sep=\t"\nT\tCH1\t\nms\tmV\t\n' + rows("{:.1f}\t{:.4f}\t", TIMES * 1000, ECG),
    "rate in comment": "# Sampling Rate (Hz):= 500.00\n" + BARE,
    "rate in kHz": "% fs = 0.5 kHz\necg\n" + BARE,
    "rate in a row": "Name,A\nSample Rate,500 hertz\n\nLead,Lead I\nUnit,mV\n\n" + BARE,
    "period": "a.acq\n2 msec/sample\n1 channels\nECG\nmV\n" + BARE,
    "one decimal comma": "Abtastrate: 500 Hz\n" + BARE.replace(".", ","),
    "watch": "Name,A B\nAbtastrate,500 Hertz\n\nEinheit,mV\n\n" + BARE.replace(".", ","),
    "labchart": "Interval=\t0.002 s\nChannelTitle=\tECG\nRange=\t10 V\n" + rows("{:g}\t{:.4f}", TIMES, ECG),
    "ragged": "time,ecg,hr,rr\n" + rows("{:.3f},{:.4f}{}", TIMES, ECG, np.where(INDEX % 400, "", ",70,857")),
    "total": "phase,time,ecg\n" + rows("a,{:.3f},{:.4f}", TIMES, ECG) + "Total,110239.5,512.1\n",
    "one row": "# fs=500\n" + BARE.strip().replace("\n", ","),
    "sample numbers": "# fs=500\nsample,ecg\n" + rows("{},{:.4f}", INDEX, ECG),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_the_same_however_it_is_written(tmp_path, name):
    recording = load(save(tmp_path, TABLES[name]))
    assert (len(recording.channels), recording.channels[0].fs, recording.warnings) == (1, FS, ())
    np.testing.assert_allclose(samples(recording), ECG, atol=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding_and_old_line_ends_read(tmp_path, encoding):
    content = PLAIN.replace("ecg", "Ableitung ä [µV]").replace("\n", "\r").encode(encoding)
    (channel,) = load(save(tmp_path, gzip.compress(content))).channels
    assert (channel.name, channel.unit, channel.n_samples) == ("Ableitung ä [µV]", "µV", len(ECG))


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        rows("{:.0f}", ECG * 200 + 512),
        rows("{:.4f}", ECG / 3 + 0.8),
        rows("{:.0f},{:.0f}", ECG * 200 + 512, NOISE * 200 + 512),
        "time,ecg\n" + rows("{},{:.4f}", INDEX, ECG),
    ],
    ids=["mV", "codes like ms", "volts like s", "two columns of codes", "time in steps of one"],
)
def test_the_rate_is_never_assumed(tmp_path, text):
    path = save(tmp_path, text)
    with pytest.raises(NeedsInput, match="does not give its sampling rate"):
        load(path)
    assert load(path, fs=FS).channels[0].n_samples == len(ECG)


def load_stamped(folder, stamps, values=ECG, form="{:.6f}", **options):
    return load(save(folder, "time,ecg\n" + rows(form + ",{:.4f}", stamps, values)), **options)


@pytest.mark.parametrize(
    ("fs", "form"), [(360, "{:.3f}"), (512, "{:.3f}"), (900, "{:.3f}"), (250, "{:.2f}"), (130.03, "{:.4f}")]
)
def test_rounded_stamps_give_the_rate_and_no_dropouts(tmp_path, fs, form):
    (channel,) = load_stamped(tmp_path, INDEX / fs, form=form).channels
    assert (channel.fs, channel.n_samples) == (pytest.approx(fs, rel=2e-5), len(ECG))


def test_stamps_of_whole_seconds_give_the_rate(tmp_path):
    (channel,) = load_stamped(tmp_path, UNIX + INDEX // 100, form="{}").channels
    assert (channel.fs, channel.n_samples) == (pytest.approx(100, rel=1e-3), len(ECG))


@pytest.mark.parametrize(
    "lost", [[4000], range(4000, 4010), range(2000, 9000), range(50, len(ECG), 70)], ids=len
)
def test_a_dropout_stays_a_gap(tmp_path, lost):
    kept = np.setdiff1d(INDEX, lost)
    recording = load_stamped(tmp_path, TIMES[kept], ECG[kept])
    assert np.flatnonzero(np.isnan(samples(recording))).tolist() == list(lost)
    np.testing.assert_allclose(samples(recording)[kept], ECG[kept], atol=1e-4)


def test_a_counter_shows_dropouts_too(tmp_path):
    kept = np.r_[:1020, 1030 : len(ECG)]
    recording = load(save(tmp_path, rows("{},{:.4f}", INDEX[kept] % 256, ECG[kept])), fs=FS)
    assert np.flatnonzero(np.isnan(samples(recording))).tolist() == list(range(1020, 1030))


def test_late_packets_are_no_dropout_but_lost_ones_are(tmp_path):
    delays = np.random.default_rng(0).uniform(0, 0.03, len(ECG) // 50)
    delays[60] = 1.5
    stamps = np.maximum.accumulate((INDEX // 50 + 1) * 0.1 + delays.repeat(50))
    assert not np.isnan(samples(load_stamped(tmp_path, stamps))).any()
    kept = np.r_[:7000, 7500 : len(ECG)]
    lost = np.flatnonzero(np.isnan(samples(load_stamped(tmp_path, stamps[kept], ECG[kept]))))
    assert (lost[0], len(lost)) == (7000, pytest.approx(500, abs=60))


@pytest.mark.parametrize("wrong", [0, 1e6])
def test_one_wrong_stamp_changes_nothing(tmp_path, wrong):
    (channel,) = load_stamped(tmp_path, np.where(INDEX == 5000, wrong, TIMES + 50)).channels
    assert (channel.fs, channel.n_samples) == (FS, len(ECG))


def test_time_that_starts_over_is_warned_of(tmp_path):
    assert "started again at 00:12" in load_stamped(tmp_path, TIMES % 12).warnings[-1]


def test_a_stamp_that_claims_years_is_refused(tmp_path):
    with pytest.raises(InputError, match="31 days"):
        load_stamped(tmp_path, TIMES + 1e8 * (INDEX > 5000))


def test_cells_without_a_number_keep_their_place(tmp_path):
    cells = BARE.split()
    cells[0], cells[700], cells[701], cells[702] = "NaN", "#N/A", '""', "lead off"
    read = samples(load(save(tmp_path, "ecg\n" + "\n".join(cells)), fs=FS))
    assert (len(read), np.flatnonzero(np.isnan(read)).tolist()) == (len(ECG), [0, 700, 701, 702])


def test_a_rate_at_odds_with_the_stamps_is_warned_of(tmp_path):
    recording = load_stamped(tmp_path, TIMES, fs=250)
    assert (recording.channels[0].fs, recording.channels[0].n_samples) == (250, len(ECG))
    assert "500 Hz" in recording.warnings[0]


def test_written_times_set_the_clock(tmp_path):
    clock = load(save(tmp_path, TABLES["iso with zone"])).clock
    start = np.datetime64("2024-05-02T23:59:50").astype(int)
    assert (clock.clock_s[0], clock.has_date, clock.utc_offset_s) == (
        pytest.approx(start, abs=1e-3),
        True,
        7200,
    )


def test_a_heart_rate_each_second_is_refused(tmp_path):
    with pytest.raises(InputError, match="log of the heart rate"):
        load(save(tmp_path, "time (s),hr\n" + rows("{},{:.0f}", INDEX, 70 + NOISE * 30)))


def test_a_gzip_bomb_is_refused(tmp_path):
    path = save(tmp_path, gzip.compress(BARE.encode()) + gzip.compress(bytes(10**7)) * 30)
    with pytest.raises(InputError, match="times its size"):
        load(path, fs=FS)


@pytest.mark.parametrize("template", ["{1:.4f}", "{1:.4f};{0:.3f};rest", "{0:.3f} {1:.4f}"])
def test_a_file_of_many_blocks_reads_like_a_short_one(tmp_path, template):
    values = np.tile(ECG, 32)
    lines = rows(template, np.arange(len(values)) / FS, values).splitlines()
    lines[200_000] += "\n\n# battery low\n;;"
    lines[100_000] = lines[100_000].replace(f"{values[100_000]:.4f}", "nan")
    values[100_000] = np.nan
    recording = load(save(tmp_path, "\r\n".join(lines)), fs=FS)
    np.testing.assert_allclose(samples(recording), values, atol=1e-4)


@pytest.mark.parametrize(("row", "empty"), [("{0:.4f}", ""), ("{0:.4f},{0:.4f}", ","), ("{0:.4f};1", ";")])
def test_a_run_of_empty_rows_is_a_dropout_and_keeps_its_time(tmp_path, row, empty):
    lines = [row.format(value) for value in ECG]
    lines[2000:2700] = [empty] * 700
    lines.insert(5000, empty)
    recording = load(save(tmp_path, "\n".join(lines) + "\n" * 20 + "End of file\n"), fs=FS)
    np.testing.assert_allclose(
        samples(recording), np.where((INDEX >= 2000) & (INDEX < 2700), np.nan, ECG), atol=1e-4
    )
    assert "700 empty rows" in recording.warnings[0]
