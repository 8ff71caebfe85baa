"""What goes into a study's analysis and what comes out. A missing number is None, never NaN.

`analysis.study.analyse.analyse_study` makes the result; `analysis.study.export` tabulates it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from analysis.beats.model import Intervals
from analysis.core.notes import Note
from analysis.core.tables import MetricTable, MinuteTable
from analysis.pipeline.result import Origin
from analysis.quiz.model import Quiz, Trial
from analysis.study.estimates import Association, Characteristic, Contrast, Headline, Stretches, Term, Variant

Scope = Literal["labels", "baseline-subtracted", "minutes", "groups", "accuracies", "one-sided"]
TestName = Literal["friedman", "signed-rank", "paired-t", "kruskal", "rank-sum"]
Mode = Literal["pooled", "baseline", "individual"]
Numbers = tuple[float | None, ...]

MODES: tuple[Mode, ...] = ("pooled", "baseline", "individual")
# How the reasons for two kinds of exclusion begin.
BY_HAND = "Excluded by hand:"
UNANSWERED = "A question about the file is unanswered."


@dataclass(frozen=True)
class Plane:
    """An LF-HF plane: the metric across, the metric up, and their ratio."""

    name: str
    title: str
    lf: str
    hf: str
    ratio: str

    @property
    def pair(self) -> str:
        return f"{self.lf}+{self.hf}"

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return self.lf, self.hf, self.ratio, self.pair


PLANES = (
    Plane("power", "Power", "lf_ms2", "hf_ms2", "lf_hf"),
    Plane("normalised", "Normalised power", "lf_nu", "hf_nu", "lf_nu/hf_nu"),
    Plane("amplitude", "Instantaneous amplitude", "lf_ia_ms", "hf_ia_ms", "lf_hf_ia"),
)


@dataclass(frozen=True)
class StudyRecording:
    """An analysed recording. `key` is the caller's name for it, and `group` is empty if there is none."""

    key: str
    participant: str
    group: str
    file: str
    segments: MetricTable
    windows: Mapping[str, MetricTable]
    minutes: MinuteTable
    quiz: Quiz | None = None
    # For measuring other stretches than the segments.
    intervals: Intervals | None = None
    duration_s: float = 0.0


@dataclass(frozen=True)
class Exclusion:
    """A recording that was left out, or only its segments with one `label`."""

    participant: str
    file: str
    reason: str
    # If so, the reason is BY_HAND and then the user's own words.
    by_hand: bool = False
    label: str = ""


@dataclass(frozen=True)
class UsedRecording:
    key: str
    participant: str
    file: str
    input: Origin
    labelled: bool
    beat_count: int
    edit_count: int
    reviewed: bool
    warnings: tuple[str, ...]
    # What the stages did, for the methods.
    notches_hz: tuple[int, ...] = ()
    detrended: bool = False


@dataclass(frozen=True)
class StudyOptions:
    """Empty `labels`, `pairs` or `metrics` mean all. Labels and pairs are named as they are after pooling."""

    # The first label of the first recording unless named. It need not be among `labels`.
    baseline: str | None = None
    labels: tuple[str, ...] = ()
    pairs: tuple[tuple[str, str], ...] = ()
    metrics: tuple[str, ...] = ()
    # From a label to the one that it counts as.
    pool: Mapping[str, str] = field(default_factory=dict)
    # Whether "rest 1" and "rest 2" count as "rest" without being listed in `pool`.
    pool_numbered: bool = False
    seed: int = 0
    # The outcomes that the report is about. Empty means the usual three.
    primary: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    # Scores and numeric attributes that are set against no metric.
    ignored_scores: tuple[str, ...] = ()


@dataclass(frozen=True)
class Person:
    code: str
    group: str


@dataclass(frozen=True)
class SegmentRow:
    """`values` has every metric that was measured, with R ratios against the participant's baseline."""

    key: str
    participant: str
    group: str
    file: str
    start_s: float
    end_s: float
    label: str
    # The label after pooling, in the study's spelling.
    compared_as: str
    coverage_pct: float | None
    corrected_pct: float | None
    values: Mapping[str, float | None]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Descriptives:
    """One metric under one label. `values` has each participant's, in the order of `participants`."""

    metric: str
    label: str
    values: Numbers
    n: int
    mean: float | None = None
    sd: float | None = None
    sem: float | None = None
    median: float | None = None
    q1: float | None = None
    q3: float | None = None
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class LabelQuality:
    """Over a label's segments: the share of beats corrected in all of them, and in the worst."""

    label: str
    n_participants: int
    n_segments: int
    corrected_pct: float | None
    worst_corrected_pct: float | None


@dataclass(frozen=True)
class Comparison:
    """A row of tests.csv. `a` and `b` are empty for all labels at once; a positive effect means b > a.

    They name labels, but groups under the scope "groups" and feature sets under "accuracies".
    `label` says where groups, or minutes 1 and 4, were compared. `reason` says why there is no p;
    `note` is a caution about one that there is. `n` counts participants, and `left_out` names the others.
    """

    metric: str
    scope: Scope
    test: TestName
    a: str = ""
    b: str = ""
    minute: int | None = None
    label: str = ""
    n: int = 0
    statistic: float | None = None
    p: float | None = None
    p_adjusted: float | None = None
    # holm, bonferroni or none
    adjustment: str = "none"
    # kendall-w or epsilon-squared; or, with a 95 % interval, rank-biserial or cohen-dz
    effect_name: str = ""
    effect: float | None = None
    effect_low: float | None = None
    effect_high: float | None = None
    reason: str = ""
    note: str = ""
    left_out: tuple[str, ...] = ()
    # Of the causes behind `reason` and `note`.
    codes: tuple[str, ...] = ()
    # Of a signed-rank or Friedman test: the quartiles under each label, among the participants in it.
    quartiles: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class Correlation:
    """Spearman's rho over participants and labels, or Pearson's r over the windows of one segment."""

    method: Literal["spearman", "pearson"]
    x: str
    y: str
    n: int
    r: float | None = None
    p: float | None = None
    p_adjusted: float | None = None
    participant: str = ""
    file: str = ""
    label: str = ""
    start_s: float | None = None
    reason: str = ""
    note: str = ""


@dataclass(frozen=True)
class Classification:
    """A row of classification.csv. `reason` says why a figure is missing; `note` how it was come by.

    `chance_pct` goes with `held_out_pct`, and so do `labels` and `confusion` (counts of points, a row
    per true label). The training figure may cover one label more: the baseline.
    """

    features: str
    mode: Mode
    training_pct: float | None = None
    held_out_pct: float | None = None
    chance_pct: float | None = None
    reason: str = ""
    note: str = ""
    labels: tuple[str, ...] = ()
    confusion: tuple[tuple[int, ...], ...] = ()
    # By participant; those who were not scored are absent.
    person_training_pct: Mapping[str, float] = field(default_factory=dict)
    person_held_out_pct: Mapping[str, float] = field(default_factory=dict)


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

    @property
    def cells(self) -> list[list[int]]:
        """A row per y and a column per x: a position in the study's `labels`, or -1 far from data."""
        return [[ord(cell) - ord("0") for cell in row] for row in self.rows]


@dataclass(frozen=True)
class Trajectory:
    """ClassA means in 30 s bins, at each bin's centre from the segment's start.

    `participant` is empty for the study's mean. `n` counts the participants in each bin.
    """

    participant: str
    label: str
    time_s: tuple[float, ...]
    pq1: tuple[float, ...]
    pq24: tuple[float, ...]
    pq3: tuple[float, ...]
    n: tuple[int, ...]


@dataclass(frozen=True)
class MinuteCourse:
    """A wavelet metric's mean and standard error over participants, minute by minute."""

    metric: str
    label: str
    minute: tuple[int, ...]
    mean: Numbers
    sem: Numbers
    n: tuple[int, ...]


@dataclass(frozen=True)
class QuizSession:
    """A row of quiz.csv. 1 and 2 are the first and second trial. `reason` says why it is unclassified."""

    participant: str
    group: str
    file: str
    questions: int
    score_pct: float | None
    score_1_pct: float | None
    score_2_pct: float | None
    per_question_1_s: float | None
    per_question_2_s: float | None
    duration_s: float
    motivation: str
    reason: str
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class QuizIndices:
    """The fast indices and their ratios, `during` the baseline, a trial, or right or wrong answers."""

    participant: str
    file: str
    motivation: str
    during: str
    values: Mapping[str, float | None]
    reason: str


@dataclass(frozen=True)
class QuizResult:
    sessions: tuple[QuizSession, ...]
    # The means over whole sessions that the classes are cut at.
    thresholds: Mapping[str, float]
    indices: tuple[QuizIndices, ...]
    # For each class that occurs, and for "all". A summary's `label` is the indices' `during`.
    by_class: Mapping[str, tuple[Descriptives, ...]]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class StudyResult:
    """`baseline`, `labels`, `pairs` and `metrics` are what `options` came to on these recordings."""

    options: StudyOptions
    baseline: str | None
    labels: tuple[str, ...]
    # Every label in the recordings after pooling, compared or not.
    all_labels: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...]
    metrics: tuple[str, ...]
    participants: tuple[Person, ...]
    groups: tuple[str, ...]
    segments: tuple[SegmentRow, ...]
    summaries: tuple[Descriptives, ...]
    quality: tuple[LabelQuality, ...]
    tests: tuple[Comparison, ...]
    correlations: tuple[Correlation, ...]
    classification: tuple[Classification, ...]
    tracks: tuple[Track, ...]
    regions: tuple[Regions, ...]
    trajectories: tuple[Trajectory, ...]
    minutes: tuple[MinuteCourse, ...]
    exclusions: tuple[Exclusion, ...]
    warnings: tuple[str, ...]
    # Each metric less the participant's baseline, for the labels other than the baseline.
    changes: tuple[Descriptives, ...] = ()
    quiz: QuizResult | None = None
    # Those of `labels` that too few participants have, while others can be tested.
    sparse_labels: tuple[str, ...] = ()
    # How the result was made.
    settings: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    recordings: tuple[UsedRecording, ...] = ()
    # By participant: age, sex and whatever else the lab noted.
    attributes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # By name, then label: a value per participant. The label is empty for a value that holds throughout.
    scores: Mapping[str, Mapping[str, Numbers]] = field(default_factory=dict)
    # The metrics that were tested on stretches of equal length, and where each lies in `segments`' order.
    stretches: tuple[Stretches, ...] = ()
    primary: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    models: tuple[Term, ...] = ()
    findings: tuple[Headline, ...] = ()
    contrasts: tuple[Contrast, ...] = ()
    associations: tuple[Association, ...] = ()
    robustness: tuple[Variant, ...] = ()
    sample: tuple[Characteristic, ...] = ()
