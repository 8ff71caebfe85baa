"""What a study's members chose to compare: changing it, and keeping its names current."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import LABEL, SESSION, label_key
from analysis.metrics.catalogue import METRICS, describe_outcome
from analysis.statistics.linear import BETWEEN
from analysis.study.choices import OPTIONS, Choices
from analysis.study.design import pool_labels
from analysis.study.display import rename_in_key, rename_level_in_key
from analysis.study.factors import find_factor
from analysis.text.sheet import list_some
from hrvweb.common.saves import describe_value
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.columns import list_columns, split_columns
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
    "within": "Factors within people",
    "between": "Factors between people",
    "only": "Levels kept",
    "change": "Change from baseline",
    "change_from": "Changes count from",
    "display_names": "Display names",
    "categories": "Columns of codes",
    "correlate": "Correlations that are hypotheses",
    "figures": "Further figures",
    "figure_width": "Width of the figures (mm)",
    "paper_session": "Session of the source papers’ analyses",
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
        if changed.keys() & {"group_by", "between"}:
            changed |= _align_groupings(study, before, changed)
        if changed.get("moderator"):
            changed["moderator"] = (
                _find_attribute(study, changed["moderator"], "to be the moderator") or "group"
            )
        _check_scores(study, set(changed.get("primary", ())) - set(before["primary"]))
        changed = {name: value for name, value in changed.items() if value != before[name]}
        Choices.from_plain(before | changed)
        if not changed:
            return
        plan.choices |= changed
        plan.save(update_fields=["choices"])
        changes = []
        for name, value in changed.items():
            title, new = word_choice(name, value)
            changes.append(Change(what=title, old=word_choice(name, before[name])[1], new=new))
        is_of_paper = all(OPTIONS[name].of_paper for name in changed)
        summary = "Changed what the paper shows" if is_of_paper else "Changed what the results compare"
        record(study, "changed", summary, changes=changes)


def word_choice(name: str, value: Any) -> tuple[str, str]:
    """Its title and its value, as the page has them."""
    if name == "pairs":
        value = [" → ".join(pair) for pair in value]
    elif name == "primary" and not value:
        value = "the usual ones"
    elif name in ("metrics", "primary", "covariates"):
        value = [describe_outcome(one).title for one in value]
    elif name in ("only", "correlate"):
        value = [
            f"{describe_outcome(factor).title}: {' and '.join(levels)}" for factor, levels in value.items()
        ]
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
        plan.choices["pairs"] = rename_pairs(study, plan.choices.get("pairs", []), rename)
        plan.choices["pool"] = {rename(label): rename(name) for label, name in pool.items()}
        plan.choices["change_from"] = rename(plan.choices.get("change_from", ""))
        _rename_levels(plan, LABEL, rename)
        plan.save(update_fields=["choices"])


def rename_pairs(study: Study, pairs: list[list[str]], rename: Callable[[str], str]) -> list[list[str]]:
    """A pair of kinds of event stays as it is, though one of them may share its name with a condition."""
    listed = study.recordings.values_list("analysis__run__events__kind", flat=True) if pairs else ()
    kinds = {label_key(kind) for own in listed for kind in set(own or ())}
    conditions = Names(study.conditions)

    def is_of_kinds(pair: list[str]) -> bool:
        return set(map(label_key, pair)) <= kinds and not all(map(conditions.find, pair))

    return [pair if is_of_kinds(pair) else list(map(rename, pair)) for pair in pairs]


def rename_sessions_in_choices(study: Study, rename: Callable[[str], str]) -> None:
    for plan in Plan.objects.filter(study=study):
        plan.choices["paper_session"] = rename(plan.choices.get("paper_session", ""))
        _rename_levels(plan, SESSION, rename)
        plan.save(update_fields=["choices"])


def rename_factors_in_choices(study: Study, rename: Callable[[str], str]) -> None:
    for plan in Plan.objects.filter(study=study):
        plan.choices["within"] = list(map(rename, plan.choices.get("within", [])))
        _rename_kept(plan, rename)
        _rename_keys(plan, lambda key: rename_in_key(key, rename))
        plan.save(update_fields=["choices"])


def rename_columns_in_choices(study: Study, attributes: Mapping[str, str], scores: Mapping[str, str]) -> None:
    # Where an attribute and a score share a name, the results take the score.
    present = list_columns(study).filter(is_score=True).exclude(name__in=scores.values())
    renames = {**attributes, **{label_key(one.name): one.name for one in present}, **scores}

    def rename_attribute(name: str) -> str:
        return attributes.get(label_key(name), name)

    def rename_column(name: str) -> str:
        return name if name in METRICS else renames.get(label_key(name), name)

    for plan in Plan.objects.filter(study=study):
        for choice in ("group_by", "moderator"):
            plan.choices[choice] = rename_attribute(plan.choices.get(choice, ""))
        for choice in ("between", "characteristics", "categories"):
            if names := plan.choices.get(choice):
                plan.choices[choice] = list(map(rename_attribute, names))
        _rename_kept(plan, rename_attribute)
        for choice in ("covariates", "ignored_scores", "primary"):
            if names := plan.choices.get(choice):
                plan.choices[choice] = list(map(rename_column, names))
        hypotheses = plan.choices.get("correlate", {}).items()
        plan.choices["correlate"] = {
            rename_column(name): list(map(rename_column, own)) for name, own in hypotheses
        }
        _rename_keys(plan, lambda key: rename_in_key(key, rename_column))
        plan.save(update_fields=["choices"])


def _rename_levels(plan: Plan, factor: str, rename: Callable[[str], str]) -> None:
    for name, levels in plan.choices.get("only", {}).items():
        if find_factor(name, [factor]) == factor:
            plan.choices["only"][name] = list(map(rename, levels))
    columns = [column.name for column in list_columns(plan.study)]
    _rename_keys(plan, lambda key: rename_level_in_key(key, factor, rename, columns))


def _rename_keys(plan: Plan, rename: Callable[[str], str]) -> None:
    names = plan.choices.get("display_names", {})
    plan.choices["display_names"] = {rename(key): name for key, name in names.items()}


def _rename_kept(plan: Plan, rename: Callable[[str], str]) -> None:
    kept = plan.choices.get("only", {})
    plan.choices["only"] = {rename(name): levels for name, levels in kept.items()}


def _align_groupings(study: Study, before: Mapping[str, Any], changed: Mapping[str, Any]) -> dict[str, Any]:
    """`group_by` names the first of `between`, whichever of the two was changed."""
    if "between" in changed:
        asked = Choices(group_by=changed.get("group_by", ""), between=tuple(changed["between"]))
    else:
        asked = Choices(between=(changed["group_by"] or BETWEEN, *before["between"][1:]))
    if not asked.between and "group_by" not in changed:
        return {}
    first, *second = (
        _find_attribute(study, name, "to group the participants by") for name in asked.groupings
    )
    is_listed = second or changed.get("between")
    return {"group_by": first, "between": [first or BETWEEN, *second] if is_listed else []}


def _check_scores(study: Study, primary: Iterable[str]) -> None:
    scores = [
        *list_columns(study).values_list("name", flat=True),
        *(name for name, _ in split_columns(study).values()),
    ]
    for name in primary:
        if name not in METRICS and label_key(name) not in map(label_key, scores):
            raise InputError(
                f"There is no metric or score named {name}. See the catalogue, or add its sheet first."
            )


def _find_attribute(study: Study, asked: str, purpose: str) -> str:
    attributes = list(list_columns(study).filter(is_score=False))
    if found := Names(attributes, key=str).find(asked) or Names(attributes).find(asked):
        return found.name
    if label_key(asked) in ("", BETWEEN):
        return ""
    cure = (
        f"Choose one of: {list_some(attributes, 30)}." if attributes else "Add a sheet of participants first."
    )
    raise InputError(f"There is no attribute “{asked}” {purpose}. {cure}")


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
