"""The constants of the breath detector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A swing is a rise or a fall of the filtered wave, from one turning point to the next.

    `fitting.breaths` chooses the first four values. The others are ours, and were set by trial.
    """

    # A swing is part of a breath if it has `least_share` of that `percentile` of the swings nearby, which
    # are those up to twice `nearby_s` before it or after it.
    percentile: float = 80
    least_share: float = 0.15
    nearby_s: int = 14
    # The pass band, and the order of the Butterworth filter, which runs forward and backward.
    highest_hz: float = 0.6
    lowest_hz: float = 0.04
    order: int = 2
    # The signal is averaged down to about this rate, and mirrored for this many samples at its ends.
    rate_hz: float = 10
    padding: int = 200
    # Small swings are merged in rounds, at these shares of the limit, since they lower the limit themselves.
    rounds: tuple[float, ...] = (0.3, 0.6, 1)
    # The fall after a breath may be this many times smaller than the limit.
    fall_allowance: float = 3
    # A shorter signal has no breaths, and breaths that are further apart do not follow one another.
    shortest_signal_s: float = 10
    longest_breath_s: float = 20

    # The signal is unusable where it is lost, or keeps one value, for this long.
    shortest_loss_s: float = 1
    longest_still_s: float = 10
    # It is noise unless it is this many times larger in the first band than in the second, which is as wide.
    least_signal_to_noise: float = 2.5
    breathing_band_hz: tuple[float, float] = (0.06, 0.8)
    noise_band_hz: tuple[float, float] = (1.6, 2.34)
    level_order: int = 4
    # The size in a band is a running median of this many values, taken at this rate: about 30 s.
    level_values: int = 91
    level_rate_hz: float = 3
    # A signal that is sampled more slowly does not hold the noise band, and is taken on trust.
    lowest_rate_for_noise_hz: float = 5

    # A sensor is upside down if the heart slows in inspiration by this much, in more breaths than chance
    # gives by this many standard errors. Patients who hardly vary can truly slow by a few milliseconds.
    least_slowing_s: float = 0.01
    slowing_standard_errors: float = 3


TUNING = Tuning()
