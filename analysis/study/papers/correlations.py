"""A row of correlations.csv, to which two of the papers contribute."""

from dataclasses import dataclass
from typing import Literal

CORRELATION_COLUMNS = "method x y participant file label start_s n r p p_adjusted reason note"


@dataclass(frozen=True)
class MetricCorrelation:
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
