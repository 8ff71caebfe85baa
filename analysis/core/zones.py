"""Time zones, by their names in the IANA database, and the changes of their clocks."""

import difflib
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from analysis.core.errors import InputError

HOUR_S = 3600.0
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Every zone's offset is a multiple of this, and its clocks change at one.
_QUARTER_S = 900


@cache
def list_time_zones() -> tuple[str, ...]:
    # "localtime" would be the server's own zone.
    return tuple(sorted(available_timezones() - {"localtime", "Factory"}))


def check_time_zone(name: str) -> str:
    """The zone's name as the database spells it. Raises `InputError` for one that is unknown."""
    key = "_".join(name.split()).casefold()
    by_key = {zone.casefold(): zone for zone in list_time_zones()}
    if key in by_key:
        return by_key[key]
    by_city = {spelling.rpartition("/")[2]: zone for spelling, zone in by_key.items() if "/" in spelling}
    alike = difflib.get_close_matches(key.rpartition("/")[2], by_city, n=1, cutoff=0.8)
    example = by_city[alike[0]] if alike else "Europe/London or America/New_York"
    raise InputError(
        f"“{name.strip()[:60]}” is not a known time zone. Name it by its region and city, such as {example}, "
        "or give UTC."
    )


def find_zone(name: str | None) -> ZoneInfo | None:
    return ZoneInfo(check_time_zone(name)) if name else None


def offset_at(zone: ZoneInfo, unix_s: float) -> float:
    """How many seconds the zone is ahead of UTC at that instant."""
    return _read_offset((_EPOCH + timedelta(seconds=unix_s)).astimezone(zone))


def offset_at_local(zone: ZoneInfo, local_s: float) -> float:
    """The same, at a reading of the zone's own clocks. Of an hour that comes twice, the first counts."""
    return _read_offset((_EPOCH + timedelta(seconds=local_s)).replace(tzinfo=zone))


def list_changes(zone: ZoneInfo, unix_s: float, duration_s: float) -> tuple[tuple[float, float], ...]:
    """How long after `unix_s` the zone's clocks change, and by how much, within `duration_s`."""
    changes = []
    before = offset_at(zone, unix_s)
    following = (int(unix_s) // _QUARTER_S + 1) * _QUARTER_S
    for instant in range(following, int(unix_s + duration_s) + 1, _QUARTER_S):
        after = offset_at(zone, instant)
        if after != before:
            changes.append((instant - unix_s, after - before))
        before = after
    return tuple(changes)


def change_at(local_s: float, shift_s: float) -> bool:
    """Whether some zone's clocks are put forward by so much, or back, as they reach this reading."""
    later_s = local_s + max(shift_s, 0)
    return any(
        offset_at_local(zone, later_s) - offset_at_local(zone, later_s - 1) == shift_s
        for zone in map(ZoneInfo, list_time_zones())
    )


def name_offset(offset_s: float) -> str:
    """Such as UTC, UTC+1 or UTC−3:30."""
    if not offset_s:
        return "UTC"
    hours, minutes = divmod(round(abs(offset_s) / 60), 60)
    sign = "+" if offset_s > 0 else "−"
    return f"UTC{sign}{hours}:{minutes:02}" if minutes else f"UTC{sign}{hours}"


def _read_offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
