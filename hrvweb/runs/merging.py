"""Laying one user's changes to the runner's phases over what is saved."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hrvweb.common.saves import Seen, describe_value
from hrvweb.runs.phases import TITLES, ScriptPhase, describe_phases

_ALL, _OUTLINE = "The phases", "outline"


def show_phases(phases: Sequence[ScriptPhase]) -> dict[str, Any]:
    values = describe_phases(phases)
    outline = [phase.label or phase.instruction for phase in phases]
    return values | {_ALL: [_describe(phase) for phase in phases], _OUTLINE: outline}


def merge_phases(seen: Seen, sent: list[ScriptPhase], stored: list[ScriptPhase]) -> list[ScriptPhase]:
    """Value by value, while neither side has added, removed or moved a phase. Otherwise as a whole."""
    mine, theirs = show_phases(sent), show_phases(stored)
    if not (mine[_OUTLINE] == theirs[_OUTLINE] and seen.showed(_OUTLINE, theirs[_OUTLINE])):
        return sent if seen.changes({_ALL: mine[_ALL]}, theirs, _word_all) else stored
    changes = seen.changes(describe_phases(sent), theirs)
    merged = []
    for number, (new, old) in enumerate(zip(sent, stored, strict=True), 1):
        changed = [name for name, title in TITLES.items() if f"Phase {number}: {title}" in changes]
        merged.append(replace(old, **{name: getattr(new, name) for name in changed}))
    return merged


def _describe(phase: ScriptPhase) -> str:
    values = zip(TITLES.values(), describe_phases([phase]).values(), strict=True)
    return " · ".join(f"{title}: {text}" for title, value in values if (text := describe_value(value)))


def _word_all(key: str, phases: list[str]) -> tuple[str, str]:
    return key, "\n".join(f"{number}. {text}" for number, text in enumerate(phases, 1))
