"""The table of factors under Protocol, as a form. A control is named after its factor and condition."""

import re
from collections.abc import Mapping
from typing import Any

from django.db.models import Exists, OuterRef

from analysis.core.errors import InputError
from analysis.sheets.conditions import level_key
from hrvweb.common.saves import Seen, describe_value
from hrvweb.studies.factors import find_or_add_factor, list_factors, read_levels, rename_factors, save_levels
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Level, Study
from hrvweb.studies.names import check_name

# In place of a factor's id, for the one that the user adds.
_NEW = "new"
_LEVEL = re.compile(rf"level_({_NEW}|\d{{1,18}})_(\d{{1,18}})")


def describe_factors(study: Study) -> dict[str, Any]:
    """For the template."""
    unlisted = study.conditions.filter(Exists(Level.objects.filter(label=OuterRef("pk"))), is_listed=False)
    labels = [*study.labels.all(), *unlisted]
    return {"listed": list(list_factors(study)), "labels": labels, "new": _NEW, "shown": _show(study)}


def save_factors(study: Study, typed: Mapping[str, str], seen: Seen) -> list[str]:
    """Write what this user changed. Gives a sentence for each thing that followed."""
    with changing_study(study):
        sent = _read_cells(study, typed) | _read_headings(study, typed)
        titles, stored = _title_controls(study), _show(study)
        lost = [key for key in sent if key not in titles and seen.differs(key, sent[key])]
        sent = {key: value for key, value in sent.items() if key in titles}
        for key in filter(_LEVEL.fullmatch, sent):
            # What they typed may be there already, in the spelling that the other conditions have.
            level = stored.get(key, "")
            if level_key(sent[key]) == level_key(level) and not seen.showed(key, level):
                sent[key] = level

        changes = seen.changes(sent, stored, lambda key, value: (titles[key], describe_value(value)))
        levels = {
            (int(parts[1]), int(parts[2])): level
            for key, level in changes.items()
            if (parts := _LEVEL.fullmatch(key))
        }
        ids = list(study.factors.values_list("pk", flat=True))
        removed = [pk for pk in ids if f"remove_factor_{pk}" in changes]
        levels |= {place: "" for place in (*levels, *read_levels(study)) if place[0] in removed}
        save_levels(study, levels)
        rename_factors(study, {pk: changes[key] for pk in ids if (key := f"factor_{pk}") in changes})
    remarks = ["A removal can be undone in the history."] if removed else []
    if lost:
        remarks.append("A condition has joined another meanwhile, so its levels were not saved.")
    return remarks


def _show(study: Study) -> dict[str, Any]:
    """A removal is set against all the factor's levels, so that it takes none that its user has not seen."""
    shown: dict[str, Any] = {f"factor_{one.pk}": one.name for one in study.factors.all()}
    for (factor, label), level in sorted(read_levels(study).items()):
        shown[f"level_{factor}_{label}"] = level
        shown.setdefault(f"remove_factor_{factor}", []).append(level)
    return shown


def _title_controls(study: Study) -> dict[str, str]:
    titles, labels = {}, list(study.conditions)
    for factor in study.factors.all():
        titles[f"factor_{factor.pk}"] = f"Name of “{factor}”"
        titles[f"remove_factor_{factor.pk}"] = f"Levels of “{factor}”"
        titles |= {f"level_{factor.pk}_{label.pk}": f"{factor} of {label}" for label in labels}
    return titles


def _read_headings(study: Study, typed: Mapping[str, str]) -> dict[str, Any]:
    sent: dict[str, Any] = {}
    for factor in study.factors.all():
        key = f"factor_{factor.pk}"
        if f"remove_{key}" in typed:
            sent[f"remove_{key}"] = None
        elif key in typed:
            sent[key] = check_name("factor", typed[key])
    return sent


def _read_cells(study: Study, typed: Mapping[str, str]) -> dict[str, Any]:
    """A new factor is added, unless that was done since the page was opened. Its levels get its id."""
    levels, new = {}, {}
    for key, text in typed.items():
        if (parts := _LEVEL.fullmatch(key)) and parts[1] != _NEW:
            levels[key] = check_name("level", text)
        elif parts and (level := check_name("level", text)):
            new[parts[2]] = level
    name = typed.get(f"factor_{_NEW}", "").strip()
    if name and not new:
        raise InputError(f"Type the conditions’ levels under “{name}”, such as low and high.")
    if not new:
        return levels
    factor = find_or_add_factor(study, name)
    if f"factor_{factor.pk}" in typed:
        raise InputError(f"Another factor is called “{factor}”. Choose a different name.")
    return levels | {f"level_{factor.pk}_{label}": level for label, level in new.items()}
