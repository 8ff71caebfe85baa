"""Adding and changing participants."""

from django.db import transaction

from analysis.core.errors import InputError
from hrvweb.history.services import record
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import requeue
from hrvweb.studies.models import Participant, Study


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
