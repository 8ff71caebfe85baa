"""Inviting people to a study. A link adds whoever uses it, and gives no power over any account."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils import timezone

from analysis.core.errors import InputError
from hrvweb.accounts.links import site_address
from hrvweb.accounts.mail import send_letter
from hrvweb.accounts.models import User, digest_of
from hrvweb.history.services import record
from hrvweb.studies.access import has_role
from hrvweb.studies.models import Invitation, Membership, Role, Study

VALID_FOR = timedelta(days=7)


@dataclass(frozen=True)
class Issued:
    """The link is known only now: the row keeps a digest."""

    invitation: Invitation
    link: str
    mailed: bool


def invite(study: Study, inviter: User, role: str, email: str = "") -> Issued:
    secret = secrets.token_urlsafe(24)
    with transaction.atomic():
        study.invitations.filter(expires__lt=timezone.now()).delete()
        invitation = study.invitations.create(
            role=role,
            email=email,
            inviter=inviter,
            digest=digest_of(secret),
            expires=timezone.now() + VALID_FOR,
        )
        record(study, "changed", f"Invited {invitation}", inviter)
    link = site_address() + reverse("invitation", args=[secret])
    subject = f"{inviter} invites you to “{study}”"
    mailed = send_letter(email, subject, "studies/invitation.txt", invitation=invitation, link=link)
    return Issued(invitation, link, mailed)


def open_invitations() -> QuerySet[Invitation]:
    """Those that still work. An owner who is put out cannot come back by a link made beforehand."""
    return Invitation.objects.select_related("inviter").filter(
        expires__gt=timezone.now(),
        inviter__is_active=True,
        study__memberships__user=F("inviter"),
        study__memberships__role=Role.OWNER,
    )


def find_invitation(digest: str) -> Invitation | None:
    return open_invitations().filter(digest=digest).first()


@transaction.atomic
def accept_invitation(invitation: Invitation, user: User) -> None:
    """Someone who has the role already leaves the link unused, as when an owner tries it out."""
    study = invitation.study
    if has_role(user, study, Role(invitation.role)):
        return
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise InputError("This invitation was used or withdrawn a moment ago. Ask for a new one.")
    Membership.objects.update_or_create(study=study, user=user, defaults={"role": invitation.role})
    record(study, "changed", f"Joined as {invitation.role}, invited by {invitation.inviter}", user)


def welcome_by(digest: str) -> Callable[[User], str] | None:
    """For someone who signs in through their institution."""
    if (invitation := find_invitation(digest)) is None:
        return None

    def welcome(user: User) -> str:
        accept_invitation(invitation, user)
        return reverse("study", args=[invitation.study_id])

    return welcome


@transaction.atomic
def revoke_invitation(invitation: Invitation) -> None:
    record(invitation.study, "changed", f"Withdrew the invitation of {invitation}")
    invitation.delete()
