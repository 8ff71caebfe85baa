"""What the lengths of segments and windows do to a study's values and tests."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from statistics import median

from analysis.core.notes import Cause, Note
from analysis.metrics.catalogue import FAMILIES, METRICS, with_trait
from analysis.metrics.cautions import SHORT, TOO_SHORT
from analysis.metrics.definitions import FOR_LF, Trait
from analysis.study.absences import list_labels
from analysis.study.design import Design
from analysis.study.inference import add_note
from analysis.study.model import Comparison, SegmentRow, StudyOptions

UNEQUAL = Cause(
    "unequal-lengths", "{}, and length alone changes this metric, which can reverse the effect: {}"
)
SHORT_FOR_LF = Cause("short-for-lf", "LF is poorly estimated in {}")

_MOST_RATIO = 1.5
# These have a value in segments that are too short for LF power.
_QUICK_LF = tuple(name for name in with_trait(Trait.LF) if not METRICS[name].least_s)
_LEAST_LF_S = FOR_LF[0]
_LEAST_CYCLES = 2
_CURE = "set Segment value to the mean of its windows, with a Window length that fits the shortest segment"


def blame_windows(segments: Iterable[SegmentRow], options: StudyOptions) -> Iterator[SegmentRow]:
    """A mean of windows inherits their notes on length, which would read as if about the segment."""

    def reword(note: Note) -> Note:
        of_length = note.cause.code in (TOO_SHORT.code, SHORT.code)
        if of_length and note.metrics and all(_is_window_mean(name, options) for name in note.metrics):
            wording = note.cause.wording + ", and the windows last {:g} s"
            return replace(
                note, cause=Cause(note.cause.code, wording, (*note.cause.values, options.window_s))
            )
        return note

    return (replace(row, notes=tuple(map(reword, row.notes))) for row in segments)


def caution_tests(
    tests: Iterable[Comparison], segments: Sequence[SegmentRow], design: Design, options: StudyOptions
) -> Iterator[Comparison]:
    @cache
    def measure(label: str, group: str = "") -> list[float]:
        return _list_lengths([row for row in segments if group in ("", row.group)], label, options)

    for row in tests:
        if row.p is not None and _depends_on_length(row.metric, options):
            if row.scope == "groups":
                groups = (row.a, row.b) if row.a else design.groups
                sides = [{f"“{x}” in {g}": measure(x, g) for g in groups} for x in list_labels(row, design)]
            else:
                # A baseline that is taken from both sides cancels.
                sides = [{f"“{x}”": measure(x) for x in ((row.a, row.b) if row.a else design.tested_labels)}]
            if contrast := next(filter(None, map(_contrast, sides)), ""):
                cure = _CURE if METRICS[row.metric].windowed else "label segments of equal length"
                row = add_note(row, UNEQUAL.of(contrast, cure))
        if row.p is not None and row.metric in _QUICK_LF:
            shortest = {label: min(measure(label)) for label in list_labels(row, design)}
            if doubts := _doubt_lf(row.metric, shortest, options):
                row = add_note(row, SHORT_FOR_LF.of(doubts))
        yield row


def warn_of_lengths(segments: Sequence[SegmentRow], design: Design, options: StudyOptions) -> Iterator[str]:
    contrast = _contrast({f"“{x}”": _list_lengths(segments, x, options) for x in design.tested_labels})
    if contrast and any(_depends_on_length(m, options) and METRICS[m].windowed for m in design.metrics):
        yield (
            f"The {contrast}. Over whole segments, SDNN, power and the entropies differ with length alone. "
            f"To compare them, {_CURE}."
        )
    of_lf = [name for name in design.metrics if METRICS[name].least_s == _LEAST_LF_S]
    if options.window_s < _LEAST_LF_S and any(_is_window_mean(name, options) for name in of_lf):
        yield (
            f"LF power, LF amplitude and their ratios are withheld however long the segment: they need "
            f"{_LEAST_LF_S:g} s, and the Window length is {options.window_s:g} s. A longer window gives "
            "them, in the segments that it fits."
        )


def _is_window_mean(name: str, options: StudyOptions) -> bool:
    metric = METRICS[name]
    return options.summary != "whole" and metric.windowed and FAMILIES[metric.family].window_s is None


def _depends_on_length(name: str, options: StudyOptions) -> bool:
    has_own_window = FAMILIES[METRICS[name].family].window_s is not None
    return not (
        has_own_window or Trait.FREE_OF_LENGTH in METRICS[name].traits or _is_window_mean(name, options)
    )


def _list_lengths(segments: Iterable[SegmentRow], label: str, options: StudyOptions) -> list[float]:
    """As measured: less the buffers."""
    own = (row for row in segments if row.compared_as == label)
    return [max(row.end_s - row.start_s - 2 * options.buffer_s, 0.0) for row in own]


def _contrast(sides: Mapping[str, Sequence[float]]) -> str:
    """The longest and the shortest side by their medians, or nothing if they are alike."""
    lengths = sorted((median(own), name) for name, own in sides.items() if own)
    if not lengths or lengths[-1][0] <= _MOST_RATIO * lengths[0][0]:
        return ""
    (short_s, short), (long_s, long) = lengths[0], lengths[-1]
    return f"segments of {long} last about {long_s:.0f} s and those of {short} {short_s:.0f} s"


def _doubt_lf(metric: str, shortest_s: Mapping[str, float], options: StudyOptions) -> str:
    doubts = []
    if short := [f"“{label}”" for label, length_s in shortest_s.items() if length_s < _LEAST_LF_S]:
        doubts.append(f"{' and '.join(short)} segments under the {_LEAST_LF_S:g} s that LF power needs")
    cycles = options.fast_window_s * options.lf_low_hz
    if METRICS[metric].family == "fast" and cycles < _LEAST_CYCLES:
        doubts.append(f"{options.fast_window_s:g} s windows, which hold {cycles:.2g} cycles of its slow end")
    return ", and in ".join(doubts)
