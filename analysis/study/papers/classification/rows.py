"""What is classified, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from analysis.core.arrays import Numbers

Mode = Literal["pooled", "baseline", "individual"]
MODES: tuple[Mode, ...] = ("pooled", "baseline", "individual")


@dataclass(frozen=True)
class Classes:
    """What the points' positions refer to. The baseline need not be among the labels."""

    codes: tuple[str, ...]
    labels: tuple[str, ...]
    baseline: str | None
    seed: int


@dataclass(frozen=True)
class Plane:
    """An LF-HF plane: the metric across, the metric up, and their ratio."""

    name: str
    title: str
    lf: str
    hf: str
    ratio: str
    # Powers span several orders of magnitude, and would crowd into a corner of linear axes.
    is_skewed: bool = False

    @property
    def pair(self) -> str:
        return f"{self.lf}+{self.hf}"

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return self.lf, self.hf, self.ratio, self.pair


PLANES = (
    Plane("power", "Power", "lf_ms2", "hf_ms2", "lf_hf", is_skewed=True),
    Plane("normalised", "Normalised power", "lf_nu", "hf_nu", "lf_nu/hf_nu"),
    Plane("amplitude", "Instantaneous amplitude", "lf_ia_ms", "hf_ia_ms", "lf_hf_ia"),
)


@dataclass(frozen=True)
class Classification:
    """A row of classification.csv. `reason` says why a figure is missing; `notes` how it was come by.

    `chance_pct` goes with `held_out_pct`, and so do `labels` and `confusion` (counts of points, a row
    per true label). The training figure may cover one label more: the baseline.
    """

    features: str
    mode: Mode
    training_pct: float | None = None
    held_out_pct: float | None = None
    chance_pct: float | None = None
    reason: str = ""
    notes: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    confusion: tuple[tuple[int, ...], ...] = ()
    # By participant; those who were not scored are absent.
    person_training_pct: Mapping[str, float] = field(default_factory=dict)
    person_held_out_pct: Mapping[str, float] = field(default_factory=dict)

    @property
    def note(self) -> str:
        return "; ".join(self.notes)


@dataclass(frozen=True)
class Track:
    """The scatter points of one segment, by metric. `time_s` is each window's centre in the recording."""

    participant: str
    key: str
    label: str
    time_s: tuple[float, ...]
    raw: Mapping[str, Numbers]
    less_baseline: Mapping[str, Numbers]
    # The positions to draw when everyone shares one plot.
    overview: tuple[int, ...]
    # Whether the points are windows, or else the whole segment. None in a record that does not say.
    windowed: bool | None = None


@dataclass(frozen=True)
class Regions:
    """The SVM's choice over a grid on one plane. `participant` is set in the mode "individual" only."""

    plane: str
    mode: Mode
    participant: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    # One character per cell keeps a large study's result small; read them through `cells`.
    rows: tuple[str, ...]
    # Whether the grid is even on logarithmic axes. The SVM sees the values themselves in either case.
    is_logarithmic: bool = False

    @property
    def cells(self) -> list[list[int]]:
        """A row per y and a column per x: a position in the study's `labels`, or -1 far from data."""
        return [[ord(cell) - ord("0") for cell in row] for row in self.rows]
