"""Files that look like something else, from the file to the value."""

import pytest

from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request


def analyse(path):
    return analyze_file(path, Request(overrides={"families": "time"}))


@pytest.mark.parametrize(
    ("name", "kind", "bpm"),
    [
        ("01_pulse_with_timer.csv", "ppg", 87.0),
        ("02a_eeglab.set", "ecg", 89.0),
        ("03a_emotibit_25hz_PG.csv", "ppg", 84.3),
        ("08a_watch_german.csv", "ecg", 89.0),
    ],
)
def test_gives_the_known_rate(real_data, name, kind, bpm):
    result = analyse(real_data / "misreads" / name)
    assert result.source.kind == kind
    assert result.measurements.whole.values["hr_bpm"][0] == pytest.approx(bpm, abs=1)


def test_a_chest_straps_unnamed_ecg_is_no_pulse_wave(real_data):
    assert analyse(real_data / "formats/movesense/ECG-2025_01_25-16_42_59.csv").source.kind == "ecg"
