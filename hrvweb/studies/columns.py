"""The columns of the participants' tables: finding, renaming and removing them."""

from collections.abc import Callable, Iterable, Mapping
from itertools import product

from django.db.models import Exists, OuterRef, QuerySet

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets.headings import Splits, split_headings
from hrvweb.common.hooks import Hook
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.cells import BLANK, read_values, write_values
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Cell, Column, Study
from hrvweb.studies.names import Names, find_free_name
from hrvweb.studies.usage import pools_named

# Called for all that hold a column's name, with the new names of attributes and of scores by their old keys.
columns_renamed = Hook[[Study, Mapping[str, str], Mapping[str, str]]]()


def list_columns(study: Study) -> QuerySet[Column]:
    return with_values(study.columns.all())


def with_values(columns: QuerySet[Column]) -> QuerySet[Column]:
    return columns.filter(Exists(Cell.objects.filter(column=OuterRef("pk"))))


def find_columns(study: Study, names: Iterable[str], is_score: bool, any_case: bool) -> dict[str, Column]:
    """By their present names first, then by earlier ones. No two of `names` get the same column."""
    columns = list(study.columns.filter(is_score=is_score))
    keys: list[Callable[[str], str]] = [str, label_key] if any_case else [str]
    wanted, found, taken = dict.fromkeys(names), dict[str, Column](), set()
    for must_be_present, key in product((True, False), keys):
        known = Names(columns, key=key)
        for name in wanted:
            column = known.find(name)
            if name in found or column is None or column.pk in taken:
                continue
            if key(column.name) == key(name) or not must_be_present:
                found[name] = column
                taken.add(column.pk)
    return found


def find_or_add_columns(study: Study, names: list[str], is_score: bool, any_case: bool) -> dict[str, Column]:
    found = find_columns(study, names, is_score, any_case)
    return {name: found.get(name) or add_column(study, name, is_score) for name in dict.fromkeys(names)}


def add_column(study: Study, name: str, is_score: bool) -> Column:
    column = Column(study=study, is_score=is_score)
    column.take_name(name)
    column.save()
    return column


def split_columns(study: Study, more_headings: Iterable[str] = (), more_labels: Iterable[str] = ()) -> Splits:
    """The score and the condition of attributes such as `stai_rest`, also of those that are empty now."""
    columns = list(study.columns.all())
    headings = dict.fromkeys([*(one.name for one in columns if not one.is_score), *more_headings])
    labels = [*study.colours, *(pools_named(study) or []), *more_labels]
    return split_headings(list(headings), labels, [one.name for one in columns if one.is_score])


def rename_attributes(study: Study, renames: Mapping[str, str]) -> None:
    attributes = study.columns.filter(is_score=False)
    rename_columns(study, {one.pk: renames[one.name] for one in attributes if one.name in renames})


def rename_columns(study: Study, names: Mapping[int, str]) -> None:
    """Give columns new names, by their ids, all at once."""
    with changing_study(study):
        columns, shown = list(study.columns.all()), set(list_columns(study).values_list("pk", flat=True))
        names = {**_follow_scores(study, columns, names), **names}
        renamed = [one for one in columns if names.get(one.pk, one.name) != one.name]
        old_names = [one.name for one in renamed]
        for column in renamed:
            if not names[column.pk].strip():
                raise InputError(f"The column “{column}” needs a name. To be rid of it, remove it.")
            column.take_name(names[column.pk])
        for column in renamed:
            for other in columns:
                if other is not column and _are_namesakes(column, other):
                    _make_way(other, columns, is_shown=other.pk in shown)
            column.save()
        attributes, scores = dict[str, str](), dict[str, str]()
        for column, old in zip(renamed, old_names, strict=True):
            change = Change(what="Name of the column", old=old, new=column.name)
            record(study, "changed", f"Renamed the column “{old}” to “{column}”", changes=[change])
            (scores if column.is_score else attributes)[label_key(old)] = column.name
        if renamed:
            columns_renamed(study, attributes, scores)


def remove_column(column: Column) -> None:
    """Its values stay in the history, where this can be undone."""
    study = column.study
    with changing_study(study):
        column.refresh_from_db(fields=["name"])
        if changes := write_values(study, dict.fromkeys(read_values([], column.cells.all()), BLANK)):
            record(study, "deleted", f"Removed the column “{column}”", changes=changes)


def _follow_scores(study: Study, columns: list[Column], names: Mapping[int, str]) -> dict[int, str]:
    """The results read `stai_task` as part of the score `stai`, so it is renamed with that."""
    scores = {one.name: names[one.pk] for one in columns if one.is_score and one.pk in names}
    splits, headings = split_columns(study) if scores else {}, {}
    for column in (one for one in columns if not one.is_score and one.name in splits):
        score, heading = splits[column.name][0], column.name
        if score in scores and heading.startswith(score):
            headings[column.pk] = scores[score] + heading.removeprefix(score)
        elif score in scores:
            headings[column.pk] = heading.removesuffix(score) + scores[score]
    return headings


def _are_namesakes(one: Column, other: Column) -> bool:
    # The results know attributes and scores by their names alone, whatever their case.
    return label_key(one.name) == label_key(other.name)


def _make_way(column: Column, columns: list[Column], is_shown: bool) -> None:
    if is_shown:
        raise InputError(f"Another column is called “{column}”. Choose a different name, or remove that one.")
    column.take_name(find_free_name(column.name, (one.name for one in columns)))
    column.save()
