"""Whether a finding hangs on the processing: the primary comparisons, with one choice changed at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import notes_on
from analysis.core.settings import Settings
from analysis.metrics.catalogue import METRICS
from analysis.settings.specs import SETTINGS
from analysis.study.contrasts import compare_paired
from analysis.study.design import USUAL_PRIMARY, Design
from analysis.study.estimates import Contrast, Variant
from analysis.study.inference import Tester
from analysis.study.model import Comparison, SegmentRow
from analysis.study.values import Values, collect_values

AS_RUN, UNFLAGGED = "as run", "without flagged values"
_VARIED = ("correction", "detector", "detrend", "interpolation", "spectrum")


def list_variants(settings: Settings, wanted: Sequence[str]) -> dict[str, Settings]:
    """By the setting as it would be typed. Only the families of the `wanted` metrics are measured."""
    needed = {METRICS[name].family for name in wanted or USUAL_PRIMARY}
    narrow = replace(
        settings, families=tuple(name for name in settings.families if name in needed) or settings.families
    )
    return {
        f"{name}={choice}": replace(narrow, **{name: choice})  # type: ignore[arg-type]
        for name in _VARIED
        for choice in SETTINGS[name].choices
        if choice != getattr(settings, name)
    }


def check_robustness(
    rows: Sequence[SegmentRow], variants: Mapping[str, Values], design: Design
) -> Iterator[Variant]:
    """`rows` hold the values that were tested."""
    unflagged = [
        replace(
            row,
            values={
                m: None if notes_on(row.notes, m, missing=False) else row.values.get(m)
                for m in design.primary
            },
        )
        for row in rows
    ]
    as_run = collect_values(rows, design, design.primary)
    every = {AS_RUN: as_run, **variants, UNFLAGGED: collect_values(unflagged, design, design.primary)}
    for metric in (name for name in design.primary if not METRICS[name].ratio_of):
        for a, b in design.pairs:
            for name, values in every.items():
                yield _compare(Variant(metric, a, b, name, 0), values[metric][a], values[metric][b], design)
            yield from _leave_one_out(
                Variant(metric, a, b, "", 0), as_run[metric][a], as_run[metric][b], design
            )


def _compare(row: Variant, a: Floats, b: Floats, design: Design) -> Variant:
    mean = compare_paired(Contrast(row.metric, "paired", "", "", row.a, row.b, 0), a, b)
    test = Tester(design.codes, design.seed).run(Comparison(row.metric, "labels", "signed-rank"), [a, b])
    return replace(
        row,
        n=mean.n,
        estimate=mean.estimate,
        low=mean.low,
        high=mean.high,
        p=test.p,
        reason=mean.reason or test.reason,
    )


def _leave_one_out(row: Variant, a: Floats, b: Floats, design: Design) -> list[Variant]:
    """The participant without whom p is the largest; among equals, the difference the smallest."""
    trials = [
        _compare(
            replace(row, variant=f"without {design.codes[at]}"),
            np.where(np.arange(len(a)) == at, np.nan, a),
            b,
            design,
        )
        for at in np.flatnonzero(np.isfinite(a + b))
    ]
    return sorted(trials, key=lambda one: (-(one.p or 1), abs(one.estimate or 0)))[:1]
