"""A study's sessions: finding, adding and listing them."""

from collections.abc import Callable

from django.db.models import Exists, OuterRef, Q

from analysis.core.errors import InputError
from analysis.study.inputs import natural_key
from hrvweb.common.hooks import Hook
from hrvweb.studies.models import Cell, Session, Study
from hrvweb.studies.names import Names

LONGEST_NAME = 100
# Called with the change alone, for all that hold a session's present name.
sessions_renamed = Hook[[Study, Callable[[str], str]]]()


def list_sessions(study: Study) -> list[Session]:
    """In their order. One that nothing uses is not listed, unless it was saved under Protocol."""
    is_used = Q(recordings__isnull=False) | Q(runs__isnull=False) | Q(position__isnull=False)
    has_cells = Exists(Cell.objects.filter(session=OuterRef("pk")))
    sessions = study.sessions.filter(is_used | has_cells).distinct()
    return sorted(sessions, key=lambda one: (one.position is None, one.position, natural_key(one.name)))


def find_or_add_session(study: Study, word: str) -> Session | None:
    """By any name that it has had. An empty word is no session. Call it under the lock."""
    name = " ".join(word.split())
    if not name:
        return None
    if len(name) > LONGEST_NAME:
        raise InputError(f"The session “{name[:40]}…” has over {LONGEST_NAME} letters. Shorten it.")
    session = Names(study.sessions.all()).find(name)
    if session is None:
        session = Session(study=study)
        session.take_name(name)
        session.save()
    return session
