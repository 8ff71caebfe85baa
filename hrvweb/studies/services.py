"""Changes to a study, shared by the pages and the API."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import F

from analysis.core.errors import InputError
from analysis.settings.resolve import resolve_settings, settings_as_dict
from analysis.settings.specs import SETTINGS
from hrvweb.accounts.models import User
from hrvweb.common.hooks import Hook
from hrvweb.common.saves import describe_value
from hrvweb.history.models import Change
from hrvweb.history.services import current_user, record
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import delete_orphans, requeue
from hrvweb.studies.access import role_in
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Membership, Role, Study

# Called in the transaction that deletes any of a study's data, and before a whole study goes.
data_removed = Hook[[Study]]()
deleting_study = Hook[[Study]]()
log = logging.getLogger(__name__)


@transaction.atomic
def create_study(owner: User, **fields: Any) -> Study:
    study = Study.objects.create(**fields | {"settings": tidy_settings(fields.get("settings", {}))})
    Membership.objects.create(study=study, user=owner, role=Role.OWNER)
    record(study, "changed", "Created the study", owner)
    return study


def describe_study(study: Study, **fields: str) -> None:
    """Change its `name` or `description`."""
    with changing_study(study):
        for name, value in fields.items():
            old = getattr(study, name)
            if value == old:
                continue
            setattr(study, name, value)
            study.save(update_fields=[name])
            text = (
                f"Renamed the study from “{old}” to “{value}”"
                if name == "name"
                else "Changed the description"
            )
            record(study, "changed", text, changes=[Change(what=name.capitalize(), old=old, new=value)])


def delete_study(study: Study) -> None:
    with changing_study(study):
        transaction.on_commit(
            partial(log.info, "%s deleted study %s and its history", current_user(), study.pk)
        )
        deleting_study(study)
        study.delete()
        delete_orphans()


def tidy_settings(overrides: Mapping[str, object]) -> dict[str, Any]:
    """Check settings, and keep only the preset and what differs from it. Raises `SettingError`."""
    chosen = settings_as_dict(resolve_settings(overrides))
    preset = settings_as_dict(resolve_settings({"preset": chosen["preset"]}))
    return {name: value for name, value in chosen.items() if name == "preset" or value != preset[name]}


def read_settings(study: Study) -> dict[str, Any]:
    """Every setting, as it applies."""
    return settings_as_dict(resolve_settings(study.settings))


def change_settings(study: Study, overrides: Mapping[str, object]) -> bool:
    """Replace them all. True if the recordings are analysed again: unless only the statistics change."""
    tidied = tidy_settings(overrides)
    with changing_study(study):
        if tidied == tidy_settings(study.settings):
            return False
        before, study.settings = read_settings(study), tidied
        study.save(update_fields=["settings"])
        changed = {name: value for name, value in read_settings(study).items() if value != before[name]}
        changes = [
            Change(what=SETTINGS[name].title, old=before[name], new=value) for name, value in changed.items()
        ]
        listed = "; ".join(_word_change(name, before[name], value) for name, value in changed.items())
        record(study, "changed", f"Changed the settings: {listed}", changes=changes)
        if redo := any(SETTINGS[name].stage != "study" for name in changed):
            reanalyse_study(study)
    return redo


def word_value(name: str, value: Any) -> str:
    """As the page of settings shows it."""
    parts = value if isinstance(value, list) else [value]
    return describe_value([SETTINGS[name].choices.get(part, part) for part in parts])


def _word_change(name: str, old: Any, new: Any) -> str:
    before, after = (word_value(name, value) or "empty" for value in (old, new))
    return f"{SETTINGS[name].title} from {before} to {after}"


def adjust_settings(study: Study, values: Mapping[str, object]) -> bool:
    """Change only these, as `change_settings` would."""
    with changing_study(study):
        return change_settings(study, {**read_settings(study), **values})


def note_upgrade(study: Study, version: str) -> None:
    if (
        Study.objects.filter(pk=study.pk)
        .exclude(changed_by_version=version)
        .update(changed_by_version=version)
    ):
        record(study, "changed", f"Version {version} of hrvweb changed results of this study")


def acknowledge_upgrade(study: Study) -> None:
    Study.objects.filter(pk=study.pk).update(told_of_version=F("changed_by_version"))


def change_layout(study: Study, layout: str) -> None:
    with changing_study(study):
        if layout != study.layout:
            change = Change(what="Layout of raw files", old=study.layout, new=layout)
            study.layout = layout
            study.save(update_fields=["layout"])
            record(study, "changed", f"Set the layout of raw files to “{layout}”", changes=[change])
            reanalyse_study(study)


def set_role(study: Study, username: str, role: str | None) -> str:
    """Add a member, change one's role, or remove one if `role` is None. Says what was done."""
    with changing_study(study):
        user = User.objects.filter(username__iexact=username.replace("\0", "").strip()).first()
        if user is None:
            raise InputError(f"There is no account named “{username}”. Check the spelling, or invite them.")
        if role is not None and role not in Role.values:
            raise InputError(f"The role must be one of {', '.join(Role.values)}.")
        earlier = role_in(user, study)
        if role == earlier:
            return "Nothing was changed"
        if role is None:
            study.memberships.filter(user=user).delete()
            done = f"Removed {user} from the study"
        else:
            Membership.objects.update_or_create(study=study, user=user, defaults={"role": role})
            done = f"Changed {user} from {earlier} to {role}" if earlier else f"Added {user} as {role}"
        if not study.memberships.filter(role=Role.OWNER, user__is_active=True).exists():
            raise InputError("A study needs an owner. Make someone else an owner first.")
        if role != Role.OWNER:
            study.invitations.filter(inviter=user).delete()
        record(study, "changed", done, changes=[Change(what=f"Role of {user}", old=earlier, new=role)])
    return done


def reanalyse_study(study: Study) -> None:
    requeue(Job.objects.filter(recording__study=study))


def read_roles(study: Study) -> dict[str, str]:
    """By username, in lower case."""
    return {name.lower(): role for name, role in study.memberships.values_list("user__username", "role")}


def adopt_demo(user: User) -> None:
    for study in Study.objects.filter(simulated=True, memberships=None):
        Membership.objects.create(study=study, user=user, role=Role.OWNER)
