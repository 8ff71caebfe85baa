"""A study's conditions: which there are, their order and the baseline."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from django.db.models import Max

from analysis.core.errors import InputError
from analysis.core.spans import format_time, label_key
from frontend.palette import LABEL_COLOURS, next_colour
from hrvweb.history.services import list_changes, record
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Label, Study
from hrvweb.studies.names import Names
from hrvweb.studies.renaming import adopt_strays, rename_labels
from hrvweb.studies.services import reanalyse_study
from hrvweb.studies.usage import list_used

_UNSET = {"is_baseline": False, "duration_s": None, "pause_after_s": 0}


def find_or_add_conditions(study: Study, words: Iterable[str]) -> dict[str, Label]:
    """By any name that they have had. One that is added is not listed. Call it under the lock."""
    names, added, found = Names(study.conditions), dict[str, Label](), {}
    for word in filter(label_key, dict.fromkeys(words)):
        label = names.find(word) or added.get(label_key(word))
        if label is None:
            label = added[label_key(word)] = _add_label(study, word)
        found[word] = label
    return found


def register_labels(study: Study, names: Collection[str], in_place_of: Collection[str] = ()) -> None:
    """List the labels that a recording has, and retire those that it had and that none has now.

    The baseline stays as it is, even with no recording, unless the study's only labels are replaced whole.
    """
    with changing_study(study):
        baseline = study.baseline
        starts_afresh = _retire_labels(study, set(map(label_key, in_place_of)), set(map(label_key, names)))
        for word, label in find_or_add_conditions(study, names).items():
            if not label.is_listed:
                _list_label(label, word)
        if baseline is None or study.baseline == baseline:
            return
        if not starts_afresh:
            study.conditions.update(is_baseline=False)
            study.labels.filter(name=baseline).update(is_baseline=True)
        elif study.baseline:
            changes = list_changes({"Baseline": baseline}, {"Baseline": study.baseline})
            record(study, "changed", f"With new labels, the baseline is “{study.baseline}”", changes=changes)
            reanalyse_study(study)


def change_protocol(study: Study, items: Sequence[Mapping[str, Any]]) -> list[str]:
    """Replace the protocol. Each item holds fields of `Label`, of which only `name` is required.

    An item with `renamed_from` gives that condition its name throughout the study. Gives a sentence for each
    thing that followed from the change.
    """
    _check_items(items)
    with changing_study(study):
        remarks = adopt_strays(study)
        labels = _identify(study, items)
        _check_dropped(study, [label.pk for label in labels if label])
        names = {label.pk: item["name"] for label, item in zip(labels, items, strict=True) if label}
        remarks += rename_labels(study, names)
        baseline, before = study.baseline, _describe_protocol(study)
        taken = list(study.colours.values())
        study.labels.update(is_listed=False, is_baseline=False)
        for position, (label, item) in enumerate(zip(labels, items, strict=True)):
            label = label or _add_label(study, item["name"])
            fields = {name: item.get(name, unset) for name, unset in _UNSET.items()}
            colour = item.get("colour") or label.colour or next_colour(taken)
            taken.append(colour)
            study.conditions.filter(pk=label.pk).update(
                **fields, colour=colour, position=position, is_listed=True, is_automatic=False
            )
        remarks += adopt_strays(study)
        if changes := list_changes(before, _describe_protocol(study)):
            listed = (item["name"] + (" (baseline)" if item.get("is_baseline") else "") for item in items)
            text = f"Changed the protocol: {', '.join(listed) or 'no labels'}"
            record(study, "changed", text, changes=changes)
        if study.baseline != baseline:
            reanalyse_study(study)
    return remarks


def _retire_labels(study: Study, former: set[str], present: set[str]) -> bool:
    """Both are the keys of one recording's labels. True if none of the study's earlier ones is left."""
    if former <= present:
        return False
    used, baseline = list_used(study), {label_key(study.baseline or "")}
    automatic = study.labels.filter(is_automatic=True)
    if used in ([], [present]) and present.isdisjoint(former):
        automatic.filter(key__in=(former | baseline) - present).update(is_listed=False)
        study.conditions.filter(is_listed=False).update(position=None, is_baseline=False)
        return True
    automatic.filter(key__in=former.difference(baseline, *used)).update(is_listed=False)
    return False


def _add_label(study: Study, name: str) -> Label:
    label = Label(study=study, is_listed=False)
    label.take_name(" ".join(name.split()))
    label.save()
    return label


def _list_label(label: Label, word: str) -> None:
    study = label.study
    if label.position is None:
        last = study.conditions.aggregate(last=Max("position"))["last"]
        label.position = 0 if last is None else last + 1
    # A recording's spelling counts for more than a sheet's.
    if not label.was_listed and label_key(word) == label.key:
        label.name = " ".join(word.split())
    taken = list(study.colours.values())
    if not label.colour or label.colour in taken:
        label.colour = next_colour(taken)
    label.is_listed = label.is_automatic = True
    label.save()


def _check_items(items: Sequence[Mapping[str, Any]]) -> None:
    keys = [label_key(item["name"]) for item in items]
    if repeated := next((key for key in keys if keys.count(key) > 1), None):
        raise InputError(
            f"The label “{repeated}” is listed twice. Letter case and spaces do not count. To count two "
            "conditions as one, pool them under “Choose what to compare”."
        )
    if sum(bool(item.get("is_baseline")) for item in items) > 1:
        raise InputError("More than one condition is marked as the baseline. Mark only one.")


def _identify(study: Study, items: Sequence[Mapping[str, Any]]) -> list[Label | None]:
    """The condition that each item is. None for a new one."""
    conditions = list(study.conditions)
    names, unclaimed = Names(conditions), {label.key: label for label in conditions}
    renamed = {}
    for at, item in enumerate(items):
        if old := item.get("renamed_from"):
            label = names.find(old)
            if label is None or label.key not in unclaimed:
                raise InputError(f"There is no condition “{old}” to rename, or it is renamed twice.")
            renamed[at] = unclaimed.pop(label.key)
    return [renamed.get(at) or unclaimed.get(label_key(item["name"])) for at, item in enumerate(items)]


def _check_dropped(study: Study, kept: Collection[int]) -> None:
    used = set[str]().union(*list_used(study))
    if dropped := study.labels.filter(key__in=used).exclude(pk__in=kept).first():
        raise InputError(f"Recordings still use the condition “{dropped}”. Change it in them first.")


def _describe_protocol(study: Study) -> dict[str, Any]:
    labels = list(study.labels.all())
    described = {"Conditions": [label.name for label in labels], "Baseline": study.baseline}
    for label in labels:
        described[f"Colour of {label}"] = LABEL_COLOURS.get(label.colour, label.colour)
        described[f"Length of {label}"] = describe_length(label.duration_s)
        described[f"Pause after {label}"] = describe_length(label.pause_after_s)
    return described


def describe_length(seconds: float | None) -> str:
    """As it would be typed."""
    if not seconds:
        return ""
    return format_time(seconds) if float(seconds).is_integer() else str(seconds)
