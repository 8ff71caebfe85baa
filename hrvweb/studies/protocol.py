"""A study's conditions: their order, their names and the baseline."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from frontend.palette import next_colour
from hrvweb.common.hooks import Hook
from hrvweb.history.services import record
from hrvweb.studies.models import Label, Study
from hrvweb.studies.services import reanalyse_study

# Called once `Study.renames` has changed, with the change alone.
labels_renamed = Hook[[Study, Callable[[str], str]]]()


def register_labels(study: Study, names: Iterable[str]) -> None:
    """Add to the protocol the labels that it lacks."""
    labels = {label.key: label for label in Label.objects.filter(study=study)}
    for name in map(study.rename, names):
        if (key := label_key(name)) not in labels:
            colour = next_colour([label.colour for label in labels.values()])
            position = max((label.position for label in labels.values()), default=-1) + 1
            defaults = {"name": " ".join(name.split()), "colour": colour, "position": position}
            defaults["is_automatic"] = True
            labels[key] = Label.objects.get_or_create(study=study, key=key, defaults=defaults)[0]


def retire_labels(study: Study, names: Iterable[str]) -> None:
    """Drop those of these labels that came with a recording, and that none uses any more."""
    unused = {label_key(name) for name in names if study.rename(name) == name}
    if not unused:
        return
    for whole, segments in study.recordings.values_list("label", "analysis__labels"):
        unused -= {label_key(study.rename(name)) for name in [whole, *(segments or [])]}
    baseline = Study.objects.get(pk=study.pk).baseline
    Label.objects.filter(study=study, key__in=unused, is_automatic=True).delete()
    if Study.objects.get(pk=study.pk).baseline != baseline:
        reanalyse_study(study)


@transaction.atomic
def change_protocol(study: Study, labels: Sequence[Mapping[str, Any]]) -> None:
    """Replace the protocol. Each item holds fields of `Label`, of which only `name` is required.

    An item with `renamed_from` gives that label its name throughout the study.
    """
    renames = {label_key(old): one["name"] for one in labels if (old := one.get("renamed_from"))}
    labels = [{name: value for name, value in one.items() if name != "renamed_from"} for one in labels]
    _rename_labels(study, {key: name for key, name in renames.items() if key != label_key(name)})
    keys = [label_key(label["name"]) for label in labels]
    if repeated := next((key for key in keys if keys.count(key) > 1), None):
        raise InputError(f"The label “{repeated}” is listed twice. Letter case and spaces do not count.")
    if sum(bool(label.get("is_baseline")) for label in labels) > 1:
        raise InputError("More than one label is marked as the baseline. Mark only one.")
    earlier = {label.key: label for label in Label.objects.filter(study=study)}
    for names in study.recordings.exclude(analysis=None).values_list("analysis__labels", flat=True):
        if dropped := next(
            (name for name in map(study.rename, names) if label_key(name) in earlier.keys() - keys), None
        ):
            raise InputError(f"Recordings still use the label “{dropped}”. Change it in them first.")
    baseline = Study.objects.get(pk=study.pk).baseline
    before = _describe_protocol(study)
    Label.objects.filter(study=study).delete()
    taken = [label.colour for label in earlier.values()]
    for position, (key, fields) in enumerate(zip(keys, labels, strict=True)):
        taken.append(fields.get("colour") or (earlier[key].colour if key in earlier else next_colour(taken)))
        Label.objects.create(**{**fields, "colour": taken[-1]}, study=study, key=key, position=position)
    if _describe_protocol(study) != before:
        listed = (label["name"] + " (baseline)" * bool(label.get("is_baseline")) for label in labels)
        record(study, "changed", f"Changed the protocol: {', '.join(listed) or 'no labels'}")
    names = {label["name"] for label in labels}
    respelled = any(label.name not in names for key, label in earlier.items() if key in keys)
    if respelled or Study.objects.get(pk=study.pk).baseline != baseline:
        reanalyse_study(study)


def _rename_labels(study: Study, renames: Mapping[str, str]) -> None:
    """Files and edits keep their words, so a name that they may use for another condition is refused."""
    study.refresh_from_db(fields=["renames"])
    present = {label.key: label for label in Label.objects.filter(study=study)}
    for key, name in renames.items():
        if key not in present:
            raise InputError(f"There is no condition “{key}” to rename. Reload the page.")
        if label_key(name) in present or label_key(study.renames.get(label_key(name), key)) != key:
            raise InputError(
                f"“{name}” is or was the name of another condition. Choose a different one. To count two as "
                "one, pool them under “Choose what to compare”."
            )
        Label.objects.filter(pk=present[key].pk).update(name=name, key=label_key(name))
        record(study, "changed", f"Renamed the condition “{present[key].name}” to “{name}”")
    if not renames:
        return

    def rename(label: str) -> str:
        return renames.get(label_key(label), label)

    earlier = {key: rename(name) for key, name in study.renames.items()}
    study.renames = {key: name for key, name in {**earlier, **renames}.items() if key != label_key(name)}
    if "compare" in study.settings:
        study.settings["compare"] = list(map(rename, study.settings["compare"]))
    study.save(update_fields=["renames", "settings"])
    for one in study.participants.all():
        one.scores = {
            name: {rename(x): value for x, value in own.items()} for name, own in one.scores.items()
        }
        one.exclusions = {rename(label): reason for label, reason in one.exclusions.items()}
        one.save(update_fields=["scores", "exclusions"])
    labels_renamed(study, rename)
    reanalyse_study(study)


def _describe_protocol(study: Study) -> list[tuple]:
    labels = Label.objects.filter(study=study)
    return list(labels.values_list("name", "colour", "is_baseline", "duration_s", "pause_after_s"))
