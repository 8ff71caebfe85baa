"""What a study's members chose to compare: changing it, and keeping its names current."""

from collections.abc import Callable, Mapping
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.metrics.catalogue import METRICS
from analysis.study.design import pool_labels
from analysis.text.sheet import list_some
from hrvweb.common.saves import describe_value
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.columns import list_columns
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.studies.services import adjust_settings
from hrvweb.summaries.inputs import read_choices
from hrvweb.summaries.models import Plan
from hrvweb.summaries.services import find_plan

_TITLES = {
    "labels": "Conditions compared",
    "metrics": "Exploratory metrics",
    "primary": "Primary outcomes",
    "pool": "Counts as",
    "pool_numbered": "Pool numbered repeats",
    "group_by": "Groups from",
    "ignored_scores": "Scores left out",
    "robustness": "Check the robustness",
}


def describe_choices(study: Study) -> dict[str, Any]:
    return {"labels": list(study.settings.get("compare", [])), **read_choices(study).as_plain()}


def change_choices(study: Study, choices: Mapping[str, Any]) -> None:
    """Change those of the keys of `describe_choices` that are given."""
    with changing_study(study):
        plan, before = find_plan(study), describe_choices(study)
        changed = {name: value for name, value in choices.items() if value != before[name]}
        if "labels" in changed:
            adjust_settings(study, {"compare": changed.pop("labels")})
        if changed.get("group_by"):
            changed["group_by"] = _find_attribute(study, changed["group_by"])
        if not changed:
            return
        plan.choices |= changed
        plan.save(update_fields=["choices"])
        changes = []
        for name, value in changed.items():
            title, new = word_choice(name, value)
            changes.append(Change(what=title, old=word_choice(name, before[name])[1], new=new))
        record(study, "changed", "Changed what the results compare", changes=changes)


def word_choice(name: str, value: Any) -> tuple[str, str]:
    """Its title and its value, as the page has them."""
    if name == "pairs":
        value = [" → ".join(pair) for pair in value]
    elif name in ("metrics", "primary", "covariates"):
        value = [METRICS[one].title if one in METRICS else one for one in value]
    elif name == "labels" and not value:
        value = "all"
    return _TITLES.get(name, name.capitalize()), describe_value(value)


def list_pools(study: Study) -> list[str]:
    counts_as = pool_labels(list(study.colours), read_choices(study))
    return list(dict.fromkeys(name for label, name in counts_as.items() if name != label))


def rename_labels_in_choices(study: Study, rename: Callable[[str], str]) -> None:
    for plan in Plan.objects.filter(study=study):
        pool = plan.choices.get("pool", {})
        _refuse_joining(study, pool, rename)
        plan.choices["pairs"] = [list(map(rename, pair)) for pair in plan.choices.get("pairs", [])]
        plan.choices["pool"] = {rename(label): rename(name) for label, name in pool.items()}
        plan.save(update_fields=["choices"])


def rename_columns_in_choices(study: Study, attributes: Mapping[str, str], scores: Mapping[str, str]) -> None:
    # Where an attribute and a score share a name, the results take the score.
    present = list_columns(study).filter(is_score=True).exclude(name__in=scores.values())
    renames = {**attributes, **{label_key(one.name): one.name for one in present}, **scores}
    for plan in Plan.objects.filter(study=study):
        group_by = plan.choices.get("group_by", "")
        plan.choices["group_by"] = attributes.get(label_key(group_by), group_by)
        for choice in ("covariates", "ignored_scores"):
            if names := plan.choices.get(choice):
                plan.choices[choice] = [renames.get(label_key(name), name) for name in names]
        plan.save(update_fields=["choices"])


def _find_attribute(study: Study, asked: str) -> str:
    attributes = list(list_columns(study).filter(is_score=False))
    if found := Names(attributes, key=str).find(asked) or Names(attributes).find(asked):
        return found.name
    if label_key(asked) == "group":
        return ""
    cure = (
        f"Choose one of: {list_some(attributes, 30)}." if attributes else "Add a sheet of participants first."
    )
    raise InputError(f"There is no attribute “{asked}” to group the participants by. {cure}")


def _refuse_joining(study: Study, pool: Mapping[str, str], rename: Callable[[str], str]) -> None:
    """A condition that took the name of a pool would count as part of it."""
    pooled = {label_key(rename(label)) for label in pool}
    unchanged = {label_key(name) for name in pool.values() if rename(name) == name} - pooled
    for label in study.labels.filter(key__in=unchanged):
        if (
            label.former_names
            and rename(old := label.former_names[-1][0]) != old
            and rename(old) == label.name
        ):
            raise InputError(
                f"Other conditions are pooled as “{label}”. Choose a different name, or change the pooling "
                "under “Choose what to compare” first."
            )
