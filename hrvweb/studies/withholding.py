"""Stored columns that stay out of the results and their exports, such as e-mail addresses."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from analysis.core.spans import label_key
from analysis.sheets.privacy import find_stored_private
from analysis.sheets.profile import Profile
from analysis.sheets.proposal import CHOSEN
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.columns import with_values
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Cell, Column, Study


def find_withheld(study: Study) -> dict[Column, str]:
    """Those that someone has left out, and those that look private and were not let in. With the reasons."""
    columns = list(with_values(study.columns.all()))
    cells: dict[int, list[str]] = {column.pk: [] for column in columns}
    undecided = [column for column in columns if column.in_exports is None]
    attributes = Cell.objects.filter(column__in=[column for column in undecided if not column.is_score])
    for pk, value in attributes.values_list("column", "value").distinct():
        cells[pk].append(str(value))
    private = _find_private(columns, cells)
    chosen = {column: CHOSEN for column in columns if column.in_exports is False}
    return chosen | {column: private[column] for column in undecided if column in private}


def _find_private(columns: Sequence[Column], cells: Mapping[int, list[str]]) -> dict[Column, str]:
    """By any name that they have had, since a new name changes nothing of what a column holds."""
    histories = {column: [*(name for name, _ in column.former_names), column.name] for column in columns}
    private: dict[Column, str] = {}
    for turn in range(max(map(len, histories.values()), default=0)):
        names = {column: history[min(turn, len(history) - 1)] for column, history in histories.items()}
        by_name: dict[str, list[str]] = {}
        for column, name in names.items():
            by_name.setdefault(name, []).extend(cells[column.pk])
        found = _recall_private(tuple((name, tuple(own)) for name, own in by_name.items()))
        private |= {column: found[name] for column, name in names.items() if name in found}
    return private


# Every page of results asks, some more than once, and a study may have hundreds of columns.
@lru_cache(maxsize=16)
def _recall_private(columns: tuple[tuple[str, tuple[str, ...]], ...]) -> Mapping[str, str]:
    return find_stored_private(dict(columns))


def forget_private_values(study: Study) -> None:
    """The memory of what looked private holds the values themselves, so it goes with any of them."""
    _recall_private.cache_clear()


def find_undecided(study: Study) -> dict[Column, str]:
    """Those that are withheld although no one has said so."""
    return {column: reason for column, reason in find_withheld(study).items() if reason != CHOSEN}


def list_withheld(study: Study, asked: Collection[str]) -> set[str]:
    """Their names. One that is `asked` for in the study's choices, as a covariate, is needed and stays."""
    needed = set(map(label_key, asked))
    return {column.name for column in find_withheld(study) if label_key(column.name) not in needed}


def withhold(profile: Profile, names: Collection[str]) -> Profile:
    """A copy without these attributes and scores."""
    return replace(
        profile,
        attributes={name: value for name, value in profile.attributes.items() if name not in names},
        scores={name: by_label for name, by_label in profile.scores.items() if name not in names},
        sessions={session: withhold(part, names) for session, part in profile.sessions.items()},
    )


def decide_exports(study: Study, decisions: Mapping[int, bool]) -> None:
    """Say of columns, by their ids, whether they enter the results and exports."""
    with changing_study(study):
        for column in study.columns.filter(pk__in=decisions):
            if column.in_exports == (is_exported := decisions[column.pk]):
                continue
            change = Change(what=f"“{column}” in exports", old=column.in_exports, new=is_exported)
            column.in_exports = is_exported
            column.save(update_fields=["in_exports"])
            text = (
                f"Let “{column}” into the exports" if is_exported else f"Kept “{column}” out of the exports"
            )
            record(study, "changed", text, changes=[change])
