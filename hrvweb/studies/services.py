"""Changes to a study, shared by the pages and the API."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.settings.resolve import resolve_settings, settings_as_dict
from analysis.settings.specs import SETTINGS
from frontend.palette import next_colour
from hrvweb.accounts.models import User
from hrvweb.common.hooks import Hook
from hrvweb.history.services import current_user, record
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import delete_orphans, requeue
from hrvweb.studies.access import role_in
from hrvweb.studies.models import Label, Membership, Participant, Role, Study

# Called in the transaction that deletes any of a study's data, and before a whole study goes.
data_removed = Hook[[Study]]()
deleting_study = Hook[[Study]]()
# Called once `Study.renames` has changed, with the change alone.
labels_renamed = Hook[[Study, Callable[[str], str]]]()
log = logging.getLogger(__name__)


@transaction.atomic
def create_study(owner: User, **fields: Any) -> Study:
    study = Study.objects.create(**fields | {"settings": tidy_settings(fields.get("settings", {}))})
    Membership.objects.create(study=study, user=owner, role=Role.OWNER)
    record(study, "changed", "Created the study", owner)
    return study


@transaction.atomic
def describe_study(study: Study, **fields: str) -> None:
    """Change its `name` or `description`."""
    earlier = Study.objects.get(pk=study.pk)
    for name, value in fields.items():
        setattr(study, name, value)
    study.save(update_fields=list(fields))
    if study.name != earlier.name:
        record(study, "changed", f"Renamed the study from “{earlier.name}” to “{study.name}”")
    if study.description != earlier.description:
        record(study, "changed", "Changed the description")


@transaction.atomic
def delete_study(study: Study) -> None:
    transaction.on_commit(partial(log.info, "%s deleted study %s and its history", current_user(), study.pk))
    deleting_study(study)
    study.delete()
    delete_orphans()


def tidy_settings(overrides: Mapping[str, object]) -> dict[str, Any]:
    """Check settings, and keep only the preset and what differs from it. Raises `SettingError`."""
    chosen = settings_as_dict(resolve_settings(overrides))
    preset = settings_as_dict(resolve_settings({"preset": chosen["preset"]}))
    return {name: value for name, value in chosen.items() if name == "preset" or value != preset[name]}


@transaction.atomic
def change_settings(study: Study, overrides: Mapping[str, object]) -> bool:
    """True if the recordings are analysed again, as they are unless only the study's statistics change."""
    tidied = tidy_settings(overrides)
    if tidied == tidy_settings(study.settings):
        return False
    before, after = (settings_as_dict(resolve_settings(one)) for one in (study.settings, tidied))
    changes = [
        f"{name} from {before[name]} to {after[name]}" for name in after if before[name] != after[name]
    ]
    record(study, "changed", f"Changed the settings: {'; '.join(changes)}")
    study.settings = tidied
    study.save(update_fields=["settings"])
    if redo := any(SETTINGS[name].stage != "study" for name in after if before[name] != after[name]):
        _reanalyse(study)
    return redo


def note_upgrade(study: Study, version: str) -> None:
    if (
        Study.objects.filter(pk=study.pk)
        .exclude(changed_by_version=version)
        .update(changed_by_version=version)
    ):
        record(study, "changed", f"Version {version} of hrvweb changed results of this study")


@transaction.atomic
def acknowledge_upgrade(study: Study, go_back: bool) -> None:
    study.told_of_version = study.changed_by_version
    study.save(update_fields=["told_of_version"])
    if go_back:
        change_settings(study, study.settings | {"correction": "adaptive"})


@transaction.atomic
def change_layout(study: Study, layout: str) -> None:
    if layout != study.layout:
        study.layout = layout
        study.save(update_fields=["layout"])
        record(study, "changed", f"Set the layout of raw files to “{layout}”")
        _reanalyse(study)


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
        _reanalyse(study)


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
        _reanalyse(study)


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
    _reanalyse(study)


def find_or_add_participant(study: Study, code: str, group: str = "") -> Participant:
    """Letter case and stray spaces do not make a new participant. A `group` replaces the one before."""
    code = " ".join(code.split())
    if not code:
        raise InputError("The participant has no code. Give one, such as P01.")
    participant = study.participants.filter(code__iexact=code).first()
    if participant is None:
        return Participant.objects.get_or_create(study=study, code=code, defaults={"group": group})[0]
    if group and group != participant.group:
        participant.group = group
        save_participant(participant)
    return participant


def check_code(participant: Participant, code: str) -> str:
    """A new code for a participant, tidied. Raises `InputError` if another has it."""
    code = " ".join(code.split())
    if participant.study.participants.filter(code__iexact=code).exclude(pk=participant.pk).exists():
        raise InputError(f"Another participant has the code “{code}”. Choose a different one.")
    return code


@transaction.atomic
def save_participant(participant: Participant) -> None:
    earlier = Participant.objects.filter(pk=participant.pk).first()
    participant.save()
    if earlier is None:
        record(participant, "changed", "Added the participant")
        return
    if participant.group != earlier.group:
        record(participant, "changed", f"Changed the group to “{participant.group or 'none'}”")
    if participant.attributes != earlier.attributes:
        record(participant, "changed", "Changed the attributes")
    if participant.scores != earlier.scores:
        record(participant, "changed", "Changed the scores")
    for label in {label for label, _ in participant.exclusions.items() ^ earlier.exclusions.items()}:
        what, reason = f"“{label}”" if label else "the participant", participant.exclusions.get(label)
        record(participant, "changed", f"Excluded {what}: {reason}" if reason else f"Took {what} back in")
    if participant.code != earlier.code:
        record(participant, "changed", f"Changed the code from “{earlier.code}”")
        # The code picks the participant's row in a label sheet.
        requeue(Job.objects.filter(recording__participant=participant))


@transaction.atomic
def set_role(study: Study, username: str, role: str | None) -> str:
    """Add a member, change one's role, or remove one if `role` is None. Says what was done."""
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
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
    record(study, "changed", done)
    return done


def _describe_protocol(study: Study) -> list[tuple]:
    labels = Label.objects.filter(study=study)
    return list(labels.values_list("name", "colour", "is_baseline", "duration_s", "pause_after_s"))


def _reanalyse(study: Study) -> None:
    requeue(Job.objects.filter(recording__study=study))


def adopt_demo(user: User) -> None:
    for study in Study.objects.filter(simulated=True, memberships=None):
        Membership.objects.create(study=study, user=user, role=Role.OWNER)
