"""How edits find their beats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Detectors disagree about a beat's time by less than this, and no two beats lie within twice as much.
    tolerance_s: float = 0.075
    # The gap at a beat that is marked as noise reaches this far from it.
    noise_reach_s: float = 0.001
    # An interval may hold an inserted beat if it is this many times the median of that many on each side.
    room_for_a_beat: float = 1.3
    context_intervals: int = 45


TUNING = Tuning()
