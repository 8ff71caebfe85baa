"""A label file's bad rows cost their own segments, unless they show that the others are misplaced too."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.core.errors import InputError
from analysis.core.spans import Segment, format_time, label_key
from analysis.core.zones import HOUR_S
from analysis.labels.checks import (
    TOUCHING_S,
    Phase,
    describe_outside,
    describe_overlap,
    find_fault,
    is_outside,
    name_row,
    refuse,
)
from analysis.labels.times_of_day import PlacedTimes, ask_for_zone

_MOST_NAMED = 5
_FARTHEST_ZONE_H = 14
# More labels at one time are no slip of the pen.
_MOST_AT_ONCE = 10
_MEND = "Correct the labels and try again."
# From a phase's place in the file's list of them to what is wrong with it.
Faults = Mapping[int, str]


def keep_sound_phases(
    phases: Sequence[Phase], known_faults: Faults, duration_s: float, timing: PlacedTimes
) -> tuple[list[Phase], list[str]]:
    """The phases that can be trusted, and a sentence on each of the others.

    Raises `InputError` if most are bad, or if those outside the recording point to a wrong clock.
    """
    faults = {at: fault for at, phase in enumerate(phases) if (fault := find_fault(*phase))}
    faults |= known_faults
    timed = {at: phase for at, phase in enumerate(phases) if at not in faults}
    outside = {
        at: describe_outside(*phase) for at, phase in timed.items() if is_outside(phase[1], duration_s)
    }
    inside = {at: phase for at, phase in timed.items() if at not in outside}
    kept, overlaps = _settle_overlaps(inside)
    sentences = [fault for _, fault in sorted((faults | outside | overlaps).items())]

    segments = [segment for _, segment in timed.values()]
    is_shifted = bool(outside) and timing.is_clock and _fits_better_shifted(segments, duration_s)
    if is_shifted and timing.lacks_zone:
        raise ask_for_zone()
    commonest = max(len(outside), len(overlaps))
    is_pattern = commonest > 1 and 2 * commonest >= len(phases)
    if is_shifted or is_pattern or 2 * len(kept) < len(phases):
        advice = [f"The recording lasts {format_time(duration_s)}.", timing.hint] if outside else []
        if is_shifted:
            advice.append("The labels would fit better if moved by whole hours, so none was used.")
        if timing.is_clock and len(outside) > 2:
            # One cause for all, whose cure must not come last in a long list.
            lead = [f"{len(outside)} labels lie outside the recording.", *advice]
            raise InputError(" ".join(filter(None, [*lead, *list(outside.values())[:1]])))
        raise refuse(sentences, " ".join(filter(None, [*advice, _MEND])))

    warnings = [f"{sentence} It was left out." for sentence in sentences[:_MOST_NAMED]]
    if len(sentences) > _MOST_NAMED:
        warnings.append(f"Further bad labels were left out: {len(sentences) - _MOST_NAMED:,}.")
    warnings += [
        f"{name_row(*phase)} lost the {inside[at][1].end_s - phase[1].end_s:,.0f} s that both labels claim."
        for at, phase in kept.items()
        if phase != inside[at]
    ]
    return list(kept.values()), warnings


def _fits_better_shifted(segments: Sequence[Segment], duration_s: float) -> bool:
    """Whether fewer would lie outside in another time zone."""

    def count_outside(hours: int) -> int:
        shift_s = hours * HOUR_S
        return sum(
            segment.start_s + shift_s >= duration_s or segment.end_s + shift_s <= 0 for segment in segments
        )

    return min(map(count_outside, range(-_FARTHEST_ZONE_H, _FARTHEST_ZONE_H + 1))) < count_outside(0)


def _settle_overlaps(phases: Mapping[int, Phase]) -> tuple[dict[int, Phase], dict[int, str]]:
    """Of two that overlap, the likelier culprit goes.

    That is the one that overlaps more, else the one out of order, else the one that encloses the other.
    Where nothing tells, the later goes, and the stretch that both claim counts for neither.
    """
    pairs = _list_overlapping(phases)
    counts = dict.fromkeys(phases, 0)
    for pair in pairs:
        for at in pair:
            counts[at] += 1

    def suspicion(at: int, other: int) -> tuple[int, bool, bool]:
        segment, rival = phases[at][1], phases[other][1]
        encloses = segment.start_s <= rival.start_s and segment.end_s >= rival.end_s
        return counts[at], _is_out_of_order(phases, at), encloses

    kept, faults = dict(phases), {}
    for earlier, later in sorted(pairs, key=lambda pair: -max(counts[at] for at in pair)):
        if earlier in faults or later in faults:
            continue
        against_earlier, against_later = suspicion(earlier, later), suspicion(later, earlier)
        culprit, other = (earlier, later) if against_earlier > against_later else (later, earlier)
        faults[culprit] = describe_overlap(phases[culprit], phases[other])
        del kept[culprit]
        (row, first), (_, second) = kept[other], phases[culprit]
        is_copy = label_key(first.label) == label_key(second.label) and first.start_s == second.start_s
        if against_earlier != against_later or is_copy:
            continue
        if second.start_s - first.start_s > TOUCHING_S:
            kept[other] = row, replace(first, end_s=second.start_s)
        else:
            faults[other] = describe_overlap(phases[other], phases[culprit])
            del kept[other]
    return kept, faults


def _list_overlapping(phases: Mapping[int, Phase]) -> list[tuple[int, int]]:
    """Pairs of places, the earlier in time first."""
    pairs: list[tuple[int, int]] = []
    running: list[int] = []
    for at in sorted(phases, key=lambda at: phases[at][1].start_s):
        running = [other for other in running if phases[other][1].end_s - TOUCHING_S > phases[at][1].start_s]
        if len(running) > _MOST_AT_ONCE:
            raise refuse([describe_overlap(phases[at], phases[other]) for other in running], _MEND)
        pairs += [(other, at) for other in running]
        running.append(at)
    return pairs


def _is_out_of_order(phases: Mapping[int, Phase], at: int) -> bool:
    start_s = phases[at][1].start_s
    is_early = at - 1 in phases and start_s < phases[at - 1][1].start_s
    is_late = at + 1 in phases and start_s > phases[at + 1][1].start_s
    return is_early or is_late
