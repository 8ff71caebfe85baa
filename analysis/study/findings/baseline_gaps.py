"""Groups that begin apart tend to draw together, and that can pass for a difference in their changes."""

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.spans import SESSION
from analysis.statistics.differences import Difference, compare_welch
from analysis.statistics.rules import ALPHA
from analysis.study.choices import ABSOLUTE
from analysis.study.design import Design
from analysis.study.findings.contrasts import Contrast
from analysis.study.layout import Layout
from analysis.study.observations.arranging import gather
from analysis.study.observations.outcome import Outcome


def find_closing_gap(
    row: Contrast, measured: Outcome, layout: Layout, design: Design, is_tested: Bools
) -> Difference | None:
    """Welch's test of the row's groups at baseline, if it is significant and runs against the row.

    The row must compare two groups' changes from one baseline, in a model with one factor within
    participants. The test takes only those who are in the row. `is_tested` marks those in the model.
    """
    baselines = _find_baselines(row, measured, layout) if row.between_groups else None
    if baselines is None:
        return None
    is_in_row = is_tested.copy()
    for hold in row.holds:
        if hold.factor in design.between:
            is_in_row &= design.between[hold.factor] == hold.level
    a, b = (baselines[is_in_row & (design.between[row.factor] == level)] for level in (row.a, row.b))
    gap = compare_welch(a, b)
    is_significant = gap.p is not None and gap.p < ALPHA
    return gap if is_significant and (gap.estimate or 0) * (row.estimate or 0) < 0 else None


def _find_baselines(row: Contrast, measured: Outcome, layout: Layout) -> Floats | None:
    """Each participant's, or NaN if they have no change. None unless all changes count from one baseline."""
    if layout.is_factorial or layout.averaged:
        return None
    ((factor, levels),) = layout.grid.items()
    hold = next((hold for hold in row.holds if hold.factor == factor), None)
    cells = [layout.by_place[hold.level,]] if hold else list(layout.by_place.values())
    if row.change:
        if row.differences or len({laid.baselines for laid in layout.by_place.values()}) > 1:
            return None
        return np.mean([gather(measured, laid) - gather(measured, laid, ABSOLUTE) for laid in cells], axis=0)
    start = levels[0] if factor == SESSION else layout.baseline_levels.get(factor)
    if hold is None or row.differences != [hold] or hold.since != start:
        return None
    has_end = np.isfinite(gather(measured, cells[0]))
    return np.where(has_end, gather(measured, layout.by_place[hold.since,]), np.nan)
