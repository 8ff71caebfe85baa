import numpy as np
import pytest

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.core.zones import check_time_zone
from analysis.labels import read_labels
from analysis.labels.times_of_day import ZONE_ASSUMED
from tests.analysis.labels.test_labels import clocked
from tests.analysis.readers.files import save

REST = (Segment("rest", 120, 420),)


def began(moment="2024-06-03T10:00", duration_s=4800, offset_s=0):
    return clocked(np.datetime64(moment, "s").astype(int), duration_s, zone=offset_s)


@pytest.fixture
def read(tmp_path):
    def read(start, end, recording, heading="start,end", **options):
        path = save(tmp_path, f"label,{heading}\nrest,{start},{end}\n")
        return read_labels(path, recording, ReadOptions(**options))

    return read


def test_a_zone_is_known_in_any_case_and_an_unknown_one_gets_a_suggestion():
    assert check_time_zone(" america/new york") == "America/New_York"
    with pytest.raises(InputError, match="such as Europe/Dublin"):
        check_time_zone("Dublin")
    for name in ("BST", "../../etc/passwd", "localtime", "Europe", ""):
        with pytest.raises(InputError, match="not a known time zone"):
            check_time_zone(name)


@pytest.mark.parametrize(
    ("zone", "day", "hour"),
    [
        ("Europe/London", "2024-06-03", "11:0"),
        ("Europe/London", "2024-01-03", "10:0"),
        ("America/Chicago", "2024-06-03", "05:0"),
        ("Asia/Kolkata", "2024-06-03", "15:3"),
        ("Pacific/Kiritimati", "2024-06-03", "2024-06-04 00:0"),
    ],
)
def test_the_zone_places_local_labels_on_a_utc_device(read, zone, day, hour):
    labels = read(f"{hour}2:00", f"{hour}7:00", began(f"{day}T10:00"), time_zone=zone)
    assert (labels.segments, labels.warnings) == (REST, ())


def test_without_a_zone_labels_are_utc_if_they_fit_and_else_it_is_asked(read):
    labels = read("10:02:00", "10:07:00", began())
    assert (labels.segments, labels.warnings) == (REST, (ZONE_ASSUMED,))
    with pytest.raises(NeedsInput) as asked:
        read("12:02:00", "12:07:00", began())
    assert asked.value.option == "time_zone"


def test_labels_that_fit_only_as_utc_are_read_so_and_that_is_said(read):
    labels = read("10:02:00", "10:07:00", began(), time_zone="Europe/Berlin")
    assert labels.segments == REST
    assert "but do as UTC" in labels.warnings[0]


def test_a_wrong_zone_is_named_in_the_refusal(read):
    with pytest.raises(InputError, match=r"19:00:00 UTC\+9 .* correct the time zone \(Asia/Tokyo\)"):
        read("12:02:00", "12:07:00", began(), time_zone="Asia/Tokyo")


def test_what_states_its_own_zone_or_start_keeps_it(read):
    zone = {"time_zone": "Europe/London"}
    for labels in (
        read("10:02:00", "10:07:00", began(offset_s=-6 * 3600), **zone),
        read("12:02:00+02:00", "12:07:00+02:00", began(), **zone),
        read("10:02:00", "10:07:00", began(), heading="start (UTC),end (UTC)", **zone),
        read("15:02:00", "15:07:00", began(), clock_start="15:00:00", **zone),
    ):
        assert (labels.segments, labels.warnings) == (REST, ())


def test_unix_labels_are_placed_on_a_local_clock(read):
    unix = np.datetime64("2024-06-03T09:02", "s").astype(int)
    labels = read(unix, unix + 300, began(offset_s=None), time_zone="Europe/London")
    assert (labels.segments, labels.warnings) == (REST, ())


@pytest.mark.parametrize(
    ("recording", "times", "seconds"),
    [
        (began("2024-03-31T00:30"), ("01:50:00", "03:10:00"), (1200, 2400)),
        (began("2024-03-31T01:30", offset_s=None), ("01:50:00", "03:10:00"), (1200, 2400)),
        (began("2024-10-27T00:30"), ("02:50:00", "02:10:00"), (1200, 2400)),
        (began("2024-10-26T23:30", 12_000), ("01:40:00", "03:10:00"), (600, 9600)),
    ],
)
def test_labels_follow_a_change_of_the_clocks(read, recording, times, seconds):
    labels = read(*times, recording, time_zone="Europe/Berlin", label_times="clock")
    assert (labels.segments, labels.warnings) == ((Segment("rest", *seconds),), ())


def test_a_time_that_came_twice_is_pointed_out(read):
    night = began("2024-10-26T23:30", 12_000)
    labels = read("02:10:00", "02:20:00", night, time_zone="Europe/Berlin", label_times="clock")
    assert labels.segments == (Segment("rest", 2400, 3000),)
    assert "came twice" in labels.warnings[0]
