"""The rows of a label file that belong to a recording's session."""

from collections.abc import Sequence
from itertools import pairwise

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.labels.sessions import match_session, read_session
from analysis.text.sheet import Row, list_some


def list_sessions(rows: Sequence[Row], column: int | None) -> tuple[str, ...]:
    """Each in its first spelling."""
    spellings: dict[str, str] = {}
    for row in rows:
        if session := read_session(row, column):
            spellings.setdefault(label_key(session), session)
    return tuple(spellings.values())


def choose_session_rows(
    rows: list[Row], column: int | None, names: Sequence[str], is_shared: bool
) -> tuple[list[Row], list[str]]:
    """Of one participant's rows, those of the session with these names, and warnings.

    A row that names no session holds in all. `is_shared` says that the sheet serves other participants too.
    """
    sessions = list_sessions(rows, column)
    if column is None or not sessions:
        return rows, []
    rows = _fill_merged_cells(rows, column)
    if not names:
        laid_together = (
            f"The label file’s rows for several sessions ({list_some(sessions)}) were all laid on this "
            "recording. If it holds only one of them, give it its session."
        )
        return rows, [laid_together] if is_shared and len(sessions) > 1 else []
    if own := match_session(sessions, names):
        chosen = [row for row in rows if label_key(read_session(row, column)) in (label_key(own), "")]
        unnamed = list_some(row.number for row in chosen if not read_session(row, column))
        doubt = f"Rows of the label file that name no session were used in every one (row {unnamed})."
        return chosen, [doubt] if unnamed else []
    if is_shared or len(sessions) > 1:
        raise InputError(
            f"The label file has no row for this recording’s session, “{names[0]}”. For this participant it "
            f"has: {list_some(sessions)}. Correct the recording’s session, or the file."
        )
    doubt = (
        f"The label file is for the session “{sessions[0]}”, but this recording is in “{names[0]}”, and "
        "counts there. Check that the file and the session are the right ones."
    )
    return rows, [doubt]


def _fill_merged_cells(rows: list[Row], column: int) -> list[Row]:
    """A sheet that never repeats a session in the next row gives it only where it changes."""
    cells = [row.get(column) for row in rows]
    if any(cell and cell == following for cell, following in pairwise(cells)):
        return rows
    filled, session = [], ""
    for row in rows:
        session = row.get(column) or session
        filled.append(row.put(column, session))
    return filled
