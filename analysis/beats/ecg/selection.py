"""Choosing beats among candidates, by their own evidence and by the rhythm around them.

Positions and intervals are in samples of the trace.
"""

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.trace import RATE_HZ
from analysis.beats.gaps import LONGEST_INTERVAL_S
from analysis.beats.signals.waves import keep_apart
from analysis.core.arrays import Floats, Ints
from analysis.core.compiled import compiled

SHORTEST = RATE_HZ // 5
LONGEST = round(LONGEST_INTERVAL_S * RATE_HZ)
SAME_COMPLEX = SHORTEST // 2
# Intervals are counted in bins of equal ratio, 3.5 % apart.
BINS = 80
BIN_S = np.geomspace(SHORTEST, LONGEST, BINS) / RATE_HZ
BIN_OF = np.searchsorted(np.sqrt(BIN_S[1:] * BIN_S[:-1]), np.arange(LONGEST + 1) / RATE_HZ)
ANY_RHYTHM = np.exp(-0.5 * (np.log(BIN_S / 0.75) / 0.55) ** 2) / (1 + (0.27 / BIN_S) ** 10)
ANY_RHYTHM /= ANY_RHYTHM.sum()
# However often they occur, intervals under 0.3 s stay unlikely: else P waves, once taken, would be kept.
TOO_FAST = np.exp(-40 * np.maximum(0.3 - BIN_S, 0))
BLUR = ndimage.gaussian_filter1d(np.eye(BINS), 1.2, mode="constant")
# How many beats to each side vote, and their share of the vote. The rest goes to any rhythm at all.
VOTERS = ((4, 0.4), (40, 0.5))
RHYTHM_WEIGHT = 0.8
PAUSE_LOG_ODDS = -6.0
LEAST_CHANCE = 0.45


def expect_intervals(beats: Ints, trust: Floats) -> Floats:
    """The odds of each length of interval: a row for the time before each beat, and one after the last.

    They come from the intervals nearby, so they are sharp in a steady rhythm, broad in
    fibrillation, and have two humps in bigeminy. An interval does not vote for itself.
    """
    intervals = np.minimum(np.diff(beats), LONGEST)
    votes = np.zeros((len(beats) + 1, BINS))
    votes[1:-1] = BLUR[BIN_OF[intervals]] * (trust[1:] * trust[:-1] * (intervals < LONGEST))[:, None]
    own = _sum_nearby(votes, 1)
    density = (1 - sum(share for _, share in VOTERS)) * ANY_RHYTHM
    for reach, share in VOTERS:
        counts = np.maximum(_sum_nearby(votes, reach) - own, 0) + 0.5 * ANY_RHYTHM
        density = density + counts * (share / counts.sum(axis=1, keepdims=True))
    odds = (density / ANY_RHYTHM.max()) ** RHYTHM_WEIGHT * TOO_FAST
    return np.maximum(odds, np.exp(PAUSE_LOG_ODDS) * (BIN_S > 0.5))


def choose_beats(at: Ints, evidence: Floats, earlier: Ints, trust: Floats) -> tuple[Ints, Floats]:
    """Which candidates are beats, and for every candidate the chance that a beat lies there.

    `evidence` is in log odds. `earlier` are the beats of the pass before, which set the expected
    rhythm. The chances sum over all possible runs of beats (the forward-backward algorithm).
    """
    odds = expect_intervals(earlier, trust)
    row = np.searchsorted(earlier, at - SHORTEST // 2)
    ending, total = _sum_runs(at, evidence, odds, row, BIN_OF, True)
    starting, _ = _sum_runs(-at[::-1], evidence[::-1].copy(), odds, row[::-1].copy(), BIN_OF, False)
    alone = np.exp(ending + starting[::-1] - evidence - total)
    # Candidates on one QRS complex share its chance between them.
    sums = np.concatenate([[0], np.cumsum(alone)])
    reach = 3 * SHORTEST // 4
    chance = sums[np.searchsorted(at, at + reach)] - sums[np.searchsorted(at, at - reach, side="right")]
    chosen = keep_apart(at, np.where(chance > LEAST_CHANCE, alone, 0), SHORTEST)
    alone[chosen] = chance[chosen]
    return chosen, np.clip(alone, 0, 1)


def _sum_nearby(votes: Floats, reach: int) -> Floats:
    return ndimage.uniform_filter1d(votes, 2 * reach + 1, axis=0, mode="constant") * (2 * reach + 1)


@compiled()
def _sum_runs(
    at: Ints, evidence: Floats, odds: Floats, row: Ints, bin_of: Ints, forward: bool
) -> tuple[Floats, float]:
    """The log odds of all runs of beats that end at each candidate, and of all runs."""
    ending = np.zeros(len(at))
    paused, far = -np.inf, 0
    for i in range(len(at)):
        while at[i] - at[far] > LONGEST:
            paused = np.logaddexp(paused, ending[far])
            far += 1
        fresh = np.logaddexp(paused + PAUSE_LOG_ODDS, PAUSE_LOG_ODDS * min(1, (at[i] - at[0]) / LONGEST))
        near, top = far, fresh
        while at[i] - at[near] >= SHORTEST:
            top = max(top, ending[near])
            near += 1
        total = np.exp(fresh - top)
        for j in range(far, near):
            if ending[j] > top - 30:
                total += np.exp(ending[j] - top) * odds[row[i if forward else j], bin_of[at[i] - at[j]]]
        ending[i] = top + np.log(total) + evidence[i]
    total = PAUSE_LOG_ODDS
    for i in range(len(at)):
        total = np.logaddexp(total, ending[i] + PAUSE_LOG_ODDS * min(1, (at[-1] - at[i]) / LONGEST))
    return ending, total
