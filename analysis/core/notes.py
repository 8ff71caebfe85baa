"""Notes are data: a code and its values. Logic reads the code, and words are added last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Cause:
    """`wording` is a short phrase without a semicolon, whose braces take the `values`."""

    code: str
    wording: str
    values: tuple[Any, ...] = ()

    def of(self, *values: Any) -> "Cause":
        return replace(self, values=values)

    @property
    def text(self) -> str:
        return self.wording.format(*self.values) if self.values else self.wording


@dataclass(frozen=True)
class Note:
    """Why values are missing from a row, or why to treat them with care. No `metrics` means all of them."""

    cause: Cause
    withheld: bool
    metrics: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return self.cause.text


def reason_text(notes: Sequence[Note]) -> str:
    """The `reason` cell of a row."""
    return "; ".join(
        (f"{', '.join(note.metrics)}: " if note.metrics else "")
        + (note.text if note.withheld else f"flagged, {note.text}")
        for note in notes
    )


def notes_on(notes: Sequence[Note], metric: str, missing: bool) -> list[Note]:
    """Why a missing value is missing, or why one that is there is flagged."""
    return [
        note for note in notes if note.withheld == missing and (not note.metrics or metric in note.metrics)
    ]
