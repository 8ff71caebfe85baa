"""The tables of participants and of scores, as forms. A control is named after its value's place."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.text.numbers import parse_typed, reads_both_ways
from analysis.text.sheet import list_some
from hrvweb.common.saves import Seen
from hrvweb.studies.cells import BLANK, CELL, Place, Titles, cells_of, read_values
from hrvweb.studies.columns import add_column
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Cell, Participant, Study
from hrvweb.studies.participants import check_score, save_values

# In place of a column's id, for the one that the user adds.
NEW = -1
_KEY = re.compile(r"(code|group|cell)_(\d{1,18})_(-1|\d{1,18})_(\d{1,18})(?:_(\d{1,18}))?")


def key_of(
    participant: int,
    kind: str = CELL,
    column: int | None = None,
    label: int | None = None,
    session: int | None = None,
) -> str:
    key = f"{kind}_{participant}_{column or 0}_{label or 0}"
    return f"{key}_{session}" if session else key


def show_values(participants: Iterable[Participant], cells: QuerySet[Cell]) -> dict[str, str]:
    """The text of each control, by its name."""
    return {key_of(*place): _as_text(value) for place, value in read_values(participants, cells).items()}


def save_table(
    study: Study, typed: Mapping[str, str], seen: Seen, new_column: str, of_scores: bool
) -> list[str]:
    """Write what this user changed among the controls that were sent. Gives warnings."""
    sent = {place: _as_text(text) for key, text in typed.items() if (place := _read_key(key))}
    with changing_study(study):
        sent = _place_new_column(study, sent, _as_text(new_column), of_scores)
        titles, warnings = Titles(study), []
        if any(seen.differs(key_of(*at), text) for at, text in sent.items() if not titles.knows(at)):
            warnings.append(
                "A participant, condition or session was removed meanwhile, so their values were not saved."
            )

        def word(key: str, text: str | None) -> tuple[str, str]:
            place = places[key]
            return f"{titles.codes[place.participant]}: {titles(place)}", text or ""

        places = {key_of(*place): place for place in sent if titles.knows(place)}
        people = {place.participant for place in places.values()}
        stored = show_values(study.participants.all(), cells_of(study).filter(participant__in=people))
        changes = seen.changes({key: sent[place] for key, place in places.items()}, stored, word)
        scores = set(study.columns.filter(is_score=True).values_list("pk", flat=True))
        values, doubtful = {}, []
        for key, text in changes.items():
            place = places[key]
            if place.column and reads_both_ways(text):
                doubtful.append(f"{text} as {text.replace(',', '.')}")
                text = text.replace(",", ".")
            values[place] = _read_score(text, word(key, text)[0]) if place.column in scores else text or BLANK
        save_values(study, values)
    if doubtful:
        warnings.append(
            f"A comma is read as a decimal mark: {list_some(doubtful)}. Type thousands without a comma."
        )
    return warnings


def _read_key(key: str) -> Place | None:
    if not (parts := _KEY.fullmatch(key)):
        return None
    if parts[1] != CELL:
        return Place(int(parts[2]), parts[1])
    column, label, session = (int(part or 0) or None for part in parts.groups()[2:])
    return Place(int(parts[2]), CELL, column, label, session)


def _place_new_column(study: Study, sent: dict[Place, str], name: str, is_score: bool) -> dict[Place, str]:
    """The name of a column that is there already adds to that one."""
    filled = {place: text for place, text in sent.items() if place.column == NEW and text}
    placed = {place: text for place, text in sent.items() if place.column != NEW}
    if not filled:
        return placed
    if not name:
        raise InputError("Give the new column a name, above it.")
    namesakes = (
        one for one in study.columns.filter(is_score=is_score) if label_key(one.name) == label_key(name)
    )
    column = next(namesakes, None) or add_column(study, name, is_score)
    return placed | {place._replace(column=column.pk): text for place, text in filled.items()}


def _read_score(text: str, title: str) -> Any:
    if not text:
        return BLANK
    if math.isnan(number := parse_typed(text)):
        raise InputError(f"“{text}” is no number ({title}). Type a number, or leave it empty.")
    return check_score(number)


def _as_text(value: Any) -> str:
    """As a control of one line gives it back."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else " ".join(str(value).replace("\0", "").split())
