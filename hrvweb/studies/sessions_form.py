"""The form for sessions under Protocol. It lays one user's changes over the list as it is saved."""

import math
from collections.abc import Mapping
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.text.numbers import parse_typed
from hrvweb.common.saves import Seen
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Study
from hrvweb.studies.names import check_name
from hrvweb.studies.sessions import change_sessions, is_recorded, list_sessions

# A row goes by its session's id, or by one of these.
_NEW_ROWS = ("new1", "new2")
_ORDER = "sessions"


def describe_sessions(study: Study) -> dict[str, Any]:
    """For the template."""
    sessions = list_sessions(study)
    unused = [one for one in sessions if not (is_recorded(one) or one.cells.exists())]
    return {"listed": sessions, "unused": unused, "new_rows": _NEW_ROWS, "shown": _show(study)}


def save_sessions(study: Study, typed: Mapping[str, str], seen: Seen) -> list[str]:
    """Gives a sentence for each thing that followed."""
    sent = {
        key: "" if f"remove_{key}" in typed else check_name("session", text)
        for key, text in typed.items()
        if key.startswith("session_")
    }
    rows = sorted(sent, key=lambda key: _read_position(typed.get(f"order_{key}", "")))
    new_rows = [f"session_{row}" for row in _NEW_ROWS]
    with changing_study(study):
        stored = _show(study)
        listed = stored[_ORDER]
        # Sessions that were added since the page was opened are in neither order.
        stored[_ORDER] = [key for key in listed if key in sent]
        edited: dict[str, Any] = {key: name for key, name in sent.items() if key not in new_rows}
        edited[_ORDER] = [key for key in rows if key not in new_rows]
        changes = seen.changes(edited, stored, lambda key, value: _word(key, value, sent | stored))

        order = list(dict.fromkeys([*changes.get(_ORDER, ()), *listed, *filter(sent.get, changes)]))
        items = {
            key: {"name": changes.get(key, stored.get(key)), "renamed_from": stored.get(key)} for key in order
        }
        for at, key in enumerate(rows):
            # The same form may be sent twice, and someone else may have added the same session.
            taken = {label_key(item["name"] or "") for item in items.values()}
            if key in new_rows and label_key(sent[key]) not in taken:
                items[key] = {"name": sent[key]}
                order.insert(at if typed.get(f"order_{key}", "").strip() else len(order), key)
        return change_sessions(study, [items[key] for key in order if items[key]["name"]])


def _show(study: Study) -> dict[str, Any]:
    names = {f"session_{one.pk}": one.name for one in list_sessions(study)}
    return {**names, _ORDER: list(names)}


def _read_position(text: str) -> float:
    if not text.strip():
        return math.inf
    if math.isnan(position := parse_typed(text)):
        raise InputError(f"“{text}” is no number. Under Order, type 1 for the first session, and so on.")
    return position


def _word(key: str, value: Any, names: Mapping[str, Any]) -> tuple[str, str]:
    if key == _ORDER:
        return "Order of the sessions", ", ".join(names[one] for one in value)
    return f"The session “{names[key]}”", value or "Removed"
