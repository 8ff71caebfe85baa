"""Choosing beats among candidates, by their evidence and by the rhythm around them.

A *run* is one possible answer: some of the candidates, in order, at least `SHORTEST_INTERVAL` apart. Its odds
are the product of the odds of its beats and of its intervals. A candidate's probability is the share of the
odds of all runs that belongs to the runs through it.

Positions and intervals are in samples of the 200 Hz trace, of 5 ms each.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.trace import RATE_HZ
from analysis.beats.gaps import LONGEST_INTERVAL_S
from analysis.beats.signals.waves import keep_apart
from analysis.core.arrays import Floats, Ints
from analysis.core.compiled import compiled

# The heart's refractory time, 0.2 s.
SHORTEST_INTERVAL = RATE_HZ // 5
# Peaks closer than this (0.1 s) belong to one QRS complex.
SAME_COMPLEX = SHORTEST_INTERVAL // 2
# Anything longer is a pause.
_LONGEST_INTERVAL = round(LONGEST_INTERVAL_S * RATE_HZ)
# Double precision cannot add odds that differ by more than this.
_LOST_LOG_ODDS = 40


class Tuning(NamedTuple):
    """The model of rhythm. These are hrvweb's choices; the paper keeps the best-correlated candidate.

    It is a named tuple because the compiled loop can read one, but not a dataclass.
    """

    # Intervals are counted in bins of equal ratio, 3.5 % apart.
    bins: int = 80
    # The prior, for any rhythm at all: log-normal with this median and deviation of the log, and fading out
    # below this interval, as steeply as this power.
    prior_median_s: float = 0.75
    prior_log_sd: float = 0.55
    prior_fade_s: float = 0.27
    prior_fade_power: int = 10

    # An interval votes for its bin and those beside it, by a Gaussian of this standard deviation.
    vote_sd_bins: float = 1.2
    # Two windows vote: how many intervals each has to a side, and its share. The rest goes to the prior.
    near_intervals: int = 4
    near_share: float = 0.4
    far_intervals: int = 40
    far_share: float = 0.5
    # Within each window too, the prior has this many votes.
    prior_votes: float = 0.5
    # The weight of the rhythm's log odds, where the evidence has 1.
    rhythm_weight: float = 0.8

    # However often they occur, shorter intervals stay unlikely: else P waves, once taken, would be kept.
    too_fast_s: float = 0.3
    too_fast_log_odds_per_s: float = -40
    # The log odds of a pause. No interval above the length given here has lower ones.
    pause_log_odds: float = -6.0
    pause_floor_from_s: float = 0.5

    # Runs whose log odds lie this far under the best are left out of a sum, to save time.
    negligible_log_odds: float = 30
    # Candidates within this many samples (150 ms) pool their probabilities, and a beat needs this much.
    pooling_reach: int = 30
    least_probability: float = 0.45


_TUNED = Tuning()


def _make_prior(interval_s: Floats) -> Floats:
    z = np.log(interval_s / _TUNED.prior_median_s) / _TUNED.prior_log_sd
    fade = 1 + (_TUNED.prior_fade_s / interval_s) ** _TUNED.prior_fade_power
    density = np.exp(-0.5 * z**2) / fade
    return density / density.sum()


# The interval at the middle of each bin, and the bin of each whole number of samples.
_BIN_S = np.geomspace(SHORTEST_INTERVAL, _LONGEST_INTERVAL, _TUNED.bins) / RATE_HZ
_BIN_EDGES_S = np.sqrt(_BIN_S[1:] * _BIN_S[:-1])
_BIN_OF = np.searchsorted(_BIN_EDGES_S, np.arange(_LONGEST_INTERVAL + 1) / RATE_HZ)
# Each of these has a value for each bin.
_PRIOR = _make_prior(_BIN_S)
_TOO_FAST_PENALTY = np.exp(_TUNED.too_fast_log_odds_per_s * np.maximum(_TUNED.too_fast_s - _BIN_S, 0))
_LEAST_ODDS = np.where(_TUNED.pause_floor_from_s < _BIN_S, np.exp(_TUNED.pause_log_odds), 0)
# A row for each bin: how an interval in it spreads its vote.
_VOTE = ndimage.gaussian_filter1d(np.eye(_TUNED.bins), _TUNED.vote_sd_bins, mode="constant")


def choose_beats(at: Ints, log_odds: Floats, earlier_beats: Ints, reliability: Floats) -> tuple[Ints, Floats]:
    """The indices of the candidates that are beats, and for every candidate the probability of a beat there.

    `at` are the candidates' sorted positions, and `log_odds` their evidence. `earlier_beats` are those of
    the pass before, each with a `reliability` from 0 to 1, and set the rhythm to expect; there may be none.
    The probabilities sum over all possible runs, by the forward-backward algorithm. A chosen beat's
    includes those of the other candidates on its complex.
    """
    interval_odds = _expect_intervals(earlier_beats, reliability)
    odds_row = np.searchsorted(earlier_beats, at - SAME_COMPLEX)
    ending_here, all_runs = _sum_runs(at, log_odds, interval_odds, odds_row, _BIN_OF, True)
    # The same in reversed time. The copies are contiguous, so one compiled loop serves both directions.
    backwards, _ = _sum_runs(
        -at[::-1], log_odds[::-1].copy(), interval_odds, odds_row[::-1].copy(), _BIN_OF, False
    )
    starting_here = backwards[::-1]
    # Both directions have counted the candidate's evidence.
    probability = np.exp(ending_here + starting_here - log_odds - all_runs)

    pooled = _pool_nearby(at, probability)
    worth = np.where(pooled > _TUNED.least_probability, probability, 0)
    chosen = keep_apart(at, worth, SHORTEST_INTERVAL)
    probability[chosen] = pooled[chosen]
    return chosen, np.clip(probability, 0, 1)


def _expect_intervals(beats: Ints, reliability: Floats) -> Floats:
    """The odds of each bin of interval: a row for the time before each beat, and one after the last.

    They come from the intervals nearby, so they are sharp in a steady rhythm, broad in
    fibrillation, and have two humps in bigeminy.
    """
    intervals = np.minimum(np.diff(beats), _LONGEST_INTERVAL)
    weights = np.where(intervals < _LONGEST_INTERVAL, reliability[1:] * reliability[:-1], 0)
    density = _count_votes(_BIN_OF[intervals], weights, _VOTE, _PRIOR, len(beats) + 1)
    odds = (density / _PRIOR.max()) ** _TUNED.rhythm_weight * _TOO_FAST_PENALTY
    return np.maximum(odds, _LEAST_ODDS)


@compiled()
def _count_votes(bins: Ints, weights: Floats, vote: Floats, prior: Floats, n_rows: int) -> Floats:
    """For each row, the density of the near intervals, the far ones and the prior, mixed in their shares."""
    n_bins = len(prior)
    # The first and the last row lie outside the beats, and have no interval to vote with.
    votes_before = np.zeros((n_rows + 1, n_bins))
    for row in range(1, n_rows):
        for at in range(n_bins):
            own = vote[bins[row - 1], at] * weights[row - 1] if row <= len(bins) else 0.0
            votes_before[row + 1, at] = votes_before[row, at] + own

    density = np.empty((n_rows, n_bins))
    counts = np.empty(n_bins)
    windows = (_TUNED.near_intervals, _TUNED.near_share), (_TUNED.far_intervals, _TUNED.far_share)
    for row in range(n_rows):
        for at in range(n_bins):
            density[row, at] = (1 - (_TUNED.near_share + _TUNED.far_share)) * prior[at]
        # An interval and its two neighbours get no say about it: one wrong beat would confirm itself.
        before_own, after_own = votes_before[max(row - 1, 0)], votes_before[min(row + 2, n_rows)]
        for reach, share in windows:
            before, after = votes_before[max(row - reach, 0)], votes_before[min(row + reach + 1, n_rows)]
            total = 0.0
            for at in range(n_bins):
                nearby = (after[at] - before[at]) - (after_own[at] - before_own[at])
                counts[at] = max(nearby, 0.0) + _TUNED.prior_votes * prior[at]
                total += counts[at]
            scale = share / total
            for at in range(n_bins):
                density[row, at] += counts[at] * scale
    return density


def _pool_nearby(at: Ints, probability: Floats) -> Floats:
    """Candidates on one QRS complex share its probability between them. This gives each the whole of it."""
    cumulative = np.concatenate([[0], np.cumsum(probability)])
    start = np.searchsorted(at, at - _TUNED.pooling_reach, side="right")
    stop = np.searchsorted(at, at + _TUNED.pooling_reach)
    return cumulative[stop] - cumulative[start]


@compiled()
def _sum_runs(
    at: Ints, log_odds: Floats, interval_odds: Floats, odds_row: Ints, bin_of: Ints, forward: bool
) -> tuple[Floats, float]:
    """The log of the summed odds of the runs that end at each candidate, and that of all runs.

    `odds_row` is the row of `interval_odds` for an interval that ends, in real time, at each candidate.
    """
    ending = np.zeros(len(at))
    # The candidates from `first` to before `stop` can be the beat before. Earlier ones leave a pause.
    first = 0
    before_pause = -np.inf
    # Each candidate's odds relative to a largest term are kept, since that term changes only once a beat.
    relative_odds = np.zeros(len(at))
    relative_to = np.full(len(at), np.nan)
    for i in range(len(at)):
        while at[i] - at[first] > _LONGEST_INTERVAL:
            before_pause = _add_odds(before_pause, ending[first])
            first += 1
        after_pause = before_pause + _TUNED.pause_log_odds
        as_first_beat = _weigh_wait(at[i] - at[0])
        without_interval = _add_odds(after_pause, as_first_beat)

        # The sum is taken relative to its largest term, so that it cannot overflow.
        largest = without_interval
        stop = first
        while at[i] - at[stop] >= SHORTEST_INTERVAL:
            largest = max(largest, ending[stop])
            stop += 1
        odds = np.exp(without_interval - largest)
        for j in range(first, stop):
            if ending[j] > largest - _TUNED.negligible_log_odds:
                row = odds_row[i] if forward else odds_row[j]
                if relative_to[j] != largest:
                    relative_odds[j] = np.exp(ending[j] - largest)
                    relative_to[j] = largest
                odds += relative_odds[j] * interval_odds[row, bin_of[at[i] - at[j]]]
        ending[i] = largest + np.log(odds) + log_odds[i]

    # The run without any beat is one pause.
    all_runs = _TUNED.pause_log_odds
    for i in range(len(at)):
        all_runs = _add_odds(all_runs, ending[i] + _weigh_wait(at[-1] - at[i]))
    return ending, all_runs


@compiled()
def _add_odds(log_odds: float, other_log_odds: float) -> float:
    """As `np.logaddexp`, but quick in the usual case that the lesser is lost in rounding."""
    if abs(log_odds - other_log_odds) > _LOST_LOG_ODDS:
        return max(log_odds, other_log_odds)
    return np.logaddexp(log_odds, other_log_odds)


@compiled()
def _weigh_wait(length: int) -> float:
    """The log odds of so many samples before a run's first beat, or after its last: up to a pause's."""
    return _TUNED.pause_log_odds * min(1, length / _LONGEST_INTERVAL)
