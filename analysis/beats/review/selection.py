"""Which edits hold on the channel that is analysed.

An excluded span holds everywhere. Whether a beat is ectopic holds in every lead of an ECG. Marks and noise
are the channel's own, and so are breaths.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.model import BeatEdit
from analysis.beats.review.tuning import TUNING

_OF_THE_HEART = ("normal", "ectopic")


def select_edits(
    edits: Sequence[BeatEdit], channel: str | None, read_as: str | None
) -> tuple[list[BeatEdit], list[str]]:
    """The edits that apply to this `channel`, read in this way, and warnings that count the others."""
    selected: list[BeatEdit] = []
    set_aside: Counter[str] = Counter()
    for position, edit in enumerate(edits):
        if edit.was_made_on(channel, read_as) or edit.action == "exclude" or _lifts_exclusion(edit, selected):
            selected.append(edit)
        elif edit.read_as == read_as == "ecg" and (label := _carry_label(edit, edits[position + 1 :])):
            selected.append(label)
        else:
            set_aside[edit.channel] += 1
    return selected, [_warn(name, count, channel) for name, count in set_aside.items()]


def _lifts_exclusion(edit: BeatEdit, earlier: Sequence[BeatEdit]) -> bool:
    if edit.action != "include":
        return False
    start_s, end_s = _span_of(edit)
    excluded = [_span_of(other) for other in earlier if other.action == "exclude"]
    return any(from_s < end_s and to_s > start_s for from_s, to_s in excluded)


def _span_of(edit: BeatEdit) -> list[float]:
    return sorted((edit.time_s, edit.time_s if edit.to_s is None else edit.to_s))


def _carry_label(edit: BeatEdit, later: Sequence[BeatEdit]) -> BeatEdit | None:
    """The edit as a label for another lead, less the beats about which its author then thought again."""
    kind = "normal" if edit.action == "keep" else edit.kind
    if kind not in _OF_THE_HEART:
        return None
    beats_s = np.array(_list_beats(edit))
    for other in later:
        if other.channel == edit.channel:
            for time_s in _list_ruled_out(other):
                beats_s = beats_s[np.abs(beats_s - time_s) > TUNING.tolerance_s]
    return replace(edit, kind=kind, beats_s=tuple(beats_s.tolist())) if len(beats_s) else None


def _list_ruled_out(edit: BeatEdit) -> Sequence[float]:
    """The times of the beats that an edit deletes, moves away, or marks as extra or noise."""
    if edit.action == "move" and edit.to_s is not None:
        is_ruled_out = abs(edit.to_s - edit.time_s) > TUNING.tolerance_s
    else:
        is_ruled_out = edit.action == "delete" or edit.kind in ("extra", "noise")
    return _list_beats(edit) if is_ruled_out else ()


def _list_beats(edit: BeatEdit) -> Sequence[float]:
    """Empty for a group edit of release 0.2.0, whose beats are known on its own channel only."""
    return (edit.beats_s or ()) if edit.action == "relabel_group" else (edit.time_s,)


def _warn(made_on: str, count: int, channel: str | None) -> str:
    edits, them = ("1 edit is", "it") if count == 1 else (f"{count} edits are", "them")
    where = f"“{made_on}” as it was read before" if made_on == channel else f"the channel “{made_on}”"
    return f"{edits} about {where}, and not used here. Go back to use {them}."
