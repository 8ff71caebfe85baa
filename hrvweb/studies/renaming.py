"""Giving conditions other names, so that all that belongs to them stays theirs."""

from collections.abc import Callable, Mapping

from django.db.models import Exists, OuterRef

from analysis.core.spans import label_key
from analysis.sheets.conditions import level_key
from analysis.sheets.headings import rename_in_headings
from analysis.sheets.matching import Vocabulary
from analysis.text.sheet import list_some
from hrvweb.common.hooks import Hook
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.columns import list_columns, rename_attributes, split_columns
from hrvweb.studies.models import Cell, Label, Level, Study
from hrvweb.studies.names import find_free_name, index_sheet_names, rename_by
from hrvweb.studies.services import reanalyse_study
from hrvweb.studies.sessions import adopt_stray_sessions
from hrvweb.studies.usage import pools_named

# Called with the change alone, for all that hold a condition's present name.
labels_renamed = Hook[[Study, Callable[[str], str]]]()


def rename_labels(study: Study, names: Mapping[int, str]) -> list[str]:
    """Give conditions these names, by their ids, all at once. Call it under the lock.

    Gives a sentence for each thing that followed.
    """
    conditions = list(study.conditions)
    renamed = [label for label in conditions if names.get(label.pk, label.name) != label.name]
    if not renamed:
        return []
    pools, remarks = pools_named(study) or [], []
    splits = split_columns(study)
    renames = {label.name: names[label.pk] for label in renamed}
    for label in renamed:
        change = Change(what="Name of the condition", old=label.name, new=names[label.pk])
        record(study, "changed", f"Renamed the condition “{change.old}” to “{change.new}”", changes=[change])
        # Two may swap their names, and no two may share a key even for a moment.
        study.conditions.filter(pk=label.pk).update(key=f" {label.pk}")
    others = {label.key: label for label in conditions if label.pk not in names}
    for label in renamed:
        if other := others.get(label_key(names[label.pk])):
            remarks += _make_way(other, label, [*names.values(), *others])
        label.take_name(names[label.pk])
        label.save()

    rename = rename_by(renames)
    if "compare" in study.settings:
        study.settings["compare"] = list(map(rename, study.settings["compare"]))
        study.save(update_fields=["settings"])
    labels_renamed(study, rename)
    reanalyse_study(study)
    labels = list(dict.fromkeys([*study.colours, *map(rename, pools)]))
    return remarks + _follow_in_headings(study, rename_in_headings(splits, renames, labels))


def adopt_strays(study: Study) -> list[str]:
    """A sheet may come before the recordings, and spell their conditions and sessions in its own way."""
    has_cells = Exists(Cell.objects.filter(label=OuterRef("pk")))
    has_levels = Exists(Level.objects.filter(label=OuterRef("pk")))
    with_values = study.conditions.filter(has_cells | has_levels)
    written = {label.name: label for label in with_values}
    listed = {label.name: label for label in study.labels.all()}
    remarks = adopt_stray_sessions(study)
    former = index_sheet_names(listed.values())
    for name, match in Vocabulary(list(listed), former).match(list(written)).items():
        if _can_merge(written[name], listed[match]):
            remarks.append(_merge(written[name], listed[match]))
            listed[match].save()
    return remarks


def _make_way(other: Label, label: Label, taken: list[str]) -> list[str]:
    """`other` is not in the protocol, and has the name that `label` is to have."""
    if _can_merge(other, label):
        has_values = _name_values(other)
        remark = _merge(other, label)
        return [remark] if has_values else []
    name = other.name
    other.take_name(find_free_name(name, [*taken, *other.study.conditions.values_list("name", flat=True)]))
    other.save()
    if values := _name_values(other):
        return [f"The {values} that stood under “{name}” are now under “{other}”."]
    return []


def _can_merge(stray: Label, label: Label) -> bool:
    """Only what no recording ever had, and only if no value would be lost."""
    if stray.was_listed:
        return False
    filled = [set(one.cells.values_list("participant", "column", "session")) for one in (stray, label)]
    levels = dict(label.levels.values_list("factor", "name"))
    levels_agree = all(
        level_key(levels.get(factor, level)) == level_key(level)
        for factor, level in stray.levels.values_list("factor", "name")
    )
    return filled[0].isdisjoint(filled[1]) and levels_agree


def _name_values(label: Label) -> str:
    """What stands under it, for a sentence. Empty if nothing does."""
    if label.cells.exists():
        return "scores, exclusions and levels" if label.levels.exists() else "scores and exclusions"
    return "levels" if label.levels.exists() else ""


def _merge(stray: Label, label: Label) -> str:
    values = _name_values(stray)
    text = f"The {values} under “{stray}” now belong to the condition “{label}”"
    if values:
        record(label.study, "changed", text)
    stray.cells.update(label=label)
    stray.levels.exclude(factor__in=label.levels.values("factor")).update(label=label)
    Change.objects.filter(label=stray).update(label=label)
    label.sheet_names.append(stray.name)
    stray.delete()
    return f"{text}."


def _follow_in_headings(study: Study, headings: Mapping[str, str]) -> list[str]:
    """The results read `stai_rest` as a score of the condition that its heading names."""
    shown = set(list_columns(study).values_list("name", flat=True))
    rename_attributes(study, headings)
    listed = list_some(f"{old} is now {new}" for old, new in headings.items() if old in shown)
    return [f"Columns follow their condition: {listed}."] if listed else []
