"""The rows of a study's models, contrasts, associations and robustness. `reason` says why there is no p."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stretches:
    """`spans_s` has a start and an end for each of the study's segments, or None where it was too short."""

    metrics: tuple[str, ...]
    length_s: float
    spans_s: tuple[tuple[float, float] | None, ...]


@dataclass(frozen=True)
class Term:
    """A row of models.csv. `effect` is partial eta squared, and `note` a caution about the model's fit."""

    metric: str
    model: str
    term: str
    n: int
    df1: float | None = None
    df2: float | None = None
    f: float | None = None
    p: float | None = None
    epsilon: float | None = None
    effect: float | None = None
    reason: str = ""
    note: str = ""


@dataclass(frozen=True)
class Headline(Term):
    """A term of the model that leads for a primary metric. All of them are adjusted together."""

    p_adjusted: float | None = None


@dataclass(frozen=True)
class Contrast:
    """A row of contrasts.csv: b less a. The means, SDs and dz are of the `n` participants in it."""

    metric: str
    model: str
    group: str
    label: str
    a: str
    b: str
    n: int
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    df: float | None = None
    t: float | None = None
    p: float | None = None
    p_adjusted: float | None = None
    reason: str = ""
    mean_a: float | None = None
    sd_a: float | None = None
    mean_b: float | None = None
    sd_b: float | None = None
    dz: float | None = None
    dz_low: float | None = None
    dz_high: float | None = None
    # Of a logarithm: the same difference, as a change of the metric itself.
    change_pct: float | None = None
    change_low_pct: float | None = None
    change_high_pct: float | None = None


@dataclass(frozen=True)
class Association:
    """A row of associations.csv. `n` counts participants."""

    metric: str
    score: str
    scope: str
    label: str
    method: str
    n: int
    r: float | None = None
    low: float | None = None
    high: float | None = None
    p: float | None = None
    p_adjusted: float | None = None
    reason: str = ""
    df: int | None = None


@dataclass(frozen=True)
class Variant:
    """A row of robustness.csv: the mean of b less a with its t interval, and the signed-rank p."""

    metric: str
    a: str
    b: str
    variant: str
    n: int
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    p: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class Characteristic:
    """A row of sample.csv: the participants with one `level` of an attribute, or its numbers."""

    attribute: str
    level: str
    n: int
    mean: float | None = None
    sd: float | None = None
    least: float | None = None
    most: float | None = None
