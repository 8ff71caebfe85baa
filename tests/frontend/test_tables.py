import csv
import math

import pytest

from analysis.core.spans import format_time
from analysis.core.tables import Table
from frontend.filters import number
from frontend.tables import csv_chunks


def read_back(*row):
    return list(csv.reader("".join(csv_chunks(Table(["column"] * len(row), [row]))).splitlines(True)))[1]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t=1"])
def test_text_that_a_spreadsheet_would_run_stays_text(text):
    assert read_back(text) == ["'" + text]


def test_numbers_survive_in_full_and_missing_ones_are_empty():
    assert read_back(-1 / 3, 20.0, None, math.nan, 'a, "b"') == [repr(-1 / 3), "20", "", "", 'a, "b"']


def test_times_read_as_minutes_and_seconds():
    assert [format_time(s) for s in (0, 59.6, 754, 90_000)] == ["00:00", "01:00", "12:34", "25:00:00"]


def test_a_small_power_is_not_rounded_to_zero():
    assert [number(value) for value in (0.034, 1234.4, math.nan)] == ["0.034", "1\u202f234", "–"]
