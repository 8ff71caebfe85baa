"""The rules that every set of segments meets, wherever it came from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.spans import Segment, format_time, label_key
from analysis.labels.levels import Levels
from analysis.quiz.model import PlacedRun, Quiz

# Typed times are rounded to the second, so a smaller overrun is not worth a warning.
ROUNDING_S = 1.0
TOUCHING_S = 1e-3
_MOST_FAULTS = 8
# A segment with the number of its row.
Phase = tuple[int, Segment]


@dataclass(frozen=True)
class Labels:
    """Segments in order of time. They do not overlap, and lie within the recording."""

    segments: tuple[Segment, ...]
    warnings: tuple[str, ...] = ()
    quiz: Quiz | None = None
    run: PlacedRun | None = None
    # For each segment, its cells in the label file's further columns. Empty if there are none.
    levels: tuple[Levels, ...] = ()


def refuse(faults: Sequence[str], advice: str) -> InputError:
    more = f" There are {len(faults) - _MOST_FAULTS:,} more." if len(faults) > _MOST_FAULTS else ""
    return InputError(" ".join(faults[:_MOST_FAULTS]) + f"{more} {advice}")


def check_rows(rows: Sequence[Phase], duration_s: float, hint: str = "") -> Labels:
    """Segments, each with the number of its row. `hint` is added to a complaint about rows outside."""
    if len(rows) > limits.MAX_LABEL_ROWS:
        raise InputError(f"There are more labels than the limit of {limits.MAX_LABEL_ROWS:,}.")
    faults = [fault for row, segment in rows if (fault := find_fault(row, segment))]
    sound = sorted((pair for pair in rows if not find_fault(*pair)), key=lambda pair: pair[1].start_s)
    outside = [describe_outside(row, segment) for row, segment in sound if is_outside(segment, duration_s)]
    if faults := faults + outside + _find_overlaps(sound):
        length = f"The recording lasts {format_time(duration_s)}. {hint}".strip() + " " if outside else ""
        raise refuse(faults, f"{length}Correct the labels and try again.")
    return _trim(sound, duration_s)


def name_row(row: int, segment: Segment) -> str:
    return f"Row {row} (“{segment.label[:60]}”)"


def is_outside(segment: Segment, duration_s: float) -> bool:
    return segment.start_s >= duration_s or segment.end_s <= 0


def describe_outside(row: int, segment: Segment) -> str:
    return f"{name_row(row, segment)} lies outside the recording, at {format_time(segment.start_s)}."


def describe_overlap(phase: Phase, other: Phase) -> str:
    row, segment = other
    label = f"“{segment.label[:60]}”"
    return f"{name_row(*phase)} overlaps {label if row == phase[0] else f'row {row} ({label})'}."


def find_fault(row: int, segment: Segment) -> str | None:
    if not segment.label.strip():
        return f"Row {row} has no label."
    if not math.isfinite(segment.start_s) or not math.isfinite(segment.end_s):
        return f"{name_row(row, segment)} lacks a time."
    if segment.end_s < segment.start_s:
        return f"{name_row(row, segment)} runs backwards: it ends before it starts."
    if segment.end_s - segment.start_s <= TOUCHING_S:
        return f"{name_row(row, segment)} ends when it starts."
    return None


def _find_overlaps(rows: Sequence[Phase]) -> list[str]:
    faults: list[str] = []
    if not rows:
        return faults
    latest_row, latest = rows[0]
    for row, segment in rows[1:]:
        if segment.start_s < latest.end_s - TOUCHING_S:
            faults.append(describe_overlap((row, segment), (latest_row, latest)))
        if segment.end_s > latest.end_s:
            latest_row, latest = row, segment
    return faults


def _trim(rows: Sequence[Phase], duration_s: float) -> Labels:
    spellings: dict[str, str] = {}
    for _, segment in sorted(rows, key=lambda pair: pair[0]):
        spellings.setdefault(label_key(segment.label), segment.label.strip())
    segments: list[Segment] = []
    warnings = []
    for row, segment in rows:
        name = name_row(row, segment)
        if segment.start_s < -ROUNDING_S:
            warnings.append(f"{name} starts {-segment.start_s:,.0f} s before the recording, and was cut.")
        if (over_s := segment.end_s - duration_s) > ROUNDING_S:
            warnings.append(f"{name} ends {over_s:,.0f} s after the recording, and was cut.")
        start_s = max(segment.start_s, segments[-1].end_s if segments else 0.0)
        segments.append(
            Segment(
                spellings[label_key(segment.label)], float(start_s), float(min(segment.end_s, duration_s))
            )
        )
    return Labels(tuple(segments), tuple(warnings))
