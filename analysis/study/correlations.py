"""ClassA against the traditional metrics (classa-2019, Table 5), and LF/HF against its parts (fast-2019)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.metrics.catalogue import in_families, with_trait
from analysis.metrics.definitions import Trait
from analysis.study.associations import correlate
from analysis.study.design import Design
from analysis.study.estimates import Association
from analysis.study.inference import CONSTANT, LEAST_PEOPLE, TOO_FEW, is_constant
from analysis.study.model import Correlation
from analysis.study.values import Part, Values

CLASSA = in_families("classa", "classa_long")
TRADITIONAL = with_trait(Trait.TRADITIONAL)
LEAST_WINDOWS = 10
REPEATED = "pools repeated measures of the same people, so there is no p"
OVERLAPPING = "the windows overlap, so there is no p"


def correlate_classa(values: Values, design: Design) -> list[Correlation]:
    """Spearman's rho over one value per participant and label, Bonferroni-adjusted over the matrix."""
    rows = [_rank_correlate(x, y, values, design) for x in CLASSA for y in TRADITIONAL]
    made = sum(row.p is not None for row in rows)
    return [row if row.p is None else replace(row, p_adjusted=min(1.0, row.p * made)) for row in rows]


def correlate_fast(parts: Sequence[Part]) -> Iterator[Correlation]:
    """Pearson's r of `lf_hf_lomb` with LF and with HF, over the windows of each segment."""
    for part in parts:
        if (table := part.recording.windows.get("fast")) is None:
            continue
        windows = part.find_windows(table)
        for name in ("lf_lomb_ms2", "hf_lomb_ms2"):
            x, y = _pair_up(table.values["lf_hf_lomb"][windows], table.values[name][windows])
            row = Correlation(
                "pearson",
                "lf_hf_lomb",
                name,
                len(x),
                participant=part.recording.participant,
                file=part.recording.file,
                label=part.label,
                start_s=part.span_s[0],
            )
            if len(x) < LEAST_WINDOWS:
                yield replace(row, reason=f"under {LEAST_WINDOWS} windows have a value")
            elif is_constant(x) or is_constant(y):
                yield replace(row, reason=CONSTANT.text)
            else:
                yield replace(row, r=float(np.corrcoef(x, y)[0, 1]), note=OVERLAPPING)


def _rank_correlate(x_name: str, y_name: str, values: Values, design: Design) -> Correlation:

    shape = len(design.labels), len(design.codes)
    xs, ys = (
        np.reshape([values[name][label] for label in design.labels], shape) for name in (x_name, y_name)
    )
    people = int(np.isfinite(xs + ys).any(axis=0).sum())
    x, y = _pair_up(xs, ys)
    row = Correlation("spearman", x_name, y_name, len(x))
    if people < LEAST_PEOPLE:
        return replace(row, reason=TOO_FEW.of(LEAST_PEOPLE, "both values", people).text)
    if is_constant(x) or is_constant(y):
        return replace(row, reason=CONSTANT.text)
    found = correlate(Association(x_name, y_name, "", "", "spearman", 0), x, y, design.seed)
    return replace(row, r=found.r, note=REPEATED) if len(x) > people else replace(row, r=found.r, p=found.p)


def _pair_up(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    both = np.isfinite(x) & np.isfinite(y)
    return x[both], y[both]
