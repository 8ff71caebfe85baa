import math

import pytest

from analysis.core.errors import InputError
from analysis.core.spans import format_time
from analysis.text.decoding import find_encoding
from analysis.text.numbers import find_decimal_mark, parse_number
from analysis.text.times import parse_date, parse_elapsed, parse_moment


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "12"], [1234.5, 12]),
        (["1.234,5", "0,25"], [1234.5, 0.25]),
        (["1\xa0234,5", "−3", "１２"], [1234.5, -3, 12]),
        (["1,114", "975"], [1114, 975]),
        (["1,114", "0,975"], [1.114, 0.975]),
        (["1.114", "1"], [1.114, 1]),
        (["300.125", "600"], [300.125, 600]),
    ],
)
def test_a_column_shows_its_decimal_mark(cells, numbers):
    assert [parse_number(cell, find_decimal_mark(cells)) for cell in cells] == numbers


@pytest.mark.parametrize("text", ["", "inf", "1_2", "1.2.3", "about 5"])
def test_other_text_is_no_number(text):
    assert math.isnan(parse_number(text))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), (" 1,5", 1.5), ("1:30", 90), ("75:00", 4500), ("1:01:01.5", 3661.5), ("2 min", 120)],
)
def test_elapsed_times_parse(text, seconds):
    assert parse_elapsed(text) == seconds


@pytest.mark.parametrize("text", ["", "soon", "1:75", "-5", "nan", "3 apples"])
def test_other_text_is_no_elapsed_time(text):
    with pytest.raises(InputError, match="not a time"):
        parse_elapsed(text)


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31T14:05:30",
        "31/01/2024 14:05:30",
        "1/31/24 2:05:30 PM",
        "31-01-24/14:05:30.000",
        "Jan 31, 2024 14:05:30",
    ],
)
def test_dates_and_times_parse(text):
    moment = parse_moment(text)
    assert (moment.days, moment.time_of_day_s) == ((19_753,), 50_730)


def test_a_doubtful_date_keeps_both_readings():
    assert parse_date("01/02/2024") == (*parse_date("2024-02-01"), *parse_date("2024-01-02"))
    assert parse_date("01/02/2024", "mdy") == parse_date("2024-01-02")


@pytest.mark.parametrize(
    ("text", "encoding"), [("Ruhe, Größe, été", "cp1252"), ("покой, устный счёт", "cp1251")]
)
def test_legacy_code_pages_are_guessed(text, encoding):
    assert find_encoding(text.encode(encoding)) == encoding


@pytest.mark.parametrize(
    ("seconds", "text"), [(-75, "-0:01:15"), (172_801, "48:00:01"), (-63_758_708, "-738 days")]
)
def test_a_time_of_many_days_is_said_in_days(seconds, text):
    assert format_time(seconds, with_hours=True) == text
