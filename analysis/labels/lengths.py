"""Durations beside times of day, where 0:05 and 5 may well be five minutes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.labels.entries import LabelEntry, TimeCell
from analysis.labels.timing import read_spans
from analysis.text.numbers import is_number

# Starts that are noted only to the minute have no phases shorter than this.
_MINUTE_S = 60.0
# Starts are rounded, so a phase may seem to reach this far into the next.
_OVERRUN_S = 60.0
# Bare numbers up to this are doubted as seconds.
_BRIEF_S = 20.0


def settle_lengths(
    entries: Sequence[LabelEntry], seconds: Mapping[TimeCell, float]
) -> tuple[Sequence[LabelEntry], list[str]]:
    """The entries, with durations as h:mm where their starts are hh:mm, and what the user should know.

    Durations are doubted if they name no unit, and no two phases would overlap if 60 times as long.
    """
    starts = {entry.start: entry.duration for entry in entries if entry.duration and not entry.end}
    lengths = read_spans(list(starts.values()), None)
    timed = [(seconds[start], lengths[cell]) for start, cell in starts.items() if start in seconds]
    timed = sorted(pair for pair in timed if pair[1] > 0)
    if not timed or any(cell.unit for cell in lengths):
        return entries, []
    starts_s, lengths_s = np.array(timed).T
    if (60 * lengths_s[:-1] > np.diff(starts_s) + _OVERRUN_S).any():
        return entries, []
    usual_s = np.median(lengths_s)
    written = [cell for cell in lengths if lengths[cell] > 0]
    example = written[0].text
    are_clock_like = all(re.fullmatch(r"\d\d?:\d\d", cell.text) for cell in written)
    are_to_the_minute = all(start.text.count(":") == 1 for start in starts if start in seconds)
    if are_clock_like and are_to_the_minute and usual_s < _MINUTE_S:
        in_hours = {cell: replace(cell, text=f"{cell.text}:00") for cell in written}
        settled = [
            replace(entry, duration=in_hours[entry.duration]) if entry.duration in in_hours else entry
            for entry in entries
        ]
        return settled, [f"Durations such as {example} were read as hours and minutes, like the start times."]
    if usual_s <= _BRIEF_S and (are_clock_like or all(is_number(cell.text) for cell in written)):
        heading = "duration (hh:mm)" if are_clock_like else "duration (min)"
        return entries, [
            f"The duration {example} was read as {lengths[written[0]]:g} seconds, and the others alike. If "
            f"minutes are meant, head the column “{heading}”."
        ]
    return entries, []
