"""The factors into which a study's conditions are split, and each condition's level in them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, cast

from django.db.models import Exists, F, OuterRef, QuerySet

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets.conditions import RESERVED, level_key, read_conditions
from analysis.sheets.grid import Grid
from analysis.text.sheet import list_some
from hrvweb.common.hooks import Hook
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Factor, Level, Study
from hrvweb.studies.names import Names, check_name, find_free_name, index_former_labels, rename_by
from hrvweb.studies.protocol import find_or_add_conditions
from hrvweb.studies.taken import TakenSheet

# The `kind` of a level's entry in the history.
LEVEL = "level"
# By the ids of the factor and the condition. An empty level is none.
Levels = Mapping[tuple[int, int], str]
# Called with the change alone, for all that hold a factor's present name. A removed one stays
# in the choices, so that no result changes in silence and Undo finds them as they were.
factors_renamed = Hook[[Study, Callable[[str], str]]]()


def list_factors(study: Study) -> QuerySet[Factor]:
    return study.factors.filter(Exists(Level.objects.filter(factor=OuterRef("pk"))))


def read_factors(study: Study) -> dict[str, dict[str, str]]:
    """The level by factor and label, in the protocol's order. Conditions outside it come last."""
    levels = Level.objects.filter(factor__study=study).order_by(
        "factor_id", "-label__is_listed", F("label__position").asc(nulls_last=True), "label_id"
    )
    factors: dict[str, dict[str, str]] = {}
    for factor, label, level in levels.values_list("factor__name", "label__name", "name"):
        factors.setdefault(factor, {})[label] = level
    return factors


def read_levels(study: Study) -> Levels:
    rows = Level.objects.filter(factor__study=study).values_list("factor", "label", "name")
    return {(factor, label): level for factor, label, level in rows}


def change_factors(study: Study, items: Sequence[Mapping[str, Any]]) -> None:
    """Replace the factors. Each item has a `name`, its `levels` by label, and perhaps `renamed_from`."""
    with changing_study(study):
        known = Names(study.factors.all())
        names: dict[int, str] = {}
        for item in (item for item in items if item.get("renamed_from")):
            factor = known.find(item["renamed_from"])
            if factor is None or factor.pk in names:
                raise InputError(
                    f"There is no factor “{item['renamed_from']}” to rename, or it is renamed twice."
                )
            names[factor.pk] = item["name"]
        wanted = {label_key(item["name"]) for item in items}
        if len(wanted) < len(items):
            raise InputError("A factor is listed twice. Letter case and spaces do not count.")
        # These leave first, so that a renamed one can take the name of one of them.
        unrenamed = {label_key(item["name"]) for item in items if not item.get("renamed_from")}
        kept = {*names, *(one.pk for one in study.factors.all() if label_key(one.name) in unrenamed)}
        save_levels(study, {place: "" for place in read_levels(study) if place[0] not in kept})
        rename_factors(study, names)
        levels = dict.fromkeys(read_levels(study), "")
        for item in items:
            levels |= place_levels(study, find_or_add_factor(study, item["name"]), item["levels"])
        save_levels(study, levels)


def take_conditions_sheet(study: Study, grid: Grid) -> TakenSheet:
    """Its levels replace those that are there. An empty cell leaves what is there."""
    with changing_study(study):
        factors, warnings = read_conditions(grid, list(study.colours), index_former_labels(study.conditions))
        present = {label_key(one.name) for one in study.factors.all()}
        headings, known = set(map(label_key, factors)), Names(study.factors.all())
        levels, said = dict[tuple[int, int], str](), []
        for heading, by_label in factors.items():
            name = known.present(heading)
            # Two columns never fill one factor.
            is_renamed = label_key(heading) not in present and label_key(name) not in headings
            factor = find_or_add_factor(study, name if is_renamed else heading)
            headings.add(label_key(factor.name))
            levels |= place_levels(study, factor, by_label)
            earlier = f", headed “{heading}”" if label_key(heading) != label_key(factor.name) else ""
            said.append(f"“{factor}”{earlier} ({list_some(dict.fromkeys(by_label.values()))})")
        labels = list(dict.fromkeys(label for by_label in factors.values() for label in by_label))
        matching = f"{grid.name} gives {list_some(labels, 6)} their levels of {' and '.join(said)}."
        taken = TakenSheet("", matching=[matching], warnings=warnings, is_of_conditions=True)
        taken.conclude(study, grid, write_levels(study, levels))
    return taken


def find_or_add_factor(study: Study, name: str) -> Factor:
    """By its present name."""
    name = _check_factor_name(name)
    factor = next((one for one in study.factors.all() if label_key(one.name) == label_key(name)), None)
    if factor is None:
        factor = Factor(study=study)
        factor.take_name(name)
        factor.save()
    elif not factor.levels.exists():
        # It is out of sight, so its spelling is no one's wish any more.
        factor.name = name
        factor.save()
    return factor


def place_levels(study: Study, factor: Factor, by_label: Mapping[str, str]) -> Levels:
    """Conditions are added as needed."""
    levels: dict[tuple[int, int], str] = {}
    for word, label in find_or_add_conditions(study, by_label).items():
        if levels.setdefault((factor.pk, label.pk), by_label[word]) != by_label[word]:
            raise InputError(f"“{label}” has two levels, under two of its names. Give only one.")
    return levels


def rename_factors(study: Study, names: Mapping[int, str]) -> None:
    """Give factors these names, by their ids, all at once. Call it under the lock."""
    factors, shown = list(study.factors.all()), set(list_factors(study))
    renamed = {one: one.name for one in factors if names.get(one.pk, one.name) != one.name}
    for factor in renamed:
        factor.take_name(_check_factor_name(names[factor.pk]))
    for factor, old in renamed.items():
        for other in factors:
            if other is factor or label_key(other.name) != label_key(factor.name):
                continue
            if other in shown:
                raise InputError(f"Another factor is called “{other}”. Choose a different name.")
            other.take_name(find_free_name(other.name, (one.name for one in factors)))
            other.save()
        factor.save()
        change = Change(what="Name of the factor", old=old, new=factor.name)
        record(study, "changed", f"Renamed the factor “{old}” to “{factor}”", changes=[change])
    if renamed:
        factors_renamed(study, rename_by({old: factor.name for factor, old in renamed.items()}))


def save_levels(study: Study, levels: Levels) -> None:
    """Write what was typed or sent, and tell the history. Call it under the lock."""
    if changes := write_levels(study, levels):
        names = dict.fromkeys(f"“{change.factor}”" for change in changes)
        record(study, "changed", f"Changed the levels of {', '.join(names)}", changes=changes)


def write_levels(study: Study, levels: Levels) -> list[Change]:
    """Write those that differ from what is stored, and give them for the history. Call it under the lock."""
    stored = read_levels(study)
    factors, labels = study.factors.in_bulk(), study.conditions.in_bulk()
    changes = []
    for (factor, label), level in _spell_alike(stored, levels).items():
        old = stored.get((factor, label), "")
        if level == old:
            continue
        links = {"factor": factors[factor], "label": labels[label]}
        Level.objects.filter(**links).delete()
        if level:
            Level.objects.create(**links, name=level)
        what = f"{factors[factor]} of {labels[label]}"
        changes.append(Change(**links, kind=LEVEL, what=what, old=old or None, new=level or None))
    return changes


def restore_levels(study: Study, changes: Iterable[Change]) -> tuple[list[Change], list[Change]]:
    """Undo these. Gives what that changed, and those that stay because they were changed again since."""
    stored, levels, overtaken = read_levels(study), {}, []
    for change in changes:
        place = cast(tuple[int, int], (change.factor_id, change.label_id))
        if stored.get(place) == change.new:
            levels[place] = change.old or ""
        elif stored.get(place) != change.old:
            overtaken.append(change)
    return write_levels(study, levels), overtaken


def _spell_alike(stored: Levels, sent: Levels) -> Levels:
    """All levels after the change, each in one spelling. Respelling it in one place respells it in all."""
    merged = {**stored, **{place: check_name("level", text) for place, text in sent.items()}}
    retained = {
        place: level
        for place, level in merged.items()
        if level_key(level) == level_key(stored.get(place, ""))
    }
    respelt = {place: level for place, level in retained.items() if level != stored.get(place)}
    spelling: dict[tuple[int, str], str] = {}
    for (factor, _), level in (*respelt.items(), *retained.items(), *merged.items()):
        spelling.setdefault((factor, level_key(level)), level)
    return {place: spelling[place[0], level_key(level)] for place, level in merged.items()}


def _check_factor_name(text: str) -> str:
    name = check_name("factor", text)
    if not name:
        raise InputError("A factor needs a name, above its column.")
    if label_key(name) in RESERVED:
        raise InputError(
            f"A factor cannot be called “{name}”, as hrvweb uses that name itself. Choose another."
        )
    return name
