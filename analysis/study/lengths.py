"""What the lengths of segments and windows do to a study's values and tests."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from analysis.core.notes import Cause, Note
from analysis.core.settings import Settings
from analysis.metrics.catalogue import FAMILIES, METRICS, with_trait
from analysis.metrics.cautions import SHORT, TOO_SHORT
from analysis.metrics.definitions import FOR_LF, Trait
from analysis.study.absences import list_labels
from analysis.study.design import Design
from analysis.study.estimates import Stretches
from analysis.study.inference import add_note
from analysis.study.model import Comparison, SegmentRow
from analysis.study.stretches import is_window_mean
from analysis.text.sheet import list_some

SHORT_FOR_LF = Cause("short-for-lf", "LF is poorly estimated in {}")

# These have a value in segments that are too short for LF power.
_QUICK_LF = tuple(name for name in with_trait(Trait.LF) if not METRICS[name].least_s)
_LEAST_LF_S = FOR_LF[0]
_LEAST_CYCLES = 2


def blame_windows(segments: Iterable[SegmentRow], settings: Settings) -> Iterator[SegmentRow]:
    """A mean of windows inherits their notes on length, which would read as if about the segment."""

    def reword(note: Note) -> Note:
        of_length = note.cause.code in (TOO_SHORT.code, SHORT.code)
        if of_length and note.metrics and all(_shares_window(name, settings) for name in note.metrics):
            wording = note.cause.wording + ", and the windows last {:g} s"
            return replace(
                note, cause=Cause(note.cause.code, wording, (*note.cause.values, settings.window_s))
            )
        return note

    return (replace(row, notes=tuple(map(reword, row.notes))) for row in segments)


def caution_tests(
    tests: Iterable[Comparison], segments: Sequence[SegmentRow], design: Design, settings: Settings
) -> Iterator[Comparison]:
    @cache
    def find_shortest(label: str) -> float:
        return (
            min(row.end_s - row.start_s for row in segments if row.compared_as == label)
            - 2 * settings.buffer_s
        )

    for row in tests:
        if row.p is not None and row.metric in _QUICK_LF:
            shortest = {label: find_shortest(label) for label in list_labels(row, design)}
            if doubts := _doubt_lf(row.metric, shortest, settings):
                row = add_note(row, SHORT_FOR_LF.of(doubts))
        yield row


def warn_of_lengths(
    segments: Sequence[SegmentRow], stretches: Sequence[Stretches], design: Design, settings: Settings
) -> Iterator[str]:
    lost = (
        f"“{row.compared_as}” of {row.participant}"
        for own in stretches
        for row, span in zip(segments, own.spans_s, strict=True)
        if span is None
        and row.compared_as in design.tested_labels
        and any(row.values.get(name) is not None for name in own.metrics if name in design.primary)
    )
    if names := list(dict.fromkeys(lost)):
        yield (
            "These segments are far shorter than the others, so only their heart rate is tested: "
            f"{list_some(names)}."
        )
    of_lf = [name for name in design.metrics if METRICS[name].least_s == _LEAST_LF_S]
    if settings.window_s < _LEAST_LF_S and any(_shares_window(name, settings) for name in of_lf):
        yield (
            f"LF power, LF amplitude and their ratios are withheld however long the segment: they need "
            f"{_LEAST_LF_S:g} s, and the window length is {settings.window_s:g} s. A longer window gives "
            "them, in the segments that it fits."
        )


def _shares_window(name: str, settings: Settings) -> bool:
    return FAMILIES[METRICS[name].family].window_s is None and is_window_mean(
        METRICS[name].log_of or name, settings
    )


def _doubt_lf(metric: str, shortest_s: Mapping[str, float], settings: Settings) -> str:
    doubts = []
    if short := [f"“{label}”" for label, length_s in shortest_s.items() if length_s < _LEAST_LF_S]:
        doubts.append(f"{' and '.join(short)} segments under the {_LEAST_LF_S:g} s that LF power needs")
    cycles = settings.fast_window_s * settings.lf_low_hz
    if METRICS[metric].family == "fast" and cycles < _LEAST_CYCLES:
        doubts.append(f"{settings.fast_window_s:g} s windows, which hold {cycles:.2g} cycles of its slow end")
    return ", and in ".join(doubts)
