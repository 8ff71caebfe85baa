"""What passes between detection, editing, correction and the metrics."""

from dataclasses import dataclass
from typing import Literal

from analysis.core.arrays import Bools, Floats, Strings
from analysis.core.spans import Gap


@dataclass(frozen=True)
class Detection:
    """What a detector found. Beats inside gaps are listed too: the gap only keeps them from the metrics."""

    time_s: Floats
    # From 0 to 1.
    confidence: Floats
    # Of the QRS complex, peak to peak, in the channel's unit.
    height: Floats
    gaps: tuple[Gap, ...]
    # Peaks that were weighed and passed over, for a reviewer to pick from.
    candidate_time_s: Floats
    candidate_confidence: Floats
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Beats:
    """The rows of beats.csv, in time order. Every beat found keeps its row and its measured time."""

    time_s: Floats
    # detected, file, manual or inserted
    source: Strings
    # normal, ectopic, long, short, extra, missed (an inserted beat), noise (inside a gap) or deleted
    kind: Strings
    confidence: Floats
    # NaN without an ECG.
    height: Floats
    # A person decided on this beat, so automatic correction leaves it as it is.
    locked: Bools


@dataclass(frozen=True)
class Intervals:
    """The corrected series that the metrics use. Each interval is stamped at the beat that ends it."""

    time_s: Floats
    nn_ms: Floats
    corrected: Bools
    # False for the first interval and after a gap, where no difference may be taken.
    follows_previous: Bools
    # Sorted, disjoint, and running from the last usable beat before to the first one after.
    gaps: tuple[Gap, ...]


Action = Literal["add", "delete", "move", "relabel", "keep", "exclude", "include"]


@dataclass(frozen=True)
class BeatEdit:
    """A manual change, stored by time so that it outlives a new detection.

    `to_s` is where a beat moves to, or where an excluded or included span ends. `kind` goes with
    "relabel". "keep" rejects the automatic correction at a beat; "include" overrules a noise gap.
    """

    action: Action
    time_s: float
    to_s: float | None = None
    kind: str = ""


@dataclass(frozen=True)
class Doubt:
    """A place that deserves a look. A higher `severity` is worse."""

    time_s: float
    severity: float
    reason: str
