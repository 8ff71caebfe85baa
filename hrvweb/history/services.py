"""Writing a study's history."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from operator import attrgetter
from typing import Any

from django.db.models import Model
from django.http import HttpRequest

from hrvweb.common.inserting import insert_rows
from hrvweb.common.saves import fingerprint
from hrvweb.history.models import Action, Change, Event

# Set by the middleware, so that no service has to be told who is calling it.
current_request: ContextVar[HttpRequest | None] = ContextVar("current_request", default=None)


def current_user() -> Any:
    return getattr(current_request.get(), "user", None)


def record(
    subject: Any, action: str, text: str = "", user: Any = None, changes: Sequence[Change] = ()
) -> Event:
    """Note what was done. Call it in the transaction that does it, and before a deletion.

    `subject` is a study, a participant, a recording, or any row with a `study` and perhaps a `participant`.
    `action` is an `Action` or its value. `text` is a short phrase, such as "Changed the protocol". It needs
    no code or file name, which come from the subject. `user` defaults to whoever made the current request.
    `changes` are unsaved, and hold the old and new values. Downloads are noted by the middleware.
    """
    user = user or current_user()
    kind = subject._meta.model_name
    recording = subject if kind == "recording" else None
    event = Event.objects.create(
        study=study_of(subject),
        username=user.get_username() if user else "",
        action=Action(action),
        participant=subject if kind == "participant" else getattr(subject, "participant", None),
        recording=recording,
        file=recording.name if recording else "",
        text=text,
    )
    for change in changes:
        change.event_id = event.pk
    names = [field.attname for field in Change._meta.concrete_fields if not field.primary_key]
    insert_rows(Change, names, map(attrgetter(*names), changes))
    return event


def list_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Change]:
    """For `record`. Both give values by the words for them."""
    return [
        Change(what=what, old=before.get(what), new=after.get(what))
        for what in {**before, **after}
        if fingerprint(before.get(what)) != fingerprint(after.get(what))
    ]


def set_subject(request: Any, row: Model) -> None:
    """Name what a page or API request is about, so that a download from it enters the history."""
    request.META["hrvweb.subject"] = row


def subject_of(request: HttpRequest) -> Any:
    return request.META.get("hrvweb.subject")


def study_of(row: Any) -> Any:
    return getattr(row, "study", row)
