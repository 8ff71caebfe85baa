"""What passes between detection, editing, correction and the metrics."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from analysis.beats.morphology import SHAPE
from analysis.core.arrays import Bools, Floats, Ints, Strings
from analysis.core.spans import Gap

WHY = {
    "early": "early",
    "shape": "a different shape",
    "early-shape": "early, and a different shape",
    "early-p": "early, and a different P wave",
    "p": "a different P wave",
    "displaced": "late, and the next beat as much too soon",
    "between": "it lies between two beats that are one interval apart",
    "hidden": "the interval has room for a beat, and the signal may hide one",
    "multiple": "the interval is a whole multiple of its neighbours",
    "lone": "far longer or shorter than both its neighbours",
    "joined": "a beat in it was deleted, which leaves it far longer than the others",
    "twice": "it is listed twice",
    "stray": "far from the usual interval, and near pulses that are out of shape",
    "pause": "it ends a pause, in which the ECG shows no beat",
    "unlike": "unlike the pulses around it, or among pulses that rise unevenly",
    "poor": "the signal around it is too poor to time it",
    "irregular": "irregular rhythm",
    "paced": "looks paced",
}
DOUBTS = {
    "pulse": "the signal is too poor to time the pulses (too many are out of shape or rise unevenly, as in "
    "movement or at a wrist)",
    "optical": "the signal was too poor for the pulse sensor to time the beats (its intervals scatter, and "
    "most are missing)",
    "coarse": "the file has too few values a second to give each beat its interval",
}
# A pulse that correlates less than this with the local median pulse is not timed well.
LEAST_LIKENESS = 0.9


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
    shape: np.ndarray | None = None
    group: Ints | None = None
    notches_hz: tuple[int, ...] = ()


@dataclass(frozen=True)
class Beats:
    """The rows of beats.csv, in time order. Every beat found keeps its row and its measured time."""

    time_s: Floats
    # detected, file, manual or inserted
    source: Strings
    # normal, ectopic, long, short, unclear (a pulse out of shape), extra, missed (an inserted beat), noise
    # (inside a gap) or deleted
    kind: Strings
    confidence: Floats
    # NaN without an ECG.
    height: Floats
    # The code of the reason for its kind, in `WHY`; empty for a plain normal beat.
    why: Strings = field(default_factory=lambda: np.empty(0, "U12"))
    # Beats of one shape share a number; 0 is the usual shape. A beat like no other has -1.
    group: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    # A `SHAPE` record for each beat, or none at all.
    shape: np.ndarray = field(default_factory=lambda: np.empty(0, SHAPE))
    # What a person said of it: normal, ectopic, extra, noise, deleted, or only that it is a "beat".
    label: Strings = field(default_factory=lambda: np.empty(0, "U7"))
    # Whether they said so of its whole group.
    by_group: Bools = field(default_factory=lambda: np.empty(0, bool))
    # They accepted the length of the interval that ends here, and that no beat is missing from it.
    keeps_interval: Bools = field(default_factory=lambda: np.empty(0, bool))
    refuses_insertion: Bools = field(default_factory=lambda: np.empty(0, bool))

    def __post_init__(self) -> None:
        for name, blank in _BLANKS.items():
            column = getattr(self, name)
            if not len(column):
                object.__setattr__(self, name, np.full(len(self.kind), blank, column.dtype))

    @property
    def locked(self) -> Bools:
        """Whether a person has decided on each beat."""
        return self.label != ""


_BLANKS = {
    "why": "",
    "group": -1,
    "label": "",
    "by_group": False,
    "keeps_interval": False,
    "refuses_insertion": False,
}


@dataclass(frozen=True)
class Breaths:
    """From a belt or the like. Inspiration runs from `start_s` to `time_s`, expiration on to `end_s`."""

    start_s: Floats
    time_s: Floats
    # NaN where no breath follows, as before a stretch without signal.
    end_s: Floats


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
    # Where the sinus node does not seem to set the pace. A reason is a key of `WHY`.
    non_sinus: tuple[Gap, ...] = ()
    # Whether successive differences leave out the corrected intervals.
    skips_corrected: bool = False
    # The times of the intervals that are good enough to count, but not to compare, and the key of `DOUBTS`
    # for why.
    doubted_s: Floats = field(default_factory=lambda: np.empty(0))
    doubt: str = ""
    breaths: Breaths | None = None


Action = Literal[
    "add",
    "delete",
    "move",
    "relabel",
    "relabel_group",
    "keep",
    "exclude",
    "include",
    "add_breath",
    "delete_breath",
    "move_breath",
]


@dataclass(frozen=True)
class BeatEdit:
    """A manual change, stored by time so that it outlives a new detection. See docs/correction.md."""

    action: Action
    time_s: float
    # Where a beat or breath moves to, or where an excluded or included span ends.
    to_s: float | None = None
    # The label that "relabel" and "relabel_group" give.
    kind: str = ""
    # The beats that "relabel_group" was made on. Edits of release 0.2.0 name only one of them, by `time_s`.
    beats_s: tuple[float, ...] | None = None
    # The channel that was on screen, and how it was read: as "ecg" or "ppg", or whether a breathing signal
    # "rises" or "falls" in inspiration. Empty for a list of beats, or where it is not known.
    channel: str = ""
    read_as: str = ""

    @property
    def is_about_breaths(self) -> bool:
        return self.action.endswith("_breath")

    def was_made_on(self, channel: str | None, read_as: str | None) -> bool:
        """True also where it is not known to have been made elsewhere."""
        return self.channel in ("", channel) and self.read_as in ("", read_as)


@dataclass(frozen=True)
class Doubt:
    """A place that deserves a look. A higher `severity` is worse."""

    time_s: float
    severity: float
    reason: str
