"""A study's sessions: finding, adding, renaming and ordering them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from django.db.models import Exists, OuterRef, Q

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.folders.vocabulary import rank_name
from analysis.sheets.matching import Vocabulary
from hrvweb.common.hooks import Hook
from hrvweb.history.models import Change
from hrvweb.history.services import list_changes, record
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Cell, Session, Study
from hrvweb.studies.names import LONGEST_NAME, Names, check_name, find_free_name, rename_by

# Called with the change alone, for all that hold a session's present name.
sessions_renamed = Hook[[Study, Callable[[str], str]]]()


def list_sessions(study: Study) -> list[Session]:
    """In their order. One that nothing uses is not listed, unless it was saved under Protocol."""
    is_used = Q(recordings__isnull=False) | Q(runs__isnull=False) | Q(position__isnull=False)
    has_cells = Exists(Cell.objects.filter(session=OuterRef("pk")))
    sessions = study.sessions.filter(is_used | has_cells).distinct()
    return sorted(sessions, key=lambda one: (one.position is None, one.position, rank_name(one.name)))


def find_or_add_session(study: Study, word: str) -> Session | None:
    """By any name that it has had. An empty word is no session. Call it under the lock."""
    if not (name := check_name("session", word)):
        return None
    return Names(study.sessions.all()).find(name) or _add_session(study, name)


def find_typed_session(study: Study, word: str) -> Session | None:
    """Like `find_or_add_session`, but it refuses a new name that looks like a slip for a listed one."""
    near = Vocabulary([one.name for one in list_sessions(study)], {}).match([word])
    if near and Names(study.sessions.all()).find(word) is None:
        raise InputError(
            f"The study has no session “{word}”. If you mean “{near[word]}”, write that. Otherwise add the "
            "new session under Protocol first."
        )
    return find_or_add_session(study, word)


def register_sessions(study: Study, names: Iterable[str]) -> None:
    """List them, in this order, though no recording or run points to them. Call it under the lock."""
    for name in names:
        session = find_or_add_session(study, name[:LONGEST_NAME])
        if session and session.position is None and not is_recorded(session):
            session.position = study.sessions.exclude(position=None).count()
            session.save(update_fields=["position"])


def is_recorded(session: Session) -> bool:
    return session.recordings.exists() or session.runs.exists()


def change_sessions(study: Study, items: Sequence[Mapping[str, Any]]) -> list[str]:
    """Replace the list. Each item has a `name`, and to rename a session its old one as `renamed_from`.

    A session without recordings joins another whose name it gets. Gives a sentence for each that did.
    """
    with changing_study(study):
        listed = list_sessions(study)
        wanted = _identify(study, items)
        for session in listed:
            if session not in wanted and (is_recorded(session) or session.cells.exists()):
                raise InputError(
                    f"The session “{session}” still has recordings, runs, scores or exclusions. Move or "
                    "remove those first."
                )
        renames = {session.name: name for session, name in wanted.items() if session.name != name}
        remarks = _join_namesakes(wanted)
        for position, (session, name) in enumerate(wanted.items()):
            if session.name != name:
                change = Change(what="Name of the session", old=session.name, new=name)
                record(study, "changed", f"Renamed the session “{session}” to “{name}”", changes=[change])
                session.take_name(name)
            session.position = position
            session.save()
        _put_aside(study, list(wanted))
        if renames:
            sessions_renamed(study, rename_by(renames))
        before = list(dict.fromkeys(renames.get(one.name, one.name) for one in listed))
        after = list(wanted.values())
        if changes := list_changes({"Sessions": before}, {"Sessions": after}):
            record(study, "changed", f"Changed the sessions: {', '.join(after) or 'none'}", changes=changes)
    return remarks


def adopt_stray_sessions(study: Study) -> list[str]:
    """A sheet may come before the recordings, and spell their sessions in its own way."""
    listed = {session.name: session for session in list_sessions(study)}
    strays = [name for name, one in listed.items() if one.position is None and not is_recorded(one)]
    matched = Vocabulary([name for name in listed if name not in strays], {}).match(strays)
    remarks = []
    for stray, name in matched.items():
        if _can_merge(listed[stray], listed[name]):
            remarks.append(_merge(listed[stray], listed[name]))
            sessions_renamed(study, rename_by({stray: name}))
    return remarks


def _add_session(study: Study, name: str) -> Session:
    session = Session(study=study)
    session.take_name(name)
    session.save()
    return session


def _identify(study: Study, items: Sequence[Mapping[str, Any]]) -> dict[Session, str]:
    """The name that each session is to have, in their new order. New ones are added."""
    sessions = list(study.sessions.all())
    known, unclaimed = Names(sessions), {label_key(one.name): one for one in sessions}
    renamed = {}
    for at, item in enumerate(items):
        if old := item.get("renamed_from"):
            session = known.find(old)
            if session is None or label_key(session.name) not in unclaimed:
                raise InputError(f"There is no session “{old}” to rename, or it is renamed twice.")
            renamed[at] = unclaimed.pop(label_key(session.name))
    wanted = {}
    for at, item in enumerate(items):
        if not (name := check_name("session", item["name"])):
            raise InputError("A session needs a name, such as “day 1”.")
        wanted[renamed.get(at) or unclaimed.pop(label_key(name), None) or _add_session(study, name)] = name
    return wanted


def _join_namesakes(wanted: dict[Session, str]) -> list[str]:
    """Those that join another leave `wanted`."""
    owners, remarks = dict[str, Session](), []
    for session in sorted(wanted, key=lambda one: (not is_recorded(one), one.name != wanted[one])):
        owner = owners.setdefault(label_key(wanted[session]), session)
        if owner is session:
            continue
        if not (session.cells.exists() or owner.cells.exists()) or not _can_merge(session, owner):
            raise InputError(
                f"Two sessions would be called “{wanted[owner]}”. Letter case and spaces do not count. One "
                "can join another only if it has no recordings or runs, and no value would be lost."
            )
        del wanted[session]
        remarks.append(_merge(session, owner))
    return remarks


def _put_aside(study: Study, kept: Sequence[Session]) -> None:
    """The others stay out of sight, for the history. None may share its name with one that is kept."""
    others = study.sessions.exclude(pk__in=[one.pk for one in kept])
    others.update(position=None)
    for other in others:
        if any(label_key(one.name) == label_key(other.name) for one in kept):
            other.take_name(find_free_name(other.name, study.sessions.values_list("name", flat=True)))
            other.save()


def _can_merge(stray: Session, session: Session) -> bool:
    filled = [set(one.cells.values_list("participant", "column", "label")) for one in (stray, session)]
    return not is_recorded(stray) and filled[0].isdisjoint(filled[1])


def _merge(stray: Session, session: Session) -> str:
    text = f"The scores and exclusions under “{stray}” now belong to the session “{session}”"
    stray.cells.update(session=session)
    Change.objects.filter(session=stray).update(session=session)
    record(session.study, "changed", text)
    # So the same sheet finds it the next time.
    stray.take_name(session.name)
    session.former_names += stray.former_names
    session.save()
    stray.delete()
    return f"{text}."
