"""Values with the reasons for what is missing, on their way into a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.notes import Cause, Note

# Variation below this is rounding noise, which would otherwise pass for ratios, entropies and angles.
NOISE_MS = 1e-3
NOISE_MS2 = NOISE_MS**2
NO_VARIATION = Cause("no-variation", "the intervals do not vary")
IN_PARTS = Cause("in-parts", "mean of equal parts of at most an hour")
NO_HF = Cause("no-hf", "no HF power to divide by")


@dataclass(frozen=True)
class Finding:
    """A note, and the rows that it holds for."""

    rows: Bools
    note: Note


@dataclass(frozen=True)
class Measured:
    """Earlier findings come first as the reason for a missing value. `displays` are fields of Displays."""

    values: Mapping[str, Floats]
    findings: Sequence[Finding] = ()
    displays: Mapping[str, Floats] = field(default_factory=dict)


def withhold(rows: Bools, cause: Cause, *metrics: str) -> Finding:
    return Finding(rows, Note(cause, True, metrics))


def flag(rows: Bools, cause: Cause, *metrics: str) -> Finding:
    return Finding(rows, Note(cause, False, metrics))


def explain_missing(values: Mapping[str, Floats], cause: Cause, *metrics: str) -> list[Finding]:
    """Give `cause` as the reason wherever one of these metrics is NaN."""
    return [withhold(np.isnan(values[name]), cause, name) for name in metrics if name in values]


def spread_result(result: Measured, computed: Bools) -> Measured:
    """Widen a result for the `computed` rows to all rows."""

    def spread(part: np.ndarray, fill: float | bool) -> np.ndarray:
        full = np.full(len(computed), fill)
        full[computed] = part
        return full

    return Measured(
        {name: spread(column, np.nan) for name, column in result.values.items()},
        [replace(finding, rows=spread(finding.rows, False)) for finding in result.findings],
        result.displays,
    )


def join_results(results: Iterable[Measured]) -> Measured:
    """Side by side. A finding about all of one result's metrics stays with those metrics."""
    values: dict[str, Floats] = {}
    findings: list[Finding] = []
    for result in results:
        values |= result.values
        for finding in result.findings:
            if names := _select_names(finding.note, result.values):
                findings.append(Finding(finding.rows, replace(finding.note, metrics=names)))
    return Measured(values, findings)


def settle_result(result: Measured) -> Measured:
    """Blank what is withheld, and give a reason to any value that is still not finite."""
    values = dict(result.values)
    findings = [finding for finding in result.findings if finding.rows.any()]
    for name, column in values.items():
        explained = np.zeros(len(column), bool)
        for finding in findings:
            if finding.note.withheld and name in (finding.note.metrics or values):
                explained |= finding.rows
        if (unexplained := ~np.isfinite(column) & ~explained).any():
            findings.append(withhold(unexplained, Cause("few-beats", "too few usable beats"), name))
        blank = explained | unexplained
        # A column that is settled already is shared, since a week's takes 5 MB.
        if not np.isnan(column[blank]).all():
            values[name] = np.where(blank, np.nan, column)
    return Measured(values, findings, result.displays)


def write_notes(result: Measured, n_rows: int) -> list[tuple[Note, ...]]:
    """The notes of each row. Rows with the same findings share one tuple, which keeps long tables small."""
    if not result.findings or not n_rows:
        return [()] * n_rows
    holds = np.column_stack([finding.rows for finding in result.findings])
    packed = np.packbits(holds, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    notes = [
        _merge_notes(
            [result.findings[i].note for i in np.flatnonzero(holds[row]).tolist()], list(result.values)
        )
        for row in examples
    ]
    return [notes[kind] for kind in kinds.tolist()]


def _select_names(note: Note, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in names if not note.metrics or name in note.metrics)


def _merge_notes(notes: Sequence[Note], names: Sequence[str]) -> tuple[Note, ...]:
    """One reason for each missing value, flags only on values that exist, and each cause once."""
    present = set(names)
    merged: dict[tuple[Cause, bool], set[str]] = {}
    for note in sorted(notes, key=lambda note: not note.withheld):
        if about := present.intersection(note.metrics or names):
            merged.setdefault((note.cause, note.withheld), set()).update(about)
            if note.withheld:
                present -= about
    return tuple(
        Note(
            cause,
            withheld,
            ()
            if about == (set(names) if withheld else present) and (withheld or len(about) > len(names) / 2)
            else tuple(name for name in names if name in about),
        )
        for (cause, withheld), about in merged.items()
    )
