"""Other ways in which the known devices write their files."""

import json
import struct
from datetime import UTC, datetime

import numpy as np
import pytest

from analysis.core.recording import Marker
from tests.analysis.readers.files import ECG, RR_MS, UNIX, load, rows, samples, save, write_xdf, xdf_chunk


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("Messrate,512 Hertz", 512),
        ('Fréquence d’échantillonnage,"511,422 hertz"', 511.422),
        ("Frecuencia de muestreo;512 Hz", 512),
        ("Näytteenottotaajuus,512 hertsiä", 512),
        ("サンプルレート,512ヘルツ", 512),
    ],
)
def test_a_watch_states_its_rate_in_its_owners_language(tmp_path, line, fs):
    text = f"Name,A B\nNetzfilter,50 Hertz\n{line}\n\n\nEinheit,µV\n\n" + rows("{:.3f}", 1000 * ECG).replace(
        ".", ","
    )
    recording = load(save(tmp_path, text))
    assert recording.channels[0].fs == fs
    np.testing.assert_allclose(samples(recording), 1000 * ECG, atol=0.001)


def write_suunto_app(folder, kept):
    ends_s = UNIX + RR_MS.cumsum()[4::5] / 1000
    packets = [
        {
            "TimeISO8601": datetime.fromtimestamp(end_s, UTC).isoformat(timespec="milliseconds"),
            "Attributes": {"suunto/sml": {"R-R": {"IBI": ms.tolist()}}},
        }
        for end_s, ms in zip(ends_s[kept], RR_MS.reshape(-1, 5)[kept], strict=True)
    ]
    return save(folder, json.dumps({"Samples": [{"Attributes": {"suunto/sml": {"Sample": {}}}}, *packets]}))


def test_the_suunto_app_spreads_its_intervals_over_samples(tmp_path):
    recording = load(write_suunto_app(tmp_path, slice(None)))
    np.testing.assert_allclose(np.diff(recording.beat_times_s) * 1000, RR_MS)
    assert (recording.clock.clock_s[0], recording.warnings) == (pytest.approx(UNIX, abs=0.01), ())


def test_the_suunto_apps_stamps_show_lost_beats(tmp_path):
    (gap,) = load(write_suunto_app(tmp_path, np.r_[:8, 12:24])).gaps
    assert (gap.start_s, gap.end_s) == pytest.approx(RR_MS.cumsum()[[39, 59]] / 1000, abs=0.01)


def test_unisens_declares_its_decimal_mark(tmp_path):
    save(tmp_path, "0,950\n1,050\n-1,200\n", "ecg.csv")
    entry = '<csvFileFormat separator=";" decimalSeparator=","/><channel name="I"/>'
    signal = f'<signalEntry id="ecg.csv" contentClass="ecg" sampleRate="256">{entry}</signalEntry>'
    header = f"<unisens>{signal}</unisens>"
    assert samples(load(save(tmp_path, header, "unisens.xml"))).tolist() == [0.95, 1.05, -1.2]


@pytest.mark.parametrize(("kind", "expected"), [("Markers", [(3, "1"), (9, "20")]), ("RR", [])])
def test_numbers_are_markers_in_xdf_unless_they_are_intervals(tmp_path, kind, expected):
    info = (
        f"<info><name>Port</name><type>{kind}</type><channel_count>1</channel_count>"
        "<nominal_srate>0</nominal_srate><channel_format>int32</channel_format></info>"
    )
    codes = b"".join(b"\x08" + struct.pack("<di", *one) for one in [(1003, 1), (1003.01, 0), (1009, 20)])
    path = write_xdf(tmp_path)
    path.write_bytes(
        path.read_bytes() + xdf_chunk(2, 3, info.encode()) + xdf_chunk(3, 3, b"\x01\x03" + codes)
    )
    numbered = [marker for marker in load(path).markers if marker.text.isdecimal()]
    assert numbered == [Marker(pytest.approx(time_s), text) for time_s, text in expected]
