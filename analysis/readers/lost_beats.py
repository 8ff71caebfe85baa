"""Where a list of intervals lacks beats, from the time stamps beside it.

A stamp is its beat's time plus a delay: none on a device's own clock, up to a packet's length on a phone's,
and up to a second where stamps are rounded. The lag, a stamp less the sum of the intervals so far, is the
time lost so far plus that delay. Delays pass and losses stay, so the losses are the rises of the lag's floor.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from analysis.core.arrays import Floats

# How far a stamp must run ahead to show lost beats for sure: a device's own, and a phone's on arrival.
EXACT_SLACK_S = 0.15
LOOSE_SLACK_S = 2.5
# Rows that are stamped closer together than this came in one packet.
_PACKET_S = 0.05
# A delay passes within so many packets.
_FLOOR_PACKETS = 300
# Among so many packets, one has hardly waited.
_NEAR_PACKETS = 15
# The floor wanders by up to an interval where packets and beats keep nearly the same pace.
_DEEP_S = 1.5
# The share by which a strap's clock may run slow against a phone's, without any beat being lost.
_DRIFT = 0.003
# Up to this share, a smooth rise is drift too, or comes from intervals that were rounded down.
_MOST_DRIFT = 0.015
# A smooth rise mostly stays within this share of what its slope predicts.
_SMOOTH_SHARE = 0.45
# A lost beat raises the floor by an interval. Less than this share of one is noise.
_LEAST_BEAT = 0.6


def are_exact(lags_s: Floats) -> bool:
    """Whether the lag never falls, as it does when a delay passes."""
    return bool(np.diff(lags_s).min(initial=0) > -EXACT_SLACK_S / 3)


def measure_pauses(lags_s: Floats, intervals_s: Floats) -> Floats:
    """The seconds that were lost before each interval.

    With delayed stamps a pause is placed to within a few beats, and a lone one that is no longer than the
    delays' spread cannot be seen.
    """
    if are_exact(lags_s):
        steps_s = np.diff(lags_s, prepend=lags_s[0])
        return np.where(steps_s > EXACT_SLACK_S, steps_s, 0.0)
    return measure_delayed_pauses(lags_s, intervals_s)


def measure_delayed_pauses(lags_s: Floats, intervals_s: Floats) -> Floats:
    """As `measure_pauses`, for stamps that are known to come late."""
    sums_s = np.cumsum(intervals_s)
    # A packet's last beat has waited least.
    lasts = np.flatnonzero(np.diff(lags_s + sums_s, append=np.inf) > _PACKET_S)
    firsts = np.r_[0, lasts[:-1] + 1]
    times_s = sums_s[lasts]
    packet_lags_s = _remove_drift(lags_s[lasts], times_s, float(np.median(intervals_s)))
    floor_s = _find_floor(packet_lags_s)
    beats_s = _LEAST_BEAT * intervals_s[firsts]
    spread_s = np.quantile(packet_lags_s - floor_s, 0.95)
    sure_s = np.minimum(np.maximum(beats_s, 2 * spread_s), LOOSE_SLACK_S)
    rises_s = _collect_rises(floor_s, times_s, sure_s)
    # Where the floor creeps up by more than delays can explain, single beats are being lost.
    single_s = _collect_rises(floor_s, times_s, np.minimum(beats_s, sure_s))
    # Just before a long pause it rises anyway, for want of later packets.
    is_creep = maximum_filter1d(single_s, 2 * _NEAR_PACKETS + 1) < 2 * LOOSE_SLACK_S
    if single_s[is_creep].sum() > max(2 * LOOSE_SLACK_S, _DRIFT * times_s[-1]):
        rises_s = single_s
    pauses_s = np.zeros(len(lags_s))
    pauses_s[firsts] = rises_s
    return pauses_s


def describe_pauses(pauses_s: Floats) -> list[str]:
    count = np.count_nonzero(pauses_s)
    if not count:
        return []
    return [f"The time stamps show gaps without beats: {count:,}, of {pauses_s.sum():,.0f} s in all."]


def _remove_drift(lags_s: Floats, times_s: Floats, interval_s: float) -> Floats:
    """A strap's fast clock makes the lag fall, which hides losses. A slow one's rise feigns them."""
    apart = min(len(lags_s) // 2, _FLOOR_PACKETS // 2)
    if apart < 30:
        return lags_s
    slopes = (lags_s[apart:] - lags_s[:-apart]) / (times_s[apart:] - times_s[:-apart])
    slope = float(np.median(slopes))
    is_slow = _DRIFT / 2 < slope < _MOST_DRIFT and _rises_smoothly(lags_s, times_s, slope, interval_s)
    return lags_s - slope * times_s if slope < -_DRIFT or is_slow else lags_s


def _rises_smoothly(lags_s: Floats, times_s: Floats, slope: float, interval_s: float) -> bool:
    """Whether the floor rises by half a beat in the time that this slope takes for it.

    Lost beats raise it by a whole beat in that time, or not at all.
    """
    floor_s = _find_floor(lags_s)
    half_s = interval_s / 2
    later_s = times_s + half_s / slope
    rises_s = (np.interp(later_s, times_s, floor_s) - floor_s)[later_s < times_s[-1]]
    return len(rises_s) > 0 and bool(np.median(np.abs(rises_s - half_s)) < _SMOOTH_SHARE * half_s)


def _find_floor(lags_s: Floats) -> Floats:
    """The lowest lag still to come. A deep, brief dip is a stamp that came early, and is filled in."""
    lowest_s = minimum_filter1d(lags_s, _NEAR_PACKETS, mode="nearest")
    before_s, after_s = (
        maximum_filter1d(lowest_s, 4 * _NEAR_PACKETS + 1, mode="nearest", origin=side * 2 * _NEAR_PACKETS)
        for side in (1, -1)
    )
    usual_s = np.minimum(before_s, after_s)
    filled_s = np.where(lags_s < usual_s - _DEEP_S, usual_s, lags_s)
    # The last packet may have been sent long after its last beat.
    filled_s[-1] = filled_s[-2:].min()
    reach = _FLOOR_PACKETS // 2
    return minimum_filter1d(filled_s, 2 * reach + 1, mode="nearest", origin=-reach)


def _collect_rises(floor_s: Floats, times_s: Floats, least_s: Floats) -> Floats:
    """Each time that the floor is `least_s` above what drift and earlier pauses account for, by how much."""
    rises_s = np.zeros(len(floor_s))
    drifts_s = _DRIFT * np.diff(times_s, prepend=times_s[0])
    level_s = floor_s[0]
    for at, (lag_s, drift_s, bound_s) in enumerate(zip(floor_s.tolist(), drifts_s, least_s, strict=True)):
        if lag_s - level_s > bound_s:
            rises_s[at], level_s = lag_s - level_s, lag_s
        level_s = min(lag_s, level_s + drift_s)
    return rises_s
